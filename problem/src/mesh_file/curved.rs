//! The shape of the boundary, from the faces of higher-order cells that have no neighbour.

use fosls_core::point::difference;
use hashbrown::HashMap;

use super::patch::Patch;
use super::split::Split;
use crate::grid::{Grid, Interpolation, Interpolations, NodeIndex};

/// The boundary facets that are not flat.
pub(super) fn boundary(grid: &Grid, dim: usize, split: &Split) -> Vec<Patch> {
    let cells = grid.cells_of_dim(dim);
    if cells.clone().all(|cell| grid.kinds[cell].order == 1) {
        return Vec::new();
    }
    let mut lone = HashMap::new();
    for cell in cells.clone() {
        for &face in grid.kinds[cell].shape.facets() {
            let mut key = [NodeIndex::MAX; 4];
            key.iter_mut()
                .zip(face)
                .for_each(|(key, &i)| *key = grid.corners_of(cell)[i]);
            key.sort_unstable();
            if lone.remove(&key).is_none() {
                lone.insert(key, (cell, face));
            }
        }
    }
    let mut lone: Vec<_> = lone
        .into_values()
        .filter(|&(cell, _)| grid.kinds[cell].order > 1)
        .collect();
    lone.sort_unstable();
    let interpolations = Interpolations::new(cells.map(|cell| grid.kinds[cell]));
    let patches = |(cell, face): (usize, _)| {
        patches(grid, split, interpolations.of(grid.kinds[cell]), cell, face)
    };
    lone.into_iter().flat_map(patches).collect()
}

/// One for each simplex of a face that is curved.
fn patches(
    grid: &Grid,
    split: &Split,
    interpolation: &Interpolation,
    cell: usize,
    face: &[usize],
) -> Vec<Patch> {
    let (kind, corners) = (interpolation.kind, grid.corners_of(cell));
    // Measured from a corner, so that round-off follows the cell's size.
    let origin = grid.points[corners[face[0]] as usize];
    let nodes: Vec<_> = grid
        .places(grid.nodes_of(cell))
        .map(|node| difference(node, origin))
        .collect();
    let map: Vec<_> = interpolation.fit(&nodes).collect();
    let (mut parts, mut order) = (vec![face.to_vec()], usize::from(kind.order));
    if face.len() == 4 {
        let local = |&node: &NodeIndex| face.iter().copied().find(|&i| corners[i] == node);
        let triangles = split.triangles(face.iter().map(|&i| corners[i]), &grid.points);
        parts = triangles
            .iter()
            .map(|nodes| nodes.iter().filter_map(local).collect())
            .collect();
        // Along its diagonal, a quadrangle has twice its order.
        order *= 2;
    }
    let patch = |part: Vec<usize>| {
        let places = part
            .iter()
            .map(|&i| grid.points[corners[i] as usize])
            .collect();
        Patch::new(places, order, |weights| {
            let image =
                interpolation.value(&map, kind.shape.local(kind.shape.between(&part, &weights)));
            std::array::from_fn(|j| {
                image[j]
                    - part
                        .iter()
                        .zip(weights)
                        .map(|(&i, w)| w * nodes[i][j])
                        .sum::<f64>()
            })
        })
    };
    parts.into_iter().filter_map(patch).collect()
}
