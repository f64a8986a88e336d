//! The cell matrix where K is uniform in the cell, vectorised along its rows.
//!
//! With uniform β and c each block is a weighted sum of [reference tensors](Block::terms).
//! Otherwise the terms with β and c give way to a symmetric rank update over the points.

use super::call::{Call, MAX_POINTS};
use super::group::Group;
use super::map::{Jacobian, Map};
use super::pack::Pack;
use super::products::{SUMS, Window};
use super::sampler::{Sampler, Samples, uniform_map, uniform_transport};
use super::scratch::Scratch;
use super::tiles::{Corner, Region, rank_update};
use crate::element::MAX_U;
use crate::tables::{
    Block, Grid, MAX_TERMS, PAIRS, Rows, Sampled, Sizes, Tabulated, Tensors, Unknown,
};

/// The packs that the operator points take with the fewest lanes.
const POINT_PACKS: usize = MAX_POINTS / 2;

/// The weight of each tensor, as `[block][term]`.
pub(super) type Weights<P> = [[P; MAX_TERMS]; 3];

/// Without `transport`, the terms with β and c are zero.
#[inline(always)]
pub(super) fn weights<P: Pack, const D: usize>(
    map: &Map<P, D>,
    transport: Option<[P; 4]>,
) -> Weights<P> {
    let [mut sigma, mut mixed, mut u] = [[P::nothing(); MAX_TERMS]; 3];
    let ([flux, balance], pairs) = (map.weights, D * (D + 1) / 2);
    for pair in 0..pairs {
        let (a, b) = PAIRS[pair];
        for i in 0..D {
            sigma[pair] = (flux * map.sigma[i][a]).mul_add(map.sigma[i][b], sigma[pair]);
            u[pair] = (flux * map.gradient[i][a]).mul_add(map.gradient[i][b], u[pair]);
        }
        if let Some(transport) = &transport {
            u[pair] = (balance * transport[a]).mul_add(transport[b], u[pair]);
        }
    }
    sigma[pairs] = balance * map.root * map.root;
    // J and K cancel in σ·∇u.
    mixed[0] = flux * map.determinant * map.root;
    if let Some(transport) = &transport {
        for a in 0..D + 1 {
            mixed[1 + a] = balance * transport[a] * map.root;
            u[pairs + a] = balance * transport[a] * transport[D];
        }
    }
    [sigma, mixed, u]
}

/// One cell of the call. An unchecked one is refused unless it is regular and its weights leave
/// room for the tensors, which also proves its data finite.
pub(super) fn single<P: Pack, const D: usize, const K: usize>(
    call: &Call<'_, P::Real>,
    cell: usize,
    out: &mut [P::Real],
) -> bool {
    P::enable(
        #[inline(always)]
        || {
            let (sizes, group) = (call.sizes::<D, K>(P::LANES), Group::<P, false>::new(cell));
            let out = group.part_mut(out, sizes.dofs() * sizes.dofs());
            let jacobian = Jacobian::<P, D>::new(group, call.vertices);
            let map = uniform_map(call, group, &jacobian);
            if !(call.is_checked || jacobian.is_surely_regular()) {
                return false;
            }
            if call.has_varying_transport() {
                return varying::<P, D, K>(call, sizes, group, &map, out);
            }
            let weights = weights(&map, Some(uniform_transport(call.equation, group, &map)));
            let is_safe = call.is_checked || leave_room::<P, D>(call, &weights, P::nothing());
            if is_safe {
                if const { K == 0 } {
                    uniform::<P, D, K>(call, &weights, out);
                } else {
                    uniform_lane::<P, D, K>(call, &weights, 0, out);
                }
            }
            is_safe
        },
    )
}

/// All the checked cells of a call with uniform β and c. Their weights are found one cell in each lane.
pub(super) fn batch<P: Pack, const D: usize, const K: usize>(
    call: &Call<'_, P::Real>,
    cells: usize,
    out: &mut [P::Real],
) {
    P::enable(
        #[inline(always)]
        || {
            let len = call.sizes::<D, K>(P::LANES).dofs().pow(2);
            for group in Group::<P, true>::covering(cells) {
                let map = uniform_map(call, group, &Jacobian::<P, D>::new(group, call.vertices));
                let weights = weights(&map, Some(uniform_transport(call.equation, group, &map)));
                let out = group.part_mut(out, len);
                for lane in 0..P::LANES {
                    uniform_lane::<P, D, K>(call, &weights, lane, &mut out[lane * len..]);
                }
            }
        },
    );
}

/// The matrix with the weights in one lane.
#[inline(never)]
fn uniform_lane<P: Pack, const D: usize, const K: usize>(
    call: &Call<'_, P::Real>,
    all: &Weights<P>,
    lane: usize,
    out: &mut [P::Real],
) {
    P::enable(
        #[inline(always)]
        || {
            let mut weights = *all;
            for block in 0..3 {
                for term in 0..MAX_TERMS {
                    weights[block][term] =
                        P::splat(P::scalars(&all[block])[term * P::LANES + lane % P::LANES]);
                }
            }
            uniform::<P, D, K>(call, &weights, out);
        },
    );
}

/// Whether no entry can overflow. The weights of squares bound all others, and `rest` those of the
/// rank update.
#[inline(always)]
fn leave_room<P: Pack, const D: usize>(
    call: &Call<'_, P::Real>,
    [sigma, _, u]: &Weights<P>,
    rest: P,
) -> bool {
    let pairs = D * (D + 1) / 2;
    let mut trace = rest + sigma[pairs] + u[pairs + D];
    for pair in 0..pairs {
        if PAIRS[pair].0 == PAIRS[pair].1 {
            trace = trace + (sigma[pair] + u[pair]);
        }
    }
    let gain = call.tables.gain() * MAX_TERMS as f64;
    P::all_finite(&[trace * P::number(gain * gain)])
}

