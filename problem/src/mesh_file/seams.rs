//! Cells that touch without sharing their nodes.

use fosls_core::point::{difference, norm};
use fosls_plugin::search::{Bounds, BoxTree};
use fosls_plugin::traits::Point;
use hashbrown::HashSet;

use crate::grid::{Grid, NodeIndex};

/// Copies of a node lie within this share of its shortest edge. More could join the sides of a thin
/// gap, and less would miss copies in single precision.
const SAME_PLACE: f64 = 1e-3;

/// Joins the copies of nodes in a file that comes in pieces, or gives each cell nodes of its own.
pub(super) fn join(grid: &mut Grid, dim: usize) {
    let mut seen = vec![false; grid.points.len()];
    let mut corners = grid
        .cells_of_dim(dim)
        .flat_map(|cell| grid.corners_of(cell));
    let is_shared = corners.any(|&node| std::mem::replace(&mut seen[node as usize], true));
    drop(corners);
    if is_shared && !grid.in_pieces {
        return;
    }
    let mut shortest = vec![f64::INFINITY; grid.points.len()];
    for corners in grid.cells_of_dim(dim).map(|cell| grid.corners_of(cell)) {
        for &node in corners {
            let edges = grid
                .places(corners)
                .map(|other| norm(difference(other, grid.points[node as usize])));
            shortest[node as usize] = edges
                .filter(|&edge| edge > 0.0)
                .fold(shortest[node as usize], f64::min);
        }
    }
    let corners: Vec<_> = (0..grid.points.len())
        .filter(|&node| shortest[node].is_finite())
        .collect();
    let reach =
        |&node: &usize| Bounds::around([grid.points[node]]).widened(SAME_PLACE * shortest[node]);
    let tree = BoxTree::new(corners.iter().map(reach).collect());
    // A node that no earlier one has claimed stands for all that lie within each other's reach.
    let mut new: Vec<_> = (0..grid.points.len() as NodeIndex).collect();
    let mut joined = 0;
    for (index, &node) in corners.iter().enumerate() {
        if new[node] as usize == node {
            tree.visit(&Bounds::around([grid.points[node]]), |other| {
                let copy = corners[other];
                let is_near = tree.boxes()[index].meets(&Bounds::around([grid.points[copy]]));
                if copy > node && new[copy] as usize == copy && is_near {
                    new[copy] = node as NodeIndex;
                    joined += 1;
                }
            });
        }
    }
    if joined > 0 {
        grid.renumber(&new);
        grid.notes.push(format!(
            "the file repeats nodes for each piece or cell; {joined} copies were joined"
        ));
    }
}

/// Parts that touch without sharing their nodes have a boundary between them.
pub(super) fn warning(vertices: &[Point]) -> Option<String> {
    let mut seen = HashSet::with_capacity(vertices.len());
    // Adding 0 turns −0 into 0.
    let is_repeat = |vertex: &&Point| !seen.insert(vertex.map(|x| (x + 0.0).to_bits()));
    let [x, y, z] = vertices.iter().find(is_repeat)?;
    Some(format!(
        "different nodes lie at the same place, such as ({x:?}, {y:?}, {z:?}), so the cells there \
         are not joined; unless a slit is meant, use Coherence or BooleanFragments in Gmsh"
    ))
}
