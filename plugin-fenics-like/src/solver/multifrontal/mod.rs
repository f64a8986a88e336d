//! A Cholesky or LU factorisation that works on cell matrices.
//!
//! Cells are merged into ever larger patches, and an unknown is eliminated as soon as a patch holds
//! all its cells, which begins with static condensation. Nothing is assembled globally, the order
//! comes from the vertex graph rather than from the far larger matrix, and disjoint patches go to
//! different threads. faer's sparse Cholesky offers none of the three; it supplies the minimum
//! degree order and the large dense factorisations.

mod columns;
mod dense;
mod fronts;
mod large;
mod memory;
mod shape;
#[cfg(test)]
mod tests;
mod tree;

use super::{Factorization, LinearSolver};
use crate::error::Error;
use crate::form::Form;
use crate::parallel::map_in_order;
use crate::space::FunctionSpace;
use columns::Columns;
use rayon::prelude::*;
use std::iter::repeat_n;
use tree::Tree;

/// The default solver: a parallel multifrontal Cholesky factorisation of the cell matrices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Multifrontal;

/// A matrix that is a sum of cell matrices.
pub(crate) trait CellSystem: Sync {
    /// A space on the same cells.
    fn space(&self) -> &FunctionSpace;

    /// Whether each unknown is left out.
    fn constrained(&self) -> &[bool];

    fn cell_dofs(&self, cell: usize) -> &[u32];

    /// Writes it as `[row][column]`.
    fn cell_matrix(&self, cell: usize, matrix: &mut [f64]) -> Result<(), Error>;
}

impl CellSystem for Form {
    fn space(&self) -> &FunctionSpace {
        self.function_space()
    }

    fn constrained(&self) -> &[bool] {
        self.constrained()
    }

    fn cell_dofs(&self, cell: usize) -> &[u32] {
        self.function_space().cell_dofs(cell)
    }

    fn cell_matrix(&self, cell: usize, matrix: &mut [f64]) -> Result<(), Error> {
        self.cell_matrix(cell, matrix)
    }
}

/// With one triangle, L of a Cholesky factorisation. With two, L and Uᵀ of an LU factorisation
/// without pivoting, which suits a matrix whose symmetric part is about positive definite.
pub(crate) struct SparseFactor<const TRIANGLES: usize> {
    /// The unknowns in the order of elimination.
    order: Vec<u32>,
    /// The independent subtrees, whose pivots come first and in this order.
    subtrees: Vec<Columns<TRIANGLES>>,
    /// What remains above them.
    top: Columns<TRIANGLES>,
}

impl LinearSolver for Multifrontal {
    fn factorize(&self, form: &Form) -> Result<Box<dyn Factorization>, Error> {
        Ok(Box::new(SparseFactor::<1>::new(form)?))
    }

    fn is_direct(&self) -> bool {
        true
    }
}

impl Factorization for SparseFactor<1> {
    fn solve(&self, vector: &mut [f64]) -> Result<(), Error> {
        self.substitute([0, 0], vector);
        Ok(())
    }
}

impl SparseFactor<2> {
    /// x ← A⁻¹ x
    pub fn solve(&self, vector: &mut [f64]) {
        self.substitute([0, 1], vector);
    }

    /// x ← A⁻ᵀ x
    pub fn solve_transposed(&self, vector: &mut [f64]) {
        self.substitute([1, 0], vector);
    }
}

impl<const TRIANGLES: usize> SparseFactor<TRIANGLES> {
    pub fn new(system: &dyn CellSystem) -> Result<Self, Error> {
        let tree = Tree::new(system)?;
        memory::require_room(&tree, TRIANGLES)?;
        let parts = map_in_order(tree.subtrees.len(), |index| {
            fronts::of_subtree(system, &tree, tree.subtrees[index].clone())
        })?;
        let (subtrees, updates) = parts.into_iter().unzip();
        let (top, order) = rayon::join(|| fronts::of_top(system, &tree, updates), || tree.order());
        Ok(Self {
            top: top?,
            order,
            subtrees,
        })
    }

    /// Solves with the first of these triangles, and then with the transpose of the second.
    fn substitute(&self, [first, second]: [usize; 2], vector: &mut [f64]) {
        let local = |columns: &Columns<TRIANGLES>| -> Vec<_> {
            let own = self.order[columns.pivots.clone()].iter();
            let own = own.map(|&dof| vector[dof as usize]);
            own.chain(repeat_n(0.0, columns.outside.len())).collect()
        };
        let forward = |subtree| {
            let mut local = local(subtree);
            subtree.forward(first, &mut local);
            local
        };
        let mut locals: Vec<_> = self.subtrees.par_iter().map(forward).collect();
        let (mut top, offset) = (local(&self.top), self.top.pivots.start);
        for (subtree, local) in self.subtrees.iter().zip(&locals) {
            for (&position, value) in subtree.outside.iter().zip(&local[subtree.pivots.len()..]) {
                top[position as usize - offset] += value;
            }
        }
        self.top.forward(first, &mut top);
        self.top.backward(second, &mut top);
        (self.subtrees.par_iter().zip(&mut locals)).for_each(|(subtree, local)| {
            for (&position, value) in subtree
                .outside
                .iter()
                .zip(&mut local[subtree.pivots.len()..])
            {
                *value = top[position as usize - offset];
            }
            subtree.backward(second, local);
        });
        for (columns, local) in self.subtrees.iter().zip(locals).chain([(&self.top, top)]) {
            for (&dof, value) in self.order[columns.pivots.clone()].iter().zip(local) {
                vector[dof as usize] = value;
            }
        }
    }
}
