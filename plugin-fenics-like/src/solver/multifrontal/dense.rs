//! The dense matrix of one patch, and the elimination of its first unknowns.

use crate::error::Error;
use crate::vector::axpy;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

const TILE: usize = 4;
/// Below this many multiplications, faer's set-up costs more than its kernels save.
const SMALL_WORK: u64 = 60_000;
/// Below this many, waking other threads costs more than they save.
const PARALLEL_WORK: u64 = 20_000_000;
/// The pivots of one step of a large LU factorisation. Fewer starve the matrix product, and more
/// spend too long in the diagonal block.
const PANEL: usize = 48;

/// The lower triangle of a matrix, by columns that are padded to whole tiles.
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
        let length = self.stride.checked_mul(self.stride);
        let length = length.ok_or(Error::OutOfMemory)?;
        let reserved = self.entries.try_reserve_exact(length);
        reserved.map_err(|_| Error::OutOfMemory)?;
        self.entries.resize(length, 0.0);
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

    #[inline(always)]
    fn tiles(&mut self) -> &mut [[f64; TILE]] {
        self.entries.as_chunks_mut().0
    }

    fn matrix(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.entries, self.stride, self.stride)
            .submatrix_mut(0, 0, self.size, self.size)
    }

    fn eliminate_large(&mut self, pivots: usize, par: Par) -> Result<(), Error> {
        let (mut diagonal, _, mut below, rest) = self.matrix().split_at_mut(pivots, pivots);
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
        update(rest, below.rb(), below.rb(), par);
        Ok(())
    }
}

/// The multiplications that eliminate some pivots, to within a factor. They outgrow 32 bits.
fn work(size: usize, pivots: usize) -> u64 {
    (size as u64).pow(2).saturating_mul(pivots as u64)
}

/// Leaves the factor in the first `pivots` columns, and the Schur complement in the others. One
/// triangle gives the Cholesky factor. Two, of a matrix and its transpose, give L and Uᵀ.
#[inline(always)]
pub(super) fn eliminate<const TRIANGLES: usize>(
    front: &mut [Front; TRIANGLES],
    pivots: usize,
    parallel: bool,
) -> Result<(), Error> {
    let work = work(front[0].size, pivots);
    let par = match parallel && work > PARALLEL_WORK {
        true => Par::rayon(0),
        false => Par::Seq,
    };
    match &mut front[..] {
        [only] if work >= SMALL_WORK => only.eliminate_large(pivots, par),
        [lower, upper] if work >= SMALL_WORK => eliminate_large_pair([lower, upper], pivots, par),
        _ => eliminate_small(front, pivots),
    }
}

/// The factors of a pivot's column in each triangle: 1 / √pivot, with the pivot's sign in Uᵀ.
#[inline(always)]
fn scales<const TRIANGLES: usize>(pivot: f64) -> Result<[f64; TRIANGLES], Error> {
    let size = if TRIANGLES == 1 { pivot } else { pivot.abs() };
    if !(size > 0.0 && size.is_finite()) {
        return Err(Error::Factorization);
    }
    let mut scales = [1.0 / size.sqrt(); TRIANGLES];
    scales[TRIANGLES - 1] = scales[0].copysign(pivot);
    Ok(scales)
}

