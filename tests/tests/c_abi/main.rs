//! libfosls as its C and C++ callers see it. The programs are in `tests/c`.
//!
//! `FOSLS_TEST_LIBRARIES` names another directory with the libraries and `FOSLS_TEST_CC` another C
//! compiler, `FOSLS_TEST_FLAGS` adds compiler flags, and `FOSLS_TEST_RUNNER` is a command to run the
//! programs under.
#![cfg(target_os = "linux")]

mod elements;
mod header;
mod program;

use program::{Link, Program, source};
use std::collections::BTreeSet;

#[test]
fn the_c_example_runs_on_both_libraries() {
    for link in [Link::Static, Link::Shared] {
        let output = Program::build(&source("examples/c/one_cell.c"), link, &[]).run("");
        assert!(output.ends_with("eta^2 = 2\n"), "{output}");
    }
}

#[test]
fn the_cpp_wrappers_give_values_worked_out_by_hand() {
    let output = Program::build(&source("tests/c/wrappers.cpp"), Link::Shared, &[]).run("");
    assert_eq!(output.trim(), env!("CARGO_PKG_VERSION"));
}

#[test]
fn diffusivity_and_axisymmetry_give_values_worked_out_by_hand() {
    Program::build(&source("tests/c/media.cpp"), Link::Shared, &[]).run("");
}

#[test]
fn the_inflow_term_gives_values_worked_out_by_hand() {
    Program::build(&source("tests/c/inflow.c"), Link::Shared, &[]).run("");
}

#[test]
fn the_readme_snippet_runs() {
    let readme = std::fs::read_to_string(source("README.md")).unwrap();
    let (_, rest) = readme.split_once("```cpp").expect("a C++ block");
    let (snippet, _) = rest.split_once("```").expect("its end");
    Program::build(&program::write("readme.cpp", snippet), Link::Static, &[]).run("");
}

#[test]
fn every_function_refuses_each_kind_of_bad_argument() {
    let files = std::fs::read_dir(source("tests/c")).unwrap();
    let output: String = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.to_string_lossy().contains("/bad_arguments"))
        .map(|path| Program::build(&path, Link::Shared, &[]).run(""))
        .collect();
    let tried: BTreeSet<_> = output
        .lines()
        .filter_map(|line| line.split(' ').next())
        .collect();
    for prototype in header::prototypes() {
        let name = header::function_name(&prototype);
        assert!(
            tried.contains(name) || prototype.ends_with("(void)"),
            "{name} was not tried"
        );
    }
}

#[test]
fn calls_share_a_kernel_fit_a_small_stack_and_do_not_allocate() {
    let wrap = "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign";
    Program::build(&source("tests/c/resources.c"), Link::Static, &[wrap]).run("");
}

#[test]
fn extreme_cells_keep_the_documented_accuracy() {
    print!(
        "{}",
        Program::build(&source("tests/c/extreme_cells.cpp"), Link::Shared, &["-O1"]).run("")
    );
}
