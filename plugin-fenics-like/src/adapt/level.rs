//! One mesh of a run, and the stages as the run's settings call them.

use super::{AdaptiveSolver, Level};
use crate::control::{Plan, Summary};
use crate::cubature::Effort;
use crate::error::Error;
use crate::errornorm::{careful_indicators, estimator, true_errors};
use crate::estimate::{Estimate, Indicators, estimate};
use crate::form::Form;
use crate::problem::Problem;
use crate::refinement::Step;
use crate::size::Request;
use crate::solver::{Factor, Minimum, minimize};
use crate::space::FunctionSpace;
use std::sync::Arc;

pub(super) struct Solved<'a, M> {
    settings: &'a AdaptiveSolver,
    pub mesh: Arc<M>,
    pub form: Form,
    pub minimum: Minimum,
    pub indicators: Indicators,
    /// Whether they have been through the careful quadrature.
    pub is_checked: bool,
    /// `None` if it was not needed, or if it failed.
    pub estimate: Option<Estimate>,
    pub report: Level,
}

impl<'a, M> Solved<'a, M> {
    pub fn new(
        settings: &'a AdaptiveSolver,
        problem: &Problem,
        mesh: &Arc<M>,
        space: &FunctionSpace,
    ) -> Result<Self, Error> {
        // The ordering keeps only one thread busy. The solver reports any fault in it.
        let order = || settings.solver.is_direct() && space.patches().is_ok();
        let form = rayon::join(order, || Form::new(problem, space)).1?;
        let mut minimum = minimize(&form, &Factor::new(&form, &*settings.solver)?, None)?;
        let mut indicators = Indicators::new(problem, &minimum, &settings.goals)?;
        // A small η may only mean that the rule for f has missed a layer.
        let is_checked = indicators.summary.eta.is_some_and(|eta| eta <= 1.0);
        if is_checked && let Some((careful, is_more)) = careful_indicators(&form, &minimum)? {
            let mut checked = minimum.clone();
            checked.indicators = careful;
            let again = Indicators::new(problem, &checked, &settings.goals)?;
            if is_more || !again.summary.meets_tolerance() {
                (minimum, indicators) = (checked, again);
            }
        }
        Ok(Self {
            report: Level {
                cells: space.num_cells(),
                dofs: space.num_dofs(),
                estimator: estimator(&minimum.indicators),
                refinable_estimator: indicators.refinable(),
                errors: None,
                estimated_error: None,
                seconds: 0.0,
            },
            estimate: None,
            mesh: mesh.clone(),
            settings,
            form,
            minimum,
            indicators,
            is_checked,
        })
    }

    pub fn estimate(&mut self, effort: Effort) -> Result<(), Error> {
        let (problem, goals) = (&self.form.problem, &self.settings.goals);
        let is_single = self.settings.max_levels == 1;
        self.estimate = match estimate(problem, &self.minimum, goals, effort) {
            Ok(estimate) => Some(estimate),
            Err(Error::Factorization) => None,
            // A single solve stands without its estimate, which needs data at more points.
            Err(Error::OutOfMemory | Error::NotFinite { .. } | Error::Kernel(_)) if is_single => {
                None
            }
            Err(error) => return Err(error),
        };
        self.indicators.summary.effort = Some(effort);
        self.report.estimated_error = self.estimate.as_ref().map(|own| own.errors.rms);
        Ok(())
    }

    pub fn summary(&self) -> &Summary {
        (self.estimate.as_ref()).map_or(&self.indicators.summary, |own| &own.summary)
    }

    /// Against the exact solution, if there is one.
    pub fn measure_true_errors(&mut self, budget: f64) -> Result<(), Error> {
        if self.form.problem.exact.is_some() {
            self.report.errors = Some(true_errors(&self.form, &self.minimum.solution, budget)?);
        }
        Ok(())
    }

    pub fn request(&self, plan: Plan) -> Result<Option<Request<'_>>, Error> {
        let (estimate, marking) = (self.estimate.as_ref(), self.settings.marking);
        Request::new(&self.indicators, estimate, plan, marking)
    }

    pub fn step<'s>(&'s self, request: &'s Request<'s>) -> Step<'s> {
        Step {
            marked: &request.marked,
            indicators: &self.minimum.indicators,
            solution: &self.minimum.solution,
            problem: &self.form.problem,
            scales: self.indicators.sizes.scales,
            solver: &*self.settings.solver,
            max_dofs: request.plan.max_dofs,
            prefers_marks: request.plan.prefers_marks,
            request,
        }
    }
}
