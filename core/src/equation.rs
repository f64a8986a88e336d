//! The data of −div(ε K ∇u) + β·∇u + c u = f on a cell or a batch of cells.

use crate::error::{Error, ErrorKind, require};
use crate::field::{Diffusivity, Extents, Field};
use crate::medium::{Medium, require_plane};
use crate::scalar::{Scalar, require_epsilon, require_finite, require_positive};

/// A length L and a speed U of the problem. Kernels minimise the paper's functional for the problem
/// made dimensionless with them, while inputs and outputs stay in the caller's units and η has the
/// units of u. The default, L = U = 1, is the functional as printed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scales<T> {
    /// L, such as |Ω|^(1/d).
    pub length: T,
    /// U, such as the largest |β|.
    pub speed: T,
}

impl<T: Scalar> Default for Scales<T> {
    fn default() -> Self {
        Self {
            length: T::one(),
            speed: T::one(),
        }
    }
}

impl<T: Scalar> Scales<T> {
    /// L as given, and for U the largest of |β|, |c| L and ε / L, so that β may vanish.
    pub fn of_problem(length: T, epsilon: T, largest_beta: T, largest_c: T) -> Self {
        let speeds = [largest_beta, largest_c * length];
        Self {
            length,
            speed: speeds
                .into_iter()
                .fold(epsilon / length, crate::scalar::max),
        }
    }

    /// L as given, and for U the larger of L / `time` and ε / L. `time` is the longest that the flow
    /// keeps a particle in the domain, and is infinite where streamlines close.
    pub fn of_residence_time(length: T, epsilon: T, time: T) -> Self {
        Self {
            length,
            speed: crate::scalar::max(length / time, epsilon / length),
        }
    }

    #[inline(always)]
    pub(crate) fn validate(&self) -> Result<(), Error> {
        require_positive(self.length, "length scale")?;
        require_positive(self.speed, "speed scale")
    }

    /// L^(2−d), which makes ‖·‖² / h on a facet dimensionless.
    #[inline(always)]
    pub(crate) fn penalty_weight(&self, dim: usize) -> T {
        if dim == 2 {
            T::one()
        } else {
            T::one() / self.length
        }
    }

    /// The weights of the flux and balance residuals: L^(1−d) / U and L^(2−d) / U².
    #[inline(always)]
    pub(crate) fn residual_weights(&self, dim: usize) -> [T; 2] {
        let common = self.penalty_weight(dim) / self.speed;
        [common / self.length, common / self.speed]
    }
}

/// A quadrature point of a cell or of one of its facets.
#[derive(Clone, Copy)]
pub(crate) struct CellPoint<T> {
    pub dim: usize,
    pub index: usize,
    pub barycentric: [f64; 4],
    /// With the measure of the cell or facet.
    pub weight: T,
    /// y, in an axisymmetric problem.
    pub radius: Option<T>,
}

/// ε, K, β, c, f and the scales of the functional. A call reads only the fields that it needs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Equation<'a, T> {
    /// The diffusion, greater than zero.
    pub epsilon: T,
    /// The velocity.
    pub beta: Field<'a, T>,
    /// The reaction.
    pub c: Field<'a, T>,
    /// The source.
    pub f: Field<'a, T>,
    /// The units in which the residuals are weighed.
    pub scales: Scales<T>,
    /// K.
    pub diffusivity: Diffusivity<'a, T>,
    /// Whether the cells are a section of a [body of revolution](Self::with_axisymmetry).
    pub axisymmetric: bool,
}

impl<'a, T: Scalar> Equation<'a, T> {
    /// With K = 1, c = f = 0 and the paper's scales.
    #[inline]
    pub fn new(epsilon: T, beta: Field<'a, T>) -> Self {
        Self {
            epsilon,
            beta,
            c: Field::Zero,
            f: Field::Zero,
            scales: Scales::default(),
            diffusivity: Diffusivity::Identity,
            axisymmetric: false,
        }
    }

