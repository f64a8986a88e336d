use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, RngSeed, TestRng};

use crate::simplex_mesh::{Point, SimplexMesh};
use crate::{Mesh, MeshError};

fn corners(mesh: &Mesh, cell: usize) -> Vec<Point> {
    let vertices = mesh.cell(cell);
    (0..=mesh.dim).map(|i| mesh.vertex(vertices[i])).collect()
}

/// The length, area or volume of a simplex, by Gram–Schmidt.
fn measure(corners: &[Point]) -> f64 {
    let dot = |a: Point, b: Point| (0..3).map(|j| a[j] * b[j]).sum::<f64>();
    let mut heights: Vec<Point> = Vec::new();
    let mut measure = 1.0;
    for corner in &corners[1..] {
        let mut edge: Point = from_fn(|j| corner[j] - corners[0][j]);
        for &height in &heights {
            let share = dot(edge, height) / dot(height, height);
            edge = from_fn(|j| edge[j] - share * height[j]);
        }
        heights.push(edge);
        measure *= dot(edge, edge).sqrt() / heights.len() as f64;
    }
    measure
}

fn group_measures(mesh: &Mesh) -> BTreeMap<u32, f64> {
    let mut measures = BTreeMap::new();
    for (cell, facet) in mesh.boundary_facets() {
        let mut corners = corners(mesh, cell);
        corners.remove(facet);
        for &group in mesh.facet_groups(cell, facet) {
            *measures.entry(group).or_default() += measure(&corners);
        }
    }
    measures
}

/// Measure over diameter^dim, which similar cells share.
fn shape(mesh: &Mesh, cell: usize) -> f64 {
    let corners = corners(mesh, cell);
    let lengths = corners
        .iter()
        .flat_map(|&a| corners.iter().map(move |&b| measure(&[a, b])));
    measure(&corners) / lengths.fold(0.0, f64::max).powi(mesh.dim as i32)
}

fn worst_shape(mesh: &Mesh) -> f64 {
    let shapes = (0..mesh.num_cells()).map(|cell| shape(mesh, cell));
    shapes.fold(f64::INFINITY, f64::min)
}

/// Passes the mesh through the validating constructor, which finds the boundary afresh.
fn rebuilt(mesh: &Mesh) -> Mesh {
    let dim = mesh.dim;
    let coordinates = mesh.vertices.iter().flat_map(|v| v[..dim].to_vec());
    let cells = (0..mesh.num_cells()).flat_map(|cell| mesh.cell(cell)[..=dim].to_vec());
    let (coordinates, cells): (Vec<_>, Vec<_>) = (coordinates.collect(), cells.collect());
    Mesh::new(dim, &coordinates, &cells, &[]).unwrap()
}

fn unit_box(dim: usize) -> Mesh {
    [Mesh::unit_square, Mesh::unit_cube][dim - 2]()
}

fn seeded(seed: [u8; 32]) -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &seed)
}

/// The unit box with random edges split at random places, and cells in random vertex order.
fn unstructured(dim: usize, rng: &mut TestRng) -> Mesh {
    let start = unit_box(dim);
    let (mut vertices, mut cells, mut facets) = (
        start.vertices.clone(),
        start.cells.clone(),
        start.facets.clone(),
    );
    for _ in 0..25 {
        let (cell, first) = (rng.random_range(0..cells.len()), rng.random_range(0..dim));
        let ends = [first, rng.random_range(first + 1..=dim)].map(|i| cells[cell][i]);
        let [a, b] = ends.map(|end| vertices[end as usize]);
        let (new, share) = (vertices.len() as u32, rng.random_range(0.3..0.7));
        vertices.push(from_fn(|j| a[j] + share * (b[j] - a[j])));
        for cell in 0..cells.len() {
            let places = ends.map(|end| cells[cell][..=dim].iter().position(|&v| v == end));
            if let [Some(i), Some(j)] = places {
                cells.push(cells[cell]);
                facets.push(facets[cell]);
                for (child, replaced, kept) in [(cell, i, j), (cells.len() - 1, j, i)] {
                    cells[child][replaced] = new;
                    facets[child][kept] = crate::mesh::INTERIOR;
                }
            }
        }
    }
    for (cell, labels) in cells.iter_mut().zip(&mut facets) {
        for i in 1..=dim {
            let j = rng.random_range(0..=i);
            cell.swap(i, j);
            labels.swap(i, j);
        }
    }
    start.with_cells(vertices, cells, facets)
}

