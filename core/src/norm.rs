//! The paper's triple norm, and the mesh quantities that it is built from.

use crate::equation::{CellPoint, Equation, Scales};
use crate::error::{Error, ErrorKind, require};
use crate::field::Field;
use crate::medium::Medium;
use crate::scalar::{
    Scalar, dot, input, max, norm, number, representable, require_epsilon, require_finite,
    require_positive, sqrt,
};
use crate::solution::State;

/// Pe_K = ‖β‖_∞ h_K / 2ε, from the largest |β| on the cell and its diameter.
pub fn peclet<T: Scalar>(epsilon: T, speed: T, diameter: T) -> Result<T, Error> {
    require_epsilon(epsilon)?;
    require_finite(&[speed], "speed")?;
    require(speed >= T::zero(), ErrorKind::OutOfRange, "speed")?;
    require_positive(diameter, "diameter")?;
    representable(speed * diameter / (epsilon + epsilon))
}

/// δ_K: 2 h_K / ‖β‖_∞ where Pe_K > 1, and h_K² / ε elsewhere.
pub fn streamline_weight<T: Scalar>(epsilon: T, speed: T, diameter: T) -> Result<T, Error> {
    let convective = peclet(epsilon, speed, diameter)? > T::one();
    representable(if convective {
        (diameter + diameter) / speed
    } else {
        diameter * diameter / epsilon
    })
}

/// The squares of two norms of an error (τ, v) = (σ − σ_h, u − u_h), on a cell or at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ErrorNorms<T> {
    /// ‖v‖², in the caller's units. Under axisymmetry it is over the body of revolution.
    pub l2: T,
    /// ‖τ‖² + ‖v‖² + ε ‖∇v‖² + δ_K ‖β·∇v‖², scaled like the functional. Under G2 and G3 the triple
    /// norm also has each outflow facet's penalty, with the exact u for g. With a diffusivity, τ and ∇v
    /// stand for K^(−1/2) τ and K^(1/2) ∇v in the first and third terms.
    pub triple: T,
}

impl<T: Scalar> Scales<T> {
    /// The integrands of the norms at a point of a cell with the [weight δ_K](streamline_weight),
    /// for hosts that bring their own quadrature. `exact` is `[∇u, u]`.
    #[inline(always)]
    pub fn error_density(
        &self,
        dim: usize,
        epsilon: T,
        delta: T,
        beta: &[T; 3],
        discrete: &State<T>,
        exact: &[T; 4],
    ) -> ErrorNorms<T> {
        self.error_density_in(
            &Medium::identity(dim),
            epsilon,
            delta,
            beta,
            discrete,
            exact,
        )
    }

    /// The same with a diffusivity or a radius, whose weight it includes.
    #[inline(always)]
    pub fn error_density_in(
        &self,
        medium: &Medium<T>,
        epsilon: T,
        delta: T,
        beta: &[T; 3],
        discrete: &State<T>,
        exact: &[T; 4],
    ) -> ErrorNorms<T> {
        let [x, y, z, u] = *exact;
        let v = u - discrete.u;
        let gradient = [0, 1, 2].map(|i| exact[i] - discrete.grad_u[i]);
        let tau = flux_residual(medium, sqrt(epsilon), discrete.sigma, [x, y, z]);
        let (streamline, diffusive) = (dot(beta, &gradient), medium.gradient(gradient));
        let rate = dot(&tau, &tau)
            + epsilon * dot(&diffusive, &diffusive)
            + delta * streamline * streamline;
        let weight = self.residual_weights(medium.dim())[0] * medium.revolution(self.length);
        ErrorNorms {
            l2: medium.revolution(T::one()) * v * v,
            triple: weight * (rate + self.speed / self.length * v * v),
        }
    }

    /// The integrand of η_K² at a point, for hosts that bring their own quadrature. `data` is `[c, f]`.
    #[inline(always)]
    pub fn indicator_density(
        &self,
        dim: usize,
        epsilon: T,
        beta: &[T; 3],
        data: [T; 2],
        discrete: &State<T>,
    ) -> T {
        self.indicator_density_in(&Medium::identity(dim), epsilon, beta, data, discrete)
    }

    /// The same with a diffusivity or a radius, whose weight and term σ_y / y it includes.
    #[inline(always)]
    pub fn indicator_density_in(
        &self,
        medium: &Medium<T>,
        epsilon: T,
        beta: &[T; 3],
        [c, f]: [T; 2],
        discrete: &State<T>,
    ) -> T {
        let root = sqrt(epsilon);
        let flux = flux_residual(medium, root, discrete.sigma, discrete.grad_u);
        let divergence = medium.divergence(&discrete.sigma, discrete.div_sigma);
        let balance = root * divergence + dot(beta, &discrete.grad_u) + c * discrete.u - f;
        let squares = [dot(&flux, &flux), balance * balance];
        medium.revolution(self.length) * dot(&self.residual_weights(medium.dim()), &squares)
    }
}

/// K^(−1/2) σ + √ε K^(1/2) ∇u, up to a rotation.
#[inline(always)]
fn flux_residual<T: Scalar>(medium: &Medium<T>, root: T, sigma: [T; 3], grad_u: [T; 3]) -> [T; 3] {
    let (mut flux, gradient) = (medium.flux(sigma), medium.gradient(grad_u));
    for i in 0..3 {
        flux[i] = flux[i] + root * gradient[i];
    }
    flux
}

/// The norms on one cell, whose equation has been checked. `exact` is u and ∇u at the points.
pub(crate) fn error_norms<T: Scalar>(
    equation: &Equation<'_, T>,
    (dim, diameter): (usize, T),
    points: impl ExactSizeIterator<Item = CellPoint<T>> + Clone,
    discrete: impl Fn(&CellPoint<T>) -> State<T>,
    [u, grad_u]: [&[T]; 2],
) -> Result<ErrorNorms<T>, Error> {
    input(u, points.len(), "u")?;
    input(grad_u, points.len() * dim, "grad_u")?;
    let beta = |at: &CellPoint<T>| equation.beta.at::<3>(dim, at.index, &at.barycentric);
    // δ_K takes the largest |β|, and for ε the largest mean eigenvalue of ε K.
    let (mut speed, mut diffusivity) = (T::zero(), T::zero());
    for at in points.clone() {
        let k = equation.diffusivity.at(dim, at.index, &at.barycentric);
        speed = max(speed, norm(&beta(&at)));
        diffusivity = max(
            diffusivity,
            (k[0][0] + k[1][1] + k[2][2]) / number(dim as f64),
        );
    }
    let delta = streamline_weight(equation.epsilon * diffusivity, speed, diameter)?;
    let (mut l2, mut triple) = (T::zero(), T::zero());
    for at in points {
        let [x, y, z] = Field::AtPoints(grad_u).at(dim, at.index, &at.barycentric);
        let density = equation.scales.error_density_in(
            &equation.medium(&at),
            equation.epsilon,
            delta,
            &beta(&at),
            &discrete(&at),
            &[x, y, z, u[at.index]],
        );
        l2 = l2 + at.weight * density.l2;
        triple = triple + at.weight * density.triple;
    }
    Ok(ErrorNorms {
        l2: representable(l2)?,
        triple: representable(triple)?,
    })
}
