//! The Cholesky factor of K in each lane.

use super::pack::Pack;
use crate::medium::{PIVOT_MARGIN, SYMMETRY_MARGIN};
use crate::scalar::precision;

/// The lower triangle C with C Cᵀ = K, as [`Medium`](crate::Medium) has it. It is finite for the
/// K = 0 that pads a pack.
pub(super) struct Factor<P, const D: usize> {
    pub lower: [[P; D]; D],
    /// Of the diagonal.
    pub reciprocals: [P; D],
    /// True only if K passes the test of `Medium` in every lane.
    pub is_surely_definite: bool,
}

impl<P: Pack, const D: usize> Factor<P, D> {
    #[inline(always)]
    pub fn scalar(k: P) -> Self {
        let tiny = P::splat(precision::<P::Real>().1);
        let (root, mut lower) = ((k + tiny).sqrt(), [[P::zero(); D]; D]);
        for i in 0..D {
            lower[i][i] = root;
        }
        Self {
            lower,
            reciprocals: [P::number(1.0) / root; D],
            is_surely_definite: (tiny + tiny).all_less(k),
        }
    }

    /// From `D` × `D` components.
    #[inline(always)]
    pub fn tensor(k: &[P]) -> Self {
        let (epsilon, tiny) = precision::<P::Real>();
        let (epsilon, tiny, k) = (P::splat(epsilon), P::splat(tiny), &k[..D * D]);
        let (mut lower, mut reciprocals, mut is_surely_definite) =
            ([[P::zero(); D]; D], [P::zero(); D], true);
        for i in 0..D {
            let mut pivot = k[i * D + i];
            for j in 0..D {
                if j < i {
                    let skew = k[j * D + i] - k[i * D + j];
                    let allowed =
                        epsilon * P::number(SYMMETRY_MARGIN) * (k[i * D + i] + k[j * D + j]);
                    is_surely_definite &= skew.abs().all_less(allowed);
                    let mut rest = skew.mul_add(P::number(0.5), k[i * D + j]);
                    if j == 1 {
                        rest = rest - lower[i][0] * lower[1][0];
                    }
                    lower[i][j] = rest * reciprocals[j];
                    pivot = pivot - lower[i][j] * lower[i][j];
                }
            }
            let least = (epsilon * P::number(PIVOT_MARGIN)).mul_add(k[i * D + i].abs(), tiny);
            is_surely_definite &= (least + least).all_less(pivot);
            lower[i][i] = (pivot + tiny).sqrt();
            reciprocals[i] = P::number(1.0) / lower[i][i];
        }
        Self {
            lower,
            reciprocals,
            is_surely_definite,
        }
    }

    /// Multiplies the first matrix by C⁻¹, and the second by Cᵀ.
    #[inline(always)]
    pub fn apply(&self, [sigma, gradient]: &mut [[[P; D]; D]; 2]) {
        for a in 0..D {
            for i in 0..D {
                let (mut rest, mut sum) = (sigma[i][a], P::nothing());
                for j in 0..D {
                    if j < i {
                        rest = rest - self.lower[i][j] * sigma[j][a];
                    } else {
                        sum = self.lower[j][i].mul_add(gradient[j][a], sum);
                    }
                }
                (sigma[i][a], gradient[i][a]) = (rest * self.reciprocals[i], sum);
            }
        }
    }
}
