//! A discrete solution on one cell.

use crate::element::MAX_U;
use crate::error::Error;
use crate::geometry::Simplex;
use crate::lattice::Lattice;
use crate::scalar::{Real, Scalar, input, number, representable};
use crate::tables::Tables;

/// σ, u and their derivatives at a point. In 2D the third entry of a vector is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct State<T> {
    /// σ, which approximates −√ε ∇u.
    pub sigma: [T; 3],
    /// div σ.
    pub div_sigma: T,
    /// ∇u.
    pub grad_u: [T; 3],
    /// u.
    pub u: T,
}

/// (σ_h, u_h) on one cell, ready to be evaluated at many points.
#[derive(Clone, Debug)]
pub struct CellSolution<T> {
    lattice: Lattice,
    simplex: Simplex<T>,
    /// `[node][σ, div σ, ∇u, u]`
    nodal: [[T; 8]; MAX_U],
}

impl<T: Scalar> CellSolution<T> {
    pub(crate) fn new<R: Real>(
        tables: Tables<'_, R>,
        vertices: &[T],
        x: &[T],
    ) -> Result<Self, Error> {
        let (element, lattice) = (tables.element(), *tables.lattice());
        let simplex = Simplex::new(element.dim(), vertices)?;
        input(x, element.dofs(), "x")?;
        let mut nodal = [[T::zero(); 8]; MAX_U];
        let mut size = T::zero();
        for (node, state) in nodal[..lattice.len()].iter_mut().enumerate() {
            let (sigma, u) = tables.at_node(node).split_at(element.sigma_dofs());
            let combine = |functions: &[[R; 4]], x: &[T]| {
                let mut sum = [T::zero(); 4];
                for (function, &x) in functions.iter().zip(x) {
                    for i in 0..4 {
                        sum[i] = sum[i] + x * number(function[i]);
                    }
                }
                sum
            };
            state[..4].copy_from_slice(&simplex.map_sigma(combine(sigma, x)));
            state[4..].copy_from_slice(&simplex.map_u(combine(u, &x[sigma.len()..])));
            size = state
                .iter()
                .fold(size, |size, &value| size + crate::scalar::abs(value));
        }
        representable(size + size)?;
        Ok(Self {
            lattice,
            simplex,
            nodal,
        })
    }

    /// The cell.
    pub fn simplex(&self) -> &Simplex<T> {
        &self.simplex
    }

    /// The solution at the point with these barycentric coordinates.
    #[inline(always)]
    pub fn at(&self, barycentric: &[f64; 4]) -> State<T> {
        let mut sum = [T::zero(); 8];
        for (share, state) in self.lattice.each_value(barycentric).zip(&self.nodal) {
            for i in 0..8 {
                sum[i] = sum[i] + state[i] * number(share);
            }
        }
        State {
            sigma: [sum[0], sum[1], sum[2]],
            div_sigma: sum[3],
            grad_u: [sum[4], sum[5], sum[6]],
            u: sum[7],
        }
    }
}
