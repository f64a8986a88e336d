//! A run that converges must be right: reference problems, and generated ones.
//!
//! `cargo test --workspace --test trust -- --ignored --nocapture` runs the slow ones too, and prints
//! the tables of docs/validation.md.

mod generator;
mod references;
mod sweep;

use serde_json::Value;
use std::{path::Path, process::Command};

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

/// NaN if it is missing, which fails every comparison.
fn number(report: &Value, pointer: &str) -> f64 {
    report
        .pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or(f64::NAN)
}
