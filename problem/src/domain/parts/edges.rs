//! Where a condition switches along the boundary of a 2D mesh, to round-off.

use std::array::from_fn;

use fosls_core::point::{difference, norm};
use fosls_plugin::Mesh;
use fosls_plugin::traits::Point;

use super::split::Cuts;
use super::{Part, is_at_vertex};
use crate::facet::Facet;
use crate::geometry::between;
use crate::problem_file::InputError;

/// A switch takes some hundred bounds. A condition that needs this many on one edge is borderline
/// all along it.
const MOST_BOUNDS: usize = 200_000;
/// Two switches closer than this, relative to their coordinates, are round-off.
const NOISE: f64 = 1e-13;

pub fn cuts(part: &Part, mesh: &Mesh) -> Result<Cuts, InputError> {
    let mut cuts = Cuts::default();
    for facet in part.facets(mesh) {
        cuts.add(
            mesh,
            [facet.vertices[0], facet.vertices[1]],
            switches(part, &facet)?,
        );
    }
    Ok(cuts)
}

/// Halves the edge until the bounds decide the condition on each piece.
fn switches(part: &Part, facet: &Facet) -> Result<Vec<Point>, InputError> {
    let [start, end, _] = facet.corners;
    let on_wall = |share: f64| {
        let point = between(start, end, share);
        facet.curved(point).unwrap_or(point)
    };
    let size = norm(start).max(norm(end)) / facet.measure;
    let (mut found, mut last, mut pending) = (Vec::<f64>::new(), None, vec![[0.0, 1.0]]);
    for _ in 0..MOST_BOUNDS {
        let Some([from, to]) = pending.pop() else {
            found.retain(|&share| !is_at_vertex(start, end, share));
            return Ok(found.into_iter().map(on_wall).collect());
        };
        let half = 0.5 * (from + to);
        let (a, middle, b) = (on_wall(from), on_wall(half), on_wall(to));
        // A parabola lies in the triangle of its ends and its tangents' crossing.
        let bulge = difference(middle, between(a, b, 0.5));
        let hull = [a, b, from_fn(|j| middle[j] + bulge[j])];
        let holds = match part.decide(&hull, facet.normal) {
            Some(holds) => holds,
            None if to - from <= f64::EPSILON * size => part.holds(middle, facet.normal)?,
            None => {
                pending.extend([[half, to], [from, half]]);
                continue;
            }
        };
        if last.replace(holds) == Some(!holds)
            && found
                .pop_if(|before| from - *before <= NOISE * size)
                .is_none()
        {
            found.push(from);
        }
    }
    Err(part.undecidable(facet))
}
