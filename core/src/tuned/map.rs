//! The geometry of a group of cells, folded into the coefficients of the residuals.

use super::factor::Factor;
use super::form::Form;
use super::group::Group;
use super::pack::Pack;
use crate::geometry::{Matrix, adjugate, axis_tolerance, diagonal};
use crate::scalar::{number, precision};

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
        each_axis!(D, |i| {
            each_axis!(D, |a| {
                matrix[i][a] = vertices[a + 1][i] - vertices[0][i];
            });
        });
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
        each_axis!(D, |i| {
            each_axis!(D, |a| {
                edges = edges + self.matrix[i][a].abs();
            });
        });
        (edges, faces::<P, D>(edges))
    }

    /// True only if every cell is finite and passes the test of [`Simplex`](crate::Simplex). It is
    /// cheaper than that test, and false for some needles that pass it.
    #[inline(always)]
    pub fn is_surely_regular(&self) -> bool {
        is_surely_regular(
            &self.vertices[0],
            self.edges_and_faces().0,
            self.determinant,
        )
    }

    /// y at the vertices of triangles, with round-off below the axis removed.
    #[inline(always)]
    pub fn radii(&self) -> [P; 3] {
        let mut radii = [P::zero(); 3];
        each_axis!(3, |vertex| {
            let y = self.vertices[vertex][1];
            radii[vertex] = (y + y.abs()) * P::number(0.5);
        });
        radii
    }

    /// True only if no vertex of a triangle is further below the axis than is allowed.
    #[inline(always)]
    pub fn is_surely_above_axis(&self) -> bool {
        let [a, b, c] = self.radii();
        // A third of the sum is at most the largest radius.
        let floor = (a + b + c) * P::splat(-axis_tolerance::<P::Real>() / number(3.0));
        let [a, b, c, _] = self.vertices;
        floor.all_less(a[1]) & floor.all_less(b[1]) & floor.all_less(c[1])
    }

    /// For K = 1 in the plane.
    #[inline(always)]
    pub fn map<const A: usize>(&self, form: &Form<P::Real>) -> Map<P, D, A> {
        let reciprocal = P::number(1.0) / self.determinant.abs();
        Map::new(
            &self.matrix,
            &self.adjugate,
            self.determinant,
            form,
            reciprocal,
        )
    }
}

#[inline(always)]
fn faces<P: Pack, const D: usize>(edges: P) -> P {
    if D == 2 { edges } else { edges * edges }
}

/// From vertex 0, Σ |J_ia| and det J.
#[inline(always)]
fn is_surely_regular<P: Pack, const D: usize>(origin: &[P; D], edges: P, determinant: P) -> bool {
    let mut distance = P::nothing();
    each_axis!(D, |i| {
        distance = distance + origin[i].abs();
    });
    let ((epsilon, tiny), reach) = (
        precision::<P::Real>(),
        distance.mul_add(P::number(2.0), edges),
    );
    let noise = (P::splat(epsilon + epsilon) * reach).mul_add(faces::<P, D>(edges), P::splat(tiny));
    noise.all_less(determinant.abs())
}

/// The residuals in terms of the reference functions. Times det J, they are
///
/// - flux_i = Σ_a `sigma[i][a]` σ̂_a + Σ_a `gradient[i][a]` ∂_a u,
/// - balance = `root` div σ̂ + Σ_a `hoop[a]` σ̂_a + Σ_a (`velocity` β)_a ∂_a u + det J (c u − f).
///
/// The axes a take `A` packs: one each, or [the lanes of one](Self::in_lanes).
#[derive(Clone, Copy)]
pub(super) struct Map<P, const D: usize, const A: usize = D> {
    pub sigma: [[P; A]; D],
    pub gradient: [[P; A]; D],
    /// √ε
    pub root: P,
    /// Zero without axisymmetry.
    pub hoop: [P; A],
    /// `[i][a]`
    pub velocity: [[P; A]; D],
    pub determinant: P,
    /// The weight of the square of each flux_i, which K has divided by a pivot.
    pub rows: [P; D],
    /// The same without K.
    pub flux: P,
    /// The weight of the square of the balance.
    pub balance: P,
    /// The row of J that gives σ_y.
    radial: [P; A],
}

impl<P: Pack, const D: usize, const A: usize> Map<P, D, A> {
    #[inline(always)]
    fn new(
        jacobian: &Matrix<P>,
        adjugate: &Matrix<P>,
        determinant: P,
        form: &Form<P::Real>,
        scale: P,
    ) -> Self {
        let (root, zeros) = (P::splat(form.epsilon).sqrt(), [P::zero(); A]);
        let [mut sigma, mut gradient, mut velocity] = [[zeros; D]; 3];
        each_axis!(D, |i| {
            each_axis!(A, |a| {
                sigma[i][a] = jacobian[i][a];
                gradient[i][a] = root * adjugate[a][i];
                velocity[i][a] = adjugate[a][i];
            });
        });
        let flux = P::splat(form.weights[0]) * scale;
        Self {
            sigma,
            gradient,
            root,
            hoop: zeros,
            velocity,
            determinant,
            rows: [flux; D],
            flux,
            balance: P::splat(form.weights[1]) * scale,
            radial: sigma[1],
        }
    }

