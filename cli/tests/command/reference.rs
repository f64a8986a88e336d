//! Solves on fixed meshes against the values in `tests/data`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::*;

fn files(directory: &str, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(in_repository(directory)).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.extension().unwrap() == extension)
        .collect()
}

fn channel_on(mesh: &Path, overrides: &[&str]) -> Run {
    let mesh = format!("mesh.file={}", mesh.display());
    let problem = in_repository("tests/data/solves/channel-k1-G2.toml");
    solve(&problem, &[&[mesh.as_str()], overrides].concat())
}

#[track_caller]
fn assert_matches(run: &Run, expected: &serde_json::Value, within: f64) {
    assert_eq!(run.report["cells"], expected["cells"]);
    assert_eq!(run.report["dofs"], expected["dofs"]);
    let ratio = run.number("estimator") / expected["estimator"].as_f64().unwrap();
    assert!(
        (ratio - 1.0).abs() <= within,
        "η is off by {:e}",
        ratio - 1.0
    );
    run.assert_probes(expected, within);
}

#[test]
fn all_fixed_mesh_solves_match() {
    let problems = files("tests/data/solves", "toml");
    assert_eq!(problems.len(), 21);
    for problem in problems {
        println!("{}", problem.display());
        let run = solve(&problem, &[]).ended(0, "solved");
        assert_matches(&run, &expected_for(&problem), 1e-7);
    }
}

#[test]
fn every_way_of_saving_a_mesh_gives_one_result() {
    let clean = channel_on(&in_repository("tests/data/solves/channel.msh"), &[]);
    let meshes = files("tests/data/gmsh-same", "msh");
    assert_eq!(meshes.len(), 14);
    for mesh in meshes {
        println!("{}", mesh.display());
        let run = channel_on(&mesh, &[]).ended(0, "solved");
        assert_matches(&run, &clean.report, 1e-9);
    }
}

#[test]
fn other_meshes_are_solved_or_refused() {
    let on = |name: &str| {
        let mesh = in_repository("tests/data/gmsh-other").join(name);
        let mesh = format!("mesh.file={}", mesh.display());
        let linear = [
            "exact.u=x + 2*y",
            "equation.f=2",
            "boundary.0.dirichlet=exact",
        ];
        Scratch::new(SQUARE).solve(&[&[&mesh, "output.probes=[]"], &linear[..]].concat())
    };
    assert!(on("no-groups.msh").ended(0, "solved").number("error_l2") < 1e-10);
    let split = on("quadrangles.msh")
        .ended(0, "solved")
        .says(&["note:", "quadrangle"]);
    assert!(split.number("error_l2") < 1e-10);
    on("curves-only.msh").failed(2, &["curves-only.msh", "Physical Surface"]);
}

#[test]
fn the_report_has_the_documented_fields() {
    let fields = |value: &serde_json::Value| {
        let names = value.as_object().unwrap().keys();
        let mut names: Vec<_> = names.map(String::as_str).collect();
        names.sort();
        names.join(" ")
    };
    let scratch = Scratch::new(SQUARE);
    let plain = scratch
        .solve(&["equation.epsilon=1"])
        .ended(0, "solved")
        .without_warnings()
        .report;
    assert_eq!(
        fields(&plain),
        "balance cells degree dofs error_estimate estimator fluxes frozen levels probes status u_max \
         u_min warnings"
    );
    assert_eq!(
        fields(&plain["levels"][0]),
        "cells dofs estimated_error estimator seconds"
    );
    // RT_1 has 2 per edge and 2 per cell; P_2 has one per vertex and edge.
    assert_eq!(plain["dofs"], 2 * 28 + 2 * 16 + 13 + 28);

    // u_h = 0, so the error is ‖x‖ = 1/√3.
    let exact = scratch
        .solve(&["equation.f=0", "exact.u=x"])
        .ended(0, "solved");
    assert!((exact.number("error_l2") - 3f64.sqrt().recip()).abs() < 1e-12);
    assert_eq!(
        fields(&exact.report["levels"][0]),
        "cells dofs effectivity error_energy error_l2 estimated_error estimator seconds"
    );
}
