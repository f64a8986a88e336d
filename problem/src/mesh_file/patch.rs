//! A curved boundary facet, and the shape of any piece that is cut from it.

use std::array::from_fn;

use fosls_core::point::{cross, difference, dot};
use fosls_plugin::search::Bounds;
use fosls_plugin::traits::Point;

use crate::geometry::{inverse, largest};
use crate::grid::{CellType, Interpolation, Shape};

/// A facet is flat unless a node is off its place by this share of its size. Meshers leave about
/// 1e-11 on straight sides.
const FLAT: f64 = 1e-9;
/// A vertex is on a facet within this share of its size, which the mesh allows a facet's corners too.
pub(super) const ON_FACET: f64 = 1e-6;
/// The search for a vertex starts within the facet's bulge of it, and converges quadratically.
const NEWTON_STEPS: usize = 12;

/// Weights of a facet's corners. A segment has 0 for the third.
pub(super) type Weights = [f64; 3];

/// The true shape of a boundary facet. It is known by its place, so it outlasts cuts of the mesh.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    pub(super) corners: Vec<Point>,
    pub(super) kind: CellType,
    /// From the flat facet to the true one, at each node.
    shifts: Vec<Point>,
}

impl Patch {
    /// `None` if the facet is flat.
    pub(super) fn new(
        corners: Vec<Point>,
        order: usize,
        shift: impl Fn(Weights) -> Point,
    ) -> Option<Self> {
        let kind = CellType::lagrange([Shape::Line, Shape::Triangle][corners.len() - 2], order);
        let inner = kind.reference_nodes().skip(corners.len());
        let shifts = vec![[0.0; 3]; corners.len()].into_iter();
        let shifts: Vec<_> = shifts
            .chain(inner.map(|[s, t, _]| shift([1.0 - s - t, s, t])))
            .collect();
        let bounds = Bounds::around(corners.iter().copied());
        let noise = FLAT * largest(bounds.sides()) + 8.0 * f64::EPSILON * bounds.magnitude();
        let is_curved = shifts.iter().any(|&shift| largest(shift) > noise);
        is_curved.then_some(Self {
            corners,
            kind,
            shifts,
        })
    }

    /// A box around the flat facet and the curved one.
    pub(super) fn bounds(&self) -> Bounds {
        let bulge = self.shifts.iter().copied().map(largest).fold(0.0, f64::max);
        Bounds::around(self.corners.iter().copied()).widened(2.0 * bulge)
    }

    pub(super) fn surface<'a>(&'a self, interpolation: &'a Interpolation) -> Surface<'a> {
        let edge = |i: usize| {
            self.corners
                .get(i)
                .map_or([0.0; 3], |&end| difference(end, self.corners[0]))
        };
        Surface {
            patch: self,
            interpolation,
            edges: [edge(1), edge(2)],
            shifts: interpolation.fit(&self.shifts).collect(),
        }
    }
}

/// A patch as a polynomial.
pub(super) struct Surface<'a> {
    patch: &'a Patch,
    interpolation: &'a Interpolation,
    edges: [Point; 2],
    shifts: Vec<Point>,
}

impl Surface<'_> {
    fn local(&self, [_, s, t]: Weights) -> Point {
        self.patch.kind.shape.local([s, t, 0.0])
    }

    /// The point of the true boundary, from the first corner.
    fn offset(&self, weights: Weights) -> Point {
        let shift = self.interpolation.value(&self.shifts, self.local(weights));
        from_fn(|j| weights[1] * self.edges[0][j] + weights[2] * self.edges[1][j] + shift[j])
    }

    /// The weights whose point is `vertex`, if it is on the patch.
    pub fn weights_of(&self, vertex: Point) -> Option<Weights> {
        let corners = &self.patch.corners;
        if let Some(corner) = corners.iter().position(|&corner| corner == vertex) {
            return Some(from_fn(|i| f64::from(i == corner)));
        }
        let gap = |weights| difference(difference(vertex, corners[0]), self.offset(weights));
        let mut weights: Weights = from_fn(|i| f64::from(i < corners.len()) / corners.len() as f64);
        for _ in 0..NEWTON_STEPS {
            let slopes = self
                .interpolation
                .derivatives(&self.shifts, self.local(weights));
            let [u, v]: [Point; 2] = from_fn(|i| from_fn(|j| self.edges[i][j] + slopes[i][j]));
            let v = if corners.len() == 2 {
                [0.0, 0.0, 1.0]
            } else {
                v
            };
            let rows = inverse([u, v, cross(u, v)])?;
            let [s, t] = from_fn(|i| weights[i + 1] + dot(rows[i], gap(weights)));
            weights = [1.0 - s - t, s, t];
        }
        let size = self.edges.map(largest);
        let is_on = largest(gap(weights)) <= ON_FACET * size[0].max(size[1]);
        (is_on && weights.iter().all(|&weight| weight >= -ON_FACET)).then_some(weights)
    }

    /// The nodes, in the order of [`fosls_plugin::CurvedFacet`], of the piece whose corners are
    /// `vertices` and have these `weights`.
    pub fn nodes(&self, vertices: &[Point], weights: &[Weights]) -> Vec<Point> {
        let (order, mut nodes) = (usize::from(self.patch.kind.order), Vec::new());
        let images: Vec<_> = weights.iter().map(|&own| self.offset(own)).collect();
        for j in 0..=order * (vertices.len() - 2) {
            for i in 0..=order - j {
                let shares = [order - i - j, i, j].map(|steps| steps as f64 / order as f64);
                let mix = |of: &[Point]| -> Point {
                    from_fn(|j| of.iter().zip(shares).map(|(x, share)| share * x[j]).sum())
                };
                let shift = difference(self.offset(mix(weights)), mix(&images));
                nodes.push(from_fn(|j| mix(vertices)[j] + shift[j]));
            }
        }
        nodes
    }
}

/// The share of a patch that a piece with these corners is.
pub(super) fn share(weights: &[Weights]) -> f64 {
    let third = weights.get(2).copied().unwrap_or([0.0, 0.0, 1.0]);
    dot(cross(weights[0], weights[1]), third).abs()
}
