//! Gmsh files through the command: the result or the message, and the exit status.

use std::fs;

use crate::command::*;

/// The unit square in two triangles.
const SQUARE: &str = r#"$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "inlet"
1 2 "rest"
$EndPhysicalNames
$Nodes
4
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
$EndNodes
$Elements
6
1 1 2 1 1 4 1
2 1 2 2 2 1 2
3 1 2 2 2 2 3
4 1 2 2 2 3 4
71 2 2 9 1 1 2 3
72 2 2 9 1 1 3 4
$EndElements
"#;

/// [`SQUARE`] with more lines in `$Nodes` and `$Elements`.
fn square_with(nodes: &[&str], elements: &[&str]) -> String {
    let head = |section: &str, count: usize, lines: &[&str]| {
        let lines: String = lines.iter().map(|line| format!("{line}\n")).collect();
        format!("{section}\n{count}\n{lines}")
    };
    let nodes = head("$Nodes", 4 + nodes.len(), nodes);
    let elements = head("$Elements", 6 + elements.len(), elements);
    edited(
        SQUARE,
        &[("$Nodes\n4\n", &nodes), ("$Elements\n6\n", &elements)],
    )
}

fn on_mesh(mesh: impl AsRef<[u8]>) -> Outcome {
    solve(PROBLEM, mesh, &[])
}

fn square_v4() -> String {
    String::from_utf8(saved_mesh("square")).unwrap()
}

#[test]
fn all_savings_of_the_channel_give_the_clean_result() {
    let problem = reference("solves/channel-k1-G2.toml");
    let numbers = |outcome: Outcome| {
        let json = outcome.json(0);
        let fields = ["cells", "dofs", "estimator", "u_min", "u_max"].map(|key| &json[key]);
        let values = fields.into_iter().chain(json["probes"].as_array().unwrap());
        values
            .map(|value| value.as_f64().unwrap())
            .collect::<Vec<_>>()
    };
    let clean = numbers(solve_file(&problem, &[]));
    let files: Vec<_> = fs::read_dir(reference("gmsh-same"))
        .unwrap()
        .map(|e| e.unwrap().path())
        .collect();
    assert_eq!(files.len(), 14);
    for file in files {
        let found = numbers(solve_file(
            &problem,
            &[&format!("mesh.file={}", file.display())],
        ));
        for (found, clean) in found.iter().zip(&clean) {
            assert!(
                (found - clean).abs() <= 1e-9 * clean.abs(),
                "{file:?}: {found} for {clean}"
            );
        }
    }
}

#[test]
fn the_other_reference_files_solve_or_say_why_not() {
    let solve_on = |name: &str| {
        let mesh = fs::read(reference("gmsh-other").join(name)).unwrap();
        solve(PROBLEM, mesh, &["boundary=[{on=all, dirichlet=1+2*x+y}]"])
    };
    solve_on("no-groups.msh").is_exact();
    solve_on("quadrangles.msh")
        .is_exact()
        .says(&["quadrangles were split"]);
    solve_on("curves-only.msh").is_refused(&["mesh.msh", "no cells", "add a Physical Surface"]);
}

#[test]
fn less_common_savings_by_gmsh_are_read() {
    for name in [
        "square",
        "version-4.0",
        "parametric-v2.2-binary",
        "partitioned-binary",
    ] {
        assert_eq!(on_mesh(saved_mesh(name)).is_exact().json(0)["cells"], 4);
    }
    on_mesh(saved_mesh("third-order-v2.2"))
        .is_exact()
        .says(&["only their corners"]);
    on_mesh(saved_mesh("periodic-binary"))
        .is_exact()
        .says(&["periodic conditions are not applied"]);
    solve(PROBLEM, saved_mesh("cube-second-order-v2.2-binary"), &IN_3D).is_exact();
}

#[test]
fn resaved_text_is_read() {
    for clean in [SQUARE.to_owned(), square_v4()] {
        for text in [
            format!("\u{FEFF}{}", clean.replace('\n', " \t\r\n")),
            clean.replace('\n', "\r"),
            clean.replace('\n', "\n\n  ").replace(" 0", "\t 0"),
            clean.trim_end().to_owned(),
            clean.to_uppercase(),
            format!("$Comments\n$Nodes\n$EndComments\n{clean}$NodeData\n1\n\"u\"\n$EndNodeData\n"),
        ] {
            on_mesh(text).is_exact();
        }
        on_mesh(utf16(&format!("\u{FEFF}{clean}"), u16::to_le_bytes)).is_exact();
    }
}

#[test]
fn the_version_is_a_number_as_netgen_writes_it() {
    on_mesh(edited(SQUARE, &[("2.2 0 8", "2.000000 0 8")])).is_exact();
}

