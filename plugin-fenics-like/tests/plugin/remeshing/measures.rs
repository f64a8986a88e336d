//! Measurements of a mesh through its public interface.

use std::array::from_fn;
use std::collections::BTreeMap;

use fosls_plugin::fosls_core::Simplex;
use fosls_plugin::fosls_core::metric::Metric;
use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{Mesh, RemeshOptions};

pub fn metrics_at(mesh: &Mesh, metric: impl Fn(Point) -> Metric) -> Vec<Metric> {
    (0..mesh.num_vertices())
        .map(|v| metric(mesh.vertex(v)))
        .collect()
}

pub fn remeshed(mesh: &Mesh, metric: impl Fn(Point) -> Metric) -> Mesh {
    mesh.remesh(&metrics_at(mesh, metric), RemeshOptions::default())
        .unwrap()
}

pub fn corners(mesh: &Mesh, cell: usize) -> Vec<Point> {
    let vertices = mesh.cell(cell);
    (0..=mesh.dim()).map(|i| mesh.vertex(vertices[i])).collect()
}

pub fn facet_corners(mesh: &Mesh, cell: usize, facet: usize) -> Vec<Point> {
    let mut corners = corners(mesh, cell);
    corners.remove(facet);
    corners
}

pub fn centre(corners: &[Point]) -> Point {
    from_fn(|j| corners.iter().map(|x| x[j]).sum::<f64>() / corners.len() as f64)
}

pub fn simplex(corners: &[Point]) -> Simplex<f64> {
    let dim = corners.len() - 1;
    let flat: Vec<f64> = corners.iter().flat_map(|x| x[..dim].to_vec()).collect();
    Simplex::new(dim, &flat).expect("the kernels accept every cell")
}

/// The measure of the cells with each set of groups, then that of the boundary facets.
pub fn measures(mesh: &Mesh) -> [BTreeMap<Vec<u32>, f64>; 2] {
    let [mut cells, mut facets] = [BTreeMap::new(), BTreeMap::new()];
    for cell in 0..mesh.num_cells() {
        let groups = mesh.cell_groups(cell).to_vec();
        *cells.entry(groups).or_default() += simplex(&corners(mesh, cell)).measure();
    }
    for (cell, facet) in mesh.boundary_facets() {
        let measure = simplex(&corners(mesh, cell)).facet_measure(facet).unwrap();
        let groups = mesh.facet_groups(cell, facet).to_vec();
        *facets.entry(groups).or_default() += measure;
    }
    [cells, facets]
}

#[track_caller]
pub fn assert_same_measures(before: &Mesh, after: &Mesh, tolerance: f64) {
    for (before, after) in measures(before).iter().zip(measures(after)) {
        assert!(before.keys().eq(after.keys()), "{before:?} and {after:?}");
        for (groups, measure) in before {
            let change = after[groups] / measure - 1.0;
            assert!(change.abs() < tolerance, "{groups:?} changed by {change}");
        }
    }
}

/// Passes the mesh through the validating constructor, which finds the boundary afresh and refuses
/// folded cells, and through the kernels from each vertex.
#[track_caller]
pub fn assert_valid(mesh: &Mesh) {
    let dim = mesh.dim();
    let coordinates = (0..mesh.num_vertices()).flat_map(|v| mesh.vertex(v)[..dim].to_vec());
    let cells = (0..mesh.num_cells()).flat_map(|cell| mesh.cell(cell)[..=dim].to_vec());
    let (coordinates, cells): (Vec<_>, Vec<_>) = (coordinates.collect(), cells.collect());
    let rebuilt = Mesh::new(dim, &coordinates, &cells, &[]).unwrap();
    assert!(rebuilt.boundary_facets().eq(mesh.boundary_facets()));
    for cell in 0..mesh.num_cells() {
        let mut corners = corners(mesh, cell);
        for _ in 0..=dim {
            corners.rotate_left(1);
            simplex(&corners);
        }
    }
}
