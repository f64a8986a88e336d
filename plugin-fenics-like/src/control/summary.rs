//! What a controller is told, and what it answers.

use super::Ending;
use crate::cubature::Effort;

/// One level in plain numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The dimension.
    pub dim: usize,
    /// The number of cells.
    pub cells: usize,
    /// The number of unknowns.
    pub dofs: usize,
    /// Whether a metric would gain nothing: k is 0, or diffusion is too strong for any thin layer.
    pub suits_bisection: bool,
    /// η over the tolerance. `None` under an accuracy alone.
    pub eta: Option<f64>,
    /// The share of η² that is round-off.
    pub round_off: f64,
    /// That of the estimate, or `None` if none was tried. The fields below come from it.
    pub effort: Option<Effort>,
    /// The largest error over what is allowed. `None` if the estimate failed.
    pub error: Option<f64>,
    /// Whether a more thorough search of the data could find more.
    pub has_rough_data: bool,
    /// Whether u_h goes well beyond the range that u is known to have.
    pub overshoots: bool,
    /// Whether a layer on a wall needs stretched cells that it does not have.
    pub has_thin_layer: bool,
    /// The sum of the cells' [shares](crate::Estimate::shares).
    pub total_share: f64,
    /// The cells that would bring that sum below 1, if the solution were smooth.
    pub needed_cells: f64,
    /// The hierarchical surplus over the range of u, in the mean weighted by the shares. While this
    /// is large, layers are still thinner than their cells.
    pub roughness: f64,
}

impl Summary {
    /// A level of this size, with nothing else known.
    pub fn new(dim: usize, cells: usize, dofs: usize) -> Self {
        Self {
            dim,
            cells,
            dofs,
            ..Self::default()
        }
    }

    pub(crate) fn meets_tolerance(&self) -> bool {
        self.eta.is_none_or(|eta| eta <= 1.0)
    }

    pub(crate) fn has_converged(&self) -> bool {
        self.meets_tolerance() && self.error.is_some_and(|error| error <= 1.0)
    }
}

/// What to do after a level.
#[derive(Debug)]
#[non_exhaustive]
pub enum Decision {
    /// End the run with this level.
    Stop(Ending),
    /// End the run as converged, with the last level that was to be [kept](Plan::keep).
    FallBack,
    /// Estimate this level with this effort, and ask again.
    Confirm(Effort),
    /// Go on to another mesh.
    Refine(Plan),
}

/// The size of the next mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The cells to even the error out over. Single features and gradation add more.
    pub cells: f64,
    /// The most unknowns that the mesh may have.
    pub max_dofs: usize,
    /// Whether marks serve better than a metric.
    pub prefers_marks: bool,
    /// Whether cells may grow.
    pub coarsens: bool,
    /// Whether this level meets the goals, and is refined only for an overshoot.
    pub keep: bool,
}
