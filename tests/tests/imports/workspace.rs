//! The crates of the workspace, as cargo sees them.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// What each folder's crate may depend on, in its tests too.
const BELOW: [(&str, &[&str]); 7] = [
    ("core", &[]),
    ("ffi", &["core"]),
    ("plugin-fenics-like", &["core"]),
    ("problem", &["plugin-fenics-like", "core"]),
    ("cli", &["problem", "plugin-fenics-like", "core"]),
    ("python", &["problem", "plugin-fenics-like", "core"]),
    ("tests", &["problem", "plugin-fenics-like", "ffi", "core"]),
];

pub struct Member {
    pub folder: String,
    /// The folders of the members that it depends on.
    pub dependencies: Vec<String>,
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .unwrap()
        .into()
}

pub fn members() -> Vec<Member> {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--no-deps", "--offline", "--format-version=1"])
        .current_dir(root())
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let root = metadata["workspace_root"].as_str().unwrap();
    let folder = |path: &Path| path.strip_prefix(root).unwrap().display().to_string();
    let member = |package: &Value| {
        let manifest = Path::new(package["manifest_path"].as_str().unwrap());
        let dependencies = package["dependencies"].as_array().unwrap().iter();
        let paths = dependencies.filter_map(|dependency| dependency["path"].as_str());
        Member {
            folder: folder(manifest.parent().unwrap()),
            dependencies: paths.map(|path| folder(path.as_ref())).collect(),
        }
    };
    metadata["packages"]
        .as_array()
        .unwrap()
        .iter()
        .map(member)
        .collect()
}

impl Member {
    /// Its dependencies that point the wrong way.
    pub fn faults(&self) -> Vec<String> {
        let Some((_, below)) = BELOW.iter().find(|(folder, _)| *folder == self.folder) else {
            return vec![format!("{} has no row in the table BELOW", self.folder)];
        };
        let wrong = self
            .dependencies
            .iter()
            .filter(|other| !below.contains(&other.as_str()));
        wrong
            .map(|other| format!("{} -> {other}", self.folder))
            .collect()
    }
}
