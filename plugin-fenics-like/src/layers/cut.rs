//! Cuts layers into the base cells that touch a wall.
//!
//! Each edge that leaves a wall vertex is divided at that vertex's distances from the wall. A base
//! cell has two such edges, and is triangulated by zipping their points together in the order of
//! distance. Every new triangle has a short edge on a base edge, so its largest angle stays about
//! that of the base cell however thin it is.

use super::bridges::{Piece, halve_bridges};
use super::walls::{Edge, Wall, Walls, difference, dot, edge};
use crate::mesh::{INTERIOR, Mesh};
use crate::traits::Point;
use hashbrown::HashMap;
use std::ops::Range;

/// Cuts stay within this share of an edge.
pub(super) const REACH: f64 = 0.55;
/// The least sine of the angle between an edge and the wall that is allowed for.
const FLATTEST: f64 = 0.2;

/// A point on an edge that leaves a wall.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rung {
    vertex: u32,
    /// −∞ on the wall.
    pub level: f64,
    /// Whether this is the far end of the edge rather than a cut.
    pub is_end: bool,
    /// The base cell's vertices that span the edge, as a bit set.
    support: u8,
}

/// A cell in a layer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slice {
    /// The wall vertices whose cuts bound it. Equal if its base cell has only one.
    pub anchors: [u32; 2],
    pub normal: Point,
    /// Its corners, by ascending level.
    pub rungs: [Rung; 3],
}

/// A base mesh with its layers.
pub(super) struct Cut {
    pub mesh: Mesh,
    /// For each cell its base cell, and its place in a layer if it has one.
    pub origins: Vec<(u32, Option<Box<Slice>>)>,
    /// For each wall edge with cuts: the edge, and the cells of its base cell from the wall outwards.
    pub stacks: Vec<(Edge, Wall, Range<usize>)>,
}

struct Cutter<'a> {
    walls: &'a Walls,
    normals: HashMap<u32, Vec<Point>>,
    /// The first new vertex of each edge that has been divided.
    divided: HashMap<[u32; 2], u32>,
    vertices: Vec<Point>,
}

impl Cutter<'_> {
    /// The points on the edge from local vertex `from`, on a wall, to `to`, both included.
    fn chain(&mut self, cell: &[u32; 4], from: usize, to: usize) -> Vec<Rung> {
        let (start, end) = (
            self.vertices[cell[from] as usize],
            self.vertices[cell[to] as usize],
        );
        let along = difference(end, start);
        let length = along[0].hypot(along[1]);
        let heights = self.normals[&cell[from]]
            .iter()
            .map(|&normal| -dot(along, normal));
        let height = heights
            .filter(|&height| height > 0.05 * length)
            .fold(length, f64::min)
            .max(FLATTEST * length);
        // A cut must be wide enough for the coordinates to resolve it to a few digits.
        let finest = 1e-13 * start[0].abs().max(start[1].abs());
        let fits =
            |level: &&f64| (finest..REACH * height).contains(&(self.walls.unit * level.exp2()));
        let levels = self.walls.levels[&cell[from]].iter().filter(fits);
        let first = *self
            .divided
            .entry([cell[from], cell[to]])
            .or_insert_with(|| {
                let first = self.vertices.len() as u32;
                let point = |level: &f64| {
                    [0, 1, 2]
                        .map(|i| start[i] + along[i] * (self.walls.unit * level.exp2() / height))
                };
                self.vertices.extend(levels.clone().map(point));
                first
            });
        let mut chain = vec![Rung {
            vertex: cell[from],
            level: f64::NEG_INFINITY,
            is_end: false,
            support: 1 << from,
        }];
        chain.extend(levels.zip(first..).map(|(&level, vertex)| Rung {
            vertex,
            level,
            is_end: false,
            support: 1 << from | 1 << to,
        }));
        chain.push(Rung {
            vertex: cell[to],
            level: (height / self.walls.unit).log2(),
            is_end: true,
            support: 1 << to,
        });
        chain
    }

    /// The triangles between two chains.
    fn zip<'r>(&self, mut left: &'r [Rung], mut right: &'r [Rung], triangles: &mut Vec<[Rung; 3]>) {
        let span = |a: &Rung, b: &Rung| {
            let along = difference(
                self.vertices[a.vertex as usize],
                self.vertices[b.vertex as usize],
            );
            dot(along, along)
        };
        loop {
            let advance_left = match (left, right) {
                // Of two diagonals, the shorter gives the smaller angles.
                ([a, next_a, ..], [b, next_b, ..])
                    if next_a.level == next_b.level || next_a.is_end && next_b.is_end =>
                {
                    span(next_a, b) <= span(a, next_b) * (1.0 + 1e-14)
                }
                ([_, next_a, ..], [_, next_b, ..]) => next_a.level < next_b.level,
                ([_, _, ..], _) => true,
                (_, [_, _, ..]) => false,
                _ => return,
            };
            let (a, b) = (left[0], right[0]);
            let chain = if advance_left { &mut left } else { &mut right };
            *chain = &chain[1..];
            triangles.push([a, b, chain[0]]);
        }
    }

    /// The triangles of a base cell with these local vertices on walls, from the wall outwards.
    fn triangles(&mut self, cell: &[u32; 4], [a, b]: [usize; 2]) -> Vec<[Rung; 3]> {
        let mut triangles = Vec::new();
        if a == b {
            let (left, right) = (
                self.chain(cell, a, (a + 1) % 3),
                self.chain(cell, a, (a + 2) % 3),
            );
            triangles.push([left[0], left[1], right[1]]);
            self.zip(&left[1..], &right[1..], &mut triangles);
        } else {
            let (left, right) = (
                self.chain(cell, a, 3 - a - b),
                self.chain(cell, b, 3 - a - b),
            );
            let (last_left, last_right) = (left.len() - 2, right.len() - 2);
            self.zip(&left[..=last_left], &right[..=last_right], &mut triangles);
            triangles.push([left[last_left], right[last_right], left[last_left + 1]]);
        }
        triangles
    }
}

