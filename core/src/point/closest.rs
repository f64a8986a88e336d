//! The point of a simplex that is closest to a given one.

use super::vector::{cross, difference, dot, moved, plane_normal};
use libm::{hypot, sqrt};

/// Weights of the corners, and the distance of the point that they give.
type Closest = ([f64; 4], f64);

/// The weights of two to four `corners` at the closest point of their segment, their triangle, or
/// the surface of their tetrahedron, and the distance from there to `point`.
///
/// The simplex may be degenerate. With fewer than two corners, the distance is infinite.
#[inline]
pub fn closest_point(corners: &[[f64; 3]], point: [f64; 3]) -> ([f64; 4], f64) {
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

#[inline]
fn on_edge(corners: &[[f64; 3]], [a, b]: [usize; 2], point: [f64; 3]) -> Closest {
    let [edge, offset] = [corners[b], point].map(|end| difference(end, corners[a]));
    let along = dot(offset, edge) / dot(edge, edge);
    // An edge of no length gives NaN.
    let along = if along > 0.0 { along.min(1.0) } else { 0.0 };
    let [x, y, z] = moved(offset, -along, edge);
    let mut weights = [0.0; 4];
    (weights[a], weights[b]) = (1.0 - along, along);
    (weights, hypot(hypot(x, y), z))
}

/// The foot of the perpendicular, if it is in the triangle. The weights are ratios of areas, as the
/// normal equations would square the stretch of a thin triangle.
#[inline]
fn inside_triangle(
    corners: &[[f64; 3]],
    [a, b, c]: [usize; 3],
    point: [f64; 3],
) -> Option<Closest> {
    let [u, v, offset] = [corners[b], corners[c], point].map(|end| difference(end, corners[a]));
    let normal = plane_normal(u, v);
    let squared = dot(normal, normal);
    let [s, t] = [cross(offset, v), cross(u, offset)].map(|part| dot(part, normal) / squared);
    (s >= 0.0 && t >= 0.0 && s + t <= 1.0).then(|| {
        let mut weights = [0.0; 4];
        (weights[a], weights[b], weights[c]) = (1.0 - (s + t), s, t);
        (weights, dot(offset, normal).abs() / sqrt(squared))
    })
}
