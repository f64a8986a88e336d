//! A Cholesky factorisation that works on cell matrices.
//!
//! Cells are merged into ever larger patches, and an unknown is eliminated as soon as a patch holds
//! all its cells, which begins with static condensation. Nothing is assembled globally, the order
//! comes from the vertex graph rather than from the far larger matrix, and disjoint patches go to
//! different threads. faer's sparse Cholesky offers none of the three; it supplies the minimum
//! degree order and the large dense factorisations.

mod dense;
mod dissection;
mod fronts;
mod ordering;
mod tree;

use crate::space::map_in_order;
use crate::traits::{Factorization, LinearSolver};
use crate::{Error, Form};
use fronts::{Fronts, Update};
use rayon::prelude::*;
use tree::{CONSTRAINED, Tree};

/// The default solver: a parallel multifrontal Cholesky factorisation of the cell matrices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Multifrontal;

struct Factor {
    /// Each unknown's place in the order of elimination.
    position: Vec<u32>,
    /// The independent subtrees, whose pivots come first and in this order.
    subtrees: Vec<Fronts>,
    /// What remains above them.
    top: Fronts,
}

impl LinearSolver for Multifrontal {
    fn factorize(&self, form: &Form) -> Result<Box<dyn Factorization>, Error> {
        let tree = Tree::new(form)?;
        let parts = map_in_order(tree.subtrees.len(), |index| {
            Fronts::of_subtree(form, &tree, tree.subtrees[index].clone())
        })?;
        let (subtrees, updates): (Vec<Fronts>, Vec<Update>) = parts.into_iter().unzip();
        let top = Fronts::of_top(form, &tree, updates)?;
        Ok(Box::new(Factor {
            position: tree.position,
            subtrees,
            top,
        }))
    }
}

impl Factorization for Factor {
    fn solve(&self, vector: &mut [f64]) -> Result<(), Error> {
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
                subtree.forward(&mut local);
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
        self.top.forward(top);
        self.top.backward(top);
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
                subtree.backward(local);
                own.copy_from_slice(&local[..own.len()]);
            });

        free().for_each(|(dof, &position)| vector[dof] = ordered[position as usize]);
        Ok(())
    }
}
