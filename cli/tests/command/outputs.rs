//! Probes on curved walls, lines and the zoom.

use std::f64::consts::TAU;
use std::fs;

use crate::support::*;

const LINEAR: [&str; 2] = ["equation.f=2", "boundary.0.dirichlet=x + 2*y"];

/// The unit disc as a fan of twelve triangles.
fn disc() -> Scratch {
    let angle = |i: u32| TAU * f64::from(i) / 12.0;
    let nodes: String = (0..12)
        .map(|i| format!("{} {} {} 0\n", i + 1, angle(i).cos(), angle(i).sin()))
        .collect();
    let cells: String = (1..=12)
        .map(|i| format!("{i} 2 0 13 {i} {}\n", i % 12 + 1))
        .collect();
    let mesh = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n13\n{nodes}13 0 0 0\n$EndNodes\n$Elements\n12\n{cells}$EndElements\n"
    );
    Scratch::new(&SQUARE.replace("builtin = \"unit-square\"", "file = \"disc.msh\""))
        .with("disc.msh", &mesh)
}

#[test]
fn a_probe_on_a_curved_wall_is_accepted() {
    let probe = |radius: f64| format!("output.probes=[[{radius}*cos(pi/12), {radius}*sin(pi/12)]]");
    let run = disc()
        .solve(&[LINEAR[0], LINEAR[1], &probe(1.0)])
        .ended(0, "solved")
        .says(&["0.034 outside"]);
    let (sin, cos) = (TAU / 24.0).sin_cos();
    assert!((numbers(&run.report["probes"])[0] - cos * (cos + 2.0 * sin)).abs() < 1e-10);
    disc()
        .solve(&[&probe(1.1)])
        .failed(2, &["outside the mesh"]);
    Scratch::new(SQUARE)
        .solve(&["output.probes=[[1.001, 0.3]]"])
        .failed(2, &["outside the mesh"]);
}

#[test]
fn a_line_has_the_solution_inside_and_gaps_outside() {
    let (scratch, lines) = (
        disc(),
        "output.lines=[{from=[0, -2], to=[0, 2], points=9}, {from=[0, 0], to=[0.3, 0.4]}]",
    );
    Run::of(&mut scratch.writing_to("out", &[LINEAR[0], LINEAR[1], lines])).ended(0, "solved");
    let text = fs::read_to_string(scratch.path("out/lines.csv")).unwrap();
    assert_eq!(
        text.lines().next(),
        Some("line,distance,x,y,u,flux_x,flux_y")
    );
    let rows: Vec<Vec<_>> = text
        .lines()
        .skip(1)
        .map(|row| {
            row.split(',')
                .map(|value| value.parse::<f64>().ok())
                .collect()
        })
        .collect();
    assert_eq!(rows.len(), 9 + 200);
    assert_eq!(rows[208][..4], [1.0, 0.5, 0.3, 0.4].map(Some));
    for row in rows {
        let (x, y) = (row[2].unwrap(), row[3].unwrap());
        for (found, expected) in row[4..].iter().zip([x + 2.0 * y, -0.1, -0.2]) {
            assert_eq!(found.is_some(), y.abs() <= 1.0);
            assert!(found.is_none_or(|found| (found - expected).abs() < 1e-10));
        }
    }
    assert!(scratch.path("out/lines.png").exists());
    scratch
        .solve(&["output.lines={from=[2, 0], to=[2, 1]}"])
        .failed(2, &["no point of this line"]);
    scratch
        .solve(&["output.zoom=[2, 0]"])
        .failed(2, &["outside the mesh"]);
}
