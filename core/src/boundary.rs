//! The boundary terms of the functional.

use crate::equation::{CellPoint, Equation, Scales};
use crate::error::{Error, ErrorKind, require};
use crate::field::{Diffusivity, Extents, Field};
use crate::medium::Medium;
use crate::scalar::{Scalar, abs, dot, input, max, norm, number, precision, require_finite, sqrt};

/// How the paper treats Dirichlet data on outflow facets. Elsewhere they are always strong.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Functional {
    /// Strongly, so its facet terms are zero.
    #[default]
    G1,
    /// By the penalty ‖u − g‖² / (ε h_e). With a diffusivity, ε n·K n takes the place of ε.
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
    /// ε n·K∇u + α u = g, as ‖α u − √ε σ·n − g‖² / (1 + h_e α²). The divisor turns the term into
    /// G3's penalty as α grows, instead of letting it swamp the cell's residuals.
    Robin {
        /// The transfer coefficient.
        alpha: Trace<'a, T>,
        /// The data.
        g: Trace<'a, T>,
    },
    /// ε n·K∇u + α u = g once more, on u itself, over the part of the facet where β·n < 0:
    ///
    /// L^(3−d) ‖(β·n / U) (ε n·K∇u + α u − g) / (ε n·K n + |α| L)‖²,
    ///
    /// with the [scales](Scales) L and U. Add it to a Neumann facet, whose σ·n stays prescribed, or
    /// to a facet's [`Robin`](Self::Robin) term. Those put the condition on σ, so a u that breaks it
    /// costs only O(ε), though on an inflow side it is what determines u.
    ///
    /// The term reads β and K from the [`Equation`], in any layout. Values at points are those at
    /// the [facet's points](crate::Facet::points), and values at vertices those at the cell's. It is
    /// zero where the flow does not enter, so a facet without inflow may be skipped.
    ///
    /// ```
    /// use fosls_core::{Basis, BoundaryTerm, Element, Equation, Field, Kernel, Options, Trace};
    ///
    /// let basis = Basis::builtin(Element::new(2, 0)?);
    /// let kernel = Kernel::new(&basis, Options::default(), |len| vec![0.0; len])?;
    /// let facet = kernel.facet(&[0.0, 0.0, 1.0, 0.0, 0.0, 1.0], 1)?; // the side x = 0
    ///
    /// let beta: Vec<f64> = facet.points().flat_map(|[_, y, _]| [y, 0.0]).collect();
    /// let equation = Equation::new(1e-6, Field::AtPoints(&beta));
    /// let (alpha, g) = (Trace::Constant(0.0), Trace::Constant(0.0));
    /// let term = BoundaryTerm::InflowFlux { alpha, g };
    ///
    /// // u = x has ∂u/∂n = −1, which costs ∫ y² dy whatever ε is.
    /// let cost = facet.indicator(&equation, &term, &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0])?;
    /// assert!((cost - 1.0 / 3.0).abs() < 1e-14);
    /// # Ok::<(), fosls_core::Error>(())
    /// ```
    InflowFlux {
        /// The transfer coefficient, zero on a Neumann facet.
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
    let tolerance = max(number(1e-12), precision::<T>().0 * number(8.0));
    Ok(dot(beta, normal) > tolerance * norm(beta) * norm(normal))
}

/// A boundary residual at one point: weight · (of_flux σ·n + of_u u + of_gradient·∇u − data)².
pub(crate) struct BoundaryResidual<T> {
    pub weight: T,
    pub of_flux: T,
    pub of_u: T,
    pub of_gradient: Option<[T; 3]>,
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

/// A boundary term on one facet, with all that its weight depends on.
#[derive(Clone, Copy)]
pub(crate) struct FacetSetting<'a, T> {
    pub term: BoundaryTerm<'a, T>,
    diameter: T,
    epsilon: T,
    scales: Scales<T>,
    /// The identity, unless the term depends on K.
    pub diffusivity: Diffusivity<'a, T>,
    /// Zero, unless the term depends on β.
    pub beta: Field<'a, T>,
}

