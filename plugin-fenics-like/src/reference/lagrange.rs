//! Lagrange polynomials of any degree on a simplex, and their tables at quadrature points.

use crate::error::Error;
use crate::space::points_of;
use crate::vector::{axpy, dot, inverse};
use fosls_core::Rule;
use fosls_core::metric::lattice;
use std::cmp::Reverse;

const MAX_DEGREE: usize = 5;

/// The pairs of reference axes in a second derivative. The first three are those of 2D.
pub(super) const PAIRS: [(usize, usize); 6] = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)];

/// The basis with the nodes α / degree, ordered so that cells with sorted vertices agree.
#[derive(Clone)]
pub(crate) struct Lagrange {
    pub dim: usize,
    pub degree: usize,
    pub nodes: Vec<[u8; 4]>,
}

/// The set of vertices whose entity holds a node.
pub(super) fn entity(node: &[u8; 4]) -> u8 {
    (0..4).map(|i| u8::from(node[i] > 0) << i).sum()
}

impl Lagrange {
    pub fn new(dim: usize, degree: usize) -> Self {
        let base = degree + 1;
        let node = |code: usize| {
            let [x, y, z] = [code % base, code / base % base, code / (base * base)];
            Some([degree.checked_sub(x + y + z)?, x, y, z].map(|a| a as u8))
        };
        let mut nodes: Vec<_> = (0..base.pow(dim as u32)).filter_map(node).collect();
        nodes.sort_by_key(|node| (entity(node).count_ones(), entity(node), Reverse(*node)));
        Self { dim, degree, nodes }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn points(&self) -> impl Iterator<Item = [f64; 4]> {
        let point = |node: &[u8; 4]| node.map(|a| f64::from(a) / self.degree as f64);
        self.nodes.iter().map(point)
    }

    pub fn centroid(&self) -> [f64; 4] {
        [0, 1, 2, 3].map(|i| f64::from(i <= self.dim) / (self.dim + 1) as f64)
    }

    /// The number of each node of the metric's [`lattice`].
    pub fn lattice_order(&self) -> Result<Vec<usize>, Error> {
        let number = |point: [f64; 4]| {
            let node = point.map(|share| (share * self.degree as f64).round() as u8);
            self.nodes.iter().position(|other| *other == node)
        };
        Ok(lattice(self.dim, self.degree)?.filter_map(number).collect())
    }

    /// p_m(t) = Π_(j<m) (degree·t − j) / (j + 1) and two derivatives, for each m.
    fn factors(&self, t: f64) -> [[f64; 3]; MAX_DEGREE + 1] {
        let mut factors = [[1.0, 0.0, 0.0]; MAX_DEGREE + 1];
        for j in 0..self.degree {
            let slope = self.degree as f64 / (j + 1) as f64;
            let line = slope * t - j as f64 / (j + 1) as f64;
            let [p, first, second] = factors[j];
            factors[j + 1] = [
                p * line,
                first * line + p * slope,
                second * line + 2.0 * first * slope,
            ];
        }
        factors
    }

    /// ℓ_α(λ) = Π_i p_(α_i)(λ_i), for each node.
    pub fn values(&self, point: &[f64; 4]) -> impl Iterator<Item = f64> {
        let factors = point.map(|t| self.factors(t));
        let value = move |node: &[u8; 4]| (0..4).map(|i| factors[i][node[i] as usize][0]).product();
        self.nodes.iter().map(value)
    }

    /// The polynomial with these nodal values, at a point.
    pub fn evaluate(&self, nodal: &[f64], point: &[f64; 4]) -> f64 {
        self.values(point).zip(nodal).map(|(l, x)| l * x).sum()
    }

    /// The derivative of one function along some reference axes.
    fn derivative(&self, node: &[u8; 4], point: &[f64; 4], axes: &[usize]) -> f64 {
        let factors = point.map(|t| self.factors(t));
        // Along axis a, λ_(a+1) grows and λ_0 falls. Each bit of `choice` picks one of the two.
        let term = |choice: usize| {
            let mut orders = [0; 4];
            for (bit, axis) in axes.iter().enumerate() {
                orders[if choice >> bit & 1 == 1 { 0 } else { axis + 1 }] += 1;
            }
            let parts = (0..4).map(|i| factors[i][node[i] as usize][orders[i]]);
            parts.product::<f64>() * if orders[0] == 1 { -1.0 } else { 1.0 }
        };
        (0..1 << axes.len()).map(term).sum()
    }
}

/// A basis at some points. Each array is `[point][function]`.
pub(crate) struct Table {
    pub points: Vec<[f64; 4]>,
    functions: usize,
    values: Vec<f64>,
    slopes: Vec<Vec<f64>>,
    curvatures: Vec<Vec<f64>>,
}

impl Table {
    pub fn new(basis: &Lagrange, points: Vec<[f64; 4]>) -> Self {
        let array = |axes: &[usize]| {
            let row = |point| {
                basis
                    .nodes
                    .iter()
                    .map(move |node| basis.derivative(node, point, axes))
            };
            points.iter().flat_map(row).collect::<Vec<_>>()
        };
        let pairs = &PAIRS[..basis.dim * (basis.dim + 1) / 2];
        Self {
            functions: basis.len(),
            values: array(&[]),
            slopes: (0..basis.dim).map(|axis| array(&[axis])).collect(),
            curvatures: pairs.iter().map(|&(a, b)| array(&[a, b])).collect(),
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

    /// The second derivatives along one of the [`PAIRS`].
    #[inline(always)]
    pub fn curvatures(&self, pair: usize, point: usize) -> &[f64] {
        &self.curvatures[pair][point * self.functions..][..self.functions]
    }

    /// Adds the derivatives along a direction, given by its products with ∇λ_1, ∇λ_2 and ∇λ_3.
    #[inline(always)]
    pub fn add_along(&self, direction: [f64; 3], point: usize, sum: &mut [f64]) {
        for axis in 0..self.slopes.len() {
            axpy(sum, direction[axis], self.slopes(axis, point));
        }
    }

    /// A polynomial's gradient, in a cell whose barycentric coordinates have these gradients.
    #[inline(always)]
    pub fn gradient(&self, nodal: &[f64], point: usize, cell: &[[f64; 3]; 4]) -> [f64; 3] {
        let mut gradient = [0.0; 3];
        for axis in 0..self.slopes.len() {
            axpy(
                &mut gradient,
                dot(self.slopes(axis, point), nodal),
                &cell[axis + 1],
            );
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
    inverse_mass: Vec<f64>,
}

impl Quadrature {
    pub fn new(basis: Lagrange, degree: usize) -> Result<Self, Error> {
        let (points, weights) = points_of(Rule::new(basis.dim, degree)?);
        let (table, n) = (Table::new(&basis, points), basis.len());
        let mut mass = vec![0.0; n * n];
        for (q, weight) in weights.iter().enumerate() {
            let values = table.values(q);
            (mass.chunks_mut(n).zip(values)).for_each(|(row, l)| axpy(row, weight * l, values));
        }
        Ok(Self {
            inverse_mass: inverse(n, &mass).ok_or(Error::Factorization)?,
            basis,
            table,
            weights,
        })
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
