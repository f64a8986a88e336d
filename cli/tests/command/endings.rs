//! Limits, and the warnings that qualify a result.

use crate::support::*;

const SPOILED: &str = "unresolved layer spoils u_h everywhere";

#[test]
fn each_limit_is_named_and_keeps_the_last_level() {
    let problem = in_repository("examples/boundary-layer.toml");
    let run = solve(&problem, &["adapt.max_dofs=2000"]).ended(3, "max_dofs");
    let run = run.says(&["max_dofs = 2,000", SPOILED]);
    assert!((1000.0..=2000.0).contains(&run.number("dofs")));
    assert!(run.report["warnings"].to_string().contains(SPOILED));

    let run = solve(&problem, &["adapt.max_levels=4"]).ended(3, "max_levels");
    let run = run.says(&["max_levels = 4", SPOILED]);
    let levels = run.report["levels"].as_array().unwrap();
    assert_eq!(levels.len(), 4);
    assert_eq!(levels[3]["estimator"], run.report["estimator"]);
}

#[test]
fn a_single_solve_warns_of_a_layer_that_it_misses() {
    let run = Scratch::new(SQUARE).solve(&["equation.epsilon=1e-6"]);
    run.ended(0, "solved").says(&[SPOILED, "[adapt]"]);
}

#[test]
fn round_off_is_named_as_the_cause() {
    // The first mesh holds this solution exactly, so all of η is round-off.
    let exact = [
        "equation.f=2",
        "boundary.0.dirichlet=x + 2*y",
        "adapt.tolerance=1e-30",
        "adapt.max_dofs=20000",
    ];
    let run = Scratch::new(SQUARE).solve(&exact).ended(3, "round_off");
    assert!(!run.says(&["round-off"]).messages.contains(SPOILED));
}

#[test]
fn cells_at_the_floor_are_reported_with_place_and_share() {
    let jump = [
        "equation.f=0",
        "boundary.0.dirichlet=if(y == 0 and x < 0.3, x, 0)",
        "adapt.tolerance=0.005",
    ];
    let run = Scratch::new(SQUARE).solve(&jump).ended(0, "converged");
    let run = run.says(&["too small to refine", "% of η²"]);
    let region = &run.report["frozen"][0];
    let at = numbers(&region["at"]);
    assert!((at[0] - 0.3).hypot(at[1]) < 1e-4, "{at:?}");
    let refinable = run.number("estimator") * (1.0 - region["share"].as_f64().unwrap()).sqrt();
    assert!(refinable <= 0.005 && run.number("estimator") > 0.005);
}

#[test]
fn a_source_that_the_quadrature_misses_is_not_passed_over() {
    let layer = "equation.f=1e4*exp(-1e4*x)";
    let scratch = Scratch::new(SQUARE);
    scratch
        .solve(&[layer])
        .ended(0, "solved")
        .says(&["under-integrated"]);
    // ‖f‖ is 71, nearly all of it between the boundary and the first quadrature point.
    let limited = [layer, "adapt.tolerance=1", "adapt.max_levels=3"];
    scratch.solve(&limited).ended(3, "max_levels");
}

#[test]
fn a_negative_reaction_is_a_warning() {
    let scratch = Scratch::new(SQUARE);
    let warns = |overrides: &[&str]| {
        let run = scratch.solve(overrides).ended(0, "solved");
        run.messages.contains("c − ½ div β is negative")
    };
    assert!(warns(&["equation.c=-0.1"]));
    assert!(warns(&["equation.beta=[x, y]", "equation.c=0.99"]));
    assert!(!warns(&["equation.beta=[x, y]", "equation.c=1"]));
    assert!(!warns(&[
        "equation.beta=[0.3*sin(x/3)*cos(y), -0.1*cos(x/3)*sin(y)]"
    ]));
}

#[test]
fn a_mesh_that_cannot_be_refined_ends_at_the_floor() {
    // This far from the origin, neighbouring numbers are 1/64 apart.
    let far = [
        "mesh.box=[[1e14, 0], [1e14 + 1, 1]]",
        "output.probes=[]",
        "adapt.tolerance=1e-4",
        "adapt.refinement=bisection",
    ];
    let run = Scratch::new(SQUARE).solve(&far).ended(3, "floor");
    assert!(
        run.says(&["too small to refine"]).report["levels"]
            .as_array()
            .unwrap()
            .len()
            > 1
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_factor_that_does_not_fit_ends_the_run_with_the_last_level() {
    let scratch = Scratch::new(SQUARE);
    let growing = [
        "mesh.builtin=unit-cube",
        "equation.beta=[1, 0, 0]",
        "output.probes=[]",
        "adapt.marking=uniform",
    ];
    let fosls = command(&scratch.path("problem.toml"), &growing);
    let within = |mebibytes: u32| {
        let script = format!("ulimit -c 0; ulimit -v {}; exec \"$@\"", mebibytes << 10);
        let mut limited = std::process::Command::new("sh");
        limited
            .args(["-c", &script, "sh"])
            .arg(fosls.get_program())
            .args(fosls.get_args());
        Run::of(limited.envs([
            ("RAYON_NUM_THREADS", "1"),
            ("MALLOC_ARENA_MAX", "1"),
            ("RUST_BACKTRACE", "0"),
        ]))
    };
    // Under some limits, another allocation than the factor's is the first to fail, which aborts.
    let run = (0..12)
        .map(|step| within(215 + 15 * step))
        .find(|run| run.exit.is_some())
        .unwrap();
    let run = run.ended(3, "memory").says(&["does not fit into memory"]);
    assert_eq!(
        run.report["levels"].as_array().unwrap().last().unwrap()["dofs"],
        run.report["dofs"]
    );
}
