//! The ways in which a run ends without a result.

use fosls_plugin::traits::Point;
use fosls_plugin::{self as plugin, Error};
use miette::Diagnostic;

use crate::expression::Program;
use crate::grid::FileError;
use crate::names::quoted;
use crate::output::OutputError;
use crate::output::numbers::{grouped, position};
use crate::problem_file::{Condition, Datum, InputError, Problem, Spanned};

type Foreign = Box<dyn std::error::Error + Send + Sync>;

/// Why there is no result. It displays as one line, with the place of any bad input.
#[derive(Debug, thiserror::Error, Diagnostic)]
#[non_exhaustive]
pub enum Failure {
    /// A setting is bad.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Problem(#[from] InputError),
    /// A mesh, or a file of data, is bad.
    #[error(transparent)]
    File(#[from] FileError),
    /// A program's own function has failed with this error.
    #[error(transparent)]
    External(Foreign),
    /// The solver has failed.
    #[error("the computation failed: {0}")]
    Computation(String),
    /// An output file cannot be written.
    #[error(transparent)]
    Output(#[from] OutputError),
    /// The report cannot be printed.
    #[error("cannot write to standard output: {0}")]
    StandardOutput(std::io::Error),
}

/// The failure of a coefficient.
impl From<Foreign> for Failure {
    fn from(error: Foreign) -> Self {
        error
            .downcast()
            .map_or_else(Self::External, |file| Self::File(*file))
    }
}

impl Failure {
    /// Traces an error of the solver back to the line that caused it, if one did.
    pub(crate) fn of_solver(error: Error, problem: &Problem, dim: usize) -> Self {
        let input = match error {
            Error::External(error) => return error.into(),
            Error::NotFinite { datum, at } => not_finite(datum, at, problem, dim),
            Error::NotPositiveDefinite { at } => problem.diffusivity.as_ref().map(|k| {
                k.error(format!(
                    "`diffusivity` must be positive, or a positive definite matrix, but is not at {}",
                    position(&at[..dim])
                ))
            }),
            Error::UnboundedFlux { index, at } => problem.fluxes.get(index).map(|part| {
                part.error(format!(
                    "the flux through {} does not exist: the Dirichlet data jump at {}, which makes it \
                     infinite. Smooth the jump, leave a gap there with `where`, or give one side a Robin \
                     condition",
                    quoted(&part.to_string()),
                    position(&at[..dim])
                ))
            }),
            Error::Outside { at } => problem.probes.iter().find(|probe| at.starts_with(probe)).map(|probe| {
                probe.error(format!("the probe {} is outside the mesh", position(probe)))
            }),
            Error::NotUnique { at } => Some(problem.c.error(format!(
                "the problem has no unique solution: the part of the domain at {} has only Neumann \
                 conditions and c = 0, so any constant can be added to u",
                position(&at[..dim])
            ))),
            Error::TooManyDofs { dofs, limit } => problem.adapt.as_ref().map(|adapt| {
                adapt.max_dofs.error(format!(
                    "the first mesh already has {} DoF, and `max_dofs` is {}",
                    grouped(dofs),
                    grouped(limit)
                ))
            }),
            _ => None,
        };
        input.map_or_else(|| Self::Computation(error.to_string()), Self::Problem)
    }

    /// The command's: 2 for bad input, and 1 for anything else.
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Problem(_) | Self::File(_) => 2,
            _ => 1,
        }
    }
}

/// Finds which expression of a datum is at fault.
fn not_finite(
    datum: plugin::Datum,
    at: Point,
    problem: &Problem,
    dim: usize,
) -> Option<InputError> {
    let data: Vec<(&str, &Spanned<Datum>)> = match datum {
        plugin::Datum::Diffusivity => vec![("`diffusivity`", problem.diffusivity.as_ref()?)],
        plugin::Datum::Beta => vec![("`beta`", &problem.beta)],
        plugin::Datum::C => vec![("`c`", &problem.c)],
        plugin::Datum::F if matches!(*problem.f, Datum::Exact) => {
            vec![("the `f` that is derived from this", &problem.f)]
        }
        plugin::Datum::F => vec![("`f`", &problem.f)],
        plugin::Datum::Exact => vec![("the exact solution", problem.exact.as_ref()?)],
        plugin::Datum::Boundary(entry) => match &problem.boundaries.get(entry)?.condition {
            Condition::Dirichlet(g) => vec![("`dirichlet`", g)],
            Condition::Neumann(g) => vec![("`neumann`", g)],
            Condition::Robin { alpha, g } => vec![("`alpha`", alpha), ("`g`", g)],
        },
        _ => return None,
    };
    let place = position(&at[..dim]);
    let parts = data
        .iter()
        .flat_map(|(name, whole)| whole.parts().into_iter().map(move |part| (*name, part)));
    // The facet's normal is not known here, nor are the values of data that are no expressions.
    let mut suspect = None;
    for (name, part) in parts {
        const OBLIQUE: Point = [0.6, 0.48, 0.64];
        let is_suspect = match &part.value {
            Datum::Formula(expression) => {
                let mut value = [0.0];
                Program::new([expression]).eval(&[at], OBLIQUE, &mut value);
                if !value[0].is_finite() {
                    let kind = if value[0].is_nan() { "NaN" } else { "infinite" };
                    return Some(part.error(format!("{name} is {kind} at {place}")));
                }
                expression.uses_normal()
            }
            Datum::List(_) | Datum::Regions(_) => false,
            _ => true,
        };
        suspect = suspect.or(is_suspect.then_some((name, part)));
    }
    let (name, part) = suspect.unwrap_or(data[0]);
    let of = if datum == plugin::Datum::Exact {
        "the gradient of "
    } else {
        ""
    };
    Some(part.error(format!("{of}{name} is NaN or infinite at {place}")))
}
