//! What remeshing keeps, for random domains and metrics.

use std::array::from_fn;
use std::collections::BTreeSet;

use fosls_plugin::fosls_core::metric::Metric;
use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{FacetGroup, Mesh, MeshError, RemeshOptions};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::domains::{assert_on_bump, bump, floor, mapped, unit_box, with_regions};
use super::measures::{
    assert_same_measures, assert_valid, centre, corners, facet_corners, remeshed,
};

fn seeded(seed: u8) -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32])
}

/// A layer of random direction and thickness through a random vertex.
fn random_layer(mesh: &Mesh, rng: &mut TestRng) -> impl Fn(Point) -> Metric + use<> {
    let dim = mesh.dim();
    let through = mesh.vertex(rng.random_range(0..mesh.num_vertices()));
    let normal: Point = from_fn(|j| {
        if j < dim {
            rng.random_range(-1.0..1.0)
        } else {
            0.0
        }
    });
    let along = rng.random_range(0.1..0.6) * (dim - 1) as f64;
    let across = along * 10.0_f64.powf(rng.random_range(-6.0..0.0) / (dim - 1) as f64);
    move |x| {
        let distance: f64 = (0..3).map(|j| normal[j] * (x[j] - through[j])).sum();
        Metric::layer(dim, &normal, (across + distance.abs()).min(along), along).unwrap()
    }
}

/// The unit box without a random quarter of its small boxes, so with holes, notches and pinches.
/// Its boundary facets are in two random groups that overlap, or in none.
fn riddled(dim: usize, rng: &mut TestRng) -> Mesh {
    let full = unit_box(dim, 6 - dim);
    let per_box = [2, 6][dim - 2];
    let kept: Vec<bool> = (0..full.num_cells() / per_box)
        .map(|_| rng.random_bool(0.75))
        .collect();
    let cells = (0..full.num_cells()).filter(|cell| kept[cell / per_box]);
    let cells: Vec<usize> = cells.flat_map(|c| full.cell(c)[..=dim].to_vec()).collect();
    let used = Vec::from_iter(BTreeSet::from_iter(cells.iter().copied()));
    let coordinates: Vec<f64> = used
        .iter()
        .flat_map(|&v| full.vertex(v)[..dim].to_vec())
        .collect();
    let cells: Vec<usize> = cells
        .iter()
        .map(|v| used.binary_search(v).unwrap())
        .collect();
    let facets = [0.5, 0.1].map(|share| -> Vec<usize> {
        let chosen = cells.chunks(dim + 1).filter(|_| rng.random_bool(share));
        chosen.flat_map(|cell| cell[1..].to_vec()).collect()
    });
    let groups = [0, 1].map(|n| FacetGroup::new(n as u32, None, &facets[n]));
    Mesh::new(dim, &coordinates, &cells, &groups).unwrap()
}

fn turn([x, y, z]: Point, dim: usize) -> Point {
    let (s, c) = (0.7 * (dim - 2) as f64).sin_cos();
    let (x, y) = (0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y);
    [x + 3.0, c * y - s * z, s * y + c * z]
}

fn points(mesh: &Mesh) -> Vec<Point> {
    (0..mesh.num_vertices()).map(|v| mesh.vertex(v)).collect()
}

#[test]
fn domains_and_groups_are_kept_through_many_meshes() {
    for (dim, seeds) in [(2, 60), (3, 8)] {
        for seed in 0..seeds {
            let mut rng = seeded(seed);
            let mut first = riddled(dim, &mut rng);
            if seed % 2 == 1 {
                first = mapped(&first, |x| turn(x, dim));
            }
            let middle = centre(&points(&first));
            let left = |x: Point| x[0] < middle[0];
            let near = |x: Point| (0..3).all(|j| (x[j] - middle[j]).abs() < 0.3);
            let first = with_regions(first, &[&left, &near]);
            let mut mesh = first.clone();
            for _ in 0..3 {
                mesh = remeshed(&mesh, random_layer(&mesh, &mut rng));
                assert_valid(&mesh);
                assert_same_measures(&first, &mesh, 1e-9);
                // A layer here has at most 60 rows, of 30 triangles or 160 tetrahedra.
                assert!(mesh.num_cells() < [2000, 10_000][dim - 2]);
            }
        }
    }
}

#[test]
fn oblique_sides_coarsen_down_to_the_corners_and_slight_kinks_stay() {
    for dim in 2..=3 {
        let coarse = |_| Metric::isotropic(dim, 100.0).unwrap();
        let mut rng = seeded(1);
        let mut mesh = mapped(&unit_box(dim, 4), |x| turn(x, dim));
        for _ in 0..6 {
            mesh = remeshed(&mesh, random_layer(&mesh, &mut rng));
        }
        let mesh = remeshed(&mesh, coarse);
        let on_boundary = mesh.boundary_facets().count();
        assert_eq!(on_boundary, [4, 12][dim - 2]);

        let dented = |x: Point| {
            if x[..2] == [0.5, 0.0] {
                [0.5, 1e-10, x[2]]
            } else {
                x
            }
        };
        let mesh = remeshed(&mapped(&unit_box(dim, 4), dented), coarse);
        for kink in [[0.25, 0.0, 0.0], [0.5, 1e-10, 0.0], [0.75, 0.0, 0.0]] {
            assert!(points(&mesh).contains(&kink), "{kink:?} is lost");
        }
    }
}

