//! MARK and REFINE: what the next mesh is told.

use super::Marking;
use super::level::{Run, Solved};
use super::sizing::{self, Budget, Record};
use crate::assessment::{Advice, Assessment};
use crate::error::Error;
use crate::refinement::{Refinement, Step};
use crate::simplex_mesh::SimplexMesh;
use crate::vector::axpy;

/// Stands for the distance from a goal that is zero or out of reach.
const FAR: f64 = 1e9;
/// Below this Péclet number no layer is thin enough to pay for a remeshing, and at singular corners
/// bisection grades more sharply.
const LEAST_PECLET: f64 = 32.0;
/// A first mesh within this factor of the goal needs a few bisections rather than a new mesh,
const NEAR: f64 = 3.0;
/// and gets this many levels of them.
const NEAR_LEVELS: usize = 3;
/// Stretched cells may be this share of the floor thin, so that cells can fall below it and freeze.
const BELOW_FLOOR: f64 = 0.25;

impl Run<'_> {
    /// η over the tolerance, while that is not met.
    fn excess_of_eta(&self, current: &Solved) -> f64 {
        match current.meets_tolerance {
            true => 0.0,
            false => (current.level.refinable_estimator / self.settings.goal.tolerance).min(FAR),
        }
    }

    /// Where the estimated error comes from, and η too while that is above the tolerance.
    fn advise(&self, current: &Solved, assessment: &Assessment) -> Result<Advice, Error> {
        let mut advice = assessment.advise(&current.form, &current.minimum.indicators)?;
        let (excess, mask) = (self.excess_of_eta(current), &current.mask);
        let refinable = mask.without_frozen(&current.minimum.indicators);
        let of_eta: f64 = refinable.iter().sum();
        if of_eta.is_normal() {
            axpy(&mut advice.shares, excess / of_eta, &refinable);
        }
        // Without a share, the frozen cells would be coarsened and come back.
        for cell in mask.frozen().filter(|_| self.settings.goal.tolerance > 0.0) {
            advice.limits[cell] = advice.limits[cell].min(1.0);
        }
        Ok(advice)
    }

    /// Whether bisection serves better than a metric.
    fn prefers_marks(&self, current: &Solved, advice: Option<&Advice>) -> bool {
        let is_near = |level: &Record| level.ratio <= NEAR;
        let has_layer = advice.is_some_and(|advice| advice.seeds.iter().any(|seed| seed.is_hidden));
        self.settings.marking == Some(Marking::Uniform)
            || current.form.function_space().element().degree() == 0
            || self.sizes.peclet() < LEAST_PECLET
            || !has_layer && self.history.len() <= NEAR_LEVELS && self.history.iter().all(is_near)
    }

    /// The next mesh, or `None` if nothing can be refined. It uses up the level's assessment.
    pub(super) fn refine<M: SimplexMesh>(
        &mut self,
        current: &mut Solved,
        mesh: &M,
        refinement: &mut dyn Refinement<M>,
    ) -> Result<Option<M>, Error> {
        let (settings, ratio) = (
            self.settings,
            current.assessment.as_ref().map_or(0.0, Assessment::ratio),
        );
        let record = Record {
            planned: self.planned.take().unwrap_or(current.level.cells as f64),
            dofs: current.level.dofs,
            ratio: ratio.max(self.excess_of_eta(current)),
        };
        self.history.push(record);
        // Its factor is as large as the next level's, so it goes before that is made.
        let advice = current
            .assessment
            .take()
            .map(|errors| self.advise(current, &errors));
        let (advice, current, run) = (advice.transpose()?, &*current, &*self);
        let (indicators, mask) = (&current.minimum.indicators, &current.mask);
        let follows_error = current.meets_tolerance || settings.goal.accuracy.is_some();
        let marked = match advice.as_ref().filter(|_| follows_error) {
            Some(advice) => mask.mark_advised(settings.marking, &current.form, advice)?,
            None => mask.mark(settings.marking, indicators, settings.goal.tolerance)?,
        };
        if !marked.contains(&true) {
            return Ok(None);
        }
        let budget = Budget {
            history: &run.history,
            max_dofs: settings.max_dofs,
            watches_eta: !current.meets_tolerance,
            least_size: BELOW_FLOOR * run.floor.size(),
        };
        let metrics_for = |advice: &Advice| {
            let (metrics, planned) = sizing::metrics(&current.form, advice, &budget)?;
            run.planned.get_or_init(|| planned);
            Ok(metrics)
        };
        let metrics = || match &advice {
            Some(advice) => metrics_for(advice),
            None => metrics_for(&run.advise(current, &run.routine_assessment(current)?)?),
        };
        let step = Step {
            marked: &marked,
            indicators,
            solution: &current.minimum.solution,
            problem: &run.problem,
            scales: run.sizes.scales,
            solver: &*settings.solver,
            max_dofs: settings.max_dofs,
            prefers_marks: run.prefers_marks(current, advice.as_ref()),
            metrics: &metrics,
        };
        refinement.refine(mesh, &step).map(Some)
    }
}
