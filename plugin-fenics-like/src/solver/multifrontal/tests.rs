//! The factors against products with the cell matrices themselves.

use super::tree::Tree;
use super::{CellSystem, Factorization, SparseFactor, dense::SMALL_WORK};
use crate::{Error, FunctionSpace, Mesh};
use std::sync::Arc;

/// Diagonally dominant cell matrices with scattered entries.
struct Scattered {
    space: FunctionSpace,
    /// `[cell][unknown]`
    dofs: Vec<u32>,
    constrained: Vec<bool>,
    /// The size of the skew part.
    skew: f64,
}

fn scattered(seed: usize) -> f64 {
    (seed as f64 * 0.618_033_988_749_895).fract() - 0.5
}

impl CellSystem for Scattered {
    fn space(&self) -> &FunctionSpace {
        &self.space
    }

    fn constrained(&self) -> &[bool] {
        &self.constrained
    }

    fn cell_dofs(&self, cell: usize) -> &[u32] {
        let n = self.space.element().dofs();
        &self.dofs[cell * n..][..n]
    }

    fn cell_matrix(&self, cell: usize, matrix: &mut [f64]) -> Result<(), Error> {
        let n = self.cell_dofs(cell).len();
        for (index, entry) in matrix.iter_mut().enumerate() {
            let (row, column) = (index / n, index % n);
            let symmetric = scattered(cell + (row + 1) * (column + 1))
                + (n * usize::from(row == column)) as f64;
            *entry = symmetric + self.skew * scattered(cell + index);
        }
        Ok(())
    }
}

impl Scattered {
    /// Every `gap`-th unknown is constrained, so that fronts have all numbers of empty rows.
    fn new(mesh: Mesh, degree: usize, gap: usize, skew: f64) -> Self {
        let space = FunctionSpace::new(Arc::new(mesh), degree).unwrap();
        let constrained = (0..space.num_dofs()).map(|dof| dof % gap == 0).collect();
        Self {
            dofs: space.dofs(0..space.num_cells()).to_vec(),
            space,
            constrained,
            skew,
        }
    }

    /// Joins the unknowns in threes, so that cells have some of them twice.
    fn joined(mut self) -> Self {
        self.dofs.iter_mut().for_each(|dof| *dof /= 3);
        let count = self.constrained.len().div_ceil(3);
        self.constrained.truncate(count);
        self
    }

    fn check(&self, transposed: bool, solve: impl Fn(&mut [f64])) {
        let free = |dof: usize| f64::from(!self.constrained[dof]);
        let x: Vec<_> = (0..self.constrained.len())
            .map(|dof| free(dof) * scattered(dof))
            .collect();
        let n = self.cell_dofs(0).len();
        let (mut b, mut matrix) = (vec![0.0; x.len()], vec![0.0; n * n]);
        for cell in 0..self.space.num_cells() {
            self.cell_matrix(cell, &mut matrix).unwrap();
            for (index, entry) in matrix.iter().enumerate() {
                let mut ends = [index / n, index % n].map(|i| self.cell_dofs(cell)[i] as usize);
                ends.rotate_left(usize::from(transposed));
                b[ends[0]] += free(ends[0]) * entry * x[ends[1]];
            }
        }
        solve(&mut b);
        for (found, expected) in b.iter().zip(x) {
            assert!((found - expected).abs() < 1e-13, "{found} {expected}");
        }
    }
}

fn grid(dim: usize, divisions: usize) -> Mesh {
    Mesh::rectangular(&vec![0.0; dim], &vec![1.0; dim], &vec![divisions; dim]).unwrap()
}

fn systems(skew: f64) -> Vec<Scattered> {
    let large = Scattered::new(grid(3, 4), 2, 11, skew);
    let nodes = Tree::new(&large).unwrap().nodes;
    assert!(nodes.iter().any(|node| node.shape.work() > SMALL_WORK));
    let small = (0..4)
        .flat_map(|degree| [1, 2, 7].map(|gap| Scattered::new(grid(2, 6), degree, gap, skew)));
    let joined = Scattered::new(grid(2, 3), 1, 7, skew).joined();
    small.chain([joined, large]).collect()
}

#[test]
fn the_cholesky_factor_inverts_the_matrix() {
    for system in systems(0.0) {
        let factor = SparseFactor::<1>::new(&system).unwrap();
        system.check(false, |vector| factor.solve(vector).unwrap());
    }
}

#[test]
fn the_lu_factors_invert_the_matrix_and_its_transpose() {
    for system in systems(1.0) {
        let factor = SparseFactor::<2>::new(&system).unwrap();
        system.check(false, |vector| factor.solve(vector));
        system.check(true, |vector| factor.solve_transposed(vector));
    }
}
