//! Distances from a point to a simplex and its facets.

use crate::simplex_mesh::Point;
use std::array::from_fn;

/// Weights of the corners, and the distance of the point that they give.
type Closest = ([f64; 4], f64);

/// The weights of two to four `corners` at the closest point of their segment, their triangle, or
/// the surface of their tetrahedron, and the distance from there to `point`.
pub fn closest_point(corners: &[Point], point: Point) -> ([f64; 4], f64) {
    let count = corners.len().min(4);
    let mut best = ([1.0, 0.0, 0.0, 0.0], f64::INFINITY);
    let mut consider = |candidate: Closest| {
        if candidate.1 < best.1 {
            best = candidate;
        }
    };
    for a in 0..count {
        for b in a + 1..count {
            consider(on_edge(corners, [a, b], point));
            (b + 1..count)
                .filter_map(|c| inside_triangle(corners, [a, b, c], point))
                .for_each(&mut consider);
        }
    }
    best
}

fn on_edge(corners: &[Point], [a, b]: [usize; 2], point: Point) -> Closest {
    let (edge, offset) = (minus(corners[b], corners[a]), minus(point, corners[a]));
    let along = dot(offset, edge) / dot(edge, edge);
    // An edge of no length gives NaN.
    let along = if along > 0.0 { along.min(1.0) } else { 0.0 };
    let gap: Point = from_fn(|j| offset[j] - along * edge[j]);
    let mut weights = [0.0; 4];
    (weights[a], weights[b]) = (1.0 - along, along);
    (weights, gap[0].hypot(gap[1]).hypot(gap[2]))
}

/// The foot of the perpendicular, if it is in the triangle. The weights are ratios of areas, as the
/// normal equations would square the stretch of a thin triangle.
fn inside_triangle(corners: &[Point], [a, b, c]: [usize; 3], point: Point) -> Option<Closest> {
    let [u, v, offset] = [corners[b], corners[c], point].map(|end| minus(end, corners[a]));
    let normal = normal(u, v);
    let squared = dot(normal, normal);
    let [s, t] = [cross(offset, v), cross(u, offset)].map(|part| dot(part, normal) / squared);
    (s >= 0.0 && t >= 0.0 && s + t <= 1.0).then(|| {
        let mut weights = [0.0; 4];
        (weights[a], weights[b], weights[c]) = (1.0 - (s + t), s, t);
        (weights, dot(offset, normal).abs() / squared.sqrt())
    })
}

/// The distance from the plane of the facet opposite a corner, positive on that corner's side.
#[inline]
pub(super) fn inside_facet(corners: &[Point], facet: usize, point: Point) -> f64 {
    let corner = |i: usize| corners[i + usize::from(i >= facet)];
    let offset = |end: Point| minus(end, corner(0));
    let normal = match corners.len() {
        3 => cross(offset(corner(1)), [0.0, 0.0, 1.0]),
        _ => normal(offset(corner(1)), offset(corner(2))),
    };
    let side = dot(offset(corners[facet]), normal).signum();
    side * dot(offset(point), normal) / dot(normal, normal).sqrt()
}

/// u × v. Making v orthogonal to u first keeps round-off from tilting it when they are near parallel.
#[inline]
fn normal(u: Point, v: Point) -> Point {
    let along = dot(u, v) / dot(u, u);
    cross(u, from_fn(|j| v[j] - along * u[j]))
}

fn minus(a: Point, b: Point) -> Point {
    from_fn(|j| a[j] - b[j])
}

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Point, b: Point) -> Point {
    from_fn(|j| a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3])
}
