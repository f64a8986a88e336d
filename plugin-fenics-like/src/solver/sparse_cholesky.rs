use super::{Factorization, LinearSolver};
use crate::assemble::assemble;
use crate::error::Error;
use crate::form::Form;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::{LltError, solvers::Llt};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{MatMut, Side};

/// faer's sparse Cholesky factorisation of the [assembled](assemble()) matrix.
#[derive(Clone, Copy, Debug, Default)]
pub struct SparseCholesky;

impl LinearSolver for SparseCholesky {
    fn factorize(&self, form: &Form) -> Result<Box<dyn Factorization>, Error> {
        let size = form.function_space().num_dofs();
        // The rows of a symmetric matrix are its columns.
        let (starts, indices, values) = assemble(form)?.0.into_raw_storage();
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &indices);
        match SparseColMatRef::new(pattern, &values).sp_cholesky(Side::Lower) {
            Ok(factor) => Ok(Box::new(Factor(factor))),
            Err(LltError::Numeric(_)) => Err(Error::Factorization),
            Err(LltError::Generic(_)) => Err(Error::OutOfMemory),
        }
    }

    fn is_direct(&self) -> bool {
        true
    }
}

struct Factor(Llt<usize, f64>);

impl Factorization for Factor {
    fn solve(&self, vector: &mut [f64]) -> Result<(), Error> {
        let size = vector.len();
        self.0
            .solve_in_place(MatMut::from_column_major_slice_mut(vector, size, 1));
        Ok(())
    }
}
