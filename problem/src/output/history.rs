//! The figures of each level, as they appear in the command's table, in `history.csv` and in the JSON.

use std::io::{self, Write};

use serde::Serialize;

use super::Results;
use super::numbers::{grouped, short};

/// One solve of a run.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct LevelRecord {
    /// The number of cells.
    pub cells: usize,
    /// dim RT_k + dim P_(k+1).
    pub dofs: usize,
    /// η.
    pub estimator: f64,
    /// The root mean square of the estimate of u − u_h, on the levels that have one.
    pub estimated_error: Option<f64>,
    /// The wall time of this level alone.
    pub seconds: f64,
    /// Present where the exact solution is known.
    #[serde(flatten)]
    pub errors: Option<TrueErrors>,
}

/// The distance to the exact solution.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct TrueErrors {
    /// ‖u − u_h‖.
    pub error_l2: f64,
    /// The error in the triple norm.
    pub error_energy: f64,
    /// η over `error_energy`, unless that is zero.
    pub effectivity: Option<f64>,
}

impl LevelRecord {
    /// The heading of the table that has this level as a row.
    pub fn heading(&self) -> String {
        let errors = self
            .errors
            .map_or("", |_| "   error_l2  error_energy  effectivity");
        format!("level      cells       dofs  estimator{errors}  seconds  estimated_error")
    }

    /// The row of the level with this `number`.
    pub fn row(&self, number: usize) -> String {
        let (cells, dofs) = (grouped(self.cells), grouped(self.dofs));
        let mut row = format!(
            "{number:>5} {cells:>10} {dofs:>10} {:>10.3e}",
            self.estimator
        );
        if let Some(errors) = self.errors {
            let effectivity = errors.effectivity.map_or("-".into(), |e| short(e, 3));
            let (l2, energy) = (errors.error_l2, errors.error_energy);
            row += &format!(" {l2:>10.3e} {energy:>13.3e} {effectivity:>12}");
        }
        let estimate = self
            .estimated_error
            .map_or("-".into(), |error| format!("{error:.3e}"));
        format!("{row} {:>8.2} {estimate:>16}", self.seconds)
    }
}

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "level,cells,dofs,estimator,seconds")?;
    let with_errors = results.levels.iter().any(|level| level.errors.is_some());
    if with_errors {
        write!(out, ",error_l2,error_energy,effectivity")?;
    }
    writeln!(out, ",estimated_error")?;
    for (number, level) in results.levels.iter().enumerate() {
        let (cells, dofs) = (level.cells, level.dofs);
        let (estimator, seconds) = (level.estimator, level.seconds);
        write!(out, "{number},{cells},{dofs},{estimator:e},{seconds:.6}")?;
        let values = |e: TrueErrors| [Some(e.error_l2), Some(e.error_energy), e.effectivity];
        let errors = level.errors.map(values).unwrap_or_default();
        for value in errors
            .into_iter()
            .filter(|_| with_errors)
            .chain([level.estimated_error])
        {
            match value {
                Some(value) => write!(out, ",{value:e}")?,
                None => write!(out, ",")?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