#[inline(always)]
fn uniform<P: Pack, const D: usize, const K: usize>(
    call: &Call<'_, P::Real>,
    weights: &Weights<P>,
    out: &mut [P::Real],
) {
    let sizes = call.sizes::<D, K>(P::LANES);
    let writer = Writer {
        sizes,
        tensors: call.tables.tensors(Tensors(sizes)),
    };
    let out = &mut out[..sizes.dofs() * sizes.dofs()];
    writer.sum(
        Block::SigmaSigma,
        &weights[0][..Block::SigmaSigma.terms(D)],
        out,
    );
    writer.sum(Block::USigma, &weights[1][..Block::USigma.terms(D)], out);
    writer.sum(Block::UU, &weights[2][..Block::UU.terms(D)], out);
}

#[inline(always)]
fn varying<P: Pack, const D: usize, const K: usize>(
    call: &Call<'_, P::Real>,
    sizes: Sizes,
    group: Group<P, false>,
    map: &Map<P, D>,
    out: &mut [P::Real],
) -> bool {
    let view = Sampled {
        sizes,
        points: sizes.points,
    };
    let sampler = Sampler::<P, false, D>::new(group, view, call.tables.sampled(view, call.rule));
    let (mut beta, mut c) = (Samples::new(), Samples::new());
    let beta = sampler.sample::<K>(&call.equation.beta, D, &mut beta);
    let c = sampler.sample::<K>(&call.equation.c, 1, &mut c);
    let (root, mut squares) = (map.weights[1].sqrt(), P::nothing());
    // `[a][point]`, with the root of the balance residual's weight.
    let mut transport = Scratch::<P, { 4 * POINT_PACKS }>::new();
    let transport = transport.filled((D + 1) * sampler.packs, P::zero());
    for pack in 0..sampler.packs {
        let (values, mut square) = (map.transport(&beta[pack * D..], c[pack]), P::nothing());
        for a in 0..D + 1 {
            let value = root * values[a];
            (transport[a * sampler.packs + pack], square) = (value, value.mul_add(value, square));
        }
        squares = squares + square;
    }
    let weights = weights(map, None);
    if !(call.is_checked || leave_room::<P, D>(call, &weights, squares)) {
        return false;
    }

    // β·∇u + c u of each basis function at each point.
    let (view, stride) = (Tabulated(sizes), sizes.padded(Unknown::U));
    let (table, transport) = (call.tables.tabulated(view), P::scalars(transport));
    let mut transported = Scratch::<P, { MAX_POINTS * MAX_U / 2 }>::new();
    let transported = transported.matrix(
        sizes.points,
        stride / P::LANES,
        #[inline(always)]
        |q, pack| {
            let mut sum = P::nothing();
            for a in 0..D + 1 {
                let values =
                    &table[view.grid(Unknown::U, a).index(q, pack * P::LANES)..][..P::LANES];
                sum = P::splat(transport[a * sampler.packs * P::LANES + q])
                    .mul_add(P::load(values), sum);
            }
            sum
        },
    );
    let transported = Rows {
        values: P::scalars(transported),
        count: sizes.points,
        stride,
    };
    let divergences = view.grid(Unknown::Sigma, D).of(table);

    let writer = Writer {
        sizes,
        tensors: call.tables.tensors(Tensors(sizes)),
    };
    let pairs = D * (D + 1) / 2;
    writer.sum(Block::SigmaSigma, &weights[0][..pairs + 1], out);
    writer.update(
        Block::USigma,
        &weights[1][..1],
        root * map.root,
        [transported, divergences],
        out,
    );
    writer.update(
        Block::UU,
        &weights[2][..pairs],
        P::number(1.0),
        [transported; 2],
        out,
    );
    true
}

struct Writer<'a, R> {
    sizes: Sizes,
    tensors: &'a [R],
}

impl<R: Copy> Writer<'_, R> {
    /// Writes a block and its mirror image: the sum of the first tensors with these weights.
    #[inline(always)]
    fn sum<P: Pack<Real = R>>(&self, block: Block, weights: &[P], out: &mut [R]) {
        let region = self.region(block);
        region.for_each_tile::<P>(
            #[inline(always)]
            |corner| {
                let mut tile = [P::nothing(); SUMS];
                self.add_tensors(block, weights, corner, &mut tile[..P::LANES]);
                region.store(&tile[..P::LANES], corner, true, out);
            },
        );
    }

    /// The same, plus `scale` times the product of two factors `[point][function]`.
    #[inline(always)]
    fn update<P: Pack<Real = R>>(
        &self,
        block: Block,
        weights: &[P],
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
                for sum in &mut *strip {
                    *sum = *sum * scale;
                }
                self.add_tensors(block, weights, corner, strip);
                region.store(strip, corner, true, out);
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
        weights: &[P],
        (row, column): Corner,
        strip: &mut [P],
    ) {
        let panel = Tensors(self.sizes).panel(block, column);
        let part = Grid {
            start: panel.index(row, 0),
            rows: strip.len(),
            ..panel
        };
        let tensors = Window::new(part.of(self.tensors), 0, weights.len() * P::LANES);
        for term in 0..weights.len() {
            for i in 0..strip.len() {
                strip[i] = weights[term]
                    .mul_add(Group::<P, false>::shared(tensors.row(i), term), strip[i]);
            }
        }
    }
}
