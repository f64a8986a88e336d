//! The boundary terms of the functional.

use crate::equation::Scales;
use crate::error::{Error, ErrorKind, require};
use crate::scalar::{Scalar, dot, input, norm, number, sqrt};

/// How the paper treats Dirichlet data on outflow facets. Elsewhere they are always strong.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Functional {
    /// Strongly, so its facet terms are zero.
    #[default]
    G1,
    /// By the penalty ‖u − g‖² / (ε h_e).
    G2,
    /// By the penalty ‖u − g‖² / h_e.
    G3,
}

/// A function on a facet.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Trace<'a, T> {
    /// One value.
    Constant(T),
    /// A value at each of the facet's quadrature points.
    AtPoints(&'a [T]),
    /// The cell's coefficients in the basis of u. Give Dirichlet data this way, as the nodal
    /// interpolant g_h: where g jumps, a penalty on u_h − g never becomes small.
    Coefficients(&'a [T]),
}

/// A squared residual on a boundary facet.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum BoundaryTerm<'a, T> {
    /// u = g on an outflow facet.
    Penalty {
        /// Selects the weight.
        functional: Functional,
        /// The Dirichlet data.
        g: Trace<'a, T>,
    },
    /// ε ∂u/∂n + α u = g, as ‖α u − √ε σ·n − g‖² / (1 + h_e α²). The divisor turns the term into
    /// G3's penalty as α grows, instead of letting it swamp the cell's residuals.
    Robin {
        /// The transfer coefficient.
        alpha: Trace<'a, T>,
        /// The data.
        g: Trace<'a, T>,
    },
}

/// Whether β·n > 1e-12 |β| |n|, for β at a facet's centroid and an outward normal n.
pub fn is_outflow<T: Scalar>(beta: &[T], normal: &[T]) -> Result<bool, Error> {
    require(
        (2..=3).contains(&beta.len()),
        ErrorKind::WrongLength,
        "beta",
    )?;
    input(beta, beta.len(), "beta")?;
    input(normal, beta.len(), "normal")?;
    // In single precision 1e-12 is below the round-off of the product.
    let tolerance = crate::scalar::max(
        number(1e-12),
        crate::scalar::precision::<T>().0 * number(8.0),
    );
    Ok(dot(beta, normal) > tolerance * norm(beta) * norm(normal))
}

/// A boundary residual at one point: weight · (of_flux σ·n + of_u u − data)².
pub(crate) struct BoundaryResidual<T> {
    pub weight: T,
    pub of_flux: T,
    pub of_u: T,
    pub data: T,
}

impl<T: Scalar> Trace<'_, T> {
    pub(crate) fn validate(
        &self,
        points: usize,
        u_dofs: usize,
        name: &'static str,
    ) -> Result<(), Error> {
        match *self {
            Self::Constant(value) => input(&[value], 1, name),
            Self::AtPoints(values) => input(values, points, name),
            Self::Coefficients(values) => input(values, u_dofs, name),
        }
    }

    /// The value at point `q`, where the basis of u has the values `u`.
    pub(crate) fn at(&self, q: usize, u: &[T]) -> T {
        match *self {
            Self::Constant(value) => value,
            Self::AtPoints(values) => values[q],
            Self::Coefficients(values) => dot(values, u),
        }
    }
}

impl<T: Scalar> BoundaryTerm<'_, T> {
    pub(crate) fn validate(&self, points: usize, u_dofs: usize) -> Result<(), Error> {
        match self {
            Self::Penalty { g, .. } => g.validate(points, u_dofs, "g"),
            Self::Robin { alpha, g } => {
                alpha.validate(points, u_dofs, "alpha")?;
                g.validate(points, u_dofs, "g")
            }
        }
    }

    pub(crate) fn at(&self, setting: &FacetSetting<T>, q: usize, u: &[T]) -> BoundaryResidual<T> {
        let FacetSetting {
            dim,
            diameter,
            epsilon,
            scales,
        } = *setting;
        let Scales { length, speed } = scales;
        let common = scales.penalty_weight(dim);
        match self {
            Self::Penalty { functional, g } => {
                let strength = match functional {
                    Functional::G1 => T::zero(),
                    Functional::G2 => speed * length / epsilon,
                    Functional::G3 => T::one(),
                };
                let weight = common * strength / diameter;
                BoundaryResidual {
                    weight,
                    of_flux: T::zero(),
                    of_u: T::one(),
                    data: g.at(q, u),
                }
            }
            Self::Robin { alpha, g } => {
                let alpha = alpha.at(q, u);
                let weight = common / (length * speed * speed + diameter * alpha * alpha);
                BoundaryResidual {
                    weight,
                    of_flux: -sqrt(epsilon),
                    of_u: alpha,
                    data: g.at(q, u),
                }
            }
        }
    }
}

/// What the weight of a boundary term depends on.
#[derive(Clone, Copy)]
pub(crate) struct FacetSetting<T> {
    pub dim: usize,
    pub diameter: T,
    pub epsilon: T,
    pub scales: Scales<T>,
}
