//! What an adaptive run reports.

use crate::traits::Point;
use crate::{Error, Errors, Function};
use std::sync::Arc;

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
    pub errors: Option<Errors>,
    /// The time from the end of the previous level.
    pub seconds: f64,
}

/// Why a run ended. With anything but `Converged`, a layer may be unresolved, and that spoils the
/// least-squares solution everywhere.
#[derive(Debug)]
#[non_exhaustive]
pub enum Ending {
    /// The estimator reached the tolerance, also under a quadrature that follows layers of the data.
    Converged,
    /// The next mesh has more unknowns than allowed.
    MaxDofs,
    /// The allowed number of levels was solved.
    MaxLevels,
    /// The error sits in cells that are too small to refine.
    Floor,
    /// Round-off, not the mesh, limits the estimator.
    RoundOff,
    /// The observer asked to stop.
    Interrupted,
    /// The next level could not be computed.
    Failed(Error),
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
    /// All levels. There is at least one.
    pub levels: Vec<Level>,
    /// The frozen cells of the last mesh, by descending share.
    pub frozen: Vec<FrozenRegion>,
    /// η under a quadrature that follows layers of the data, if that is over 10 % more than the last
    /// level's estimator: the rule for f has then missed something.
    pub underintegrated: Option<f64>,
}
