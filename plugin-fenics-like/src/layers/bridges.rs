//! Halves the edges that join two walls, so that each cell touches them in one vertex or one edge.
//!
//! Bisection cannot do this, since it may never split the angle of a corner cell.

use super::walls::{Edge, Walls, difference, dot, edge};
use crate::mesh::{INTERIOR, Mesh};
use crate::traits::Point;
use hashbrown::HashMap;

/// A base cell or a part of one.
pub(super) struct Piece {
    pub origin: u32,
    pub cell: [u32; 4],
    pub labels: [u32; 4],
    /// The first and last of its local vertices that are on a wall.
    pub contact: Option<[usize; 2]>,
}

/// The pieces of all base cells in their order, and the vertices with the new midpoints.
pub(super) fn halve_bridges(base: &Mesh, walls: &Walls) -> (Vec<Piece>, Vec<Point>) {
    let mut on_wall = vec![false; base.vertices.len()];
    walls
        .levels
        .keys()
        .for_each(|&vertex| on_wall[vertex as usize] = true);
    let touches = |vertex: &u32| on_wall.get(*vertex as usize) == Some(&true);
    let (mut pieces, mut vertices, mut pending) = (Vec::new(), base.vertices.clone(), Vec::new());
    let mut midpoints = HashMap::<Edge, u32>::new();
    for (origin, (&cell, &labels)) in (0..).zip(base.cells.iter().zip(&base.facets)) {
        pending.push((cell, labels));
        while let Some((cell, labels)) = pending.pop() {
            let opposite = |i: usize| edge(cell[(i + 1) % 3], cell[(i + 2) % 3]);
            let is_bridge = |&i: &usize| {
                opposite(i).iter().all(touches) && !walls.edges.contains_key(&opposite(i))
            };
            let square = |i: usize| {
                let [a, b] = opposite(i).map(|vertex| vertices[vertex as usize]);
                dot(difference(a, b), difference(a, b))
            };
            let Some(apex) = (0..3)
                .filter(is_bridge)
                .max_by(|&i, &j| square(i).total_cmp(&square(j)))
            else {
                let contact = cell[..3]
                    .iter()
                    .position(touches)
                    .zip(cell[..3].iter().rposition(touches));
                pieces.push(Piece {
                    origin,
                    cell,
                    labels,
                    contact: contact.map(Into::into),
                });
                continue;
            };
            let middle = *midpoints.entry(opposite(apex)).or_insert_with(|| {
                let [a, b] = opposite(apex).map(|vertex| vertices[vertex as usize]);
                vertices.push([0, 1, 2].map(|i| 0.5 * (a[i] + b[i])));
                vertices.len() as u32 - 1
            });
            for (kept, replaced) in [(1, 2), (2, 1)] {
                let (mut cell, mut labels) = (cell, labels);
                (cell[(apex + replaced) % 3], labels[(apex + kept) % 3]) = (middle, INTERIOR);
                pending.push((cell, labels));
            }
        }
    }
    (pieces, vertices)
}
