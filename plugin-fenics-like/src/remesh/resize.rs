//! Splits long edges and collapses short ones.

use super::cavity::{Cavity, TIE};
use super::draft::{Draft, Freedom, NONE, Vertex};
use super::sweeps::Remesher;
use super::tensor::place_on_edge;
use crate::simplex_mesh::Point;
use fosls_core::point::{difference, moved};

/// Edges between these lengths are left alone. The halves of a long edge are not short.
const SHORT: f64 = 0.7;
const LONG: f64 = 1.42;
/// A collapse may stretch edges to this length. With less, coarsening stalls; with more, it only
/// makes work for the splits.
const LONGEST_MERGED: f64 = 1.6;
/// A collapse may leave cells of this quality, or of this share of the worst one before it.
const MERGED_QUALITY: f32 = 0.2;
const KEPT_QUALITY: f32 = 0.7;
/// A new interior vertex keeps this far from the others. A swap removes its edge instead.
const CLEARANCE: f64 = 0.51;
/// A factor that keeps thresholds off the round lengths of structured meshes.
const OFF_ROUND: f64 = 1.0137;

/// An edge, and its length in the metric.
type Measured = ([u32; 2], f64);

/// Orders lengths coarsely, so that ties keep the order of the mesh whatever the round-off.
fn rank(length: f64) -> u64 {
    (OFF_ROUND * length).to_bits() >> 49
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
            places.push(moved(a, t, difference(b, a)));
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
        if done {
            self.settle(vertex);
        } else {
            self.drop_last_vertex();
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
                        length if length < SHORT => short.push(([a, b], length)),
                        length if length > LONG => long.push(([a, b], length)),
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
    pub fn split(&mut self, edge: [u32; 2], length: f64) -> bool {
        let (draft, shell) = (&mut self.draft, &mut self.cells);
        draft.shell(edge, shell);
        if shell.is_empty() {
            return false;
        }
        let parts = (OFF_ROUND * length).round().max(2.0);
        let [a, b] = draft.end_lengths(edge);
        let t = place_on_edge(a, b, (0.5 * parts).floor() / parts);
        let vertex = draft.add_vertex(edge, shell, t);
        if let Some((gauge, home)) = self
            .field
            .gauge_at(draft.point(vertex), draft.vertex(vertex).home)
        {
            let new = &mut draft.vertices[vertex as usize];
            (new.gauge, new.home) = (gauge, home);
        }
        let crowds = |&other: &u32| draft.length([vertex, other]) < CLEARANCE;
        if draft.vertex(vertex).freedom == Freedom::Interior
            && self
                .neighbours
                .among(draft, shell, &edge)
                .iter()
                .any(crowds)
        {
            draft.drop_last_vertex();
            return false;
        }
        draft.split_at(edge, shell, vertex)
    }

    /// Removes the end of an edge whose loss leaves the better cells.
    pub fn collapse(&mut self, edge: [u32; 2]) -> bool {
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
            let too_long = |&other: &u32| {
                other != apex && {
                    let length = draft.length([apex, other]);
                    length > LONGEST_MERGED && length > draft.length([removed, other])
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
            let floor = (KEPT_QUALITY * draft.worst(cavity.cells)).min(MERGED_QUALITY);
            if let Some(quality) = draft.rate(cavity, best.map_or(floor, |best| TIE * best.1)) {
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
