//! The geometry of points, facets and cells.

use std::array::from_fn;

use crate::simplex_mesh::Point;
use fosls_core::point::{cross, difference, dot};

/// The edges from the first corner of a cell. A triangle is completed by e_z.
#[inline]
pub(crate) fn edges_from_first(dim: usize, corners: &[Point; 4]) -> [Point; 3] {
    from_fn(|i| match i < dim {
        true => difference(corners[i + 1], corners[0]),
        false => [0.0, 0.0, 1.0],
    })
}

/// det J of a cell.
#[inline]
pub(crate) fn determinant(dim: usize, corners: &[Point; 4]) -> f64 {
    let [a, b, c] = edges_from_first(dim, corners);
    dot(cross(a, b), c)
}

/// A normal of a segment in the plane z = 0 or of a triangle, as long as (dim − 1)! × its measure.
pub(crate) fn facet_normal(corners: &[Point]) -> Point {
    let edge = |&corner| difference(corner, corners[0]);
    let second = corners.get(2).map_or([0.0, 0.0, 1.0], edge);
    cross(edge(&corners[1]), second)
}

/// The barycentric coordinates of a point's projection on a segment or triangle.
pub(crate) fn facet_coordinates(corners: &[Point], point: Point) -> [f64; 3] {
    let (first, offset) = (
        difference(corners[1], corners[0]),
        difference(point, corners[0]),
    );
    let Some(&third) = corners.get(2) else {
        let t = dot(offset, first) / dot(first, first);
        return [1.0 - t, t, 0.0];
    };
    let second = difference(third, corners[0]);
    let normal = cross(first, second);
    let [s, t] = [cross(offset, second), cross(first, offset)]
        .map(|part| dot(part, normal) / dot(normal, normal));
    [1.0 - s - t, s, t]
}
