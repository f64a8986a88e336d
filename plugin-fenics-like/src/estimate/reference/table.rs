//! A Lagrange basis at quadrature points.

use super::lagrange::Lagrange;
use crate::cubature::Samples;
use crate::error::Error;
use crate::simplex_mesh::Point;
use crate::space::{CellMap, points_of};
use crate::vector::{axpy, dot, finite_or_zero, inverse, vectorized};
use fosls_core::{Mismatch, Rule};

/// A basis at some points. Each array is `[point][function]`.
pub(crate) struct Table {
    pub points: Vec<[f64; 4]>,
    functions: usize,
    values: Vec<f64>,
    slopes: Vec<Vec<f64>>,
}

impl Table {
    pub fn new(basis: &Lagrange, points: Vec<[f64; 4]>) -> Self {
        let array = |axes: &[usize]| {
            let rows = points.iter().map(|point| basis.derivatives(point, axes));
            rows.collect::<Vec<_>>().concat()
        };
        Self {
            functions: basis.len(),
            values: array(&[]),
            slopes: (0..basis.dim).map(|axis| array(&[axis])).collect(),
            points,
        }
    }

    #[inline(always)]
    pub fn values(&self, point: usize) -> &[f64] {
        &self.values[point * self.functions..][..self.functions]
    }

    /// The derivatives along a reference axis.
    #[inline(always)]
    pub fn slopes(&self, axis: usize, point: usize) -> &[f64] {
        &self.slopes[axis][point * self.functions..][..self.functions]
    }

    /// Adds each function's derivative along a direction.
    pub fn add_along(&self, map: &CellMap, direction: Point, point: usize, sum: &mut [f64]) {
        for (axis, part) in (0..self.slopes.len()).zip(map.to_reference(direction)) {
            axpy(sum, part, self.slopes(axis, point));
        }
    }

    /// A polynomial's gradient.
    pub fn gradient(&self, map: &CellMap, nodal: &[f64], point: usize) -> Point {
        map.gradient((0..self.slopes.len()).map(|axis| dot(self.slopes(axis, point), nodal)))
    }
}

/// A polynomial at each point of a rule.
#[derive(Default)]
pub(crate) struct Jets {
    /// `[point][value, slope along each reference axis]`
    entries: Vec<f64>,
    dim: usize,
}

impl Jets {
    #[inline(always)]
    pub fn value(&self, point: usize) -> f64 {
        self.entries[point * (self.dim + 1)]
    }

    #[inline(always)]
    pub fn gradient(&self, map: &CellMap, point: usize) -> Point {
        let slopes = &self.entries[point * (self.dim + 1) + 1..][..self.dim];
        map.gradient(slopes.iter().copied())
    }
}

/// A basis with a quadrature rule that is exact for its mass matrix.
pub(crate) struct Quadrature {
    pub basis: Lagrange,
    pub table: Table,
    /// They add up to 1.
    pub weights: Vec<f64>,
    /// The entries of each function's [`Jets`].
    pub(super) jets: Vec<f64>,
    inverse_mass: Vec<f64>,
}

impl Quadrature {
    pub fn new(basis: Lagrange, degree: usize) -> Result<Self, Error> {
        let (points, weights) = points_of(Rule::new(basis.dim, degree)?);
        let (table, n) = (Table::new(&basis, points), basis.len());
        let (mut mass, mut jets) = (vec![0.0; n * n], Vec::new());
        for (function, row) in mass.chunks_mut(n).enumerate() {
            for (q, weight) in weights.iter().enumerate() {
                axpy(row, weight * table.values(q)[function], table.values(q));
                jets.push(table.values(q)[function]);
                jets.extend((0..basis.dim).map(|axis| table.slopes(axis, q)[function]));
            }
        }
        Ok(Self {
            inverse_mass: inverse(n, &mass).ok_or(Error::Factorization)?,
            basis,
            table,
            weights,
            jets,
        })
    }

    /// Overwrites `jets` with the polynomial that has these nodal values.
    #[inline(always)]
    pub fn sample(&self, nodal: &[f64], jets: &mut Jets) {
        let size = self.weights.len() * (self.basis.dim + 1);
        jets.dim = self.basis.dim;
        jets.entries.clear();
        jets.entries.resize(size, 0.0);
        for (&value, function) in nodal.iter().zip(self.jets.chunks_exact(size)) {
            axpy(&mut jets.entries, value, function);
        }
    }

    /// The nodal values of the polynomial with these moments against the basis.
    fn of_moments(&self, moments: &[f64]) -> Vec<f64> {
        let rows = self.inverse_mass.chunks(moments.len());
        rows.map(|row| dot(row, moments)).collect()
    }

    /// The nodal values of the L² projection of samples at the rule's points.
    fn project(&self, samples: &[f64]) -> Vec<f64> {
        let mut moments = vec![0.0; self.basis.len()];
        for (q, (sample, weight)) in samples.iter().zip(&self.weights).enumerate() {
            axpy(&mut moments, weight * sample, self.table.values(q));
        }
        self.of_moments(&moments)
    }

    /// Replaces a function's values at this rule's points by those of its L² projection Π f, from its
    /// `values` at finer `samples`. Returns the size of the oscillation f − Π f on a region of this
    /// measure. Values that are not finite, as at a pole, are left out.
    pub fn correct(
        &self,
        samples: &Samples,
        mut values: Vec<f64>,
        ordinary: &mut [f64],
        measure: f64,
    ) -> Mismatch {
        let (coarse, count) = (self.project(ordinary), samples.places.len());
        let correction = vectorized(
            #[inline(always)]
            || {
                let basis = self.basis.values_at(&samples.places);
                for (function, nodal) in basis.chunks(count).zip(&coarse) {
                    axpy(&mut values, -nodal, function);
                }
                let mut weighted = samples.weights.clone();
                for (value, weighted) in values.iter_mut().zip(&mut weighted) {
                    *value = finite_or_zero(*value);
                    *weighted *= *value;
                }
                let mut moments = vec![0.0; coarse.len()];
                for (function, moment) in basis.chunks(count).zip(&mut moments) {
                    *moment = dot(function, &weighted);
                }
                let correction = self.of_moments(&moments);
                for (function, nodal) in basis.chunks(count).zip(&correction) {
                    axpy(&mut values, -nodal, function);
                }
                correction
            },
        );
        let mut oscillation = Mismatch::default();
        for (weight, rest) in samples.weights.iter().zip(values) {
            oscillation.add(measure * weight, rest);
        }
        for (q, value) in ordinary.iter_mut().enumerate() {
            *value = dot(self.table.values(q), &coarse) + dot(self.table.values(q), &correction);
        }
        oscillation
    }
}
