//! One run, from its settings to its solution.

mod ending;
mod equation;
mod report;
mod solution;
mod solver;
mod symmetry;

use std::fmt;

use fosls_plugin::traits::Coefficient;
use fosls_plugin::{self as plugin, Ending, Error};

use crate::domain::Domain;
use crate::failure::Failure;
use crate::observer::{Log, Observer};
use crate::output::LevelRecord;
use crate::output::numbers::{grouped, short};
use crate::problem_file::{Problem, Settings};
use crate::well_posedness;
use ending::Status;
use equation::equation;
pub use report::Report;
pub use solution::Solution;

/// A problem that has been read and checked against its mesh.
pub struct Run {
    problem: Problem,
    domain: Domain,
    equation: plugin::Problem,
    warnings: Vec<String>,
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Run")
            .field("problem", &self.problem)
            .finish_non_exhaustive()
    }
}

impl Run {
    /// Reads the files that the settings name, builds the first mesh, and checks the data on it.
    pub fn prepare(settings: &Settings, observer: &mut dyn Observer) -> Result<Self, Failure> {
        observer.activity("reading");
        let mut log = Log::new(observer);
        let problem = settings.problem()?;
        problem.notes.iter().for_each(|note| log.note(note));
        let domain = Domain::load(&problem, &mut log)?;
        symmetry::require_symmetry(&problem, &domain)?;
        let equation = solver::with_method(&problem, equation(&problem, &domain));
        warn_if_ill_posed(&problem, &domain, &equation, &mut log)?;
        Ok(Self {
            problem,
            domain,
            equation,
            warnings: log.warnings,
        })
    }

    /// Runs the adaptive loop. A run that ends at a limit has a solution too.
    pub fn solve(self, observer: &mut dyn Observer) -> Result<Solution, Failure> {
        let Self {
            problem,
            domain,
            equation,
            warnings,
        } = self;
        let mut levels = 0;
        observer.activity("solving level 0");
        let mut on_level = |level: &_| {
            let record = report::record(level);
            let flow = observer.level(levels, &record);
            levels += 1;
            observer.activity(&format!(
                "solving level {levels}; so far {}",
                progress(&problem, &record)
            ));
            flow
        };
        let mut refinement = solver::refinement(&problem);
        let solver = solver::solver(&problem, &domain);
        let failure = |error: Error| Failure::of_solver(error, &problem, domain.dim());
        let outcome = solver.solve_observed(
            &equation,
            domain.mesh.clone(),
            &mut *refinement,
            &mut on_level,
        );
        let outcome = outcome.map_err(failure)?;
        let Ok(status) = Status::of(&problem, &outcome.ending) else {
            let Ending::Failed(error) = outcome.ending else {
                unreachable!("other endings have a status")
            };
            return Err(failure(error));
        };

        let mut log = Log { observer, warnings };
        ending::explain(&status, &problem, &domain, &outcome, &mut log);
        Ok(Solution::new(
            problem,
            domain,
            outcome,
            status,
            log.warnings,
        ))
    }
}

fn warn_if_ill_posed(
    problem: &Problem,
    domain: &Domain,
    equation: &plugin::Problem,
    log: &mut Log,
) -> Result<(), Failure> {
    let divergence = domain.data.divergence.as_ref();
    let divergence = divergence.map(|terms| terms as &dyn Coefficient);
    let warnings = well_posedness::warnings(equation, &domain.mesh, divergence)
        .map_err(|error| Failure::of_solver(error, problem, domain.dim()))?;
    let name = |entry: usize| {
        let span = &problem.boundaries[entry].condition.g().span;
        format!("the condition at {span}")
    };
    for warning in warnings {
        log.warn(&warning.message(name));
    }
    Ok(())
}

fn progress(problem: &Problem, level: &LevelRecord) -> String {
    let (eta, dofs) = (short(level.estimator, 3), grouped(level.dofs));
    let tolerance = problem
        .adapt
        .as_ref()
        .and_then(|adapt| adapt.tolerance.as_ref());
    match (tolerance, level.estimated_error) {
        (Some(goal), _) => format!("η = {eta} at {dofs} DoF, towards {}", short(**goal, 6)),
        (None, Some(error)) => format!("an estimated error of {} at {dofs} DoF", short(error, 2)),
        (None, None) => format!("η = {eta} at {dofs} DoF"),
    }
}
