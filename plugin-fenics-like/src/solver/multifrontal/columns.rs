//! The columns of a factor, and substitution with them.

use super::shape::{Shape, Strip, TILE, subtract};
use crate::vector::vectorized;

/// The columns that some fronts have eliminated.
///
/// They refer to a local vector: the fronts' own pivots, then the unknowns `outside`.
pub(super) struct Columns<const TRIANGLES: usize> {
    pub shapes: Vec<Shape>,
    /// The unknown of each front's rows. Empty rows name any, as their entries are zero.
    pub rows: Vec<u32>,
    /// As the [elimination](super::dense::Results) leaves them.
    pub strips: [Vec<Strip>; TRIANGLES],
    /// The positions of the pivots.
    pub pivots: std::ops::Range<usize>,
    /// The positions of the unknowns that these fronts touch but do not eliminate.
    pub outside: Vec<u32>,
}

impl<const TRIANGLES: usize> Columns<TRIANGLES> {
    /// x ← L⁻¹ x
    pub fn forward(&self, triangle: usize, x: &mut [f64]) {
        forward(
            &self.shapes,
            self.rows.as_chunks().0,
            &self.strips[triangle],
            x,
        );
    }

    /// x ← L⁻ᵀ x
    pub fn backward(&self, triangle: usize, x: &mut [f64]) {
        backward(
            &self.shapes,
            self.rows.as_chunks().0,
            &self.strips[triangle],
            x,
        );
    }
}

type Rows = [[u32; TILE]];

fn forward(shapes: &[Shape], mut rows: &Rows, mut strips: &[Strip], x: &mut [f64]) {
    vectorized(
        #[inline(always)]
        || {
            for shape in shapes {
                for block in 0..shape.pivot_tiles() {
                    let (own, width) = (
                        &rows[block..shape.tiles()],
                        TILE - shape.empty_columns(block),
                    );
                    let (columns, rest) = strips.split_at(width * own.len());
                    match width {
                        1 => forward_block::<1>(columns, own, x),
                        2 => forward_block::<2>(columns, own, x),
                        3 => forward_block::<3>(columns, own, x),
                        _ => forward_block::<4>(columns, own, x),
                    }
                    strips = rest;
                }
                rows = &rows[shape.tiles()..];
            }
        },
    );
}

fn backward(shapes: &[Shape], mut rows: &Rows, mut strips: &[Strip], x: &mut [f64]) {
    vectorized(
        #[inline(always)]
        || {
            for shape in shapes.iter().rev() {
                let (earlier, front) = rows.split_at(rows.len() - shape.tiles());
                for block in (0..shape.pivot_tiles()).rev() {
                    let (own, width) = (&front[block..], TILE - shape.empty_columns(block));
                    let (rest, columns) = strips.split_at(strips.len() - width * own.len());
                    match width {
                        1 => backward_block::<1>(columns, own, x),
                        2 => backward_block::<2>(columns, own, x),
                        3 => backward_block::<3>(columns, own, x),
                        _ => backward_block::<4>(columns, own, x),
                    }
                    strips = rest;
                }
                rows = earlier;
            }
        },
    );
}

/// With one column of tiles, whose last `WIDTH` columns are not empty.
#[inline(always)]
fn forward_block<const WIDTH: usize>(strips: &[Strip], rows: &Rows, x: &mut [f64]) {
    let (tiles, empty) = (strips.as_chunks::<WIDTH>().0, TILE - WIDTH);
    let (own, mut values) = (&mut x[rows[0][empty] as usize..][..WIDTH], [0.0; WIDTH]);
    for pivot in 0..WIDTH {
        let mut value = own[pivot];
        for earlier in 0..pivot {
            value -= tiles[0][earlier][empty + pivot] * values[earlier];
        }
        values[pivot] = value * tiles[0][pivot][empty + pivot];
        own[pivot] = values[pivot];
    }
    for (tile, rows) in tiles[1..].iter().zip(&rows[1..]) {
        let mut change = [0.0; TILE];
        for pivot in 0..WIDTH {
            subtract(&mut change, values[pivot], tile[pivot]);
        }
        for row in 0..TILE {
            x[rows[row] as usize] += change[row];
        }
    }
}

#[inline(always)]
fn backward_block<const WIDTH: usize>(strips: &[Strip], rows: &Rows, x: &mut [f64]) {
    let (tiles, empty) = (strips.as_chunks::<WIDTH>().0, TILE - WIDTH);
    let mut sums = [[0.0; TILE]; WIDTH];
    for (tile, &[a, b, c, d]) in tiles[1..].iter().zip(&rows[1..]).rev() {
        let values = [x[a as usize], x[b as usize], x[c as usize], x[d as usize]];
        for pivot in 0..WIDTH {
            for row in 0..TILE {
                sums[pivot][row] += tile[pivot][row] * values[row];
            }
        }
    }
    let own = &mut x[rows[0][empty] as usize..][..WIDTH];
    for pivot in (0..WIDTH).rev() {
        let ([a, b, c, d], column) = (sums[pivot], &tiles[0][pivot][empty..]);
        let mut value = own[pivot] - ((a + c) + (b + d));
        for later in (pivot + 1..WIDTH).rev() {
            value -= column[later] * own[later];
        }
        own[pivot] = value * column[pivot];
    }
}
