//! Rivara's bisection on Fenris's meshes, which it can refine only uniformly itself. This stands for
//! a host's own refinement, and knows nothing of fosls.

use fenris::connectivity::Tri3d2Connectivity as Triangle;
use fenris::mesh::TriangleMesh2d;
use fenris::nalgebra::center;
use std::collections::HashMap;

/// Halves the marked triangles at their longest edges, then likewise any with a split edge.
pub fn refine(mesh: &TriangleMesh2d<f64>, marked: &[bool]) -> TriangleMesh2d<f64> {
    let (mut vertices, mut cells) = (mesh.vertices().to_vec(), mesh.connectivity().to_vec());
    let (mut marked, mut midpoints) = (marked.to_vec(), HashMap::new());
    let edge = |a: usize, b: usize| (a.min(b), a.max(b));
    let turns = |Triangle([a, b, c])| [[a, b, c], [b, c, a], [c, a, b]];
    while marked.contains(&true) {
        let mut next = Vec::new();
        for (&cell, &is_marked) in cells.iter().zip(&marked) {
            let length = |&[a, b, _]: &[usize; 3]| (vertices[a] - vertices[b]).norm();
            let longest = turns(cell)
                .into_iter()
                .max_by(|s, t| length(s).total_cmp(&length(t)));
            let Some([a, b, c]) = longest.filter(|_| is_marked) else {
                next.push(cell);
                continue;
            };
            let middle = *midpoints.entry(edge(a, b)).or_insert_with(|| {
                vertices.push(center(&vertices[a], &vertices[b]));
                vertices.len() - 1
            });
            next.extend([Triangle([a, middle, c]), Triangle([middle, b, c])]);
        }
        cells = next;
        let is_split = |&[a, b, _]: &[usize; 3]| midpoints.contains_key(&edge(a, b));
        marked = cells
            .iter()
            .map(|&cell| turns(cell).iter().any(is_split))
            .collect();
    }
    TriangleMesh2d::from_vertices_and_connectivity(vertices, cells)
}