fn around_vertex(mesh: &Mesh, vertex: u32) -> Vec<bool> {
    let touches = |cell: &[u32; 4]| cell[..=mesh.dim].contains(&vertex);
    mesh.cells.iter().map(touches).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn refinement_keeps_conformity_volume_and_groups(dim in 2..=3usize, seed: [u8; 32]) {
        let rng = &mut seeded(seed);
        let mut mesh = unstructured(dim, rng);
        for _ in 0..7 {
            let share = rng.random_range(1.0..40.0) / mesh.num_cells() as f64;
            let marked: Vec<_> = mesh.cells.iter().map(|_| rng.random_bool(share)).collect();
            let (fine, parents) = mesh.refine_with_parents(&marked).unwrap();

            // A hanging node would leave an inner facet with one cell.
            prop_assert!(rebuilt(&fine).boundary_facets().eq(fine.boundary_facets()));
            let volume: f64 = (0..fine.num_cells()).map(|c| measure(&corners(&fine, c))).sum();
            prop_assert!((volume - 1.0).abs() < 1e-12);
            let groups = group_measures(&fine);
            prop_assert_eq!(groups.len(), 2 * dim);
            prop_assert!(groups.values().all(|side| (side - 1.0).abs() < 1e-12));

            let cells: BTreeSet<_> = fine.cells.iter().collect();
            prop_assert!(mesh.cells.iter().zip(&marked).all(|(c, &m)| !(m && cells.contains(c))));
            let (old, new) = fine.vertices.split_at(mesh.num_vertices());
            prop_assert_eq!(old, &mesh.vertices);
            prop_assert_eq!(new.len(), parents.len());
            for (vertex, ends) in new.iter().zip(parents) {
                let [a, b] = ends.map(|end| fine.vertex(end as usize));
                prop_assert_eq!(*vertex, from_fn(|j| (a[j] + b[j]) / 2.0));
            }
            mesh = fine;
        }
    }

    #[test]
    fn shapes_stop_decaying(dim in 2..=3usize, seed: [u8; 32]) {
        let rng = &mut seeded(seed);
        let mut mesh = unstructured(dim, rng);
        let vertex = rng.random_range(0..mesh.num_vertices() as u32);
        let first = worst_shape(&mesh);
        let mut worst = Vec::new();
        for _ in 0..2 {
            for _ in 0..6 * dim {
                mesh = mesh.refine(&around_vertex(&mesh, vertex)).unwrap();
            }
            worst.push(worst_shape(&mesh));
        }
        prop_assert!(worst[0] > first / 10.0, "{first} fell to {worst:?}");
        prop_assert!(worst[1] > 0.99 * worst[0].min(first), "{first} fell to {worst:?}");
    }

    /// The bounds are Sewell's for triangles, and Arnold, Mukherjee and Pouly's for tetrahedra.
    #[test]
    fn one_cell_has_finitely_many_shapes(dim in 2..=3usize, seed: [u8; 32]) {
        let rng = &mut seeded(seed);
        let coordinates: Vec<f64> = (0..dim * (dim + 1)).map(|_| rng.random()).collect();
        let mut mesh = Mesh::new(dim, &coordinates, &[0, 1, 2, 3][..=dim], &[]).unwrap();
        let mut shapes = Vec::new();
        for _ in 0..11 {
            mesh = mesh.refine(&vec![true; mesh.num_cells()]).unwrap();
            shapes.extend((0..mesh.num_cells()).map(|cell| shape(&mesh, cell)));
        }
        shapes.sort_by(f64::total_cmp);
        shapes.dedup_by(|a, b| *a < *b * (1.0 + 1e-8));
        prop_assert!(shapes.len() <= [4, 72][dim - 2], "{} shapes", shapes.len());
    }
}

#[test]
fn a_marked_cell_is_bisected_once() {
    for mut mesh in [Mesh::unit_square(), Mesh::unit_cube()] {
        for _ in 0..6 {
            let cells = mesh.num_cells();
            assert_eq!(mesh.refine(&vec![false; cells]).unwrap().cells, mesh.cells);
            mesh = mesh.refine(&vec![true; cells]).unwrap();
            assert_eq!(mesh.num_cells(), 2 * cells);
        }
    }
}

#[test]
fn ties_between_edges_do_not_depend_on_units() {
    // An equilateral triangle and a regular tetrahedron.
    let root = 3f64.sqrt();
    let triangle = Mesh::new(2, &[0.0, 0.0, 1.0, 0.0, 0.5, root / 2.0], &[0, 1, 2], &[]);
    let regular = [0., 0., 0., 1., 1., 0., 1., 0., 1., 0., 1., 1.];
    for mesh in [triangle, Mesh::new(3, &regular, &[0, 1, 2, 3], &[])] {
        let mesh = mesh.unwrap();
        let cells_in_units = |unit: f64| {
            let mut mesh = mesh.clone();
            for vertex in &mut mesh.vertices {
                (0..mesh.dim).for_each(|j| vertex[j] = (vertex[j] + 0.1 * j as f64 + 0.7) * unit);
            }
            for _ in 0..4 {
                mesh = mesh.refine(&around_vertex(&mesh, 1)).unwrap();
            }
            mesh.cells
        };
        for unit in [1e-6, 0.0254, 0.3, 7.0, 1e6] {
            assert_eq!(cells_in_units(unit), cells_in_units(1.0));
        }
    }
}

#[test]
fn refinement_ends_with_an_error_at_the_limit_of_precision() {
    let mut mesh = Mesh::unit_square();
    let (marks, cells) = (1, 16);
    let miscounted = mesh.refine(&[true]).unwrap_err();
    assert_eq!(miscounted, MeshError::MarkCount { marks, cells });
    for level in 0..120 {
        match mesh.refine(&around_vertex(&mesh, 4)) {
            Ok(fine) => mesh = fine,
            Err(error) => {
                assert!(matches!(error, MeshError::CellTooSmall { .. }));
                assert!(level > 85, "cells of size 1e-13 are representable");
                return;
            }
        }
    }
    panic!("cells of size 1e-18 at (0.5, 0.5) were accepted");
}