#[test]
fn big_endian_files_with_short_sizes_are_read() {
    let ints = |values: &[i32]| {
        values
            .iter()
            .flat_map(|v| v.to_be_bytes())
            .collect::<Vec<_>>()
    };
    let corners = [0., 0., 0., 1., 0., 0., 1., 1., 0., 0., 1., 0.].map(f64::to_be_bytes);
    let mesh = [
        &b"$MeshFormat\n4.1 1 4\n"[..],
        &ints(&[1]),
        b"\n$EndMeshFormat\n$Nodes\n",
        &ints(&[1, 4, 1, 4, 2, 1, 0, 4, 1, 2, 3, 4]),
        corners.as_flattened(),
        b"\n$EndNodes\n$Elements\n",
        &ints(&[1, 2, 1, 2, 2, 1, 2, 2, 1, 1, 2, 3, 2, 1, 3, 4]),
        b"\n$EndElements\n",
    ];
    solve(
        PROBLEM,
        mesh.concat(),
        &["boundary={on=all, dirichlet=1+2*x+y}"],
    )
    .is_exact();
}

#[test]
fn tags_orientation_and_plane_do_not_matter() {
    let huge = "18446744073709551615";
    let retagged = SQUARE.replace("\n3 1 1 0", &format!("\n{huge} 1 1 0"));
    on_mesh(
        retagged
            .replace(" 3\n", &format!(" {huge}\n"))
            .replace(" 3 4", &format!(" {huge} 4")),
    )
    .is_exact();
    on_mesh(square_with(&["900 7 7 7"], &["8 15 2 0 1 900"])).is_exact();
    on_mesh(edited(SQUARE, &[("1 1 3 4", "1 4 3 1")])).is_exact();
    on_mesh(SQUARE.replace(" 0\n", " -2.5\n"))
        .is_exact()
        .says(&["z = -2.5"]);
    on_mesh(edited(SQUARE, &[("3 1 1 0", "3 1 1 6e-17")])).is_exact();
}

#[test]
fn group_names_may_have_spaces_and_accents() {
    let mesh = edited(SQUARE, &[("inlet", "Entrée d'air")]);
    for name in ["Entrée d'air", "ENTRE\u{301}E D'AIR", "1"] {
        solve(edited(PROBLEM, &[("inlet", name)]), &mesh, &[]).is_exact();
    }
    solve(PROBLEM, latin1(&mesh), &["boundary.1.on=Entrée d'air"])
        .is_exact()
        .says(&["Windows-1252"]);
    let twins = edited(SQUARE, &[("rest", "Inlet")]);
    solve(PROBLEM, &twins, &["boundary.0.on=Inlet"]).is_exact();
    solve(PROBLEM, &twins, &["boundary.0.on=INLET"]).is_refused(&["several groups"]);
}

#[test]
fn cells_and_facets_may_be_in_several_groups() {
    let mesh = square_with(&[], &["8 2 2 10 1 2 3 1", "9 1 2 2 1 4 1"]);
    assert_eq!(on_mesh(mesh).is_exact().json(0)["cells"], 2);
}

#[test]
fn a_group_on_an_interior_line_is_no_boundary() {
    on_mesh(square_with(&[], &["8 1 2 1 5 1 3"])).is_exact();
    let with_cut = square_with(&[], &["8 1 2 5 5 1 3"]);
    on_mesh(&with_cut).is_exact();
    solve(PROBLEM, &with_cut, &["boundary.2={on=5, dirichlet=9}"])
        .is_refused(&["on=5", "no facet on the boundary"]);
}

#[test]
fn a_dart_is_split_along_its_inner_diagonal_though_that_is_longer() {
    // The square is the dart 1-2-5-4, whose inner diagonal is 1-5, and the kite 5-2-3-4.
    let mesh = edited(
        &square_with(&["5 0.45 0.45 0"], &[]),
        &[
            ("71 2 2 9 1 1 2 3", "71 3 2 9 1 2 5 4 1"),
            ("72 2 2 9 1 1 3 4", "72 3 2 9 1 5 2 3 4"),
        ],
    );
    assert_eq!(on_mesh(&mesh).is_exact().json(0)["cells"], 4);
    let thin = edited(
        &mesh,
        &[
            ("2 1 0 0", "2 0.5 0.4 0"),
            ("4 0 1 0", "4 0.4 0.5 0"),
            ("0.45 0.45", "0.44 0.44"),
        ],
    );
    let cells = fosls_cli::gmsh::parse(thin.as_bytes()).unwrap().cells;
    // Node 5 comes first in the file and node 1 second.
    assert!(
        cells[..6]
            .chunks(3)
            .all(|cell| cell.contains(&0) && cell.contains(&1))
    );
}

#[test]
fn doubtful_meshes_get_a_warning() {
    let cracked = edited(&square_with(&["5 1 1 0"], &[]), &[("1 1 3 4", "1 1 5 4")]);
    let everywhere = ["boundary={on=all, dirichlet=1+2*x+y}"];
    solve(PROBLEM, cracked, &everywhere)
        .is_exact()
        .says(&["(1.0, 1.0, 0.0)", "not joined"]);
    let saved_all = edited(SQUARE, &[("1 1 2 1 1", "1 1 2 0 1")]);
    solve(PROBLEM, saved_all, &everywhere)
        .is_exact()
        .says(&["`inlet` has no facets"]);
}

