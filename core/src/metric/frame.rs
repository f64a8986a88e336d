//! Singular values and vectors of small matrices, by one-sided Jacobi rotations.
//!
//! The rotations work on a factor F and never form F Fᵀ, whose condition is the square.

use core::array::from_fn;

use libm::sqrt;

use crate::point::{dot, moved, norm};

pub(super) type Vector = [f64; 3];

/// Jacobi converges quadratically. Three columns need about five sweeps.
const MAX_SWEEPS: usize = 30;

/// Σ weights[k] columns[k]
pub(super) fn combine(columns: &[Vector; 3], weights: &Vector) -> Vector {
    from_fn(|i| dot(columns.map(|column| column[i]), *weights))
}

/// An ellipse or ellipsoid. In 2D the third axis and the third size are zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Frame {
    pub axes: [Vector; 3],
    /// Ascending.
    pub sizes: Vector,
}

impl Frame {
    /// The image of the unit ball under the matrix with the first `dim` of these columns.
    pub fn of_columns(dim: usize, mut columns: [Vector; 3]) -> Self {
        columns[dim..].fill([0.0; 3]);
        let entries = columns.iter().flatten();
        let scale = entries.fold(0.0, |largest, x| x.abs().max(largest));
        columns = columns.map(|column| column.map(|x| x / scale));
        let pairs = &[(0, 1), (0, 2), (1, 2)][..2 * dim - 3];
        for _ in 0..MAX_SWEEPS {
            let mut rotated = false;
            for &(i, j) in pairs {
                let (p, q) = (columns[i], columns[j]);
                let (pp, qq, pq) = (dot(p, p), dot(q, q), dot(p, q));
                if pq * pq > 4.0 * f64::EPSILON * f64::EPSILON * pp * qq {
                    let half = 0.5 * (qq - pp);
                    let tangent = pq / (half + sqrt(half * half + pq * pq).copysign(half));
                    let cosine = 1.0 / sqrt(1.0 + tangent * tangent);
                    columns[i] = moved(p, -tangent, q).map(|x| cosine * x);
                    columns[j] = moved(q, tangent, p).map(|x| cosine * x);
                    rotated = true;
                }
            }
            if !rotated {
                break;
            }
        }
        let (mut axes, mut sizes) = ([[0.0; 3]; 3], [0.0; 3]);
        for k in 0..dim {
            let length = norm(columns[k]);
            (axes[k], sizes[k]) = (columns[k].map(|x| x / length), length * scale);
        }
        Self { axes, sizes }.sorted(dim)
    }

    /// The eigenvectors of a symmetric matrix, with its eigenvalues as the sizes.
    pub fn of_symmetric(dim: usize, mut matrix: [Vector; 3]) -> Self {
        // Once shifted to be well-conditioned and positive, its eigenvalues are singular values.
        let total: f64 = matrix.iter().flatten().map(|x| x.abs()).sum();
        let shift = if total > 0.0 { 2.0 * total } else { 1.0 };
        (0..dim).for_each(|i| matrix[i][i] += shift);
        let mut frame = Self::of_columns(dim, matrix);
        frame.sizes[..dim].iter_mut().for_each(|x| *x -= shift);
        frame
    }

    pub fn sorted(mut self, dim: usize) -> Self {
        for &k in &[0, 1, 0][..2 * dim - 3] {
            if self.sizes[k] > self.sizes[k + 1] {
                self.sizes.swap(k, k + 1);
                self.axes.swap(k, k + 1);
            }
        }
        self
    }

    /// The semi-axes.
    pub fn columns(&self) -> [Vector; 3] {
        from_fn(|k| self.axes[k].map(|x| x * self.sizes[k]))
    }

    /// Σ f(h_k) a_k a_kᵀ
    pub fn matrix(&self, dim: usize, f: impl Fn(f64) -> f64) -> [Vector; 3] {
        let values: Vector = from_fn(|k| if k < dim { f(self.sizes[k]) } else { 0.0 });
        from_fn(|i| combine(&self.axes, &from_fn(|k| values[k] * self.axes[k][i])))
    }
}

/// The map from the regular simplex with unit edges to the one with these edges from vertex 0, by
/// columns. It is linear in the edges, so it also converts derivatives along them.
pub(super) fn from_regular([a, b, c]: [f64; 3]) -> Vector {
    const ONE_OVER_ROOT_3: f64 = 0.577_350_269_189_625_8;
    const ONE_OVER_ROOT_6: f64 = 0.408_248_290_463_863;
    [
        a,
        (b + (b - a)) * ONE_OVER_ROOT_3,
        (c + (c - a) + (c - b)) * ONE_OVER_ROOT_6,
    ]
}
