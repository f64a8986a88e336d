//! Diffusivity, axisymmetry, and data for each region or from a file, against closed forms.

use std::f64::consts::PI;

use crate::support::*;

/// [0, 2] × [0, 1] in four triangles: `fluid` up to x = 1, `solid` beyond, and all in `body`.
pub const SLAB: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n5\n1 1 \"left\"\n\
1 2 \"right\"\n2 3 \"fluid\"\n2 4 \"solid\"\n2 5 \"body\"\n$EndPhysicalNames\n$Nodes\n6\n1 0 0 0\n\
2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n$EndNodes\n$Elements\n10\n1 1 2 1 1 1 4\n2 1 2 2 2 3 6\n\
3 2 2 3 1 1 2 5\n4 2 2 3 1 1 5 4\n5 2 2 4 2 2 3 6\n6 2 2 4 2 2 6 5\n7 2 2 5 1 1 2 5\n8 2 2 5 1 1 5 4\n\
9 2 2 5 2 2 3 6\n10 2 2 5 2 2 6 5\n$EndElements\n";

/// Two resistances in series: u is 4x up to x = 1, and then 3 + x.
const WALL: &str = r#"mesh.file = "slab.msh"
boundary = [{ on = "all", neumann = 0 }, { on = "left", dirichlet = 0 }, { on = "right", dirichlet = 5 }]
output = { probes = [[0.5, 0.3], [1.5, 0.3]], fluxes = ["left", "right"] }
[equation]
epsilon = 0.5
diffusivity = { regions = { fluid = 1, solid = 4 } }
beta = [0, 0]
"#;

/// On the unit square only: v = (1 + y, 2x, 0) and s = 1 + x.
const FLOW: &str = "# vtk DataFile Version 2.0\nflow\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 double\n\
0 0 0 1 0 0 1 1 0 0 1 0\nCELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n9\nPOINT_DATA 4\nVECTORS v double\n\
1 0 0 1 2 0 2 2 0 2 0 0\nSCALARS s double 1\nLOOKUP_TABLE default\n1 2 2 1\n";

fn wall() -> Scratch {
    Scratch::new(WALL)
        .with("slab.msh", SLAB)
        .with("flow.vtk", FLOW)
}

fn square() -> Scratch {
    Scratch::new(SQUARE).with("flow.vtk", FLOW)
}

