use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// A path below the root of the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// The reference values that lie beside a problem file.
pub fn expected_for(problem: &Path) -> Value {
    serde_json::from_slice(&fs::read(problem.with_extension("json")).unwrap()).unwrap()
}

pub fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

/// `fosls solve PROBLEM --json`, with a `--set` for each override.
pub fn command(problem: &Path, overrides: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fosls"));
    command.arg("solve").arg(problem).arg("--json");
    for assignment in overrides {
        command.args(["--set", assignment]);
    }
    command
}

pub fn solve(problem: &Path, overrides: &[&str]) -> Run {
    Run::of(&mut command(problem, overrides))
}

pub struct Run {
    pub exit: Option<i32>,
    /// Null if nothing was printed.
    pub report: Value,
    pub messages: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            exit: output.status.code(),
            report: match output.stdout.is_empty() {
                true => Value::Null,
                false => serde_json::from_slice(&output.stdout).unwrap(),
            },
            messages: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn number(&self, field: &str) -> f64 {
        self.report[field].as_f64().expect(field)
    }

    #[track_caller]
    pub fn ended(self, exit: i32, status: &str) -> Self {
        assert_eq!(self.exit, Some(exit), "{}", self.messages);
        assert_eq!(self.report["status"], status, "{}", self.messages);
        self
    }

    #[track_caller]
    pub fn says(self, phrases: &[&str]) -> Self {
        for phrase in phrases {
            assert!(
                self.messages.contains(phrase),
                "no {phrase:?} in\n{}",
                self.messages
            );
        }
        self
    }

    #[track_caller]
    pub fn without_warnings(self) -> Self {
        assert!(!self.messages.contains("warning"), "{}", self.messages);
        self
    }

    /// Asserts the exit status, the message, and that no result was printed.
    #[track_caller]
    pub fn failed(self, exit: i32, phrases: &[&str]) {
        assert_eq!(self.exit, Some(exit), "{}", self.messages);
        assert_eq!(self.report, Value::Null);
        self.says(phrases);
    }

    #[track_caller]
    pub fn assert_probes(&self, expected: &Value, within: f64) {
        let (found, expected) = (
            numbers(&self.report["probes"]),
            numbers(&expected["probes"]),
        );
        assert_eq!(found.len(), expected.len());
        let agree = found
            .iter()
            .zip(&expected)
            .all(|(a, b)| (a - b).abs() <= within);
        assert!(agree, "{found:?} is not {expected:?}");
    }
}

/// A problem on the unit square whose values are on known lines.
pub const SQUARE: &str = r#"[mesh]
builtin = "unit-square"
[equation]
epsilon = 0.1
beta = [1, 0.5]
c = 0
f = 1
[[boundary]]
on = "all"
dirichlet = 0
[output]
probes = [[0.5, 0.5]]
"#;

/// A temporary directory with a `problem.toml` in it.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new(problem: &str) -> Self {
        Self(tempfile::tempdir().unwrap()).with("problem.toml", problem)
    }

    pub fn with(self, name: &str, text: &str) -> Self {
        fs::write(self.path(name), text).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn solve(&self, overrides: &[&str]) -> Run {
        solve(&self.path("problem.toml"), overrides)
    }

    /// The command with `--out` set to `out` in this directory.
    pub fn writing_to(&self, out: &str, overrides: &[&str]) -> Command {
        let mut command = command(&self.path("problem.toml"), overrides);
        command.arg("--out").arg(self.path(out));
        command
    }
}
