//! Segments, triangles and tetrahedra, given by their corners.

use super::vector::{cross, difference, dot, norm, plane_normal};

type Point = [f64; 3];

const E_Z: Point = [0.0, 0.0, 1.0];

/// The edges from the first corner of a cell: the columns of J. A triangle is completed by e_z.
#[inline]
pub fn edges_from_first(dim: usize, corners: &[Point; 4]) -> [Point; 3] {
    core::array::from_fn(|i| match i < dim {
        true => difference(corners[i + 1], corners[0]),
        false => E_Z,
    })
}

/// det J of a cell, which is dim! times its signed measure.
#[inline]
pub fn determinant(dim: usize, corners: &[Point; 4]) -> f64 {
    let [a, b, c] = edges_from_first(dim, corners);
    dot(cross(a, b), c)
}

/// A normal of a segment in the plane z = 0, as long as it, or of a triangle, twice its area long.
///
/// # Panics
/// With fewer than two corners.
#[inline]
pub fn facet_normal(corners: &[Point]) -> Point {
    let edge = |&corner| difference(corner, corners[0]);
    cross(edge(&corners[1]), corners.get(2).map_or(E_Z, edge))
}

/// The barycentric coordinates of a point's projection on a segment or triangle.
///
/// # Panics
/// With fewer than two corners.
#[inline]
pub fn facet_coordinates(corners: &[Point], point: Point) -> [f64; 3] {
    let [first, offset] = [corners[1], point].map(|end| difference(end, corners[0]));
    let Some(&third) = corners.get(2) else {
        let t = dot(offset, first) / dot(first, first);
        return [1.0 - t, t, 0.0];
    };
    let second = difference(third, corners[0]);
    let normal = cross(first, second);
    let share = |part| dot(part, normal) / dot(normal, normal);
    let (s, t) = (share(cross(offset, second)), share(cross(first, offset)));
    [1.0 - s - t, s, t]
}

/// The distance from the plane of the facet opposite a corner, positive on that corner's side.
///
/// # Panics
/// If there is no such corner, or there are fewer than three.
#[inline]
pub fn facet_distance(corners: &[Point], facet: usize, point: Point) -> f64 {
    let corner = |i: usize| corners[i + usize::from(i >= facet)];
    let offset = |end: Point| difference(end, corner(0));
    let normal = match corners.len() {
        3 => cross(offset(corner(1)), E_Z),
        _ => plane_normal(offset(corner(1)), offset(corner(2))),
    };
    let side = dot(offset(corners[facet]), normal).signum();
    side * dot(offset(point), normal) / norm(normal)
}
