//! A Lagrange basis at quadrature points.

use super::lagrange::Lagrange;
use crate::error::Error;
use crate::space::points_of;
use crate::vector::{axpy, dot, inverse, moved};
use fosls_core::Rule;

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

    /// Adds the derivatives along a direction, given by its products with ∇λ_1, ∇λ_2 and ∇λ_3.
    pub fn add_along(&self, direction: [f64; 3], point: usize, sum: &mut [f64]) {
        for axis in 0..self.slopes.len() {
            axpy(sum, direction[axis], self.slopes(axis, point));
        }
    }

    /// A polynomial's gradient, in a cell whose barycentric coordinates have these gradients.
    pub fn gradient(&self, nodal: &[f64], point: usize, cell: &[[f64; 3]; 4]) -> [f64; 3] {
        let add = |sum, axis| moved(sum, dot(self.slopes(axis, point), nodal), cell[axis + 1]);
        (0..self.slopes.len()).fold([0.0; 3], add)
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

    /// In a cell whose barycentric coordinates have these gradients.
    #[inline(always)]
    pub fn gradient(&self, point: usize, cell: &[[f64; 3]; 4]) -> [f64; 3] {
        let jet = &self.entries[point * (self.dim + 1)..][..=self.dim];
        let mut gradient = [0.0; 3];
        for (&slope, &direction) in jet.iter().zip(cell).skip(1) {
            gradient = moved(gradient, slope, direction);
        }
        gradient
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
    pub fn of_moments(&self, moments: &[f64]) -> Vec<f64> {
        let rows = self.inverse_mass.chunks(moments.len());
        rows.map(|row| dot(row, moments)).collect()
    }

    /// The nodal values of the L² projection of samples at the rule's points.
    pub fn project(&self, samples: &[f64]) -> Vec<f64> {
        let mut moments = vec![0.0; self.basis.len()];
        for (q, (sample, weight)) in samples.iter().zip(&self.weights).enumerate() {
            axpy(&mut moments, weight * sample, self.table.values(q));
        }
        self.of_moments(&moments)
    }
}