    /// Sets the reaction.
    #[inline]
    pub fn with_c(self, c: Field<'a, T>) -> Self {
        Self { c, ..self }
    }

    /// Sets the source.
    #[inline]
    pub fn with_f(self, f: Field<'a, T>) -> Self {
        Self { f, ..self }
    }

    /// Sets the scales.
    #[inline]
    pub fn with_scales(self, scales: Scales<T>) -> Self {
        Self { scales, ..self }
    }

    /// Sets K. Then σ = −√ε K ∇u, and the flux residual is K^(−1/2) σ + √ε K^(1/2) ∇u.
    #[inline]
    pub fn with_diffusivity(self, diffusivity: Diffusivity<'a, T>) -> Self {
        Self {
            diffusivity,
            ..self
        }
    }

    /// Makes x the axis and y ≥ 0 the radius of a body of revolution, in 2D only. The divergence
    /// becomes div σ + σ_y / y, and each integral of the functional gets the weight 2π y / L. The
    /// host imposes σ·n = 0 on the axis.
    #[inline]
    pub fn with_axisymmetry(self, axisymmetric: bool) -> Self {
        Self {
            axisymmetric,
            ..self
        }
    }

    /// The equation on one of a batch's `cells` cells, for the calls that take a single cell or facet.
    pub fn of_cell(&self, cell: usize, cells: usize) -> Result<Self, Error> {
        require(cell < cells, ErrorKind::OutOfRange, "cell")?;
        let k = self
            .diffusivity
            .field()
            .of_cell(cell, cells, "diffusivity")?;
        Ok(Self {
            beta: self.beta.of_cell(cell, cells, "beta")?,
            c: self.c.of_cell(cell, cells, "c")?,
            f: self.f.of_cell(cell, cells, "f")?,
            diffusivity: match self.diffusivity {
                Diffusivity::Identity => Diffusivity::Identity,
                Diffusivity::Scalar(_) => Diffusivity::Scalar(k),
                Diffusivity::Tensor(_) => Diffusivity::Tensor(k),
            },
            ..*self
        })
    }

    /// K and the radius at a point of a single cell whose data have been checked.
    pub(crate) fn medium(&self, at: &CellPoint<T>) -> Medium<T> {
        let medium = match self.diffusivity {
            Diffusivity::Identity => Medium::identity(at.dim),
            k => Medium::of(at.dim, &k.at(at.dim, at.index, &at.barycentric)),
        };
        medium.with_radius(at.radius)
    }

    #[inline(always)]
    pub(crate) fn validate_parameters(&self, dim: usize) -> Result<(), Error> {
        require_epsilon(self.epsilon)?;
        if self.axisymmetric {
            require_plane(dim)?;
        }
        self.scales.validate()
    }

    /// Checks all but the values of the fields.
    #[inline(always)]
    pub(crate) fn validate_shape(&self, extents: Extents) -> Result<(), Error> {
        self.validate_parameters(extents.dim)?;
        self.diffusivity.require_length(extents)?;
        self.beta.require_length(extents.dim, extents, "beta")?;
        self.c.require_length(1, extents, "c")?;
        self.f.require_length(1, extents, "f")
    }

    /// Checks the data of a single cell.
    pub(crate) fn validate(&self, dim: usize, points: usize) -> Result<(), Error> {
        self.validate_shape(Extents {
            dim,
            cells: 1,
            points,
        })?;
        self.diffusivity.require_definite(dim)?;
        require_finite(self.beta.values(), "beta")?;
        require_finite(self.c.values(), "c")?;
        require_finite(self.f.values(), "f")
    }

    /// K, β, c and f.
    #[inline(always)]
    pub(crate) fn fields(&self) -> [Field<'a, T>; 4] {
        [self.diffusivity.field(), self.beta, self.c, self.f]
    }
}
