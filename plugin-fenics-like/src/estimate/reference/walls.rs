//! The boundary conditions of the reference, all imposed weakly.
//!
//! Nitsche's method takes Dirichlet data in the mean, so jumps do no harm, and lets u* part from them
//! where a layer is unresolved instead of oscillating. What it leaves of a condition then measures
//! that layer.

use super::System;
use crate::coefficient::{Coefficient, sample_unchecked};
use crate::cubature::{Budget, Effort, Region};
use crate::data::Data;
use crate::error::Error;
use crate::parallel::map_in_order;
use crate::sides::{Side, boundary_data};
use crate::simplex_mesh::Point;
use crate::space::FunctionSpace;
use crate::vector::{axpy, dot, finite_or_zero, norm};
use fosls_core::Mismatch;
use fosls_core::point::{difference, moved};

/// The penalty over the constant of the trace inequality. Coercivity needs 1 for each of a cell's
/// facets on the boundary.
const PENALTY: f64 = 4.0;

/// A side at one of its quadrature points.
pub(crate) struct WallPoint {
    pub position: Point,
    /// With the facet's measure, and that of revolution.
    pub weight: f64,
    pub beta: Point,
    pub c: f64,
    /// β·n
    pub outflow: f64,
    /// ε n·K n
    pub diffusion: f64,
    pub alpha: f64,
    /// The projection of the data on P_(k+2).
    pub g: f64,
    /// The same without what stands in for the gap to a curved boundary.
    pub given: f64,
    /// The measure of the true boundary over that of the facet.
    pub stretch: f64,
    /// The weight of u − g in the flux through a Dirichlet side.
    pub penalty: f64,
    /// ε n·K∇v for each basis function.
    pub fluxes: Vec<f64>,
}

/// A side's samples and its share of the system.
pub(crate) struct Wall {
    pub side: Side,
    pub points: Vec<WallPoint>,
    /// r − Π r for r = g − α u_h, where Π projects on P_(k+2).
    pub data_oscillation: Mismatch,
    /// g at the points, as it was sampled.
    pub sampled: Vec<f64>,
    /// The greatest distance from the true boundary.
    pub gap: f64,
    /// Whether an analytic layer stands for its condition.
    pub is_free: bool,
    matrix: Vec<f64>,
    residual: Vec<f64>,
}

impl Wall {
    /// Its points on the true boundary, if that is curved.
    pub fn on_curve(&self, space: &FunctionSpace) -> Option<Vec<Point>> {
        let (cell, facet) = (self.side.cell, self.side.mesh_facet(space));
        let on_curve = |point: &WallPoint| space.mesh().curved_point(cell, facet, point.position);
        self.points.iter().map(on_curve).collect()
    }

    /// Whether the flow leaves through all of it.
    pub fn leaves(&self) -> bool {
        self.points.iter().all(|point| point.outflow > 0.0)
    }
}

impl<'a> System<'a> {
    pub(super) fn add_walls(&mut self, effort: Effort) -> Result<(), Error> {
        let sides = Side::all(self.problem, self.space)?;
        let area = sides.iter().map(|side| side.measure).sum();
        let budgets = effort.budgets(sides.len(), area, |i| Ok(self.facet_region(&sides[i])))?;
        let places = &self.shapes.facet.table.points;
        let positions = |side: &Side| places.iter().map(|place| side.point(place)).collect();
        let points: Vec<_> = sides.iter().map(positions).collect();
        let data = boundary_data(self.problem, self.space, &sides, &points)?;
        let wall = |i: usize| self.wall(&sides[i], &points[i], &data[i], budgets[i]);
        let (walls, n) = (map_in_order(sides.len(), wall)?, self.size());
        for wall in &walls {
            let (chunk, place) = self.chunking.find(wall.side.cell);
            let chunk = &mut self.chunks[chunk];
            axpy(&mut chunk.matrices[place * n * n..], 1.0, &wall.matrix);
            axpy(&mut chunk.residuals[place * n..], 1.0, &wall.residual);
        }
        // More samples may also show more of a datum that has no bounds.
        let (site, corners) = (sides[0].site(self.space), sides[0].corners());
        let is_blind =
            |x: &dyn Coefficient| !x.is_constant() && x.enclose(&site, &corners).is_none();
        let given = (self.problem.conditions.iter()).flat_map(|own| [own.g(), own.alpha()]);
        self.has_rough_data |= given.chain(self.data.iter().copied()).any(is_blind);
        self.has_rough_data |= budgets.iter().any(Option::is_some);
        self.walls = walls;
        Ok(())
    }

