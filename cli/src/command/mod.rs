//! `fosls solve`: problem file → mesh → checks → adaptive loop → report and files.

mod checks;
mod console;
mod domain;
mod ending;
mod failure;
mod interrupt;
mod log;
mod report;
mod setup;
mod solver;

use std::path::PathBuf;

use fosls_plugin::{Mesh, Outcome};

use crate::output::numbers::{grouped, short};
use crate::output::{LevelRecord, OutputDirectory, Results};
use crate::problem_file::{self, Problem};
use console::Console;
use domain::Domain;
use ending::Status;
use failure::Failure;
use log::{Log, Observer};
use report::Report;

/// The arguments of `fosls solve`.
#[derive(clap::Args)]
pub struct Solve {
    /// The problem file
    file: PathBuf,
    /// Print the result on standard output, as one JSON object
    #[arg(long)]
    json: bool,
    /// Write the solution (VTU), the history (CSV) and pictures (PNG) into this directory
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Change a value of the file, as in --set equation.epsilon=1e-4; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Solve {
    /// Runs the command and returns its exit status.
    pub fn run(&self) -> u8 {
        let mut console = Console::new();
        let result = self.try_run(&mut console);
        console.finish();
        result.map_or_else(
            |failure| {
                console.fail(&failure);
                failure.exit_status()
            },
            Status::exit_status,
        )
    }

    fn try_run(&self, console: &mut Console) -> Result<Status, Failure> {
        console.activity("reading");
        let problem = problem_file::read(&self.file, &self.set)?;
        problem.notes.iter().for_each(|note| console.note(note));
        let log = &mut Log::new(console);
        let domain = Domain::load(&problem, log)?;
        checks::require_probes_inside(&problem, &domain.mesh)?;
        checks::warn_of_negative_reaction(&problem, &domain.mesh, log);
        let directory = self
            .out
            .as_deref()
            .map(OutputDirectory::prepare)
            .transpose()?;

        let (status, outcome) = solve(&problem, &domain, log.observer)?;
        ending::explain(status, &problem, &domain, &outcome, log);
        let report = Report::new(status, &problem, &outcome, &log.warnings);
        report.summarise(&problem, console);

        // Neither kind of output is withheld because the other failed.
        let written = directory.map_or(Ok(()), |directory| {
            console.activity("writing");
            write(&directory, &problem, &outcome, &report.levels)
        });
        console.finish();
        let printed = if self.json { report.print() } else { Ok(()) };
        written.and(printed).map(|()| status)
    }
}

/// Runs the adaptive loop, with a row of the table for each level.
fn solve(
    problem: &Problem,
    domain: &Domain,
    observer: &mut dyn Observer,
) -> Result<(Status, Outcome<Mesh>), Failure> {
    let equation = solver::with_method(problem, setup::equation(problem, domain));
    let mut levels = 0;
    let tolerance = problem
        .adapt
        .as_ref()
        .and_then(|adapt| adapt.tolerance.as_ref());
    let goal = tolerance.map_or(String::new(), |goal| {
        format!(", towards {}", short(**goal, 6))
    });
    observer.activity("solving level 0");
    let mut observer = |level: &_| {
        let record = report::record(level);
        let flow = observer.level(levels, &record);
        levels += 1;
        let (eta, dofs) = (short(record.estimator, 3), grouped(record.dofs));
        observer.activity(&format!(
            "solving level {levels}; so far η = {eta} at {dofs} DoF{goal}"
        ));
        flow
    };
    let mut refinement = solver::refinement(problem);
    let solver = solver::solver(problem, domain);
    let outcome = solver.solve_observed(
        &equation,
        domain.mesh.clone(),
        &mut *refinement,
        &mut observer,
    );
    let outcome = outcome.map_err(|error| Failure::of_solver(&error, problem))?;
    match Status::of(problem, &outcome.ending) {
        Ok(status) => Ok((status, outcome)),
        Err(error) => Err(Failure::of_solver(error, problem)),
    }
}

fn write(
    directory: &OutputDirectory,
    problem: &Problem,
    outcome: &Outcome<Mesh>,
    levels: &[LevelRecord],
) -> Result<(), Failure> {
    let results = Results {
        mesh: &*outcome.mesh,
        u_degree: problem.method.degree.value + 1,
        on_cell: &|cell| {
            let function = outcome
                .solution
                .on_cell(cell)
                .expect("the cell was solved on");
            Box::new(move |point| {
                let state = function.at(&point);
                (state.u, state.sigma)
            })
        },
        u_range: outcome.solution.nodal_range(),
        squared_indicators: &outcome.indicators,
        levels,
    };
    Ok(directory.write(&results)?)
}
