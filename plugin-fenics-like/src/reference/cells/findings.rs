//! What the ordinary rule misses of a cell's data.

use super::{Assembler, Cell};
use crate::data::Data;
use crate::error::Error;
use crate::function::states_at;
use crate::reference::search::{Budget, Region};
use crate::reference::table::Jets;
use crate::vector::{dot, norm};
use fosls_core::{CellSolution, Mismatch, State};

/// Up to this product of the means of K and 1 / K in a cell, the reference follows K well enough.
const LEAST_CONTRAST: f64 = 1.1;

/// What a search of the data has found in a cell.
pub(super) struct Findings {
    /// f at the ordinary points, changed so that the residual of u_h has its true moments.
    pub source: Vec<f64>,
    pub unseen: Mismatch,
    pub barrier: f64,
}

impl Assembler<'_> {
    pub fn region(&self, cell: usize) -> Result<Region<'_>, Error> {
        let space = self.solution.function_space();
        Ok(Region {
            corners: space.corners(cell)[..=space.dim()].to_vec(),
            measure: space.simplex(cell)?.measure(),
            site: space.site(cell..cell + 1),
            data: self.data,
        })
    }

    pub(super) fn search(&self, cell: &Cell<'_>, budget: Budget) -> Result<Findings, Error> {
        let (region, rule) = (self.region(cell.index)?, &self.shapes.cell);
        let (samples, solution) = (region.samples(budget)?, self.solution.restrict(cell.index)?);
        let data = Data::new(
            self.problem,
            &region.site,
            &region.points(&samples.places),
            0,
        )?;
        let (mut states, mut jets) = (Vec::new(), Jets::default());
        states_at(&solution, &samples.places, &mut states);
        let residual = |(q, state): (usize, State<f64>)| {
            data.f(q) - dot(&data.beta(q), &state.grad_u) - data.c(q) * state.u
        };
        let residuals = states.into_iter().enumerate().map(residual).collect();
        rule.sample(cell.nodal, &mut jets);
        let ordinary = 0..rule.weights.len();
        let residual = |q| cell.data.f(cell.first + q) - cell.transport(&jets, q);
        let mut source: Vec<_> = ordinary.clone().map(residual).collect();
        let unseen = samples.correct(rule, residuals, &mut source, cell.measure);
        ordinary.for_each(|q| source[q] += cell.transport(&jets, q));
        let barrier = self.barrier(&solution, &data, 0, &samples.weights);
        Ok(Findings {
            source,
            unseen,
            barrier,
        })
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
        let [mean, resistance] =
            mean_diffusivities(data, first, weights, self.shapes.cell.basis.dim);
        if mean * resistance <= LEAST_CONTRAST {
            return 0.0;
        }
        let centroid = self.shapes.cell.basis.centroid();
        let slope = norm(&solution.at(&centroid).sigma) / self.problem.epsilon.sqrt();
        0.5 * solution.simplex().diameter() * slope * (resistance - 1.0 / mean)
    }
}

/// The means of K and of 1 / K over some points of the data.
fn mean_diffusivities(data: &Data, first: usize, weights: &[f64], dim: usize) -> [f64; 2] {
    let values = (0..weights.len()).map(|q| data.mean_diffusivity(first + q, dim));
    let parts = values.zip(weights).filter(|(k, _)| k.is_normal());
    parts.fold([0.0; 2], |[a, b], (k, w)| [a + w * k, b + w / k])
}
