//! Any cell as a least-squares system L x ≈ d, with dim + 1 rows for each quadrature point.
//!
//! The rows are formed a few points at a time, with the basis functions in the lanes. The matrix Lᵀ L
//! then follows from rank updates. This serves mapped cells, and a K or a radius that varies within
//! an affine cell.

use super::call::{ANY, Call, Operation};
use super::group::{Group, transpose_in, write_vector};
use super::map::{Jacobian, Map, Residuals};
use super::pack::Pack;
use super::products::{Products, SUMS, Window};
use super::sampler::{Sampler, Samples, uniform_map};
use super::scratch::Scratch;
use super::tiles::{Region, rank_update, write_rows};
use crate::basis::Tabulation;
use crate::element::MAX_MAPPED_DOFS;
use crate::equation::Equation;
use crate::scalar::number;
use crate::tables::{MAX_LANES, Rows, Sampled, Tabulated, Unknown};

/// The entries of L that are held at once: 32 KiB, or a first-level cache. With fewer, the matrix of
/// a large cell is read and written too often.
const ENTRIES: usize = 4096;

/// The most rows of L that are held at once.
const MAX_ROWS: usize = 128;

/// The coefficients at one pack of points: the [residuals](Map::rooted), and d.
type Coefficients<P, const D: usize> = ([Residuals<P, D>; 2], P);

