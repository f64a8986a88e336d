//! Lays thin metrics along bent walls.
//!
//! Between two vertices of a curve or polygon, interpolation would cut across the bend: the layer
//! would be thick in the middle of each facet and askew near its ends. So the mesh that carries the
//! metric is first split along such walls, with the new metrics turned to the wall's normal.

use std::array::from_fn;

use fosls_core::metric::{LogMean, Metric};

use super::draft::{Cell, Draft, Freedom};
use crate::simplex_mesh::Point;
use fosls_core::point::{difference, dot, facet_normal, moved, norm, unit};

/// The gap between an edge and its curve, in the metric, that needs no split.
const GAP: f64 = 0.3;
/// The part of an edge across the layer, in the metric, that needs no split.
const ASKEW: f64 = 1.5;
/// Facets whose normals have a lower cosine meet in a corner, around which no layer bends.
const CORNER: f64 = 0.7;
/// A metric less stretched than this has no direction that matters.
const THIN: f64 = 4.0;
/// Each round halves the edges, so after these they are round-off.
const MAX_ROUNDS: usize = 50;
/// Fitting may use one in this many of the allowed cells. The layers need the rest.
const FITTING_SHARE: usize = 8;
/// The share of a curved facet over which its normal at a point is measured.
const PROBE: f64 = 1e-3;

