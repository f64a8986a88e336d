//! Generated problems with closed forms. Their files stay in `target/tmp/sweep`.

use crate::generator::{KINDS, generate};
use crate::{Errors, NEGLIGIBLE, has_converged};
use fosls_cli::expression::{Expression, Program, Scope};
use std::{fs, path::Path};

struct Judged {
    number: usize,
    kind: &'static str,
    converged: bool,
    dofs: f64,
    /// The largest true error, of the probes and the root mean square, over what was asked.
    error: f64,
    /// The effectivities of the root mean square and of the probes.
    effectivities: [Option<f64>; 2],
    is_underestimated: bool,
}

fn run(number: usize) -> Judged {
    let problem = generate(number);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("sweep");
    let path = folder.join(format!("{number}.toml"));
    fs::create_dir_all(folder).unwrap();
    fs::write(&path, &problem.file).unwrap();
    let report = crate::solve(&path, &[]);

    let exact = Program::new([&Expression::parse(&problem.exact, Scope::default()).unwrap()]);
    let u_at = |points: &[[f64; 3]]| {
        let mut values = vec![0.0; points.len()];
        exact.eval(points, [0.0; 3], &mut values);
        values
    };
    let samples = u_at(&problem.samples).into_iter();
    let range = samples.clone().fold(f64::MIN, f64::max) - samples.fold(f64::MAX, f64::min);
    let allowed = problem.accuracy * range;
    let negligible = NEGLIGIBLE * allowed;
    let [rms, probes] = [
        Errors::root_mean_square(&report, problem.volume),
        Errors::at_probes(&report, &u_at(&problem.probes)),
    ];
    let judged = Judged {
        number,
        kind: problem.kind,
        converged: has_converged(&report),
        dofs: crate::number(&report, "/dofs"),
        error: rms.actual.max(probes.actual) / allowed,
        effectivities: [rms, probes].map(|errors| errors.effectivity(negligible)),
        is_underestimated: rms.is_underestimated(negligible)
            || probes.is_underestimated(negligible),
    };
    eprintln!(
        "{number} {}: {}, {} DoF, error {:.2}, effectivities {:.2?}",
        judged.kind, report["status"], judged.dofs, judged.error, judged.effectivities
    );
    judged
}

/// The least, the median and the greatest.
fn spread(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    [0, values.len() / 2, values.len() - 1].map(|i| values[i])
}

/// The claims of the README and of docs/validation.md.
fn assert_right(runs: &[Judged], least_converged: usize) {
    let converged: Vec<_> = runs.iter().filter(|run| run.converged).collect();
    let count = converged.len();
    assert!(count >= least_converged, "only {count} converge");
    for run in &converged {
        let (number, error) = (run.number, run.error);
        assert!(error <= 1.0, "{number} is off by {error} of its accuracy");
        assert!(
            !run.is_underestimated,
            "{number} has the effectivities {:?}",
            run.effectivities
        );
    }
}

/// The first ten hold closed streamlines at ε = 1e-8, which take long to reach `max_dofs`.
#[test]
fn one_problem_of_each_kind_converges_to_its_closed_form() {
    let runs: Vec<_> = (KINDS.len()..2 * KINDS.len()).map(run).collect();
    assert_right(&runs, KINDS.len());
}

#[test]
#[ignore = "slow; .ci/trust runs it"]
fn two_hundred_problems_do() {
    let runs: Vec<_> = (0..200).map(run).collect();
    println!("| kind | converged | median DoF | largest error | root mean square | probes |");
    for kind in KINDS {
        let own = runs.iter().filter(|run| run.kind == kind);
        let converged = own.clone().filter(|run| run.converged);
        let [_, dofs, _] = spread(converged.clone().map(|run| run.dofs));
        let [.., error] = spread(converged.clone().map(|run| run.error));
        let [rms, probes] = [0, 1].map(|i| {
            let [least, _, most] = spread(converged.clone().filter_map(|run| run.effectivities[i]));
            format!("{least:.2} to {most:.2}")
        });
        let (count, all) = (converged.count(), own.count());
        println!("| {kind} | {count} of {all} | {dofs} | {error:.2} | {rms} | {probes} |");
    }
    assert_right(&runs, 199);
    for (i, bounds) in [1.0..1.5, 1.0..2.5].into_iter().enumerate() {
        let converged = runs.iter().filter(|run| run.converged);
        let [_, median, _] = spread(converged.filter_map(|run| run.effectivities[i]));
        println!("median effectivity: {median:.2}");
        assert!(bounds.contains(&median));
    }
}