/// Calls `visit` with each batch of rows of L, their part of d, and the points before and after it.
/// `functions` gives one pack of a field's functions at a point, from the index of the first.
#[inline(always)]
fn for_each_batch<P: Pack, const D: usize>(
    ([sigma, u], points): ([usize; 2], usize),
    coefficients: impl Fn(usize) -> Coefficients<P, D>,
    functions: impl Fn(Unknown, usize, usize) -> [P; 4],
    mut visit: impl FnMut(Rows<'_, P::Real>, &[P::Real], [usize; 2]),
) {
    // The last pack of σ spills over the start of u, and that of u into padding.
    let stride = (sigma + u.next_multiple_of(P::LANES)).next_multiple_of(P::LANES);
    let batch = ((ENTRIES / stride).min(MAX_ROWS) / (D + 1)).min(points);
    let (mut rows, mut data) = (
        Scratch::<P::Real, ENTRIES>::new(),
        Scratch::<P::Real, MAX_ROWS>::new(),
    );
    let rows = rows.filled(batch * (D + 1) * stride, number(0.0));
    let data = data.filled(batch * (D + 1), number(0.0));
    let mut held = 0;
    for pack in 0..points.div_ceil(P::LANES) {
        let (residuals, source) = coefficients(pack);
        for lane in 0..P::LANES.min(points - pack * P::LANES) {
            let q = pack * P::LANES + lane;
            let point = &mut rows[held * (D + 1) * stride..][..(D + 1) * stride];
            macro_rules! write {
                ($unknown:expr, $start:expr, $count:expr) => {
                    let residuals = residuals[$unknown as usize].lane(lane);
                    for index in 0..$count.div_ceil(P::LANES) {
                        let first = index * P::LANES;
                        let values = residuals.of(&functions($unknown, q, first));
                        write_rows(
                            &values,
                            [D + 1, P::LANES],
                            stride,
                            &mut point[$start + first..],
                        );
                    }
                };
            }
            write!(Unknown::Sigma, 0, sigma);
            write!(Unknown::U, sigma, u);
            data[held * (D + 1) + D] = P::scalars(&[source])[lane];
            held += 1;
            if held == batch || q + 1 == points {
                let count = held * (D + 1);
                visit(
                    Rows {
                        values: rows,
                        count,
                        stride,
                    },
                    &data[..count],
                    [q + 1 - held, points - q - 1],
                );
                held = 0;
            }
        }
    }
}

/// Adds Lᵀ L for one batch of rows. The first overwrites `out`, and the last completes it.
#[inline(never)]
fn add_gram<P: Pack>(
    rows: Rows<'_, P::Real>,
    dofs: usize,
    [before, after]: [usize; 2],
    out: &mut [P::Real],
) {
    P::enable(
        #[inline(always)]
        || {
            let region = Region {
                rows: 0..dofs,
                columns: 0..dofs,
                stride: dofs,
            };
            region.for_each_strip::<P>(
                #[inline(always)]
                |corner, height| {
                    let strip = &mut [P::zero(); SUMS][..height];
                    if before > 0 {
                        region.load(strip, corner, out);
                    }
                    rank_update(strip, [rows; 2], corner);
                    region.store(strip, corner, after == 0, out);
                },
            );
        },
    );
}

/// The matrix of one checked affine cell of the call.
pub(super) fn affine_matrix<P: Pack, const D: usize>(
    call: &Call<'_, P::Real>,
    cell: usize,
    out: &mut [P::Real],
) -> bool {
    P::enable(
        #[inline(always)]
        || {
            let (sizes, group) = (call.sizes::<D, ANY>(P::LANES), Group::<P, false>::new(cell));
            let out = group.part_mut(out, sizes.dofs() * sizes.dofs());
            let jacobian = Jacobian::<P, D>::new(group, call.vertices);
            let map = uniform_map(call, group, &jacobian);
            let view = Sampled {
                sizes,
                points: sizes.points,
            };
            let sampler = Sampler::new(group, view, call.tables.sampled(view, call.rule));
            let table = call.tables.tabulated(Tabulated(sizes));
            for_each_batch::<P, D>(
                ([sizes.sigma, sizes.u], sizes.points),
                #[inline(always)]
                |pack| {
                    let map = sampler
                        .at(pack)
                        .local_map(call.equation, &jacobian.radii(), &map);
                    (sampler.at(pack).residuals(call.equation, &map), P::zero())
                },
                #[inline(always)]
                |unknown, q, first| {
                    let rows = Tabulated(sizes).at_point(table, unknown, q);
                    let (window, mut values) = (Window::new(rows, first, P::LANES), [P::zero(); 4]);
                    for a in 0..D + 1 {
                        values[a] = P::load(window.row(a));
                    }
                    values
                },
                #[inline(always)]
                |rows, _, progress| add_gram::<P>(rows, sizes.dofs(), progress, out),
            );
        },
    );
    true
}

/// A mapped cell whose inputs have been checked.
pub(crate) struct MappedCall<'a, R> {
    pub operation: Operation,
    pub equation: &'a Equation<'a, R>,
    pub weights: &'a [R],
    pub radii: &'a [R],
    pub basis: Tabulation<'a, R>,
    /// The unknowns of σ and of u.
    pub dofs: [usize; 2],
    /// A bound on the values of the basis.
    pub gain: R,
    pub x: &'a [R],
}

