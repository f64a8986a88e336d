//! SOLVE → ESTIMATE → MARK → REFINE.

mod level;
mod marks;
mod outcome;
mod seeding;
mod settings;
mod sizing;
mod step;

pub use marks::Marking;
pub use outcome::{Ending, FrozenRegion, Level, Outcome};
pub use settings::AdaptiveSolver;

use crate::error::Error;
use crate::estimate::careful_indicators;
use crate::mesh::MeshError;
use crate::problem::Problem;
use crate::refinement::Refinement;
use crate::simplex_mesh::SimplexMesh;

use level::{Run, Solved, estimator, was_missed};

use std::{ops::ControlFlow, sync::Arc, time::Instant};

/// Round-off ends a run once it makes up this share of η².
const ROUND_OFF_SHARE: f64 = 0.1;
/// A run that has met its accuracy spends at most this many more levels on an overshoot. Beside a
/// jump in the data, none would remove it.
const POLISHING_LEVELS: usize = 3;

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
        let (started, degree, mut mesh) = (Instant::now(), self.degree(&mesh), Arc::new(mesh));
        let space = refinement
            .space(mesh.clone(), degree)?
            .within(self.max_dofs)?;
        let mut run = Run::new(self, problem, &space)?;
        let mut current = run.solve(&space, started)?;
        let mut levels = Vec::new();
        // The last level that converged but overshot, with its mesh and the number of levels so far.
        let (mut kept, mut limit) = (None, self.max_levels);
        let mut ending = loop {
            levels.push(current.level);
            let interrupted = observer(&current.level).is_break();
            let polishes = current.has_converged() && current.overshoots() && !interrupted;
            if polishes {
                limit = limit.min(levels.len() + POLISHING_LEVELS);
            }
            let ending = ending(&current, levels.len() >= limit);
            let ending = ending.or(interrupted.then_some(Ending::Interrupted));
            if let Some(ending) = ending.filter(|_| !polishes || levels.len() >= limit) {
                break ending;
            }
            let started = Instant::now();
            let next = run
                .refine(&mut current, &*mesh, refinement)
                .and_then(|next| {
                    let Some(next) = next.map(Arc::new) else {
                        return Ok(None);
                    };
                    let space = refinement.space(next.clone(), degree)?;
                    Ok(Some((
                        next,
                        run.solve(&space.within(self.max_dofs)?, started)?,
                    )))
                });
            let next = match next {
                Ok(Some(next)) => next,
                _ if polishes => break Ending::Converged,
                Ok(None) | Err(Error::Mesh(MeshError::CellTooSmall { .. })) => break Ending::Floor,
                Err(Error::TooManyDofs { .. } | Error::Mesh(MeshError::CellLimit { .. })) => {
                    break Ending::MaxDofs;
                }
                Err(Error::Factorization | Error::LayerTooThin) => break Ending::RoundOff,
                Err(error) => break Ending::Failed(error),
            };
            if polishes {
                kept = Some((mesh, current, levels.len()));
            }
            (mesh, current) = next;
        };
        if let Some((better_mesh, better, count)) =
            kept.filter(|_| !matches!(ending, Ending::Converged))
        {
            (mesh, current, ending) = (better_mesh, better, Ending::Converged);
            levels.truncate(count);
        }
        Ok(self.conclude(run, current, ending, mesh, levels))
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
        if last.assessment.is_none() && self.max_levels > 1 {
            let _ = run.assess(&mut last);
        }
        if self.goal.accuracy.is_some() && !matches!(ending, Ending::Converged) {
            let _ = run.measure_true_errors(&mut last, true);
        }
        levels.pop();
        levels.push(last.level);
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
        let value = |&probe: &_| minimum.solution.nearest_value(probe).unwrap_or(f64::NAN);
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

fn ending(current: &Solved, is_last: bool) -> Option<Ending> {
    let eta = current.level.refinable_estimator;
    let is_noise = match current.meets_tolerance {
        true => current.assessment.is_none(),
        false => current.minimum.excess > ROUND_OFF_SHARE * eta * eta,
    };
    match current.has_converged() {
        true => Some(Ending::Converged),
        false if is_noise => Some(Ending::RoundOff),
        false => is_last.then_some(Ending::MaxLevels),
    }
}
