//! A run that converges must be right: reference problems, and generated ones.
//!
//! `.ci/trust` runs the slow ones, and prints the tables of docs/validation.md.

mod generator;
mod references;
mod sweep;

use serde_json::Value;
use std::{path::Path, process::Command};

/// An error below this share of what is allowed need not be estimated. It may be round-off, or the
/// error of the reference value.
const NEGLIGIBLE: f64 = 0.01;

/// The report of a run that converged or stopped at a limit.
fn solve(problem: &Path, overrides: &[String]) -> Value {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fosls"));
    command.arg("solve").arg(problem).arg("--json");
    let output = command
        .args(overrides.iter().map(|change| format!("--set={change}")))
        .output()
        .unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(
        matches!(output.status.code(), Some(0 | 3)),
        "{}: {messages}",
        problem.display()
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The only other ending that is right is at `max_dofs`, with a warning.
fn has_converged(report: &Value) -> bool {
    if report["status"] == "converged" {
        return true;
    }
    assert_eq!(report["status"], "max_dofs");
    assert!(report["warnings"].to_string().contains("not converged"));
    false
}

/// It must be there, and so is finite.
fn number(json: &Value, pointer: &str) -> f64 {
    let value = json.pointer(pointer).and_then(Value::as_f64);
    value.unwrap_or_else(|| panic!("no number at {pointer}"))
}

/// A true error, and the run's estimate of it.
#[derive(Clone, Copy, Debug)]
struct Errors {
    actual: f64,
    estimated: f64,
    /// The least share of the true error that a converged run may estimate, by docs/validation.md.
    least_effectivity: f64,
}

impl Errors {
    fn root_mean_square(report: &Value, volume: f64) -> Self {
        Self {
            actual: number(report, "/error_l2") / volume.sqrt(),
            estimated: number(report, "/error_estimate/rms"),
            least_effectivity: 1.0 / 2.0,
        }
    }

    /// The largest of each, since the error at any one probe may happen to be near zero.
    fn at_probes(report: &Value, exact: &[f64]) -> Self {
        assert_eq!(report["probes"].as_array().unwrap().len(), exact.len());
        assert!(!exact.is_empty() && exact.iter().all(|u| u.is_finite()));
        let largest = |of: &dyn Fn(usize) -> f64| (0..exact.len()).map(of).fold(0.0, f64::max);
        Self {
            actual: largest(&|i| (number(report, &format!("/probes/{i}")) - exact[i]).abs()),
            estimated: largest(&|i| number(report, &format!("/error_estimate/probes/{i}"))),
            least_effectivity: 1.0 / 3.0,
        }
    }

    /// Estimated over true, if the error is more than `negligible`.
    fn effectivity(self, negligible: f64) -> Option<f64> {
        (self.actual > negligible).then(|| self.estimated / self.actual)
    }

    fn is_underestimated(self, negligible: f64) -> bool {
        (self.effectivity(negligible)).is_some_and(|ratio| ratio < self.least_effectivity)
    }
}
