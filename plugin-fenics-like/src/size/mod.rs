//! SIZE: from an estimate and a number of cells to marks or a metric. Nothing here has a memory.

mod marks;
mod metric;
mod seeding;

pub use marks::Marking;

use crate::control::Plan;
use crate::error::{Error, require};
use crate::estimate::{Estimate, Indicators, Remedy};
use fosls_core::metric::Metric;

/// What the next mesh should be like.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request<'a> {
    /// The cells to bisect.
    pub marked: Vec<bool>,
    /// The plan that it follows.
    pub plan: Plan,
    pub(crate) estimate: Option<&'a Estimate>,
    is_skipped: bool,
}

/// The request for the next mesh, by the default marking unless another is given. `None` if the error
/// sits in cells that are too small to refine.
pub fn request(
    estimate: &Estimate,
    plan: Plan,
    marking: Option<Marking>,
) -> Result<Option<Request<'_>>, Error> {
    Request::new(&estimate.indicators, Some(estimate), plan, marking)
}

impl<'a> Request<'a> {
    /// Without an estimate, η alone sets the marks, and there is no metric.
    pub(crate) fn new(
        indicators: &Indicators,
        estimate: Option<&'a Estimate>,
        mut plan: Plan,
        marking: Option<Marking>,
    ) -> Result<Option<Self>, Error> {
        plan.prefers_marks |= marking == Some(Marking::Uniform);
        let marked = match estimate.filter(|_| !indicators.is_guide) {
            Some(estimate) => marks::by_error(estimate, &limits(estimate, plan), marking)?,
            None => marks::by_eta(indicators, marking)?,
        };
        Ok(marked.contains(&true).then_some(Self {
            marked,
            plan,
            estimate,
            is_skipped: estimate.is_none() && indicators.summary.effort.is_none(),
        }))
    }

    /// For a remesher, in place of the marks: the metric of the next mesh at each vertex. Between
    /// vertices, interpolate its sizes linearly.
    ///
    /// Fails with [`Error::LayerTooThin`] if a layer cannot be meshed within the unknowns allowed, and
    /// with [`Error::Factorization`] if round-off has left the level without an estimate.
    pub fn metrics(&self) -> Result<Vec<Metric>, Error> {
        require(!self.is_skipped, "`needs_metrics` has returned false")?;
        let estimate = self.estimate.ok_or(Error::Factorization)?;
        metric::at_vertices(estimate, &limits(estimate, self.plan), self.plan)
    }
}

/// The most that each cell's size may be multiplied by, whatever its share.
fn limits(estimate: &Estimate, plan: Plan) -> Vec<f64> {
    let most = if plan.coarsens { f64::INFINITY } else { 1.0 };
    let mut limits = vec![most; estimate.errors.space.num_cells()];
    for part in &estimate.contributions {
        for &(cell, size) in part.cells() {
            limits[cell] = match part.remedy {
                Remedy::Smaller { rate, aim } => limits[cell].min((size / aim).powf(-1.0 / rate)),
                // With no share, frozen cells would be coarsened and come back.
                Remedy::NotTheMesh => limits[cell].min(1.0),
                _ => break,
            };
        }
    }
    limits
}
