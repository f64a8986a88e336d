//! Parameters, boxes and the keys of `[output]`, as people write them and as they go wrong.

use crate::command::*;

/// [`PROBLEM`] with parameters, on a box.
const WITH_PARAMETERS: &str = r#"[parameters]
h = "H/2"
H = 1
"µ" = "h"
slope = "4*eps"

[mesh]
box = [[0, 0], ["3*H", "H"]]

[equation]
epsilon = "μ"
beta = [-1, 3]
f = "H"

[[boundary]]
on = "all"
dirichlet = "1 + slope*x + y"

[output]
probes = [["1.5*h", 0.125]]
"#;

fn with(overrides: &[&str]) -> Outcome {
    solve(WITH_PARAMETERS, "", overrides)
}

#[test]
fn parameters_use_each_other_in_any_order_and_may_be_set() {
    with(&[]).is_exact();
    for overrides in [
        &["parameters.H=2", "parameters.h=H/4", "equation.f=h*H"][..],
        &["slope=2", "µ=7"],
        &["parameters.E=3", "equation.beta.1=E", "method.degree=H"],
        &["parameters.eps=0.5", "equation.epsilon=eps"],
    ] {
        with(overrides).is_exact();
    }
    let probe = with(&["slope=6", "equation.f=-3"]).json(0)["probes"][0]
        .as_f64()
        .unwrap();
    assert!((probe - 5.625).abs() < 1e-9);
}

#[test]
fn a_box_has_few_cells_of_moderate_shape() {
    let cells = |overrides: &[&str]| {
        with(overrides).is_exact().json(0)["cells"]
            .as_u64()
            .unwrap()
    };
    assert_eq!(cells(&[]), 2 * 3 * 2);
    assert_eq!(
        cells(&["mesh.divisions=[5, 1]", "mesh.box=[[1, 0], [0, 1]]"]),
        10
    );
    assert_eq!(
        cells(&[
            "mesh.box=[[0, 0, 0], [1, 1, 1]]",
            "mesh.divisions=1",
            IN_3D[0],
            IN_3D[1]
        ]),
        6
    );
    assert_eq!(cells(&["mesh.divisions=3", "mesh.builtin=unit-square"]), 16);
    let long = with(&["mesh.box=[[0, 0], [1e4, 1]]"]).json(0)["cells"]
        .as_u64()
        .unwrap();
    assert!((100..=512).contains(&long));
}

#[test]
fn mistakes_in_the_new_keys_are_refused() {
    for (assignment, cause) in [
        ("parameters.slop=1", "did you mean `slope`?"),
        ("parameters.H=2*h", "in terms of itself"),
        ("parameters.µ=eps", "in terms of itself"),
        ("parameters.H=x", "`H` must be a constant"),
        ("parameters.H=[1]", "`H` must be a constant"),
        ("parameters.H=1,5", "decimal comma"),
        ("parameters.H=1/0", "not finite"),
        ("parameters.x=1", "built-in name"),
        ("parameters.k-1=1", "cannot be used in an expression"),
        ("parameters.epsilon=0.3", "stands for equation.epsilon"),
        ("equation.f=Slope", "did you mean `slope`?"),
        ("equation.f=H(x)", "write `*` to multiply"),
        ("mesh.box=[0, 1]", "two opposite corners"),
        ("mesh.box=[[0, 1], [0, 1]]", "extent in x"),
        ("mesh.box=[[0, 0], [1, 0,5]]", "decimal comma"),
        (
            "mesh.box=[[1e20, 0], [1.0000000000000002e20, 1e20]]",
            "cannot mesh",
        ),
        ("mesh.divisions=[1, 1, 1]", "2 whole numbers"),
        ("mesh.divisions=[0, 1]", "from 1"),
        ("mesh.divisions=1e9", "limit"),
        ("mesh={builtin=unit-square, divisions=2}", "only with `box`"),
        ("mesh.axisymmetric=1", "true or false"),
        ("equation.beta={file=a.vtu}", "needs the key `field`"),
        (
            "equation.beta={file=a.vtu, feld=v}",
            "did you mean `field`?",
        ),
        ("equation.beta={fluid=[1, 0]}", "`regions`"),
        ("equation.c={regions={fluid=1}}", "the mesh has none"),
        ("boundary.0.where=1", "a condition in quotes"),
        ("boundary.0.name=All", "whole boundary"),
        ("method.outflow=exact", "`analytic`"),
        ("adapt.accuracy=1", "0.01 for 1 %"),
        ("adapt.accuracy=0", "above 0"),
        ("output.fluxes=[top, botom]", "did you mean `bottom`?"),
        ("output.fluxes=[top, top]", "twice"),
        ("output.lines=[[0, 0], [1, 1]]", "a list of tables"),
        (
            "output.lines={from=[0, 0], to=[0, 0]}",
            "ends where it starts",
        ),
        ("output.lines={from=[0, 0], to=[1, 1, 1]}", "3 coordinates"),
        ("output.lines={from=[0, 0], to=[1, 1], points=1}", "from 2"),
        ("output.zoom={at=[0, 0], size=0}", "positive"),
    ] {
        with(&[assignment]).is_refused(&[cause]);
    }
}
