//! The dense matrix of one patch, and the elimination of its first unknowns.

use crate::Error;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, Par};

const TILE: usize = 4;
/// Below this many multiplications, faer's set-up costs more than its kernels save.
const SMALL_WORK: usize = 60_000;
const PARALLEL_WORK: usize = 20_000_000;

/// The lower triangle of a symmetric matrix, by columns that are padded to whole tiles.
#[derive(Default)]
pub(super) struct Front {
    entries: Vec<f64>,
    size: usize,
    stride: usize,
}

impl Front {
    /// Makes it a zero matrix of this size.
    #[inline(always)]
    pub fn reset(&mut self, size: usize) -> Result<(), Error> {
        (self.size, self.stride) = (size, size.next_multiple_of(TILE));
        self.entries.clear();
        reserve(&mut self.entries, self.stride * self.stride)?;
        self.entries.resize(self.stride * self.stride, 0.0);
        Ok(())
    }

    #[inline(always)]
    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.entries[column * self.stride..][..self.size]
    }

    /// Appends some columns to `packed`, each from its diagonal down.
    #[inline(always)]
    pub fn pack(
        &self,
        columns: std::ops::Range<usize>,
        packed: &mut Vec<f64>,
    ) -> Result<(), Error> {
        reserve(
            packed,
            columns.clone().map(|column| self.size - column).sum(),
        )?;
        for column in columns {
            packed.extend_from_slice(&self.entries[column * self.stride..][column..self.size]);
        }
        Ok(())
    }

    /// Leaves the Cholesky factor in the first `pivots` columns, and the Schur complement in the others.
    #[inline(always)]
    pub fn eliminate(&mut self, pivots: usize, parallel: bool) -> Result<(), Error> {
        match self.size * self.size * pivots {
            0 => Ok(()),
            1..SMALL_WORK => self.eliminate_small(pivots),
            work => self.eliminate_large(
                pivots,
                if parallel && work > PARALLEL_WORK {
                    Par::rayon(0)
                } else {
                    Par::Seq
                },
            ),
        }
    }

    /// Left-looking, on tiles of 4 × 4 that stay in registers.
    #[inline(always)]
    fn eliminate_small(&mut self, pivots: usize) -> Result<(), Error> {
        let tiles = self.stride / TILE;
        let entries = self.entries.as_chunks_mut::<TILE>().0;
        for block in 0..tiles {
            let (done, panel) = entries.split_at_mut(block * TILE * tiles);
            let (done, panel) = (
                &done[..pivots.min(block * TILE) * tiles],
                &mut panel[..TILE * tiles],
            );
            for tile in block..if done.is_empty() { 0 } else { tiles } {
                let mut sums = [
                    panel[tile],
                    panel[tiles + tile],
                    panel[2 * tiles + tile],
                    panel[3 * tiles + tile],
                ];
                let mut start = 0;
                while start < done.len() {
                    let (rows, factors) = (done[start + tile], done[start + block]);
                    for column in 0..TILE {
                        subtract(&mut sums[column], factors[column], rows);
                    }
                    start += tiles;
                }
                for column in 0..TILE {
                    panel[column * tiles + tile] = sums[column];
                }
            }
            for column in 0..pivots.saturating_sub(block * TILE).min(TILE) {
                let (own, later) = panel[column * tiles..].split_at_mut(tiles);
                let pivot = own[block][column];
                if !(pivot > 0.0 && pivot.is_finite()) {
                    return Err(Error::Factorization);
                }
                let scale = 1.0 / pivot.sqrt();
                for rows in &mut own[block..] {
                    *rows = [
                        rows[0] * scale,
                        rows[1] * scale,
                        rows[2] * scale,
                        rows[3] * scale,
                    ];
                }
                for other in column + 1..TILE {
                    let target = &mut later[(other - column - 1) * tiles..][block..tiles];
                    for (target, &rows) in target.iter_mut().zip(&own[block..]) {
                        subtract(target, own[block][other], rows);
                    }
                }
            }
        }
        Ok(())
    }

    fn eliminate_large(&mut self, pivots: usize, par: Par) -> Result<(), Error> {
        let whole =
            MatMut::from_column_major_slice_mut(&mut self.entries, self.stride, self.stride);
        let (mut diagonal, _, mut below, rest) = whole
            .submatrix_mut(0, 0, self.size, self.size)
            .split_at_mut(pivots, pivots);
        let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(
            pivots,
            par,
            Default::default(),
        ));
        cholesky_in_place(
            diagonal.rb_mut(),
            Default::default(),
            par,
            MemStack::new(&mut scratch),
            Default::default(),
        )
        .map_err(|_| Error::Factorization)?;
        solve_lower_triangular_in_place(diagonal.rb(), below.rb_mut().transpose_mut(), par);
        let full = BlockStructure::Rectangular;
        matmul(
            rest,
            BlockStructure::TriangularLower,
            Accum::Add,
            below.rb(),
            full,
            below.rb().transpose(),
            full,
            -1.0,
            par,
        );
        Ok(())
    }
}

#[inline(always)]
fn subtract(target: &mut [f64; TILE], factor: f64, rows: [f64; TILE]) {
    for i in 0..TILE {
        target[i] -= factor * rows[i];
    }
}

#[inline(always)]
fn reserve(values: &mut Vec<f64>, additional: usize) -> Result<(), Error> {
    values
        .try_reserve(additional)
        .map_err(|_| Error::OutOfMemory)
}
