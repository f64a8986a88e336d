//! Outflow layers that are carried as functions: which facets have one, and how far it reaches.

mod solution;

pub(crate) use solution::SolvedLayers;

use crate::data::Data;
use crate::error::Error;
use crate::locator::{Bounds, BoxTree};
use crate::method::Outflow;
use crate::parallel::map_in_order;
use crate::problem::Problem;
use crate::sides::Side;
use crate::simplex_mesh::Point;
use crate::space::FunctionSpace;
use crate::vector::dot;
use fosls_core::outflow::OutflowLayer;
use fosls_core::point::{closest_point, difference, moved};

/// Under [`Outflow::Auto`], a layer is meshed from the start if its form is worse than this. Smaller
/// errors are measured, and lead to meshing only where they matter.
const WORST_FORM: f64 = 0.05;
/// Facets whose normals have a greater cosine belong to one side, and share one layer.
pub(crate) const SAME_SIDE: f64 = 0.7;
/// A point is over a facet if its distances from that and from its plane agree to this share.
const OVER: f64 = 1e-3;
/// A point this share of the coordinates behind a facet is still on it. With less, one that the locator
/// finds on the wall would lose its layer. With much more, a layer would pass through a thin plate.
const ON_PLANE: f64 = 1e-11;

/// A Dirichlet facet that is left free.
pub(crate) struct FreeSide {
    pub side: Side,
    /// The layer where it is widest.
    pub widest: OutflowLayer,
    corners: Vec<Point>,
}

/// The analytic layers of a problem on one space.
pub(crate) struct AnalyticLayers {
    problem: Problem,
    space: FunctionSpace,
    /// By ascending cell.
    pub free: Vec<FreeSide>,
    /// What each one's layer reaches.
    reaches: BoxTree,
}

impl AnalyticLayers {
    /// `None` if no facet is free.
    pub fn new(
        problem: &Problem,
        space: &FunctionSpace,
        sides: &[Side],
    ) -> Result<Option<Self>, Error> {
        let worst = match problem.method.outflow {
            Outflow::Analytic => f64::INFINITY,
            Outflow::Auto => WORST_FORM,
            Outflow::Resolved => return Ok(None),
        };
        let (length, degree) = (space.length()?, space.element().degree());
        let decide = |side: &Side| {
            let corners = side.corners();
            let points = [&corners[..], &[side.centroid()]].concat();
            let is_free =
                |layer: &_| OutflowLayer::is_free(layer, side.thickness, degree, length, worst);
            let data = Data::new(problem, &0.0, &side.inside(space), &points, 0)?;
            // Data may be singular on the boundary. Such a facet has no analytic layer.
            let layer = |q| layer_at(problem.epsilon, side, &data, q).filter(is_free);
            let layers: Option<Vec<_>> = (0..points.len()).map(layer).collect();
            let widest = layers.into_iter().flatten();
            let widest = widest.max_by(|a, b| a.width().total_cmp(&b.width()));
            Ok::<_, Error>(widest.map(|widest| FreeSide {
                side: side.clone(),
                widest,
                corners,
            }))
        };
        let dirichlet: Vec<_> = sides.iter().filter(|side| side.is_dirichlet()).collect();
        let free = map_in_order(dirichlet.len(), |index| decide(dirichlet[index]))?;
        let free: Vec<_> = free.into_iter().flatten().collect();
        let reach =
            |free: &FreeSide| Bounds::around(free.corners.iter().copied()).widened(free.reach());
        Ok((!free.is_empty()).then(|| Self {
            problem: problem.clone(),
            space: space.clone(),
            reaches: BoxTree::new(free.iter().map(reach).collect()),
            free,
        }))
    }

    /// The side's layer, if it is free.
    pub fn on(&self, side: &Side) -> Option<&FreeSide> {
        let first = self.free.partition_point(|free| free.side.cell < side.cell);
        let mut own = self.free[first..].iter().take(4);
        own.find(|free| (free.side.cell, free.side.facet) == (side.cell, side.facet))
    }

    /// Whether a layer may reach into the hull of these points.
    pub fn may_reach(&self, points: impl IntoIterator<Item = Point>) -> bool {
        (self.reaches.find(&Bounds::around(points), Some)).is_some()
    }

    /// The nearest facet of each side whose layer reaches the point, with its distance.
    pub fn around(&self, point: Point) -> Vec<(&FreeSide, f64)> {
        let mut near = Vec::new();
        self.reaches.visit(&Bounds::around([point]), |index| {
            let free = &self.free[index];
            if free.faces(point) && free.depth(point) < free.reach() {
                near.push((free, free.foot(point).1));
            }
        });
        near.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut chosen: Vec<(&FreeSide, f64)> = Vec::new();
        for (free, distance) in near {
            let is_new = |other: &FreeSide| dot(&other.side.normal, &free.side.normal) < SAME_SIDE;
            // Round a re-entrant corner there is only one layer, whichever facet is nearest.
            let is_over = distance - free.depth(point) <= OVER * free.widest.width();
            if distance < free.reach()
                && (chosen.is_empty() || is_over && chosen.iter().all(|other| is_new(other.0)))
            {
                chosen.push((free, distance));
            }
        }
        chosen
    }

    /// Where to sample the data of a constrained `side` for one of its nodes: beyond the layers.
    pub fn outer_point(&self, side: &Side, node: Point) -> Result<Point, Error> {
        let mut point = node;
        for (free, _) in self.around(node) {
            point = free.widest.outer_point(&point, &side.centroid())?;
        }
        Ok(point)
    }
}

impl FreeSide {
    fn reach(&self) -> f64 {
        OutflowLayer::REACH * self.widest.width()
    }

    /// Whether a point is not behind the facet's plane, as those beyond a thin obstacle are.
    fn faces(&self, point: Point) -> bool {
        let slack = ON_PLANE * Bounds::around(self.corners.iter().copied()).magnitude();
        dot(&difference(point, self.corners[0]), &self.side.normal) <= slack
    }

    /// The distance from the facet's plane.
    fn depth(&self, point: Point) -> f64 {
        dot(&difference(self.corners[0], point), &self.side.normal).max(0.0)
    }

    fn foot_on_plane(&self, point: Point) -> (Point, f64) {
        let depth = self.depth(point);
        (moved(point, depth, self.side.normal), depth)
    }

    /// The facet's nearest point and its distance. Layers may be thinner than the round-off of a
    /// position along the facet, so over it the distance is that from its plane.
    fn foot(&self, point: Point) -> (Point, f64) {
        let ((weights, distance), depth) = (closest_point(&self.corners, point), self.depth(point));
        let round_off =
            16.0 * f64::EPSILON * Bounds::around(self.corners.iter().copied()).magnitude();
        match distance <= depth + round_off {
            true => self.foot_on_plane(point),
            false => (self.side.point(&weights), distance),
        }
    }
}

/// The layer at a point of a side, if the flow leaves there.
fn layer_at(epsilon: f64, side: &Side, data: &Data, q: usize) -> Option<OutflowLayer> {
    let (diffusion, beta) = (epsilon * data.across(q, side.normal), data.beta.at(q));
    OutflowLayer::new(diffusion, beta, &side.normal[..beta.len()], data.c(q)).ok()?
}
