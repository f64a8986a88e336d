//! The integrands of the estimator and of the true errors.

use super::cubature::{Integrand, Pair};
use crate::problem::largest_norm;
use crate::traits::{Coefficient, Point};
use crate::{Datum, Error, Form, Function};
use fosls_core::{CellSolution, streamline_weight};

/// η_K² without its facet terms, or with `exact` the squares of ‖u − u_h‖ and of the triple norm.
pub(super) struct Density<'a> {
    pub form: &'a Form,
    pub solution: &'a Function,
    pub exact: Option<&'a dyn Coefficient>,
}

pub(super) struct Cell {
    index: usize,
    solution: CellSolution<f64>,
    /// δ_K
    delta: f64,
}

/// A datum's values at some points, each padded with zeros.
struct Values {
    values: Vec<f64>,
    components: usize,
    stride: usize,
}

impl Values {
    fn new(
        coefficient: &dyn Coefficient,
        datum: Datum,
        points: &[Point],
        strict: usize,
    ) -> Result<Self, Error> {
        let components = coefficient.components();
        let (count, stride) = if coefficient.is_constant() {
            (1, 0)
        } else {
            (points.len(), components)
        };
        let mut values = vec![0.0; count * components];
        coefficient.eval(&points[..count], [0.0; 3], &mut values);
        match values[..strict.min(count) * components]
            .iter()
            .position(|value| !value.is_finite())
        {
            Some(index) => Err(Error::NotFinite {
                datum,
                at: points[index / components],
            }),
            None => Ok(Self {
                values,
                components,
                stride,
            }),
        }
    }

    #[inline(always)]
    fn at(&self, point: usize) -> [f64; 4] {
        match self.values[point * self.stride..][..self.components] {
            [a] => [a, 0.0, 0.0, 0.0],
            [a, b] => [a, b, 0.0, 0.0],
            [a, b, c] => [a, b, c, 0.0],
            [a, b, c, d, ..] => [a, b, c, d],
            [] => [0.0; 4],
        }
    }
}

impl Integrand for Density<'_> {
    type Cell = Cell;

    fn prepare(&self, index: usize) -> Result<Cell, Error> {
        let (solution, space) = (self.solution.restrict(index)?, self.form.function_space());
        let speed = largest_norm(self.form.velocity(index), space.element().dim());
        let delta = streamline_weight(
            self.form.problem.epsilon,
            speed,
            solution.simplex().diameter(),
        )?;
        Ok(Cell {
            index,
            solution,
            delta,
        })
    }

    fn eval(
        &self,
        cell: &Cell,
        barycentric: &[[f64; 4]],
        strict: usize,
        out: &mut Vec<Pair>,
    ) -> Result<(), Error> {
        let (problem, scales, space) = (
            &self.form.problem,
            self.form.scales,
            self.form.function_space(),
        );
        let (dim, measure) = (space.element().dim(), cell.solution.simplex().measure());
        let points = space.physical_points(cell.index..cell.index + 1, barycentric);
        let beta = Values::new(&*problem.beta, Datum::Beta, &points, strict)?;
        out.clear();
        if let Some(exact) = self.exact {
            let exact = Values::new(exact, Datum::Exact, &points, strict)?;
            for (q, point) in barycentric.iter().enumerate() {
                let ([u, x, y, z], [beta @ .., _]) = (exact.at(q), beta.at(q));
                let norms = scales.error_density(
                    dim,
                    problem.epsilon,
                    cell.delta,
                    &beta,
                    &cell.solution.at(point),
                    &[x, y, z, u],
                );
                out.push([measure * norms.l2, measure * norms.triple]);
            }
        } else {
            let c = Values::new(&*problem.c, Datum::C, &points, strict)?;
            let f = Values::new(&*problem.f, Datum::F, &points, strict)?;
            for (q, point) in barycentric.iter().enumerate() {
                let ([beta @ .., _], data) = (beta.at(q), [c.at(q)[0], f.at(q)[0]]);
                out.push([
                    measure
                        * scales.indicator_density(
                            dim,
                            problem.epsilon,
                            &beta,
                            data,
                            &cell.solution.at(point),
                        ),
                    0.0,
                ]);
            }
        }
        Ok(())
    }
}
