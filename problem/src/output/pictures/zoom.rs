//! The window around a point that shows the layer there.

use fosls_plugin::traits::Point;

use crate::output::Results;

/// A layer changes u by at least this share of its range.
const WEAKEST_LAYER: f64 = 0.01;
/// A layer ends where u has made this share of the change that it makes in four times the distance.
const SETTLED: f64 = 0.9;
/// A narrower window, relative to its coordinates, has too few digits left for its pixels.
pub const NARROWEST: f64 = 1e-11;

/// The distance from `at` along an `axis`, up to `farthest`, within which u changes and then settles.
pub fn layer_width(results: &Results, at: Point, axis: usize, farthest: f64) -> Option<f64> {
    let u = |offset: f64| {
        let mut point = at;
        point[axis] += offset;
        Some((results.at)(point)?.u)
    };
    let (centre, [low, high]) = (u(0.0)?, results.u_range);
    let nearest = NARROWEST * at[axis].abs().max(1e-6 * farthest);
    let distances = std::iter::successors(Some(nearest), |distance| Some(2.0 * distance));
    let mut change = 0.0;
    let changes = distances
        .take_while(|&distance| distance < farthest)
        .map(|distance| {
            let values = [distance, -distance].into_iter().filter_map(u);
            change = values
                .map(|value| (value - centre).abs())
                .fold(change, f64::max);
            (distance, change)
        });
    let changes: Vec<_> = changes.collect();
    let is_settled = |steps: &&[(f64, f64)]| {
        steps[0].1 > WEAKEST_LAYER * (high - low) && steps[0].1 >= SETTLED * steps[2].1
    };
    changes.windows(3).find(is_settled).map(|steps| steps[0].0)
}
