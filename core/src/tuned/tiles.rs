//! Writes a symmetric matrix in square tiles of one pack's width.
//!
//! Only tiles on and below the diagonal are computed, and the others are their transposes. Mirrored
//! entries of a diagonal tile come from the same operations, so the matrix is symmetric to the bit.

use super::group::write_rows;
use super::pack::Pack;
use super::products::SUMS;
use super::window::Window;
use crate::tables::{MAX_LANES, Rows};
use core::ops::Range;

/// The first row and column of a tile or of a *strip*, counted within their block. A strip is a
/// column of tiles, held as one pack for each row.
pub(super) type Corner = (usize, usize);

/// Adds Σ_q `left[q][row + i]` · `right[q][column..]` to each pack i of a strip.
#[inline(always)]
pub(super) fn rank_update<P: Pack>(
    strip: &mut [P],
    [left, right]: [Rows<'_, P::Real>; 2],
    (row, column): Corner,
) {
    let count = left.count;
    let right = Rows { count, ..right };
    let (left, right) = (
        Window::new(left, row, strip.len()),
        Window::new(right, column, P::LANES),
    );
    // A short strip has too few sums to keep the multiply-adds busy, so it gets a second set for odd q.
    let (ways, mut odd) = (
        if 2 * strip.len() <= SUMS { 2 } else { 1 },
        [P::nothing(); SUMS],
    );
    macro_rules! add {
        ($q:expr, $sums:expr) => {
            let (left, right) = (left.row($q), P::load(right.row($q)));
            each_lane!(SUMS, |i| if i < left.len() {
                $sums[i] = P::splat(left[i]).mul_add(right, $sums[i]);
            });
        };
    }
    for step in 0..count / ways {
        add!(step * ways, strip);
        if ways == 2 {
            add!(step * ways + 1, odd);
        }
    }
    if count % ways == 1 {
        add!(count - 1, strip);
    }
    each_lane!(SUMS, |i| if i < strip.len() {
        strip[i] = strip[i] + odd[i];
    });
}

/// A block of a matrix with `stride` columns, on or below its diagonal.
pub(super) struct Region {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
    pub stride: usize,
}

impl Region {
    /// The rows of tiles that are needed in a column of tiles.
    #[inline(always)]
    fn tiles_below<P: Pack>(&self, column: usize) -> Range<usize> {
        usize::from(self.rows == self.columns) * column..self.rows.len().div_ceil(P::LANES)
    }

    #[inline(always)]
    pub fn for_each_tile<P: Pack>(&self, mut visit: impl FnMut(Corner)) {
        for column in 0..self.columns.len().div_ceil(P::LANES) {
            for row in self.tiles_below::<P>(column) {
                visit((row * P::LANES, column * P::LANES));
            }
        }
    }

    /// Covers the block with strips of [`SUMS`] rows, and what is left with tiles. `visit` gets the height.
    #[inline(always)]
    pub fn for_each_strip<P: Pack>(&self, mut visit: impl FnMut(Corner, usize)) {
        for column in 0..self.columns.len().div_ceil(P::LANES) {
            let mut rows = self.tiles_below::<P>(column);
            while const { P::LANES < SUMS } && rows.len() >= SUMS / P::LANES {
                visit((rows.start * P::LANES, column * P::LANES), SUMS);
                rows.start += SUMS / P::LANES;
            }
            for row in rows {
                visit((row * P::LANES, column * P::LANES), P::LANES);
            }
        }
    }

    /// Writes the part of a strip that lies in the block, and its transpose.
    #[inline(always)]
    pub fn store<P: Pack>(&self, strip: &[P], (row, column): Corner, out: &mut [P::Real]) {
        let (row, column) = (self.rows.start + row, self.columns.start + column);
        self.store_tile(strip, 0, (row, column), out);
        if const { P::LANES < SUMS } && strip.len() > P::LANES {
            self.store_tile(strip, P::LANES, (row, column), out);
            if const { 2 * P::LANES < SUMS } {
                self.store_tile(strip, 2 * P::LANES, (row, column), out);
                self.store_tile(strip, 3 * P::LANES, (row, column), out);
            }
        }
    }

    #[inline(always)]
    fn store_tile<P: Pack>(
        &self,
        strip: &[P],
        first: usize,
        (row, column): Corner,
        out: &mut [P::Real],
    ) {
        let (mut tile, row) = ([P::zero(); MAX_LANES], row + first);
        each_lane!(P::LANES, |i| {
            tile[i] = strip[first + i];
        });
        let height = (self.rows.end - row).min(P::LANES);
        let width = (self.columns.end - column).min(P::LANES);
        // Whole tiles are spared the tests of each row.
        let is_whole = height == P::LANES && width == P::LANES;
        macro_rules! write {
            ($shape:expr, $start:expr) => {
                let (tile, out) = (&tile, &mut out[$start..]);
                if is_whole {
                    write_rows(tile, [P::LANES; 2], self.stride, out);
                } else {
                    write_rows(tile, $shape, self.stride, out);
                }
            };
        }
        write!([height, width], row * self.stride + column);
        if row != column {
            P::transpose(&mut tile);
            write!([width, height], column * self.stride + row);
        }
    }
}
