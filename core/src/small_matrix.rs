//! Dense Cholesky factors of the small mass matrices of one cell.

use crate::scalar::{Scalar, dot, sqrt};

/// L with L Lᵀ = A, for a positive definite A of at most `N` rows.
pub(crate) struct Cholesky<T, const N: usize> {
    lower: [[T; N]; N],
    size: usize,
}

impl<T: Scalar, const N: usize> Cholesky<T, N> {
    pub fn new(mut lower: [[T; N]; N], size: usize) -> Self {
        for i in 0..size {
            for j in 0..=i {
                let rest = lower[i][j] - dot(&lower[i][..j], &lower[j][..j]);
                lower[i][j] = if i == j {
                    sqrt(rest)
                } else {
                    rest / lower[j][j]
                };
            }
        }
        Self { lower, size }
    }

    /// x ← A⁻¹ x
    pub fn solve(&self, x: &mut [T; N]) {
        for i in 0..self.size {
            x[i] = (x[i] - dot(&self.lower[i][..i], &x[..i])) / self.lower[i][i];
        }
        for i in (0..self.size).rev() {
            let rest = (i + 1..self.size).fold(x[i], |rest, j| rest - self.lower[j][i] * x[j]);
            x[i] = rest / self.lower[i][i];
        }
    }

    /// Lᵀ x, whose Euclidean norm is the A-norm of x.
    pub fn whiten(&self, x: &[T; N]) -> [T; N] {
        core::array::from_fn(|i| {
            (i..self.size).fold(T::zero(), |sum, j| sum + self.lower[j][i] * x[j])
        })
    }
}
