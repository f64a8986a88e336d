//! Curved walls. A change there alters the domain a little, so positive volumes do not suffice.

use fosls_core::metric::{LogMean, Metric};

use super::cavity::Cavity;
use super::draft::{Cell, Draft, Freedom, NONE, Vertex};
use crate::mesh::pull::pull;
use crate::mesh::vector::{advance, difference, dot, facet_normal, norm};
use crate::traits::Point;

/// The gap between an edge and its curve, in the metric, that needs no split. An edge with this
/// gap leaves its ends at an angle that alone gives it about unit length.
const GAP: f64 = 0.3;
/// Each round quarters the gaps, so after these they are round-off.
const MAX_ROUNDS: usize = 26;
/// The share of the limit on cells that fitting may use. The layers need the rest.
const FITTING_SHARE: usize = 8;

impl<const D: usize> Draft<'_, D> {
    /// Splits curved edges until each is closer to the true boundary than its metric's sizes, and
    /// appends the new vertices' metrics. A thin layer then lies on the curve and not on a chord.
    pub fn fit_curves(&mut self, metrics: &mut Vec<Metric>) {
        let mut shell = Vec::new();
        for _ in 0..MAX_ROUNDS {
            let mut edges = self.curved_edges();
            edges.retain(|&(edge, label)| {
                let gap = self.gap(edge, label);
                let ends = edge.map(|end| metrics[end as usize].length(&gap));
                ends[0].min(ends[1]) > GAP
            });
            let known = metrics.len();
            if self.num_cells() + 2 * (D - 1) * edges.len() > self.max_cells / FITTING_SHARE {
                return;
            }
            for (edge, _) in edges {
                self.shell(edge, &mut shell);
                let metric = halfway(edge.map(|end| &metrics[end as usize]));
                let vertex = self.add_vertex(edge, &shell, 0.5);
                if self.split_at(edge, &shell, vertex) {
                    metrics.push(metric);
                }
            }
            if metrics.len() == known {
                return;
            }
        }
    }

    /// The edges of curved facets, each with a label of one, the longest first.
    fn curved_edges(&self) -> Vec<([u32; 2], u32)> {
        let cells = self.cells.iter().filter(|cell| !cell.is_removed());
        let mut edges = Vec::new();
        for (wall, vertices) in cells.flat_map(Cell::wall_facets::<D>) {
            if let Some(label) = self.curved_label(wall) {
                let ends = (0..D).map(|i| (vertices[i], vertices[(i + 1) % D]));
                edges.extend(ends.map(|(a, b)| ([a.min(b), a.max(b)], label)));
            }
        }
        edges.sort_unstable();
        edges.dedup_by_key(|(edge, _)| *edge);
        edges.sort_by_cached_key(|&([a, b], _)| {
            let length = norm(difference(self.point(a), self.point(b))) as f32;
            std::cmp::Reverse(length.to_bits())
        });
        edges
    }

    /// From the middle of an edge's chord to the middle of its curve.
    fn gap(&self, edge: [u32; 2], label: u32) -> Point {
        let middle = |[a, b]: [Point; 2]| advance(a, 0.5, difference(b, a));
        let anchors = edge.map(|end| self.anchors[end as usize]);
        let chord = anchors.map(|anchor| self.on_patch(label, anchor));
        difference(self.on_patch(label, middle(anchors)), middle(chord))
    }

    pub fn on_patch(&self, label: u32, anchor: Point) -> Point {
        let patch = self.given.patch(label);
        patch.map_or(anchor, |patch| patch.point(anchor))
    }

    /// Moves a vertex of a curved wall to the true boundary, or as near as the cells allow.
    pub fn settle(&mut self, vertex: u32) {
        let Vertex { patch, .. } = *self.vertex(vertex);
        if patch == NONE {
            return;
        }
        let goal = self.on_patch(patch, self.anchors[vertex as usize]);
        let mut points = std::mem::take(&mut self.points);
        let star = |v: u32| self.cells_around(v).map(|cell| cell.vertices);
        let is_free = |v: u32| self.vertex(v).freedom == Freedom::Interior;
        let moved = pull(D, &mut points, star, is_free, vertex, goal);
        self.points = points;
        for vertex in moved {
            (0..self.star(vertex).len()).for_each(|i| self.refresh(self.star(vertex)[i]));
        }
    }

    /// Whether the change leaves the curved walls a manifold that covers each patch once.
    pub fn keeps_curved_walls(&self, cavity: Cavity, fresh: &[Cell]) -> bool {
        if cavity.removed.iter().any(|&v| self.vertex(v).patch == NONE) {
            return true;
        }
        let old = cavity.cells.iter().map(|&cell| self.cell(cell));
        let facets = || old.clone().flat_map(Cell::wall_facets::<D>);
        // A cell that vanishes must not take a part of a wall with it that nothing replaces.
        let exists = |facet: [u32; D]| {
            let mut new = fresh.iter().flat_map(Cell::wall_facets::<D>);
            new.any(|(_, new)| facet.iter().all(|v| new.contains(v)))
        };
        let is_replaced = |facet: [u32; D]| {
            let moved = |&gone: &u32| facet.map(|v| if v == gone { cavity.apex } else { v });
            match cavity.removed.iter().all(|v| facet.contains(v)) {
                true => {
                    facet.contains(&cavity.apex) || cavity.removed.iter().map(moved).all(exists)
                }
                false => exists(facet),
            }
        };
        // An edge that the change creates must not exist elsewhere.
        let is_doubled = |&vertex: &u32| {
            let joins = |cell: &Cell| cell.has(vertex) && cell.has(cavity.apex);
            !old.clone().any(joins) && self.cells_around(cavity.apex).any(joins)
        };
        facets().all(|(_, facet)| is_replaced(facet))
            && !fresh
                .iter()
                .flat_map(|cell| &cell.vertices[..=D])
                .any(is_doubled)
            && fresh
                .iter()
                .flat_map(Cell::wall_facets::<D>)
                .all(|(wall, facet)| {
                    let before =
                        facets().find(|old| old.0 == wall && self.curved_label(wall).is_some());
                    before.is_none_or(|(_, before)| self.faces(facet, self.anchor_normal(before)))
                })
    }

    pub fn anchor_normal(&self, facet: [u32; D]) -> Point {
        facet_normal(&facet.map(|v| self.anchors[v as usize]))
    }

    /// Whether a facet's anchors span more than round-off, with a normal on this side.
    pub fn faces(&self, facet: [u32; D], side: Point) -> bool {
        let anchor = |i: usize| self.anchors[facet[i] as usize];
        let edges = (1..D).map(|i| norm(difference(anchor(i), anchor(0))));
        let width = if D == 2 { 1.0 } else { edges.sum() };
        let noise = 64.0 * f64::EPSILON * norm(self.reach) * width;
        dot(self.anchor_normal(facet), side) > noise * norm(side)
    }
}

/// The metric between two on a curved wall: its axes turn, and its sizes are their means. The mean
/// of the size tensors would thicken a layer by the gap between chord and curve.
fn halfway(ends: [&Metric; 2]) -> Metric {
    let mut mean = LogMean::of(ends[0]);
    let [a, b] = ends.map(Metric::sizes);
    let sizes: Vec<f64> = a.iter().zip(b).map(|(a, b)| 0.5 * (a + b)).collect();
    let turned = mean.add(ends[1], 1.0).and_then(|()| mean.mean());
    let metric = turned.and_then(|turned| Metric::from_axes(turned.axes(), &sizes));
    metric.unwrap_or(*ends[0])
}
