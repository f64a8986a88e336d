//! Whole adaptive runs: the paper's examples, Hemker's cylinder and a layer in 3D.

use std::fs;
use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::Value;

use crate::support::*;

const FUNCTIONALS: [&str; 3] = [
    "method.functional=G1",
    "method.functional=G2",
    "method.functional=G3",
];

/// (DoF, error in the triple norm) for each level.
fn history(report: &Value) -> Vec<(f64, f64)> {
    let point = |level: &Value| Some((level["dofs"].as_f64()?, level["error_energy"].as_f64()?));
    let levels = report["levels"].as_array().unwrap();
    levels.iter().map(|level| point(level).unwrap()).collect()
}

/// The least-squares slope in logarithms.
fn fitted_rate(points: &[(f64, f64)]) -> f64 {
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|(x, y)| of(x.ln(), y.ln())).sum::<f64>() / points.len() as f64
    };
    let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
    mean(&|x, y| (x - mean_x) * (y - mean_y)) / mean(&|x, _| (x - mean_x).powi(2))
}

/// A `Float64` array of a VTU file.
fn vtu_array(vtu: &str, name: &str) -> Vec<f64> {
    let element = vtu.split_once(&format!("Name=\"{name}\"")).unwrap().1;
    let text = element.split(['>', '<']).nth(1).unwrap();
    let words = |text: &str| STANDARD.decode(text).unwrap().as_chunks::<8>().0.to_vec();
    let blocks = u64::from_le_bytes(words(&text[..12])[0]) as usize;
    let data = STANDARD
        .decode(&text[(8 * (3 + blocks)).div_ceil(3) * 4..])
        .unwrap();
    let (mut rest, mut bytes) = (&data[..], Vec::new());
    for _ in 0..blocks {
        let mut block = flate2::bufread::ZlibDecoder::new(&mut rest);
        block.read_to_end(&mut bytes).unwrap();
    }
    bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f64::from_le_bytes)
        .collect()
}

#[test]
fn the_boundary_layer_converges_under_each_functional() {
    let problem = in_repository("tests/data/adaptive/boundary-layer.toml");
    for functional in FUNCTIONALS {
        let run = solve(&problem, &[functional])
            .ended(0, "converged")
            .without_warnings();
        assert!(run.number("estimator") <= 0.5);
        assert!(run.number("dofs") < 40_000.0, "{}", run.messages);
        assert!(run.number("error_l2") < 0.01, "{}", run.messages);
    }
}

#[test]
fn the_resolved_boundary_layer_has_the_papers_rate() {
    let problem = in_repository("tests/data/adaptive/boundary-layer.toml");
    for functional in FUNCTIONALS {
        let run = solve(&problem, &[functional, "adapt.tolerance=0.1"]).ended(0, "converged");
        let mut resolved = history(&run.report);
        resolved.retain(|&(dofs, _)| dofs > 20_000.0);
        assert!(resolved.len() >= 4);
        assert!(fitted_rate(&resolved) <= -1.0, "{}", run.messages);
    }
}

#[test]
fn the_interior_layer_converges_without_oscillation() {
    let problem = in_repository("tests/data/adaptive/interior-layer.toml");
    let expected = expected_for(&problem);
    let scratch = Scratch::new(&fs::read_to_string(problem).unwrap());
    for functional in FUNCTIONALS {
        let run = Run::of(&mut scratch.writing_to("out", &[functional])).ended(0, "converged");
        run.assert_probes(&expected, expected["within"].as_f64().unwrap());

        let vtu = fs::read_to_string(scratch.path("out/solution.vtu")).unwrap();
        let (points, u) = (vtu_array(&vtu, "Points"), vtu_array(&vtu, "u"));
        assert!(u.len() as f64 > run.number("cells") && points.len() == 3 * u.len());
        for (point, u) in points.chunks(3).zip(u) {
            let (x, y) = (point[0], point[1]);
            let near_a_jump = x.hypot(y - 0.2) <= 1e-3 || (x - 1.0).hypot(y) <= 1e-3;
            assert!(
                near_a_jump || (-0.01..=1.01).contains(&u),
                "u({x}, {y}) = {u}"
            );
        }
    }
}

#[test]
fn hemkers_cylinder_matches_its_probes() {
    let problem = in_repository("tests/data/adaptive/hemker.toml");
    let expected = expected_for(&problem);
    let run = solve(&problem, &[]).ended(0, "converged");
    run.assert_probes(&expected, expected["within"].as_f64().unwrap());
}

