use crate::{Error, Form};

/// A global matrix that cell matrices are added to.
pub trait MatrixSink {
    /// Adds the symmetric `[row][column]` block to the rows and columns `dofs`.
    fn add(&mut self, dofs: &[u32], block: &[f64]);
}

/// A method for the symmetric positive definite system of a [`Form`].
pub trait LinearSolver: Send + Sync {
    /// Prepares to solve with the form's matrix, in which constrained unknowns have the rows and
    /// columns of the identity. After [`Error::Factorization`] the caller tries again with a
    /// slightly larger diagonal.
    fn factorize(&self, form: &Form) -> Result<Box<dyn Factorization>, Error>;
}

/// The inverse of a matrix, or an approximation that can precondition conjugate gradients.
pub trait Factorization {
    /// Overwrites a right-hand side, which is zero at constrained unknowns, with the solution.
    fn solve(&self, vector: &mut [f64]) -> Result<(), Error>;
}
