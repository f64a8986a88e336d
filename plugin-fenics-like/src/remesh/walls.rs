//! What must be kept of the domain.
//!
//! A wall is a connected set of facets in one plane, either on the boundary with one label or
//! between two groups of cells. Each curved facet of the first mesh is a wall too, as it is flat in
//! its anchors. A vertex moves only within all of its walls, so the domain stays the same.

use std::array::from_fn;

use super::draft::{Draft, Freedom, NONE};
use super::neighbours::Neighbours;
use crate::collections::Buckets;
use crate::mesh::INTERIOR;
use crate::simplex_mesh::Point;
use fosls_core::point::{difference, dot, facet_coordinates, facet_normal, moved, norm};

/// A point is on a plane or line if it misses by this share of the mesh's coordinates. Oblique
/// walls collect a few units of round-off over many meshes; with less they would fall apart.
const ROUND_OFF: f64 = 32.0 * f64::EPSILON;
/// A small facet fixes its plane poorly far away. This limits how far the tolerance grows for that.
const MAX_LEVERAGE: f64 = 1e3;
/// Directions whose cosine is lower meet in a kink, even between cells as small as round-off.
const ALIGNED: f64 = 1.0 - 1e-6;

/// A facet of the boundary or of an interface.
struct Facet<const D: usize> {
    vertices: [u32; D],
    label: u32,
    normal: Point,
    /// Each cell beside it, with the local number of the facet. The two are equal on the boundary.
    sides: [(u32, usize); 2],
}

