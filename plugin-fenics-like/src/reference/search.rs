//! Quadrature that finds the features of data between ordinary sample points.
//!
//! A cell or facet is the image of a cube under the collapsing map. The box of it in which the most
//! could hide, by the datum's [bounds](crate::traits::Coefficient::enclose), is halved until all
//! boxes are smooth or the budget is spent. A datum without bounds gets boxes of equal size.

use super::table::Quadrature;
use crate::coefficient::{Coefficient, Site};
use crate::error::Error;
use crate::simplex_mesh::Point;
use crate::space::points_of;
use crate::vector::{axpy, difference, dot, norm, vectorized};
use fosls_core::{Mismatch, Rule};
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

/// The degree of the Gauss rule along each axis of a box, by the dimension. It need only integrate
/// what the ordinary rule has missed.
const BOX_DEGREES: [usize; 4] = [0, 13, 9, 7];
/// No box is halved below this share of its cell, where positions are round-off.
const NARROWEST: f64 = 1e-14;
/// Stands for an unbounded spread, so that boxes can still be compared by their size.
const HUGE: f64 = 1e150;
/// Axes whose halves hide amounts within this factor are equally good, and the longest is halved.
const TIE: f64 = 1.05;
/// The most halvings in one cell for one datum: enough to close in on a few points to round-off.
const MOST_HALVINGS: usize = 600;

/// How hard to look, on a whole mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Effort {
    /// For data with bounds, shared between the cells that need any.
    halvings: usize,
    /// For data without.
    boxes: usize,
}

impl Effort {
    /// On the way: it costs about as much as a solve on a few hundred cells.
    pub const ROUTINE: Self = Self {
        halvings: 400,
        boxes: 256,
    };
    /// Before a result is believed.
    pub const THOROUGH: Self = Self {
        halvings: 6000,
        boxes: 16384,
    };

