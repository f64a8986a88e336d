//! Lagrange polynomials on equally spaced nodes, in barycentric product form.

use crate::quadrature::Rule;
use crate::scalar::dot;
use crate::small_matrix::Cholesky;
use core::cmp::Reverse;

/// A polynomial, as its values at the nodes of a lattice.
pub(crate) type Nodal = [f64; MAX_NODES];

/// Those of P_3 on a tetrahedron.
pub(crate) const MAX_NODES: usize = 20;

/// That of u on the highest triangle.
const MAX_ORDER: usize = 4;

/// The nodes α / order with |α| = order, sorted by the entity that owns them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lattice {
    dim: usize,
    order: usize,
    len: usize,
    nodes: [[u8; 4]; MAX_NODES],
}

fn support(node: &[u8; 4]) -> u8 {
    (0..4).map(|i| u8::from(node[i] > 0) << i).sum()
}

impl Lattice {
    pub fn new(dim: usize, order: usize) -> Self {
        let (mut nodes, mut len) = ([[0; 4]; MAX_NODES], 0);
        let base = order + 1;
        for code in 0..base.pow(dim as u32) {
            let [x, y, z] = [code % base, code / base % base, code / (base * base)];
            if let Some(rest) = order.checked_sub(x + y + z) {
                nodes[len] = [rest, x, y, z].map(|a| a as u8);
                len += 1;
            }
        }
        nodes[..len].sort_unstable_by_key(|n| (support(n).count_ones(), support(n), Reverse(*n)));
        Self {
            dim,
            order,
            len,
            nodes,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The set of vertices whose entity holds the node.
    pub fn entity(&self, node: usize) -> u8 {
        support(&self.nodes[node])
    }

    pub fn point(&self, node: usize) -> [f64; 4] {
        self.nodes[node].map(|a| f64::from(a) / self.order as f64)
    }

    /// ℓ_α(λ) = Π_i p_(α_i)(λ_i), where p_m(t) = Π_(j<m) (order·t − j) / (j + 1).
    #[inline(always)]
    pub fn each_value(&self, point: &[f64; 4]) -> impl Iterator<Item = f64> {
        // A power of two, so that masking the index proves it in range.
        let mut factors = [[1.0; 4]; 8];
        for j in 0..MAX_ORDER {
            for i in 0..4 {
                let step = (self.order as f64 * point[i] - j as f64) * (1.0 / (j + 1) as f64);
                factors[j + 1][i] = factors[j][i] * step;
            }
        }
        self.nodes[..self.len].iter().map(move |node| {
            let factor = |i: usize| factors[usize::from(node[i] & 7)][i];
            (factor(0) * factor(1)) * (factor(2) * factor(3))
        })
    }

    pub fn values(&self, point: &[f64; 4]) -> Nodal {
        let mut values = [0.0; MAX_NODES];
        values
            .iter_mut()
            .zip(self.each_value(point))
            .for_each(|(slot, value)| *slot = value);
        values
    }

    /// Takes a polynomial to its derivative along a reference axis.
    pub fn derivative(&self, axis: usize) -> impl Fn(&Nodal) -> Nodal + use<> {
        let (mut matrix, nodes) = ([[0.0; MAX_NODES]; MAX_NODES], &self.nodes[..self.len]);
        for (row, at) in matrix.iter_mut().zip(nodes) {
            for (entry, node) in row.iter_mut().zip(nodes) {
                *entry = self.partial(node, at, axis + 1) - self.partial(node, at, 0);
            }
        }
        move |polynomial| matrix.each_ref().map(|row| dot(row, polynomial))
    }

    /// ∂ℓ_node / ∂λ_vertex at another node.
    fn partial(&self, node: &[u8; 4], at: &[u8; 4], vertex: usize) -> f64 {
        let factor = |i: usize| {
            let (value, slope) = (0..node[i]).fold((1.0, 0.0), |(value, slope), j| {
                let (step, scale) = (f64::from(at[i]) - f64::from(j), f64::from(j + 1));
                (
                    value * step / scale,
                    (slope * step + value * self.order as f64) / scale,
                )
            });
            if i == vertex { slope } else { value }
        };
        (0..4).map(factor).product()
    }

    /// The factor of the mass matrix on a simplex of unit measure.
    pub fn mass(&self) -> Cholesky<f64, MAX_NODES> {
        let mut mass = [[0.0; MAX_NODES]; MAX_NODES];
        Rule::of(self.dim, 2 * self.order).for_each(|_, point, weight| {
            let values = self.values(&point);
            for i in 0..self.len {
                for j in 0..=i {
                    mass[i][j] += weight * values[i] * values[j];
                }
            }
        });
        Cholesky::new(mass, self.len)
    }
}