#[test]
fn the_sides_of_a_box_and_an_interface_keep_their_coordinates_exactly() {
    for dim in 2..=3 {
        let (low, high) = ([0.1, -0.7, 1.3], [1.1, 0.3, 2.3]);
        let first = Mesh::rectangular(&low[..dim], &high[..dim], &[2; 3][..dim]).unwrap();
        let mut mesh = with_regions(first, &[&|x| x[0] < 0.6]);
        let mut rng = seeded(2);
        for _ in 0..4 {
            mesh = remeshed(&mesh, random_layer(&mesh, &mut rng));
        }
        for (cell, facet) in mesh.boundary_facets() {
            let side = mesh.facet_groups(cell, facet)[0] as usize - 1;
            for x in facet_corners(&mesh, cell, facet) {
                assert_eq!(x[side / 2], [low, high][side % 2][side / 2]);
            }
        }
        for cell in 0..mesh.num_cells() {
            let left = mesh.cell_groups(cell) == [1];
            let on_its_side = |x: &Point| if left { x[0] <= 0.6 } else { x[0] >= 0.6 };
            assert!(corners(&mesh, cell).iter().all(on_its_side));
        }
    }
}

#[test]
fn boundary_vertices_stay_on_a_curved_wall() {
    for (dim, seeds) in [(2, 20), (3, 6)] {
        for seed in 0..seeds {
            let (mut mesh, mut rng) = (bump(&unit_box(dim, 3)), seeded(seed));
            for _ in 0..3 {
                mesh = remeshed(&mesh, random_layer(&mesh, &mut rng));
                assert_valid(&mesh);
                assert_on_bump(&mesh);
            }
        }
    }
}

#[test]
fn a_thin_layer_follows_a_curved_wall_in_one_call() {
    for (dim, thickness) in [(2, 1e-5), (3, 4e-3)] {
        let metric = |x: Point| {
            let normal = [
                (2.0 * x[0] - 1.0) * (0.8 - 0.5 * x[2]),
                1.0,
                0.5 * x[0] * (1.0 - x[0]) + 0.4 * x[2],
            ];
            Metric::layer(dim, &normal, thickness + (x[1] - floor(x)).abs(), 1.0).unwrap()
        };
        let mesh = remeshed(&bump(&unit_box(dim, 3)), metric);
        assert_valid(&mesh);
        assert_on_bump(&mesh);
        for (cell, facet) in mesh.boundary_facets() {
            let apex = corners(&mesh, cell)[facet];
            assert!(
                mesh.facet_groups(cell, facet) != [3] || apex[1] - floor(apex) < 5.0 * thickness
            );
        }
    }
}

#[test]
fn threads_units_and_offsets_do_not_matter() {
    for dim in 2..=3 {
        let first = unit_box(dim, 2);
        let layer = random_layer(&first, &mut seeded(3));
        let metrics: Vec<_> = points(&first).into_iter().map(layer).collect();
        let solve = |threads: usize, unit: f64, offset: f64| {
            let scaled: Vec<_> = metrics.iter().map(|m| m.scaled(unit).unwrap()).collect();
            let mesh = mapped(&first, |x| x.map(|x| unit * (x + offset)));
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let remesh = || mesh.remesh(&scaled, RemeshOptions::default()).unwrap();
            let mesh = pool.unwrap().install(remesh);
            let cells: Vec<_> = (0..mesh.num_cells()).map(|cell| mesh.cell(cell)).collect();
            let points: Vec<_> = points(&mesh).iter().map(|x| x.map(|x| x / unit)).collect();
            (cells, points)
        };
        let expected = solve(1, 1.0, 0.0);
        assert!(solve(3, 1.0, 0.0) == expected);
        assert!(solve(1, 2.0_f64.powi(-40), 0.0) == expected);
        for (unit, offset) in [(1e-9, 0.0), (3e7, 1000.0)] {
            let ratio = solve(1, unit, offset).0.len() as f64 / expected.0.len() as f64;
            assert!((ratio - 1.0).abs() < 0.05, "{ratio}");
        }
    }
}

#[test]
fn bad_input_is_refused() {
    let (mesh, options) = (Mesh::unit_square(), RemeshOptions::default());
    let mut metrics = vec![Metric::isotropic(2, 0.5).unwrap(); 13];
    let refusal = |metrics: &[Metric], options| mesh.remesh(metrics, options).unwrap_err();
    let count = MeshError::MetricCount {
        metrics: 12,
        vertices: 13,
    };
    assert_eq!(refusal(&metrics[1..], options), count);
    for gradation in [1.0, -2.0, f64::NAN] {
        let options = options.with_gradation(gradation);
        assert_eq!(refusal(&metrics, options), MeshError::Gradation);
    }
    for limit in [0, 1] {
        let expected = MeshError::CellLimit { limit, cells: 2 };
        assert_eq!(refusal(&metrics, options.with_max_cells(limit)), expected);
    }
    metrics[4] = Metric::isotropic(3, 0.5).unwrap();
    assert_eq!(
        refusal(&metrics, options),
        MeshError::MetricDimension { vertex: 4 }
    );
}
