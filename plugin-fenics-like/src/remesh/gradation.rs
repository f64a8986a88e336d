//! Limits how fast a metric may grow.

use std::collections::VecDeque;

use fosls_core::metric::Metric;

use super::draft::Draft;
use super::neighbours::Neighbours;
use super::tensor::Tensor;
use fosls_core::point::difference;

/// An excess below this factor is ignored, so that the work ends after a few visits to each vertex.
const SLACK: f64 = 1.05;

/// Refines the metrics until sizes grow by at most `growth` from cell to cell.
pub(super) fn grade<const D: usize>(draft: &Draft<D>, metrics: &mut [Metric], growth: f64) {
    let mut order: Vec<u32> = (0..metrics.len() as u32).collect();
    // Limits spread from the finest vertices, so few are lowered twice.
    order.sort_by_cached_key(|&v| (metrics[v as usize].sizes()[0] as f32).to_bits());
    let (mut pending, mut is_pending) = (VecDeque::from(order), vec![true; metrics.len()]);
    let volume = |metric: &Metric| metric.sizes().iter().product::<f64>();
    let (mut neighbours, slope) = (Neighbours::default(), growth.ln());
    while let Some(vertex) = pending.pop_front() {
        is_pending[vertex as usize] = false;
        let source = metrics[vertex as usize];
        let gauge = Tensor::<D>::gauge(&source);
        for &other in neighbours.of(draft, vertex) {
            let offset = difference(draft.point(other), draft.point(vertex));
            let metric = &mut metrics[other as usize];
            if gauge.contains(metric, SLACK * (1.0 + slope * gauge.length(offset))) {
                continue;
            }
            let graded = metric.graded(&source, &offset, growth).unwrap_or(*metric);
            if SLACK * volume(&graded) < volume(metric) {
                *metric = graded;
                if !std::mem::replace(&mut is_pending[other as usize], true) {
                    pending.push_back(other);
                }
            }
        }
    }
}
