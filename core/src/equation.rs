//! The data of −ε Δu + β·∇u + c u = f on a cell or a batch of cells.

use crate::error::{Error, ErrorKind, require};
use crate::scalar::{Scalar, number, require_epsilon, require_finite, require_positive};

/// The values of β (one component per axis), c or f (one component).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Field<'a, T> {
    /// Zero everywhere.
    Zero,
    /// `[component]`, the same in every cell.
    Constant(&'a [T]),
    /// `[cell][component]`, constant in each cell.
    PerCell(&'a [T]),
    /// `[cell][vertex][component]`, linear in each cell.
    AtVertices(&'a [T]),
    /// `[cell][point][component]`, at the [`Points`](crate::Points) that the call integrates with.
    AtPoints(&'a [T]),
}

/// The counts that fix the length of a [`Field`].
#[derive(Clone, Copy)]
pub(crate) struct Extents {
    pub dim: usize,
    pub cells: usize,
    pub points: usize,
}

impl<'a, T: Scalar> Field<'a, T> {
    #[inline(always)]
    pub(crate) fn values(&self) -> &'a [T] {
        match *self {
            Self::Zero => &[],
            Self::Constant(v) | Self::PerCell(v) | Self::AtVertices(v) | Self::AtPoints(v) => v,
        }
    }

    #[inline(always)]
    pub(crate) fn varies_within_cells(&self) -> bool {
        matches!(self, Self::AtVertices(_) | Self::AtPoints(_))
    }

    #[inline(always)]
    pub(crate) fn require_length(
        &self,
        components: usize,
        extents: Extents,
        name: &'static str,
    ) -> Result<(), Error> {
        let samples = match self {
            Self::Zero => 0,
            Self::Constant(_) => 1,
            Self::PerCell(_) => extents.cells,
            Self::AtVertices(_) => extents.cells.saturating_mul(extents.dim + 1),
            Self::AtPoints(_) => extents.cells.saturating_mul(extents.points),
        };
        require(
            self.values().len() == samples.saturating_mul(components),
            ErrorKind::WrongLength,
            name,
        )
    }

    /// The part that belongs to one of `cells` cells.
    pub(crate) fn of_cell(&self, cell: usize, cells: usize) -> Self {
        let part =
            |values: &'a [T]| &values[cell * (values.len() / cells)..][..values.len() / cells];
        match *self {
            Self::Zero | Self::Constant(_) => *self,
            Self::PerCell(values) => Self::PerCell(part(values)),
            Self::AtVertices(values) => Self::AtVertices(part(values)),
            Self::AtPoints(values) => Self::AtPoints(part(values)),
        }
    }

    /// The value at point `q` of a single cell, padded with zeros.
    pub(crate) fn at(&self, components: usize, q: usize, barycentric: &[f64; 4]) -> [T; 3] {
        let mut value = [T::zero(); 3];
        for (i, value) in value[..components].iter_mut().enumerate() {
            *value = match *self {
                Self::Zero => T::zero(),
                Self::Constant(values) | Self::PerCell(values) => values[i],
                Self::AtPoints(values) => values[q * components + i],
                Self::AtVertices(values) => (values.chunks(components).zip(barycentric))
                    .fold(T::zero(), |sum, (vertex, &share)| {
                        sum + vertex[i] * number(share)
                    }),
            };
        }
        value
    }
}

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

/// ε, β, c, f and the scales of the functional. A call reads only the fields that it needs.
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
}

impl<'a, T: Scalar> Equation<'a, T> {
    /// With c = f = 0 and the paper's scales.
    #[inline]
    pub fn new(epsilon: T, beta: Field<'a, T>) -> Self {
        Self {
            epsilon,
            beta,
            c: Field::Zero,
            f: Field::Zero,
            scales: Scales::default(),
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

    #[inline(always)]
    pub(crate) fn validate_parameters(&self) -> Result<(), Error> {
        require_epsilon(self.epsilon)?;
        self.scales.validate()
    }

    /// Checks all but the values of the fields.
    #[inline(always)]
    pub(crate) fn validate_shape(&self, extents: Extents, with_f: bool) -> Result<(), Error> {
        self.validate_parameters()?;
        self.beta.require_length(extents.dim, extents, "beta")?;
        self.c.require_length(1, extents, "c")?;
        if with_f {
            self.f.require_length(1, extents, "f")
        } else {
            Ok(())
        }
    }

    /// Checks the data of a single cell.
    pub(crate) fn validate(&self, dim: usize, points: usize) -> Result<(), Error> {
        self.validate_shape(
            Extents {
                dim,
                cells: 1,
                points,
            },
            true,
        )?;
        require_finite(self.beta.values(), "beta")?;
        require_finite(self.c.values(), "c")?;
        require_finite(self.f.values(), "f")
    }

    pub(crate) fn of_cell(&self, cell: usize, cells: usize) -> Self {
        let [beta, c, f] = [self.beta, self.c, self.f].map(|field| field.of_cell(cell, cells));
        Self {
            beta,
            c,
            f,
            ..*self
        }
    }
}