impl<'a, T: Scalar> FacetSetting<'a, T> {
    /// Checks the data for the points of a facet, on a cell with `u_dofs` unknowns of u.
    pub fn new(
        equation: &Equation<'a, T>,
        term: &BoundaryTerm<'a, T>,
        extents: Extents,
        u_dofs: usize,
        diameter: T,
    ) -> Result<Self, Error> {
        equation.validate_parameters(extents.dim)?;
        let (mut diffusivity, mut beta) = (Diffusivity::Identity, Field::Zero);
        match term {
            BoundaryTerm::Penalty { functional, g } => {
                g.validate(extents.points, u_dofs, "g")?;
                if *functional == Functional::G2 {
                    diffusivity = equation.diffusivity;
                }
            }
            BoundaryTerm::Robin { alpha, g } | BoundaryTerm::InflowFlux { alpha, g } => {
                alpha.validate(extents.points, u_dofs, "alpha")?;
                g.validate(extents.points, u_dofs, "g")?;
                if matches!(term, BoundaryTerm::InflowFlux { .. }) {
                    (diffusivity, beta) = (equation.diffusivity, equation.beta);
                }
            }
        }
        beta.require_length(extents.dim, extents, "beta")?;
        require_finite(beta.values(), "beta")?;
        diffusivity.require_length(extents)?;
        diffusivity.require_definite(extents.dim)?;
        Ok(Self {
            term: *term,
            diameter,
            epsilon: equation.epsilon,
            scales: equation.scales,
            diffusivity,
            beta,
        })
    }

    /// The residual at a point where the basis of u has the values `u`. Only β and a tensor K need
    /// the normal.
    pub fn residual(&self, at: &CellPoint<T>, normal: &[T; 3], u: &[T]) -> BoundaryResidual<T> {
        let Scales { length, speed } = self.scales;
        let revolution = Medium::identity(at.dim)
            .with_radius(at.radius)
            .revolution(length);
        let (common, weight) = (self.scales.penalty_weight(at.dim), at.weight * revolution);
        match self.term {
            BoundaryTerm::Penalty { functional, g } => {
                let strength = match functional {
                    Functional::G1 => T::zero(),
                    Functional::G2 => {
                        let k = self.diffusivity.at(at.dim, at.index, &at.barycentric);
                        let across = match self.diffusivity {
                            Diffusivity::Tensor(_) => dot(normal, &k.map(|row| dot(&row, normal))),
                            _ => k[0][0],
                        };
                        speed * length / (self.epsilon * across)
                    }
                    Functional::G3 => T::one(),
                };
                BoundaryResidual {
                    weight: common * strength / self.diameter * weight,
                    of_flux: T::zero(),
                    of_u: T::one(),
                    of_gradient: None,
                    data: g.at(at.index, u),
                }
            }
            BoundaryTerm::Robin { alpha, g } => {
                let alpha = alpha.at(at.index, u);
                BoundaryResidual {
                    weight: common / (length * speed * speed + self.diameter * alpha * alpha)
                        * weight,
                    of_flux: -sqrt(self.epsilon),
                    of_u: alpha,
                    of_gradient: None,
                    data: g.at(at.index, u),
                }
            }
            BoundaryTerm::InflowFlux { alpha, g } => {
                let beta: [T; 3] = self.beta.at(at.dim, at.index, &at.barycentric);
                let k = self.diffusivity.at(at.dim, at.index, &at.barycentric);
                let conormal = k.map(|row| self.epsilon * dot(&row, normal));
                let alpha = alpha.at(at.index, u);
                let inflow = max(T::zero(), -dot(&beta, normal) / speed);
                // Within the residual, as its square in the weight would overflow for a small ε.
                let factor = inflow / (dot(normal, &conormal) + abs(alpha) * length);
                BoundaryResidual {
                    weight: common * length * weight,
                    of_flux: T::zero(),
                    of_u: factor * alpha,
                    of_gradient: Some(conormal.map(|entry| factor * entry)),
                    data: factor * g.at(at.index, u),
                }
            }
        }
    }
}
