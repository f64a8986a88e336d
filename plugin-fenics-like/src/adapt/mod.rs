//! SOLVE → ESTIMATE → MARK → REFINE.

mod level;
mod marks;
mod outcome;
mod settings;
mod sizing;

pub use marks::Marking;
pub use outcome::{Ending, FrozenRegion, Level, Outcome};
pub use settings::AdaptiveSolver;

use crate::assessment::{Advice, Assessment};
use crate::error::Error;
use crate::estimate::careful_indicators;
use crate::mesh::MeshError;
use crate::problem::Problem;
use crate::refinement::{Refinement, Step};
use crate::simplex_mesh::SimplexMesh;
use crate::vector::axpy;
use level::{Run, Solved, estimator, was_missed};
use sizing::Record;
use std::{ops::ControlFlow, sync::Arc, time::Instant};

/// Round-off ends a run once it makes up this share of η².
const ROUND_OFF_SHARE: f64 = 0.1;

impl AdaptiveSolver {
    /// Runs from `mesh`. It fails only if the first level does: after that, the [`Outcome`] holds
    /// the last good level and says how the run ended.
    pub fn solve<M: SimplexMesh + 'static>(
        &self,
        problem: &Problem,
        mesh: M,
        refinement: &mut dyn Refinement<M>,
    ) -> Result<Outcome<M>, Error> {
        self.solve_observed(
            problem,
            mesh,
            refinement,
            &mut |_| ControlFlow::Continue(()),
        )
    }

    /// The same, showing each level to an observer that may end the run.
    pub fn solve_observed<M: SimplexMesh + 'static>(
        &self,
        problem: &Problem,
        mesh: M,
        refinement: &mut dyn Refinement<M>,
        observer: &mut dyn FnMut(&Level) -> ControlFlow<()>,
    ) -> Result<Outcome<M>, Error> {
        self.check()?;
        let (started, degree, mut mesh) = (Instant::now(), self.degree(mesh.dim()), Arc::new(mesh));
        let space = refinement
            .space(mesh.clone(), degree)?
            .within(self.max_dofs)?;
        let mut run = Run::new(self, problem, &space)?;
        let mut current = run.solve(&space, started)?;
        let (mut levels, mut history) = (Vec::new(), Vec::new());
        let ending = loop {
            levels.push(current.level);
            history.push(self.record(&current));
            let interrupted = observer(&current.level)
                .is_break()
                .then_some(Ending::Interrupted);
            if let Some(ending) = self.ending(&current, levels.len()).or(interrupted) {
                break ending;
            }
            let started = Instant::now();
            let next = self
                .refine(&run, &mut current, &history, &*mesh, refinement)
                .and_then(|next| {
                    let Some(next) = next.map(Arc::new) else {
                        return Ok(None);
                    };
                    let space = refinement
                        .space(next.clone(), degree)?
                        .within(self.max_dofs)?;
                    Ok(Some((next, run.solve(&space, started)?)))
                });
            match next {
                Ok(Some(next)) => (mesh, current) = next,
                Ok(None) | Err(Error::Mesh(MeshError::CellTooSmall { .. })) => break Ending::Floor,
                Err(Error::TooManyDofs { .. }) => break Ending::MaxDofs,
                Err(Error::Factorization | Error::LayerTooThin) => break Ending::RoundOff,
                Err(error) => break Ending::Failed(error),
            }
        };
        Ok(self.conclude(run, current, ending, mesh, levels))
    }

    /// η over the tolerance, while that is not met.
    fn excess_of_eta(&self, current: &Solved) -> f64 {
        match (current.meets_tolerance, self.goal.tolerance) {
            (true, _) => 0.0,
            (false, 0.0) => f64::MAX.sqrt(),
            (false, tolerance) => current.level.refinable_estimator / tolerance,
        }
    }

    fn record(&self, current: &Solved) -> Record {
        let ratio = current.assessment.as_ref().map_or(0.0, Assessment::ratio);
        Record {
            cells: current.level.cells,
            dofs: current.level.dofs,
            ratio: ratio.max(self.excess_of_eta(current)),
        }
    }

    fn ending(&self, current: &Solved, levels: usize) -> Option<Ending> {
        let eta = current.level.refinable_estimator;
        let lacks_estimate = current.meets_tolerance && current.assessment.is_none();
        if current.has_converged() {
            Some(Ending::Converged)
        } else if lacks_estimate
            || !current.meets_tolerance && current.minimum.excess > ROUND_OFF_SHARE * eta * eta
        {
            Some(Ending::RoundOff)
        } else {
            (levels >= self.max_levels).then_some(Ending::MaxLevels)
        }
    }

    /// Where the estimated error comes from, and η too while that is above the tolerance.
    fn advise(&self, current: &Solved, assessment: &Assessment) -> Result<Advice, Error> {
        let mut advice = assessment.advise(&current.form, &current.minimum.indicators)?;
        let refinable = current.mask.without_frozen(&current.minimum.indicators);
        let total: f64 = refinable.iter().sum();
        if total.is_normal() {
            axpy(
                &mut advice.shares,
                self.excess_of_eta(current) / total,
                &refinable,
            );
        }
        Ok(advice)
    }

    /// MARK and REFINE. `None` if nothing can be refined.
    fn refine<M: SimplexMesh>(
        &self,
        run: &Run<'_>,
        current: &mut Solved,
        history: &[Record],
        mesh: &M,
        refinement: &mut dyn Refinement<M>,
    ) -> Result<Option<M>, Error> {
        // Its factor is as large as the next level's, so it goes before that is made.
        let assessment = current.assessment.take();
        let guide = assessment.filter(|_| current.meets_tolerance || self.goal.accuracy.is_some());
        let advice = guide
            .map(|guide| self.advise(current, &guide))
            .transpose()?;
        let (current, indicators) = (&*current, &current.minimum.indicators);
        let marked = match &advice {
            Some(advice) => current
                .mask
                .mark_advised(self.marking, &current.form, advice)?,
            None => current
                .mask
                .mark(self.marking, indicators, self.goal.tolerance)?,
        };
        if !marked.contains(&true) {
            return Ok(None);
        }
        let metrics = || {
            let element = current.form.function_space().element();
            let order = (element.degree() + 1) as f64 / element.dim() as f64;
            let cells = sizing::next_cells(history, order, self.max_dofs)?;
            let metrics = |advice| sizing::metrics(&current.form, advice, cells, run.floor.size());
            match &advice {
                Some(advice) => metrics(advice),
                None => metrics(&self.advise(current, &run.routine_assessment(current)?)?),
            }
        };
        let step = Step {
            marked: &marked,
            indicators,
            solution: &current.minimum.solution,
            problem: &run.problem,
            scales: run.sizes.scales,
            solver: &*self.solver,
            max_dofs: self.max_dofs,
            metrics: &metrics,
        };
        refinement.refine(mesh, &step).map(Some)
    }

    fn conclude<M>(
        &self,
        mut run: Run<'_>,
        mut last: Solved,
        ending: Ending,
        mesh: Arc<M>,
        mut levels: Vec<Level>,
    ) -> Outcome<M> {
        // A level that cannot be estimated, for want of memory say, is still reported.
        if last.assessment.is_none() && run.assess(&mut last).is_ok() {
            levels.pop();
            levels.push(last.level);
        }
        let Solved {
            form,
            minimum,
            assessment,
            ..
        } = last;
        let unchecked = !last.checked && self.goal.accuracy.is_none();
        let careful = unchecked.then(|| careful_indicators(&form, &minimum.solution).ok());
        let missed = careful
            .flatten()
            .flatten()
            .filter(|careful| was_missed(careful, &minimum));
        let value = |&probe: &_| {
            minimum
                .solution
                .eval_nearest(probe)
                .map_or(f64::NAN, |state| state.u)
        };
        Outcome {
            frozen: last
                .mask
                .frozen_regions(form.function_space(), &minimum.indicators),
            underintegrated: missed.map(|careful| estimator(&careful)),
            probes: match &assessment {
                Some(assessment) => assessment.probe_values(),
                None => self.goal.probes.iter().map(value).collect(),
            },
            fluxes: assessment
                .as_ref()
                .map_or(Vec::new(), |errors| errors.fluxes.clone()),
            balance: assessment.as_ref().map(|errors| errors.balance),
            estimate: assessment.map(|errors| errors.estimate),
            solution: minimum.solution,
            indicators: minimum.indicators,
            ending,
            mesh,
            levels,
        }
    }
}
