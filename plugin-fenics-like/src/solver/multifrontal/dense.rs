//! The dense matrix of one patch, and the elimination of its first unknowns.

use super::large::{self, scales};
use super::shape::{Shape, Strip, TILE, Tile, subtract};
use crate::error::Error;
use faer::{MatMut, Par};
use rayon::prelude::*;

/// Below this much [work](Shape::work), faer's set-up costs more than its kernels save.
pub(super) const SMALL_WORK: u64 = 1_500_000;
/// Below this much, waking other threads costs more than they save.
const PARALLEL_WORK: u64 = 20_000_000;

const ZERO: Tile = [[0.0; TILE]; TILE];

/// The lower triangle of a matrix, by columns. Its elimination leaves it zero for the next.
#[derive(Default)]
pub(super) struct Front {
    strips: Vec<Strip>,
    shape: Shape,
    /// `[row of tiles][pivots' tile]`: the factor so far.
    panel: Vec<Tile>,
}

/// Where the results of an elimination are appended.
pub(super) struct Results<'a, const TRIANGLES: usize> {
    /// The pivots' columns of tiles, each from the diagonal down and without its empty columns.
    /// The diagonal itself holds its reciprocals.
    pub factor: &'a mut [Vec<Strip>; TRIANGLES],
    /// The columns of tiles of the Schur complement, each from the diagonal down.
    pub update: &'a mut [Vec<Tile>; TRIANGLES],
}

impl Front {
    #[inline(always)]
    pub fn start(&mut self, shape: Shape, parallel: bool) -> Result<(), Error> {
        self.shape = shape;
        let length = shape.tiles().checked_mul(shape.tiles() * TILE);
        let length = length.ok_or(Error::OutOfMemory)?;
        if length > self.strips.len() {
            // Zeroed memory cannot be asked for with a check, so it is tried first. Its pages above the
            // diagonal are never touched.
            self.strips = Vec::new();
            let reserved = Vec::<Strip>::new().try_reserve_exact(length);
            reserved.map_err(|_| Error::OutOfMemory)?;
            self.strips = vec![[0.0; TILE]; length];
            if parallel && shape.work() > PARALLEL_WORK {
                // All threads fault in the others, and once: a sum would read and then write.
                let columns = self.strips.par_chunks_mut(shape.tiles()).enumerate();
                columns.for_each(|(column, strips)| strips[column / TILE..].fill([0.0; TILE]));
            }
        }
        Ok(())
    }

    /// Makes each entry that of `matrix` at the sum of its row's and its column's offset.
    #[inline(always)]
    pub fn load(&mut self, matrix: &[f64], rows: &[[u32; TILE]], columns: &[[u32; TILE]]) {
        let targets = self.strips.chunks_exact_mut(rows.len().max(1));
        for (column, (target, &start)) in targets.zip(columns.as_flattened()).enumerate() {
            let entry = |row: u32| matrix[(start + row) as usize];
            for (strip, &[a, b, c, d]) in target.iter_mut().zip(rows).skip(column / TILE) {
                *strip = [entry(a), entry(b), entry(c), entry(d)];
            }
        }
    }

    /// Adds a Schur complement, whose rows go to these ascending `places`.
    #[inline(always)]
    pub fn add(&mut self, places: &[[u32; TILE]], mut update: &[Tile]) {
        let (stride, entries) = (self.shape.tiles() * TILE, self.strips.as_flattened_mut());
        for (block, columns) in places.iter().enumerate() {
            let (tiles, mut starts) = (&update[..places.len() - block], [0; TILE]);
            for column in 0..TILE {
                starts[column] = columns[column] as usize * stride;
                for row in column..TILE {
                    entries[starts[column] + columns[row] as usize] += tiles[0][column][row];
                }
            }
            for (&rows, tile) in places[block..].iter().zip(tiles).skip(1) {
                let first = rows[0];
                if rows == [first, first + 1, first + 2, first + 3] {
                    for (start, strip) in starts.iter().zip(tile) {
                        let target = &mut entries[start + first as usize..][..TILE];
                        subtract(&mut target.as_chunks_mut().0[0], -1.0, *strip);
                    }
                    continue;
                }
                for (start, strip) in starts.iter().zip(tile) {
                    for row in 0..TILE {
                        entries[start + rows[row] as usize] += strip[row];
                    }
                }
            }
            update = &update[tiles.len()..];
        }
    }

    #[inline(always)]
    fn take(&mut self, row: usize, block: usize) -> Tile {
        let (tiles, mut tile) = (self.shape.tiles(), ZERO);
        for column in 0..TILE {
            tile[column] = std::mem::take(&mut self.strips[(block * TILE + column) * tiles + row]);
        }
        tile
    }

    fn matrix(&mut self) -> MatMut<'_, f64> {
        let (Shape { pivots, border }, lead) = (self.shape, self.shape.lead());
        let (size, stride) = ((pivots + border) as usize, self.shape.tiles() * TILE);
        let entries = &mut self.strips.as_flattened_mut()[..stride * stride];
        MatMut::from_column_major_slice_mut(entries, stride, stride)
            .submatrix_mut(lead, lead, size, size)
    }

    /// Moves out the results of an elimination in place, and gives up the memory.
    fn unload(&mut self, factor: &mut Vec<Strip>, update: &mut Vec<Tile>) {
        let (shape, tiles) = (self.shape, self.shape.tiles());
        for block in 0..shape.pivot_tiles() {
            let empty = shape.empty_columns(block);
            for row in block..tiles {
                let mut tile = self.take(row, block);
                if row == block {
                    (empty..TILE).for_each(|i| tile[i][i] = tile[i][i].recip());
                }
                push_columns(factor, &tile, empty);
            }
        }
        for block in shape.pivot_tiles()..tiles {
            for row in block..tiles {
                update.push(self.take(row, block));
            }
        }
        self.strips = Vec::new();
    }
}

