//! Turns boundary conditions into constrained unknowns and facet terms.

use super::facet_term::{FacetTerm, Residual};
use crate::conditions::ConditionKind;
use crate::data::Data;
use crate::error::Error;
use crate::outflow::AnalyticLayers;
use crate::parallel::map_in_order;
use crate::problem::Problem;
use crate::sides::{Side, boundary_data};
use crate::simplex_mesh::Point;
use crate::space::{FunctionSpace, Kernel, points_of};
use crate::vector::dot;
use fosls_core::{Facet, Functional, Rule, Scales, Trace, is_outflow};

/// An inflow slower than this share of the speed scale is the round-off of a wall.
const SLOWEST_INFLOW: f64 = 1e-9;

pub(super) struct Conditions {
    /// Whether each unknown is prescribed.
    pub constrained: Vec<bool>,
    /// The prescribed values, and zero elsewhere.
    pub values: Vec<f64>,
    /// By ascending cell.
    pub terms: Vec<FacetTerm>,
    /// The cells with a facet that fixes the level of u.
    pub anchors: Vec<usize>,
}

/// What its condition means for one facet.
#[derive(Default)]
struct Resolved {
    /// Local unknowns and their values.
    values: Vec<(usize, f64)>,
    /// Whether a penalty imposes those values.
    is_weak: bool,
    is_anchor: bool,
    residuals: Vec<Residual>,
}

/// All that the conditions depend on.
pub(super) struct Setting<'a> {
    pub problem: &'a Problem,
    pub space: &'a FunctionSpace,
    pub scales: Scales<f64>,
    /// In the space's basis, and in the built-in one.
    pub kernels: [&'a Kernel; 2],
    pub layers: Option<&'a AnalyticLayers>,
}

