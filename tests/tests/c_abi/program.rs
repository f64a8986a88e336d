//! Compiles and runs callers of the built libraries.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

/// A file of the repository.
pub fn source(path: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "..", path].iter().collect()
}

/// Where Cargo has put `libfosls.a` and `libfosls.so`: beside this test.
pub fn libraries() -> PathBuf {
    let beside = || env::current_exe().unwrap().parent().unwrap().to_owned();
    env::var_os("FOSLS_TEST_LIBRARIES").map_or_else(beside, PathBuf::from)
}

/// Writes a scratch file.
pub fn write(name: &str, text: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, text).unwrap();
    path
}

/// The standard output of a command that must succeed.
pub fn output(command: &mut Command, input: &str) -> String {
    let piped = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = piped
        .spawn()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    // If the child ends early, its own message says more than the broken pipe.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let result = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [&result.stdout, &result.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(
        result.status.success(),
        "{command:?}: {}\n{stdout}{stderr}",
        result.status
    );
    stdout.into_owned()
}

fn words(variable: &str) -> Vec<String> {
    env::var(variable)
        .unwrap_or_default()
        .split_whitespace()
        .map(String::from)
        .collect()
}

#[derive(Clone, Copy, Debug)]
pub enum Link {
    Static,
    Shared,
}

pub struct Program(PathBuf);

impl Program {
    /// As C99 or C++17, by the file's extension.
    pub fn build(file: &Path, link: Link, flags: &[&str]) -> Self {
        let name = format!("{}-{link:?}", file.file_stem().unwrap().display());
        let executable = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        let cc = env::var("FOSLS_TEST_CC").unwrap_or("cc".into());
        let (compiler, standard) = match file.extension().is_some_and(|extension| extension == "c")
        {
            true => (cc.as_str(), "-std=c99"),
            false => ("c++", "-std=c++17"),
        };
        let mut command = Command::new(compiler);
        command.args([
            standard,
            "-Wall",
            "-Wextra",
            "-Wpedantic",
            "-Werror",
            "-pthread",
        ]);
        command.args(flags).args(words("FOSLS_TEST_FLAGS"));
        command
            .arg("-I")
            .arg(source("include"))
            .arg(file)
            .arg("-o")
            .arg(&executable);
        match link {
            Link::Static => command.arg(libraries().join("libfosls.a")).arg("-ldl"),
            Link::Shared => command.arg("-L").arg(libraries()).arg("-lfosls"),
        };
        output(command.arg("-lm"), "");
        Self(executable)
    }

    pub fn run(&self, input: &str) -> String {
        let mut command = Command::new("env");
        command.env("LD_LIBRARY_PATH", libraries());
        output(command.args(words("FOSLS_TEST_RUNNER")).arg(&self.0), input)
    }
}
