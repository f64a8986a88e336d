//! The problems of tests/data/{trust, layers, physics}, whose README describes the fields.

use crate::{Errors, NEGLIGIBLE, has_converged, number, solve};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::{fs, path::PathBuf};

/// Each takes several seconds.
const SLOW: [&str; 4] = ["diverging-flow", "hemker", "interior-3d", "walls-3d"];
/// With its `tolerance` and `degree`, each of these needs over 100,000 unknowns.
const SLOW_WITH_TOLERANCE: [&str; 3] = ["closed-cell", "curved-disc", "narrow-source"];
/// And each of these may end at `max_dofs`.
const MAY_STOP_WITH_TOLERANCE: [&str; 5] = [
    "block-source",
    "closed-ring",
    "duct-3d",
    "settling",
    "wall-layers",
];
const FOLDERS: [(&str, usize); 3] = [("trust", 18), ("layers", 10), ("physics", 5)];

/// `NAME.json`. A field that no test reads is refused.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Expected {
    probes: Option<Vec<f64>>,
    within: Option<f64>,
    estimate_from: Option<f64>,
    error_l2: Option<f64>,
    #[serde(default)]
    fluxes: BTreeMap<String, BTreeMap<String, f64>>,
    fluxes_within: Option<f64>,
    #[serde(default)]
    may_stop: bool,
    tolerance: Option<f64>,
    degree: Option<usize>,
    #[allow(dead_code, reason = "it is for people")]
    source: String,
}

struct Case {
    name: String,
    problem: PathBuf,
    expected: Expected,
}

fn cases(folder: &str) -> Vec<Case> {
    let data = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../tests/data");
    let files = fs::read_dir(data.join(folder)).unwrap();
    let mut problems: Vec<_> = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().unwrap() == "toml")
        .collect();
    problems.sort();
    assert!(FOLDERS.contains(&(folder, problems.len())));
    let case = |problem: PathBuf| Case {
        name: problem.file_stem().unwrap().to_str().unwrap().into(),
        expected: serde_json::from_slice(&fs::read(problem.with_extension("json")).unwrap())
            .unwrap(),
        problem,
    };
    problems.into_iter().map(case).collect()
}

impl Case {
    /// Runs the file as it is.
    fn check_accuracy(&self) {
        let (Self { name, expected, .. }, report) = (self, solve(&self.problem, &[]));
        if !has_converged(&report) {
            assert!(expected.may_stop, "{name}: {}", report["warnings"]);
            return;
        }
        let at_probes = (expected.probes.as_ref())
            .map(|exact| (Errors::at_probes(&report, exact), expected.within.unwrap()));
        // The files with an L² error are on the unit square or cube.
        let in_l2 = (expected.error_l2).map(|most| (Errors::root_mean_square(&report, 1.0), most));
        let (shown, _) = in_l2.or(at_probes).expect("a true value");
        println!(
            "| {name} | {} | {:.1e} | {:.1e} |",
            report["dofs"], shown.actual, shown.estimated
        );
        for (errors, allowed) in at_probes.into_iter().chain(in_l2) {
            assert!(errors.actual <= allowed, "{name}: {errors:?}");
            let negligible = expected.estimate_from.unwrap_or(NEGLIGIBLE * allowed);
            assert!(!errors.is_underestimated(negligible), "{name}: {errors:?}");
        }
        for (group, values) in &expected.fluxes {
            for (kind, value) in values {
                let ratio = number(&report, &format!("/fluxes/{group}/{kind}")) / value;
                assert!(
                    (ratio - 1.0).abs() <= expected.fluxes_within.unwrap(),
                    "{name}: {group}.{kind} is {ratio} of its true value"
                );
            }
        }
    }

    /// Runs it with the settings under which η alone would accept a wrong answer.
    fn check_tolerance(&self) {
        let Self { name, expected, .. } = self;
        let (tolerance, degree) = (expected.tolerance.unwrap(), expected.degree.unwrap());
        let settings = [
            format!("adapt={{tolerance={tolerance}, max_dofs=400000}}"),
            format!("method.degree={degree}"),
        ];
        let report = solve(&self.problem, &settings);
        if !has_converged(&report) {
            assert!(self.is_in(&MAY_STOP_WITH_TOLERANCE), "{name} has stopped");
            return;
        }
        // The goals are the tolerance and a tenth of the range of u. The true error may be twice
        // either, as `within` is about twice an accuracy of 0.01.
        let allowed = (2.0 * tolerance).min(10.0 * expected.within.unwrap());
        let errors = Errors::at_probes(&report, expected.probes.as_ref().unwrap());
        assert!(errors.actual <= allowed, "{name}: {errors:?}");
    }

    fn is_in(&self, names: &[&str]) -> bool {
        names.contains(&self.name.as_str())
    }

    fn is_slow_with_tolerance(&self) -> bool {
        self.is_in(&SLOW_WITH_TOLERANCE) || self.is_in(&MAY_STOP_WITH_TOLERANCE)
    }
}

fn check_quick_ones(folder: &str) {
    let quick = cases(folder).into_iter().filter(|case| !case.is_in(&SLOW));
    quick.for_each(|case| case.check_accuracy());
}

#[test]
fn problems_on_which_eta_misleads() {
    check_quick_ones("trust");
}

#[test]
fn thin_layers() {
    check_quick_ones("layers");
}

/// The README's figure, with a fifth more unknowns.
#[test]
fn an_interior_layer_takes_about_5000_unknowns_for_an_error_of_1e_4() {
    let cases = cases("layers");
    let case = cases.iter().find(|case| case.name == "interior-straight");
    let report = solve(&case.unwrap().problem, &[]);
    assert!(has_converged(&report));
    let [dofs, error] = ["/dofs", "/error_l2"].map(|field| number(&report, field));
    assert!(dofs <= 6000.0 && error <= 1e-4, "{dofs}, {error}");
}

#[test]
fn materials_flows_and_fluxes() {
    check_quick_ones("physics");
}

#[test]
#[ignore = "slow; .ci/trust runs it"]
fn all_meet_their_accuracy() {
    for (folder, _) in FOLDERS {
        cases(folder).iter().for_each(Case::check_accuracy);
    }
}

#[test]
fn a_tolerance_that_eta_meets_early_does_not_end_the_run() {
    let cases = cases("trust");
    let quick = cases.iter().filter(|case| !case.is_slow_with_tolerance());
    quick.for_each(Case::check_tolerance);
}

#[test]
#[ignore = "slow; .ci/trust runs it"]
fn a_tolerance_does_not_end_the_slow_runs_early_either() {
    let cases = cases("trust");
    let slow = cases.iter().filter(|case| case.is_slow_with_tolerance());
    slow.for_each(Case::check_tolerance);
}
