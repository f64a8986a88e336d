//! Input errors that show only once the mesh is read or the data are evaluated.

use crate::support::*;

fn with_line(old: &str, new: &str) -> Run {
    assert!(SQUARE.contains(old));
    Scratch::new(&SQUARE.replace(old, new)).solve(&[])
}

/// The square with a fifth node at (x, y). Its bottom is `floor` and its diagonal is `seam`.
fn on_mesh(fifth: &str, triangles: &[&str], overrides: &[&str]) -> Run {
    let numbered = triangles.iter().zip(71..);
    let elements: String = numbered
        .map(|(nodes, tag)| format!("{tag} 2 2 9 1 {nodes}\n"))
        .collect();
    let mesh = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n\
         $PhysicalNames\n3\n1 1 \"floor\"\n1 2 \"seam\"\n2 9 \"fluid\"\n$EndPhysicalNames\n\
         $Nodes\n5\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 {fifth} 0\n$EndNodes\n\
         $Elements\n{}\n1 1 2 1 1 1 2\n2 1 2 2 2 1 3\n{elements}$EndElements\n",
        triangles.len() + 2
    );
    let problem = SQUARE.replace("builtin = \"unit-square\"", "file = \"bad.msh\"");
    Scratch::new(&problem)
        .with("bad.msh", &mesh)
        .solve(overrides)
}

const HALVES: [&str; 2] = ["1 2 3", "1 3 4"];

#[test]
fn missing_files_and_flags_are_named() {
    let scratch = Scratch::new(SQUARE);
    solve(&scratch.path("absent.toml"), &[]).failed(2, &["absent.toml"]);
    with_line("builtin = \"unit-square\"", "file = \"absent.msh\"")
        .failed(2, &["problem.toml:2:", "absent.msh"]);
    scratch
        .solve(&["equation.epsilom=1"])
        .failed(2, &["--set", "did you mean `epsilon`"]);
    let mut misspelt = command(&scratch.path("problem.toml"), &[]);
    Run::of(misspelt.arg("--outt")).failed(2, &["--outt", "--out"]);
}

#[test]
fn errors_that_need_the_mesh_point_at_their_line() {
    with_line("\"all\"", "[\"all\", \"lefft\"]")
        .failed(2, &["problem.toml:9:", "did you mean `left`"]);
    with_line("[1, 0.5]", "[1, 0.5, 0]").failed(2, &["problem.toml:5:", "3 components", "2D"]);
    with_line("[0.5, 0.5]", "[1, 1], [1.001, 0.5]")
        .failed(2, &["problem.toml:12:19", "outside the mesh"]);
    with_line("\"all\"", "[\"left\", 3]").failed(2, &["covers the groups `right`, `top`"]);
}

#[test]
fn groups_that_are_no_boundary_are_explained() {
    let on = |group: &str| on_mesh("2 2", &HALVES, &[&format!("boundary.0.on={group}")]);
    on("all").ended(0, "solved");
    on("seam").failed(2, &["no facet on the boundary"]);
    on("fluid").failed(2, &["`fluid` is a Physical Surface"]);
    on("floor").failed(2, &["3 boundary facets that are in no group", "(1, 0.5)"]);
}

#[test]
fn bad_cells_are_named_by_their_element() {
    let with = |fifth: &str, third: &str| on_mesh(fifth, &[HALVES[0], HALVES[1], third], &[]);
    with("2 0", "1 2 5").failed(2, &["bad.msh", "element 73", "degenerate"]);
    with("-1 2", "1 3 5").failed(2, &["bad.msh", "element 73", "non-manifold"]);
    with("0.7 0.2", "1 2 5").failed(2, &["bad.msh", "element 73", "folded over element 71"]);
}

#[test]
fn data_that_are_not_finite_are_located() {
    let root = "\"sqrt(x - 0.5)\"";
    for (old, new, line) in [
        ("[1, 0.5]", format!("[1, {root}]"), ":5:12"),
        ("c = 0", format!("c = {root}"), ":6:"),
        ("f = 1", format!("f = {root}"), ":7:"),
        ("dirichlet = 0", format!("dirichlet = {root}"), ":10:"),
        (
            "dirichlet = 0",
            format!("robin = {{ alpha = 1, g = {root} }}"),
            ":10:26",
        ),
        (
            "dirichlet = 0",
            format!("robin = {{ alpha = {root}, g = 1 }}"),
            ":10:19",
        ),
        ("[output]", format!("[exact]\nu = {root}\n[output]"), ":12:"),
    ] {
        with_line(old, &new).failed(2, &[&format!("problem.toml{line}"), "NaN at (0"]);
    }
    with_line("dirichlet = 0", "dirichlet = \"1/x\"").failed(2, &["infinite at (0, "]);
}

#[test]
fn a_problem_without_a_unique_solution_is_refused() {
    with_line("dirichlet = 0", "neumann = 0").failed(2, &["no unique solution"]);
    let overruled = "dirichlet = 0\n[[boundary]]\non = [1, 2, 3, 4]\nneumann = 0";
    with_line("dirichlet = 0", overruled).failed(2, &["problem.toml", "no unique solution"]);
}

#[test]
fn a_first_mesh_above_max_dofs_is_not_solved() {
    let run = Scratch::new(SQUARE).solve(&["adapt.max_dofs=100"]);
    run.failed(2, &["max_dofs", "129"]);
}
