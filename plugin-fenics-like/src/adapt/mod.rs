//! SOLVE → ESTIMATE → MARK → REFINE.

mod marks;
mod outcome;

pub use marks::Marking;
pub use outcome::{Ending, FrozenRegion, Level, Outcome};

use crate::error::{Error, require};
use crate::estimate::{careful_indicators, errornorm, squared_noise};
use crate::solver::{Minimum, minimize};
use crate::traits::{LinearSolver, Refinement, SimplexMesh, Step};
use crate::{Form, FunctionSpace, Mesh, MeshError, Multifrontal, Problem, Scaling};
use fosls_core::marking::{DoerflerSearch, Floor};
use marks::Mask;
use std::{ops::ControlFlow, sync::Arc, time::Instant};

/// Round-off ends a run once it makes up this share of η².
const ROUND_OFF_SHARE: f64 = 0.1;

/// The paper's refinement: each marked cell is bisected once.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bisection;

impl Refinement<Mesh> for Bisection {
    fn refine(&mut self, mesh: &Mesh, step: &Step<'_>) -> Result<Mesh, Error> {
        Ok(mesh.refine(step.marked)?)
    }
}

/// The settings of an adaptive run. With one level it is a single solve with a full report.
#[derive(Clone)]
pub struct AdaptiveSolver {
    degree: usize,
    marking: Marking,
    tolerance: f64,
    max_dofs: usize,
    max_levels: usize,
    solver: Arc<dyn LinearSolver>,
}

/// A level that has been solved and estimated.
struct Solved<M> {
    mesh: Arc<M>,
    form: Form,
    minimum: Minimum,
    mask: Mask,
    level: Level,
    /// Whether the indicators have been through the careful quadrature.
    checked: bool,
}

impl AdaptiveSolver {
    /// RT_k × P_(k+1) with k = `degree`, and maximum marking with θ = 0.6. Without a tolerance it
    /// runs to a million unknowns or 200 levels.
    pub fn new(degree: usize) -> Self {
        Self {
            degree,
            marking: Marking::Maximum(0.6),
            tolerance: 0.0,
            max_dofs: 1_000_000,
            max_levels: 200,
            solver: Arc::new(Multifrontal),
        }
    }

    /// Sets the marking.
    pub fn with_marking(self, marking: Marking) -> Self {
        Self { marking, ..self }
    }

    /// Stops at η ≤ `tolerance`.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Solves no system with more unknowns.
    pub fn with_max_dofs(self, max_dofs: usize) -> Self {
        Self { max_dofs, ..self }
    }

    /// Solves on at most this many meshes.
    pub fn with_max_levels(self, max_levels: usize) -> Self {
        Self { max_levels, ..self }
    }

    /// Sets the linear solver.
    pub fn with_solver(self, solver: impl LinearSolver + 'static) -> Self {
        Self {
            solver: Arc::new(solver),
            ..self
        }
    }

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
        self.check_settings()?;
        let (started, mesh) = (Instant::now(), Arc::new(mesh));
        let space = FunctionSpace::new(mesh.clone(), self.degree)?.within(self.max_dofs)?;
        let floor = Floor::new(problem.epsilon, problem.natural_scales(&space)?)?;
        let problem = problem
            .clone()
            .with_scaling(Scaling::Fixed(problem.scales(&space)?));

        let mut current = self.solve_level(&problem, mesh, &space, floor, started)?;
        let mut levels = Vec::new();
        let ending = loop {
            levels.push(current.level);
            let interrupted = observer(&current.level).is_break();
            if let Some(ending) = self
                .ending(&current, levels.len())
                .or(interrupted.then_some(Ending::Interrupted))
            {
                break ending;
            }
            match self.next_level(&problem, &current, refinement, floor) {
                Ok(Some(next)) => current = next,
                Ok(None) | Err(Error::Mesh(MeshError::CellTooSmall { .. })) => break Ending::Floor,
                Err(Error::TooManyDofs { .. }) => break Ending::MaxDofs,
                Err(Error::Factorization | Error::LayerTooThin) => break Ending::RoundOff,
                Err(error) => break Ending::Failed(error),
            }
        };

