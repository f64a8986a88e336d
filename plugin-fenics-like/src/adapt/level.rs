//! SOLVE and ESTIMATE on one mesh.

use super::marks::Mask;
use super::sizing::Record;
use super::{AdaptiveSolver, Level};
use crate::assessment::{Assessment, require_finite_fluxes};
use crate::error::Error;
use crate::estimate::{FULL_BUDGET, careful_indicators, squared_noise, true_errors};
use crate::form::Form;
use crate::problem::{Outflow, Problem, Scaling};
use crate::reference::Effort;
use crate::scales::{self, Sizes};
use crate::solver::{Minimum, minimize};
use crate::space::FunctionSpace;
use fosls_core::marking::Floor;
use rayon::prelude::*;
use std::sync::OnceLock;
use std::time::Instant;

/// While η is above the tolerance the error is estimated only for the record: whenever the unknowns
/// have grown by this factor,
const RECORD_GROWTH: usize = 3;
/// and up to this many, beyond which it would add noticeably to the run.
const RECORDED_DOFS: usize = 12_000;
/// The points for the unresolved layers in the true errors of a level that only leads to an accuracy.
/// In full they would cost more than the run.
const PASSING_BUDGET: f64 = 5e4;
/// Once only the thorough search has found a feature, it goes on for this many levels. By then the
/// cells there are small enough for the routine one.
const THOROUGH_LEVELS: usize = 4;
/// The ordinary quadrature has missed something if the careful one finds this factor more.
const MISSED: f64 = 1.1;

/// What stays the same through a run, and what it has learnt.
pub(super) struct Run<'a> {
    pub settings: &'a AdaptiveSolver,
    pub problem: Problem,
    pub sizes: Sizes,
    pub floor: Floor<f64>,
    /// The cells that the next mesh was planned for, if it comes from a metric.
    pub planned: OnceLock<f64>,
    pub history: Vec<Record>,
    /// The levels for which the data are still searched thoroughly.
    thorough_levels: usize,
    /// The unknowns of the last level with an estimate, or `None` before the first level.
    estimated: Option<usize>,
    /// Whether a level has met a tolerance.
    has_met_tolerance: bool,
}

/// A level that has been solved and estimated.
pub(super) struct Solved {
    pub form: Form,
    pub minimum: Minimum,
    pub mask: Mask,
    pub level: Level,
    /// Whether η meets the tolerance, also under the careful quadrature. True under an accuracy alone.
    pub meets_tolerance: bool,
    /// Whether the indicators have been through that quadrature.
    pub checked: bool,
    /// `None` if it was not needed, or if round-off defeated the second solve.
    pub assessment: Option<Assessment>,
}

impl Solved {
    pub fn overshoots(&self) -> bool {
        self.assessment
            .as_ref()
            .is_some_and(|errors| errors.overshoots)
    }

    pub fn has_converged(&self) -> bool {
        self.meets_tolerance
            && self
                .assessment
                .as_ref()
                .is_some_and(|errors| errors.ratio() <= 1.0)
    }
}

impl<'a> Run<'a> {
    /// Fixes the scales and the open choices, from the first space.
    pub fn new(
        settings: &'a AdaptiveSolver,
        problem: &Problem,
        space: &FunctionSpace,
    ) -> Result<Self, Error> {
        let sizes = Sizes::new(problem, space)?;
        let mut problem = problem.clone();
        problem.scaling = Scaling::Fixed(scales::of_functional(&problem, || Ok(sizes))?);
        problem.holds_inflow_slopes = settings.goal.is_set();
        if settings.goal.accuracy.is_some() {
            problem.outflow.get_or_insert(Outflow::Auto);
        }
        Ok(Self {
            floor: Floor::new(sizes.diffusion, sizes.scales)?,
            planned: OnceLock::new(),
            history: Vec::new(),
            thorough_levels: 0,
            estimated: None,
            has_met_tolerance: false,
            settings,
            problem,
            sizes,
        })
    }

