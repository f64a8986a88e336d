//! The arithmetic on points that [`fosls_core::point`] lacks.

use std::array::from_fn;

use fosls_core::point::{cross, difference, dot, moved};
use fosls_plugin::traits::Point;

/// Two or three coordinates as a point.
pub fn padded(coordinates: &[f64]) -> Point {
    from_fn(|j| coordinates.get(j).copied().unwrap_or(0.0))
}

/// The point at this `share` of the way. A coordinate that both ends have stays exact.
pub fn between(from: Point, to: Point, share: f64) -> Point {
    moved(from, share, difference(to, from))
}

/// The Euclidean norm of any number of components, whose squares may overflow or underflow.
pub fn magnitude(components: &[f64]) -> f64 {
    components.iter().fold(0.0, |sum, x| x.hypot(sum))
}

/// The largest absolute entry.
#[inline]
pub fn largest(a: Point) -> f64 {
    a[0].abs().max(a[1].abs()).max(a[2].abs())
}

pub fn mean(points: impl ExactSizeIterator<Item = Point>) -> Point {
    let count = points.len() as f64;
    let sum = points.fold([0.0; 3], |sum: Point, point| from_fn(|j| sum[j] + point[j]));
    sum.map(|x| x / count)
}

/// The rows of the inverse of the matrix with these columns, unless it is singular.
#[inline]
pub fn inverse([a, b, c]: [Point; 3]) -> Option<[Point; 3]> {
    let rows = [cross(b, c), cross(c, a), cross(a, b)];
    let reciprocal = 1.0 / dot(rows[0], a);
    reciprocal
        .is_normal()
        .then(|| rows.map(|row| row.map(|x| x * reciprocal)))
}
