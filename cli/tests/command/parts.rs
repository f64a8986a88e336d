//! `where`. With a Neumann datum of −1 on a part, the flux out of it is its length or area.

use std::f64::consts::PI;

use crate::support::*;

const PATCH: &str = r#"mesh.box = [[0, 0], [1, 1]]
equation = { epsilon = 1, beta = [0, 0], c = 1 }
boundary = [{ on = "all", neumann = 0 }, { on = "bottom", name = "patch", neumann = -1 }]
method.degree = 0
output.fluxes = ["patch", "bottom"]
"#;
const IN_3D: [&str; 2] = ["mesh.box=[[0, 0, 0], [1, 1, 1]]", "equation.beta=[0, 0, 0]"];

fn with_part(condition: &str, overrides: &[&str]) -> Run {
    let condition = format!("boundary.1.where={condition}");
    Scratch::new(PATCH).solve(&[&[condition.as_str()], overrides].concat())
}

#[track_caller]
fn assert_measure(run: &Run, expected: f64, within: f64) {
    assert_eq!(run.exit, Some(0), "{}", run.messages);
    for part in ["patch", "bottom"] {
        let found = run.report["fluxes"][part]["diffusive"].as_f64().unwrap();
        assert!(
            (found / expected - 1.0).abs() < within,
            "{found} is not {expected}"
        );
    }
}

#[test]
fn a_part_of_a_line_has_its_true_length() {
    for (condition, length) in [
        ("0.1 < x < 0.23", 0.13),
        ("x <= 0.5", 0.5),
        ("0.3 < x < 0.30001", 1e-5),
        ("not (abs(x - 0.7) < 0.01)", 0.98),
        ("x < 0.1 or x > 0.95 and ny < 0", 0.15),
        ("sin(40*pi*x) > 0.5", 1.0 / 3.0),
        ("hypot(x - 0.4, y - 0.3) < 0.5", 0.8),
        ("exp(-((x - 0.77)/1e-4)^2) > exp(-1)", 2e-4),
        ("(x - 0.3)^2 > 0", 1.0),
    ] {
        assert_measure(&with_part(condition, &[]), length, 1e-8);
    }
}

#[test]
fn a_switch_at_a_vertex_cuts_nothing() {
    for condition in ["x < 0.3", "x < 0.1 + 0.2", "x < 0.3000000000007"] {
        assert_eq!(
            with_part(condition, &["mesh.divisions=[10, 1]"]).report["cells"],
            20
        );
    }
}

#[test]
fn later_entries_win_and_parts_may_overlap() {
    let later = "boundary.2={on=all, where=0.2<x<0.6, neumann=0}";
    assert_measure(&with_part("x < 0.35", &[later]), 0.2, 1e-8);
}

#[test]
fn a_patch_with_straight_sides_has_its_true_area() {
    for (condition, area) in [
        ("0.1 < x < 0.23 and 0.4 < z < 0.9", 0.065),
        ("x + z < 0.7", 0.245),
        ("max(abs(x - 0.3), abs(z - 0.6)) < 0.001", 4e-6),
        ("abs(x - 0.5) + abs(z - 0.4) < 0.3", 0.18),
    ] {
        let run = with_part(condition, &IN_3D);
        assert!(!run.messages.contains("straight pieces"));
        assert_measure(&run, area, 1e-8);
    }
}

#[test]
fn a_round_patch_is_approximated_with_a_warning() {
    for (condition, radius) in [
        ("(x - 0.4)^2 + (z - 0.55)^2 < 0.09", 0.3),
        ("hypot(x - 0.3, z - 0.6) < 0.002", 0.002),
    ] {
        let run = with_part(condition, &IN_3D).says(&["straight pieces"]);
        assert_measure(&run, PI * radius * radius, 2e-3);
    }
}

#[test]
fn a_part_of_a_curved_wall_ends_on_the_curve() {
    // One triangle, whose lower side is the parabola y = −x (1 − x)/2.
    let mesh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 1 \"bottom\"\n$EndPhysicalNames\n\
        $Nodes\n6\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0.5 -0.125 0\n5 0.5 0.5 0\n6 0 0.5 0\n$EndNodes\n\
        $Elements\n2\n1 8 2 1 1 1 2 4\n2 9 2 2 1 1 2 3 4 5 6\n$EndElements\n";
    let scratch = Scratch::new(PATCH).with("arc.msh", mesh);
    let part = ["mesh.file=arc.msh", "boundary.1.where=y < -0.08"];
    // The first mesh is cut at (0.2, −0.08) and (0.8, −0.08), so this is on its boundary.
    let on_chord = scratch.solve(&[
        part[0],
        part[1],
        "output.probes=[[0.2, -0.08], [0.8, -0.08]]",
    ]);
    assert_eq!(on_chord.ended(0, "solved").report["cells"], 3);
    // From x = 0.2 to 0.8, the arc has the length 0.3 √1.09 + asinh 0.3.
    let refined = scratch.solve(&[&part[..], &["adapt.accuracy=1e-3", "method.degree=1"]].concat());
    assert_measure(&refined, 0.3 * 1.09f64.sqrt() + 0.3f64.asinh(), 3e-3);
}

#[test]
fn a_condition_that_selects_no_clear_part_is_refused() {
    with_part("x > 2", &[]).failed(2, &["holds nowhere"]);
    with_part("x == 0.3", &[]).failed(2, &["holds nowhere"]);
    with_part("y > 0.5", &IN_3D).failed(2, &["holds nowhere"]);
    with_part("sqrt(x - 0.9) < 1", &[]).failed(2, &["NaN"]);
    with_part("sin(1e7*x) > 0", &[]).failed(2, &["cannot tell"]);
    with_part("x < 0.3", &["boundary.0.on=[left, right, top]"])
        .failed(2, &["`bottom` at (0.", "leaves out"]);
    with_part("x < 0.3", &["boundary.1.name=Top"]).failed(2, &["has a group `Top` already"]);
    with_part("x < 0.3", &["output.fluxes=pach"]).failed(2, &["did you mean `patch`?"]);
    with_part("x < 0.3", &["output.fluxes=5"]).failed(2, &["unknown boundary group `5`"]);
}

#[test]
fn the_tutorial_builds_the_example_and_its_flux_is_near_leveques() {
    let tutorial = include_str!("../../../docs/tutorial.md");
    let blocks: Vec<_> = tutorial
        .split("```")
        .filter_map(|block| block.strip_prefix("toml"))
        .collect();
    let problem = blocks.concat();
    assert!(include_str!("../../../examples/electrode.toml").ends_with(&problem));

    let run = Scratch::new(&problem)
        .solve(&[])
        .ended(0, "converged")
        .without_warnings();
    let flux = run.report["fluxes"]["electrode"]["diffusive"]
        .as_f64()
        .unwrap();
    // The flow's curvature takes about 1 % off the value for a linear shear.
    let leveque = 0.8075 * 7e-10 * (600.0 * 25e-8 / 7e-10f64).cbrt();
    assert!((0.98..0.998).contains(&(flux / leveque)), "{flux}");
}

#[test]
fn a_flux_beside_a_jump_is_refused_by_name() {
    let jump = [
        "boundary.0.dirichlet=0",
        "boundary.1.dirichlet=1",
        "adapt.accuracy=0.01",
    ];
    with_part("0.2 < x < 0.6", &jump).failed(2, &["problem.toml:5:", "`patch` does not exist"]);
}