/// False, with nothing written, if a weight is negative or a result might overflow.
pub(super) fn mapped<P: Pack, const D: usize>(
    call: &MappedCall<'_, P::Real>,
    out: &mut [P::Real],
) -> bool {
    P::enable(
        #[inline(always)]
        || {
            let (points, dofs) = (call.weights.len(), call.dofs[0] + call.dofs[1]);
            let is_matrix = call.operation == Operation::Matrix;
            if is_matrix {
                let mut trace = P::zero();
                for pack in 0..points.div_ceil(P::LANES) {
                    let ([sigma, u], _) = mapped_coefficients::<P, D>(call, pack);
                    for i in 0..D + 1 {
                        trace = trace
                            + P::dot(
                                &u.0[i][..D + 1],
                                &u.0[i],
                                P::dot(&sigma.0[i][..D + 1], &sigma.0[i], P::nothing()),
                            );
                    }
                }
                let gain = P::splat(call.gain) * P::number(MAX_LANES as f64);
                if !P::all_finite(&[trace * gain * gain]) {
                    return false;
                }
            }

            let packs = if is_matrix {
                0
            } else {
                dofs.div_ceil(P::LANES)
            };
            let (mut x, mut y) = (
                Scratch::<P, { MAX_MAPPED_DOFS / 2 }>::new(),
                Scratch::<P, { MAX_MAPPED_DOFS / 2 }>::new(),
            );
            let x = x.matrix(
                1,
                call.x.len().div_ceil(P::LANES),
                #[inline(always)]
                |_, pack| P::load(&call.x[pack * P::LANES..]),
            );
            let (y, mut squares) = (y.filled(packs, P::zero()), [number::<P::Real>(0.0); 2]);
            for_each_batch::<P, D>(
                (call.dofs, points),
                #[inline(always)]
                |pack| mapped_coefficients(call, pack),
                #[inline(always)]
                |unknown, q, first| mapped_functions::<P, D>(call, unknown, q, first),
                #[inline(always)]
                |rows, data, progress| {
                    if is_matrix {
                        return add_gram::<P>(rows, dofs, progress, out);
                    }
                    let sign = P::number(if call.operation == Operation::Load {
                        1.0
                    } else {
                        -1.0
                    });
                    let mut residuals = Scratch::<P, { MAX_ROWS / 2 }>::new();
                    let residuals = residuals.matrix(
                        1,
                        data.len().div_ceil(P::LANES),
                        #[inline(always)]
                        |_, pack| sign * P::load(&data[pack * P::LANES..]),
                    );
                    Products::<false, ANY>::project(rows, x, residuals);
                    let residuals = &P::scalars(residuals)[..rows.count];
                    if call.operation != Operation::Indicator {
                        return Products::<false, ANY>::combine(rows, residuals, y);
                    }
                    for (row, &residual) in residuals.iter().enumerate() {
                        let square = &mut squares[usize::from(row % (D + 1) == D)];
                        *square = *square + residual * residual;
                    }
                },
            );
            let squares = [P::load(&squares)];
            let result = if call.operation == Operation::Indicator {
                &squares[..]
            } else {
                y
            };
            let is_finite = P::all_finite(result);
            if is_finite {
                write_vector(result, out);
            }
            is_finite
        },
    )
}

#[inline(never)]
fn mapped_coefficients<P: Pack, const D: usize>(
    call: &MappedCall<'_, P::Real>,
    pack: usize,
) -> Coefficients<P, D> {
    P::enable(
        #[inline(always)]
        || {
            let equation = call.equation;
            let at =
                Sampler::<P, false, D>::without_axes(Group::new(0), call.weights.len()).at(pack);
            let weights = equation.scales.residual_weights(D);
            let mut map = Map::identity(
                equation.epsilon,
                weights,
                P::load(&call.weights[at.first..]),
            );
            if !equation.diffusivity.is_identity() {
                let mut flux = [map.sigma, map.gradient];
                at.apply_diffusivity(equation.diffusivity, &mut flux);
                [map.sigma, map.gradient] = flux;
            }
            if const { D == 2 } && equation.axisymmetric {
                map.set_radius(P::load(&call.radii[at.first..]), equation.scales.length);
            }
            let f = at.sample::<ANY>(&equation.f, 1, &mut Samples::new())[0];
            (at.residuals(equation, &map), map.weights[1].sqrt() * f)
        },
    )
}

/// Lanes beyond the last function get the first values of the next point, which do no harm.
#[inline(always)]
fn mapped_functions<P: Pack, const D: usize>(
    call: &MappedCall<'_, P::Real>,
    unknown: Unknown,
    q: usize,
    first: usize,
) -> [P; 4] {
    let (vectors, scalars) = match unknown {
        Unknown::Sigma => (call.basis.sigma, call.basis.div_sigma),
        Unknown::U => (call.basis.grad_u, call.basis.u),
    };
    let at = q * call.dofs[unknown as usize] + first;
    let (vectors, mut values) = (&vectors[at * D..], [P::zero(); 4]);
    // With a length that the compiler knows, the loads need no tests.
    match vectors.get(..(D + 1) * P::LANES + D) {
        Some(vectors) => transpose_in(vectors, D, &mut values[..D]),
        None => transpose_in(vectors, D, &mut values[..D]),
    }
    values[D] = P::load(&scalars[at..]);
    values
}
