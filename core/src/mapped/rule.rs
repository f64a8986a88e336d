//! A host's quadrature on one cell or facet, and the sizes of the arrays that go with it.

use crate::element::MAX_MAPPED_DOFS;
use crate::equation::{CellPoint, Equation};
use crate::error::{Error, ErrorKind, require};
use crate::field::Field;
use crate::scalar::{Scalar, input, is_finite, require_finite};

/// Single weights may be negative, as some rules have them, but not their sum.
#[derive(Clone, Copy, Debug)]
pub(super) struct HostRule<'a, T> {
    pub dim: usize,
    pub weights: &'a [T],
    pub radii: &'a [T],
}

impl<'a, T: Scalar> HostRule<'a, T> {
    #[inline(always)]
    pub fn new(dim: usize, weights: &'a [T]) -> Result<Self, Error> {
        require(dim == 2 || dim == 3, ErrorKind::Unsupported, "dimension")?;
        require(!weights.is_empty(), ErrorKind::WrongLength, "weights")?;
        let measure = weights.iter().fold(T::zero(), |sum, &weight| sum + weight);
        if !(is_finite(measure) && measure > T::zero()) {
            require_finite(weights, "weights")?;
            require_square(measure)?;
            require(measure > T::zero(), ErrorKind::DegenerateCell, "weights")?;
        }
        Ok(Self {
            dim,
            weights,
            radii: &[],
        })
    }

    pub fn points(&self) -> usize {
        self.weights.len()
    }

    /// The number of functions in arrays `[point][function][component]`, each given as its length
    /// and its components. Where they disagree the longer counts, so that a short one is blamed.
    pub fn functions(&self, arrays: &[(usize, usize)]) -> usize {
        let counts = arrays.iter().map(|&(len, components)| {
            let each = self.points() * components;
            (len.is_multiple_of(each), len.div_ceil(each))
        });
        counts.max().map_or(0, |(_, count)| count)
    }

    /// Checks the radii if they are needed. Only a facet's points may lie on the axis.
    pub fn validate_radii(&self, equation: &Equation<'_, T>, is_facet: bool) -> Result<(), Error> {
        if !equation.axisymmetric {
            return Ok(());
        }
        input(self.radii, self.points(), "radii")?;
        let is_valid = |&y: &T| y > T::zero() || is_facet && y >= T::zero();
        require(
            self.radii.iter().all(is_valid),
            ErrorKind::OutOfRange,
            "radii",
        )
    }

    pub fn point(&self, index: usize, axisymmetric: bool) -> CellPoint<T> {
        CellPoint {
            dim: self.dim,
            index,
            barycentric: [0.0; 4],
            weight: self.weights[index],
            radius: axisymmetric.then(|| self.radii[index]),
        }
    }
}

pub(super) fn require_dofs(sigma: usize, u: usize) -> Result<(), Error> {
    require(u > 0, ErrorKind::WrongLength, "u")?;
    require(
        sigma + u <= MAX_MAPPED_DOFS,
        ErrorKind::Unsupported,
        "a cell with over 384 unknowns",
    )
}

pub(super) fn refuse_vertex_fields<T>(fields: &[Field<'_, T>]) -> Result<(), Error> {
    let at_vertices = fields
        .iter()
        .any(|field| matches!(field, Field::AtVertices(_)));
    require(
        !at_vertices,
        ErrorKind::Unsupported,
        "a field at the vertices of a mapped cell",
    )
}

/// Passes on the integral of a square, which only negative weights can make negative.
pub(super) fn require_square<T: Scalar>(integral: T) -> Result<T, Error> {
    require(integral >= T::zero(), ErrorKind::NegativeWeights, "weights").map(|()| integral)
}
