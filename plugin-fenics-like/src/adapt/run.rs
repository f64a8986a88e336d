//! The state of a run between levels, and its outcome.

use super::level::Solved;
use super::outcome::frozen_regions;
use super::{AdaptiveSolver, Level, Outcome};
use crate::control::{Controller, Ending};
use crate::cubature::Effort;
use crate::error::Error;
use crate::errornorm::{FULL_BUDGET, careful_indicators, estimator};
use crate::method::Scaling;
use crate::problem::Problem;
use crate::refinement::Refinement;
use crate::simplex_mesh::SimplexMesh;
use crate::size::Marking;
use crate::space::FunctionSpace;
use std::{sync::Arc, time::Instant};

/// The points for the unresolved layers in the true errors of a level that only leads to an accuracy.
/// In full they would cost more than the run, and with far fewer the layers are missed.
const PASSING_BUDGET: f64 = 5e4;

pub(super) struct Run<'a, M> {
    pub settings: &'a AdaptiveSolver,
    /// With the method and the scales of the whole run.
    pub problem: Problem,
    pub controller: Controller,
    /// The next to solve on.
    pub mesh: Arc<M>,
    pub space: FunctionSpace,
    levels: Vec<Level>,
    last: Option<Solved<'a, M>>,
    /// The latest level before that which converged, with the number of levels up to it.
    kept: Option<(Solved<'a, M>, usize)>,
    started: Instant,
}

impl<'a, M: SimplexMesh + 'static> Run<'a, M> {
    pub fn new(
        settings: &'a AdaptiveSolver,
        problem: &Problem,
        mesh: M,
        refinement: &mut dyn Refinement<M>,
    ) -> Result<Self, Error> {
        settings.check()?;
        let (started, degree, mesh) = (Instant::now(), settings.degree(&mesh), Arc::new(mesh));
        let space = (refinement.space(mesh.clone(), degree)?).within(settings.max_dofs)?;
        let problem = problem.clone().with_method(settings.method(problem));
        let mut problem = problem.with_scales_of(&space)?;
        problem.method.scaling = Scaling::Fixed(problem.scales(&space)?);
        settings.goals.check(&problem, &space)?;
        let prefers_marks = settings.marking == Some(Marking::Uniform)
            || problem.sizes(&space)?.suit_bisection(&space);
        let mut controller = Controller::new(settings.max_dofs, settings.max_levels);
        controller.skips_estimates =
            settings.goals.accuracy.is_none() && !refinement.needs_metrics(prefers_marks);
        Ok(Self {
            settings,
            problem,
            controller,
            mesh,
            space,
            levels: Vec::new(),
            last: None,
            kept: None,
            started,
        })
    }

    pub fn move_to(&mut self, mesh: M, refinement: &mut dyn Refinement<M>) -> Result<(), Error> {
        self.mesh = Arc::new(mesh);
        let space = refinement.space(self.mesh.clone(), self.space.element().degree())?;
        self.space = space.within(self.settings.max_dofs)?;
        Ok(())
    }

    /// Whether a level's true errors are measured with little care.
    fn is_passing(&self, level: &Solved<'a, M>) -> bool {
        self.settings.goals.accuracy.is_some() && !level.summary().has_converged()
    }

    pub fn record(&mut self, mut level: Solved<'a, M>) -> Result<&Solved<'a, M>, Error> {
        let is_passing = self.is_passing(&level);
        level.measure_true_errors(if is_passing {
            PASSING_BUDGET
        } else {
            FULL_BUDGET
        })?;
        level.report.seconds = self.started.elapsed().as_secs_f64();
        if let Some(last) = self.last.take_if(|last| last.summary().has_converged()) {
            self.kept = Some((last, self.levels.len()));
        }
        self.levels.push(level.report);
        self.started = Instant::now();
        Ok(self.last.insert(level))
    }

    pub fn outcome(mut self, ending: Result<Ending, Error>) -> Result<Outcome<M>, Error> {
        let Some(mut last) = self.last.take() else {
            return Err(ending.expect_err("only an error ends a run before its first level"));
        };
        if let Some((kept, count)) = self.kept.take_if(|_| !last.summary().has_converged()) {
            last = kept;
            self.levels.truncate(count);
        }
        // A level that cannot be estimated or measured, for want of memory say, is still reported.
        if last.summary().effort.is_none() {
            let _ = last.estimate(Effort::Routine);
        }
        if self.is_passing(&last) {
            let _ = last.measure_true_errors(FULL_BUDGET);
        }
        self.levels.pop();
        self.levels.push(last.report);
        let (minimum, goals) = (last.minimum, &self.settings.goals);
        let careful = match last.is_checked || goals.accuracy.is_some() {
            true => None,
            false => careful_indicators(&last.form, &minimum).unwrap_or(None),
        };
        let value = |&probe: &_| minimum.solution.nearest_value(probe).unwrap_or(f64::NAN);
        let (probes, fluxes, balance, estimate) = match last.estimate {
            Some(own) => (own.probes, own.fluxes, Some(own.balance), Some(own.errors)),
            None => (goals.probes.iter().map(value).collect(), vec![], None, None),
        };
        let ending = ending.unwrap_or_else(Ending::from);
        Ok(Outcome {
            ending: self.controller.conclude(ending),
            frozen: frozen_regions(last.form.function_space(), &last.indicators),
            underintegrated: careful.and_then(|(all, is_more)| is_more.then(|| estimator(&all))),
            mesh: last.mesh,
            solution: minimum.solution,
            indicators: minimum.indicators,
            levels: self.levels,
            estimate,
            probes,
            fluxes,
            balance,
        })
    }
}
