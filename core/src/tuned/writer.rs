//! Writes the blocks of an affine cell's matrix, from reference tensors and from products over the points.
//!
//! For the degree [`ANY`], whose sizes are known only at run time, the products are calls to one copy of the code.

use super::call::ANY;
use super::group::Group;
use super::pack::Pack;
use super::products::SUMS;
use super::scratch::Filling;
use super::tiles::{Corner, Region, rank_update};
use super::window::Window;
use crate::scalar::Real;
use crate::tables::{Block, Grid, Rows, Sizes, Tables, Tabulated, Tensors, Unknown};

/// Appends a row for each operator point: the sum of the first `terms` components of a field's functions.
/// `factors` gives their factors at a pack of points.
#[inline(always)]
pub(super) fn append_rows<'a, P: Pack + 'a, const K: usize>(
    table: (Sizes, &[P::Real]),
    (unknown, terms): (Unknown, usize),
    factors: impl Fn(usize) -> &'a [P],
    out: &mut Filling<'_, P>,
) {
    if const { K != ANY } {
        return append_rows_here(table, (unknown, terms), factors, out);
    }
    match terms {
        2 => shared_rows::<P, 2>(table, unknown, &factors, out),
        3 => shared_rows::<P, 3>(table, unknown, &factors, out),
        _ => shared_rows::<P, 4>(table, unknown, &factors, out),
    }
}

#[inline(never)]
fn shared_rows<'a, P: Pack + 'a, const TERMS: usize>(
    (sizes, table): (Sizes, &[P::Real]),
    unknown: Unknown,
    factors: &dyn Fn(usize) -> &'a [P],
    out: &mut Filling<'_, P>,
) {
    P::enable_with(
        table,
        out,
        #[inline(always)]
        move |table, out| {
            append_rows_here(
                (
                    Sizes {
                        lanes: P::LANES,
                        ..sizes
                    },
                    table,
                ),
                (unknown, TERMS),
                factors,
                out,
            )
        },
    );
}

#[inline(always)]
fn append_rows_here<'a, P: Pack + 'a>(
    (sizes, table): (Sizes, &[P::Real]),
    (unknown, terms): (Unknown, usize),
    factors: impl Fn(usize) -> &'a [P],
    out: &mut Filling<'_, P>,
) {
    let packs = sizes.padded(unknown) / P::LANES;
    let grid = Grid {
        rows: terms * sizes.points,
        ..Tabulated(sizes).grid(unknown, 0)
    };
    let table = Window::new(grid.of(table), 0, packs * P::LANES);
    for first in 0..sizes.points.div_ceil(P::LANES) {
        let (all, first) = (P::scalars(&factors(first)[..terms]), first * P::LANES);
        for lane in 0..P::LANES.min(sizes.points - first) {
            let (mut factors, mut rows) = ([P::zero(); 4], [&[][..]; 4]);
            each_axis!(4, |a| if a < terms {
                (factors[a], rows[a]) = (
                    P::splat(all[a * P::LANES + lane]),
                    table.row(a * sizes.points + first + lane),
                );
            });
            out.append_with(
                packs,
                #[inline(always)]
                |pack| {
                    let mut sum = P::nothing();
                    each_axis!(4, |a| if a < terms {
                        sum = factors[a].mul_add(Group::<P, false>::shared(rows[a], pack), sum);
                    });
                    sum
                },
            );
        }
    }
}

/// Such rows, as a matrix.
#[inline(always)]
pub(super) fn as_rows<P: Pack>(
    sizes: Sizes,
    unknown: Unknown,
    count: usize,
    packs: &[P],
) -> Rows<'_, P::Real> {
    Rows {
        values: P::scalars(packs),
        count,
        stride: sizes.padded(unknown),
    }
}

pub(super) struct Writer<'a, R> {
    sizes: Sizes,
    tensors: &'a [R],
}

impl<'a, R: Real> Writer<'a, R> {
    #[inline(always)]
    pub fn new(tables: Tables<'a, R>, sizes: Sizes) -> Self {
        Self {
            sizes,
            tensors: tables.tensors(Tensors(sizes)),
        }
    }

    /// Writes a block and its mirror image: the sum of the first tensors with these weights.
    #[inline(always)]
    pub fn sum<P: Pack<Real = R>>(&self, block: Block, weights: &[P], out: &mut [R]) {
        let region = self.region(block);
        region.for_each_tile::<P>(
            #[inline(always)]
            |corner| {
                let mut tile = [P::nothing(); SUMS];
                self.add_tensors(block, (0, weights), corner, &mut tile[..P::LANES]);
                region.store(&tile[..P::LANES], corner, out);
            },
        );
    }

    /// The same for the tensors from the given one on, plus `scale` times the product of two factors `[point][function]`.
    #[inline(always)]
    pub fn update<P: Pack<Real = R>, const K: usize>(
        &self,
        block: Block,
        weights: (usize, &[P]),
        scale: P,
        factors: [Rows<'_, R>; 2],
        out: &mut [R],
    ) {
        if const { K == ANY } {
            self.shared_update(&(block, weights, scale, factors), out);
        } else {
            self.update_here(block, weights, scale, factors, out);
        }
    }

    #[inline(never)]
    #[allow(clippy::type_complexity, reason = "the arguments of `update`")]
    fn shared_update<P: Pack<Real = R>>(
        &self,
        inputs: &(Block, (usize, &[P]), P, [Rows<'_, R>; 2]),
        out: &mut [R],
    ) {
        P::enable_with(
            inputs,
            out,
            #[inline(always)]
            move |&(block, weights, scale, factors), out| {
                let writer = Self {
                    sizes: Sizes {
                        lanes: P::LANES,
                        ..self.sizes
                    },
                    ..*self
                };
                writer.update_here(block, weights, scale, factors, out);
            },
        );
    }

    #[inline(always)]
    fn update_here<P: Pack<Real = R>>(
        &self,
        block: Block,
        weights: (usize, &[P]),
        scale: P,
        factors: [Rows<'_, R>; 2],
        out: &mut [R],
    ) {
        let region = self.region(block);
        region.for_each_strip::<P>(
            #[inline(always)]
            |corner, height| {
                let strip = &mut [P::nothing(); SUMS][..height];
                rank_update(strip, factors, corner);
                each_lane!(SUMS, |i| if i < height {
                    strip[i] = strip[i] * scale;
                });
                self.add_tensors(block, weights, corner, strip);
                region.store(strip, corner, out);
            },
        );
    }

    #[inline(always)]
    fn region(&self, block: Block) -> Region {
        let (sizes, (rows, columns)) = (self.sizes, block.unknowns());
        Region {
            rows: sizes.range(rows),
            columns: sizes.range(columns),
            stride: sizes.dofs(),
        }
    }

    #[inline(always)]
    fn add_tensors<P: Pack<Real = R>>(
        &self,
        block: Block,
        (first, weights): (usize, &[P]),
        (row, column): Corner,
        strip: &mut [P],
    ) {
        let panel = Tensors(self.sizes).panel(block, column);
        let part = Grid {
            start: panel.index(row, 0),
            rows: strip.len(),
            ..panel
        };
        let tensors = Window::new(
            part.of(self.tensors),
            first * P::LANES,
            weights.len() * P::LANES,
        );
        for term in 0..weights.len() {
            each_lane!(SUMS, |i| if i < strip.len() {
                strip[i] = weights[term]
                    .mul_add(Group::<P, false>::shared(tensors.row(i), term), strip[i]);
            });
        }
    }
}
