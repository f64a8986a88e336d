//! The geometry of a group of cells, folded into the coefficients of the residuals.

use super::group::Group;
use super::pack::Pack;
use crate::geometry::{Matrix, adjugate, diagonal};
use crate::scalar::precision;

/// The Jacobians of a group of cells.
pub(super) struct Jacobian<P, const D: usize> {
    pub vertices: [[P; D]; 4],
    matrix: Matrix<P>,
    adjugate: Matrix<P>,
    pub determinant: P,
}

impl<P: Pack, const D: usize> Jacobian<P, D> {
    #[inline(always)]
    pub fn new<const ACROSS: bool>(group: Group<P, ACROSS>, coordinates: &[P::Real]) -> Self {
        let mut vertices = [[P::zero(); D]; 4];
        group.read(coordinates, vertices[..D + 1].as_flattened_mut());
        let mut matrix = [[P::zero(); 3]; 3];
        for i in 0..D {
            for a in 0..D {
                matrix[i][a] = vertices[a + 1][i] - vertices[0][i];
            }
        }
        let adjugate = adjugate::<P, true>(D, &matrix);
        let determinant = diagonal(D, &adjugate, &matrix, 0);
        Self {
            vertices,
            matrix,
            adjugate,
            determinant,
        }
    }

    /// Σ |J_ia|, and a bound on the same sum for the adjugate.
    #[inline(always)]
    pub fn edges_and_faces(&self) -> (P, P) {
        let mut edges = P::nothing();
        for i in 0..D {
            for a in 0..D {
                edges = edges + self.matrix[i][a].abs();
            }
        }
        (edges, if D == 2 { edges } else { edges * edges })
    }

    /// True only if every cell is finite and passes the test of [`Simplex`](crate::Simplex). It is
    /// cheaper than that test, and false for some needles that pass it.
    #[inline(always)]
    pub fn is_surely_regular(&self) -> bool {
        let (edges, faces) = self.edges_and_faces();
        let mut reach = edges;
        for i in 0..D {
            reach = self.vertices[0][i].abs().mul_add(P::number(2.0), reach);
        }
        let (epsilon, tiny) = precision::<P::Real>();
        let noise = (P::splat(epsilon + epsilon) * reach).mul_add(faces, P::splat(tiny));
        noise.all_less(self.determinant.abs())
    }

    /// y at the vertices of triangles, with round-off below the axis removed.
    #[inline(always)]
    pub fn radii(&self) -> [P; 4] {
        let mut radii = [P::zero(); 4];
        for vertex in 0..3 {
            let y = self.vertices[vertex][1];
            radii[vertex] = (y + y.abs()) * P::number(0.5);
        }
        radii
    }

    #[inline(always)]
    pub fn map(&self, epsilon: P::Real, weights: [P::Real; 2]) -> Map<P, D> {
        let reciprocal = P::number(1.0) / self.determinant.abs();
        Map::new(
            &self.matrix,
            &self.adjugate,
            self.determinant,
            epsilon,
            weights,
            reciprocal,
        )
    }
}

/// The residuals in terms of the reference functions. Times det J, they are
///
/// - flux_i = Σ_a `sigma[i][a]` σ̂_a + Σ_a `gradient[i][a]` ∂_a u,
/// - balance = `root` div σ̂ + Σ_a `hoop[a]` σ̂_a + Σ_a (`velocity` β)_a ∂_a u + det J (c u − f).
#[derive(Clone, Copy)]
pub(super) struct Map<P, const D: usize> {
    pub sigma: [[P; D]; D],
    pub gradient: [[P; D]; D],
    /// √ε
    pub root: P,
    /// Zero without axisymmetry.
    pub hoop: [P; D],
    velocity: [[P; D]; D],
    pub determinant: P,
    /// Of the squares of these two residuals.
    pub weights: [P; 2],
    /// The row of J that gives σ_y.
    radial: [P; D],
}

impl<P: Pack, const D: usize> Map<P, D> {
    #[inline(always)]
    fn new(
        jacobian: &Matrix<P>,
        adjugate: &Matrix<P>,
        determinant: P,
        epsilon: P::Real,
        weights: [P::Real; 2],
        scale: P,
    ) -> Self {
        let (root, zeros) = (P::splat(epsilon).sqrt(), [P::zero(); D]);
        let [mut sigma, mut gradient, mut velocity] = [[zeros; D]; 3];
        for i in 0..D {
            for a in 0..D {
                sigma[i][a] = jacobian[i][a];
                gradient[i][a] = root * adjugate[a][i];
                velocity[a][i] = adjugate[a][i];
            }
        }
        let weights = [P::splat(weights[0]) * scale, P::splat(weights[1]) * scale];
        Self {
            sigma,
            gradient,
            root,
            hoop: zeros,
            velocity,
            determinant,
            weights,
            radial: sigma[1],
        }
    }

