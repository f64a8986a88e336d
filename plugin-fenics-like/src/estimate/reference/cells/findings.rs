//! What the ordinary rule misses of a cell's data.

use super::{Cell, System};
use crate::cubature::{Budget, Region};
use crate::data::Data;
use crate::error::Error;
use crate::estimate::reference::table::Jets;
use crate::function::states_at;
use crate::space::barycentre;
use crate::vector::norm;
use fosls_core::{CellSolution, State};

/// Up to this product of the means of K and 1 / K in a cell, the reference follows K well enough.
/// Nearer to 1, any smooth K would count as a barrier. Far above, thin insulating sheets are missed.
const LEAST_CONTRAST: f64 = 1.1;

impl<'a> System<'a> {
    pub(super) fn cell_region(&self, cell: usize) -> Result<Region<'a>, Error> {
        let space = self.space;
        Ok(Region {
            corners: space.corners(cell)[..=space.dim()].to_vec(),
            measure: space.simplex(cell)?.measure(),
            site: space.site(cell..cell + 1),
            data: self.data.clone(),
        })
    }

    /// Changes the cell's f so that the residual of u_h has its true moments, and keeps the rest.
    pub(super) fn search(&self, cell: &mut Cell<'_>, budget: Budget) -> Result<(), Error> {
        let (region, rule) = (self.cell_region(cell.index)?, &self.shapes.cell);
        let (samples, solution) = (region.samples(budget)?, self.solution.restrict(cell.index)?);
        let points = region.points(&samples.places);
        let data = Data::new(self.problem, self.problem.f(), &region.site, &points, 0)?;
        let (mut states, mut jets) = (Vec::new(), Jets::default());
        states_at(&solution, &samples.places, &mut states);
        let residual =
            |(q, at): (usize, State<f64>)| data.f(q) - data.transport(q, at.u, at.grad_u);
        let residuals = states.into_iter().enumerate().map(residual).collect();
        rule.sample(&cell.nodal, &mut jets);
        let ordinary = 0..rule.weights.len();
        let residual = |q| cell.data.f(cell.first + q) - cell.transport(&jets, q);
        let mut source: Vec<_> = ordinary.clone().map(residual).collect();
        cell.oscillation = rule.correct(&samples, residuals, &mut source, cell.map.measure);
        ordinary.for_each(|q| source[q] += cell.transport(&jets, q));
        cell.barrier = self.barrier(&solution, &data, 0, &samples.weights);
        cell.source = Some(source);
        Ok(())
    }

    /// Layers of K in series resist by the mean of 1 / K. A polynomial in the cell takes them as
    /// parallel, and so misses this step in u. The rule with these weights starts at `first` in `data`.
    pub(super) fn barrier(
        &self,
        solution: &CellSolution<f64>,
        data: &Data,
        first: usize,
        weights: &[f64],
    ) -> f64 {
        if data.diffusivity.is_none() {
            return 0.0;
        }
        let dim = self.shapes.cell.basis.dim;
        let values = (0..weights.len()).map(|q| data.mean_diffusivity(first + q, dim));
        let parts = values.zip(weights).filter(|(k, _)| k.is_normal());
        let [mean, resistance] = parts.fold([0.0; 2], |[a, b], (k, w)| [a + w * k, b + w / k]);
        if mean * resistance <= LEAST_CONTRAST {
            return 0.0;
        }
        // |K ∇u|
        let state = solution.at(&barycentre(dim));
        let slope = match self.solution.has_flux {
            true => norm(&state.sigma) / self.problem.epsilon.sqrt(),
            false => mean * norm(&state.grad_u),
        };
        0.5 * solution.simplex().diameter() * slope * (resistance - 1.0 / mean)
    }
}
