use std::fs;
use std::path::Path;

use fosls_plugin::Mesh;

use super::nodes::Nodes;
use super::*;

const LEVELS: [LevelRecord; 2] = [
    LevelRecord {
        cells: 16,
        dofs: 129,
        estimator: 0.5,
        estimated_error: None,
        seconds: 0.25,
        errors: None,
    },
    LevelRecord {
        cells: 32,
        dofs: 257,
        estimator: 0.25,
        estimated_error: Some(0.125),
        seconds: 1.0,
        errors: Some(TrueErrors {
            error_l2: 0.0,
            error_energy: 0.0,
            effectivity: None,
        }),
    },
];

fn position(mesh: &Mesh, cell: usize, point: Barycentric) -> Point {
    let vertex = |i: usize| mesh.vertex(mesh.cell(cell)[i]);
    std::array::from_fn(|j| (0..=mesh.dim()).map(|i| point[i] * vertex(i)[j]).sum())
}

/// Results with u given as a function of the position, and σ = the position.
fn with_results<T>(
    mesh: &Mesh,
    u_degree: usize,
    (u, u_range): (impl Fn(Point) -> f64 + Sync, [f64; 2]),
    inspect: impl FnOnce(&Results) -> T,
) -> T {
    let sample = &|at| Sample {
        u: u(at),
        outer_u: u(at),
        sigma: at,
        ..Sample::default()
    };
    inspect(&Results {
        mesh,
        u_degree,
        on_cell: &|cell| {
            let at = move |point| position(mesh, cell, point);
            Box::new(move |point| sample(at(point)))
        },
        at: &|point| fosls_plugin::locate(mesh, point).map(|_| sample(point)),
        u_range,
        squared_indicators: &vec![1.0; mesh.num_cells()],
        levels: &LEVELS,
        lines: &[],
        zoom: None,
    })
}

fn write_all(mesh: &Mesh, u: (impl Fn(Point) -> f64 + Sync, [f64; 2])) -> tempfile::TempDir {
    let directory = tempfile::tempdir().unwrap();
    let output = OutputDirectory::prepare(directory.path()).unwrap();
    with_results(mesh, 2, u, |results| output.write(results)).unwrap();
    directory
}

/// The rows of a PNG file, from the top.
fn picture(path: &Path) -> Vec<Vec<[u8; 3]>> {
    let file = std::io::Cursor::new(fs::read(path).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let stride = reader.next_frame(&mut bytes).unwrap().line_size;
    let rows = bytes.chunks(stride);
    rows.map(|row| row.as_chunks().0.to_vec()).collect()
}

#[test]
fn each_node_is_written_once_with_its_values() {
    for degree in 1..=4 {
        // The square has 13 vertices, 28 edges and 16 cells; the cube's nodes form a grid.
        let in_square = 13 + 28 * (degree - 1) + 8 * (degree - 1) * (degree.max(2) - 2);
        let in_cube = (2 * degree + 1usize).pow(3);
        let cases = [
            (Mesh::unit_square(), in_square),
            (Mesh::unit_cube(), in_cube),
        ];
        for (mesh, count) in cases.iter().filter(|(mesh, _)| mesh.dim() + degree < 7) {
            let u = |[x, y, z]: Point| x * x + 2.0 * y - z;
            let nodes = with_results(mesh, degree, (u, [0.0, 3.0]), Nodes::sample);
            assert_eq!(nodes.positions.len(), *count);
            for (node, &at) in nodes.positions.iter().enumerate() {
                assert!((nodes.samples[node].u - u(at)).abs() < 1e-14);
                assert!((0..3).all(|j| (nodes.samples[node].sigma[j] - at[j]).abs() < 1e-14));
            }
        }
    }
}

#[test]
fn the_history_leaves_unknown_values_empty() {
    let directory = write_all(&Mesh::unit_square(), (|_| 0.0, [0.0, 0.0]));
    assert_eq!(
        fs::read_to_string(directory.path().join("history.csv")).unwrap(),
        "level,cells,dofs,estimator,seconds,error_l2,error_energy,effectivity,estimated_error\n\
         0,16,129,5e-1,0.250000,,,,\n\
         1,32,257,2.5e-1,1.000000,0e0,0e0,,1.25e-1\n"
    );
    assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 5);
}

#[test]
fn the_picture_shows_the_solution_upright_and_without_gaps() {
    const VIRIDIS_ENDS: [[u8; 3]; 2] = [[68, 1, 84], [254, 232, 37]];
    let sliver = [0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0, 0.5, 0.5 + 1e-7];
    let stretched = Mesh::new(2, &sliver, &[0, 1, 2, 0, 2, 4, 0, 4, 3, 4, 2, 3], &[]).unwrap();
    for mesh in [Mesh::unit_square(), stretched, Mesh::unit_cube()] {
        let upper_left = |[x, y, _]: Point| f64::from(x < 0.25 && y > 0.5);
        let directory = write_all(&mesh, (upper_left, [0.0, 1.0]));
        let rows = picture(&directory.path().join("solution.png"));
        // The plot is 800 pixels square, with its corner at (85, 50).
        for (y, row) in rows[50..850].iter().enumerate() {
            for (x, &pixel) in row[85..885].iter().enumerate() {
                assert_eq!(pixel, VIRIDIS_ENDS[usize::from(x < 200 && y < 400)]);
            }
        }
    }
}

#[test]
fn pictures_are_drawn_in_any_units() {
    for (origin, width, height, u) in [
        (0.0, 1e-12, 1e-12, 1e-200),
        (1e9, 1.0, 1e-3, 1e200),
        (-3.0, 1e-6, 1e12, 5e-324),
    ] {
        let coordinates = [origin, 0.0, origin + width, 0.0, origin, height];
        let mesh = Mesh::new(2, &coordinates, &[0, 1, 2], &[]).unwrap();
        let directory = write_all(&mesh, (|p: Point| u * (p[1] / height), [0.0, u]));
        let rows = picture(&directory.path().join("solution.png"));
        let coloured = rows.concat().iter().filter(|[r, _, b]| r != b).count();
        assert!(coloured > 800 * 160 / 2);
    }
}

#[test]
fn the_zoom_finds_a_layer_and_spreads_it_over_the_picture() {
    const WIDTH: f64 = 1e-8;
    for mesh in [Mesh::unit_square(), Mesh::unit_cube()] {
        let directory = tempfile::tempdir().unwrap();
        let output = OutputDirectory::prepare(directory.path()).unwrap();
        let layer = |[_, y, _]: Point| ((y - 1.0) / WIDTH).exp();
        // In 3D, the point is on an edge of the cube.
        let zoom = Some(Window {
            at: [0.3, 1.0, (mesh.dim() - 2) as f64],
            size: None,
        });
        with_results(&mesh, 2, (layer, [0.0, 1.0]), |results| {
            output.write(&Results { zoom, ..*results })
        })
        .unwrap();

        // The wall halves the window. Viridis grows greener with u, from 1 to 232.
        let rows = picture(&directory.path().join("zoom.png"));
        let green: Vec<_> = rows[50..449].iter().map(|row| row[485][1]).collect();
        assert!(green.is_sorted_by(|a, b| a >= b) && green[0] > 225 && green[398] < 5);
        assert!((40..150).contains(&green.iter().filter(|&&green| green > 100).count()));
        assert!(directory.path().join("zoom-mesh.png").exists());
    }
}
