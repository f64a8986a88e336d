//! Damaged files give an error or a usable result, never a panic.

use fosls_cli::field::{FileField, Wanted};
use fosls_cli::{gmsh, problem_file};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::command::{PROBLEM, saved_mesh};
use crate::formats::{saved, saved_like};

/// One of `files`, with a few short stretches replaced.
fn damaged(files: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let pieces = [
        "",
        "0",
        "-1",
        "99999999999",
        "1e999",
        "nan",
        " ",
        "\n",
        "\r",
        "$",
        "\"",
        "\\",
        "[",
        "]",
        "{",
        "=",
        ",",
        ".",
        "−",
        "<",
        "AAAA",
    ];
    let piece = prop_oneof![
        select(pieces.to_vec()).prop_map(|piece| piece.as_bytes().to_vec()),
        any::<u8>().prop_map(|byte| vec![byte]),
    ];
    let edits = prop::collection::vec((any::<Index>(), 0..4usize, piece), 1..4);
    (select(files), edits).prop_map(|(mut file, edits)| {
        for (place, length, piece) in edits {
            let start = place.index(file.len());
            file.splice(start..(start + length).min(file.len()), piece);
        }
        file
    })
}

fn meshes() -> Vec<Vec<u8>> {
    [
        "square",
        "third-order-v2.2",
        "parametric-v2.2-binary",
        "partitioned-binary",
    ]
    .map(saved_mesh)
    .into_iter()
    .chain(
        ["square-", "flow-poly", "disc"]
            .into_iter()
            .flat_map(saved_like)
            .map(saved),
    )
    .collect()
}

fn flows() -> Vec<Vec<u8>> {
    saved_like("flow-").into_iter().map(saved).collect()
}

proptest! {
    #![proptest_config(crate::seeded(5000))]

    #[test]
    fn a_damaged_mesh_is_refused_or_has_indices_in_range(file in damaged(meshes())) {
        match gmsh::parse(&file) {
            Ok(mesh) => {
                let facets = mesh.groups.iter().flat_map(|group| &group.facets);
                prop_assert!(facets.chain(&mesh.cells).all(|&vertex| vertex < mesh.vertices.len()));
                prop_assert!(mesh.vertices.as_flattened().iter().all(|x| x.is_finite()));
                prop_assert!(mesh.build().err().is_none_or(|error| error.to_string().starts_with("mesh: ")));
            }
            Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
        }
    }

    #[test]
    fn damaged_data_are_refused_or_give_values(file in damaged(flows())) {
        let mut values = [0.0; 4];
        let field = FileField::parse(&file, "flow velocity", 2, Wanted::Vector);
        match field.and_then(|field| field.values_at(&[[0.3, 0.6, 0.0], [1.0, 1.001, 0.0]], &mut values)) {
            Ok(()) => prop_assert!(!values.iter().any(|value| value.is_nan())),
            Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
        }
    }

    #[test]
    fn a_damaged_problem_is_refused_with_its_place_or_is_valid(
        file in damaged(vec![PROBLEM.into()]),
        overrides in prop::collection::vec(
            r#"(equation|boundary|mesh)(\.(beta|file|robin|on|0|1|2)){0,3}=[]\[{}",=x1\\é ]{0,8}"#, 0..2),
    ) {
        match problem_file::parse("p.toml".as_ref(), &file, &overrides) {
            Ok(problem) => prop_assert!(*problem.epsilon > 0.0 && problem.epsilon.is_finite()),
            Err(error) => {
                let message = error.to_string();
                prop_assert!(message.starts_with("p.toml:") || message.starts_with("--set "));
            }
        }
    }
}
