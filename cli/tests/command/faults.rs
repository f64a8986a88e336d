//! Output that cannot be written, interrupts and closed pipes.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::*;

const FILES: [&str; 5] = [
    "convergence.png",
    "history.csv",
    "mesh.png",
    "solution.png",
    "solution.vtu",
];

fn contents(scratch: &Scratch) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(scratch.path("out"))
        .unwrap()
        .map(Result::unwrap);
    let file = |e: fs::DirEntry| {
        (
            e.file_name().into_string().unwrap(),
            fs::read(e.path()).unwrap(),
        )
    };
    entries.map(file).collect()
}

/// Asserts that the directory holds the five files and no others, and that they are of this run.
#[track_caller]
fn assert_written(scratch: &Scratch, run: &Run) {
    let files = contents(scratch);
    assert!(files.keys().eq(FILES));
    let text = |name: &str| String::from_utf8(files[name].clone()).unwrap();
    let cells = format!("NumberOfCells=\"{}\"", run.report["cells"]);
    assert!(
        text("solution.vtu").contains(&cells) && text("solution.vtu").ends_with("</VTKFile>\n")
    );
    let levels = run.report["levels"].as_array().unwrap();
    assert_eq!(text("history.csv").lines().count(), 1 + levels.len());
}

#[test]
fn a_run_that_ends_at_a_limit_is_written() {
    let scratch = Scratch::new(SQUARE);
    let run = Run::of(&mut scratch.writing_to("out", &["adapt.max_levels=3"]));
    assert_written(&scratch, &run.ended(3, "max_levels"));
}

#[test]
fn an_unwritable_directory_is_found_before_the_solve() {
    let scratch = Scratch::new(SQUARE).with("file", "kept");
    fs::create_dir_all(scratch.path("taken/mesh.png")).unwrap();
    for out in ["file", "file/below", "taken"] {
        let run = Run::of(&mut scratch.writing_to(out, &[]));
        assert!(!run.messages.contains("estimator"), "{}", run.messages);
        run.failed(1, &["cannot write", out]);
    }
    assert_eq!(fs::read(scratch.path("file")).unwrap(), b"kept");
}

#[test]
fn bad_input_leaves_earlier_results() {
    let scratch = Scratch::new(SQUARE);
    Run::of(&mut scratch.writing_to("out", &[])).ended(0, "solved");
    let earlier = contents(&scratch);
    Run::of(&mut scratch.writing_to("out", &["equation.f=log(x - 0.5)"])).failed(2, &["NaN"]);
    assert!(contents(&scratch) == earlier);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_midway_leaves_earlier_results() {
    let scratch = Scratch::new(SQUARE);
    Run::of(&mut scratch.writing_to("out", &[])).ended(0, "solved");
    let earlier = contents(&scratch);

    // Like a full disk: the VTU file and the history fit in 20 blocks, and the pictures do not.
    let fosls = scratch.writing_to("out", &["equation.f=2"]);
    let mut limited = Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 20; exec \"$@\"", "sh"]);
    let run = Run::of(limited.arg(fosls.get_program()).args(fosls.get_args()));
    run.ended(1, "solved").says(&["cannot write", ".png"]);
    assert!(contents(&scratch) == earlier);
}

#[cfg(unix)]
#[test]
fn an_interrupt_writes_the_last_finished_level() {
    let scratch = Scratch::new(SQUARE);
    let mut endless = scratch.writing_to("out", &["adapt.tolerance=1e-12"]);
    let mut child = endless
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert!(lines.any(|line| line.trim_start().starts_with("2 ")));
    let signal = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &signal])
            .status()
            .unwrap()
            .success()
    );

    let messages = lines.collect();
    let run = Run {
        messages,
        ..child.wait_with_output().unwrap().into()
    };
    assert_written(
        &scratch,
        &run.ended(3, "interrupted").says(&["interrupted"]),
    );
}

#[test]
fn closed_pipes_do_not_stop_a_run() {
    let scratch = Scratch::new(SQUARE);
    let closed = || std::io::pipe().unwrap().1;
    let mut command = scratch.writing_to("out", &[]);
    let status = command.stdout(closed()).stderr(closed()).status().unwrap();
    assert_eq!(status.code(), Some(0));
    assert!(contents(&scratch).keys().eq(FILES));
}

#[cfg(target_os = "linux")]
#[test]
fn a_report_that_cannot_be_written_is_a_failure() {
    let scratch = Scratch::new(SQUARE);
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    Run::of(scratch.writing_to("out", &[]).stdout(full)).failed(1, &["standard output"]);
    assert!(contents(&scratch).keys().eq(FILES));
}
