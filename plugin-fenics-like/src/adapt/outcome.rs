//! What an adaptive run reports.

use crate::assessment::{ErrorEstimate, Flux};
use crate::error::Error;
use crate::estimate::TrueErrors;
use crate::function::Function;
use crate::simplex_mesh::Point;
use std::{fmt, sync::Arc};

/// One solve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// The number of cells.
    pub cells: usize,
    /// The number of unknowns, constrained and cell-interior ones included.
    pub dofs: usize,
    /// η, the square root of the functional.
    pub estimator: f64,
    /// η without the frozen cells, which is what must reach the tolerance if those cannot.
    pub refinable_estimator: f64,
    /// The true errors, if the problem has an exact solution.
    pub errors: Option<TrueErrors>,
    /// The estimated root mean square of u − u_h. While η is above the tolerance of a run without an
    /// accuracy, most large levels have none.
    pub estimated_error: Option<f64>,
    /// The time from the end of the previous level.
    pub seconds: f64,
}

/// Why a run ended. With anything but `Converged`, see the [estimate](Outcome::estimate) before using
/// the solution.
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
        match self {
            Self::Converged => "converged",
            Self::MaxDofs => "max_dofs",
            Self::MaxLevels => "max_levels",
            Self::Floor => "floor",
            Self::RoundOff => "round_off",
            Self::Interrupted => "interrupted",
            Self::Failed(_) => "failed",
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Converged => "the goal was met",
            Self::MaxDofs => "a better mesh would exceed max_dofs",
            Self::MaxLevels => "max_levels was reached",
            Self::Floor => "the error sits in cells that are too small to refine",
            Self::RoundOff => "round-off, not the mesh, now limits the accuracy",
            Self::Interrupted => "the run was interrupted",
            Self::Failed(error) => return error.fmt(f),
        })
    }
}

/// Neighbouring cells that are too small to refine, typically at a jump in boundary data or a
/// singular corner.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrozenRegion {
    /// A vertex of the cell with the largest indicator.
    pub at: Point,
    /// The number of cells.
    pub cells: usize,
    /// Their share of η², from 0 to 1.
    pub share: f64,
}

/// The last good level of a run, and how the run got there.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome<M> {
    /// Why the run ended.
    pub ending: Ending,
    /// The last mesh that was solved on.
    pub mesh: Arc<M>,
    /// The solution on it.
    pub solution: Function,
    /// Its η_K².
    pub indicators: Vec<f64>,
    /// Its true error, as estimated. `None` if round-off or lack of memory prevented that.
    pub estimate: Option<ErrorEstimate>,
    /// Its value at each of the [probes](crate::AdaptiveSolver::with_probes).
    pub probes: Vec<f64>,
    /// Each of the [fluxes](crate::AdaptiveSolver::with_fluxes), or none without an estimate.
    pub fluxes: Vec<Flux>,
    /// What the equation leaves over the whole domain: sources, less reaction and net outflow, over
    /// the largest of sources, reaction, inflow and outflow. `None` without an estimate.
    pub balance: Option<f64>,
    /// All levels. There is at least one.
    pub levels: Vec<Level>,
    /// The frozen cells of the last mesh, by descending share.
    pub frozen: Vec<FrozenRegion>,
    /// η under a quadrature that follows layers of the data, if that is over 10 % more than the last
    /// level's estimator: the rule for f has then missed something.
    pub underintegrated: Option<f64>,
}
