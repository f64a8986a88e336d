//! `fosls solve`.

mod console;
mod interrupt;

use std::path::PathBuf;

use fosls_problem::Settings;
use fosls_problem::output::OutputDirectory;
pub use fosls_problem::{Failure, Observer, Report, Run, Solution};

use console::Console;

/// The exit status of a run that ended at a limit, or was interrupted.
const NOT_CONVERGED: u8 = 3;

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
        result.unwrap_or_else(|failure| {
            console.fail(&failure);
            failure.exit_status()
        })
    }

    fn try_run(&self, console: &mut Console) -> Result<u8, Failure> {
        let mut settings = Settings::from_file(&self.file)?;
        self.set
            .iter()
            .try_for_each(|assignment| settings.assign(assignment))?;
        let run = Run::prepare(&settings, console)?;
        let directory = self
            .out
            .as_deref()
            .map(OutputDirectory::prepare)
            .transpose()?;
        let solution = run.solve(console)?;
        solution
            .report()
            .summary()
            .iter()
            .for_each(|line| console.line(line));

        // Neither kind of output is withheld because the other failed.
        let written = directory.map_or(Ok(()), |directory| {
            console.activity("writing");
            solution.write(&directory)
        });
        console.finish();
        let printed = if self.json {
            console::print(solution.report())
        } else {
            Ok(())
        };
        written.and(printed)?;
        Ok(if solution.is_success() {
            0
        } else {
            NOT_CONVERGED
        })
    }
}