    fn facet_region(&self, side: &Side) -> Region<'a> {
        let condition = side.condition.map(|own| &self.problem.conditions[own.0]);
        Region {
            corners: side.corners(),
            measure: side.measure,
            site: side.site(self.space),
            data: condition.map_or(Vec::new(), |own| vec![own.g(), own.alpha()]),
        }
    }

    /// From the side's quadrature points, and g and α there.
    fn wall(
        &self,
        side: &Side,
        positions: &[Point],
        [sampled, alpha]: &[Vec<f64>; 2],
        budget: Option<Budget>,
    ) -> Result<Wall, Error> {
        let (problem, space, nodal) = (self.problem, self.space, self.discrete(side.cell));
        let (rule, table) = (&self.shapes.facet, &self.shapes.sides[side.facet]);
        let places = &rule.table.points;
        let within: Vec<_> = places.iter().map(|x| side.point_within(x, 0.0)).collect();
        let data = Data::operator(problem, &side.inside(space), &within)?;
        let mut g = sampled.clone();
        let is_free = (self.solution.layers()).is_some_and(|all| all.on(side).is_some());
        let data_oscillation = match budget {
            Some(budget) => self.follow_data(side, budget, alpha, &mut g)?,
            None => Mismatch::default(),
        };

        let map = space.cell_map(side.cell)?;
        let (n, degree) = (nodal.len(), rule.basis.degree);
        let trace_constant = (degree * (degree + space.dim() - 1)) as f64 / side.thickness;
        let penalty = if is_free { 0.0 } else { PENALTY };
        let point = |q: usize| {
            let conormal = data.diffused(q, side.normal).map(|x| problem.epsilon * x);
            let mut fluxes = vec![0.0; n];
            table.add_along(&map, conormal, q, &mut fluxes);
            let diffusion = dot(&conormal, &side.normal);
            WallPoint {
                position: positions[q],
                weight: side.measure * rule.weights[q] * problem.revolution(&positions[q]),
                beta: data.beta(q),
                c: data.c(q),
                outflow: dot(&data.beta(q), &side.normal),
                alpha: alpha[q],
                g: g[q],
                given: g[q],
                stretch: 1.0,
                penalty: penalty * trace_constant * diffusion,
                diffusion,
                fluxes,
            }
        };
        let mut wall = Wall {
            side: side.clone(),
            points: (0..places.len()).map(point).collect(),
            sampled: sampled.clone(),
            gap: 0.0,
            matrix: vec![0.0; n * n],
            residual: vec![0.0; n],
            data_oscillation,
            is_free,
        };
        if side.condition.is_some() {
            if !is_free {
                self.follow_curve(nodal, &within, &mut wall)?;
            }
            self.integrate(side, nodal, &mut wall);
        }
        Ok(wall)
    }

    /// Changes g so that g − α u_h has its true moments.
    fn follow_data(
        &self,
        side: &Side,
        budget: Budget,
        alpha: &[f64],
        g: &mut [f64],
    ) -> Result<Mismatch, Error> {
        let (region, table) = (self.facet_region(side), &self.shapes.sides[side.facet]);
        let (samples, nodal) = (region.samples(budget)?, self.discrete(side.cell));
        let points = region.points(&samples.places);
        let mut values = sample_unchecked(region.data[0], &region.site, &points)?;
        let transfer = sample_unchecked(region.data[1], &region.site, &points)?;
        for q in (0..values.len()).filter(|&q| transfer[q] != 0.0) {
            let u = (self.shapes.cell.basis).evaluate(nodal, &side.lift(&samples.places[q]));
            values[q] -= transfer[q] * u;
        }
        let exchange = |q: usize| alpha[q] * dot(table.values(q), nodal);
        (0..g.len()).for_each(|q| g[q] -= exchange(q));
        let oscillation = (self.shapes.facet).correct(&samples, values, g, side.measure);
        (0..g.len()).for_each(|q| g[q] += exchange(q));
        Ok(oscillation)
    }

    /// Moves the condition from the true boundary to the facet, to first order in the gap δ.
    fn follow_curve(&self, nodal: &[f64], within: &[Point], wall: &mut Wall) -> Result<(), Error> {
        let (problem, space, side) = (self.problem, self.space, &wall.side);
        let Some(curve) = wall.on_curve(space) else {
            return Ok(());
        };
        let gaps: Vec<_> = (curve.iter().zip(&wall.points))
            .map(|(&x, point)| dot(&difference(x, point.position), &side.normal))
            .collect();
        wall.gap = gaps.iter().fold(0.0, |largest, gap| gap.abs().max(largest));
        let g = side.g(problem, space, &curve)?;
        let data = Data::new(problem, problem.f(), &side.inside(space), within, 0)?;
        let map = space.cell_map(side.cell)?;
        let table = &self.shapes.sides[side.facet];
        for (q, point) in wall.points.iter_mut().enumerate() {
            // Beyond its own cell, the gradient says nothing.
            let gap = gaps[q].clamp(-side.thickness, side.thickness);
            let (u, gradient) = (dot(table.values(q), nodal), table.gradient(&map, nodal, q));
            let slope = dot(&gradient, &side.normal);
            point.g += g[q] - wall.sampled[q];
            point.given = point.g;
            // A parabolic arc is longer than its chord h by 4 δ δ_max / h² of it, in the mean.
            let stretch = 4.0 * gaps[q].abs() * wall.gap / side.diameter().powi(2);
            point.stretch += stretch;
            if side.is_dirichlet() {
                point.g -= gap * slope;
                continue;
            }
            point.g += stretch * (point.g - point.alpha * u) - gap * point.alpha * slope;
            // The sliver between facet and curve has sources and diffusion of its own.
            point.g += gap * finite_or_zero(data.f(q) - data.transport(q, u, gradient));
            let tangential = data.diffused(q, moved(gradient, -slope, side.normal));
            let direction = tangential.map(|x| -point.weight * gap * problem.epsilon * x);
            if norm(&direction).is_finite() {
                table.add_along(&map, direction, q, &mut wall.residual);
            }
        }
        Ok(())
    }

    fn integrate(&self, side: &Side, nodal: &[f64], wall: &mut Wall) {
        let (table, n) = (&self.shapes.sides[side.facet], nodal.len());
        for (q, point) in wall.points.iter().enumerate() {
            let (values, inflow) = (table.values(q), (-point.outflow).max(0.0));
            // Adds the test function `test` against the condition of_flux · ε n·K∇u + of_u · u = data.
            let mut add = |test: &[f64], of_flux: f64, of_u: f64, data: f64| {
                let trial = |j: usize| of_flux * point.fluxes[j] + of_u * values[j];
                let (trial, rows) = (Vec::from_iter((0..n).map(trial)), wall.matrix.chunks_mut(n));
                for (row, &v) in rows.zip(test).filter(|(_, v)| **v != 0.0) {
                    axpy(row, point.weight * v, &trial);
                }
                let residual = data - dot(&trial, nodal);
                axpy(&mut wall.residual, point.weight * residual, test);
            };
            if wall.is_free {
                add(values, -1.0, 0.0, 0.0);
            } else if side.is_dirichlet() {
                let penalty = point.penalty + inflow;
                add(values, -1.0, penalty, penalty * point.g);
                add(&point.fluxes, 0.0, -1.0, -point.g);
            } else {
                // On an inflow side the natural condition, of the weight ε, is too weak to fix u.
                let size = side.thickness;
                let boost = inflow * size / (point.diffusion + point.alpha.abs() * size);
                let total = 1.0 + boost;
                add(values, boost, total * point.alpha, total * point.g);
            }
        }
    }
}
