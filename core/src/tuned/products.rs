//! Products of a table with the vectors of a group of cells.

use super::call::ANY;
use super::group::Group;
use super::pack::Pack;
use crate::tables::{MAX_LANES, Rows};

/// The sums that are kept in registers at once. Two multiply-adds a cycle with a latency of four
/// need eight to be kept busy, and AVX2 has no room for many more.
pub(super) const SUMS: usize = 8;

/// Some columns of a matrix, whose bounds are checked once rather than in each row.
#[derive(Clone, Copy)]
pub(super) struct Window<'a, R> {
    rows: Rows<'a, R>,
    width: usize,
}

impl<'a, R: Copy> Window<'a, R> {
    #[inline(always)]
    pub fn new(rows: Rows<'a, R>, column: usize, width: usize) -> Self {
        let rows = rows.skip_columns(column);
        assert!(rows.count == 0 || (rows.count - 1) * rows.stride + width <= rows.values.len());
        Self { rows, width }
    }

    #[inline(always)]
    pub fn row(self, row: usize) -> &'a [R] {
        assert!(row < self.rows.count);
        let start = row * self.rows.stride;
        // SAFETY: `new` has checked the end of the last row.
        unsafe { self.rows.values.get_unchecked(start..start + self.width) }
    }
}

/// Runs `block` with the start and the length of each run of at most [`SUMS`] out of `count`. For
/// the degree [`ANY`] there is a copy for each length, so that the compiler always knows it.
macro_rules! in_blocks {
    ($count:expr, |$start:ident, $len:ident| $block:expr) => {{
        let count = $count;
        for index in 0..count / SUMS {
            let ($start, $len) = (index * SUMS, SUMS);
            $block;
        }
        let ($start, $len) = (count / SUMS * SUMS, count % SUMS);
        if const { K == ANY } {
            in_blocks!(@each $len, $block, 1 2 3 4 5 6 7);
        } else if $len > 0 {
            $block;
        }
    }};
    (@each $len:ident, $block:expr, $($each:literal)*) => {
        match $len {
            $($each => {
                let $len = $each;
                $block;
            })*
            _ => {}
        }
    };
}

/// Products for a [`Group`]. For the degree [`ANY`], whose sizes are known only at run time, they are
/// calls to one copy of the code.
pub(super) struct Products<const ACROSS: bool, const K: usize>;

impl<const ACROSS: bool, const K: usize> Products<ACROSS, K> {
    /// out += Σ_row x_row · table_row
    #[inline(always)]
    pub fn combine<P: Pack>(table: Rows<'_, P::Real>, x: &[P::Real], out: &mut [P]) {
        if const { K == ANY } {
            shared_combine::<P, ACROSS>(table, x, out);
        } else {
            Self::combine_here(table, x, out);
        }
    }

    #[inline(always)]
    fn combine_here<P: Pack>(table: Rows<'_, P::Real>, x: &[P::Real], out: &mut [P]) {
        let x = &x[..table.count * Group::<P, ACROSS>::CELLS];
        in_blocks!(out.len(), |start, len| Self::combine_block(
            table,
            start,
            x,
            &mut out[start..][..len]
        ));
    }

    #[inline(always)]
    fn combine_block<P: Pack>(
        table: Rows<'_, P::Real>,
        start: usize,
        x: &[P::Real],
        out: &mut [P],
    ) {
        let width = Group::<P, ACROSS>::WIDTH;
        let window = Window::new(table, start * width, out.len() * width);
        let mut sums = [P::nothing(); SUMS];
        for row in 0..table.count {
            let (entries, x) = (window.row(row), Group::<P, ACROSS>::entry(x, row));
            for i in 0..SUMS {
                if i < out.len() {
                    sums[i] = Group::<P, ACROSS>::shared(entries, i).mul_add(x, sums[i]);
                }
            }
        }
        for i in 0..SUMS {
            if i < out.len() {
                out[i] = out[i] + sums[i];
            }
        }
    }

    /// out_row += table_row · values
    #[inline(always)]
    pub fn project<P: Pack>(table: Rows<'_, P::Real>, values: &[P], out: &mut [P]) {
        if const { K == ANY } {
            shared_project::<P, ACROSS>(table, values, out);
        } else {
            Self::project_here(table, values, out);
        }
    }

    #[inline(always)]
    fn project_here<P: Pack>(table: Rows<'_, P::Real>, values: &[P], out: &mut [P]) {
        let out = &mut out[..Group::<P, ACROSS>::packs(table.count)];
        let window = Window::new(table, 0, values.len() * Group::<P, ACROSS>::WIDTH);
        in_blocks!(table.count, |start, len| Self::project_block(
            window, start, len, values, out
        ));
    }

    #[inline(always)]
    fn project_block<P: Pack>(
        window: Window<'_, P::Real>,
        start: usize,
        len: usize,
        values: &[P],
        out: &mut [P],
    ) {
        let mut sums = [P::nothing(); SUMS];
        for pack in 0..values.len() {
            for i in 0..SUMS {
                if i < len {
                    let entry = Group::<P, ACROSS>::shared(window.row(start + i), pack);
                    sums[i] = entry.mul_add(values[pack], sums[i]);
                }
            }
        }
        let width = Group::<P, ACROSS>::WIDTH;
        for pack in 0..SUMS / width {
            if pack * width < len {
                let mut square = [P::nothing(); MAX_LANES];
                for lane in 0..width {
                    square[lane] = sums[pack * width + lane];
                }
                let sum = if ACROSS { square[0] } else { P::sums(square) };
                out[start / width + pack] = out[start / width + pack] + sum;
            }
        }
    }
}

#[inline(never)]
fn shared_combine<P: Pack, const ACROSS: bool>(
    table: Rows<'_, P::Real>,
    x: &[P::Real],
    out: &mut [P],
) {
    P::enable(
        #[inline(always)]
        || Products::<ACROSS, ANY>::combine_here(table, x, out),
    );
}

#[inline(never)]
fn shared_project<P: Pack, const ACROSS: bool>(
    table: Rows<'_, P::Real>,
    values: &[P],
    out: &mut [P],
) {
    P::enable(
        #[inline(always)]
        || Products::<ACROSS, ANY>::project_here(table, values, out),
    );
}