/// Left-looking, on tiles of 4 × 4 that stay in registers.
#[inline(always)]
fn eliminate_small<const TRIANGLES: usize>(
    front: &mut [Front; TRIANGLES],
    pivots: usize,
) -> Result<(), Error> {
    let tiles = front[0].stride / TILE;
    for block in 0..tiles {
        let (mut done, mut panels) = ([&[][..]; TRIANGLES], [const { None }; TRIANGLES]);
        for (triangle, front) in front.iter_mut().enumerate() {
            let (before, rest) = front.tiles().split_at_mut(block * TILE * tiles);
            done[triangle] = &before[..pivots.min(block * TILE) * tiles];
            panels[triangle] = Some(&mut rest[..TILE * tiles]);
        }
        let mut panels = panels.map(Option::unwrap_or_default);
        for (triangle, panel) in panels.iter_mut().enumerate() {
            let (own, mirror) = (done[triangle], done[TRIANGLES - 1 - triangle]);
            for tile in block..if own.is_empty() { 0 } else { tiles } {
                let mut sums = [
                    panel[tile],
                    panel[tiles + tile],
                    panel[2 * tiles + tile],
                    panel[3 * tiles + tile],
                ];
                let mut start = 0;
                while start < own.len() {
                    let (rows, factors) = (own[start + tile], mirror[start + block]);
                    for column in 0..TILE {
                        subtract(&mut sums[column], factors[column], rows);
                    }
                    start += tiles;
                }
                for column in 0..TILE {
                    panel[column * tiles + tile] = sums[column];
                }
            }
        }
        for column in 0..pivots.saturating_sub(block * TILE).min(TILE) {
            let diagonal = column * tiles + block;
            let scales = scales::<TRIANGLES>(panels[0][diagonal][column])?;
            let mut factors = [[0.0; TILE]; TRIANGLES];
            for (triangle, panel) in panels.iter_mut().enumerate() {
                for rows in &mut panel[diagonal..(column + 1) * tiles] {
                    (0..TILE).for_each(|i| rows[i] *= scales[triangle]);
                }
                factors[TRIANGLES - 1 - triangle] = panel[diagonal];
            }
            for (panel, factors) in panels.iter_mut().zip(factors) {
                let (own, later) = panel[column * tiles..].split_at_mut(tiles);
                for other in column + 1..TILE {
                    let target = &mut later[(other - column - 1) * tiles..][block..tiles];
                    for (target, &rows) in target.iter_mut().zip(&own[block..]) {
                        subtract(target, factors[other], rows);
                    }
                }
            }
        }
    }
    Ok(())
}

/// Right-looking, a panel of pivots at a time.
fn eliminate_large_pair(mut pair: [&mut Front; 2], pivots: usize, par: Par) -> Result<(), Error> {
    let (size, stride) = (pair[0].size, pair[0].stride);
    for start in (0..pivots).step_by(PANEL) {
        let end = pivots.min(start + PANEL);
        for pivot in start..end {
            let own = pivot * stride + pivot..pivot * stride + end;
            let scales = scales::<2>(pair[0].entries[own.start])?;
            for (front, scale) in pair.iter_mut().zip(scales) {
                (front.entries[own.clone()].iter_mut()).for_each(|entry| *entry *= scale);
            }
            for (column, triangle) in (pivot + 1..end).flat_map(|column| [(column, 0), (column, 1)])
            {
                let factor = pair[1 - triangle].entries[pivot * stride + column];
                let (before, target) = pair[triangle].entries.split_at_mut(column * stride);
                axpy(
                    &mut target[column..end],
                    -factor,
                    &before[pivot * stride + column..],
                );
            }
        }
        let [
            (lower_block, _, mut lower, lower_rest),
            (upper_block, _, mut upper, upper_rest),
        ] = pair.each_mut().map(|front| {
            let rest = front
                .matrix()
                .submatrix_mut(start, start, size - start, size - start);
            rest.split_at_mut(end - start, end - start)
        });
        solve_lower_triangular_in_place(upper_block.rb(), lower.rb_mut().transpose_mut(), par);
        solve_lower_triangular_in_place(lower_block.rb(), upper.rb_mut().transpose_mut(), par);
        update(lower_rest, lower.rb(), upper.rb(), par);
        update(upper_rest, upper.rb(), lower.rb(), par);
    }
    Ok(())
}

/// Subtracts the lower triangle of left · rightᵀ.
fn update(target: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>, par: Par) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    matmul(
        target,
        lower,
        Accum::Add,
        left,
        full,
        right.transpose(),
        full,
        -1.0,
        par,
    );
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

#[cfg(test)]
mod tests {
    #[test]
    fn the_work_of_a_large_front_does_not_wrap_at_32_bits() {
        assert_eq!(super::work(1 << 12, 1 << 10), 1 << 34);
    }
}