    /// For a single cell and K = 1, with the axes a in the first lanes of a pack and zeros in the others. Also
    /// tells whether the cell [is surely regular](Jacobian::is_surely_regular).
    #[inline(always)]
    pub fn in_lanes(coordinates: &[P::Real], form: &Form<P::Real>) -> (Self, bool) {
        let coordinates = &coordinates[..(D + 1) * D];
        let [mut jacobian, mut adjugate] = [[[P::zero(); 3]; 3]; 2];
        let (mut origin, mut edges) = ([P::zero(); D], P::nothing());
        each_axis!(D, |i| {
            origin[i] = P::splat(coordinates[i]);
            let ends = P::from_fn(
                #[inline(always)]
                |a| coordinates[if a < D { (a + 1) * D + i } else { i }],
            );
            jacobian[i][0] = ends - origin[i];
            edges = edges + jacobian[i][0].abs();
        });
        each_axis!(D, |i| {
            let (next, last) = (jacobian[(i + 1) % D][0], jacobian[(i + 2) % D][0]);
            adjugate[0][i] = if D == 2 {
                next.rotated(2)
                    * P::from_fn(
                        #[inline(always)]
                        |a| number(if a == i { 1.0 } else { -1.0 }),
                    )
            } else {
                (next * last.rotated(3) - next.rotated(3) * last).rotated(3)
            };
        });
        let determinant = (jacobian[0][0] * adjugate[0][0]).total();
        let map = Self::new(
            &jacobian,
            &adjugate,
            determinant,
            form,
            P::number(1.0) / determinant.abs(),
        );
        (map, is_surely_regular(&origin, edges.total(), determinant))
    }

    /// For functions that are already mapped, at points with the quadrature weights `scale`.
    #[inline(always)]
    pub fn identity(form: &Form<P::Real>, scale: P) -> Self {
        let (one, zero) = (P::number(1.0), P::zero());
        let matrix = [[one, zero, zero], [zero, one, zero], [zero, zero, one]];
        Self::new(&matrix, &matrix, one, form, scale)
    }

    /// Adds σ_y / y to the divergence, and the weight 2π y / `length`. K comes after this.
    #[inline(always)]
    pub fn set_radius(&mut self, radius: P, length: P::Real) {
        // The padding of a pack has the radius 0.
        let curvature = self.root / (radius + P::splat(precision::<P::Real>().1).sqrt());
        each_axis!(A, |a| {
            self.hoop[a] = curvature * self.radial[a];
        });
        let ring = radius * (P::number(core::f64::consts::TAU) / P::splat(length));
        (self.flux, self.balance) = (self.flux * ring, self.balance * ring);
        self.rows = [self.flux; D];
    }

    /// Puts in a scalar K, and tells whether it is surely definite.
    #[inline(always)]
    pub fn set_scalar(&mut self, k: P) -> bool {
        let factor = Factor::<P, D>::scalar(k);
        self.rows = [self.flux * factor.reciprocals[0]; D];
        each_axis!(D, |i| {
            each_axis!(A, |a| {
                self.gradient[i][a] = factor.pivots[0] * self.gradient[i][a];
            });
        });
        factor.is_surely_definite
    }

    /// The same for a tensor. The flux residual becomes L⁻¹ σ + √ε diag(d) Lᵀ ∇u, with the weights 1 / d.
    #[inline(always)]
    pub fn set_tensor(&mut self, factor: &Factor<P, D>) -> bool {
        each_axis!(D, |i| {
            self.rows[i] = self.flux * factor.reciprocals[i];
            each_axis!(A, |a| {
                each_axis!(D, |j| {
                    if j < i {
                        self.sigma[i][a] =
                            (-factor.lower[i][j]).mul_add(self.sigma[j][a], self.sigma[i][a]);
                    } else if j > i {
                        self.gradient[i][a] =
                            factor.lower[j][i].mul_add(self.gradient[j][a], self.gradient[i][a]);
                    }
                });
                self.gradient[i][a] = factor.pivots[i] * self.gradient[i][a];
            });
        });
        factor.is_surely_definite
    }

    /// The coefficients of each ∂_a u, and then of u, in the balance residual.
    #[inline(always)]
    pub fn transport(&self, beta: &[P], c: P) -> [P; 4] {
        let mut transport = [self.determinant * c; 4];
        each_axis!(A, |a| {
            transport[a] = P::nothing();
            each_axis!(D, |i| {
                transport[a] = self.velocity[i][a].mul_add(beta[i], transport[a]);
            });
        });
        transport
    }

    /// Completes a sum over the packs of the axes.
    #[inline(always)]
    pub fn over_axes(sum: P) -> P {
        if A == D { sum } else { sum.total() }
    }

    /// The weighted square of the flux residual of σ̂ and ∇̂u, which are replaced by their duals. A
    /// gradient with no entries is zero.
    #[inline(always)]
    pub fn flux<const N: usize>(
        &self,
        weights: &[P; D],
        sigma: &mut [P; A],
        gradient: &mut [P; N],
    ) -> P {
        let (mut weighted, mut square) = ([P::zero(); D], P::nothing());
        each_axis!(D, |i| {
            let residual = Self::over_axes(P::dot(
                sigma,
                &self.sigma[i],
                P::dot(gradient, &self.gradient[i], P::nothing()),
            ));
            weighted[i] = weights[i] * residual;
            square = weighted[i].mul_add(residual, square);
        });
        (*sigma, *gradient) = ([P::nothing(); A], [P::nothing(); N]);
        each_axis!(D, |i| {
            each_axis!(A, |a| {
                sigma[a] = self.sigma[i][a].mul_add(weighted[i], sigma[a]);
            });
            each_axis!(N, |a| {
                gradient[a] = self.gradient[i][a].mul_add(weighted[i], gradient[a]);
            });
        });
        square
    }
}
