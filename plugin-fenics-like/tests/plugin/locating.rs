//! Point location.

use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{Locator, Mesh};
use std::array::from_fn;

/// Evenly spread points of the unit cube.
fn samples(count: usize) -> impl Iterator<Item = Point> {
    (1..=count).map(|i| [2.0, 3.0, 5.0].map(|prime: f64| (i as f64 * prime.sqrt()).fract()))
}

/// The image of a grid on the unit square or cube, each box cut around its diagonal.
fn grid(dim: usize, n: usize, map: impl Fn(Point) -> Point) -> Mesh {
    let strides = [1, n + 1, (n + 1) * (n + 1)];
    let paths: &[&[usize]] = match dim {
        2 => &[&[0, 1], &[1, 0]],
        _ => &[
            &[0, 1, 2],
            &[0, 2, 1],
            &[1, 0, 2],
            &[1, 2, 0],
            &[2, 0, 1],
            &[2, 1, 0],
        ],
    };
    let (mut coordinates, mut cells) = (Vec::new(), Vec::new());
    for vertex in 0..(n + 1).pow(dim as u32) {
        let index = strides.map(|stride| vertex / stride % (n + 1));
        coordinates.extend(&map(index.map(|i| i as f64 / n as f64))[..dim]);
        for path in paths.iter().filter(|_| !index.contains(&n)) {
            cells.push(vertex);
            for &axis in *path {
                cells.push(cells[cells.len() - 1] + strides[axis]);
            }
        }
    }
    Mesh::new(dim, &coordinates, &cells, &[]).unwrap()
}

fn position(mesh: &Mesh, cell: usize, weights: [f64; 4]) -> Point {
    let corner = |i: usize| mesh.vertex(mesh.cell(cell)[i]);
    from_fn(|j| (0..=mesh.dim()).map(|i| weights[i] * corner(i)[j]).sum())
}

fn hard_meshes(dim: usize) -> [Mesh; 4] {
    let n = if dim == 2 { 40 } else { 9 };
    let graded = |t: f64| if t > 0.0 { 1e-9_f64.powf(1.0 - t) } else { t };
    [
        grid(dim, n, |point| point),
        grid(dim, n, |[x, y, z]| [x, 1.0 + 1e-7 * y, z]),
        grid(dim, n, |[x, y, z]| {
            [0.8 * x - 0.6e-7 * y, 0.6 * x + 0.8e-7 * y, z]
        }),
        grid(dim, n, |point| point.map(graded)),
    ]
}

#[test]
fn a_point_made_in_a_cell_is_found_there_with_its_weights() {
    for mesh in [2, 3].into_iter().flat_map(hard_meshes) {
        let (locator, dim) = (Locator::new(&mesh), mesh.dim());
        for (cell, [a, b, c]) in samples(mesh.num_cells()).enumerate() {
            let raw = [0.6, 0.1 + a, 0.1 + b, (dim - 2) as f64 * (0.1 + c)];
            let weights = raw.map(|weight| weight / raw.iter().sum::<f64>());
            let point = position(&mesh, cell, weights);
            let (found, barycentric) = locator.locate(&mesh, point).unwrap();
            assert_eq!(found, cell);
            assert!((0..=dim).all(|i| (barycentric[i] - weights[i]).abs() < 1e-6));
        }
    }
}

#[test]
fn vertices_and_points_on_the_boundary_are_found() {
    for mesh in [2, 3].into_iter().flat_map(hard_meshes) {
        let locator = Locator::new(&mesh);
        for vertex in 0..mesh.num_vertices() {
            assert!(locator.locate(&mesh, mesh.vertex(vertex)).is_some());
        }
        for (cell, facet) in mesh.boundary_facets() {
            let weights = from_fn(|i| f64::from(i != facet) / mesh.dim() as f64);
            let point = position(&mesh, cell, weights);
            assert!(locator.locate(&mesh, point).is_some());
        }
    }
}

#[test]
fn the_nearest_point_of_a_box_is_the_clamped_one() {
    for (dim, height) in [(2, 1.0), (2, 1e-7), (3, 1.0), (3, 1e-7)] {
        let mesh = grid(dim, 7, |[x, y, z]| [x * x, height * y, z]);
        let (locator, top) = (Locator::new(&mesh), [1.0, height, (dim - 2) as f64]);
        for sample in samples(500) {
            let point: Point = from_fn(|j| (2.0 * sample[j] - 0.5) * top[j]);
            let clamped: Point = from_fn(|j| point[j].clamp(0.0, top[j]));
            let gap = |a: Point| {
                (0..3)
                    .map(|j| (a[j] - point[j]).powi(2))
                    .sum::<f64>()
                    .sqrt()
            };
            let (cell, weights, distance) = locator.nearest(&mesh, point).unwrap();
            for found in [distance, gap(position(&mesh, cell, weights))] {
                assert!((found - gap(clamped)).abs() < 1e-14);
            }
            assert!(weights.iter().all(|&weight| weight > -1e-12));
            assert_eq!(locator.locate(&mesh, point).is_some(), clamped == point);
        }
    }
}

#[test]
fn a_point_that_is_not_finite_or_another_mesh_finds_nothing() {
    let (mesh, finer) = (grid(2, 2, |point| point), grid(2, 9, |point| point));
    let locator = Locator::new(&finer);
    assert_eq!(locator.nearest(&finer, [f64::NAN, 0.5, 0.0]), None);
    assert_eq!(locator.nearest(&mesh, [0.9, 0.9, 0.0]), None);
}
