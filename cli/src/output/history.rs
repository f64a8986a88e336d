//! The figures of each level, as they appear in `history.csv` and in the JSON report.

use std::io::{self, Write};

use serde::Serialize;

use super::Results;

/// One solve of a run.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct LevelRecord {
    /// The number of cells.
    pub cells: usize,
    /// dim RT_k + dim P_(k+1).
    pub dofs: usize,
    /// η.
    pub estimator: f64,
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

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "level,cells,dofs,estimator,seconds")?;
    let with_errors = results.levels.iter().any(|level| level.errors.is_some());
    if with_errors {
        write!(out, ",error_l2,error_energy,effectivity")?;
    }
    writeln!(out)?;
    for (number, level) in results.levels.iter().enumerate() {
        let (cells, dofs) = (level.cells, level.dofs);
        let (estimator, seconds) = (level.estimator, level.seconds);
        write!(out, "{number},{cells},{dofs},{estimator:e},{seconds:.6}")?;
        if with_errors {
            let values = |e: TrueErrors| [Some(e.error_l2), Some(e.error_energy), e.effectivity];
            for value in level.errors.map(values).unwrap_or_default() {
                match value {
                    Some(value) => write!(out, ",{value:e}")?,
                    None => write!(out, ",")?,
                }
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
