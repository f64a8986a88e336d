//! Arithmetic on points.

use std::array::from_fn;

use fosls_plugin::traits::Point;

#[inline]
pub fn minus(a: Point, b: Point) -> Point {
    from_fn(|j| a[j] - b[j])
}

#[inline]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub fn cross(a: Point, b: Point) -> Point {
    from_fn(|j| a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3])
}

#[inline]
pub fn length(a: Point) -> f64 {
    dot(a, a).sqrt()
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