        let Solved {
            mesh,
            form,
            minimum,
            mask,
            checked,
            ..
        } = current;
        let careful = if checked {
            None
        } else {
            careful_indicators(&form, &minimum.solution).ok().flatten()
        };
        let underintegrated = careful
            .filter(|careful| was_missed(careful, &minimum))
            .map(|careful| estimator(&careful));
        let Minimum {
            solution,
            indicators,
            ..
        } = minimum;
        let frozen = mask.frozen_regions(form.function_space(), &indicators);
        Ok(Outcome {
            ending,
            mesh,
            solution,
            indicators,
            levels,
            frozen,
            underintegrated,
        })
    }

    fn check_settings(&self) -> Result<(), Error> {
        require(self.tolerance >= 0.0, "the tolerance must not be negative")?;
        require(self.max_levels > 0, "at least one level must be allowed")?;
        if let Marking::Maximum(fraction) | Marking::Doerfler(fraction) = self.marking {
            DoerflerSearch::new(fraction)?;
        }
        Ok(())
    }

    /// SOLVE and ESTIMATE.
    fn solve_level<M>(
        &self,
        problem: &Problem,
        mesh: Arc<M>,
        space: &FunctionSpace,
        floor: Floor<f64>,
        started: Instant,
    ) -> Result<Solved<M>, Error> {
        let form = Form::new(problem, space)?;
        let mut minimum = minimize(&form, &*self.solver)?;
        let mask = Mask::new(space, floor)?;
        // A small η may only mean that the rule for f has missed a layer.
        let checked = mask.meets(self.tolerance, &minimum.indicators);
        if checked
            && let Some(careful) = careful_indicators(&form, &minimum.solution)?
            && (!mask.meets(self.tolerance, &careful) || was_missed(&careful, &minimum))
        {
            minimum.indicators = careful;
        }
        let level = Level {
            cells: space.num_cells(),
            dofs: space.num_dofs(),
            estimator: estimator(&minimum.indicators),
            refinable_estimator: mask.refinable(&minimum.indicators),
            errors: problem
                .exact
                .as_ref()
                .map(|_| errornorm(&form, &minimum.solution))
                .transpose()?,
            seconds: started.elapsed().as_secs_f64(),
        };
        Ok(Solved {
            mesh,
            form,
            minimum,
            mask,
            level,
            checked,
        })
    }

    fn ending<M>(&self, current: &Solved<M>, levels: usize) -> Option<Ending> {
        let eta = current.level.refinable_estimator;
        if current
            .mask
            .meets(self.tolerance, &current.minimum.indicators)
        {
            Some(Ending::Converged)
        } else if current.minimum.excess > ROUND_OFF_SHARE * eta * eta {
            Some(Ending::RoundOff)
        } else {
            (levels >= self.max_levels).then_some(Ending::MaxLevels)
        }
    }

    /// MARK and REFINE, then the next solve. `None` if nothing can be refined.
    fn next_level<M: SimplexMesh + 'static>(
        &self,
        problem: &Problem,
        current: &Solved<M>,
        refinement: &mut dyn Refinement<M>,
        floor: Floor<f64>,
    ) -> Result<Option<Solved<M>>, Error> {
        let (
            started,
            Minimum {
                solution,
                indicators,
                ..
            },
        ) = (Instant::now(), &current.minimum);
        let marked = current
            .mask
            .mark(self.marking, indicators, self.tolerance)?;
        if !marked.contains(&true) {
            return Ok(None);
        }
        let step = Step {
            marked: &marked,
            indicators,
            solution,
            problem,
            solver: &*self.solver,
            max_dofs: self.max_dofs,
        };
        let mesh = Arc::new(refinement.refine(&current.mesh, &step)?);
        let space = FunctionSpace::new(mesh.clone(), self.degree)?.within(self.max_dofs)?;
        self.solve_level(problem, mesh, &space, floor, started)
            .map(Some)
    }
}

fn estimator(indicators: &[f64]) -> f64 {
    indicators.iter().sum::<f64>().sqrt()
}

/// Whether the careful quadrature finds markedly more than the ordinary one did.
fn was_missed(careful: &[f64], minimum: &Minimum) -> bool {
    estimator(careful)
        > 1.1 * estimator(&minimum.indicators) + squared_noise(&minimum.solution).sqrt()
}