#[track_caller]
fn assert_close(found: &serde_json::Value, expected: f64) {
    assert!(
        (found.as_f64().unwrap() - expected).abs() < 1e-8 * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

#[test]
fn the_flux_is_continuous_across_materials() {
    for overrides in [
        &[][..],
        &["equation.diffusivity={regions={4=[[4, 0], [0, 9]], default=1}}"],
        &[
            "equation.diffusivity.regions.solid=2+2",
            "boundary.2.neumann={regions={Solid=2}}",
        ],
        &["equation.diffusivity=[[{regions={fluid=1, solid=4}}, 0], [0, 1]]"],
        &[
            "exact.u={regions={fluid=4*x, solid=3+x}}",
            "boundary.2.robin={alpha=3, g=exact}",
        ],
    ] {
        let report = wall().solve(overrides).ended(0, "solved").report;
        assert_close(&report["probes"][0], 2.0);
        assert_close(&report["probes"][1], 4.5);
        assert_close(&report["fluxes"]["left"]["diffusive"], 2.0);
        assert_close(&report["fluxes"]["right"]["diffusive"], -2.0);
        assert_close(&report["fluxes"]["right"]["mean"], 5.0);
    }
}

#[test]
fn regions_must_give_each_cell_one_value() {
    for (assignment, phrases) in [
        (
            "equation.c={regions={fluid=1}}",
            &["no value", "`solid`"][..],
        ),
        (
            "equation.c={regions={fluid=1, body=2}}",
            &["in both `fluid` and `body`"],
        ),
        (
            "equation.c={regions={flud=1, default=2}}",
            &["did you mean `fluid`?"],
        ),
        ("equation.c={regions={}}", &["at least one"]),
        (
            "equation.beta={regions={default=[1, 0, 0]}}",
            &["3 components"],
        ),
        (
            "equation.f={regions={fluid=0, solid=log(1.5-x)}}",
            &["`f` is NaN at (1."],
        ),
        (
            "equation.diffusivity=[[1, 0.5], [0.4, 1]]",
            &["symmetric", "0.5 above"],
        ),
        (
            "equation.diffusivity=[[1, 2], [2, 1]]",
            &["positive definite", " at ("],
        ),
        ("equation.diffusivity=1.5-x", &["must be positive", " at ("]),
        ("equation.diffusivity=[1, 2]", &["square matrix"]),
        ("equation.c={file=flow.vtk, field=s}", &["flow.vtk"]),
        (
            "equation.c={regions={default={file=flow.vtk, field=s}}}",
            &["flow.vtk"],
        ),
    ] {
        wall().solve(&[assignment]).failed(2, phrases);
    }
}

#[test]
fn a_source_is_derived_with_a_varying_matrix() {
    // For u = x + 2y, K∇u = (2 + x + 2y, 6 + 3y), whose divergence is 4. So f = −0.4 + 2.
    let common = ["equation.diffusivity=[[2+x, y], [y, 3+y]]", "exact.u=x+2*y"];
    let by_hand = [
        "equation.f=1.6",
        "boundary.0.dirichlet=x+2*y",
        "boundary.1={on=top, neumann=0.9}",
    ];
    let derived = [
        "equation={epsilon=0.1, beta=[1, 0.5]}",
        "boundary.0.dirichlet=exact",
        "boundary.1={on=top, neumann=exact}",
    ];
    for data in [by_hand, derived] {
        let run = square()
            .solve(&[&data[..], &common].concat())
            .ended(0, "solved");
        assert!(run.number("error_l2") < 1e-10, "{}", run.report);
    }
}

#[test]
fn a_body_of_revolution_needs_no_condition_on_its_axis() {
    // u = x + 1 − y² has the Laplacian −4. The flow (2x, −y) is solenoidal only when revolved.
    let common = [
        "mesh.axisymmetric=true",
        "exact.u=x+1-y^2",
        "equation.beta=[2*x, -y]",
        "boundary.0={on=[left, right, top], dirichlet=exact}",
        "output.fluxes=[top, right]",
    ];
    for source in [
        "equation.f=0.4+2*x+2*y^2",
        "equation={epsilon=0.1, beta=[0, 0]}",
    ] {
        let run = square()
            .solve(&[&[source][..], &common].concat())
            .ended(0, "solved")
            .without_warnings();
        assert!(run.number("error_l2") < 1e-10);
        assert_close(&run.report["fluxes"]["top"]["diffusive"], 0.2 * 2.0 * PI);
        assert_close(&run.report["fluxes"]["right"]["convective"], 2.0 * 1.5 * PI);
        assert!(run.number("balance").abs() < 1e-9);
    }
    square()
        .solve(&["mesh.axisymmetric=true", "equation.beta=[-0.5*x, 0.4*y]"])
        .says(&["c − ½ div β is negative, -0.15"]);
    square()
        .solve(&["mesh={box=[[0, -1], [1, 1]], axisymmetric=true}"])
        .failed(2, &["y = -1"]);
}

#[test]
fn any_datum_may_come_from_a_file() {
    // With u = 1 + x, β·∇u + c u is 1 + y + (1 + x)².
    let s = "{file=flow.vtk, field=s}";
    let (c, g) = (
        format!("equation.c={s}"),
        format!("boundary.0.dirichlet={s}"),
    );
    for beta in [
        "equation.beta={file=flow.vtk, field=v}",
        "equation.beta=[{file=flow.vtk, field=v, component=x}, 7]",
    ] {
        for source in ["equation.f=1+y+(1+x)^2", "equation={epsilon=0.1}"] {
            let run = square()
                .solve(&[source, beta, &c, &g, "exact.u=1+x"])
                .ended(0, "solved");
            assert!(run.without_warnings().number("error_l2") < 1e-10);
        }
    }
    // The flow need only cover its own region. u = 4x there.
    let flow = "equation.beta={regions={fluid={file=flow.vtk, field=v}, solid=[0, 0]}}";
    let run = wall().solve(&[flow, "equation.f={regions={fluid=4+4*y, solid=0}}"]);
    assert_close(&run.ended(0, "solved").report["probes"][1], 4.5);

    square()
        .solve(&["equation.beta={file=flow.vtk, field=w}"])
        .failed(2, &["`w`", "`v`"]);
    square()
        .solve(&["equation.beta={file=none.vtk, field=v}"])
        .failed(2, &["cannot read", "none.vtk"]);
    square()
        .solve(&[&format!("exact.u={s}")])
        .failed(2, &["must be an expression"]);
    square()
        .solve(&[
            "equation={epsilon=1, beta=[0, 0]}",
            "exact.u=x",
            &format!("equation.diffusivity={s}"),
        ])
        .failed(2, &["give `f`"]);
}

#[test]
fn a_sampled_flow_is_judged_by_its_net_outflow() {
    let spreading = "equation.beta=[{file=flow.vtk, field=s}, 0]";
    square()
        .solve(&[spreading])
        .says(&["negative on average", "50 %"]);
    assert!(
        !square()
            .solve(&[spreading, "equation.c=0.5"])
            .ended(0, "solved")
            .messages
            .contains("div β")
    );
}

#[test]
fn a_boundary_that_lets_flow_in_unchecked_is_a_warning() {
    let warns = |overrides: &[&str]| {
        square()
            .solve(overrides)
            .ended(0, "solved")
            .messages
            .contains("α + ½ β·n is negative")
    };
    assert!(warns(&["boundary.1={on=left, neumann=0}"]));
    assert!(warns(&["boundary.1={on=left, robin={alpha=0.49, g=0}}"]));
    assert!(warns(&["boundary.1={on=right, robin={alpha=-0.51, g=0}}"]));
    assert!(warns(&[
        "boundary.1={on=right, neumann=0}",
        "equation.beta=[y-0.1, 0]"
    ]));
    assert!(!warns(&["boundary.1={on=left, robin={alpha=0.5, g=0}}"]));
    assert!(!warns(&["boundary.1={on=[right, top], neumann=0}"]));
    assert!(!warns(&[
        "boundary.1={on=left, neumann=0}",
        "boundary.2={on=left, dirichlet=0}"
    ]));
    assert!(!warns(&[
        "boundary.1={on=top, neumann=0}",
        "equation.beta=[sin(pi*x)*cos(pi*y), -cos(pi*x)*sin(pi*y)]"
    ]));
}

#[test]
fn the_nusselt_numbers_are_those_of_the_textbooks() {
    // Each file derives its formula. The values are from Shah and London's tables for laminar ducts.
    for (name, diameter, flow, expected) in [
        ("plates-temperature", 4.0, 1.0, 7.541),
        ("plates-flux", 4.0, 1.0, 8.235),
        ("pipe-temperature", 2.0, PI, 3.657),
        ("pipe-flux", 2.0, PI, 4.364),
    ] {
        let run = solve(
            &in_repository(&format!("examples/nusselt-{name}.toml")),
            &[],
        )
        .ended(0, "converged")
        .without_warnings();
        let figure = |part: &str, kind: &str| run.report["fluxes"][part][kind].as_f64().unwrap();
        let (wall, outlet) = (
            figure("developed", "diffusive"),
            figure("right", "convective"),
        );
        let nusselt = match name.ends_with("flux") {
            true => diameter / (figure("developed", "mean") - (outlet + 0.5 * wall) / flow),
            false => 0.25 * diameter * diameter * (wall / outlet).ln_1p() / 0.2,
        };
        println!("{name}: Nu = {nusselt:.4} with {} DoF", run.report["dofs"]);
        assert!(
            (nusselt / expected - 1.0).abs() < 0.002,
            "{name}: {nusselt}"
        );
    }
}

/// Flow against a hot outlet: u = cold + (e^(25 x) − 1) / (e^25 − 1), in a channel 0.2 wide.
fn hot_outlet(cold: f64, settings: &[&str]) -> Run {
    let problem = format!(
        "[mesh]\nbox = [[0, 0], [1, 0.2]]\n[equation]\nepsilon = 0.1\nbeta = [2.5, 0]\n\
         [[boundary]]\non = 'all'\nneumann = 0\n\
         [[boundary]]\non = 'left'\ndirichlet = {cold}\n\
         [[boundary]]\non = 'right'\ndirichlet = '{cold} + 1'\n\
         [output]\nfluxes = ['left', 'right', 'top']\n"
    );
    Scratch::new(&problem).solve(settings)
}

#[test]
fn each_flux_and_mean_has_its_estimated_error() {
    let run = hot_outlet(0.0, &["adapt.accuracy=0.01"]).ended(0, "converged");
    for (part, field, exact) in [("right", "diffusive", -0.5), ("top", "mean", 0.04)] {
        let value = run.report["fluxes"][part][field].as_f64().unwrap();
        let estimate = run.report["error_estimate"]["fluxes"][part][field]
            .as_f64()
            .unwrap();
        let effectivity = estimate / (value - exact).abs();
        assert!((0.7..10.0).contains(&effectivity), "{part}: {effectivity}");
    }
}

#[test]
fn the_balance_is_small_for_a_right_answer_and_the_same_in_any_temperature_scale() {
    // Convection and diffusion cancel on each side.
    let right = hot_outlet(0.0, &["adapt.accuracy=0.001"]).ended(0, "converged");
    assert!(right.number("balance").abs() < 1e-3);
    let coarse = |cold| {
        hot_outlet(cold, &["method.degree=0"])
            .ended(0, "solved")
            .number("balance")
    };
    let (celsius, kelvin) = (coarse(0.0), coarse(273.15));
    assert!(celsius.abs() > 0.1, "{celsius}");
    assert!(
        (kelvin / celsius - 1.0).abs() < 1e-6,
        "{kelvin} for {celsius}"
    );
    let level = hot_outlet(300.0, &["boundary.2.dirichlet=300"]).ended(0, "solved");
    assert!(level.number("balance").abs() < 1e-3);
}
