//! The ways in which the command ends without a result.

use fosls_plugin::traits::Point;
use fosls_plugin::{Datum, Error};
use miette::Diagnostic;

use crate::expression::{Expression, Program};
use crate::gmsh::GmshError;
use crate::output::OutputError;
use crate::output::numbers::{grouped, position};
use crate::problem_file::{Condition, InputError, Problem, Spanned};

#[derive(Debug, thiserror::Error, Diagnostic)]
pub enum Failure {
    #[error(transparent)]
    #[diagnostic(transparent)]
    Problem(#[from] InputError),
    #[error(transparent)]
    MeshFile(#[from] GmshError),
    #[error("{file}: {cause}")]
    Mesh { file: String, cause: String },
    #[error("the computation failed: {0}")]
    Computation(String),
    #[error(transparent)]
    Output(#[from] OutputError),
    #[error("cannot write to standard output: {0}")]
    StandardOutput(std::io::Error),
}

impl Failure {
    /// Traces an error of the solver back to the line that caused it, if one did.
    pub fn of_solver(error: &Error, problem: &Problem) -> Self {
        let dim = problem.beta.len();
        let input = match (error, &problem.adapt) {
            (Error::NotFinite { datum, at }, _) => not_finite(*datum, *at, problem),
            (Error::NotUnique { at }, _) => Some(problem.c.error(format!(
                "the problem has no unique solution: the part of the domain at {} has only Neumann \
                 conditions and c = 0, so any constant can be added to u",
                position(&at[..dim])
            ))),
            (Error::TooManyDofs { dofs, limit }, Some(adapt)) => {
                Some(adapt.max_dofs.error(format!(
                    "the first mesh already has {} DoF, and `max_dofs` is {}",
                    grouped(*dofs),
                    grouped(*limit)
                )))
            }
            _ => None,
        };
        input.map_or_else(|| Self::Computation(error.to_string()), Self::Problem)
    }

    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Computation(_) | Self::Output(_) | Self::StandardOutput(_) => 1,
            Self::Problem(_) | Self::MeshFile(_) | Self::Mesh { .. } => 2,
        }
    }
}

/// Finds which expression of a datum is at fault.
fn not_finite(datum: Datum, at: Point, problem: &Problem) -> Option<InputError> {
    let parts: Vec<(&str, &Spanned<Expression>)> = match datum {
        Datum::Beta => problem.beta.iter().map(|part| ("`beta`", part)).collect(),
        Datum::C => vec![("`c`", &problem.c)],
        Datum::F => vec![("`f`", &problem.f)],
        Datum::Exact => vec![("the exact solution", problem.exact.as_ref()?)],
        Datum::Boundary(entry) => match &problem.boundaries.get(entry)?.condition {
            Condition::Dirichlet(g) => vec![("`dirichlet`", g)],
            Condition::Neumann(g) => vec![("`neumann`", g)],
            Condition::Robin { alpha, g } => vec![("`alpha`", alpha), ("`g`", g)],
        },
        _ => return None,
    };
    let place = position(&at[..problem.beta.len()]);
    for (name, expression) in &parts {
        // The facet's normal is not known here. A fault that depends on it is reported below.
        const OBLIQUE: Point = [0.6, 0.48, 0.64];
        let mut value = [0.0];
        Program::new([&expression.value]).eval(&[at], OBLIQUE, &mut value);
        if !value[0].is_finite() {
            let kind = if value[0].is_nan() { "NaN" } else { "infinite" };
            return Some(expression.error(format!("{name} is {kind} at {place}")));
        }
    }
    let with_normal = parts.iter().find(|(_, part)| part.uses_normal());
    let (name, expression) = with_normal.or(parts.first())?;
    let part = if datum == Datum::Exact {
        "the gradient of "
    } else {
        ""
    };
    Some(expression.error(format!("{part}{name} is NaN or infinite at {place}")))
}