#[test]
fn unusable_meshes_are_refused_by_name() {
    on_mesh(saved_mesh("cube-without-volume")).is_refused(&["not planar", "add a Physical Volume"]);
    let changed = |old, new| edited(SQUARE, &[(old, new)]);
    let cases: [(String, &[&str]); _] = [
        (
            square_with(&[], &["8 5 2 9 1 1 2 3 4 1 2 3 4"]),
            &["mesh.msh", "element 8", "degenerate or twisted"],
        ),
        (
            square_with(&[], &["8 34 2 9 1 1 2 3"]),
            &["mesh.msh:18", "element type 34"],
        ),
        (
            changed("2.2 0 8", "3 0 8"),
            &["mesh.msh:2", "version 3.0", "4.1 or 2.2"],
        ),
        (
            "(1 \"meshio 5.3.5\")\n(2 2)\n".to_owned(),
            &["ANSYS", "gmsh22"],
        ),
        (changed("3 1 1 0", "3 1 1 0.01"), &["not planar", "0.01"]),
        (
            square_with(&["5 2 0 0"], &["73 2 2 9 1 1 2 5"]),
            &["mesh.msh", "element 73", "degenerate"],
        ),
        (changed("1 1 3 4", "1 1 3 3"), &["element 72", "degenerate"]),
        (
            square_with(&[], &["73 2 2 9 1 3 2 1"]),
            &["element 7", "repeats"],
        ),
        (
            square_with(&["5 2 0 0"], &["73 2 2 9 1 1 3 5"]),
            &["element 7", "manifold"],
        ),
        (
            changed("1 1 3 4", "1 1 3 8"),
            &["mesh.msh:23", "element 72 uses node 8"],
        ),
        (square_with(&["3 5 5 0"], &[]), &["node 3 is listed twice"]),
        (changed("2 1 0 0", "2 nan 0 0"), &["node 2", "not finite"]),
        (
            changed("2 1 0 0", "2 1,0 0 0"),
            &["mesh.msh:12", "decimal comma"],
        ),
        (changed("2 1 0 0", "2 1 0"), &["mesh.msh:13", "too few"]),
        (
            changed("$Nodes\n4", "$Nodes\n5"),
            &["fewer entries than it claims"],
        ),
        (
            changed("$Elements\n6", "$Elements\n5"),
            &["more entries than it claims"],
        ),
        (
            "Point(1) = {0, 0, 0};\n".to_owned(),
            &["not a Gmsh mesh", ".geo"],
        ),
        (String::new(), &["mesh.msh", "empty"]),
    ];
    for (mesh, parts) in cases {
        on_mesh(mesh).is_refused(parts);
    }
}

#[test]
fn truncated_files_are_called_so() {
    for name in ["v2.2-ascii", "v2.2-binary", "v4.1-ascii", "v4.1-binary"] {
        let whole = fs::read(reference(&format!("gmsh-same/{name}.msh"))).unwrap();
        on_mesh(&whole[..whole.len() / 2]).is_refused(&["mesh.msh", "truncated"]);
        for length in 1..whole.len() - 1 {
            let error = fosls_cli::gmsh::parse(&whole[..length])
                .unwrap_err()
                .to_string();
            assert!(
                error.contains("truncated"),
                "{name} cut at {length}: {error}"
            );
        }
    }
}

#[test]
fn a_file_over_the_size_limit_is_not_read() {
    let folder = folder_with(PROBLEM, "");
    let mesh = fs::File::create(folder.path().join("mesh.msh")).unwrap();
    mesh.set_len(fosls_cli::limits::MESH_FILE_BYTES + 1)
        .unwrap();
    solve_file(&folder.path().join("problem.toml"), &[])
        .is_refused(&["mesh.msh", "limit of 2048 MiB"]);
}

#[cfg(target_os = "linux")]
#[test]
fn claimed_counts_take_no_memory() {
    for (version, nodes, cause) in [
        ("2.2", "1000000000000", "the limit is"),
        ("4.1", "1 1000000000000 1 1000000000000", "the limit is"),
        ("4.1", "1 1 1 1\n2 1 0 1000000000000", "claims"),
        ("2.2", "99999999\n99999999 0 0 0", "truncated"),
        ("4.1", "1 99999999 1 99999999\n2 1 0 99999999", "truncated"),
    ] {
        let folder = folder_with(
            PROBLEM,
            format!("$MeshFormat\n{version} 0 8\n$EndMeshFormat\n$Nodes\n{nodes}\n"),
        );
        let capped = std::process::Command::new("sh")
            .args([
                "-c",
                "ulimit -v 1000000 && exec \"$0\" solve problem.toml",
                env!("CARGO_BIN_EXE_fosls"),
            ])
            .current_dir(&folder)
            .output();
        Outcome::from(capped.unwrap()).is_refused(&["mesh.msh", cause]);
    }
}
