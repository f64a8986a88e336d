//! K in each lane, factorised as L diag(d) Lᵀ.

use super::pack::Pack;
use crate::medium::{PIVOT_MARGIN, SYMMETRY_MARGIN};
use crate::scalar::precision;

/// The factor of [`Medium`](crate::Medium) without its square roots, which would delay all that follows.
pub(super) struct Factor<P, const D: usize> {
    /// L, of which the part below the unit diagonal counts.
    pub lower: [[P; D]; D],
    /// d, which is greater than zero whatever finite K it is from.
    pub pivots: [P; D],
    pub reciprocals: [P; D],
    /// True only if K passes the test of `Medium` in every lane.
    pub is_surely_definite: bool,
}

impl<P: Pack, const D: usize> Factor<P, D> {
    #[inline(always)]
    pub fn scalar(k: P) -> Self {
        let tiny = P::splat(precision::<P::Real>().1);
        let pivot = k.abs() + tiny;
        Self {
            lower: [[P::zero(); D]; D],
            pivots: [pivot; D],
            reciprocals: [P::number(1.0) / pivot; D],
            // The product makes NaN of an infinity.
            is_surely_definite: k.mul_add(P::zero(), tiny + tiny).all_less(k),
        }
    }

    /// From `D` × `D` components.
    #[inline(always)]
    pub fn tensor(k: &[P]) -> Self {
        let (epsilon, tiny) = precision::<P::Real>();
        let (epsilon, tiny, k) = (P::splat(epsilon), P::splat(tiny), &k[..D * D]);
        let (mut lower, mut is_surely_definite) = ([[P::zero(); D]; D], true);
        let [mut pivots, mut reciprocals] = [[P::zero(); D]; 2];
        for i in 0..D {
            // `scaled` is this row of L diag(d).
            let (mut pivot, mut scaled) = (k[i * D + i], [P::zero(); D]);
            each_axis!(D, |j| {
                if j < i {
                    let skew = k[j * D + i] - k[i * D + j];
                    let allowed =
                        epsilon * P::number(SYMMETRY_MARGIN) * (k[i * D + i] + k[j * D + j]);
                    is_surely_definite &= skew.abs().all_less(allowed);
                    scaled[j] = skew.mul_add(P::number(0.5), k[i * D + j]);
                    if j == 1 {
                        scaled[j] = (-scaled[0]).mul_add(lower[1][0], scaled[j]);
                    }
                    lower[i][j] = scaled[j] * reciprocals[j];
                    pivot = (-scaled[j]).mul_add(lower[i][j], pivot);
                }
            });
            let least =
                (epsilon * P::number(2.0 * PIVOT_MARGIN)).mul_add(k[i * D + i].abs(), tiny + tiny);
            is_surely_definite &= least.all_less(pivot);
            pivots[i] = pivot.abs() + tiny;
            reciprocals[i] = P::number(1.0) / pivots[i];
        }
        Self {
            lower,
            pivots,
            reciprocals,
            is_surely_definite,
        }
    }

    /// A bound on how much K^(1/2) and K^(−1/2) enlarge a vector: the sums of the rows of |C| for
    /// C = L diag(√d), and of a matrix that bounds |C⁻¹|.
    #[inline(always)]
    pub fn growth(&self) -> P {
        let (mut growth, mut roots, mut inverse) = (P::nothing(), [P::zero(); D], [P::zero(); D]);
        each_axis!(D, |i| {
            (roots[i], inverse[i]) = (self.pivots[i].sqrt(), P::number(1.0));
            each_axis!(D, |j| {
                if j < i {
                    let entry = self.lower[i][j].abs();
                    growth = entry.mul_add(roots[j], growth);
                    inverse[i] = entry.mul_add(inverse[j], inverse[i]);
                }
            });
            growth = growth + (inverse[i] * self.reciprocals[i]).mul_add(roots[i], roots[i]);
        });
        growth
    }
}
