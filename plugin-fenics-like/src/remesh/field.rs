//! The metric everywhere: size tensors, interpolated linearly on the mesh that they were given on.
//!
//! Asking this field rather than a new vertex's neighbours keeps the metric from blurring.

use std::array::from_fn;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fosls_core::metric::Metric;
use hashbrown::HashSet;

use super::draft::{Cell, Draft, NONE};
use super::tensor::Tensor;
use crate::collections::Buckets;
use crate::simplex_mesh::Point;
use fosls_core::point::{cross, determinant, difference, dot, edges_from_first};

/// A point whose barycentric coordinates are above −this is in the cell.
const INSIDE: f64 = 1e-9;
/// A point beyond a flat wall by round-off, or beyond a curved wall's chord, has barycentric
/// coordinates above −these. With more, a point just around a corner would get the wrong metric.
const BEYOND_FLAT: f64 = 1e-7;
const BEYOND_CURVED: f64 = 0.5;
/// A walk among stretched cells can go in circles.
const MAX_STEPS: usize = 500;
/// A search gives up after this many cells, as the point may lie between a chord and its curve.
const MAX_SEARCHED: usize = 2000;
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
    /// By wall.
    is_curved: Vec<bool>,
}

impl<const D: usize> SizeField<D> {
    /// On a copy of the draft.
    pub fn new(draft: &Draft<D>, metrics: &[Metric]) -> Self {
        let stars = (0..).zip(&draft.stars);
        let incidence = stars.flat_map(|(vertex, star)| star.iter().map(move |&c| (vertex, c)));
        let walls = 0..draft.wall_labels.len() as u32;
        Self {
            points: draft.points.clone(),
            sizes: metrics.iter().map(Tensor::sizes).collect(),
            scale: 1.0,
            cells: draft.cells.clone(),
            stars: Buckets::new(metrics.len(), incidence),
            neighbours: vec![[UNKNOWN; 4]; draft.cells.len()],
            is_curved: walls
                .map(|wall| draft.curved_label(wall).is_some())
                .collect(),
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

    /// The gauge at a point and the cell that holds it, which is sought from the cell `start`.
    /// `None` if round-off leaves the sizes there indefinite.
    pub fn gauge_at(&mut self, point: Point, start: u32) -> Option<(Tensor<D>, u32)> {
        let found = self.walk(point, start);
        let (cell, shares) = found.unwrap_or_else(|last| self.search(point, last));
        let sizes = self.interpolate(&self.cells[cell as usize], shares.map(|s| s.max(0.0)));
        Some((sizes.inverse()?, cell))
    }

    /// Steps towards the point. Gives its cell and barycentric coordinates, or else the cell in which
    /// a notch or hole of the domain stopped the walk.
    fn walk(&mut self, point: Point, start: u32) -> Result<(u32, [f64; 4]), u32> {
        let (mut here, mut previous) = (start, NONE);
        for step in 0..MAX_STEPS {
            let shares = self.barycentric(here, point);
            let (mut next, mut lowest) = (NONE, -INSIDE);
            for i in (0..D + 1).map(|i| (i + step) % (D + 1)) {
                // A long walk takes the exits in turn, which breaks circles.
                if shares[i] < lowest && (next == NONE || step < MAX_STEPS / 5) {
                    let beyond = self.neighbour(here, i);
                    if beyond != NONE && beyond != previous {
                        (next, lowest) = (beyond, shares[i]);
                    }
                }
            }
            if next == NONE {
                let walls = self.cells[here as usize].walls;
                let is_near = |i: usize| match self.is_curved.get(walls[i] as usize) {
                    Some(true) => shares[i] > -BEYOND_CURVED,
                    _ => shares[i] > -BEYOND_FLAT,
                };
                return (0..D + 1)
                    .all(is_near)
                    .then_some((here, shares))
                    .ok_or(here);
            }
            (previous, here) = (here, next);
        }
        Err(here)
    }

    /// Spreads from the cells that come nearest to holding the point, and gives the best.
    #[cold]
    fn search(&self, point: Point, start: u32) -> (u32, [f64; 4]) {
        let entry = |cell: u32| {
            let shares = self.barycentric(cell, point);
            let miss = shares.iter().fold(INSIDE, |miss, share| miss.max(-share));
            Reverse((miss.to_bits(), cell))
        };
        let mut best = entry(start);
        let (mut pending, mut seen) = (BinaryHeap::from([best]), HashSet::<u32>::from([start]));
        while let Some(nearest @ Reverse((miss, cell))) = pending.pop() {
            best = best.max(nearest);
            if miss == INSIDE.to_bits() || seen.len() > MAX_SEARCHED {
                break;
            }
            for &vertex in &self.cells[cell as usize].vertices[..=D] {
                let star = self.stars.get(vertex as usize).iter().copied();
                pending.extend(star.filter(|&other| seen.insert(other)).map(entry));
            }
        }
        let Reverse((_, cell)) = best;
        (cell, self.barycentric(cell, point))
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
