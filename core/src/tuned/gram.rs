//! The matrix Lᵀ L, in blocks of tiles that fill the registers.

use super::group::write_rows;
use super::pack::Pack;
use super::window::Window;
use crate::tables::{MAX_LANES, Rows};

/// The most tiles of a row that are summed at once. With AVX2, three take twelve registers, and twelve
/// multiply-adds for seven loads.
const TILES: usize = 3;

/// Some rows of L, which are padded to whole packs.
#[derive(Clone, Copy)]
pub(super) struct Gram<'a, R> {
    pub rows: Rows<'a, R>,
    pub dofs: usize,
    /// The first rows overwrite the matrix.
    pub is_first: bool,
    /// The last complete it above the diagonal.
    pub is_last: bool,
}

impl<R: Copy> Gram<'_, R> {
    pub fn add<P: Pack<Real = R>>(&self, out: &mut [R]) {
        let most = const { P::REGISTERS * 3 / 4 / P::LANES }.min(TILES);
        for row in 0..self.dofs.div_ceil(P::LANES) {
            let mut column = 0;
            while column <= row {
                // A lone tile has too few sums to keep the multiply-adds busy, so four are split evenly.
                let rest = row + 1 - column;
                let tiles = if rest == TILES + 1 { 2 } else { rest }.min(most);
                let block = Block {
                    gram: self,
                    row: row * P::LANES,
                    column: column * P::LANES,
                };
                match tiles {
                    TILES => block.add::<P, TILES>(out),
                    2 => block.add::<P, 2>(out),
                    _ => block.add::<P, 1>(out),
                }
                column += tiles;
            }
        }
    }
}

/// Neighbouring tiles on or below the diagonal, from this row and column on.
struct Block<'a, R> {
    gram: &'a Gram<'a, R>,
    row: usize,
    column: usize,
}

impl<R: Copy> Block<'_, R> {
    /// A function of its own, whose loop needs all the registers.
    #[inline(always)]
    fn add<P: Pack<Real = R>, const N: usize>(&self, out: &mut [R]) {
        P::enable_with(
            self,
            out,
            #[inline(always)]
            |block, out| {
                let (mut tiles, dofs) = (block.sums::<P, N>(), block.gram.dofs);
                // Without a loop, which the compiler would keep, and with it the tiles in memory.
                macro_rules! write {
                    ($height:expr, $last_width:expr; $($tile:literal)*) => {$(
                        if const { $tile < N } {
                            let width = if $tile + 1 < N { P::LANES } else { $last_width };
                            block.write($tile, &mut tiles[$tile % N], [$height, width], out);
                        }
                    )*};
                }
                // Whole tiles are spared the tests of each row.
                if block.row + P::LANES <= dofs {
                    write!(P::LANES, P::LANES; 0 1 2);
                } else {
                    write!(dofs - block.row, P::LANES.min(dofs - block.column - (N - 1) * P::LANES); 0 1 2);
                }
            },
        );
    }

    #[inline(always)]
    fn sums<P: Pack<Real = R>, const N: usize>(&self) -> [[P; MAX_LANES]; N] {
        let rows = self.gram.rows;
        let (left, right) = (
            Window::new(rows, self.row, P::LANES),
            Window::new(rows, self.column, N * P::LANES),
        );
        let mut tiles = [[P::zero(); MAX_LANES]; N];
        for q in 0..rows.count {
            let (left, mut packs) = (left.row(q), [P::zero(); N]);
            for tile in 0..N {
                packs[tile] = P::load(&right.row(q)[tile * P::LANES..]);
            }
            for i in 0..P::LANES {
                let entry = P::splat(left[i]);
                for tile in 0..N {
                    tiles[tile][i] = entry.mul_add(packs[tile], tiles[tile][i]).settled();
                }
            }
        }
        tiles
    }

    /// Adds the tile with this index to the matrix.
    #[inline(always)]
    fn write<P: Pack<Real = R>>(
        &self,
        index: usize,
        tile: &mut [P; MAX_LANES],
        [height, width]: [usize; 2],
        out: &mut [R],
    ) {
        let (
            Gram {
                dofs,
                is_first,
                is_last,
                ..
            },
            row,
            column,
        ) = (*self.gram, self.row, self.column + index * P::LANES);
        let part = &mut out[row * dofs + column..];
        if !is_first {
            let old = Window::new(
                Rows {
                    values: part,
                    count: height,
                    stride: dofs,
                },
                0,
                width,
            );
            for i in 0..P::LANES {
                if i < height {
                    tile[i] = tile[i] + P::load(old.row(i));
                }
            }
        }
        write_rows(tile, [height, width], dofs, part);
        if is_last && row != column {
            P::transpose(tile);
            write_rows(
                tile,
                [P::LANES, height],
                dofs,
                &mut out[column * dofs + row..],
            );
        }
    }
}
