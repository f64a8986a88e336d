//! SOLVE minimises a form: a factor or a preconditioner, then conjugate gradients on the residual.

mod iteration;
mod multifrontal;
mod sparse_cholesky;

pub use multifrontal::Multifrontal;
pub(crate) use multifrontal::{CellSystem, SparseFactor};
pub use sparse_cholesky::SparseCholesky;

use crate::debug::debug_as;
use crate::error::{Error, require};
use crate::form::Form;
use crate::function::Function;
use std::sync::Arc;

/// The relative enlargements of the diagonal that are tried in turn. The first is a few units in the
/// last place, and beyond the last the iteration would need many steps to undo it.
const SHIFTS: [f64; 4] = [4e-15, 1e-13, 1e-11, 1e-9];
/// Enough for a multigrid or incomplete factorisation, but not for a diagonal preconditioner.
const DEFAULT_ITERATIONS: usize = 500;

/// A method for the symmetric positive definite system of a [`Form`].
pub trait LinearSolver: Send + Sync {
    /// Prepares to solve with the form's matrix, in which constrained unknowns have the rows and
    /// columns of the identity. After [`Error::Factorization`] the caller tries again with a
    /// slightly larger diagonal.
    fn factorize(&self, form: &Form) -> Result<Box<dyn Factorization>, Error>;

    /// The most steps of conjugate gradients, beyond which a solve fails with
    /// [`Error::NotConverged`]. The default is 500.
    fn max_iterations(&self) -> usize {
        DEFAULT_ITERATIONS
    }

    /// Whether the factorisation is exact but for round-off. That saves a step, and makes round-off
    /// the cause if the iteration stalls.
    fn is_direct(&self) -> bool {
        false
    }
}

/// The inverse of a matrix, or an approximation that can precondition conjugate gradients.
pub trait Factorization {
    /// Overwrites a right-hand side, which is zero at constrained unknowns, with the solution.
    fn solve(&self, vector: &mut [f64]) -> Result<(), Error>;
}

/// The minimiser of the form, by the [`Multifrontal`] solver.
pub fn solve(form: &Form) -> Result<Function, Error> {
    solve_with(form, &Multifrontal)
}

/// The minimiser of the form, by any solver.
pub fn solve_with(form: &Form, solver: &dyn LinearSolver) -> Result<Function, Error> {
    Ok(minimize(form, &Factor::new(form, solver)?, None)?.solution)
}

/// A form's matrix, factorised once for any number of [sources](Form::set_f) and
/// [boundary data](Form::set_g).
pub struct Factor {
    inverse: Box<dyn Factorization>,
    /// That of the form, if the inverse is exact but for round-off.
    matrix_token: Option<Arc<()>>,
    constrained: Vec<bool>,
    max_iterations: usize,
}

debug_as!(Factor, "Factor", |factor| { dofs: factor.constrained.len() });

impl Factor {
    /// By any solver, such as [`Multifrontal`].
    pub fn new(form: &Form, solver: &dyn LinearSolver) -> Result<Self, Error> {
        let retry = |attempt, shift| match attempt {
            Err(Error::Factorization) => solver.factorize(&form.shifted(shift)),
            done => done,
        };
        Ok(Self {
            inverse: SHIFTS.into_iter().fold(solver.factorize(form), retry)?,
            matrix_token: solver.is_direct().then(|| form.matrix_token.clone()),
            constrained: form.constrained().to_vec(),
            max_iterations: solver.max_iterations(),
        })
    }
}

/// The minimiser of a form, with the terms of the functional there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Minimum {
    /// (σ_h, u_h)
    pub solution: Function,
    /// η_K² of each cell.
    pub indicators: Vec<f64>,
    /// An estimate of the part of η² that a solve without round-off would remove.
    pub excess: f64,
}

/// Minimises the form, from a `guess` in its space or else from zero.
///
/// The factor of another form with the same constrained unknowns serves as a preconditioner. If the
/// two differ too much, the result is [`Error::NotConverged`].
pub fn minimize(form: &Form, factor: &Factor, guess: Option<&Function>) -> Result<Minimum, Error> {
    let fits = factor.constrained == form.constrained();
    require(fits, "the factor belongs to a form with other unknowns")?;
    guess.map_or(Ok(()), |guess| form.require_own(guess))?;
    let iteration = iteration::Iteration::new(form, &*factor.inverse);
    match &factor.matrix_token {
        Some(token) if Arc::ptr_eq(token, &form.matrix_token) => iteration.polish(guess),
        _ => iteration.converge(guess, factor.max_iterations),
    }
}