impl<const D: usize> Draft<'_, D> {
    /// The split mesh, unless it needs no splits. The metrics of its new vertices are appended.
    pub fn fitted(&self, metrics: &mut Vec<Metric>) -> Option<Self> {
        let mut follows = self.turn_to_walls(metrics);
        let (mut fitted, mut shell) = (None::<Self>, Vec::new());
        for _ in 0..MAX_ROUNDS {
            let draft = fitted.as_ref().unwrap_or(self);
            let edges = draft.unfit_edges(metrics, &follows);
            let cells = draft.num_cells() + 2 * (D - 1) * edges.len();
            if edges.is_empty() || cells > self.max_cells / FITTING_SHARE {
                break;
            }
            let (draft, known) = (fitted.get_or_insert_with(|| self.clone()), metrics.len());
            for edge in edges {
                draft.shell(edge, &mut shell);
                let vertex = draft.add_vertex(edge, &shell, 0.5);
                if draft.split_at(edge, &shell, vertex) {
                    let normal = draft.normal_at(vertex);
                    let ends = edge.map(|end| match follows[end as usize] {
                        true => turned(&metrics[end as usize], normal),
                        false => metrics[end as usize],
                    });
                    metrics.push(halfway(ends));
                    follows.push(edge.iter().any(|&end| follows[end as usize]));
                }
            }
            if metrics.len() == known {
                break;
            }
        }
        fitted
    }

    /// Tells which metrics are layers along a bent wall: their thin axis is as near the facets'
    /// normals as those are to each other. On a curved wall it becomes the true normal.
    fn turn_to_walls(&self, metrics: &mut [Metric]) -> Vec<bool> {
        let follows = |(vertex, metric): (u32, &mut Metric)| {
            if metric.aspect() < THIN || !self.is_on_bend(vertex) {
                return false;
            }
            let chords = self
                .facets_at(vertex)
                .map(|(_, facet)| self.chord_normal(facet));
            let chords: Vec<_> = chords.collect();
            let farthest = |from: Point| chords.iter().fold(1.0, |c, &n| dot(n, from).abs().min(c));
            let normal = self.normal_at(vertex);
            let bend = chords
                .iter()
                .fold(farthest(normal), |c, &n| farthest(n).min(c));
            let follows = bend > CORNER && 1.0 - farthest(metric.axes()[0]) < 2.0 * (1.0 - bend);
            if follows && self.is_curved(vertex) {
                *metric = turned(metric, normal);
            }
            follows
        };
        (0..).zip(metrics).map(follows).collect()
    }

    fn is_on_bend(&self, vertex: u32) -> bool {
        self.is_curved(vertex)
            || matches!(self.vertex(vertex).freedom, Freedom::Ridge | Freedom::Fixed)
    }

    /// The wall edges that leave a layer or miss a curve.
    fn unfit_edges(&self, metrics: &[Metric], follows: &[bool]) -> Vec<[u32; 2]> {
        let cells = self.cells.iter().filter(|cell| !cell.is_removed());
        let mut edges = Vec::new();
        for (wall, facet) in cells.flat_map(Cell::wall_facets::<D>) {
            for (a, b) in (0..2 * D - 3).map(|i| (facet[i], facet[(i + 1) % D])) {
                let along = difference(self.point(a), self.point(b));
                let gap = self.curved_label(wall).map(|label| self.gap([a, b], label));
                let misses =
                    |end: u32| gap.is_some_and(|gap| metrics[end as usize].length(&gap) > GAP);
                let leaves = |end: u32| {
                    let metric = &metrics[end as usize];
                    follows[end as usize]
                        && dot(along, metric.axes()[0]).abs() > ASKEW * metric.sizes()[0]
                };
                if leaves(a) || leaves(b) || misses(a) && misses(b) {
                    edges.push([a.min(b), a.max(b)]);
                }
            }
        }
        edges.sort_unstable();
        edges.dedup();
        // The longest first, which keeps the facets in shape.
        edges.sort_by_cached_key(|&[a, b]| {
            let length = norm(difference(self.point(a), self.point(b))) as f32;
            std::cmp::Reverse(length.to_bits())
        });
        edges
    }

    /// From the middle of an edge's chord to the middle of its curve.
    fn gap(&self, edge: [u32; 2], label: u32) -> Point {
        let middle = |[a, b]: [Point; 2]| moved(a, 0.5, difference(b, a));
        let anchors = edge.map(|end| self.anchors[end as usize]);
        let chord = anchors.map(|anchor| self.on_patch(label, anchor));
        difference(self.on_patch(label, middle(anchors)), middle(chord))
    }

    fn chord_normal(&self, facet: [u32; D]) -> Point {
        unit(facet_normal(&facet.map(|v| self.point(v))))
    }

    /// The mean normal of the true walls at a vertex, up to its sign.
    fn normal_at(&self, vertex: u32) -> Point {
        let normals = self.facets_at(vertex).map(|(wall, facet)| {
            let Some(label) = self.curved_label(wall) else {
                return self.chord_normal(facet);
            };
            let here = self.anchors[vertex as usize];
            let near = |v: u32| moved(here, PROBE, difference(self.anchors[v as usize], here));
            unit(facet_normal(&facet.map(|v| self.on_patch(label, near(v)))))
        });
        unit(normals.fold([0.0; 3], |sum, n| moved(sum, dot(sum, n).signum(), n)))
    }
}

/// A metric after the least rotation that takes its thin axis to `normal`.
fn turned(metric: &Metric, normal: Point) -> Metric {
    let thin = metric.axes()[0];
    // The reflection in the plane orthogonal to thin ± normal moves the other axes least.
    let mirror = unit(moved(thin, dot(thin, normal).signum(), normal));
    let axes: [Point; 3] = from_fn(|k| {
        let axis = metric.axes()[k % metric.dim()];
        moved(axis, -2.0 * dot(axis, mirror), mirror)
    });
    Metric::from_axes(&axes[..metric.dim()], metric.sizes()).unwrap_or(*metric)
}

/// The mean sizes of two metrics, along the axes of their logarithmic mean.
fn halfway([a, b]: [Metric; 2]) -> Metric {
    let sizes = a.sizes().iter().zip(b.sizes());
    let sizes: Vec<f64> = sizes.map(|(a, b)| 0.5 * (a + b)).collect();
    let mut mean = LogMean::of(&a);
    let mean = mean.add(&b, 1.0).and_then(|()| mean.mean());
    let metric = mean.and_then(|mean| Metric::from_axes(mean.axes(), &sizes));
    metric.unwrap_or(a)
}
