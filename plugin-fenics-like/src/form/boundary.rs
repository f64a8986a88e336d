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
use crate::space::{Facet, FunctionSpace, Kernel};
use crate::vector::dot;
use fosls_core::{Functional, Trace, is_outflow};

/// An inflow slower than this share of the speed scale is the round-off of a wall.
const SLOWEST_INFLOW: f64 = 1e-9;

#[derive(Default)]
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
    /// The scale of β.
    pub speed: f64,
    /// In the built-in basis.
    pub kernel: &'a Kernel,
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
    fn data_points(&self, side: &Side) -> Result<(Option<Facet<'_>>, Vec<Point>), Error> {
        if !side.is_dirichlet() {
            let vertices = self.space.coordinates(side.cell..side.cell + 1);
            let facet = self.kernel.facet(vertices, side.facet)?;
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
        facet: &Facet<'_>,
        data @ [g, alpha]: &[Vec<f64>; 2],
    ) -> Result<Resolved, Error> {
        let Self { problem, space, .. } = *self;
        let mut resolved = Resolved::default();
        if let Some((_, ConditionKind::Robin)) = side.condition {
            resolved.is_anchor = alpha.iter().any(|&alpha| alpha != 0.0);
            resolved.residuals.push(Residual::Robin(data.clone()));
        } else {
            let sigma = &space.traces(side.facet).sigma;
            let mut flux = vec![0.0; sigma.dofs.len()];
            facet.neumann_values(problem.epsilon, &Trace::AtPoints(g), &mut flux)?;
            resolved.values = sigma.coefficients(&flux);
        }
        if problem.method.inflow_flux_term && side.condition.is_some() {
            let points: Vec<_> = facet.points().map(|point| side.inset(point)).collect();
            let flow = Box::new(Data::operator(problem, &side.inside(space), &points)?);
            let enters = |q| -dot(&flow.beta(q), &side.normal) > SLOWEST_INFLOW * self.speed;
            if (0..points.len()).any(enters) {
                (resolved.residuals).push(Residual::InflowFlux(data.clone(), flow));
            }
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
        if problem.method.functional != Functional::G1 {
            let data = Data::operator(problem, &side.inside(space), &[side.centroid()])?;
            resolved.is_weak = is_outflow(data.beta.at(0), &side.normal[..space.dim()])?;
            let penalty = Residual::Penalty {
                functional: problem.method.functional,
                g: vec![0.0; space.element().u_dofs()],
                across: [data.across(0, side.normal)],
            };
            (resolved.residuals).extend(resolved.is_weak.then_some(penalty));
        }
        Ok(resolved)
    }
}
