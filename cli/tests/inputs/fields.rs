//! Data from files and arrays. `grids/write.py` wrote the files.

use fosls_cli::field::{FileField, Wanted};
use fosls_cli::grid::{FileError, Grid};
use fosls_plugin::Mesh;
use fosls_plugin::traits::{Coefficient, Point, SimplexMesh, Site};

use crate::command::{edited, utf16};
use crate::formats::{path_of, saved, saved_like};

fn at(field: &FileField, point: Point) -> Result<Vec<f64>, FileError> {
    let mut values = vec![0.0; field.components()];
    field.values_at(&[point], &mut values).map(|()| values)
}

fn flow(file: impl AsRef<[u8]>) -> Result<FileField, FileError> {
    FileField::parse(file.as_ref(), "flow velocity", 2, Wanted::Vector)
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, FileError>, parts: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

/// Evenly spread points of the unit cube.
fn samples(count: usize) -> impl Iterator<Item = Point> {
    (1..=count).map(|i| [2.0, 3.0, 5.0].map(|prime: f64| (i as f64 * prime.sqrt()).fract()))
}

/// Also at the corners, and just outside, where the nearest point counts.
#[track_caller]
fn assert_flow(field: &FileField, name: &str) {
    let corners = [
        [0.0; 3],
        [1.0, 1.0, 0.0],
        [1.02, 0.3, 0.0],
        [-0.01, -0.01, 0.0],
    ];
    let points: Vec<_> = samples(50).chain(corners).collect();
    let mut values = vec![0.0; 2 * points.len()];
    field.values_at(&points, &mut values).unwrap();
    for (point, found) in points.iter().zip(values.chunks(2)) {
        let [x, y, _] = point.map(|x| x.clamp(0.0, 1.0));
        let error = (found[0] - (1.0 + x + 2.0 * y)).hypot(found[1] - (3.0 * x - y));
        assert!(error < 1e-12, "{name} at {point:?}: {found:?}");
    }
}

#[test]
fn every_saving_gives_the_same_flow() {
    for name in saved_like("flow-") {
        let field = FileField::read(&path_of(&name), "Flow Velocity", 2, Wanted::Vector).unwrap();
        assert_flow(&field, &name);
        assert_eq!(field.warnings(), [""; 0]);
    }
}

#[test]
fn resaved_text_gives_the_same_flow() {
    for name in [
        "ascii.vtu",
        "base64.vtu",
        "appended-zlib.vtu",
        "42-ascii.vtk",
        "51-ascii.vtk",
    ] {
        let clean = String::from_utf8(saved(format!("flow-{name}"))).unwrap();
        for text in [
            format!("\u{FEFF}{}", clean.replace('\n', " \r\n")).into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            clean.trim_end().into(),
            utf16(&format!("\u{FEFF}{clean}"), u16::to_le_bytes),
        ] {
            assert_flow(&flow(text).unwrap(), name);
        }
    }
}

#[test]
fn a_truncated_file_is_refused_or_has_lost_nothing() {
    for name in saved_like("flow-") {
        let whole = saved(&name);
        for length in (0..whole.len()).step_by(7) {
            if let Ok(field) = flow(&whole[..length]) {
                assert_flow(&field, &format!("{name} cut at {length}"));
            }
        }
    }
}

#[test]
fn each_type_of_cell_interpolates_at_its_order() {
    for (name, dim, cells) in [
        ("2d.msh", 2, 8),
        ("2d.vtu", 2, 7),
        ("3d.msh", 3, 14),
        ("3d.vtu", 3, 12),
    ] {
        let read = |field| {
            FileField::parse(&saved(format!("cells-{name}")), field, dim, Wanted::Scalar).unwrap()
        };
        let (power, order) = (read("power"), read("order"));
        for (cell, [x, y, z]) in (0..cells).cycle().zip(samples(20 * cells)) {
            let [x, y, z] = [0.15 + 0.2 * x, 0.15 + 0.2 * y, 0.25 * z * (dim - 2) as f64];
            let point = [2.0 * cell as f64 + x, y, z];
            let expected = (1.0 + x + 2.0 * y - z).powf(at(&order, point).unwrap()[0]);
            let found = at(&power, point).unwrap()[0];
            assert!(
                (found / expected - 1.0).abs() < 1e-10,
                "{name}, cell {cell}: {found} for {expected}"
            );
        }
    }
}

fn position_on(kind: &str, points: &[Point], dim: usize) -> FileField {
    let mut grid = Grid::new(points.to_vec()).unwrap();
    grid.add_cells(kind, points.len(), &Vec::from_iter(0..points.len()))
        .unwrap();
    grid.add_point_data("x", 3, points.concat()).unwrap();
    FileField::from_grid(grid, "x", dim, Wanted::Vector).unwrap()
}

/// Any cell reproduces its own position, if its map is inverted rightly.
#[test]
fn curved_collapsed_and_stretched_cells_are_inverted() {
    let is_exact = |field: &FileField, point: Point, within: Point| {
        let found = at(field, point).unwrap();
        assert!(
            (0..found.len()).all(|j| (found[j] - point[j]).abs() < within[j]),
            "{found:?} for {point:?}"
        );
    };
    let bulging = [
        [0.0, 0.0],
        [1.0, 0.0],
        [0.0, 1.0],
        [0.5, -0.2],
        [0.7, 0.7],
        [0.0, 0.5],
    ];
    let bulging = position_on("triangle6", &bulging.map(|[x, y]| [x, y, 0.0]), 2);
    let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    let base = square.map(|[x, y]| [x, y, 0.0]);
    let pyramid = position_on("pyramid", &[&base[..], &[[0.5, 0.5, 1.0]]].concat(), 3);
    let collapsed = position_on(
        "hexahedron",
        &[base, square.map(|[x, _]| [x, 0.5, 1.0])].concat(),
        3,
    );
    let thin = position_on(
        "quad",
        &square.map(|[x, y]| [5.0 + x, 1e-7 * y * (1.0 + 9.0 * x), 0.0]),
        2,
    );
    for [s, t, u] in samples(300).chain([[0.5, 0.5, 1.0], [0.9, 0.1, 1.0 - 1e-7]]) {
        let (radius, angle) = (0.98 * s, 1.57 * t);
        is_exact(
            &bulging,
            [radius * angle.cos(), radius * angle.sin(), 0.0],
            [1e-10; 3],
        );
        is_exact(&bulging, [0.3 + 0.4 * s, -0.16 * t, 0.0], [1e-10; 3]);
        let narrowed = |x: f64| 0.5 + (x - 0.5) * (1.0 - u);
        is_exact(&pyramid, [narrowed(s), narrowed(t), u], [1e-10; 3]);
        is_exact(&collapsed, [s, narrowed(t), u], [1e-10; 3]);
        is_exact(
            &thin,
            [5.0 + s, 1e-7 * t * (1.0 + 9.0 * s), 0.0],
            [1e-10, 1e-17, 0.0],
        );
    }
}

#[test]
fn a_point_far_outside_or_a_wrong_field_says_what_the_file_holds() {
    let path = path_of("flow-ascii.vtu");
    let read = |field, dim, wanted| FileField::read(&path, field, dim, wanted);
    let field = read("flow velocity", 2, Wanted::Vector).unwrap();
    assert_says(
        at(&field, [1.5, 0.5, 0.0]),
        &["flow-ascii.vtu", "(1.5, 0.5)", "from (0, 0) to (1, 1)"],
    );
    let holds = [
        "no field `velocity`",
        "`pressure` (point data, 1 component)",
        "did you mean `flow velocity`",
    ];
    assert_says(read("velocity", 2, Wanted::Vector), &holds);
    assert_says(
        read("pressure", 2, Wanted::Vector),
        &["1 component, but a vector"],
    );
    assert_says(read("flow velocity", 2, Wanted::Scalar), &["3 components"]);
    assert_says(
        read("flow velocity", 2, Wanted::ScalarOrTensor),
        &["3 components"],
    );
    assert_says(read("flow velocity", 3, Wanted::Vector), &["cells are 2D"]);
    let second = read("flow velocity", 2, Wanted::Component(1)).unwrap();
    assert!((at(&second, [1.0, 0.5, 0.0]).unwrap()[0] - 2.5).abs() < 1e-14);

    let covers = |length| {
        field.check_covers(&Mesh::rectangular(&[0.0; 2], &[length, 1.0], &[3, 3]).unwrap())
    };
    assert_eq!(covers(1.001).unwrap(), None);
    assert!(covers(1.05).unwrap().unwrap().contains("by 5 %"));
    assert_says(covers(1.2), &["has no value at (1.2, 0)"]);
}

#[test]
fn a_2d_problem_takes_one_layer_across_z_and_no_other() {
    let layers = |count: usize, turn: fn(Point) -> Point| {
        let layer = |z: usize| {
            [
                [0, 0, z],
                [1, 0, z],
                [2, 0, z],
                [0, 1, z],
                [1, 1, z],
                [2, 1, z],
            ]
        };
        let points: Vec<_> = (0..=count)
            .flat_map(layer)
            .map(|x| turn(x.map(|x| x as f64)))
            .collect();
        let cells = (0..count).flat_map(|z| [6 * z, 6 * z + 1]);
        let nodes: Vec<_> = cells
            .flat_map(|first| [0, 1, 4, 3, 6, 7, 10, 9].map(|i| first + i))
            .collect();
        let mut grid = Grid::new(points).unwrap();
        grid.add_cells("hexahedron", 8, &nodes).unwrap();
        grid.add_cell_data("U", 3, [1.0, 2.0, 0.0, 3.0, 4.0, 0.5].repeat(count))
            .unwrap();
        FileField::from_grid(grid, "U", 2, Wanted::Vector)
    };
    let field = layers(1, |[x, y, z]| [x, y, 7.0 + z]).unwrap();
    assert_eq!(at(&field, [1.5, 0.5, 0.0]).unwrap(), [3.0, 4.0]);
    assert!(field.warnings()[0].contains("third component of `U` reaches 0.5"));
    assert_says(layers(2, |x| x), &["one layer across y"]);
}

const VIEWS: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes
$Elements\n3\n7 1 0 1 2\n8 2 0 1 2 3\n9 2 0 1 3 4\n$EndElements
$ElementData\n1\n\"k\"\n1\n0.5\n3\n1\n1\n2\n9 20\n8 10\n$EndElementData
$ElementData\n1\n\"k\"\n1\n0\n3\n0\n1\n2\n9 0\n8 0\n$EndElementData
$NodeData\n1\n\"part\"\n0\n3\n0\n1\n3\n3 1\n2 1\n1 1\n$EndNodeData
$ElementNodeData\n1\n\"jump\"\n0\n3\n0\n1\n2\n8 3 0 1 1\n9 3 5 5 5\n$EndElementNodeData
";

#[test]
fn views_follow_tags_and_take_the_last_step() {
    let view = |text: &str, name| FileField::parse(text.as_bytes(), name, 2, Wanted::Scalar);
    let (below, above) = ([0.75, 0.25, 0.0], [0.25, 0.75, 0.0]);
    for (name, expected) in [("k", [10.0, 20.0]), ("jump", [0.75, 5.0])] {
        let found = [below, above].map(|point| at(&view(VIEWS, name).unwrap(), point).unwrap()[0]);
        assert!((found[0] - expected[0]).hypot(found[1] - expected[1]) < 1e-14);
    }
    assert!(view(VIEWS, "k").unwrap().notes()[0].contains("2 time steps"));
    let part = view(VIEWS, "part").unwrap();
    assert!((at(&part, [0.5, 0.5, 0.0]).unwrap()[0] - 1.0).abs() < 1e-14);
    assert_says(at(&part, [0.48, 0.5, 0.0]), &["missing or not finite"]);
    assert_says(
        view(&edited(VIEWS, &[("9 20", "6 20")]), "k"),
        &["element 6"],
    );
}

#[test]
fn a_point_on_a_jump_takes_the_side_of_its_own_cell() {
    let field = FileField::parse(VIEWS.as_bytes(), "k", 2, Wanted::Scalar).unwrap();
    let mesh = Mesh::new(
        2,
        &[0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0],
        &[0, 2, 3, 0, 1, 2],
        &[],
    )
    .unwrap();
    let mut values = [0.0; 2];
    field
        .eval_at(&Site::new(&mesh, 0..2), &[mesh.vertex(2); 2], &mut values)
        .unwrap();
    assert_eq!(values, [20.0, 10.0]);
}

#[test]
fn tensors_come_row_by_row() {
    let tensor = |values: &[f64]| {
        let mut grid = Grid::new(vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]).unwrap();
        grid.add_cells("triangle", 3, &[0, 1, 2]).unwrap();
        grid.add_cell_data("K", values.len(), values.to_vec())
            .unwrap();
        at(
            &FileField::from_grid(grid, "K", 2, Wanted::ScalarOrTensor).unwrap(),
            [0.0; 3],
        )
        .unwrap()
    };
    for values in [
        &[2, 1, 1, 3][..],
        &[2, 3, 9, 1, 8, 7],
        &[2, 1, 7, 1, 3, 8, 7, 8, 9],
    ] {
        assert_eq!(
            tensor(&Vec::from_iter(values.iter().map(|&x| f64::from(x)))),
            [2.0, 1.0, 1.0, 3.0]
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn claimed_sizes_take_no_memory() {
    use crate::command::{Outcome, PROBLEM, folder_with};
    let points = |compressor: &str, header: &[u32]| {
        let head = format!(
            r#"<VTKFile type="UnstructuredGrid" compressor="{compressor}"><UnstructuredGrid>
            <Piece NumberOfPoints="80000000"><Points><DataArray type="Float64" format="appended" offset="0"/>
            </Points></Piece></UnstructuredGrid><AppendedData encoding="raw">_"#
        );
        let header = header.iter().flat_map(|size| size.to_le_bytes());
        head.bytes()
            .chain(header)
            .chain([0; 64])
            .collect::<Vec<_>>()
    };
    let legacy = |rest: &str| format!("# vtk DataFile Version 3.0\n\n{rest}\n").into_bytes();
    const BYTES: u32 = 80_000_000 * 24;
    for (file, cause) in [
        (points("", &[BYTES]), "fewer bytes than it claims"),
        (
            points("vtkZLibDataCompressor", &[1, BYTES, 0, 64]),
            "compressed block",
        ),
        (
            points("vtkLZ4DataCompressor", &[1, BYTES, 0, 64]),
            "compressed block",
        ),
        (
            points("vtkLZMADataCompressor", &[1, BYTES, 0, 64]),
            "compressed block",
        ),
        (
            points("vtkZLibDataCompressor", &[BYTES, 1, 0]),
            "fewer bytes than it claims",
        ),
        (
            legacy("BINARY\nDATASET POLYDATA\nPOINTS 99999999 double"),
            "truncated",
        ),
        (
            legacy("ASCII\nDATASET POLYDATA\nPOINTS 99999999 double"),
            "truncated",
        ),
        (
            legacy("ASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 460 460 460"),
            "lists no points",
        ),
    ] {
        let folder = folder_with(PROBLEM, file);
        let capped = std::process::Command::new("sh")
            .args(["-c", "ulimit -v 1000000 && exec \"$0\" solve problem.toml"])
            .arg(env!("CARGO_BIN_EXE_fosls"))
            .env("RAYON_NUM_THREADS", "2")
            .current_dir(&folder)
            .output();
        Outcome::from(capped.unwrap()).is_refused(&["mesh.msh", cause]);
    }
}

#[test]
fn bounds_show_a_spike_at_one_node_wherever_it_is() {
    const N: usize = 61;
    let place = |node: usize| [node % N, node / N, 0].map(|i| i as f64 / (N - 1) as f64);
    let firsts = (0..N * (N - 1)).filter(|node| node % N < N - 1);
    let nodes: Vec<_> = firsts
        .flat_map(|first| [first, first + 1, first + N + 1, first + N])
        .collect();
    let mesh = Mesh::unit_square();
    for spike in (0..N * N).step_by(197) {
        let mut grid = Grid::new((0..N * N).map(place).collect()).unwrap();
        grid.add_cells("quad", 4, &nodes).unwrap();
        grid.add_point_data(
            "f",
            1,
            (0..N * N).map(|node| f64::from(node == spike)).collect(),
        )
        .unwrap();
        let field = FileField::from_grid(grid, "f", 2, Wanted::Scalar).unwrap();
        let around = |[x, y, _]: Point, reach: f64| {
            let corners = [
                [x - reach, y - 0.5 * reach, 0.0],
                [x + 0.3 * reach, y + reach, 0.0],
            ];
            let found = field.enclose(&Site::new(&mesh, 0..1), &corners).unwrap();
            (found.spread, found.smooth)
        };
        for reach in [0.05, 0.2, 0.7, 5.0] {
            assert_eq!(around(place(spike), reach), (1.0, false));
        }
        assert_eq!(around(place(spike), 0.01), (1.0, true));
        assert_eq!(
            around(place(spike).map(|x| (x + 0.5).fract()), 0.04),
            (0.0, true)
        );
    }
}
