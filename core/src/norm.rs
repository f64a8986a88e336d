//! The paper's triple norm, and the mesh quantities that it is built from.

use crate::equation::{Equation, Field, Scales};
use crate::error::{Error, ErrorKind, require};
use crate::kernel::{Points, Tables};
use crate::scalar::{
    Real, Scalar, dot, input, max, norm, number, representable, require_epsilon, require_finite,
    require_positive, sqrt,
};
use crate::solution::{CellSolution, State};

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
    /// ‖v‖², in the caller's units.
    pub l2: T,
    /// ‖τ‖² + ‖v‖² + ε ‖∇v‖² + δ_K ‖β·∇v‖², scaled like the functional. Under G2 and G3 the triple
    /// norm also has each outflow facet's penalty, with the exact u for g.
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
        let root = sqrt(epsilon);
        let v = exact[3] - discrete.u;
        let (mut gradient, mut tau) = (discrete.grad_u, discrete.sigma);
        for i in 0..3 {
            (gradient[i], tau[i]) = (exact[i] - gradient[i], root * exact[i] + tau[i]);
        }
        let streamline = dot(beta, &gradient);
        let rate =
            dot(&tau, &tau) + epsilon * dot(&gradient, &gradient) + delta * streamline * streamline;
        ErrorNorms {
            l2: v * v,
            triple: self.residual_weights(dim)[0] * (rate + self.speed / self.length * v * v),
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
        let root = sqrt(epsilon);
        let mut flux = discrete.sigma;
        for i in 0..3 {
            flux[i] = flux[i] + root * discrete.grad_u[i];
        }
        let balance =
            root * discrete.div_sigma + dot(beta, &discrete.grad_u) + data[0] * discrete.u
                - data[1];
        dot(
            &self.residual_weights(dim),
            &[dot(&flux, &flux), balance * balance],
        )
    }
}

pub(crate) fn error_norms<R: Real, T: Scalar>(
    tables: Tables<'_, R>,
    equation: &Equation<'_, T>,
    solution: &CellSolution<T>,
    u: &[T],
    grad_u: &[T],
) -> Result<ErrorNorms<T>, Error> {
    let (dim, points) = (tables.element().dim(), tables.num_points(Points::Source));
    equation
        .with_c(Field::Zero)
        .with_f(Field::Zero)
        .validate(dim, points)?;
    input(u, points, "u")?;
    input(grad_u, points * dim, "grad_u")?;
    let beta = |q| equation.beta.at(dim, q, &tables.point(Points::Source, q).0);
    let speed = (0..points).fold(T::zero(), |speed, q| max(speed, norm(&beta(q))));
    let delta = streamline_weight(equation.epsilon, speed, solution.simplex().diameter())?;
    let (mut l2, mut triple) = (T::zero(), T::zero());
    for q in 0..points {
        let (barycentric, share) = tables.point(Points::Source, q);
        let [x, y, z] = Field::AtPoints(grad_u).at(dim, q, &barycentric);
        let discrete = solution.at(&barycentric);
        let density = equation.scales.error_density(
            dim,
            equation.epsilon,
            delta,
            &beta(q),
            &discrete,
            &[x, y, z, u[q]],
        );
        let weight = solution.simplex().measure() * number(share);
        l2 = l2 + weight * density.l2;
        triple = triple + weight * density.triple;
    }
    Ok(ErrorNorms {
        l2: representable(l2)?,
        triple: representable(triple)?,
    })
}
