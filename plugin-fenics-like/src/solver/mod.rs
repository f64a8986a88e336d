//! Minimises a form: a Cholesky factor, then refinement on the least-squares residual.

mod multifrontal;
mod sparse_cholesky;

pub use multifrontal::Multifrontal;
pub use sparse_cholesky::SparseCholesky;

use crate::estimate::squared_indicators;
use crate::traits::{Factorization, LinearSolver};
use crate::{Error, Form, Function};

/// The relative enlargements of the diagonal that are tried in turn.
const SHIFTS: [f64; 4] = [4e-15, 1e-13, 1e-11, 1e-9];
/// Refinement ends when the functional can drop by less than this share.
const TOLERANCE: f64 = 1e-8;
const MAX_STEPS: usize = 60;
/// The steps without progress after which refinement gives up.
const PATIENCE: usize = 8;

/// The minimiser of the form, by the [`Multifrontal`] solver.
pub fn solve(form: &Form) -> Result<Function, Error> {
    solve_with(form, &Multifrontal)
}

/// The minimiser of the form, by any solver.
pub fn solve_with(form: &Form, solver: &dyn LinearSolver) -> Result<Function, Error> {
    Ok(minimize(form, solver)?.solution)
}

pub(crate) struct Minimum {
    pub solution: Function,
    /// η_K²
    pub indicators: Vec<f64>,
    /// An estimate of the part of η² that an exact solve would remove.
    pub excess: f64,
}

/// The matrix squares the condition of the first-order system, but the residual does not. So
/// conjugate gradients on the residual, preconditioned by the factor, recover what round-off took.
/// Usually the first correction is already negligible.
pub(crate) fn minimize(form: &Form, solver: &dyn LinearSolver) -> Result<Minimum, Error> {
    let factor = factorize(form, solver)?;
    let correction = |x: &[f64]| {
        let residual = form.residual(x)?;
        let mut step = residual.clone();
        factor.solve(&mut step)?;
        let gain = dot(&residual, &step);
        if gain.is_finite() {
            Ok((residual, step, gain))
        } else {
            Err(Error::Factorization)
        }
    };
    let mut x = form.boundary_values().to_vec();
    let (_, step, _) = correction(&x)?;
    axpy(&mut x, 1.0, &step);
    let mut indicators = squared_indicators(form, &x)?;

    let (mut excess, mut stalled) = (f64::MAX, 0);
    // The last direction p, with −A p and pᵀA p.
    let mut previous: Option<(Vec<f64>, Vec<f64>, f64)> = None;
    for _ in 0..MAX_STEPS {
        let (residual, mut direction, gain) = correction(&x)?;
        stalled = if gain < 0.9 * excess { 0 } else { stalled + 1 };
        excess = excess.min(gain.abs());
        let negligible = gain <= TOLERANCE * indicators.iter().sum::<f64>();
        if negligible || stalled == PATIENCE {
            axpy(&mut x, f64::from(negligible), &direction);
            break;
        }
        if let Some((last, image, energy)) = &previous {
            let conjugation = dot(&direction, image) / energy;
            axpy(&mut direction, conjugation, last);
        }
        let image = form.negative_action(&direction)?;
        let energy = -dot(&direction, &image);
        if energy <= 0.0 {
            break;
        }
        axpy(&mut x, dot(&residual, &direction) / energy, &direction);
        indicators = squared_indicators(form, &x)?;
        previous = Some((direction, image, energy));
    }
    Ok(Minimum {
        solution: Function::new(form.function_space(), x)?,
        indicators,
        excess,
    })
}

fn factorize(form: &Form, solver: &dyn LinearSolver) -> Result<Box<dyn Factorization>, Error> {
    SHIFTS
        .into_iter()
        .fold(solver.factorize(form), |attempt, shift| match attempt {
            Err(Error::Factorization) => solver.factorize(&form.shifted(shift)),
            done => done,
        })
}

/// With independent partial sums, which vectorise.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|i| sums[i] += a[i] * b[i]);
    }
    a_rest
        .iter()
        .zip(b_rest)
        .fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| {
            sum + a * b
        })
}

/// y += a x
#[inline(always)]
fn axpy(y: &mut [f64], a: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
}
