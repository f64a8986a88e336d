//! Generated problems with closed forms. Their files stay in `target/tmp/sweep`.

use crate::generator::{KINDS, generate};
use fosls_cli::expression::{Expression, Program, Scope};
use std::{fs, path::Path};

/// A converged run may be off by this many times its accuracy.
const WORST_ERROR: f64 = 3.0;

struct Judged {
    kind: &'static str,
    converged: bool,
    dofs: f64,
    /// The largest true error, of the probes and the root mean square, over what was asked.
    error: f64,
    /// The estimated root mean square over the true one, unless that is far below what was asked.
    effectivity: Option<f64>,
}

fn run(number: usize) -> Judged {
    let problem = generate(number);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("sweep");
    let path = folder.join(format!("{number}.toml"));
    fs::create_dir_all(folder).unwrap();
    fs::write(&path, &problem.file).unwrap();
    let report = crate::solve(&path, &[]);
    let number_at = |pointer: &str| crate::number(&report, pointer);

    let exact = Program::new([&Expression::parse(&problem.exact, Scope::default()).unwrap()]);
    let u_at = |points: &[[f64; 3]]| {
        let mut values = vec![0.0; points.len()];
        exact.eval(points, [0.0; 3], &mut values);
        values
    };
    let samples = u_at(&problem.samples).into_iter();
    let range = samples.clone().fold(f64::MIN, f64::max) - samples.fold(f64::MAX, f64::min);
    let (allowed, rms) = (
        problem.accuracy * range,
        number_at("/error_l2") / problem.volume.sqrt(),
    );
    let probes = u_at(&problem.probes).into_iter().enumerate();
    let probes = probes.map(|(index, u)| (number_at(&format!("/probes/{index}")) - u).abs());
    let judged = Judged {
        kind: problem.kind,
        converged: report["status"] == "converged",
        dofs: number_at("/dofs"),
        error: probes.chain([rms]).max_by(f64::total_cmp).unwrap() / allowed,
        effectivity: (rms > 0.01 * allowed).then(|| number_at("/error_estimate/rms") / rms),
    };
    eprintln!(
        "{number} {}: {}, {} DoF, error {:.2}",
        judged.kind, report["status"], judged.dofs, judged.error
    );
    judged
}

fn assert_right(runs: &[Judged]) {
    let is_right = |run: &Judged| !run.converged || run.error <= WORST_ERROR;
    assert!(runs.iter().all(is_right), "a converged run is wrong");
    let converged = runs.iter().filter(|run| run.converged).count();
    assert!(
        20 * converged >= 19 * runs.len(),
        "{converged} of {} converge",
        runs.len()
    );
}

/// The first ten hold closed streamlines at ε = 1e-8, which take long to reach `max_dofs`.
#[test]
fn one_problem_of_each_kind_converges_to_its_closed_form() {
    assert_right(&(KINDS.len()..2 * KINDS.len()).map(run).collect::<Vec<_>>());
}

#[test]
#[ignore = "takes minutes"]
fn two_hundred_problems_do() {
    let runs: Vec<_> = (0..200).map(run).collect();
    println!("| kind | converged | median DoF | largest error | estimated over true |");
    for kind in KINDS {
        let own = runs.iter().filter(|run| run.kind == kind);
        let converged: Vec<_> = own.clone().filter(|run| run.converged).collect();
        let sorted = |value: fn(&&Judged) -> Option<f64>| {
            let mut values: Vec<_> = converged.iter().filter_map(value).collect();
            values.sort_by(f64::total_cmp);
            [0, values.len() / 2, values.len().max(1) - 1]
                .map(|i| values.get(i).copied().unwrap_or(f64::NAN))
        };
        let ([_, dofs, _], [.., error]) =
            (sorted(|run| Some(run.dofs)), sorted(|run| Some(run.error)));
        let ([least, _, most], count) = (sorted(|run| run.effectivity), own.count());
        println!(
            "| {kind} | {} of {count} | {dofs} | {error:.2} | {least:.2} to {most:.2} |",
            converged.len()
        );
    }
    assert_right(&runs);
}
