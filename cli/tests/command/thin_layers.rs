//! The default refinement at very small ε.

use crate::support::{in_repository, numbers, solve};

#[test]
fn example_one_is_resolved_at_a_millionth() {
    let settings = [
        "equation.epsilon=1e-6",
        "method.degree=2",
        "method.scaling=auto",
        "adapt.refinement=auto",
        "adapt.tolerance=0.05",
        "adapt.max_dofs=60000",
    ];
    let run =
        solve(&in_repository("examples/boundary-layer.toml"), &settings).ended(0, "converged");
    assert!(run.number("error_l2") <= 1e-3);
}

#[test]
fn hemkers_wake_has_the_profile_of_an_error_function() {
    // ½ erfc((y − 1) / √(4 ε x)) falls from 0.9 to 0.1 over 0.0725.
    let settings = [
        "equation.epsilon=1e-4",
        "adapt.tolerance=0.004",
        "output.probes=[[4, 0.97], [4, 1.04]]",
    ];
    let run = solve(&in_repository("examples/hemker.toml"), &settings).ended(0, "converged");
    assert!(run.number("u_min") >= -0.01 && run.number("u_max") <= 1.01);
    let probes = numbers(&run.report["probes"]);
    assert!((probes[0] - probes[1] - 0.78).abs() < 0.03, "{probes:?}");
}

#[test]
fn round_off_is_named_as_the_cause_past_the_limit() {
    let problem = in_repository("examples/thin-layers.toml");
    solve(&problem, &["equation.epsilon=1e-8"]).ended(0, "converged");
    solve(&problem, &["equation.epsilon=1e-11"])
        .ended(3, "round_off")
        .says(&["round-off"]);
}
