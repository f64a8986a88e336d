//! Minimises a form: a factor or a preconditioner, then conjugate gradients on the residual.

mod iteration;
mod multifrontal;
mod sparse_cholesky;

pub use multifrontal::Multifrontal;
pub(crate) use multifrontal::{CellSystem, Factor};
pub use sparse_cholesky::SparseCholesky;

use crate::error::Error;
use crate::form::Form;
use crate::function::Function;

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
    Ok(minimize(form, solver)?.solution)
}

pub(crate) struct Minimum {
    pub solution: Function,
    /// η_K²
    pub indicators: Vec<f64>,
    /// An estimate of the part of η² that an exact solve would remove.
    pub excess: f64,
}

pub(crate) fn minimize(form: &Form, solver: &dyn LinearSolver) -> Result<Minimum, Error> {
    let retry = |attempt, shift| match attempt {
        Err(Error::Factorization) => solver.factorize(&form.shifted(shift)),
        done => done,
    };
    let factor = SHIFTS.into_iter().fold(solver.factorize(form), retry)?;
    match solver.is_direct() {
        true => iteration::polish(form, &*factor),
        false => iteration::converge(form, &*factor, solver.max_iterations()),
    }
}
