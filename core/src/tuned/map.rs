//! The geometry of a group of cells, folded into the coefficients of the residuals.

use super::group::Group;
use super::pack::Pack;
use crate::equation::{Equation, Scales};
use crate::geometry::{Matrix, adjugate, determinant_sensitivity, diagonal};
use crate::scalar::{Real, number, precision, sqrt};

/// √ε and the roots of the weights of the two residuals.
#[derive(Clone, Copy)]
pub(super) struct Roots<R> {
    epsilon: R,
    flux: R,
    balance: R,
}

impl<R: Real> Roots<R> {
    #[inline(always)]
    pub fn new(equation: &Equation<'_, R>, dim: usize) -> Self {
        let (epsilon, scales) = (sqrt(equation.epsilon), equation.scales);
        if scales.length == R::one() && scales.speed == R::one() {
            return Self {
                epsilon,
                flux: R::one(),
                balance: R::one(),
            };
        }
        Self::scaled(epsilon, scales, dim)
    }

    /// Apart, or the compiler computes these roots even when it then discards them.
    #[inline(never)]
    fn scaled(epsilon: R, scales: Scales<R>, dim: usize) -> Self {
        let [flux, balance] = scales.residual_weights(dim);
        Self {
            epsilon,
            flux: sqrt(flux),
            balance: sqrt(balance),
        }
    }
}

/// Upper bounds on the data of a call. NaN if any value is.
#[derive(Clone, Copy)]
pub(super) struct Magnitudes<R> {
    pub beta: R,
    pub c: R,
    pub f: R,
    /// Of the basis functions and of the function with the coefficients x.
    pub functions: R,
}

/// With the root of each weight and of |det J| folded in, the residuals on the reference cell are
///
/// - flux_i = Σ_a `sigma[i][a]` σ̂_a + Σ_a `gradient[a][i]` ∂_a u,
/// - balance = `divergence` div σ̂ + Σ_a (`velocity` β)_a ∂_a u + `volume` (c u − f),
///
/// the first up to its sign.
pub(super) struct Map<P> {
    pub sigma: Matrix<P>,
    pub gradient: Matrix<P>,
    pub divergence: P,
    pub velocity: Matrix<P>,
    pub volume: P,
}

/// The Jacobians of a group of cells.
pub(super) struct Jacobian<P, const D: usize> {
    matrix: Matrix<P>,
    /// |x_(a+1),i| + |x_0,i|
    reach: Matrix<P>,
    cofactors: Matrix<P>,
    determinant: P,
}

impl<P: Pack, const D: usize> Jacobian<P, D> {
    #[inline(always)]
    pub fn new<const ACROSS: bool>(group: Group<P, ACROSS>, vertices: &[P::Real]) -> Self {
        let mut corners = [[P::zero(); D]; 4];
        group.read(vertices, corners[..=D].as_flattened_mut());
        let (mut matrix, mut reach) = ([[P::zero(); 3]; 3], [[P::zero(); 3]; 3]);
        for i in 0..D {
            for a in 0..D {
                let (x, origin) = (corners[a + 1][i], corners[0][i]);
                matrix[i][a] = x - origin;
                reach[i][a] = x.abs() + origin.abs();
            }
        }
        let cofactors = adjugate::<P, true>(D, &matrix);
        Self {
            matrix,
            reach,
            cofactors,
            determinant: diagonal(D, &cofactors, &matrix, 0),
        }
    }

    #[inline(always)]
    pub fn map(&self, roots: Roots<P::Real>) -> Map<P> {
        let root = self.determinant.abs().sqrt();
        let signed = root * (P::splat(number(1.0)) / self.determinant);
        let (flux, balance) = (
            signed * P::splat(roots.flux),
            signed * P::splat(roots.balance),
        );
        let diffusive = signed * P::splat(roots.flux * roots.epsilon);
        let (mut sigma, mut gradient, mut velocity) = (self.matrix, self.cofactors, self.cofactors);
        for i in 0..D {
            for a in 0..D {
                sigma[i][a] = sigma[i][a] * flux;
                gradient[a][i] = gradient[a][i] * diffusive;
                velocity[a][i] = velocity[a][i] * balance;
            }
        }
        let divergence = signed * P::splat(roots.balance * roots.epsilon);
        Map {
            sigma,
            gradient,
            divergence,
            velocity,
            volume: root * P::splat(roots.balance),
        }
    }

    /// Whether every cell is finite and not degenerate, and no result can overflow.
    #[inline(always)]
    pub fn is_safe(&self, roots: Roots<P::Real>, data: Magnitudes<P::Real>) -> bool {
        let mut sizes = self.matrix;
        let (mut edges, mut faces) = (P::zero(), P::zero());
        for i in 0..D {
            for a in 0..D {
                sizes[i][a] = sizes[i][a].abs();
                edges = edges + sizes[i][a];
                faces = faces + self.cofactors[a][i].abs();
            }
        }
        let (epsilon, tiny) = precision::<P::Real>();
        let sensitivity = determinant_sensitivity(D, &adjugate::<P, false>(D, &sizes), &self.reach);
        let volume = self.determinant.abs();
        let regular = sensitivity
            .mul_add(P::splat(epsilon), P::splat(tiny))
            .all_less(volume);

        // Each residual is at most `bound` / √|det J|, and each result at most its square.
        let (flux, balance) = (roots.flux * data.functions, roots.balance * data.functions);
        let of_faces = P::splat(flux * roots.epsilon + balance * (data.beta + number(1.0)));
        let of_volume = P::splat(balance * data.c + roots.balance * data.f);
        let bound = edges.mul_add(
            P::splat(flux),
            faces.mul_add(
                of_faces,
                volume.mul_add(of_volume, P::splat(balance * roots.epsilon)),
            ),
        );
        let room = P::splat(number::<P::Real>(0.25) / tiny);
        regular & (bound * bound).all_less(volume * room)
    }
}

impl<P: Pack> Map<P> {
    /// The coefficients of each ∂_a u, and then of u, in the balance residual.
    #[inline(always)]
    pub fn transport<const D: usize>(&self, beta: &[P; D], c: P) -> [P; 4] {
        let mut transport = [self.volume * c; 4];
        for a in 0..D {
            transport[a] = self.velocity[a][0] * beta[0];
            for i in 1..D {
                transport[a] = self.velocity[a][i].mul_add(beta[i], transport[a]);
            }
        }
        transport
    }
}
