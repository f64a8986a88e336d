//! The cell matrix where K is uniform in the cell, vectorised along its rows.
//!
//! With uniform β and c each block is a weighted sum of [reference tensors](Block::terms).
//! Otherwise the terms with β and c give way to a symmetric rank update over the points.

use super::call::{Call, MAX_POINTS};
use super::diffusion::apply_uniform;
use super::group::Group;
use super::map::{Jacobian, Map};
use super::pack::Pack;
use super::sampler::{Transport, uniform_transport};
use super::scratch::Scratch;
use super::writer::{Writer, append_rows, as_rows};
use crate::element::MAX_U;
use crate::tables::{Block, MAX_LANES, MAX_TERMS, PAIRS, Sizes, Tabulated, Unknown};

/// The weight of each tensor, as `[block][term]`.
pub(super) type Weights<P> = [[P; MAX_TERMS]; 3];

/// Without `transport`, the terms with β and c are zero.
#[inline(always)]
pub(super) fn weights<P: Pack, const D: usize>(
    map: &Map<P, D>,
    transport: Option<[P; 4]>,
) -> Weights<P> {
    let [mut sigma, mut mixed, mut u] = [[P::nothing(); MAX_TERMS]; 3];
    let (balance, pairs) = (map.balance, D * (D + 1) / 2);
    for pair in 0..pairs {
        let (a, b) = PAIRS[pair];
        each_axis!(D, |i| {
            sigma[pair] = (map.rows[i] * map.sigma[i][a]).mul_add(map.sigma[i][b], sigma[pair]);
            u[pair] = (map.rows[i] * map.gradient[i][a]).mul_add(map.gradient[i][b], u[pair]);
        });
        if let Some(transport) = &transport {
            u[pair] = (balance * transport[a]).mul_add(transport[b], u[pair]);
        }
    }
    sigma[pairs] = balance * map.root * map.root;
    // J and K cancel in σ·∇u.
    mixed[0] = map.flux * map.determinant * map.root;
    if let Some(transport) = &transport {
        each_axis!(D + 1, |a| {
            mixed[1 + a] = balance * transport[a] * map.root;
            u[pairs + a] = balance * transport[a] * transport[D];
        });
    }
    [sigma, mixed, u]
}

/// One cell. An unchecked one is refused unless it is regular and its weights leave
/// room for the tensors, which also proves its data finite.
pub(super) fn single<P: Pack, const D: usize, const K: usize>(
    call: &Call<'_, P::Real>,
    out: &mut [P::Real],
) -> bool {
    P::enable_with(
        call,
        out,
        #[inline(always)]
        |call, out| {
            let (sizes, group) = (call.sizes::<D, K>(P::LANES), Group::<P, false>::FIRST);
            let out = group.part_mut(out, sizes.dofs() * sizes.dofs());
            let jacobian = Jacobian::<P, D>::new(group, call.vertices);
            let mut map = jacobian.map(call.data.form);
            let is_surely_definite = match const { K == 0 } {
                true => apply_uniform::<true, P, false, D, D>(&call.data, group, &mut map),
                false => apply_uniform::<false, P, false, D, D>(&call.data, group, &mut map),
            };
            if !(is_surely_definite && jacobian.is_surely_regular() || call.is_checked) {
                return false;
            }
            if call.data.form.has_varying_transport() {
                return varying::<P, D, K>(call, sizes, group, &map, out);
            }
            let weights = weights(&map, Some(uniform_transport(&call.data, group, &map)));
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
                let mut map = Jacobian::<P, D>::new(group, call.vertices).map(call.data.form);
                apply_uniform::<false, P, true, D, D>(&call.data, group, &mut map);
                let weights = weights(&map, Some(uniform_transport(&call.data, group, &map)));
                let out = group.part_mut(out, len);
                each_lane!(P::LANES, |lane| {
                    uniform_lane::<P, D, K>(call, &weights, lane, &mut out[lane * len..]);
                });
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
            each_axis!(3, |block| {
                for term in 0..MAX_TERMS {
                    weights[block][term] =
                        P::splat(P::scalars(&all[block])[term * P::LANES + lane % P::LANES]);
                }
            });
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
    let writer = Writer::new(call.tables, sizes);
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
    let sampler = call.sampler::<P, false, D>(sizes);
    let fields = Transport::new(group, &call.data, sizes.points);
    let (root, mut squares) = (map.balance.sqrt(), P::nothing());
    // With the root of the balance residual's weight.
    let mut transport = Scratch::<P::Real, { 4 * MAX_POINTS }>::new();
    let mut transport = transport.filling();
    for pack in 0..sampler.packs {
        let mut values = fields.at(&sampler.point(pack), map);
        each_axis!(D + 1, |a| {
            values[a] = root * values[a];
        });
        squares = squares + P::dot(&values[..D + 1], &values, P::nothing());
        transport.append(&[values], 1);
    }
    let weights = weights(map, None);
    if !(call.is_checked || leave_room::<P, D>(call, &weights, squares)) {
        return false;
    }

    // β·∇u + c u of each basis function at each point.
    let (view, transport) = (Tabulated(sizes), &*transport.values());
    let (table, mut transported) = (
        call.tables.tabulated(view),
        Scratch::<P::Real, { MAX_POINTS * MAX_U.next_multiple_of(MAX_LANES) }>::new(),
    );
    let mut transported = transported.filling();
    append_rows::<P, K>(
        (sizes, table),
        (Unknown::U, D + 1),
        #[inline(always)]
        |pack| &transport[pack],
        &mut transported,
    );
    let transported = as_rows(sizes, Unknown::U, sizes.points, transported.values());
    let divergences = view.grid(Unknown::Sigma, D).of(table);

    let writer = Writer::new(call.tables, sizes);
    let pairs = D * (D + 1) / 2;
    writer.sum(Block::SigmaSigma, &weights[0][..pairs + 1], out);
    writer.update::<P, K>(
        Block::USigma,
        (0, &weights[1][..1]),
        root * map.root,
        [transported, divergences],
        out,
    );
    writer.update::<P, K>(
        Block::UU,
        (0, &weights[2][..pairs]),
        P::number(1.0),
        [transported; 2],
        out,
    );
    true
}