    /// For functions that are already mapped, at points with the quadrature weights `scale`.
    #[inline(always)]
    pub fn identity(epsilon: P::Real, weights: [P::Real; 2], scale: P) -> Self {
        let (one, zero) = (P::number(1.0), P::zero());
        let matrix = [[one, zero, zero], [zero, one, zero], [zero, zero, one]];
        Self::new(&matrix, &matrix, one, epsilon, weights, scale)
    }

    /// Adds σ_y / y to the divergence, and the weight 2π y / `length`.
    #[inline(always)]
    pub fn set_radius(&mut self, radius: P, length: P::Real) {
        // The padding of a pack has the radius 0.
        let curvature = self.root / (radius + P::splat(precision::<P::Real>().1).sqrt());
        for a in 0..D {
            self.hoop[a] = curvature * self.radial[a];
        }
        let ring = radius * (P::number(core::f64::consts::TAU) / P::splat(length));
        self.weights = [self.weights[0] * ring, self.weights[1] * ring];
    }

    /// The coefficients of each ∂_a u, and then of u, in the balance residual.
    #[inline(always)]
    pub fn transport(&self, beta: &[P], c: P) -> [P; 4] {
        let mut transport = [self.determinant * c; 4];
        for a in 0..D {
            transport[a] = P::dot(&self.velocity[a], &beta[..D], P::nothing());
        }
        transport
    }

    /// The weighted square of the flux residual of σ̂ and ∇̂u, which are replaced by their duals. A
    /// gradient with no entries is zero.
    #[inline(always)]
    pub fn flux<const N: usize>(&self, weight: P, sigma: &mut [P; D], gradient: &mut [P; N]) -> P {
        let (mut weighted, mut square) = ([P::zero(); D], P::nothing());
        for i in 0..D {
            let residual = P::dot(
                sigma,
                &self.sigma[i],
                P::dot(gradient, &self.gradient[i], P::nothing()),
            );
            weighted[i] = weight * residual;
            square = weighted[i].mul_add(residual, square);
        }
        (*sigma, *gradient) = ([P::nothing(); D], [P::nothing(); N]);
        for i in 0..D {
            for a in 0..D {
                sigma[a] = self.sigma[i][a].mul_add(weighted[i], sigma[a]);
            }
            for a in 0..N {
                gradient[a] = self.gradient[i][a].mul_add(weighted[i], gradient[a]);
            }
        }
        square
    }

    /// The residuals of σ and of u, times the roots of their weights.
    #[inline(always)]
    pub fn rooted(&self, transport: [P; 4]) -> [Residuals<P, D>; 2] {
        let (flux, balance) = (self.weights[0].sqrt(), self.weights[1].sqrt());
        let [mut sigma, mut u] = [[[P::zero(); 4]; 4]; 2];
        for a in 0..D {
            for i in 0..D {
                (sigma[i][a], u[i][a]) = (flux * self.sigma[i][a], flux * self.gradient[i][a]);
            }
            (sigma[D][a], u[D][a]) = (balance * self.hoop[a], balance * transport[a]);
        }
        (sigma[D][D], u[D][D]) = (balance * self.root, balance * transport[D]);
        [Residuals(sigma), Residuals(u)]
    }
}

/// The matrix that takes a function's vector and scalar to its flux and balance residuals.
#[derive(Clone, Copy)]
pub(super) struct Residuals<P, const D: usize>(pub [[P; 4]; 4]);

impl<P: Pack, const D: usize> Residuals<P, D> {
    #[inline(always)]
    pub fn of(&self, function: &[P; 4]) -> [P; 4] {
        let mut residuals = [P::zero(); 4];
        for i in 0..D {
            residuals[i] = P::dot(&self.0[i][..D], function, P::nothing());
        }
        residuals[D] = P::dot(&self.0[D][..D + 1], function, P::nothing());
        residuals
    }

    /// One lane, in all lanes.
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Self {
        let mut copy = *self;
        for i in 0..D + 1 {
            for a in 0..D + 1 {
                copy.0[i][a] = P::splat(P::scalars(&self.0[i])[a * P::LANES + lane]);
            }
        }
        copy
    }
}
