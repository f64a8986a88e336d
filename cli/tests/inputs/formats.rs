//! Meshes in every format and of every shape of cell. `grids/write.py` wrote the files.

use std::f64::consts::PI;
use std::fs;
use std::path::{Path, PathBuf};

use fosls_cli::grid::Grid;
use fosls_cli::mesh_file::{self, Simplices};
use fosls_plugin::Mesh;
use fosls_plugin::fosls_core::Simplex;
use fosls_plugin::traits::{Point, SimplexMesh};
use proptest::prelude::*;

use crate::command::edited;

pub fn path_of(name: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/inputs/grids")
        .join(name)
}

pub fn saved(name: impl AsRef<Path>) -> Vec<u8> {
    fs::read(path_of(name)).unwrap()
}

pub fn saved_like(start: &str) -> Vec<String> {
    let names = fs::read_dir(path_of(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    let mut names: Vec<_> = names.map(|name| name.into_string().unwrap()).collect();
    names.retain(|name| name.starts_with(start));
    names.sort();
    assert!(!names.is_empty());
    names
}

fn read(name: &str) -> Simplices {
    mesh_file::read(&path_of(name)).unwrap()
}

/// The measures of the domain and its boundary. Cells that do not conform add to the second.
fn measures(mesh: &Mesh) -> [f64; 2] {
    let dim = mesh.dim();
    let simplex = |cell: usize| {
        let corners = mesh.cell(cell).into_iter().take(dim + 1);
        let coordinates: Vec<_> = corners
            .flat_map(|v| mesh.vertex(v).into_iter().take(dim))
            .collect();
        Simplex::new(dim, &coordinates).unwrap()
    };
    let facet = |(cell, facet)| simplex(cell).facet_measure(facet).unwrap();
    [
        (0..mesh.num_cells())
            .map(|cell| simplex(cell).measure())
            .sum(),
        mesh.boundary_facets().map(facet).sum(),
    ]
}

#[track_caller]
fn assert_measures(mesh: &Mesh, expected: [f64; 2], within: f64) {
    let found = measures(mesh);
    assert!(
        (0..2).all(|i| (found[i] / expected[i] - 1.0).abs() < within),
        "{found:?} for {expected:?}"
    );
}

#[track_caller]
fn assert_groups(mesh: &Mesh) {
    assert!(
        mesh.boundary_facets()
            .all(|(cell, facet)| mesh.facet_groups(cell, facet) == [1])
    );
    assert!((0..mesh.num_cells()).all(|cell| mesh.cell_groups(cell) == [2]));
}

#[test]
fn each_format_gives_the_square_with_its_groups() {
    for name in saved_like("square-") {
        let file = read(&name);
        assert!(file.warnings.is_empty(), "{name}: {:?}", file.warnings);
        assert_measures(&file.build().unwrap(), [1.0, 4.0], 1e-14);
        assert_groups(&file.build().unwrap());
    }
}

#[test]
fn mixed_cells_and_polyhedra_are_split_conformingly() {
    let file = read("mixed.msh");
    assert_eq!(file.notes.len(), 3, "{:?}", file.notes);
    assert_measures(&file.build().unwrap(), [3.0, 14.0], 1e-13);
    assert_groups(&file.build().unwrap());
    for name in saved_like("flow-polyhedron") {
        assert_measures(&read(&name).build().unwrap(), [7.0, 30.0], 1e-14);
    }
}

#[test]
fn one_file_of_a_partition_gets_a_warning() {
    for name in saved_like("part-") {
        assert!(
            read(&name).warnings.concat().contains("partition"),
            "{name}"
        );
    }
    let whole = mesh_file::parse(&crate::command::saved_mesh("partitioned-binary"));
    assert_eq!(whole.unwrap().warnings, [""; 0]);
}

#[test]
fn a_cell_in_two_groups_of_version_2_is_in_both() {
    let head = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n";
    let cells = "$Elements\n3\n1 2 2 5 1 1 2 3\n2 2 2 6 1 1 2 3\n3 2 2 6 2 1 3 4\n$EndElements\n";
    let mesh = mesh_file::parse([head, cells].concat().as_bytes())
        .unwrap()
        .build()
        .unwrap();
    assert_eq!(
        [mesh.cell_groups(0), mesh.cell_groups(1)],
        [&[5, 6][..], &[6]]
    );
}

fn refined(mesh: Mesh, times: usize) -> Mesh {
    (0..times).fold(mesh, |mesh, _| {
        mesh.refine(&vec![true; mesh.num_cells()]).unwrap()
    })
}

#[test]
fn refinement_follows_curved_elements_whether_or_not_facets_are_listed() {
    let mut disc = read("disc.msh");
    assert!(measures(&disc.build().unwrap())[0] < 0.9 * PI);
    disc.groups.clear();
    assert_measures(&refined(disc.build().unwrap(), 9), [PI, 2.0 * PI], 2e-3);
    let cylinder = read("cylinder.msh").build().unwrap();
    assert!(measures(&cylinder)[0] < 0.92 * PI);
    assert_measures(&refined(cylinder, 7), [PI, 4.0 * PI], 1e-2);
}

#[test]
fn pieces_cut_from_curved_facets_keep_their_shape() {
    for (name, cuts) in [("disc.msh", 3), ("cylinder.msh", 3)] {
        let mut file = read(name);
        let cut = refined(file.build().unwrap(), cuts);
        file.vertices = (0..cut.num_vertices())
            .map(|vertex| cut.vertex(vertex))
            .collect();
        file.cells = (0..cut.num_cells())
            .flat_map(|cell| cut.cell(cell).into_iter().take(cut.dim() + 1))
            .collect();
        (file.groups, file.cell_groups) = Default::default();
        let rebuilt = file.build().unwrap();
        for (cell, facet) in cut.boundary_facets() {
            let corners = (0..=cut.dim())
                .filter(|&i| i != facet)
                .map(|i| cut.vertex(cut.cell(cell)[i]));
            let centre: Point =
                [0, 1, 2].map(|j| corners.clone().map(|x| x[j] / cut.dim() as f64).sum());
            let on_wall =
                corners.clone().all(|[x, y, _]| x.hypot(y) > 0.99) && centre[2].fract() != 0.0;
            if on_wall || cut.dim() == 2 {
                let [x, y, _] = rebuilt.curved_point(cell, facet, centre).unwrap();
                assert!((x.hypot(y) - 1.0).abs() < 1e-3, "{name}");
            }
        }
    }
}

const TWO_PIECES: &str = r#"<VTKFile type="UnstructuredGrid"><UnstructuredGrid>
<Piece NumberOfPoints="3" NumberOfCells="1">
<Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">0 0 0 1 0 0 1 1 0</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity" format="ascii">0 1 2</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">3</DataArray>
<DataArray type="UInt8" Name="types" format="ascii">5</DataArray></Cells></Piece>
<Piece NumberOfPoints="3" NumberOfCells="1">
<Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">0 0 0 1 1.0000001 0 0 1 0</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity" format="ascii">0 1 2</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">3</DataArray>
<DataArray type="UInt8" Name="types" format="ascii">5</DataArray></Cells></Piece>
</UnstructuredGrid></VTKFile>"#;

#[test]
fn pieces_are_joined_from_one_file_or_several() {
    let joined = mesh_file::parse(TWO_PIECES.as_bytes()).unwrap();
    assert_measures(&joined.build().unwrap(), [1.0, 4.0], 1e-14);
    let (folder, lines) = (
        tempfile::tempdir().unwrap(),
        Vec::from_iter(TWO_PIECES.lines()),
    );
    for (name, own) in [("a.vtu", 1..6), ("b.vtu", 6..11)] {
        fs::write(
            folder.path().join(name),
            [&lines[..1], &lines[own], &lines[11..]].concat().concat(),
        )
        .unwrap();
    }
    let list = r#"<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid>
        <Piece Source="a.vtu"/><Piece Source="b.vtu"/></PUnstructuredGrid></VTKFile>"#;
    let path = folder.path().join("all.pvtu");
    fs::write(&path, list).unwrap();
    assert_eq!(mesh_file::read(&path).unwrap().cells, joined.cells);
    fs::remove_file(folder.path().join("b.vtu")).unwrap();
    assert!(
        mesh_file::read(&path)
            .unwrap_err()
            .to_string()
            .contains("b.vtu: cannot read")
    );
}

#[test]
fn faults_of_vtk_files_are_named() {
    for (change, cause) in [
        (("0 1 2<", "0 1 3<"), "cell 0 uses point 3"),
        (
            ("0 1 2<", "0 1<"),
            "mesh:4: in the array `connectivity`: it has 2 values, but 3",
        ),
        ((">5<", ">76<"), "cell type 76 is not supported"),
        ((">5<", ">9<"), "has 3 points, not 4"),
        (("1.0000001", "1,0000001"), "decimal comma"),
        (
            ("1.0000001", "nan"),
            "point 4 has a coordinate that is not finite",
        ),
        (("</UnstructuredGrid></VTKFile>", ""), "truncated"),
        (("Points=\"3\"", "Points=\"3000000000000\""), "the limit is"),
        (
            ("Grid\">", "Grid\" compressor=\"zstd\">"),
            "`zstd` is none of",
        ),
    ] {
        let error = mesh_file::parse(edited(TWO_PIECES, &[change]).as_bytes()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

/// Hexahedra on a grid of 3 × 3 × 3 points, which are numbered by `order`.
fn block(order: &[usize], place: impl Fn(usize, Point) -> Point) -> Mesh {
    let mut points = vec![[0.0; 3]; 27];
    (0..27).for_each(|i| points[order[i]] = place(i, [i % 3, i / 3 % 3, i / 9].map(|x| x as f64)));
    let cell = |first: usize| [0, 1, 4, 3, 9, 10, 13, 12].map(|step| order[first + step]);
    let mut grid = Grid::new(points).unwrap();
    grid.add_cells(
        "hexahedron",
        8,
        [0, 1, 3, 4, 9, 10, 12, 13].map(cell).as_flattened(),
    )
    .unwrap();
    Simplices::from_grid(grid).unwrap().build().unwrap()
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn distorted_or_thin_warped_hexahedra_conform_in_any_numbering(
        order in Just(Vec::from_iter(0..27)).prop_shuffle(),
        shifts in prop::collection::vec(prop::array::uniform3(-0.3..0.3), 27),
    ) {
        let distorted = block(&order, |i, point| [0, 1, 2].map(|j| point[j] + shifts[i][j]));
        let thin = block(&order, |i, [x, y, z]| [x, y, 1e-5 * z + shifts[i % 9][2]]);
        for mesh in [&distorted, &thin] {
            prop_assert_eq!(mesh.boundary_facets().count(), 6 * 4 * 2);
        }
        prop_assert!((measures(&thin)[0] / 8e-5 - 1.0).abs() < 1e-9);
    }
}
