//! The warnings for a problem of closures, against values worked out by hand.

use fosls_plugin::traits::{Coefficient, Point, Site};
use fosls_plugin::{Boundary, Datum, DirichletBC, Error, Mesh, NeumannBC, Problem, RobinBC};
use fosls_problem::well_posedness::{Warning, check, check_with_divergence};
use fosls_problem::{Observer, Run, Settings};

fn walled(beta: impl Coefficient + 'static) -> Problem {
    Problem::new(0.01, beta).with_bc(DirichletBC::new(0.0, Boundary::All))
}

fn side(mesh: &Mesh, name: &str) -> Boundary {
    Boundary::Groups(vec![mesh.group(name).unwrap()])
}

fn on_square(problem: &Problem) -> Vec<Warning> {
    check(problem, &Mesh::unit_square()).unwrap()
}

#[test]
fn a_negative_reaction_is_found_where_it_is_least() {
    let vortex = |[x, y, _]: Point| [y - 0.5, 0.5 - x];
    assert_eq!(on_square(&walled(vortex)), []);
    let warnings = on_square(&walled(vortex).with_c(|[x, _, _]: Point| 0.5 - x));
    let [Warning::NegativeReaction { value, at, .. }] = &warnings[..] else {
        panic!("{warnings:?}");
    };
    assert!(at.len() == 2 && at[0] > 0.95 && *value == 0.5 - at[0]);
}

#[test]
fn a_net_outflow_is_found_unless_the_reaction_makes_up_for_it() {
    // 1 enters and 2 leave, and div β = 1.
    let spreading = walled(|[x, _, _]: Point| [1.0 + x, 0.0, 0.0]);
    let warnings = check(&spreading, &Mesh::unit_cube()).unwrap();
    assert!(
        matches!(warnings[..], [Warning::NetOutflow { share, .. }] if (share - 0.5).abs() < 1e-12)
    );
    assert_eq!(
        check(&spreading.with_c(0.5), &Mesh::unit_cube()).unwrap(),
        []
    );
}

#[test]
fn a_given_divergence_is_tested_at_each_point() {
    // Nothing crosses the boundary, and div β = 1 − 2x.
    let (problem, mesh) = (
        walled(|[x, _, _]: Point| [x * (1.0 - x), 0.0]),
        Mesh::unit_square(),
    );
    assert_eq!(on_square(&problem), []);
    let divergence = |[x, _, _]: Point| [1.0, -2.0 * x];
    let warnings = check_with_divergence(&problem, &mesh, &divergence).unwrap();
    let [Warning::NegativeReaction { value, at, .. }] = &warnings[..] else {
        panic!("{warnings:?}");
    };
    assert!(at[0] < 0.05 && (value - (at[0] - 0.5)).abs() < 1e-15);
    assert_eq!(
        check_with_divergence(&problem.with_c(0.5), &mesh, &divergence).unwrap(),
        []
    );
}

#[test]
fn a_body_of_revolution_weighs_the_outflow_and_needs_no_condition_on_its_axis() {
    let mesh = Mesh::unit_square();
    let walls = ["left", "right", "top"].map(|name| mesh.group(name).unwrap());
    let solenoidal = |[x, y, _]: Point| [2.0 * x, -y];
    let problem = Problem::new(0.01, solenoidal)
        .with_axisymmetry(true)
        .with_bc(DirichletBC::new(0.0, Boundary::Groups(walls.into())));
    assert_eq!(on_square(&problem), []);
    assert!(matches!(
        on_square(&walled(solenoidal))[..],
        [Warning::NetOutflow { .. }]
    ));
}

#[test]
fn an_open_inflow_names_the_condition_that_holds_there() {
    let mesh = Mesh::unit_square();
    let robin =
        |alpha: f64, name| walled([1.0, 0.0]).with_bc(RobinBC::new(alpha, 0.0, side(&mesh, name)));
    for (alpha, name, x) in [(0.25, "left", 0.0), (-0.75, "right", 1.0)] {
        let warnings = on_square(&robin(alpha, name));
        let [
            Warning::OpenInflow {
                condition: 1,
                value: -0.25,
                alpha: found,
                at,
                ..
            },
        ] = &warnings[..]
        else {
            panic!("{warnings:?}");
        };
        assert_eq!((*found, at[0]), (alpha, x));
        assert_eq!(
            warnings[0].to_string().contains("check its sign"),
            alpha < 0.0
        );
    }
    assert_eq!(on_square(&robin(0.5, "left")), []);
    let closed = robin(0.0, "left").with_bc(DirichletBC::new(1.0, side(&mesh, "left")));
    assert_eq!(on_square(&closed), []);
}

#[test]
fn a_run_gives_the_same_warnings_and_names_the_setting() {
    struct Heard(Vec<String>);
    impl Observer for Heard {
        fn warning(&mut self, text: &str) {
            self.0.push(text.into());
        }
    }
    let mut settings = Settings::new();
    for assignment in [
        "mesh.builtin=unit-square",
        "equation={epsilon=0.01, beta=[1, 0], c=-1}",
        "boundary.0={on=all, neumann=0}",
    ] {
        settings.assign(assignment).unwrap();
    }
    let mut heard = Heard(Vec::new());
    Run::prepare(&settings, &mut heard).unwrap();

    let problem = Problem::new(0.01, [1.0, 0.0])
        .with_c(-1.0)
        .with_bc(NeumannBC::new(0.0, Boundary::All));
    let place = "the condition at --set boundary.0={on=all, neumann=0}";
    let expected: Vec<_> = on_square(&problem)
        .iter()
        .map(|warning| warning.to_string().replace("boundary condition 0", place))
        .collect();
    assert_eq!(expected.len(), 2);
    assert_eq!(heard.0, expected);
}

#[test]
fn a_problem_that_does_not_fit_its_mesh_is_an_error() {
    let error = |problem: Problem| check(&problem, &Mesh::unit_cube()).unwrap_err();
    let faulty = |problem| match error(problem) {
        Error::Components { datum, .. } => datum,
        other => panic!("{other}"),
    };
    let beta = [1.0, 0.0, 0.0];
    assert_eq!(faulty(walled([1.0, 0.0])), Datum::Beta);
    assert_eq!(faulty(walled(beta).with_c([0.0; 0])), Datum::C);
    let robin = RobinBC::new([1.0, 2.0], 0.0, Boundary::All);
    assert_eq!(faulty(walled(beta).with_bc(robin)), Datum::Boundary(1));
    assert!(matches!(
        error(Problem::new(1.0, beta)),
        Error::UncoveredFacet { .. }
    ));
    assert!(matches!(
        error(walled(beta).with_axisymmetry(true)),
        Error::NotAxisymmetric { .. }
    ));

    struct Failing;
    impl Coefficient for Failing {
        fn components(&self) -> usize {
            1
        }

        fn eval(&self, _: &[Point], _: Point, values: &mut [f64]) {
            values.fill(f64::NAN);
        }

        fn eval_at(
            &self,
            _: &Site<'_>,
            _: &[Point],
            _: &mut [f64],
        ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
            Err("mine".into())
        }
    }
    assert!(
        matches!(error(walled(beta).with_c(Failing)), Error::External(own) if own.to_string() == "mine")
    );
}
