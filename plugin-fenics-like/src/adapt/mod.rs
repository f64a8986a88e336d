//! The steady driver: a loop over the stages.

mod level;
mod outcome;
mod run;
mod settings;

pub use outcome::{FrozenRegion, Level, Outcome};
pub use settings::AdaptiveSolver;

use crate::control::{Decision, Ending};
use crate::error::Error;
use crate::problem::Problem;
use crate::refinement::Refinement;
use crate::simplex_mesh::SimplexMesh;
use level::Solved;
use run::Run;
use std::ops::ControlFlow;

impl AdaptiveSolver {
    /// Runs from `mesh`. It fails only if the first level does: after that, the [`Outcome`] holds
    /// the last good level and says how the run ended.
    pub fn solve<M: SimplexMesh + 'static>(
        &self,
        problem: &Problem,
        mesh: M,
        refinement: &mut dyn Refinement<M>,
    ) -> Result<Outcome<M>, Error> {
        let mut go_on = |_: &Level| ControlFlow::Continue(());
        self.solve_observed(problem, mesh, refinement, &mut go_on)
    }

    /// The same, showing each level to an observer that may end the run.
    pub fn solve_observed<M: SimplexMesh + 'static>(
        &self,
        problem: &Problem,
        mesh: M,
        refinement: &mut dyn Refinement<M>,
        observer: &mut dyn FnMut(&Level) -> ControlFlow<()>,
    ) -> Result<Outcome<M>, Error> {
        let mut run = Run::new(self, problem, mesh, refinement)?;
        let ending = drive(&mut run, refinement, observer);
        run.outcome(ending)
    }
}

fn drive<M: SimplexMesh + 'static>(
    run: &mut Run<'_, M>,
    refinement: &mut dyn Refinement<M>,
    observer: &mut dyn FnMut(&Level) -> ControlFlow<()>,
) -> Result<Ending, Error> {
    loop {
        // Solve.
        let mut level = Solved::new(run.settings, &run.problem, &run.mesh, &run.space)?;
        // Estimate, as often as control asks for it.
        let decision = loop {
            match run.controller.decide(level.summary()) {
                Decision::Confirm(effort) => level.estimate(effort)?,
                decision => break decision,
            }
        };
        // Control has decided to stop, or on a number of cells.
        let level = run.record(level)?;
        let plan = match (decision, observer(&level.report)) {
            (Decision::Stop(ending), _) => return Ok(ending),
            (Decision::FallBack, _) => return Ok(Ending::Converged),
            (Decision::Refine(plan), ControlFlow::Continue(())) => plan,
            _ => return Ok(Ending::Interrupted),
        };
        // Size.
        let Some(request) = level.request(plan)? else {
            return Ok(Ending::Floor);
        };
        // Refine.
        let mesh = refinement.refine(&level.mesh, &level.step(&request))?;
        run.move_to(mesh, refinement)?;
    }
}
