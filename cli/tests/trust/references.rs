//! The problems of tests/data/{trust, layers, physics}, whose README describes the fields.

use crate::{number, solve};
use serde_json::Value;
use std::{fs, path::PathBuf};

/// Each takes several seconds.
const SLOW: [&str; 5] = [
    "diverging-flow",
    "hemker",
    "interior-3d",
    "outflow-3d",
    "walls-3d",
];

fn data() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../tests/data")
}

fn expected_for(problem: &std::path::Path) -> Value {
    serde_json::from_slice(&fs::read(problem.with_extension("json")).unwrap()).unwrap()
}

/// The largest true and estimated errors at the probes.
fn probe_errors(report: &Value, expected: &Value) -> [f64; 2] {
    let values = expected["probes"]
        .as_array()
        .into_iter()
        .flatten()
        .enumerate();
    values.fold([0.0; 2], |[error, estimate], (index, value)| {
        let off = (number(report, &format!("/probes/{index}")) - value.as_f64().unwrap()).abs();
        assert!(off.is_finite());
        [
            off.max(error),
            number(report, &format!("/error_estimate/probes/{index}")).max(estimate),
        ]
    })
}

fn check(folder: &str, with_slow: bool) {
    let files = fs::read_dir(data().join(folder))
        .unwrap()
        .map(|file| file.unwrap().path());
    let mut problems: Vec<_> = files
        .filter(|path| path.extension().unwrap() == "toml")
        .collect();
    problems.sort();
    for problem in problems {
        let name = problem.file_stem().unwrap().to_str().unwrap();
        if SLOW.contains(&name) && !with_slow {
            continue;
        }
        let (report, expected) = (solve(&problem, &[]), expected_for(&problem));
        if report["status"] != "converged" {
            assert_eq!(expected["may_stop"], true, "{name}: {}", report["warnings"]);
            continue;
        }
        let [mut error, mut estimate] = probe_errors(&report, &expected);
        let limit = |field: &str| expected[field].as_f64().unwrap_or(f64::INFINITY);
        assert!(
            error <= limit("within"),
            "{name}: a probe is off by {error}"
        );
        assert!(
            error <= limit("estimate_from").max(3.0 * estimate),
            "{name}: {estimate} for {error}"
        );
        if let Some(allowed) = expected["error_l2"].as_f64() {
            (error, estimate) = (
                number(&report, "/error_l2"),
                number(&report, "/error_estimate/rms"),
            );
            assert!(error <= allowed, "{name}: the L2 error is {error}");
        }
        for (group, values) in expected["fluxes"].as_object().into_iter().flatten() {
            for (kind, value) in values.as_object().unwrap() {
                let ratio =
                    number(&report, &format!("/fluxes/{group}/{kind}")) / value.as_f64().unwrap();
                assert!(
                    (ratio - 1.0).abs() <= limit("fluxes_within"),
                    "{name}: {group}.{kind}"
                );
            }
        }
        println!(
            "| {name} | {} | {error:.1e} | {estimate:.1e} |",
            report["dofs"]
        );
    }
}

#[test]
fn problems_on_which_eta_misleads() {
    check("trust", false);
}

#[test]
fn thin_layers() {
    check("layers", false);
}

#[test]
fn materials_flows_and_fluxes() {
    check("physics", false);
}

#[test]
#[ignore = "takes a minute"]
fn all_of_them() {
    ["trust", "layers", "physics"]
        .into_iter()
        .for_each(|folder| check(folder, true));
}

#[test]
fn a_tolerance_that_eta_meets_at_once_does_not_end_the_run() {
    let folder = tempfile::tempdir().unwrap();
    for name in [
        "inlet-slot",
        "closed-cell",
        "flux-wall",
        "neumann-inflow",
        "small-units",
    ] {
        let (original, copy) = (
            data().join(format!("trust/{name}.toml")),
            folder.path().join("problem.toml"),
        );
        fs::write(
            &copy,
            fs::read_to_string(&original)
                .unwrap()
                .replace("accuracy = 0.01", "tolerance = 0.01"),
        )
        .unwrap();
        let (report, expected) = (
            solve(&copy, &["method.degree=2".into()]),
            expected_for(&original),
        );
        assert_eq!(report["status"], "converged", "{name}");
        // Under a tolerance, errors may be a tenth of the range of u.
        let allowed = (10.0 * number(&expected, "/within")).min(0.03);
        assert!(probe_errors(&report, &expected)[0] <= allowed, "{name}");
    }
}
