//! What an adaptive run reports.

use crate::control::Ending;
use crate::errornorm::TrueErrors;
use crate::estimate::{ErrorEstimate, Flux, Indicators};
use crate::function::Function;
use crate::simplex_mesh::Point;
use crate::space::FunctionSpace;
use fosls_core::marking::FROZEN;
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
    pub errors: Option<TrueErrors>,
    /// The estimated root mean square of u − u_h. While η is above the tolerance of a run that bisects
    /// and has no accuracy, most large levels have none.
    pub estimated_error: Option<f64>,
    /// The time from the end of the previous level.
    pub seconds: f64,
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

/// The frozen cells, grouped by shared vertices.
pub(super) fn frozen_regions(space: &FunctionSpace, eta: &Indicators) -> Vec<FrozenRegion> {
    let mut cells = Vec::from_iter((0..eta.states.len()).filter(|&c| eta.states[c] == FROZEN));
    let mut sets = space.connected_by(cells.iter().copied());
    cells.sort_by(|&a, &b| eta.squares[b].total_cmp(&eta.squares[a]));
    let total = eta.squares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let (mut regions, mut region_of) = (Vec::new(), hashbrown::HashMap::new());
    for cell in cells {
        let vertex = space.vertices(cell)[0];
        let region = *region_of.entry(sets.find(vertex)).or_insert_with(|| {
            regions.push(FrozenRegion {
                at: space.mesh().vertex(vertex as usize),
                cells: 0,
                share: 0.0,
            });
            regions.len() - 1
        });
        regions[region].cells += 1;
        regions[region].share += eta.squares[cell] / total;
    }
    regions.sort_by(|a, b| b.share.total_cmp(&a.share));
    regions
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
    /// the turnover, which is what enters and leaves. `None` without an estimate.
    pub balance: Option<f64>,
    /// All levels. There is at least one.
    pub levels: Vec<Level>,
    /// The frozen cells of the last mesh, by descending share.
    pub frozen: Vec<FrozenRegion>,
    /// η under a quadrature that follows layers of the data, if that is over 10 % more than the last
    /// level's estimator: the rule for f has then missed something.
    pub underintegrated: Option<f64>,
}