/// One triangle gives the Cholesky factor. Two, of a matrix and its transpose, give L and Uᵀ.
#[inline(always)]
pub(super) fn eliminate<const TRIANGLES: usize>(
    front: &mut [Front; TRIANGLES],
    results: Results<'_, TRIANGLES>,
    parallel: bool,
) -> Result<(), Error> {
    let shape = front[0].shape;
    let is_small = shape.work() < SMALL_WORK;
    for update in &mut *results.update {
        if !is_small {
            update.shrink_to(update.len() + shape.update_tiles() as usize);
        }
        let reserved = update.try_reserve(shape.update_tiles() as usize);
        reserved.map_err(|_| Error::OutOfMemory)?;
    }
    if is_small {
        return eliminate_small(front, results);
    }
    let par = match parallel && shape.work() > PARALLEL_WORK {
        true => Par::rayon(0),
        false => Par::Seq,
    };
    match &mut front[..] {
        [lower, upper] => large::lu([lower.matrix(), upper.matrix()], shape.pivots as usize, par)?,
        only => large::cholesky(only[0].matrix(), shape.pivots as usize, par)?,
    }
    for (triangle, front) in front.iter_mut().enumerate() {
        front.unload(&mut results.factor[triangle], &mut results.update[triangle]);
    }
    Ok(())
}

/// Left-looking, on tiles that stay in registers.
#[inline(always)]
fn eliminate_small<const TRIANGLES: usize>(
    front: &mut [Front; TRIANGLES],
    Results { factor, update }: Results<'_, TRIANGLES>,
) -> Result<(), Error> {
    let shape = front[0].shape;
    let (tiles, blocks) = (shape.tiles(), shape.pivot_tiles());
    for front in front
        .iter_mut()
        .filter(|front| front.panel.len() < tiles * blocks)
    {
        front.panel.resize(tiles * blocks, ZERO);
    }
    for block in 0..blocks {
        let (empty, mut diagonal) = (shape.empty_columns(block), [ZERO; TRIANGLES]);
        for triangle in 0..TRIANGLES {
            diagonal[triangle] = reduced(front, triangle, block, block);
        }
        factorize_diagonal(&mut diagonal, empty)?;
        for (triangle, factor) in factor.iter_mut().enumerate() {
            let mirror = &diagonal[TRIANGLES - 1 - triangle];
            push_columns(factor, &diagonal[triangle], empty);
            for row in block + 1..tiles {
                let mut tile = reduced(front, triangle, row, block);
                for column in 0..TILE {
                    (0..TILE).for_each(|i| tile[column][i] *= mirror[column][column]);
                    let own = tile[column];
                    for later in column + 1..TILE {
                        subtract(&mut tile[later], mirror[column][later], own);
                    }
                }
                front[triangle].panel[row * blocks + block] = tile;
                push_columns(factor, &tile, empty);
            }
        }
    }
    for (triangle, update) in update.iter_mut().enumerate() {
        for block in blocks..tiles {
            for row in block..tiles {
                update.push(reduced(front, triangle, row, block));
            }
        }
    }
    Ok(())
}

/// Takes a tile out of one triangle, less the products of the factor's tiles to its left.
#[inline(always)]
fn reduced<const TRIANGLES: usize>(
    front: &mut [Front; TRIANGLES],
    triangle: usize,
    row: usize,
    block: usize,
) -> Tile {
    let (mut tile, blocks) = (
        front[triangle].take(row, block),
        front[0].shape.pivot_tiles(),
    );
    let own = &front[triangle].panel[row * blocks..][..block.min(blocks)];
    let mirror = &front[TRIANGLES - 1 - triangle].panel[block * blocks..][..own.len()];
    for (own, mirror) in own.iter().zip(mirror) {
        for pivot in 0..TILE {
            for column in 0..TILE {
                subtract(&mut tile[column], mirror[pivot][column], own[pivot]);
            }
        }
    }
    tile
}

/// The roots are taken last, since each pivot has to wait for all that is done with the one before.
#[inline(always)]
fn factorize_diagonal<const TRIANGLES: usize>(
    tiles: &mut [Tile; TRIANGLES],
    empty: usize,
) -> Result<(), Error> {
    let mut pivots = [1.0; TILE];
    for pivot in 0..TILE {
        pivots[pivot] = if pivot < empty {
            1.0
        } else {
            tiles[0][pivot][pivot]
        };
        let reciprocal = 1.0 / pivots[pivot];
        for triangle in 0..TRIANGLES {
            for column in 1..TILE {
                let factor = tiles[TRIANGLES - 1 - triangle][pivot][column] * reciprocal;
                for row in 1..TILE {
                    if pivot < column && column <= row {
                        tiles[triangle][column][row] -= factor * tiles[triangle][pivot][row];
                    }
                }
            }
        }
    }
    for pivot in 0..TILE {
        let scales = scales::<TRIANGLES>(pivots[pivot])?;
        for triangle in 0..TRIANGLES {
            let column = &mut tiles[triangle][pivot];
            (pivot + 1..TILE).for_each(|row| column[row] *= scales[triangle]);
            column[pivot] = scales[TRIANGLES - 1 - triangle];
        }
    }
    Ok(())
}

#[inline(always)]
fn push_columns(factor: &mut Vec<Strip>, tile: &Tile, empty: usize) {
    match empty {
        0 => factor.extend_from_slice(tile),
        1 => factor.extend_from_slice(&tile[1..]),
        2 => factor.extend_from_slice(&tile[2..]),
        _ => factor.push(tile[3]),
    }
}
