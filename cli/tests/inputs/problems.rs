//! Problem files and overrides through the command: the result or the message, and the exit status.

use std::fs;

use fosls_cli::limits;

use crate::command::*;

fn on_square(problem: impl AsRef<[u8]>, overrides: &[&str]) -> Outcome {
    solve(problem, saved_mesh("square"), overrides)
}

fn changed(old: &str, new: &str) -> Outcome {
    on_square(edited(PROBLEM, &[(old, new)]), &[])
}

#[test]
fn encodings_and_line_ends_are_read() {
    let plain = format!("# Dörfler\n{PROBLEM}");
    let marked = format!("\u{FEFF}{}", plain.replace('\n', "  \r\n"));
    for bytes in [
        marked.clone().into_bytes(),
        plain.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&plain, u16::to_le_bytes),
        marked
            .chars()
            .flat_map(|c| u32::from(c).to_le_bytes())
            .collect(),
    ] {
        on_square(bytes, &[]).is_exact();
    }
    on_square(latin1(&plain), &[])
        .is_exact()
        .says(&["Windows-1252"]);
}

#[test]
fn values_may_be_written_in_many_ways() {
    for (old, new) in [
        ("\"G2\"", "\"g2\""),
        ("\"inlet\"", "[\" Inlet\"]"),
        ("\"inlet\"", "1"),
        ("\"rest\"", "\"ALL\""),
        ("epsilon = 0.5", "epsilon = \"5e-1\""),
        ("epsilon = 0.5", "epsilon\u{a0}=\u{a0}5e−1"),
        (
            "degree = 1",
            "degree = \"2\"\nsource_degree = 6.0\nscaling = \"None\"",
        ),
        ("[-1, 3]", "[−1, \"3\"]"),
        ("[-1, 3]", "[\"−1\", \"6*eps\"]"),
        ("\"1 + y\"", "'''(1 + y)**2\n / (1 + y)'''"),
        ("0.75, 0.125", "\"3/4\", \"eps/4\""),
        (
            "neumann = \"eps*(2*nx + ny)\"",
            "robin = { alpha = 2, g = \"nx + ny/2 + 2 + 4*x + 2*y\" }",
        ),
        (
            "[output]",
            "[adapt]\nmarking = \"Dörfler\"\ntolerance = \"1e-6\"\nmax_dofs = 1e5\n[output]",
        ),
    ] {
        changed(old, new).is_exact();
    }
}

#[test]
fn backslashes_in_the_mesh_path_separate_folders() {
    for path in [
        r#""meshes\new\tést.msh""#,
        r#""meshes\\new\\t\u00e9st.msh""#,
        r"'.\meshes\new\tést.msh'",
    ] {
        let folder = folder_with(edited(PROBLEM, &[("\"mesh.msh\"", path)]), "");
        let (problem, meshes) = (
            folder.path().join("problem.toml"),
            folder.path().join("meshes/new"),
        );
        fs::create_dir_all(&meshes).unwrap();
        fs::write(meshes.join("tést.msh"), saved_mesh("square")).unwrap();
        solve_file(&problem, &[]).is_exact();
        solve_file(
            &problem,
            &["mesh.file=mesh.msh", &format!("mesh.file={path}")],
        )
        .is_exact();
    }
}

#[test]
fn the_source_and_boundary_data_are_derived_from_the_exact_solution() {
    // The quadratic part vanishes at the probe.
    let problem = edited(
        PROBLEM,
        &[(
            "f = 1",
            "c = \"1 + x\"\n[exact]\nu = \"1 + 2*x + y + (x - 0.75)*(x + 3*y)\"",
        )],
    );
    for flux in [
        "boundary.0.neumann=exact",
        "boundary.0.robin={alpha=2, g=exact}",
    ] {
        on_square(
            &problem,
            &["equation.beta.0=y", "boundary.1.dirichlet=Exact", flux],
        )
        .is_exact();
    }
}

