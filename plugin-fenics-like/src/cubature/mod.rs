//! Adaptive cubature on a simplex, for integrands with features far smaller than it.
//!
//! A simplex is the image of a cube under the collapsing map, which takes each facet to a face of the
//! cube. The box with the largest error is halved along one axis at a time, which resolves a layer in
//! logarithmically many steps. The error of a box comes from the bounds of the data or, for an
//! integrand that has none, from its highest moments.

mod by_bounds;
mod by_moments;

pub use by_bounds::Effort;
pub(crate) use by_bounds::{Budget, Region};
pub(crate) use by_moments::{Integrand, Pair, integrate};

use crate::error::Error;
use std::{cmp::Ordering, collections::BinaryHeap};

/// A box of the cube, as `[axis][low, high]`.
type Ranges = [[f64; 2]; 3];

/// The barycentric coordinates of a point of the cube.
fn collapse([x, y, z]: [f64; 3]) -> [f64; 4] {
    let rest = (1.0 - y) * (1.0 - z);
    [(1.0 - x) * rest, x * rest, y * (1.0 - z), z]
}

/// The upper and the lower half.
fn halves(ranges: &Ranges, axis: usize) -> [Ranges; 2] {
    [0, 1].map(|end| {
        let mut half = *ranges;
        half[axis][end] = 0.5 * (ranges[axis][0] + ranges[axis][1]);
        half
    })
}

/// Barycentric points, with their shares of the simplex.
#[derive(Default)]
pub(crate) struct Samples {
    pub places: Vec<[f64; 4]>,
    pub weights: Vec<f64>,
}

impl Samples {
    /// On each box the product of a rule of (node, weight) on [0, 1], with the last axis slowest.
    fn product(dim: usize, line: &[(f64, f64)], boxes: &[Ranges]) -> Self {
        let count = boxes.len() * line.len().pow(dim as u32);
        let (mut places, mut weights) = (Vec::with_capacity(count), Vec::with_capacity(count));
        // Along each axis of a box, the nodes and their weights with the Jacobian.
        let mut axes = [0, 1, 2].map(|a| vec![(0.0, 1.0); if a < dim { line.len() } else { 1 }]);
        for ranges in boxes {
            for (axis, [low, high]) in ranges.iter().enumerate().take(dim) {
                for (entry, (node, weight)) in axes[axis].iter_mut().zip(line) {
                    let t = low + (high - low) * node;
                    let jacobian = [1.0, 2.0 * (1.0 - t), 3.0 * (1.0 - t) * (1.0 - t)][axis];
                    *entry = (t, weight * (high - low) * jacobian);
                }
            }
            for &(z, of_z) in &axes[2] {
                for &(y, of_y) in &axes[1] {
                    places.extend(axes[0].iter().map(|&(x, _)| collapse([x, y, z])));
                    weights.extend(axes[0].iter().map(|&(_, of_x)| of_x * of_y * of_z));
                }
            }
        }
        Self { places, weights }
    }
}

/// A piece, ordered by its error alone.
struct Ranked<P>(f64, P);

impl<P> Ord for Ranked<P> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl<P> PartialOrd for Ranked<P> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<P> PartialEq for Ranked<P> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<P> Eq for Ranked<P> {}

/// Offers the piece with the largest error to `halve`, at most `limit` times. One that it declines is
/// not offered again.
fn subdivide<P>(
    pieces: Vec<P>,
    limit: usize,
    error: impl Fn(&P) -> f64,
    halve: impl Fn(&P) -> Result<Option<[P; 2]>, Error>,
) -> Result<Vec<P>, Error> {
    let rank = |piece| Ranked(error(&piece), piece);
    let (mut open, mut done) = (BinaryHeap::from_iter(pieces.into_iter().map(rank)), vec![]);
    for _ in 0..limit {
        let Some(worst) = open.pop() else { break };
        match halve(&worst.1)? {
            Some(halves) => open.extend(halves.map(rank)),
            None => done.push(worst.1),
        }
    }
    done.extend(open.into_iter().map(|ranked| ranked.1));
    Ok(done)
}
