//! Batches of the lowest-order matrices, whose rows are too short for packs: one cell in each lane.
//! K is uniform in each cell.

use super::call::{Call, known_sizes};
use super::diffusion::apply_uniform;
use super::group::{Group, write_square};
use super::map::{Jacobian, Map};
use super::matrix::{Weights, weights};
use super::pack::Pack;
use super::sampler::{Sampler, Transport, uniform_transport};
use crate::tables::{Block, MAX_LANES, Modal, Points, Sizes, Tabulated, Tensors, Unknown};

/// The unknowns of the lowest-order tetrahedron.
const DOFS: usize = known_sizes(3, 0).dofs();

/// The lower triangle counts.
type Entries<P> = [[P; DOFS]; DOFS];

/// All the checked cells of the call, in the lanes of `W`, with tables that are laid out for `P`.
pub(super) fn batch<W: Pack, P: Pack, const D: usize>(
    call: &Call<'_, W::Real>,
    cells: usize,
    out: &mut [W::Real],
) {
    W::enable(
        #[inline(always)]
        || run::<W, D>(call, P::LANES, cells, out),
    )
}

#[inline(always)]
fn run<P: Pack, const D: usize>(
    call: &Call<'_, P::Real>,
    lanes: usize,
    cells: usize,
    out: &mut [P::Real],
) {
    let sizes = call.sizes::<D, 0>(lanes);
    let n = sizes.dofs();
    for group in Group::<P, true>::covering(cells) {
        let jacobian = Jacobian::<P, D>::new(group, call.vertices);
        let sampler = call.sampler(sizes);
        let mut entries = [[P::nothing(); DOFS]; DOFS];
        let mut map = jacobian.map(call.data.form);
        apply_uniform::<true, P, true, D, D>(&call.data, group, &mut map);
        if call.data.form.has_varying_transport() {
            add_transport(call, sizes, group, &sampler, &map, &mut entries);
            add_tensors::<P, D, false>(call, sizes, &weights(&map, None), &mut entries);
        } else {
            let weights = weights(&map, Some(uniform_transport(&call.data, group, &map)));
            add_tensors::<P, D, true>(call, sizes, &weights, &mut entries);
        }

        let out = group.part_mut(out, n * n);
        each_lane!(2 * D + 2, |i| {
            let mut row = [P::zero(); MAX_LANES];
            for j in 0..n {
                row[j] = entries[i.max(j)][i.min(j)];
            }
            for first in 0..n.div_ceil(P::LANES) {
                let first = first * P::LANES;
                write_square(
                    &row[first..n.min(first + P::LANES)],
                    n * n,
                    &mut out[i * n + first..],
                );
            }
        });
    }
}

/// Without `TRANSPORT`, leaves out the tensors that go with β and c.
#[inline(always)]
fn add_tensors<P: Pack, const D: usize, const TRANSPORT: bool>(
    call: &Call<'_, P::Real>,
    sizes: Sizes,
    weights: &Weights<P>,
    entries: &mut Entries<P>,
) {
    let (view, pairs) = (Tensors(sizes), D * (D + 1) / 2);
    let table = call.tables.tensors(view);
    // σ and u have D + 1 unknowns each.
    macro_rules! add {
        ($block:expr, $terms:expr, $row:expr, $column:expr) => {
            let entry = &mut entries[$row][$column];
            for term in 0..if TRANSPORT { $block.terms(D) } else { $terms } {
                let tensor = table[view.index($block, $row % (D + 1), $column % (D + 1), term)];
                *entry = weights[$block as usize][term].mul_add(P::splat(tensor), *entry);
            }
        };
    }
    each_axis!(D + 1, |i| {
        each_axis!(D + 1, |j| {
            add!(Block::USigma, 1, D + 1 + i, j);
            if j <= i {
                add!(Block::SigmaSigma, pairs + 1, i, j);
                add!(Block::UU, pairs, D + 1 + i, D + 1 + j);
            }
        });
    });
}

/// The terms with β and c, by quadrature.
#[inline(always)]
fn add_transport<P: Pack, const D: usize>(
    call: &Call<'_, P::Real>,
    sizes: Sizes,
    group: Group<P, true>,
    sampler: &Sampler<'_, P, true, D>,
    map: &Map<P, D>,
    entries: &mut Entries<P>,
) {
    let fields = Transport::new(group, &call.data, sizes.points);
    let view = sizes.operator_rule();
    let weights = view
        .weights()
        .of(call.tables.sampled(view, Points::Operator));
    let (table, root) = (call.tables.tabulated(Tabulated(sizes)), map.balance.sqrt());
    let mut means = [P::nothing(); DOFS];
    for q in 0..sizes.points {
        let (transport, mut values) = (fields.at(&sampler.point(q), map), [P::zero(); DOFS]);
        each_axis!(D + 1, |i| {
            values[i] = root
                * P::dot(
                    &transport[..D + 1],
                    &function::<P, D>(sizes, table, q, i),
                    P::nothing(),
                );
            means[i] = values[i].mul_add(P::splat(weights.at(1, q)), means[i]);
            for j in 0..i + 1 {
                let entry = &mut entries[D + 1 + i][D + 1 + j];
                *entry = values[i].mul_add(values[j], *entry);
            }
        });
    }
    // div σ̂ is constant, and so equals its first mode.
    let view = Modal { sizes, width: 1 };
    let modes = view.grid(Unknown::Sigma).of(call.tables.modal(view));
    for j in 0..D + 1 {
        let divergence = root * map.root * P::splat(modes.at(j, view.start(D)));
        for i in 0..D + 1 {
            entries[D + 1 + i][j] = divergence * means[i];
        }
    }
}

/// ∇̂u and then u of a basis function at point `q`.
#[inline(always)]
fn function<P: Pack, const D: usize>(
    sizes: Sizes,
    table: &[P::Real],
    q: usize,
    index: usize,
) -> [P; 4] {
    let mut values = [P::zero(); 4];
    for a in 0..D + 1 {
        values[a] = P::splat(table[Tabulated(sizes).grid(Unknown::U, a).index(q, index)]);
    }
    values
}