    pub fn solve(&mut self, space: &FunctionSpace, started: Instant) -> Result<Solved, Error> {
        let goal = &self.settings.goal;
        // The ordering keeps only one thread busy. The solver reports any fault in it.
        let order = || {
            self.settings
                .solver
                .is_direct()
                .then(|| space.patches().is_ok())
        };
        let form = rayon::join(order, || Form::new(&self.problem, space)).1?;
        require_finite_fluxes(&form, &goal.fluxes)?;
        let mut minimum = minimize(&form, &*self.settings.solver)?;
        if self.estimated.is_none() {
            // Only the first mesh can tell: a probe on a curved wall stays as far from a polygon
            // however small its cells get.
            let is_outside = |probe: &&_| minimum.solution.eval_nearest(**probe).is_none();
            if let Some(&at) = goal.probes.par_iter().find_first(is_outside) {
                return Err(Error::Outside { at });
            }
        }
        let mask = Mask::new(space, self.floor)?;
        let ignores_eta = goal.accuracy.is_some() && goal.tolerance == 0.0;
        // A small η may only mean that the rule for f has missed a layer.
        let checked = !ignores_eta && mask.meets(goal.tolerance, &minimum.indicators);
        if checked
            && let Some(careful) = careful_indicators(&form, &minimum.solution)?
            && (!mask.meets(goal.tolerance, &careful) || was_missed(&careful, &minimum))
        {
            minimum.indicators = careful;
        }
        let mut solved = Solved {
            level: Level {
                cells: space.num_cells(),
                dofs: space.num_dofs(),
                estimator: estimator(&minimum.indicators),
                refinable_estimator: mask.refinable(&minimum.indicators),
                errors: None,
                estimated_error: None,
                seconds: 0.0,
            },
            meets_tolerance: ignores_eta || mask.meets(goal.tolerance, &minimum.indicators),
            assessment: None,
            form,
            minimum,
            mask,
            checked,
        };

        let dofs = space.num_dofs();
        let estimated = *self.estimated.get_or_insert(0);
        let is_cheap = (RECORD_GROWTH * estimated..=RECORDED_DOFS).contains(&dofs);
        if checked
            && solved.meets_tolerance
            && !std::mem::replace(&mut self.has_met_tolerance, true)
        {
            // It is most likely the last, so a routine estimate would only be repeated.
            self.thorough_levels = self.thorough_levels.max(1);
        }
        if solved.meets_tolerance
            || goal.accuracy.is_some()
            || is_cheap
            || self.planned.get().is_some()
            || self.settings.max_levels == 1
        {
            self.estimated = Some(dofs);
            self.assess(&mut solved)?;
        }
        let is_final = goal.accuracy.is_none() || solved.has_converged();
        self.measure_true_errors(&mut solved, is_final)?;
        solved.level.seconds = started.elapsed().as_secs_f64();
        Ok(solved)
    }

    /// Against the exact solution, if there is one.
    pub fn measure_true_errors(&self, solved: &mut Solved, in_full: bool) -> Result<(), Error> {
        if self.problem.exact.is_some() {
            let budget = if in_full { FULL_BUDGET } else { PASSING_BUDGET };
            solved.level.errors =
                Some(true_errors(&solved.form, &solved.minimum.solution, budget)?);
        }
        Ok(())
    }

    /// Estimates the error. Before a result is believed, the data are searched thoroughly.
    pub fn assess(&mut self, solved: &mut Solved) -> Result<(), Error> {
        let is_thorough = self.thorough_levels > 0 || self.settings.max_levels == 1;
        self.thorough_levels = self.thorough_levels.saturating_sub(1);
        let effort = if is_thorough {
            Effort::THOROUGH
        } else {
            Effort::ROUTINE
        };
        solved.assessment = self.assessment(solved, effort)?;
        let is_rough = (solved.assessment.as_ref()).is_some_and(Assessment::has_rough_data);
        if solved.has_converged() && is_rough && !is_thorough {
            // One factor at a time is enough to hold.
            solved.assessment = None;
            solved.assessment = self.assessment(solved, Effort::THOROUGH)?;
            if (solved.assessment.as_ref()).is_some_and(|errors| errors.ratio() > MISSED) {
                self.thorough_levels = THOROUGH_LEVELS;
            }
        }
        solved.level.estimated_error = solved.assessment.as_ref().map(|errors| errors.estimate.rms);
        Ok(())
    }

    pub fn routine_assessment(&self, solved: &Solved) -> Result<Assessment, Error> {
        self.assessment(solved, Effort::ROUTINE)?
            .ok_or(Error::Factorization)
    }

    fn assessment(&self, solved: &Solved, effort: Effort) -> Result<Option<Assessment>, Error> {
        let (solution, goal) = (&solved.minimum.solution, &self.settings.goal);
        match Assessment::new(&solved.form, solution, goal, self.sizes, effort) {
            Ok(assessment) => Ok(Some(assessment)),
            Err(Error::Factorization) => Ok(None),
            // A single solve stands without its estimate, which needs data at more points.
            Err(Error::OutOfMemory | Error::NotFinite { .. } | Error::Kernel(_))
                if self.settings.max_levels == 1 =>
            {
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }
}

pub(super) fn estimator(indicators: &[f64]) -> f64 {
    indicators.iter().sum::<f64>().sqrt()
}

/// Whether the careful quadrature finds markedly more than the ordinary one did.
pub(super) fn was_missed(careful: &[f64], minimum: &Minimum) -> bool {
    estimator(careful)
        > MISSED * estimator(&minimum.indicators) + squared_noise(&minimum.solution).sqrt()
}
