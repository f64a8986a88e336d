//! A Cholesky or LU factorisation that works on cell matrices.
//!
//! Cells are merged into ever larger patches, and an unknown is eliminated as soon as a patch holds
//! all its cells, which begins with static condensation. Nothing is assembled globally, the order
//! comes from the vertex graph rather than from the far larger matrix, and disjoint patches go to
//! different threads. faer's sparse Cholesky offers none of the three; it supplies the minimum
//! degree order and the large dense factorisations.

mod dense;
mod dissection;
mod fronts;
mod graph;
mod memory;
mod ordering;
mod patches;
mod separator;
mod tree;

use super::{Factorization, LinearSolver};
use crate::error::Error;
use crate::form::Form;
use crate::parallel::map_in_order;
use crate::space::FunctionSpace;
use fronts::{Fronts, Update};
use rayon::prelude::*;
use tree::{CONSTRAINED, Tree};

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
pub(crate) struct Factor<const TRIANGLES: usize> {
    /// Each unknown's place in the order of elimination.
    position: Vec<u32>,
    /// The independent subtrees, whose pivots come first and in this order.
    subtrees: Vec<Fronts<TRIANGLES>>,
    /// What remains above them.
    top: Fronts<TRIANGLES>,
}

impl LinearSolver for Multifrontal {
    fn factorize(&self, form: &Form) -> Result<Box<dyn Factorization>, Error> {
        Ok(Box::new(Factor::<1>::new(form)?))
    }

    fn is_direct(&self) -> bool {
        true
    }
}

impl Factorization for Factor<1> {
    fn solve(&self, vector: &mut [f64]) -> Result<(), Error> {
        self.substitute([0, 0], vector);
        Ok(())
    }
}

impl Factor<2> {
    /// x ← A⁻¹ x
    pub fn solve(&self, vector: &mut [f64]) {
        self.substitute([0, 1], vector);
    }

    /// x ← A⁻ᵀ x
    pub fn solve_transposed(&self, vector: &mut [f64]) {
        self.substitute([1, 0], vector);
    }
}

impl<const TRIANGLES: usize> Factor<TRIANGLES> {
    pub fn new(system: &dyn CellSystem) -> Result<Self, Error> {
        let tree = Tree::new(system)?;
        memory::require_room(&tree, TRIANGLES)?;
        let parts = map_in_order(tree.subtrees.len(), |index| {
            Fronts::of_subtree(system, &tree, tree.subtrees[index].clone())
        })?;
        let (subtrees, updates): (Vec<_>, Vec<Update<TRIANGLES>>) = parts.into_iter().unzip();
        Ok(Self {
            top: Fronts::of_top(system, &tree, updates)?,
            position: tree.position,
            subtrees,
        })
    }

    /// Solves with the first of these triangles, and then with the transpose of the second.
    fn substitute(&self, [first, second]: [usize; 2], vector: &mut [f64]) {
        let mut ordered = vec![0.0; vector.len()];
        let free = || {
            self.position
                .iter()
                .enumerate()
                .filter(|&(_, &position)| position != CONSTRAINED)
        };
        free().for_each(|(dof, &position)| ordered[position as usize] = vector[dof]);

        let (mut parts, mut top) = (Vec::new(), &mut ordered[..]);
        for subtree in &self.subtrees {
            let (own, rest) = top.split_at_mut(subtree.pivots());
            parts.push(own);
            top = rest;
        }
        let offset = vector.len() - top.len();
        let mut locals: Vec<_> = (self.subtrees.par_iter().zip(&parts))
            .map(|(subtree, own)| {
                let mut local = [own, &vec![0.0; subtree.outside().len()][..]].concat();
                subtree.forward(first, &mut local);
                local
            })
            .collect();
        for (subtree, local) in self.subtrees.iter().zip(&locals) {
            subtree
                .outside()
                .iter()
                .zip(&local[subtree.pivots()..])
                .for_each(|(&position, value)| top[position as usize - offset] += value);
        }
        self.top.forward(first, top);
        self.top.backward(second, top);
        self.subtrees
            .par_iter()
            .zip(&mut locals)
            .zip(parts)
            .for_each(|((subtree, local), own)| {
                subtree
                    .outside()
                    .iter()
                    .zip(&mut local[own.len()..])
                    .for_each(|(&position, value)| *value = top[position as usize - offset]);
                subtree.backward(second, local);
                own.copy_from_slice(&local[..own.len()]);
            });

        free().for_each(|(dof, &position)| vector[dof] = ordered[position as usize]);
    }
}