#[test]
fn mistakes_are_refused_at_their_line() {
    let cases: [(&str, &str, &[&str]); _] = [
        (
            "epsilon",
            "epsilom",
            &[":5:1", "unknown key `epsilom`", "did you mean `epsilon`?"],
        ),
        ("[method]", "[Method]", &[":17:2", "did you mean `method`?"]),
        (
            "degree = 1",
            "tolerance = 1",
            &[":19:1", "belongs in `adapt`"],
        ),
        (
            "\"inlet\"",
            "[2, \"inlte\"]",
            &[":14:10", "group `inlte`", "did you mean `inlet`?"],
        ),
        ("\"inlet\"", "8", &[":14:6", "group `8`", "`1`, `2`"]),
        (
            "1 + y",
            "1 + sqr(y)",
            &[":15:18", "function `sqr`", "did you mean `sqrt`?"],
        ),
        ("\"G2\"", "\"G4\"", &[":18:14", "unknown functional `G4`"]),
        ("[-1, 3]", "[1]", &[":6:8", "2 or 3 components"]),
        ("[-1, 3]", "[1, 2, 3]", &[":6:8", "3 components", "2D"]),
        ("[-1, 3]", "1", &[":6:8", "a list"]),
        ("[-1, 3]", "[0,5, 1]", &[":6:8", "decimal comma"]),
        ("0.5", "0,5", &[":5:", "decimal comma"]),
        ("0.5", "\"0,5\"", &[":5:13", "decimal comma"]),
        ("0.75, 0.125", "0,75, 0,125", &[":22:11", "decimal comma"]),
        (
            "0.75, 0.125",
            "0.75, 0.125, 0",
            &[":22:11", "3 coordinates"],
        ),
        (
            "[[0.75, 0.125]]",
            "[0.75, 0.125]",
            &[":22:10", "a list of points"],
        ),
        (
            "0.75, 0.125",
            "1.25, 0.125",
            &[":22:11", "outside the mesh"],
        ),
        ("f = 1", "f = \"sqrt(x - 0.6)\"", &[":7:5", "NaN", " at "]),
        ("f = 1", "c = \"sqrt(x - 0.5)\"", &[":7:5", "NaN", " at "]),
        ("[-1, 3]", "[1, \"sqrt(-y)\"]", &[":6:12", "NaN", " at "]),
        ("1 + y", "sqrt(y - 0.1)", &[":15:13", "NaN", "(0"]),
        ("eps*(2*nx + ny)", "log(nx - 2)", &[":11:11", "NaN", " at "]),
        ("f = 1", "f = \"0/0\"", &[":7:5", "NaN"]),
        ("f = 1", "f = inf", &[":7:5", "not finite"]),
        ("f = 1", "f = \"nx\"", &[":7:6", "only in boundary data"]),
        ("f = 1", "f = x*y", &[":7:", "in quotes"]),
        ("f = 1", "f = “x”", &[":7:", "straight quotes"]),
        ("f = 1", "f = true", &[":7:5", "a number or an expression"]),
        ("f = 1", "f = 1\nf = 2", &[":8:1", "duplicate"]),
        ("0.5", ".5", &[":5:", "both sides of its point"]),
        ("0.5", "0", &[":5:11", "`epsilon` must be positive"]),
        ("0.5", "\"x\"", &[":5:11", "constant"]),
        ("epsilon = 0.5", "", &[":4:1", "needs the key `epsilon`"]),
        (
            "degree = 1",
            "degree = 1.5",
            &[":19:10", "whole number from 0 to 3"],
        ),
        (
            "degree = 1",
            "source_degree = 31",
            &[":19:17", "from 1 to 30"],
        ),
        ("degree = 1", "[adapt]\ntheta = 60", &[":20:9", "at most 1"]),
        ("\"1 + y\"", "\"exact\"", &[":15:13", "[exact]"]),
        ("\"1 + y\"", "1\nneumann = 0", &[":16:11", "only one of"]),
        ("dirichlet", "neumann", &[":15:11", "no unique solution"]),
        ("file = \"mesh.msh\"", "", &[":1:1", "`file`, `builtin`"]),
    ];
    for (old, new, parts) in cases {
        let place = format!("problem.toml{}", parts[0]);
        changed(old, new).is_refused(&[&[place.as_str()], &parts[1..]].concat());
    }
}

#[test]
fn mistakes_about_the_whole_problem_are_refused() {
    changed("\"rest\"", "\"inlet\"").is_refused(&["problem.toml", "rest"]);
    changed("mesh.msh", "other.msh").is_refused(&["other.msh", "cannot read"]);
    on_square("", &[]).is_refused(&["problem.toml", "[mesh] is missing"]);
    on_square(saved_mesh("square"), &[]).is_refused(&["this is a mesh"]);
    solve_file("missing.toml".as_ref(), &[]).is_refused(&["missing.toml", "cannot read"]);
    // The Dirichlet condition is covered by a later one, and this c is 0 only on the mesh.
    on_square(PROBLEM, &["boundary.2={on=all, neumann=0}"]).is_refused(&["no unique solution"]);
    on_square(
        PROBLEM,
        &["boundary.1.neumann=0", "equation.c=max(x - 2, 0)"],
    )
    .is_refused(&["no unique solution"]);
    let cube = saved_mesh("cube-second-order-v2.2-binary");
    solve(PROBLEM, cube, &[IN_3D[0], IN_3D[1], "method.degree=3"]).is_refused(&["0 to 2 in 3D"]);
}

