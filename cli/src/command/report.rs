//! The result of a run, for `--json` and for people.

use std::io::{self, Write};

use fosls_plugin::{Level, Mesh, Outcome};
use serde::Serialize;

use super::checks::padded;
use super::console::Console;
use super::ending::Status;
use super::failure::Failure;
use crate::output::numbers::{grouped, position, short};
use crate::output::{LevelRecord, TrueErrors};
use crate::problem_file::Problem;

/// `docs/command.md` describes the fields.
#[derive(Serialize)]
pub struct Report {
    status: &'static str,
    cells: usize,
    dofs: usize,
    estimator: f64,
    /// `None` only for a probe that is outside the mesh by round-off.
    probes: Vec<Option<f64>>,
    u_min: f64,
    u_max: f64,
    #[serde(flatten)]
    errors: Option<TrueErrors>,
    frozen: Vec<FrozenCells>,
    warnings: Vec<String>,
    pub levels: Vec<LevelRecord>,
}

#[derive(Serialize)]
struct FrozenCells {
    at: Vec<f64>,
    cells: usize,
    share: f64,
}

pub fn record(level: &Level) -> LevelRecord {
    LevelRecord {
        cells: level.cells,
        dofs: level.dofs,
        estimator: level.estimator,
        seconds: level.seconds,
        errors: level.errors.map(|errors| TrueErrors {
            error_l2: errors.l2,
            error_energy: errors.triple,
            effectivity: Some(level.estimator / errors.triple).filter(|ratio| ratio.is_finite()),
        }),
    }
}

impl Report {
    pub fn new(
        status: Status,
        problem: &Problem,
        outcome: &Outcome<Mesh>,
        warnings: &[String],
    ) -> Self {
        let levels: Vec<_> = outcome.levels.iter().map(record).collect();
        let last = *levels.last().expect("a run has a level");
        let [u_min, u_max] = outcome.solution.nodal_range();
        let u_at = |probe: &[f64]| Some(outcome.solution.eval(padded(probe))?.u);
        let frozen = outcome.frozen.iter().map(|region| FrozenCells {
            at: region.at[..problem.beta.len()].to_vec(),
            cells: region.cells,
            share: region.share,
        });
        Self {
            status: status.name(),
            cells: last.cells,
            dofs: last.dofs,
            estimator: last.estimator,
            probes: problem.probes.iter().map(|probe| u_at(probe)).collect(),
            u_min,
            u_max,
            errors: last.errors,
            frozen: frozen.collect(),
            warnings: warnings.to_vec(),
            levels,
        }
    }

    pub fn summarise(&self, problem: &Problem, console: &Console) {
        let [eta, low, high] = [self.estimator, self.u_min, self.u_max].map(|x| short(x, 4));
        let (status, dofs) = (self.status, grouped(self.dofs));
        console.line(&format!(
            "{status}: η = {eta} with {dofs} DoF; u_h from {low} to {high}"
        ));
        for (probe, value) in problem.probes.iter().zip(&self.probes) {
            let value = value.map_or("undefined".into(), |value| short(value, 7));
            console.line(&format!("u_h{} = {value}", position(probe)));
        }
    }

    /// A reader that has gone away, as `head` does, is no failure.
    pub fn print(&self) -> Result<(), Failure> {
        let text = serde_json::to_string_pretty(self).expect("a report is valid JSON") + "\n";
        match io::stdout().write_all(text.as_bytes()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::StandardOutput(error))
            }
            _ => Ok(()),
        }
    }
}
