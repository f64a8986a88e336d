//! The integrands of the estimator and of the true errors.

use crate::coefficient::Coefficient;
use crate::cubature::{Integrand, Pair, Samples};
use crate::data::{Data, Values};
use crate::error::{Datum, Error};
use crate::form::Form;
use crate::function::{CellFunction, Function, states_at};
use crate::space::points_of;
use crate::vector::largest_norm;
use fosls_core::{Medium, Rule, streamline_weight};
use std::ops::Range;

/// η_K² without its facet terms, or with `exact` the squares of ‖u − u_h‖ and of the triple norm.
pub(super) struct Density<'a> {
    pub form: &'a Form,
    pub solution: &'a Function,
    pub exact: Option<&'a dyn Coefficient>,
}

pub(super) struct Cell {
    index: usize,
    solution: CellFunction,
    /// δ_K
    delta: f64,
}

fn indices(cells: &[Cell]) -> Range<usize> {
    cells[0].index..cells[0].index + cells.len()
}

impl Integrand for Density<'_> {
    type Cell = Cell;

    fn prepare(&self, index: usize) -> Result<Cell, Error> {
        let space = self.form.function_space();
        let solution = self.solution.in_kernel_order(index)?;
        let speed = largest_norm(self.form.velocity(index), space.dim());
        let delta = streamline_weight(self.form.problem.epsilon, speed, space.diameter(index))?;
        Ok(Cell {
            index,
            solution,
            delta,
        })
    }

    fn ordinary(&self, cells: &[Cell]) -> Result<Vec<Pair>, Error> {
        if self.exact.is_none() {
            let own = (self.form).cell_indicators(indices(cells), self.solution.values())?;
            return Ok(own.into_iter().map(|square| [square, 0.0]).collect());
        }
        let element = self.form.function_space().element();
        let (places, weights) = points_of(Rule::new(element.dim(), 2 * element.degree() + 6)?);
        self.sums(cells, &Samples { places, weights }, true)
    }

    fn eval(&self, cells: &[Cell], places: &[[f64; 4]], strict: bool) -> Result<Vec<Pair>, Error> {
        let (problem, space) = (&self.form.problem, self.form.function_space());
        let (site, dim) = (space.site(indices(cells)), space.dim());
        let points = space.physical_points(indices(cells), places);
        let strict = if strict { points.len() } else { 0 };
        let f = self.exact.map_or(problem.f(), |_| &0.0);
        let data = Data::new(problem, f, &site, &points, strict)?;
        let exact = (self.exact).map(|u| Values::new(u, Datum::Exact, &site, &points, strict));
        let (exact, plain) = (exact.transpose()?, Medium::identity(dim));
        let (epsilon, scales) = (problem.epsilon, self.form.scales);
        let is_plain = data.diffusivity.is_none() && !problem.axisymmetric;
        let medium = |q: usize| {
            let medium = match data.diffusivity {
                Some(_) => Medium::new(dim, &data.tensor(q), None).ok()?,
                None => plain,
            };
            Some(medium.with_radius(problem.axisymmetric.then_some(points[q][1])))
        };
        let (mut values, mut states) = (vec![[f64::NAN; 2]; points.len()], Vec::new());
        for (cell, first) in cells.iter().zip((0..).step_by(places.len())) {
            let measure = cell.solution.simplex().measure();
            states_at(&cell.solution.polynomial, places, &mut states);
            for (q, state) in (first..).zip(&mut states) {
                // Moving a medium would take longer than all the rest.
                let own;
                let medium = if is_plain {
                    &plain
                } else {
                    own = medium(q);
                    let Some(medium) = &own else { continue };
                    medium
                };
                let beta = data.beta(q);
                let Some(exact) = &exact else {
                    let rest = [data.c(q), data.f(q)];
                    let density = scales.indicator_density_in(medium, epsilon, &beta, rest, state);
                    values[q] = [measure * density, 0.0];
                    continue;
                };
                let ([x, y, z], delta) = (exact.vector(q, 1), cell.delta);
                let exact = [x, y, z, exact.at(q)[0]];
                cell.solution.add_layers(points[q], state);
                let norms = scales.error_density_in(medium, epsilon, delta, &beta, state, &exact);
                values[q] = [measure * norms.l2, measure * norms.triple];
            }
        }
        Ok(values)
    }
}