impl Cut {
    pub fn new(base: &Mesh, walls: &Walls) -> Self {
        let (pieces, vertices) = halve_bridges(base, walls);
        let mut cutter = Cutter {
            walls,
            normals: HashMap::new(),
            divided: HashMap::new(),
            vertices,
        };
        for (edge, wall) in &walls.edges {
            edge.iter()
                .for_each(|&vertex| cutter.normals.entry(vertex).or_default().push(wall.normal));
        }

        let (mut cells, mut facets, mut origins, mut stacks) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for Piece {
            origin,
            ref cell,
            labels,
            contact,
        } in pieces
        {
            let Some([a, b]) = contact else {
                cells.push(*cell);
                facets.push(labels);
                origins.push((origin, None));
                continue;
            };
            let (anchors, triangles) = ([cell[a], cell[b]], cutter.triangles(cell, [a, b]));
            let wall = walls.edges.get(&edge(cell[a], cell[b]));
            let normal = wall.map_or(cutter.normals[&cell[a]][0], |wall| wall.normal);
            stacks.extend(wall.filter(|_| triangles.len() > 1).map(|wall| {
                (
                    edge(cell[a], cell[b]),
                    *wall,
                    cells.len()..cells.len() + triangles.len(),
                )
            }));
            for mut rungs in triangles {
                rungs.sort_by(|a, b| a.level.total_cmp(&b.level));
                // An edge that leaves out a vertex of the base cell lies on the facet opposite.
                let label =
                    |i: usize| match !(rungs[(i + 1) % 3].support | rungs[(i + 2) % 3].support) & 7
                    {
                        0 => INTERIOR,
                        missing => labels[missing.trailing_zeros() as usize],
                    };
                cells.push([rungs[0].vertex, rungs[1].vertex, rungs[2].vertex, 0]);
                facets.push([label(0), label(1), label(2), INTERIOR]);
                origins.push((
                    origin,
                    Some(Box::new(Slice {
                        anchors,
                        normal,
                        rungs,
                    })),
                ));
            }
        }
        Self {
            mesh: base
                .with_cells(cutter.vertices, cells, facets)
                .with_regions_of(base, origins.iter().map(|origin| origin.0)),
            origins,
            stacks,
        }
    }
}
