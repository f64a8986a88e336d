//! Approaches a metric that asks for far smaller cells in stages.
//!
//! Splitting straight for a thin layer would also cut along it, since the diagonals are long too,
//! and most of those cells would have to go again. In stages the layer grows by a row at a time.

use std::array::from_fn;

use fosls_core::metric::Metric;

use super::draft::Draft;
use super::field::SizeField;
use super::neighbours::Neighbours;
use super::tensor::Tensor;
use fosls_core::point::{difference, dot};

/// At first, no size is below this share of the given cells. A mesh that nearly fits its metric
/// stays above it, and needs no stages.
const FIRST_FLOOR: f64 = 0.25;
/// The floor falls by this factor at each stage: about one split of each edge.
const STEP: f64 = 2.5;
/// A vertex takes up a new stage's metric if that asks for this many times the cells.
const NOTICEABLE: f64 = 1.05;

/// A vertex of the field that asks for more than the stage allows.
struct Held<const D: usize> {
    vertex: u32,
    metric: Metric,
    /// How far the given cells reach from it along each axis of the metric.
    reach: [f64; D],
}

pub(super) struct Stages<const D: usize> {
    held: Vec<Held<D>>,
    floor: f64,
}

impl<const D: usize> Stages<D> {
    /// Puts a field that was made of `support` and `metrics` at the first stage.
    pub fn new(support: &Draft<D>, metrics: &[Metric], field: &mut SizeField<D>) -> Self {
        let (mut neighbours, mut held) = (Neighbours::default(), Vec::new());
        for (vertex, &metric) in (0..).zip(metrics) {
            let mut reach = [0.0; D];
            for &other in neighbours.of(support, vertex) {
                let edge = difference(support.point(other), support.point(vertex));
                reach = from_fn(|k| dot(metric.axes()[k], edge).abs().max(reach[k]));
            }
            if (0..D).any(|k| metric.sizes()[k] < FIRST_FLOOR * reach[k]) {
                held.push(Held {
                    vertex,
                    metric,
                    reach,
                });
            }
        }
        let mut stages = Self {
            held,
            floor: FIRST_FLOOR,
        };
        stages.apply(field);
        stages
    }

    pub fn are_over(&self) -> bool {
        self.held.is_empty()
    }

    fn apply(&mut self, field: &mut SizeField<D>) {
        self.held.retain(
            |Held {
                 vertex,
                 metric,
                 reach,
             }| {
                let sizes: [f64; D] = from_fn(|k| metric.sizes()[k].max(self.floor * reach[k]));
                field.sizes[*vertex as usize] = Tensor::spectral(metric.axes(), &sizes);
                sizes != metric.sizes()
            },
        );
    }

    /// Takes the field and the draft to the next stage.
    pub fn advance(&mut self, field: &mut SizeField<D>, draft: &mut Draft<D>) {
        let mut is_changed = vec![false; field.num_cells()];
        for held in &self.held {
            let star = field.stars.get(held.vertex as usize);
            star.iter()
                .for_each(|&cell| is_changed[cell as usize] = true);
        }
        self.floor /= STEP;
        self.apply(field);
        let mut is_stale = vec![false; draft.cells.len()];
        for (v, vertex) in draft.vertices.iter_mut().enumerate() {
            let star = &draft.stars[v];
            if !star.is_empty()
                && is_changed[vertex.home as usize]
                && let Some((gauge, home)) = field.gauge_at(draft.points[v], vertex.home)
                && gauge.determinant() > NOTICEABLE * vertex.gauge.determinant()
            {
                (vertex.gauge, vertex.home) = (gauge, home);
                star.iter().for_each(|&cell| is_stale[cell as usize] = true);
            }
        }
        for (cell, _) in (0..).zip(is_stale).filter(|&(_, stale)| stale) {
            draft.refresh(cell);
        }
    }
}