/// The interior layer with every length times `length`, and every time times `time`.
fn interior_layer_in_units(length: f64, time: f64) -> Scratch {
    let mut nodes = String::new();
    let mut elements = Vec::new();
    let node = |i: usize, j: usize| 1 + i + 5 * j;
    for (i, j) in (0..5).flat_map(|j| (0..5).map(move |i| (i, j))) {
        let [x, y] = [i, j].map(|n| n as f64 / 4.0 * length);
        nodes += &format!("{} {x:e} {y:e} 0\n", node(i, j));
        if i < 4 && j < 4 {
            let [a, b, c, d] = [
                node(i, j),
                node(i + 1, j),
                node(i + 1, j + 1),
                node(i, j + 1),
            ];
            for corners in [format!("{a} {b} {c}"), format!("{a} {c} {d}")] {
                elements.push(format!("{} 2 2 1 1 {corners}\n", elements.len() + 1));
            }
        }
    }
    let mesh = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n25\n{nodes}$EndNodes\n\
         $Elements\n32\n{}$EndElements\n",
        elements.concat()
    );
    let (speed, epsilon) = (length / time, 1e-3 * length * length / time);
    let problem = format!(
        r#"mesh.file = "square.msh"
        equation = {{ epsilon = {epsilon:e}, beta = ["{speed:e}/2", "{speed:e}*sqrt(3)/2"] }}
        boundary = [{{ on = "all", dirichlet = "if(y == 0 or x == 0 and y < 0.2*{length:e}, 1, 0)" }}]
        output.probes = [["0.2887*{length:e}", "0.7*{length:e}"], ["0.9*{length:e}", "0.7*{length:e}"]]"#
    );
    Scratch::new(&problem).with("square.msh", &mesh)
}

const UNITS: [(f64, f64); 4] = [(1e-6, 1.0), (1e6, 1.0), (1.0, 1e-4), (1.0, 1e4)];

#[test]
fn units_do_not_change_a_solve() {
    for functional in FUNCTIONALS {
        let base = interior_layer_in_units(1.0, 1.0)
            .solve(&[functional])
            .ended(0, "solved");
        for (length, time) in UNITS {
            let run = interior_layer_in_units(length, time)
                .solve(&[functional])
                .ended(0, "solved");
            run.assert_probes(&base.report, 1e-8);
            for field in ["estimator", "u_min", "u_max"] {
                assert!(
                    (run.number(field) - base.number(field)).abs() < 1e-8,
                    "{field}"
                );
            }
        }
    }
}

#[test]
fn the_adaptive_run_converges_in_any_units() {
    // Two of the probes in tests/data/adaptive/interior-layer.json.
    let expected = serde_json::json!({ "probes": [0.4801, 1.0] });
    for ((length, time), functional) in UNITS.into_iter().zip(FUNCTIONALS.into_iter().cycle()) {
        let scratch = interior_layer_in_units(length, time);
        let run = scratch
            .solve(&[functional, "adapt.tolerance=0.02"])
            .ended(0, "converged");
        run.assert_probes(&expected, 0.01);
    }
}

#[test]
fn a_layer_in_3d_needs_fewer_dofs_than_uniform_refinement() {
    let problem = in_repository("examples/cube-layer.toml");
    let adaptive = history(&solve(&problem, &[]).ended(0, "converged").report);
    let target = adaptive[0].1 / 10.0;
    let &(dofs, _) = adaptive
        .iter()
        .find(|level| level.1 <= target)
        .expect("a tenfold drop");

    let limit = format!("adapt.max_dofs={dofs}");
    let uniform = solve(&problem, &["adapt.marking=uniform", &limit]).ended(3, "max_dofs");
    assert!(
        history(&uniform.report)
            .iter()
            .all(|level| level.1 > target)
    );
}

#[test]
fn the_hemker_example_stays_between_its_boundary_values() {
    let run = solve(&in_repository("examples/hemker.toml"), &[]).ended(0, "converged");
    assert!(run.number("u_min") > -0.01 && run.number("u_max") < 1.01);
}

/// The spaces are nested, so the least value of the functional falls. A facet that lost its
/// neighbour or its group would have no boundary condition, and end the run.
#[test]
fn tetrahedra_from_gmsh_are_refined_conformingly() {
    let problem = in_repository("tests/data/solves/block-k0-G1.toml");
    let run = solve(&problem, &["adapt.max_levels=6"]).ended(3, "max_levels");
    let levels = run.report["levels"].as_array().unwrap();
    let eta = |level: &Value| level["estimator"].as_f64().unwrap();
    assert!(levels.windows(2).all(|pair| eta(&pair[1]) < eta(&pair[0])));
}
