//! How a run can end.

use crate::error::Error;
use crate::mesh::MeshError;
use std::fmt;

/// Why a run ended. With anything but `Converged`, see the [estimate](crate::Outcome::estimate)
/// before using the solution.
#[derive(Debug)]
#[non_exhaustive]
pub enum Ending {
    /// The estimated errors met the goal, and η any tolerance.
    Converged,
    /// The goal needs more unknowns than allowed.
    MaxDofs,
    /// The allowed number of levels was solved.
    MaxLevels,
    /// The error sits in cells that are too small to refine.
    Floor,
    /// Round-off, not the mesh, limits the estimator, or defeats the estimate of the error.
    RoundOff,
    /// The observer asked to stop.
    Interrupted,
    /// The next level could not be computed.
    Failed(Error),
}

impl Ending {
    /// One word for reports, such as `converged` or `max_dofs`.
    pub fn name(&self) -> &'static str {
        self.words().0
    }

    fn words(&self) -> (&'static str, &dyn fmt::Display) {
        match self {
            Self::Converged => ("converged", &"the goal was met"),
            Self::MaxDofs => ("max_dofs", &"a better mesh would exceed max_dofs"),
            Self::MaxLevels => ("max_levels", &"max_levels was reached"),
            Self::Floor => ("floor", &"the error sits in cells too small to refine"),
            Self::RoundOff => ("round_off", &"round-off now limits the accuracy"),
            Self::Interrupted => ("interrupted", &"the run was interrupted"),
            Self::Failed(error) => ("failed", error),
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.words().1.fmt(f)
    }
}

/// Why the next level could not be had: a limit that it met, or else a failure.
impl From<Error> for Ending {
    fn from(error: Error) -> Self {
        match error {
            Error::Mesh(MeshError::CellTooSmall { .. }) => Self::Floor,
            Error::TooManyDofs { .. } | Error::Mesh(MeshError::CellLimit { .. }) => Self::MaxDofs,
            Error::Factorization | Error::LayerTooThin => Self::RoundOff,
            error => Self::Failed(error),
        }
    }
}
