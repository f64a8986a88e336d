//! The metric everywhere: size tensors, interpolated linearly on the mesh that they were given on.
//!
//! Asking this field rather than a new vertex's neighbours keeps the metric from blurring.

use std::array::from_fn;

use fosls_core::metric::Metric;

use super::draft::{Cell, Draft, NONE};
use super::tensor::Tensor;
use crate::collections::Buckets;
use crate::mesh::vector::{cross, determinant, dot, edges_from_first};
use crate::simplex_mesh::Point;
use crate::vector::difference;

/// A point whose barycentric coordinates are above −this is in the cell.
const INSIDE: f64 = 1e-9;
/// A point beyond a curved boundary's chord has barycentric coordinates above −this.
const NEARBY: f64 = 0.5;
/// A walk among stretched cells can go in circles.
const MAX_STEPS: usize = 2000;
/// A neighbour that has not been looked for yet.
const UNKNOWN: u32 = NONE - 1;

pub(super) struct SizeField<const D: usize> {
    points: Vec<Point>,
    pub sizes: Vec<Tensor<D>>,
    /// The factor on all sizes that the limit on cells has forced.
    scale: f64,
    cells: Vec<Cell>,
    pub stars: Buckets<u32>,
    /// The cell beyond each facet, or [`NONE`], or [`UNKNOWN`].
    neighbours: Vec<[u32; 4]>,
}

impl<const D: usize> SizeField<D> {
    /// On a copy of the draft.
    pub fn new(draft: &Draft<D>, metrics: &[Metric]) -> Self {
        let stars = (0..).zip(&draft.stars);
        let incidence = stars.flat_map(|(vertex, star)| star.iter().map(move |&c| (vertex, c)));
        Self {
            points: draft.points.clone(),
            sizes: metrics.iter().map(Tensor::sizes).collect(),
            scale: 1.0,
            cells: draft.cells.clone(),
            stars: Buckets::new(metrics.len(), incidence),
            neighbours: vec![[UNKNOWN; 4]; draft.cells.len()],
        }
    }

    pub fn num_cells(&self) -> usize {
        self.cells.len()
    }

    /// Gives the metric to a draft whose vertices are the first ones of the field.
    pub fn impose_on(&self, draft: &mut Draft<D>, metrics: &[Metric]) {
        for (v, vertex) in draft.vertices.iter_mut().enumerate() {
            let gauge = self.sizes[v].inverse();
            vertex.gauge = gauge.unwrap_or_else(|| Tensor::gauge(&metrics[v]));
            vertex.home = self.stars.get(v)[0];
        }
        draft.refresh_all();
    }

    /// Multiplies every size, here and in the draft.
    pub fn enlarge(&mut self, draft: &mut Draft<D>, factor: f64) {
        self.scale *= factor;
        for vertex in &mut draft.vertices {
            vertex.gauge = vertex.gauge.scaled(1.0 / factor);
            vertex.changed = draft.time;
        }
    }

    /// The cells that the field asks for, by the midpoint rule. It misses most of a thin layer.
    pub fn least_cells(&self) -> f64 {
        let regular = [0.75, 0.5_f64][D - 2].sqrt();
        let cells = self.cells.iter().filter(|cell| !cell.is_removed());
        let counts = cells.map(|cell| {
            let sizes = self.interpolate(cell, [1.0; 4]);
            determinant(D, &self.corners(cell)) / (regular * sizes.determinant())
        });
        counts.filter(|&count| count > 0.0).sum()
    }

    /// The gauge at a point and the cell that holds it, found by walking from the cell `start`.
    /// A walk that a hole in the domain stops finds nothing.
    pub fn gauge_at(&mut self, point: Point, start: u32) -> Option<(Tensor<D>, u32)> {
        let (mut here, mut previous) = (start, NONE);
        for step in 0..MAX_STEPS {
            let shares = self.barycentric(here, point);
            let (mut next, mut lowest) = (NONE, -INSIDE);
            for i in (0..D + 1).map(|i| (i + step) % (D + 1)) {
                // A long walk takes the exits in turn, which breaks circles.
                if shares[i] < lowest && (next == NONE || step < MAX_STEPS / 20) {
                    let beyond = self.neighbour(here, i);
                    if beyond != NONE && beyond != previous {
                        (next, lowest) = (beyond, shares[i]);
                    }
                }
            }
            if next == NONE {
                let found = shares.iter().all(|&share| share > -NEARBY);
                let sizes =
                    self.interpolate(&self.cells[here as usize], shares.map(|s| s.max(0.0)));
                return Some((sizes.inverse().filter(|_| found)?, here));
            }
            (previous, here) = (here, next);
        }
        None
    }

    fn interpolate(&self, cell: &Cell, weights: [f64; 4]) -> Tensor<D> {
        let scale = self.scale / weights[..=D].iter().sum::<f64>();
        (0..D + 1).fold(Tensor::default(), |sum, i| {
            sum.plus(weights[i] * scale, &self.sizes[cell.vertices[i] as usize])
        })
    }

    fn corners(&self, cell: &Cell) -> [Point; 4] {
        from_fn(|i| self.points[cell.vertices[i.min(D)] as usize])
    }

    fn barycentric(&self, cell: u32, point: Point) -> [f64; 4] {
        let corners = self.corners(&self.cells[cell as usize]);
        let [a, b, c] = edges_from_first(D, &corners);
        let offset = difference(point, corners[0]);
        let duals = [cross(b, c), cross(c, a), cross(a, b)];
        let scale = 1.0 / dot(duals[0], a);
        let [x, y, z] = duals.map(|dual| dot(dual, offset) * scale);
        [1.0 - x - y - z, x, y, z]
    }

    fn neighbour(&mut self, cell: u32, facet: usize) -> u32 {
        let known = &mut self.neighbours[cell as usize][facet];
        if *known == UNKNOWN {
            let shared = self.cells[cell as usize].facet::<D>(facet);
            let mut star = self.stars.get(shared[0] as usize).iter().copied();
            let shares = |other: u32| {
                shared[1..]
                    .iter()
                    .all(|&v| self.cells[other as usize].has(v))
            };
            *known = star
                .find(|&other| other != cell && shares(other))
                .unwrap_or(NONE);
        }
        *known
    }
}
