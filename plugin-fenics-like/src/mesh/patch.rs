//! The polynomial shape of one curved facet of the first mesh.

use crate::simplex_mesh::Point;
use fosls_core::point::{difference, dot, facet_coordinates, moved, norm};

/// The highest order of Gmsh's elements. Beyond it, equally spaced nodes are ill-conditioned.
pub(super) const MAX_ORDER: usize = 10;
/// Nodes of a flat facet stray by this share of their coordinates, once written with 15 digits.
const ROUND_OFF: f64 = 64.0 * f64::EPSILON;
/// A barycentric coordinate below this is taken as zero, so that neighbours agree on their edge.
const ON_EDGE: f64 = 1e-13;

/// A map from a flat facet to the true boundary. A point of the flat facet is called an anchor.
#[derive(Clone, Debug)]
pub(crate) struct Patch {
    corners: Vec<Point>,
    order: usize,
    /// Each node's multi-index, and its displacement from the flat facet.
    nodes: Vec<([usize; 3], Point)>,
}

/// The multi-indices of a facet's nodes, in the order of [`CurvedFacet`](super::CurvedFacet).
pub(super) fn lattice(dim: usize, order: usize) -> impl Iterator<Item = [usize; 3]> {
    let rows = if dim == 2 { 0 } else { order };
    (0..=rows).flat_map(move |j| (0..=order - j).map(move |i| [order - i - j, i, j]))
}

impl Patch {
    pub(super) fn new(corners: Vec<Point>, order: usize, positions: &[Point]) -> Self {
        let mut patch = Self {
            corners,
            order,
            nodes: Vec::new(),
        };
        let noise = patch.noise();
        for (index, &position) in lattice(patch.corners.len(), order).zip(positions) {
            let flat = patch.flat_point(index.map(|i| i as f64 / order as f64));
            let shift = difference(position, flat).map(|x| if x.abs() > noise { x } else { 0.0 });
            patch.nodes.push((index, shift));
        }
        patch
    }

    fn noise(&self) -> f64 {
        let coordinates = self.corners.iter().flatten();
        ROUND_OFF * coordinates.fold(0.0, |largest, x| x.abs().max(largest))
    }

    fn flat_point(&self, shares: [f64; 3]) -> Point {
        let origin = self.corners[0];
        let terms = self.corners.iter().zip(shares);
        terms.fold(origin, |sum, (&corner, share)| {
            moved(sum, share, difference(corner, origin))
        })
    }

    /// Whether the nodes of the vertices are the vertices, to six digits of the facet's size.
    pub(super) fn meets_its_corners(&self) -> bool {
        let size = norm(difference(self.corners[1], self.corners[0]));
        let mut nodes = self.nodes.iter();
        nodes.all(|(index, shift)| !index.contains(&self.order) || norm(*shift) <= 1e-6 * size)
    }

    /// `None` if the nodes only slide along straight edges and within the flat facet.
    pub(super) fn if_curved(mut self) -> Option<Self> {
        self.nodes.retain(|(index, _)| !index.contains(&self.order));
        let leaves_its_entity = |(index, shift): &([usize; 3], Point)| {
            let mut span = (0..3).filter(|&i| index[i] > 0).map(|i| self.corners[i]);
            let origin = span.next().unwrap_or_default();
            let (mut rest, mut previous) = (*shift, None);
            let reject = |v: Point, from: Point| moved(v, -dot(v, from) / dot(from, from), from);
            for corner in span {
                let edge = difference(corner, origin);
                let edge = previous.map_or(edge, |previous| reject(edge, previous));
                (rest, previous) = (reject(rest, edge), Some(edge));
            }
            norm(rest) > 2.0 * self.noise()
        };
        self.nodes.iter().any(leaves_its_entity).then_some(self)
    }

    /// The point of the true boundary that belongs to an anchor.
    pub fn point(&self, anchor: Point) -> Point {
        let shares = facet_coordinates(&self.corners, anchor);
        // ℓ_α(λ) = Π_i p_(α_i)(λ_i), where p_m(t) = Π_(j<m) (order·t − j) / (j + 1).
        let factors = shares.map(|share| {
            let share = if share.abs() < ON_EDGE { 0.0 } else { share };
            let mut factors = [1.0; MAX_ORDER + 1];
            for j in 0..self.order {
                factors[j + 1] =
                    factors[j] * (self.order as f64 * share - j as f64) / (j + 1) as f64;
            }
            factors
        });
        let shift = self.nodes.iter().fold([0.0; 3], |sum, (index, shift)| {
            moved(sum, (0..3).map(|i| factors[i][index[i]]).product(), *shift)
        });
        moved(anchor, 1.0, shift)
    }
}
