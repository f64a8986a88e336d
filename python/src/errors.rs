//! The exceptions of `fosls.errors`.

use fosls_problem::Failure;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

pyo3::import_exception!(fosls._errors, InputError);
pyo3::import_exception!(fosls._errors, SolverError);

pub fn bad_input(cause: impl ToString) -> PyErr {
    InputError::new_err(cause.to_string())
}

pub fn require(holds: bool, cause: &str) -> PyResult<()> {
    holds.then_some(()).ok_or_else(|| bad_input(cause))
}

/// Turns a refusal of the core into an `InputError`, which keeps the cell apart from the cause.
pub trait OrRaise<T>: Sized {
    fn or_raise_at(self, cell: impl Into<Option<usize>>) -> PyResult<T>;

    fn or_raise(self) -> PyResult<T> {
        self.or_raise_at(None)
    }
}

impl<T> OrRaise<T> for Result<T, fosls_core::Error> {
    fn or_raise_at(self, cell: impl Into<Option<usize>>) -> PyResult<T> {
        self.map_err(|error| {
            let cause = format!("{} {}", error.argument(), error.kind());
            InputError::new_err((cause, cell.into().or(error.cell())))
        })
    }
}

/// An exception that a callback has raised comes back as itself.
pub fn of_failure(failure: impl Into<Failure>) -> PyErr {
    match failure.into() {
        Failure::External(error) => match error.downcast() {
            Ok(exception) => *exception,
            Err(other) => SolverError::new_err(other.to_string()),
        },
        Failure::Output(error) => PyOSError::new_err(error.to_string()),
        failure if failure.exit_status() == 2 => bad_input(failure),
        failure => SolverError::new_err(failure.to_string()),
    }
}
