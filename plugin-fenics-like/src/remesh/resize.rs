//! Splits long edges and collapses short ones.

use super::Remesher;
use super::cavity::Cavity;
use super::draft::{Draft, Freedom, NONE, Vertex};
use super::tensor::place_on_edge;
use crate::mesh::vector::{advance, difference};
use crate::traits::Point;

/// An edge, and its length in the metric.
pub(super) type Measured = ([u32; 2], f64);

/// Orders lengths coarsely, so that ties keep the order of the mesh whatever the round-off.
fn rank(length: f64) -> u64 {
    (1.013 * length).to_bits() >> 49
}

impl<const D: usize> Draft<'_, D> {
    /// A vertex in no cell yet, at the share `t` of an edge. It has the metric of the nearer end.
    pub fn add_vertex(&mut self, edge: [u32; 2], shell: &[u32], t: f64) -> u32 {
        let freedom = self.carrier(edge, shell);
        let curved = match freedom {
            Freedom::Interior => None,
            _ => self
                .wings(edge, shell)
                .find_map(|(wall, _)| self.curved_label(wall)),
        };
        let extend = |places: &mut Vec<Point>| {
            let [a, b] = edge.map(|end| places[end as usize]);
            places.push(advance(a, t, difference(b, a)));
        };
        extend(&mut self.points);
        if !self.anchors.is_empty() {
            extend(&mut self.anchors);
        }
        self.vertices.push(Vertex {
            freedom,
            patch: curved.unwrap_or(NONE),
            ..*self.vertex(edge[usize::from(t > 0.5)])
        });
        self.stars.push(Vec::new());
        self.stars.len() as u32 - 1
    }

    fn drop_last_vertex(&mut self) {
        self.points.pop();
        self.anchors.pop();
        self.vertices.pop();
        self.stars.pop();
    }

    /// Splits an edge at the vertex that was last added, or else drops that vertex.
    pub fn split_at(&mut self, edge: [u32; 2], shell: &[u32], vertex: u32) -> bool {
        self.stars[vertex as usize].reserve(if D == 2 { 8 } else { 32 });
        let done = self.apply(Cavity {
            removed: &edge,
            cells: shell,
            apex: vertex,
        });
        match done {
            true => self.settle(vertex),
            false => self.drop_last_vertex(),
        }
        done
    }
}

impl<const D: usize> Remesher<'_, D> {
    /// The short edges and the long ones at vertices that changed since a time, the worst first.
    pub fn misfits(&mut self, since: u32) -> [Vec<Measured>; 2] {
        let draft = &self.draft;
        let (mut short, mut long) = (Vec::new(), Vec::new());
        let is_due = |vertex: u32| draft.vertex(vertex).changed >= since;
        for a in (0..draft.points.len() as u32).filter(|&a| is_due(a)) {
            for &b in self.neighbours.of(draft, a) {
                if b > a || !is_due(b) {
                    match draft.length([a, b]) {
                        length if length < 0.7 => short.push(([a, b], length)),
                        length if length > 1.42 => long.push(([a, b], length)),
                        _ => {}
                    }
                }
            }
        }
        short.sort_by_key(|&(_, length)| rank(length));
        long.sort_by_key(|&(_, length)| std::cmp::Reverse(rank(length)));
        [short, long]
    }

    /// Cuts an edge into parts whose lengths are near whole numbers.
    pub fn split(&mut self, (edge, length): Measured) -> bool {
        let (draft, shell) = (&mut self.draft, &mut self.cells);
        draft.shell(edge, shell);
        if shell.is_empty() {
            return false;
        }
        let parts = (length + 0.013).round().max(2.0);
        let [a, b] = draft.end_lengths(edge);
        let t = place_on_edge(a, b, (0.5 * parts).floor() / parts);
        let vertex = draft.add_vertex(edge, shell, t);
        let (point, homes) = (draft.point(vertex), edge.map(|end| draft.vertex(end).home));
        if let Some((gauge, home)) = homes
            .iter()
            .find_map(|&home| self.field.gauge_at(point, home))
        {
            let new = &mut draft.vertices[vertex as usize];
            (new.gauge, new.home) = (gauge, home);
        }
        let ring = self.neighbours.among(draft, shell, &edge);
        // A vertex in a wall cannot be replaced by one outside it.
        let freedom = draft.vertex(vertex).freedom;
        let crowds = |&other: &u32| {
            (freedom == Freedom::Interior || length < 2.0) && draft.length([vertex, other]) < 0.5
        };
        let cavity = Cavity {
            removed: &edge,
            cells: shell,
            apex: vertex,
        };
        if (length < 1e9 && ring.iter().any(crowds))
            || length < 2.0
                && draft
                    .rate(cavity, (0.2 as f32).min(draft.worst(shell)))
                    .is_none()
        {
            draft.drop_last_vertex();
            return false;
        }
        draft.split_at(edge, shell, vertex)
    }

    /// Removes the end of an edge whose loss leaves the better cells.
    pub fn collapse(&mut self, (edge, length): Measured) -> bool {
        let (draft, cells) = (&mut self.draft, &mut self.cells);
        draft.shell(edge, cells);
        if cells.is_empty() {
            return false;
        }
        let carrier = draft.carrier(edge, cells);
        let mut best: Option<([u32; 2], f32)> = None;
        for [removed, apex] in [edge, [edge[1], edge[0]]] {
            if draft.vertex(removed).freedom != carrier {
                continue;
            }
            let limit = if length < 0.4 { 2.0 } else { 1.5 };
            let too_long = |&other: &u32| {
                other != apex && {
                    let length = draft.length([apex, other]);
                    length > limit && length > 1.0 * draft.length([removed, other])
                }
            };
            if self.neighbours.of(draft, removed).iter().any(too_long) {
                continue;
            }
            let cavity = Cavity {
                removed: &[removed],
                cells: draft.star(removed),
                apex,
            };
            let floor = (0.7 as f32 * draft.worst(cavity.cells)).min(0.3 as f32);
            if let Some(quality) = draft.rate(cavity, best.map_or(floor, |best| 1.001 * best.1)) {
                best = Some(([removed, apex], quality));
            }
        }
        best.is_some_and(|([removed, apex], _)| {
            cells.clear();
            cells.extend(draft.star(removed));
            draft.apply(Cavity {
                removed: &[removed],
                cells,
                apex,
            })
        })
    }
}
