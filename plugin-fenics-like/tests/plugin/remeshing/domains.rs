//! First meshes.

use std::array::from_fn;

use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{CellGroup, CurvedFacet, FacetGroup, Mesh};

use super::measures::{centre, corners, facet_corners};

pub fn unit_box(dim: usize, divisions: usize) -> Mesh {
    Mesh::rectangular(&[0.0; 3][..dim], &[1.0; 3][..dim], &[divisions; 3][..dim]).unwrap()
}

fn facet_vertices(mesh: &Mesh, cell: usize, facet: usize) -> Vec<usize> {
    let mut vertices = mesh.cell(cell)[..=mesh.dim()].to_vec();
    vertices.remove(facet);
    vertices
}

/// The image of a mesh under `map`, with the same boundary groups.
pub fn mapped(mesh: &Mesh, map: impl Fn(Point) -> Point) -> Mesh {
    let dim = mesh.dim();
    let points = (0..mesh.num_vertices()).flat_map(|v| map(mesh.vertex(v))[..dim].to_vec());
    let cells = (0..mesh.num_cells()).flat_map(|cell| mesh.cell(cell)[..=dim].to_vec());
    let mut facets = vec![Vec::new(); 10];
    for (cell, facet) in mesh.boundary_facets() {
        for &group in mesh.facet_groups(cell, facet) {
            facets[group as usize].extend(facet_vertices(mesh, cell, facet));
        }
    }
    let groups = (0..).zip(&facets);
    let groups: Vec<_> = groups
        .map(|(n, all)| FacetGroup::new(n, None, all))
        .collect();
    let (points, cells): (Vec<_>, Vec<_>) = (points.collect(), cells.collect());
    Mesh::new(dim, &points, &cells, &groups).unwrap()
}

/// Puts the cells whose centres pass each test into the groups 1, 2, and so on.
pub fn with_regions(mesh: Mesh, tests: &[&dyn Fn(Point) -> bool]) -> Mesh {
    let members = |test: &&dyn Fn(Point) -> bool| -> Vec<usize> {
        let cells = 0..mesh.num_cells();
        cells
            .filter(|&c| test(centre(&corners(&mesh, c))))
            .collect()
    };
    let members: Vec<_> = tests.iter().map(members).collect();
    let groups = (1..).zip(&members);
    let groups: Vec<_> = groups
        .map(|(n, all)| CellGroup::new(n, None, all))
        .collect();
    mesh.with_cell_groups(&groups).unwrap()
}

/// The height of the floor of [`bump`], which a cubic facet holds exactly.
pub fn floor([x, _, z]: Point) -> f64 {
    x * (1.0 - x) * (0.8 - 0.5 * z) - 0.2 * z * z
}

/// The image of a mesh of the unit box whose side y = 0 is bent to y = [`floor`].
pub fn bump(flat: &Mesh) -> Mesh {
    let bend = |x: Point| [x[0], x[1] + (1.0 - x[1]) * floor(x), x[2]];
    let mut facets = Vec::new();
    for (cell, facet) in flat.boundary_facets() {
        let c = facet_corners(flat, cell, facet);
        let mut nodes = Vec::new();
        for j in 0..=3 * (flat.dim() - 2) {
            for i in 0..=3 - j {
                let step = |n: usize, to: usize, k: usize| n as f64 / 3.0 * (c[to][k] - c[0][k]);
                nodes.push(bend(from_fn(|k| {
                    c[0][k] + step(i, 1, k) + step(j, c.len() - 1, k)
                })));
            }
        }
        facets.push((facet_vertices(flat, cell, facet), nodes));
    }
    let curved = facets
        .iter()
        .map(|(v, nodes)| CurvedFacet::new(v, 3, nodes));
    let curved: Vec<_> = curved.collect();
    mapped(flat, bend).with_curved_facets(&curved).unwrap()
}

/// Checks that the vertices of a [`bump`] are on its floor, and exactly on its flat sides.
#[track_caller]
pub fn assert_on_bump(mesh: &Mesh) {
    for (cell, facet) in mesh.boundary_facets() {
        let side = mesh.facet_groups(cell, facet)[0] as usize - 1;
        for x in facet_corners(mesh, cell, facet) {
            match side {
                2 => assert!((x[1] - floor(x)).abs() < 1e-13, "{x:?} is off the floor"),
                _ => assert_eq!(x[side / 2], (side % 2) as f64),
            }
        }
    }
}