impl<const D: usize> Draft<'_, D> {
    /// Replaces the labels of facets by walls, and finds the freedom of each vertex.
    pub fn find_walls(&mut self) {
        let mut facets = self.kept_facets();
        // The largest facet of a wall fixes its plane best.
        facets.sort_by_cached_key(|facet| std::cmp::Reverse(norm(facet.normal).to_bits()));
        let corners = (0..).zip(&facets);
        let corners = corners.flat_map(|(n, facet)| facet.vertices.map(|vertex| (vertex, n)));
        let around: Buckets<u32> = Buckets::new(self.points.len(), corners);

        let mut walls = vec![NONE; facets.len()];
        let mut pending = Vec::new();
        for (first, seed) in facets.iter().enumerate() {
            if walls[first] != NONE {
                continue;
            }
            walls[first] = self.wall_labels.len() as u32;
            self.wall_labels.push(seed.label);
            pending.push(first);
            while let Some(facet) = pending.pop() {
                for next in smooth_neighbours(&facets, &around, facet) {
                    if walls[next] == NONE && self.continues(seed, &facets[next]) {
                        walls[next] = walls[first];
                        pending.push(next);
                    }
                }
            }
        }

        for (facet, &wall) in facets.iter().zip(&walls) {
            for (cell, local) in facet.sides {
                self.cells[cell as usize].walls[local] = wall;
            }
            for vertex in facet.vertices {
                let vertex = &mut self.vertices[vertex as usize];
                vertex.freedom = Freedom::Fixed;
                if self.given.patch(facet.label).is_some() {
                    vertex.patch = facet.label;
                }
            }
        }
        let (mut neighbours, mut shell) = (Neighbours::default(), Vec::new());
        for vertex in 0..self.points.len() as u32 {
            let around = around.get(vertex as usize).iter();
            let own: Vec<u32> = around.map(|&facet| walls[facet as usize]).collect();
            if !own.is_empty() {
                let freedom = self.freedom_in(&own, vertex, &mut neighbours, &mut shell);
                self.vertices[vertex as usize].freedom = freedom;
            }
        }
    }

    fn kept_facets(&self) -> Vec<Facet<D>> {
        let regions = &self.given.cell_labels;
        let mut facets = Vec::new();
        for (number, cell) in (0..).zip(&self.cells) {
            for local in 0..=D {
                let (label, vertices) = (cell.walls[local], cell.facet::<D>(local));
                let mut sides = [(number, local); 2];
                if label == INTERIOR {
                    // An interface is listed from the side with the lower label.
                    let beyond = regions.first().and_then(|_| self.across(number, local));
                    let is_higher =
                        |&other: &u32| regions[other as usize] > regions[number as usize];
                    let Some(other) = beyond.filter(is_higher) else {
                        continue;
                    };
                    let shared = self.cell(other).vertices.map(|v| vertices.contains(&v));
                    sides[1] = (other, shared.iter().take_while(|&&is| is).count());
                }
                facets.push(Facet {
                    vertices,
                    label,
                    normal: facet_normal(&vertices.map(|v| self.point(v))),
                    sides,
                });
            }
        }
        facets
    }

    /// Whether a facet belongs to the wall of `seed`, given that it touches that wall.
    fn continues(&self, seed: &Facet<D>, facet: &Facet<D>) -> bool {
        if facet.label != seed.label || self.given.patch(seed.label).is_some() {
            return facet.label == seed.label;
        }
        let corners = seed.vertices.map(|v| self.point(v));
        let noise = ROUND_OFF * dot(seed.normal.map(f64::abs), self.reach);
        let in_plane = |&vertex: &u32| {
            let point = self.point(vertex);
            let leverage: f64 = facet_coordinates(&corners, point)
                .map(f64::abs)
                .iter()
                .sum();
            let height = dot(seed.normal, difference(point, corners[0]));
            height.abs() <= noise * leverage.min(MAX_LEVERAGE)
        };
        aligned(seed.normal, facet.normal) && facet.vertices.iter().all(in_plane)
    }

    /// The freedom of a vertex whose facets lie in these walls.
    fn freedom_in(
        &self,
        walls: &[u32],
        vertex: u32,
        neighbours: &mut Neighbours,
        shell: &mut Vec<u32>,
    ) -> Freedom {
        let one_wall = walls.iter().all(|&wall| wall == walls[0]);
        if D == 2 {
            let slides = one_wall && walls.len() == 2;
            return if slides {
                Freedom::Wall
            } else {
                Freedom::Fixed
            };
        }
        let mut ends = Vec::new();
        for &other in neighbours.of(self, vertex) {
            if self.vertex(other).freedom == Freedom::Interior {
                continue;
            }
            self.shell([vertex, other], shell);
            if self.carrier([vertex, other], shell) == Freedom::Ridge {
                let wings = || self.wings([vertex, other], shell);
                if !walls.iter().all(|&wall| wings().any(|wing| wing.0 == wall)) {
                    return Freedom::Fixed;
                }
                ends.push(other);
            }
        }
        match ends[..] {
            [] if one_wall => Freedom::Wall,
            [a, b] if self.is_between(vertex, [a, b]) => Freedom::Ridge,
            _ => Freedom::Fixed,
        }
    }

    fn is_between(&self, vertex: u32, ends: [u32; 2]) -> bool {
        let places = match self.vertex(vertex).patch {
            NONE => &self.points,
            _ => &self.anchors,
        };
        let [x, a, b] = [vertex, ends[0], ends[1]].map(|v| places[v as usize]);
        let on_line = moved(a, facet_coordinates(&[a, b], x)[1], difference(b, a));
        aligned(difference(x, a), difference(b, x))
            && norm(difference(x, on_line)) <= ROUND_OFF * norm(self.reach)
    }

    /// The wall facets that hold an edge, as the wall and the third vertex, which is [`NONE`] in
    /// 2D. A facet of an interface comes twice.
    pub fn wings(&self, edge: [u32; 2], shell: &[u32]) -> impl Iterator<Item = (u32, u32)> {
        let facets = shell
            .iter()
            .flat_map(|&cell| self.cell(cell).wall_facets::<D>());
        facets.filter_map(move |(wall, vertices)| {
            let third = vertices.into_iter().find(|v| !edge.contains(v));
            let holds_edge = edge.iter().all(|end| vertices.contains(end));
            holds_edge.then(|| (wall, third.unwrap_or(NONE)))
        })
    }

    /// The wall facets at a vertex. A facet of an interface comes twice.
    pub fn facets_at(&self, vertex: u32) -> impl Iterator<Item = (u32, [u32; D])> {
        let facets = self
            .cells_around(vertex)
            .flat_map(|cell| cell.wall_facets::<D>());
        facets.filter(move |(_, facet)| facet.contains(&vertex))
    }

    /// The freedom of a point inside an edge.
    pub fn carrier(&self, edge: [u32; 2], shell: &[u32]) -> Freedom {
        if edge
            .iter()
            .any(|&end| self.vertex(end).freedom == Freedom::Interior)
        {
            return Freedom::Interior;
        }
        let (mut first, mut second) = (None, None);
        for wing in self.wings(edge, shell) {
            let first = *first.get_or_insert(wing);
            if wing != first && (wing.0 != first.0 || wing != *second.get_or_insert(wing)) {
                return Freedom::Ridge;
            }
        }
        first.map_or(Freedom::Interior, |_| Freedom::Wall)
    }

    /// The label of a wall if it is curved.
    pub fn curved_label(&self, wall: u32) -> Option<u32> {
        let label = self.wall_labels[wall as usize];
        self.given.patch(label).map(|_| label)
    }
}

fn aligned(a: Point, b: Point) -> bool {
    dot(a, b) > ALIGNED * norm(a) * norm(b)
}

/// The facets that meet this one in an edge (in 2D, a vertex) which no third facet shares.
fn smooth_neighbours<const D: usize>(
    facets: &[Facet<D>],
    around: &Buckets<u32>,
    facet: usize,
) -> impl Iterator<Item = usize> {
    (0..D).filter_map(move |i| {
        let [a, b] = from_fn(|k| facets[facet].vertices[(i + k * (D - 2)) % D]);
        let others = around.get(a as usize).iter().map(|&other| other as usize);
        let mut others = others.filter(|&n| n != facet && facets[n].vertices.contains(&b));
        others.next().filter(|_| others.next().is_none())
    })
}