#[test]
fn only_neumann_conditions_are_enough_with_a_reaction() {
    let overrides = [
        "boundary.1.neumann=-1",
        "equation.c=1",
        "equation.f=2 + 2*x + y",
    ];
    on_square(PROBLEM, &overrides).is_exact();
}

#[test]
fn input_past_a_limit_is_refused() {
    let too_long = format!("f = \"{}\"", "+1".repeat(limits::EXPRESSION_LENGTH));
    changed("f = 1", &too_long).is_refused(&["problem.toml:7:", "longer than the limit"]);
    changed("f = 1", &format!("f = \"{}\"", "(".repeat(9999))).is_refused(&["nested deeper"]);
    changed("f = 1", &format!("f = {}", "[".repeat(9999))).is_refused(&["problem.toml:7:"]);
    changed(
        "[[0.75, 0.125]]",
        &format!("[{}]", "[0,0],".repeat(limits::PROBES + 1)),
    )
    .is_refused(&["more probes than"]);
    let entries = "[[boundary]]\n".repeat(limits::BOUNDARY_ENTRIES);
    changed("[method]", &(entries + "[method]")).is_refused(&["more boundary entries than"]);
    on_square("\n".repeat(limits::PROBLEM_FILE_BYTES as usize + 1), &[])
        .is_refused(&["limit of 4 MiB"]);
}

#[test]
fn overrides_replace_add_and_need_no_quotes() {
    let wrong = edited(PROBLEM, &[("[-1, 3]", "[5, 5]"), ("1 + y", "7")]);
    for overrides in [
        &["equation.beta=[-1, 3]", "boundary.1.dirichlet=\"1 + y\""][..],
        &[
            "equation.beta = [min(−1, x), 3]",
            "boundary[1].dirichlet=if(x == 0, 1 + y, 0)",
        ],
        &[
            "equation.f=0",
            "equation.f=15",
            "boundary.2.on=[inlet, 1]",
            "boundary.2.dirichlet=1+y",
        ],
        &[
            "equation.beta.0=−2",
            "boundary.1.robin.alpha=1",
            "boundary.1.robin.g=y",
        ],
        &[
            "equation.f=15",
            "mesh.builtin=Unit_Square",
            "boundary={on=all, dirichlet=1+2*x+y}",
        ],
    ] {
        on_square(&wrong, overrides).is_exact();
    }
    assert_eq!(
        on_square(PROBLEM, &["adapt.tolerance=1e-6"]).json(0)["status"],
        "converged"
    );
    // Without a tolerance, the run goes on to a limit.
    let json = on_square(PROBLEM, &["equation.f=x^4", "adapt.max_levels=3"]).json(3);
    assert_eq!(json["levels"].as_array().unwrap().len(), 3);
}

#[test]
fn an_error_in_an_override_names_it() {
    for (assignment, cause) in [
        ("equation.epsilom=1", "did you mean `epsilon`?"),
        ("equation.epsilon=0,1", "decimal comma"),
        ("equation.epsilon=-1", "positive"),
        ("equation.epsilon", "KEY=VALUE"),
        ("equation.epsilon=", "missing"),
        ("epsilon=1", "belongs in `equation`"),
        ("equation.f.x=1", "single value"),
        ("boundary.5.on=1", "has 2 entries"),
        ("boundary.dirichlet=1", "index"),
        ("boundary.1.on=outlet", "unknown boundary group"),
    ] {
        on_square(PROBLEM, &[assignment]).is_refused(&[&format!("--set {assignment}"), cause]);
    }
}

#[test]
fn the_example_in_the_manual_converges() {
    let manual = include_str!("../../../docs/problem-files.md");
    let example = manual
        .split("```")
        .nth(1)
        .unwrap()
        .strip_prefix("toml")
        .unwrap();
    assert_eq!(on_square(example, &[]).json(0)["status"], "converged");
}
