//! A fast test of all the values of a call. What it cannot pass is examined cell by cell.

use super::call::Call;
use super::factor::Factor;
use super::form::{Data, Datum, Shape};
use super::group::Group;
use super::map::Jacobian;
use super::pack::Pack;

use super::window::Window;
use crate::scalar::{number, precision};
use crate::tables::Rows;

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
    let (is_definite, growth) = screen_diffusivity::<P, D>(&call.data);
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
    let (form, one) = (call.data.form, P::number(1.0));
    let beta = P::splat(absolute_sum::<P>(&[call.data.of(Datum::Beta)]));
    let c = P::splat(absolute_sum::<P>(&[call.data.of(Datum::C)]));
    let f = P::splat(absolute_sum::<P>(&[call.data.of(Datum::F)]));
    let x = P::splat(absolute_sum::<P>(&[call.x]));
    // Of the basis functions and of the function with the coefficients x, after K has acted.
    let functions = P::number(call.tables.gain()) * (x + one) * P::splat(growth);
    let root = P::splat(form.epsilon).sqrt();
    let of_faces = functions * (root + beta);
    let (of_volume, constant) = (
        functions.mul_add(c, f),
        functions.mul_add(root, P::splat(growth)),
    );
    let weight = P::splat(form.weights[0] + form.weights[1]) + one;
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
        if const { D == 2 } && form.axisymmetric {
            let [a, b, c] = jacobian.radii();
            let height = a + b + c;
            is_surely_valid &= jacobian.is_surely_above_axis();
            bound = bound + P::number(HOOP_BOUND) * functions * root * edges / height;
            let ring = height * P::number(core::f64::consts::TAU) / P::splat(form.scales.length);
            weight = weight * (one + ring);
        }
        is_bounded &= (weight * bound * bound).all_less(volume * room);
    }
    Verdict {
        is_surely_valid,
        is_bounded,
    }
}

/// Whether every value of K is surely definite, and their [growth](Factor::growth).
#[inline(never)]
pub(super) fn screen_diffusivity<P: Pack, const D: usize>(
    data: &Data<'_, P::Real>,
) -> (bool, P::Real) {
    if data.form.shape == Shape::Identity {
        return (true, number(1.0));
    }
    P::enable(
        #[inline(always)]
        || {
            let (is_definite, growth) = screen_factors::<P, D>(data);
            (is_definite, growth.sum())
        },
    )
}

/// The same with the growth spread over the lanes. It costs nothing if it is not used.
#[inline(always)]
pub(super) fn screen_factors<P: Pack, const D: usize>(data: &Data<'_, P::Real>) -> (bool, P) {
    match data.form.shape {
        Shape::Identity => (true, P::number(1.0)),
        Shape::Scalar => screen_samples::<P, D>(data.of(Datum::K), 1),
        Shape::Tensor => screen_samples::<P, D>(data.of(Datum::K), D * D),
    }
}

#[inline(always)]
fn screen_samples<P: Pack, const D: usize>(values: &[P::Real], components: usize) -> (bool, P) {
    let samples = values.len() / components;
    let (mut is_definite, mut growth) = (samples > 0, P::number(1.0));
    let values = Window::new(
        Rows {
            values,
            count: samples,
            stride: components,
        },
        0,
        components,
    );
    for pack in 0..samples.div_ceil(P::LANES) {
        let mut k = [[P::zero(); D]; D];
        let k = &mut k.as_flattened_mut()[..components];
        for i in 0..components {
            // Lanes past the last sample repeat it.
            k[i] = P::from_fn(
                #[inline(always)]
                |lane| values.row((pack * P::LANES + lane).min(samples - 1))[i],
            );
        }
        let factor = match *k {
            [k] => Factor::<P, D>::scalar(k),
            _ => Factor::tensor(k),
        };
        is_definite &= factor.is_surely_definite;
        growth = growth + factor.growth();
    }
    (is_definite, growth)
}

/// Σ |values| over some arrays. A sum rather than a maximum, because it passes NaN on.
#[inline(never)]
pub(super) fn absolute_sum<P: Pack>(arrays: &[&[P::Real]]) -> P::Real {
    P::enable(
        #[inline(always)]
        move || {
            let mut sums = [P::zero(); 4];
            for &values in arrays {
                let mut rest = values;
                while rest.len() >= 4 * P::LANES {
                    each_axis!(4, |i| {
                        sums[i] = sums[i] + P::load(&rest[i * P::LANES..]).abs();
                    });
                    rest = &rest[4 * P::LANES..];
                }
                while rest.len() >= P::LANES {
                    sums[0] = sums[0] + P::load(rest).abs();
                    rest = &rest[P::LANES..];
                }
                if !rest.is_empty() {
                    sums[1] = sums[1] + P::load(rest).abs();
                }
            }
            ((sums[0] + sums[1]) + (sums[2] + sums[3])).sum()
        },
    )
}