    /// The budget of each of `rough` cells, in a mesh of this measure.
    pub(super) fn share(self, rough: usize, measure: f64) -> Budget {
        // However many cells are rough, a thorough search still halves each a few times.
        let least = if self == Self::THOROUGH { 4 } else { 1 };
        Budget {
            halvings: (self.halvings / rough.max(1)).clamp(least, MOST_HALVINGS),
            blind_measure: measure / self.boxes as f64,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Budget {
    halvings: usize,
    /// The largest box for a datum without bounds.
    blind_measure: f64,
}

type Ranges = [[f64; 2]; 3];

/// A box, ordered by how much could hide in it.
#[derive(Clone, Copy)]
struct Piece {
    hidden: f64,
    ranges: Ranges,
    /// The axis along which it was halved, if that cleared the other half.
    cleared: Option<usize>,
}

impl Ord for Piece {
    fn cmp(&self, other: &Self) -> Ordering {
        self.hidden.total_cmp(&other.hidden)
    }
}

impl PartialOrd for Piece {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Piece {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Piece {}

/// A cell or facet, and the data that matter on it.
pub(super) struct Region<'a> {
    pub corners: Vec<Point>,
    pub measure: f64,
    pub site: Site<'a>,
    pub data: &'a [&'a dyn Coefficient],
}

/// Barycentric points, with weights that add up to 1.
pub(super) struct Samples {
    pub places: Vec<[f64; 4]>,
    pub weights: Vec<f64>,
}

fn collapse([x, y, z]: [f64; 3]) -> [f64; 4] {
    let rest = (1.0 - y) * (1.0 - z);
    [(1.0 - x) * rest, x * rest, y * (1.0 - z), z]
}

impl Region<'_> {
    fn dim(&self) -> usize {
        self.corners.len() - 1
    }

    /// Takes barycentric coordinates to positions.
    fn map(&self) -> impl Fn(&[f64; 4]) -> Point {
        let origin = self.corners[0];
        let [a, b, c] =
            [1, 2, 3].map(|i| difference(*self.corners.get(i).unwrap_or(&origin), origin));
        move |l| {
            let along = |i: usize| origin[i] + (l[1] * a[i] + l[2] * b[i] + l[3] * c[i]);
            [along(0), along(1), along(2)]
        }
    }

    pub fn points(&self, places: &[[f64; 4]]) -> Vec<Point> {
        places.iter().map(self.map()).collect()
    }

    /// Whether an ordinary rule may miss something.
    pub fn is_rough(&self, budget: Budget) -> bool {
        let mut variable = self.data.iter().filter(|datum| !datum.is_constant());
        variable.any(|datum| match datum.enclose(&self.site, &self.corners) {
            Some(bounds) => !bounds.smooth && bounds.spread > 0.0,
            None => self.measure > budget.blind_measure,
        })
    }

    /// Bit i of a corner's number picks the end of axis i.
    fn hull(&self, ranges: &Ranges) -> [Point; 8] {
        let (mut hull, position) = ([[0.0; 3]; 8], self.map());
        for (corner, point) in hull[..1 << self.dim()].iter_mut().enumerate() {
            *point = position(&collapse([0, 1, 2].map(|i| ranges[i][corner >> i & 1])));
        }
        hull
    }

    /// The spread times the box's share of the region, or zero if it needs no halving. Without
    /// bounds the share is negated, which tells the two kinds apart.
    fn hidden(&self, datum: &dyn Coefficient, ranges: &Ranges, budget: Budget) -> f64 {
        let part = |axis: usize| ranges[axis].map(|t| (1.0 - t).powi(axis as i32 + 1));
        let share: f64 = (0..self.dim())
            .map(|axis| part(axis)[0] - part(axis)[1])
            .product();
        match datum.enclose(&self.site, &self.hull(ranges)[..1 << self.dim()]) {
            Some(bounds) if bounds.smooth => 0.0,
            Some(bounds) => bounds.spread.min(HUGE) * share,
            None => -share * f64::from(share * self.measure > budget.blind_measure),
        }
    }

    /// The halves along the axis that leaves the least hidden. An axis that has cleared half of a box,
    /// as the one across a layer does, is kept while it goes on doing so.
    fn halve(&self, datum: &dyn Coefficient, piece: &Piece, budget: Budget) -> Option<[Piece; 2]> {
        let (ranges, hull) = (&piece.ranges, self.hull(&piece.ranges));
        let extent = |axis: usize| norm(&difference(hull[1 << axis], hull[0]));
        let mut axes: Vec<_> = (0..self.dim())
            .filter(|&axis| ranges[axis][1] - ranges[axis][0] > NARROWEST)
            .collect();
        axes.sort_by(|&a, &b| extent(b).total_cmp(&extent(a)));
        let halves = |axis: usize| {
            let mut halves = [0, 1].map(|end| {
                let mut half = *ranges;
                half[axis][end] = 0.5 * (ranges[axis][0] + ranges[axis][1]);
                Piece {
                    hidden: self.hidden(datum, &half, budget).abs(),
                    ranges: half,
                    cleared: None,
                }
            });
            if halves.iter().any(|half| half.hidden == 0.0) {
                halves.iter_mut().for_each(|half| half.cleared = Some(axis));
            }
            halves
        };
        let again = piece.cleared.filter(|axis| axes.contains(axis)).map(halves);
        if again.is_some_and(|halves| halves[0].cleared.is_some()) {
            return again;
        }
        let sum = |halves: &[Piece; 2]| halves[0].hidden + halves[1].hidden;
        let better = |best, other| {
            if TIE * sum(&other) < sum(&best) {
                other
            } else {
                best
            }
        };
        let along = |axis| {
            again
                .filter(|_| piece.cleared == Some(axis))
                .unwrap_or_else(|| halves(axis))
        };
        axes.into_iter().map(along).reduce(better)
    }

    fn boxes(&self, budget: Budget) -> Vec<Ranges> {
        let mut boxes = vec![[0, 1, 2].map(|axis| [0.0, f64::from(axis < self.dim())])];
        for &datum in self.data.iter().filter(|datum| !datum.is_constant()) {
            let pieces = boxes
                .drain(..)
                .map(|ranges| (self.hidden(datum, &ranges, budget), ranges));
            let pieces: Vec<_> = pieces.collect();
            let is_blind = pieces.iter().any(|piece| piece.0 < 0.0);
            let mut open: BinaryHeap<_> = (pieces.into_iter())
                .map(|(hidden, ranges)| Piece {
                    hidden: hidden.abs(),
                    ranges,
                    cleared: None,
                })
                .collect();
            for _ in 0..if is_blind {
                usize::MAX
            } else {
                budget.halvings
            } {
                let Some(piece) = open.pop() else {
                    break;
                };
                match (piece.hidden > 0.0)
                    .then(|| self.halve(datum, &piece, budget))
                    .flatten()
                {
                    Some(halves) => open.extend(halves),
                    None => boxes.push(piece.ranges),
                }
            }
            boxes.extend(open.into_iter().map(|piece| piece.ranges));
        }
        boxes
    }

    /// A rule that follows the data.
    pub fn samples(&self, budget: Budget) -> Result<Samples, Error> {
        let dim = self.dim();
        static LINES: [OnceLock<Samples>; 4] = [const { OnceLock::new() }; 4];
        let rule = Rule::new(1, BOX_DEGREES[dim])?;
        let Samples {
            places: nodes,
            weights: shares,
        } = LINES[dim].get_or_init(|| {
            let (places, weights) = points_of(rule);
            Samples { places, weights }
        });
        let boxes = self.boxes(budget);
        let count = boxes.len() * nodes.len().pow(dim as u32);
        let (mut places, mut weights) = (Vec::with_capacity(count), Vec::with_capacity(count));
        // Along each axis of a box, the nodes and their weights with the Jacobian.
        let mut lines =
            [0, 1, 2].map(|axis| vec![(0.0, 1.0); if axis < dim { nodes.len() } else { 1 }]);
        for ranges in boxes {
            for (axis, [low, high]) in ranges.into_iter().enumerate().take(dim) {
                for (entry, (node, share)) in lines[axis].iter_mut().zip(nodes.iter().zip(shares)) {
                    let t = low + (high - low) * node[1];
                    let jacobian = [1.0, 2.0 * (1.0 - t), 3.0 * (1.0 - t) * (1.0 - t)][axis];
                    *entry = (t, share * (high - low) * jacobian);
                }
            }
            for &(z, of_z) in &lines[2] {
                for &(y, of_y) in &lines[1] {
                    places.extend(lines[0].iter().map(|&(x, _)| collapse([x, y, z])));
                    weights.extend(lines[0].iter().map(|&(_, of_x)| of_x * of_y * of_z));
                }
            }
        }
        Ok(Samples { places, weights })
    }
}

impl Samples {
    /// Replaces a function's values at the ordinary points by those of its true projection, from its
    /// `values` at these samples. Returns the size of what the projection cannot hold, on a region
    /// of this measure. Values that are not finite, as at a pole, are left out.
    pub fn correct(
        &self,
        rule: &Quadrature,
        mut values: Vec<f64>,
        ordinary: &mut [f64],
        measure: f64,
    ) -> Mismatch {
        let (seen, count) = (rule.project(ordinary), self.places.len());
        let correction = vectorized(
            #[inline(always)]
            || {
                let basis = rule.basis.values_at(&self.places);
                for (function, nodal) in basis.chunks(count).zip(&seen) {
                    axpy(&mut values, -nodal, function);
                }
                let mut weighted = self.weights.clone();
                for (value, weighted) in values.iter_mut().zip(&mut weighted) {
                    *value = if value.is_finite() { *value } else { 0.0 };
                    *weighted *= *value;
                }
                let mut moments = vec![0.0; seen.len()];
                for (function, moment) in basis.chunks(count).zip(&mut moments) {
                    *moment = dot(function, &weighted);
                }
                let correction = rule.of_moments(&moments);
                for (function, nodal) in basis.chunks(count).zip(&correction) {
                    axpy(&mut values, -nodal, function);
                }
                correction
            },
        );
        let mut unseen = Mismatch::default();
        (self.weights.iter().zip(values))
            .for_each(|(weight, rest)| unseen.add(measure * weight, rest));
        for (q, value) in ordinary.iter_mut().enumerate() {
            *value = dot(rule.table.values(q), &seen) + dot(rule.table.values(q), &correction);
        }
        unseen
    }
}