impl Setting<'_> {
    pub fn conditions(&self, sides: &[Side]) -> Result<Conditions, Error> {
        let space = self.space;
        let places = map_in_order(sides.len(), |index| self.data_points(&sides[index]))?;
        let (facets, points): (Vec<_>, Vec<_>) = places.into_iter().unzip();
        let data = boundary_data(self.problem, space, sides, &points)?;
        let facets = map_in_order(sides.len(), |index| match &facets[index] {
            Some(facet) => self.flux_condition(&sides[index], facet, &data[index]),
            None => self.dirichlet(&sides[index], &data[index][0]),
        })?;

        // g_h has one value per node, that of the last condition to reach it.
        let mut constrained = vec![false; space.num_dofs()];
        let mut values = vec![0.0; space.num_dofs()];
        let mut order: Vec<_> = sides.iter().zip(&facets).collect();
        order.sort_by_key(|(side, _)| side.condition.map(|(index, _)| index));
        for (side, facet) in order {
            let signs = space.signs(side.cell..side.cell + 1);
            for &(local, value) in &facet.values {
                let dof = space.cell_dofs(side.cell)[local] as usize;
                values[dof] = signs.map_or(value, |signs| signs[local] * value);
                constrained[dof] |= !facet.is_weak;
            }
        }
        let (mut terms, mut anchors) = (Vec::new(), Vec::new());
        for (side, facet) in sides.iter().zip(facets) {
            anchors.extend(facet.is_anchor.then_some(side.cell));
            for mut residual in facet.residuals {
                if let Residual::Penalty { g, .. } = &mut residual {
                    let x = space.gather(side.cell..side.cell + 1, &values);
                    let first = space.element().sigma_dofs();
                    (facet.values.iter()).for_each(|&(local, _)| g[local - first] = x[local]);
                }
                terms.push(FacetTerm {
                    cell: side.cell,
                    facet: side.facet,
                    residual,
                });
            }
        }
        for (value, _) in values.iter_mut().zip(&constrained).filter(|pair| !pair.1) {
            *value = 0.0;
        }
        Ok(Conditions {
            constrained,
            values,
            terms,
            anchors,
        })
    }

    /// Where a side's data are sampled. A condition on the flux takes the quadrature points of its
    /// facet, which comes with them. One on u takes the nodes, or none if the side is left free.
    fn data_points(&self, side: &Side) -> Result<(Option<Facet<'_, f64, f64>>, Vec<Point>), Error> {
        if !side.is_dirichlet() {
            let vertices = self.space.coordinates(side.cell..side.cell + 1);
            let facet = self.kernels[1].facet(vertices, side.facet)?;
            return Ok((Some(facet), facet.points().collect()));
        }
        let nodes = self.space.traces(side.facet).nodes.iter();
        let nodes = nodes.map(|node| side.simplex.point(node));
        let points = match self.layers {
            None => Ok(nodes.collect()),
            Some(layers) if layers.on(side).is_some() => Ok(Vec::new()),
            Some(layers) => nodes.map(|node| layers.outer_point(side, node)).collect(),
        };
        Ok((None, points?))
    }

    fn flux_condition(
        &self,
        side: &Side,
        facet: &Facet<'_, f64, f64>,
        [g, alpha]: &[Vec<f64>; 2],
    ) -> Result<Resolved, Error> {
        let Self { problem, space, .. } = *self;
        let mut resolved = Resolved::default();
        if let Some((_, ConditionKind::Robin)) = side.condition {
            let (alpha, g) = (alpha.clone(), g.clone());
            resolved.is_anchor = alpha.iter().any(|&alpha| alpha != 0.0);
            resolved.residuals.push(Residual::Robin { alpha, g });
        } else {
            let sigma = &space.traces(side.facet).sigma;
            let mut flux = vec![0.0; sigma.dofs.len()];
            facet.neumann_values(problem.epsilon, &Trace::AtPoints(g), &mut flux)?;
            resolved.values = sigma.coefficients(&flux);
        }
        if problem.holds_inflow_slopes && side.condition.is_some() {
            resolved.residuals.extend(self.inflow_slope(side)?);
        }
        Ok(resolved)
    }

    fn dirichlet(&self, side: &Side, g: &[f64]) -> Result<Resolved, Error> {
        let Self { problem, space, .. } = *self;
        if g.is_empty() {
            return Ok(Resolved::default());
        }
        let mut resolved = Resolved {
            values: space.traces(side.facet).u.coefficients(g),
            is_anchor: true,
            ..Resolved::default()
        };
        if problem.functional != Functional::G1 {
            let data = Data::operator(problem, &side.inside(space), &[side.centroid()])?;
            resolved.is_weak = is_outflow(data.beta.at(0), &side.normal[..space.dim()])?;
            resolved
                .residuals
                .extend(resolved.is_weak.then(|| Residual::Penalty {
                    functional: problem.functional,
                    g: vec![0.0; space.element().u_dofs()],
                    across: [data.across(0, side.normal)],
                }));
        }
        Ok(resolved)
    }

    /// Breaking a condition on the flux costs only O(ε), though on an inflow side it is what
    /// determines u. No layer forms there, so the condition is put on u_h itself as well:
    ///
    /// L^(3−d) ‖(β·n / U) (ε n·K∇u + α u − g) / (ε n·K n + |α| L)‖².
    fn inflow_slope(&self, side: &Side) -> Result<Option<Residual>, Error> {
        let Self { problem, space, .. } = *self;
        let (element, Scales { length, speed }) = (space.element(), self.scales);
        let rule = Rule::new(element.dim() - 1, 2 * element.degree() + 2)?;
        let (places, weights) = points_of(rule);
        let points: Vec<_> = places.iter().map(|place| side.point(place)).collect();
        let within: Vec<_> = places.iter().map(|x| side.point_within(x, 0.0)).collect();
        let data = Data::operator(problem, &side.inside(space), &within)?;
        let inflow = |q| (-dot(&data.beta(q), &side.normal) / speed).max(0.0);
        if (0..points.len()).all(|q| inflow(q) <= SLOWEST_INFLOW) {
            return Ok(None);
        }
        let mut g = side.g(problem, space, &points)?;
        let (alpha, n) = (side.alpha(problem, space, &points)?, element.dofs());
        let factors: Vec<_> = (0..points.len())
            .map(|q| {
                let radial = problem.revolution(&points[q]) / length;
                let radial = if problem.axisymmetric { radial } else { 1.0 };
                let measure = weights[q] * side.measure * length.powi(3 - element.dim() as i32);
                let diffusion = problem.epsilon * data.across(q, side.normal);
                (measure * radial).sqrt() * inflow(q) / (diffusion + alpha[q].abs() * length)
            })
            .collect();
        let mut rows = vec![0.0; points.len() * n];
        for dof in element.sigma_dofs()..n {
            let unit: Vec<_> = (0..n).map(|i| f64::from(i == dof)).collect();
            let vertices = space.coordinates(side.cell..side.cell + 1);
            let function = self.kernels[0].solution(vertices, &unit)?;
            for (q, place) in places.iter().enumerate() {
                let state = function.at(&side.lift(place));
                let flux = problem.epsilon * dot(&data.diffused(q, side.normal), &state.grad_u);
                rows[q * n + dof] = factors[q] * (flux + alpha[q] * state.u);
            }
        }
        g.iter_mut()
            .zip(factors)
            .for_each(|(g, factor)| *g *= factor);
        Ok(Some(Residual::Rows { rows, data: g }))
    }
}
