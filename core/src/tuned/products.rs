//! Products of a table with the vectors of a group of cells.

use super::call::ANY;
use super::group::Group;
use super::pack::Pack;
use super::scratch::Filling;
use super::window::Window;
use crate::tables::{MAX_LANES, Rows};

/// The most sums that are kept in registers at once. Two multiply-adds a cycle with a latency of four
/// need eight to be kept busy.
pub(super) const SUMS: usize = 8;

/// Runs `block` with the start and the length of each run of sums out of `count`. For the degree [`ANY`]
/// there is a copy for each length, so that the compiler always knows it.
macro_rules! in_blocks {
    ($count:expr, |$start:ident, $len:ident| $block:expr) => {{
        // A quarter of the registers is left for the factors.
        let (count, most) = ($count, const { min(SUMS, P::REGISTERS * 3 / 4) });
        if const { K == ANY } {
            let mut $start = 0;
            while $start < count {
                // Two blocks of middling length keep more multiply-adds in flight than a full and a short one.
                let rest = count - $start;
                let len = if ACROSS && rest > most && rest < 2 * most { rest / 2 } else { rest.min(most) };
                in_blocks!(@each len, $len, $block, 1 2 3 4 5 6 7 8);
                $start += len;
            }
        } else {
            for index in 0..count / most {
                let ($start, $len) = (index * most, most);
                $block;
            }
            let ($start, $len) = (count / most * most, count % most);
            if $len > 0 {
                $block;
            }
        }
    }};
    (@each $value:ident, $len:ident, $block:expr, $($each:literal)*) => {
        match $value {
            $($each if const { $each <= P::REGISTERS * 3 / 4 } => {
                let $len = $each;
                $block;
            })*
            _ => {}
        }
    };
}

const fn min(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

/// Products for a [`Group`]. For the degree [`ANY`], whose sizes are known only at run time, they are
/// calls to one copy of the code.
pub(super) struct Products<const ACROSS: bool, const K: usize>;

impl<const ACROSS: bool, const K: usize> Products<ACROSS, K> {
    /// Appends the first `packs` of Σ_row x_row · table_row.
    #[inline(always)]
    pub fn combine<P: Pack>(
        table: Rows<'_, P::Real>,
        x: &[P::Real],
        packs: usize,
        out: &mut Filling<'_, P>,
    ) {
        if const { K == ANY } {
            shared_combine::<P, ACROSS>(&(table, x, packs), out);
        } else {
            Self::combine_here(table, x, packs, out);
        }
    }

    #[inline(always)]
    fn combine_here<P: Pack>(
        table: Rows<'_, P::Real>,
        x: &[P::Real],
        packs: usize,
        out: &mut Filling<'_, P>,
    ) {
        let cells = Group::<P, ACROSS>::CELLS;
        let x = Window::new(
            Rows {
                values: x,
                count: table.count,
                stride: cells,
            },
            0,
            cells,
        );
        let table = Window::new(table, 0, packs * Group::<P, ACROSS>::WIDTH);
        in_blocks!(packs, |start, len| out
            .append(&Self::combine_block(table, x, start, len), len));
    }

    #[inline(always)]
    fn combine_block<P: Pack>(
        table: Window<'_, P::Real>,
        x: Window<'_, P::Real>,
        start: usize,
        len: usize,
    ) -> [P; SUMS] {
        let (width, mut sums) = (Group::<P, ACROSS>::WIDTH, [P::nothing(); SUMS]);
        let table = table.columns(start * width, len * width);
        for row in 0..table.rows() {
            let (entries, x) = (table.row(row), Group::<P, ACROSS>::entry(x.row(row), 0));
            each_lane!(SUMS, |i| {
                if i < len {
                    sums[i] = Group::<P, ACROSS>::shared(entries, i).mul_add(x, sums[i]);
                }
            });
        }
        sums
    }

    /// out_row += table_row · values, where the values are a column of packs.
    #[inline(always)]
    pub fn project<P: Pack>(table: Rows<'_, P::Real>, values: Rows<'_, P>, out: &mut [P]) {
        if const { K == ANY } {
            shared_project::<P, ACROSS>(&(table, values), out);
        } else {
            Self::project_here(table, values, out);
        }
    }

    #[inline(always)]
    fn project_here<P: Pack>(table: Rows<'_, P::Real>, values: Rows<'_, P>, out: &mut [P]) {
        let out = &mut out[..Group::<P, ACROSS>::packs(table.count)];
        let window = Window::new(table, 0, values.count * Group::<P, ACROSS>::WIDTH);
        let values = Window::new(values, 0, 1);
        in_blocks!(table.count, |start, len| Self::project_block(
            window, start, len, values, out
        ));
    }

    #[inline(always)]
    fn project_block<P: Pack>(
        window: Window<'_, P::Real>,
        start: usize,
        len: usize,
        values: Window<'_, P>,
        out: &mut [P],
    ) {
        let (width, mut sums) = (Group::<P, ACROSS>::WIDTH, [P::nothing(); SUMS]);
        let (window, out) = (
            window.some_rows(start, len),
            &mut out[start / width..][..len.div_ceil(width)],
        );
        let mut rows = [&[][..]; SUMS];
        each_lane!(SUMS, |i| if i < len {
            // Rows that the compiler knows to be evenly spaced it would step through with additions.
            let row = if const { K == ANY } {
                core::hint::black_box(window.row(i))
            } else {
                window.row(i)
            };
            rows[i] = &row[..values.rows() * width];
        });
        for pack in 0..values.rows() {
            let value = values.row(pack)[0];
            each_lane!(SUMS, |i| {
                if i < len {
                    sums[i] = Group::<P, ACROSS>::shared(rows[i], pack).mul_add(value, sums[i]);
                }
            });
        }
        for pack in 0..SUMS / width {
            if pack * width < len {
                let mut square = [P::nothing(); MAX_LANES];
                each_lane!(Group::<P, ACROSS>::WIDTH, |lane| square[lane] =
                    sums[pack * width + lane]);
                out[pack] = out[pack] + if ACROSS { square[0] } else { P::sums(square) };
            }
        }
    }
}

#[inline(never)]
fn shared_combine<P: Pack, const ACROSS: bool>(
    inputs: &(Rows<'_, P::Real>, &[P::Real], usize),
    out: &mut Filling<'_, P>,
) {
    P::enable_with(
        inputs,
        out,
        #[inline(always)]
        |&(table, x, packs), out| Products::<ACROSS, ANY>::combine_here(table, x, packs, out),
    );
}

#[inline(never)]
fn shared_project<P: Pack, const ACROSS: bool>(
    inputs: &(Rows<'_, P::Real>, Rows<'_, P>),
    out: &mut [P],
) {
    P::enable_with(
        inputs,
        out,
        #[inline(always)]
        |&(table, values), out| Products::<ACROSS, ANY>::project_here(table, values, out),
    );
}
