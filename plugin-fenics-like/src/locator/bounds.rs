//! Axis-aligned boxes.

use crate::simplex_mesh::Point;
use std::array::from_fn;

/// An axis-aligned box, closed on all sides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least coordinates.
    pub low: Point,
    /// The greatest coordinates.
    pub high: Point,
}

impl Bounds {
    pub(super) const EMPTY: Self = Self {
        low: [f64::INFINITY; 3],
        high: [f64::NEG_INFINITY; 3],
    };

    /// The smallest box that holds the points.
    #[inline]
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let boxes = points.into_iter().map(|low| Self { low, high: low });
        boxes.fold(Self::EMPTY, |all, one| all.join(&one))
    }

    /// With a margin on every side.
    #[inline]
    pub fn widened(&self, margin: f64) -> Self {
        Self {
            low: self.low.map(|x| x - margin),
            high: self.high.map(|x| x + margin),
        }
    }

    /// The lengths of the sides.
    #[inline]
    pub fn sides(&self) -> Point {
        from_fn(|j| self.high[j] - self.low[j])
    }

    /// The largest absolute coordinate, to which round-off is proportional.
    #[inline]
    pub fn magnitude(&self) -> f64 {
        (0..3).fold(0.0, |most, j| max(most, max(-self.low[j], self.high[j])))
    }

    /// Whether the boxes have a point in common.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (0..3).fold(true, |all, j| {
            all & (self.low[j] <= other.high[j]) & (other.low[j] <= self.high[j])
        })
    }

    #[inline]
    pub(super) fn join(&self, other: &Self) -> Self {
        Self {
            low: from_fn(|j| min(self.low[j], other.low[j])),
            high: from_fn(|j| max(self.high[j], other.high[j])),
        }
    }

    pub(super) fn centre(&self) -> Point {
        from_fn(|j| 0.5 * self.low[j] + 0.5 * self.high[j])
    }

    pub(super) fn distance(&self, point: Point) -> f64 {
        let gap: Point =
            from_fn(|j| max(0.0, max(self.low[j] - point[j], point[j] - self.high[j])));
        (gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2]).sqrt()
    }
}

/// One instruction, unlike `f64::min`. A NaN in `b` is ignored.
#[inline]
fn min(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

#[inline]
pub(super) fn max(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
