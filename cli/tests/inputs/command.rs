//! Runs `fosls solve` on files made for one test.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// On the unit square or cube with `inlet` at x = 0, its solution is u = 1 + 2x + y, which the method
/// reproduces. Each condition holds only on its own group, so a misread group changes the probe.
pub const PROBLEM: &str = r#"[mesh]
file = "mesh.msh"

[equation]
epsilon = 0.5
beta = [-1, 3]
f = 1

[[boundary]]
on = "rest"
neumann = "eps*(2*nx + ny)"

[[boundary]]
on = "inlet"
dirichlet = "1 + y"

[method]
functional = "G2"
degree = 1

[output]
probes = [[0.75, 0.125]]
"#;
const PROBE: f64 = 2.625;
/// The overrides that restate [`PROBLEM`] in 3D.
pub const IN_3D: [&str; 2] = [
    "equation.beta=[-1, 3, 0]",
    "output.probes=[[0.75, 0.125, 0.5]]",
];

pub fn reference(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../tests/data")
        .join(name)
}

/// A file that Gmsh wrote.
pub fn saved_mesh(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/inputs/meshes");
    fs::read(folder.join(name).with_added_extension("msh")).unwrap()
}

/// `text` with each change made once. A change that does not apply fails the test.
pub fn edited(text: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(text.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "no {old:?} to replace");
        text.replacen(old, new, 1)
    })
}

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

pub fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

pub struct Outcome {
    pub status: Option<i32>,
    stdout: Vec<u8>,
    /// Standard error on one line, however it was wrapped.
    pub messages: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let stderr = String::from_utf8_lossy(&output.stderr);
        let words: Vec<_> = stderr
            .split_whitespace()
            .filter(|word| *word != "│")
            .collect();
        Self {
            status: output.status.code(),
            stdout: output.stdout,
            messages: words.join(" "),
        }
    }
}

pub fn solve_file(path: &Path, overrides: &[&str]) -> Outcome {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fosls"));
    command.arg("solve").arg(path).arg("--json");
    command.args(
        overrides
            .iter()
            .flat_map(|assignment| ["--set", assignment]),
    );
    command.output().unwrap().into()
}

/// A folder with `problem.toml` and `mesh.msh`.
pub fn folder_with(problem: impl AsRef<[u8]>, mesh: impl AsRef<[u8]>) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("problem.toml"), problem).unwrap();
    fs::write(folder.path().join("mesh.msh"), mesh).unwrap();
    folder
}

pub fn solve(problem: impl AsRef<[u8]>, mesh: impl AsRef<[u8]>, overrides: &[&str]) -> Outcome {
    solve_file(
        &folder_with(problem, mesh).path().join("problem.toml"),
        overrides,
    )
}

impl Outcome {
    #[track_caller]
    pub fn json(&self, status: i32) -> Value {
        assert_eq!(self.status, Some(status), "{}", self.messages);
        serde_json::from_slice(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn says(&self, parts: &[&str]) -> &Self {
        for part in parts {
            assert!(
                self.messages.contains(part),
                "no {part:?} in: {}",
                self.messages
            );
        }
        self
    }

    /// Asserts the solution of [`PROBLEM`].
    #[track_caller]
    pub fn is_exact(&self) -> &Self {
        let json = self.json(0);
        let [probe, estimator] =
            [&json["probes"][0], &json["estimator"]].map(|v| v.as_f64().unwrap());
        assert!((probe - PROBE).abs() < 1e-9 && estimator < 1e-9, "{json}");
        self
    }

    /// Asserts the status for bad input, and a message with all of `parts`.
    #[track_caller]
    pub fn is_refused(&self, parts: &[&str]) {
        assert_eq!(self.status, Some(2), "for {parts:?}: {}", self.messages);
        self.says(parts);
    }
}
