//! The same run from a program: values in place of a file, and functions as data.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::{fmt, io};

use fosls_cli::command::{Failure, Observer, Run, Solution};
use fosls_cli::mesh_file::Simplices;
use fosls_cli::output::LevelRecord;
use fosls_cli::problem_file::{Setting, Settings};
use fosls_plugin::traits::{Coefficient, Point, Site};

use crate::support::{SQUARE, Scratch};

fn solve(settings: &Settings, observer: &mut dyn Observer) -> Result<Solution, Failure> {
    Run::prepare(settings, observer)?.solve(observer)
}

fn function(coefficient: impl Coefficient + 'static) -> Setting {
    Setting::Function(Arc::new(coefficient))
}

/// On one triangle, with the solution x² + y.
fn quadratic() -> Settings {
    let mesh = Simplices {
        dim: 2,
        vertices: vec![[0.0; 3], [2.0, 0.0, 0.0], [0.0, 2.0, 0.0]],
        cells: vec![0, 1, 2],
        ..Simplices::default()
    };
    let mut settings = Settings::new();
    for (key, value) in [
        ("mesh.arrays", Setting::Mesh(Arc::new(mesh))),
        ("equation.epsilon", Setting::Number(0.25)),
        (
            "equation.beta",
            Setting::List(vec![
                function(|[_, y, _]: Point| y),
                Setting::Text("3".into()),
            ]),
        ),
        ("equation.f", function(|[x, y, _]: Point| 2.0 * x * y + 2.5)),
        ("boundary.0.on", Setting::Text("all".into())),
        (
            "boundary.0.dirichlet",
            function(|[x, y, _]: Point| x * x + y),
        ),
    ] {
        settings.set(key, value).unwrap();
    }
    settings
}

#[test]
fn arrays_and_functions_stand_for_files_and_expressions() {
    let solution = solve(&quadratic(), &mut ()).unwrap();
    let [Some(inside), None] = solution.eval(&[[0.5, 0.25, 0.0], [1.5, 1.5, 0.0]])[..] else {
        panic!("only the first point is inside");
    };
    assert!(
        (inside.u - 0.5).abs() < 1e-12
            && inside.flux[..2]
                .iter()
                .all(|part| (part + 0.25).abs() < 1e-12)
    );
    let arrays = solution.arrays();
    assert_eq!(
        (arrays.positions.len(), arrays.point_data[0].name),
        (6, "u")
    );
    for (u, [x, y, _]) in arrays.point_data[0].values.iter().zip(arrays.positions) {
        assert!((u - x * x - y).abs() < 1e-12);
    }
}

#[test]
fn the_report_is_the_commands() {
    let scratch = Scratch::new(SQUARE);
    let solution = solve(
        &Settings::from_file(&scratch.path("problem.toml")).unwrap(),
        &mut (),
    )
    .unwrap();
    let mut reports = [
        serde_json::to_value(solution.report()).unwrap(),
        scratch.solve(&[]).report,
    ];
    reports
        .iter_mut()
        .for_each(|report| report["levels"][0]["seconds"] = 0.into());
    assert_eq!(reports[0], reports[1]);
}

#[test]
fn an_observer_may_stop_the_run() {
    struct Impatient;
    impl Observer for Impatient {
        fn level(&mut self, number: usize, _: &LevelRecord) -> ControlFlow<()> {
            if number == 1 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        }
    }
    let mut settings = quadratic();
    settings.assign("equation.f=exp(x)").unwrap();
    settings.assign("adapt.accuracy=1e-9").unwrap();
    let solution = solve(&settings, &mut Impatient).unwrap();
    let report = serde_json::to_value(solution.report()).unwrap();
    assert!(!solution.is_success() && report["status"] == "interrupted");
    assert_eq!(report["levels"].as_array().unwrap().len(), 2);
}

#[test]
fn errors_name_their_key_and_a_functions_own_comes_back() {
    let failure = |key: &str, value| {
        let mut settings = quadratic();
        settings.set(key, value).unwrap();
        settings.assign("adapt.accuracy=1e-9").unwrap();
        solve(&settings, &mut ()).unwrap_err()
    };
    let says = |failure: &dyn fmt::Display, start: &str| {
        assert!(failure.to_string().starts_with(start), "{failure}")
    };
    says(
        &failure("equation.beta.1", Setting::Text("q".into())),
        "equation.beta.1: in `beta`: unknown name",
    );
    says(
        &failure("equation.c", function([1.0, 2.0])),
        "equation.c: this function has 2 components",
    );
    says(
        &failure("equation.c", function(|_: Point| f64::NAN)),
        "equation.c: `c` is NaN or infinite at (",
    );

    /// Fails on any mesh but the first.
    struct Fragile;
    impl Coefficient for Fragile {
        fn components(&self) -> usize {
            1
        }

        fn eval(&self, _: &[Point], _: Point, values: &mut [f64]) {
            values.fill(1.0);
        }

        fn eval_at(
            &self,
            site: &Site<'_>,
            points: &[Point],
            values: &mut [f64],
        ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
            self.eval(points, site.normal, values);
            if site.mesh.num_cells() == 1 {
                Ok(())
            } else {
                Err(io::Error::other("mine").into())
            }
        }
    }
    assert!(
        matches!(failure("equation.f", function(Fragile)), Failure::External(error) if error.is::<io::Error>())
    );
}
