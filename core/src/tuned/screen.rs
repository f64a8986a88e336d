//! A fast test of all the values of a call. What it cannot pass is examined cell by cell.

use super::call::Call;
use super::factor::Factor;
use super::group::{Group, transpose_in};
use super::map::Jacobian;
use super::pack::Pack;
use crate::geometry::axis_tolerance;
use crate::scalar::{number, precision};

/// On a cell of height h above the axis, the integral of (σ_y / y)² y is at most that of
/// (σ_y / h)² h times the square of this, under any of our rules.
const HOOP_BOUND: f64 = 32.0;

#[derive(Clone, Copy)]
pub(super) struct Verdict {
    /// No cell is degenerate or below the axis, and K is definite. False proves nothing.
    pub is_surely_valid: bool,
    /// All data are finite, and no result can overflow. The data of all cells are pooled.
    pub is_bounded: bool,
}

pub(super) fn screen<P: Pack, const D: usize>(call: &Call<'_, P::Real>, cells: usize) -> Verdict {
    let (is_definite, growth) = screen_diffusivity::<P, D>(call);
    let verdict = P::enable(
        #[inline(always)]
        || match cells >= P::LANES {
            true => screen_cells::<P, true, D>(call, cells, growth),
            false => screen_cells::<P, false, D>(call, cells, growth),
        },
    );
    Verdict {
        is_surely_valid: is_definite && verdict.is_surely_valid,
        ..verdict
    }
}

#[inline(always)]
fn screen_cells<P: Pack, const ACROSS: bool, const D: usize>(
    call: &Call<'_, P::Real>,
    cells: usize,
    growth: P::Real,
) -> Verdict {
    let (equation, one) = (call.equation, P::number(1.0));
    let beta = P::splat(absolute_sum::<P>(equation.beta.values()));
    let c = P::splat(absolute_sum::<P>(equation.c.values()));
    let f = P::splat(absolute_sum::<P>(call.f().values()));
    let x = P::splat(absolute_sum::<P>(call.x));
    // Of the basis functions and of the function with the coefficients x, after K has acted.
    let functions = P::number(call.tables.gain()) * (x + one) * P::splat(growth);
    let root = P::splat(equation.epsilon).sqrt();
    let of_faces = functions * (root + beta);
    let (of_volume, constant) = (functions.mul_add(c, f), functions.mul_add(root, one));
    let weight = P::splat(call.weights[0] + call.weights[1]) + one;
    let room = P::splat(number::<P::Real>(0.25) / precision::<P::Real>().1);

    let (mut is_surely_valid, mut is_bounded) = (true, true);
    for group in Group::<P, ACROSS>::covering(cells) {
        let jacobian = Jacobian::<P, D>::new(group, call.vertices);
        let ((edges, faces), volume) = (jacobian.edges_and_faces(), jacobian.determinant.abs());
        is_surely_valid &= jacobian.is_surely_regular();
        // Each residual of a `Map` is at most `bound`, and each result its weighted square.
        let mut bound = P::dot(
            &[edges, faces, volume],
            &[functions, of_faces, of_volume],
            constant,
        );
        let mut weight = weight;
        if const { D == 2 } && equation.axisymmetric {
            let [a, b, c, _] = jacobian.radii();
            let height = a + b + c;
            // A third of the sum is at most the largest radius.
            let slack = height * P::splat(axis_tolerance::<P::Real>() / number(3.0));
            for vertex in &jacobian.vertices[..3] {
                is_surely_valid &= (-slack).all_less(vertex[1]);
            }
            bound = bound + P::number(HOOP_BOUND) * functions * root * edges / height;
            let ring =
                height * P::number(core::f64::consts::TAU) / P::splat(equation.scales.length);
            weight = weight * (one + ring);
        }
        is_bounded &= (weight * bound * bound).all_less(volume * room);
    }
    Verdict {
        is_surely_valid,
        is_bounded,
    }
}

/// Whether K is surely definite, and a bound on how much K^(1/2) and K^(−1/2) enlarge a vector.
#[inline(never)]
pub(super) fn screen_diffusivity<P: Pack, const D: usize>(
    call: &Call<'_, P::Real>,
) -> (bool, P::Real) {
    let diffusivity = &call.equation.diffusivity;
    if diffusivity.is_identity() {
        return (true, number(1.0));
    }
    P::enable(
        #[inline(always)]
        || match diffusivity.components(D) {
            1 => screen_samples::<P, D>(diffusivity.field().values(), 1),
            _ => screen_samples::<P, D>(diffusivity.field().values(), D * D),
        },
    )
}

#[inline(always)]
fn screen_samples<P: Pack, const D: usize>(
    values: &[P::Real],
    components: usize,
) -> (bool, P::Real) {
    let samples = values.len() / components;
    let (mut is_definite, mut growth) = (samples > 0, P::number(1.0));
    let is_wide = samples >= P::LANES;
    for index in 0..if is_wide {
        samples.div_ceil(P::LANES)
    } else {
        samples
    } {
        let mut k = [[P::zero(); D]; D];
        let k = &mut k.as_flattened_mut()[..components];
        if is_wide {
            let group = Group::<P, true>::new((index * P::LANES).min(samples - P::LANES));
            transpose_in(group.part(values, components), components, k);
        } else {
            Group::<P, false>::new(index).read(values, k);
        }
        let factor = match *k {
            [k] => Factor::<P, D>::scalar(k),
            _ => Factor::tensor(k),
        };
        is_definite &= factor.is_surely_definite;
        // The sums of the rows of |C|, and of a matrix that bounds |C⁻¹|.
        let mut inverse = [P::zero(); D];
        for i in 0..D {
            let mut row = P::number(1.0);
            for j in 0..D {
                let entry = factor.lower[i][j].abs();
                (growth, row) = (growth + entry, entry.mul_add(inverse[j], row));
            }
            inverse[i] = row * factor.reciprocals[i];
            growth = growth + inverse[i];
        }
    }
    (is_definite, growth.sum())
}

/// Σ |values|. A sum rather than a maximum, because it passes NaN on.
#[inline(never)]
pub(super) fn absolute_sum<P: Pack>(values: &[P::Real]) -> P::Real {
    P::enable(
        #[inline(always)]
        || {
            let (mut sums, mut rest) = ([P::zero(); 4], values);
            while rest.len() >= 4 * P::LANES {
                for i in 0..4 {
                    sums[i] = sums[i] + P::load(&rest[i * P::LANES..]).abs();
                }
                rest = &rest[4 * P::LANES..];
            }
            for part in rest.chunks(P::LANES) {
                sums[0] = sums[0] + P::load(part).abs();
            }
            ((sums[0] + sums[1]) + (sums[2] + sums[3])).sum()
        },
    )
}
