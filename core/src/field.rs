//! The layouts in which a call is given its coefficients.

use crate::error::{Error, ErrorKind, require, require_length};
use crate::geometry::Matrix;
use crate::medium::Medium;
use crate::scalar::{Scalar, number};

/// The components of a tensor in 3D.
pub(crate) const MAX_COMPONENTS: usize = 9;

/// The values of a coefficient. β has one component per axis, and c and f have one.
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

/// A [`Field`] without its values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Layout {
    Zero,
    Constant,
    PerCell,
    AtVertices,
    AtPoints,
}

impl Layout {
    /// How often a single cell has each component of a field, in each layout.
    #[inline(always)]
    pub fn samples(dim: usize, points: usize) -> [usize; 5] {
        [0, 1, 1, dim + 1, points]
    }

    /// What one cell has of a batch's values: `len` of its own, or all of a constant.
    #[inline(always)]
    pub fn of_cell<T>(self, values: &[T], cell: usize, len: usize) -> &[T] {
        match self {
            Self::Constant => values,
            _ => &values[cell * len..][..len],
        }
    }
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

    pub(crate) fn new(layout: Layout, values: &'a [T]) -> Self {
        match layout {
            Layout::Zero => Self::Zero,
            Layout::Constant => Self::Constant(values),
            Layout::PerCell => Self::PerCell(values),
            Layout::AtVertices => Self::AtVertices(values),
            Layout::AtPoints => Self::AtPoints(values),
        }
    }

    #[inline(always)]
    pub(crate) fn layout(&self) -> Layout {
        match self {
            Self::Zero => Layout::Zero,
            Self::Constant(_) => Layout::Constant,
            Self::PerCell(_) => Layout::PerCell,
            Self::AtVertices(_) => Layout::AtVertices,
            Self::AtPoints(_) => Layout::AtPoints,
        }
    }

    /// The field on one of a batch's `cells` cells.
    pub(crate) fn of_cell(
        &self,
        cell: usize,
        cells: usize,
        name: &'static str,
    ) -> Result<Self, Error> {
        let (layout, values) = (self.layout(), self.values());
        require(
            layout == Layout::Constant || values.len().is_multiple_of(cells),
            ErrorKind::WrongLength,
            name,
        )?;
        Ok(Self::new(
            layout,
            layout.of_cell(values, cell, values.len() / cells),
        ))
    }

    /// The number of values that the layout has.
    #[inline(always)]
    pub(crate) fn len(&self, components: usize, extents: Extents) -> usize {
        let cells = if self.layout() == Layout::Constant {
            1
        } else {
            extents.cells
        };
        cells.saturating_mul(
            Layout::samples(extents.dim, extents.points)[self.layout() as usize] * components,
        )
    }

    #[inline(always)]
    pub(crate) fn require_length(
        &self,
        components: usize,
        extents: Extents,
        name: &'static str,
    ) -> Result<(), Error> {
        require_length(self.values().len(), self.len(components, extents), name)
    }

    /// The value at point `q` of a single cell, padded with zeros.
    pub(crate) fn at<const N: usize>(
        &self,
        components: usize,
        q: usize,
        barycentric: &[f64; 4],
    ) -> [T; N] {
        let mut value = [T::zero(); N];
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

/// K in −div(ε K ∇u). It is symmetric positive definite, and may jump between cells.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub enum Diffusivity<'a, T> {
    /// K = 1.
    #[default]
    Identity,
    /// One component.
    Scalar(Field<'a, T>),
    /// dim × dim components, row by row, symmetric up to round-off.
    Tensor(Field<'a, T>),
}

impl<'a, T: Scalar> Diffusivity<'a, T> {
    #[inline(always)]
    pub(crate) fn is_identity(&self) -> bool {
        matches!(self, Self::Identity)
    }

    /// The values, of which the identity has none.
    #[inline(always)]
    pub(crate) fn field(&self) -> Field<'a, T> {
        match *self {
            Self::Identity => Field::Zero,
            Self::Scalar(field) | Self::Tensor(field) => field,
        }
    }

    #[inline(always)]
    pub(crate) fn components(&self, dim: usize) -> usize {
        match self {
            Self::Tensor(_) => dim * dim,
            _ => 1,
        }
    }

    #[inline(always)]
    pub(crate) fn require_length(&self, extents: Extents) -> Result<(), Error> {
        let components = self.components(extents.dim);
        self.field()
            .require_length(components, extents, "diffusivity")
    }

    /// Checks each value that is given. Those between the vertices of a cell are then definite too.
    pub(crate) fn require_definite(&self, dim: usize) -> Result<(), Error> {
        if self.is_identity() {
            return Ok(());
        }
        let check = |values: &[T]| Medium::new(dim, &self.matrix(dim, values), None).map(drop);
        match self.field() {
            Field::Zero => check(&[T::zero(); MAX_COMPONENTS]),
            field => field
                .values()
                .chunks(self.components(dim))
                .try_for_each(check),
        }
    }

    /// K at point `q` of a single cell.
    pub(crate) fn at(&self, dim: usize, q: usize, barycentric: &[f64; 4]) -> Matrix<T> {
        self.matrix(
            dim,
            &self
                .field()
                .at::<MAX_COMPONENTS>(self.components(dim), q, barycentric),
        )
    }

    fn matrix(&self, dim: usize, values: &[T]) -> Matrix<T> {
        let mut matrix = [[T::zero(); 3]; 3];
        for i in 0..dim {
            match self {
                Self::Identity => matrix[i][i] = T::one(),
                Self::Scalar(_) => matrix[i][i] = values[0],
                Self::Tensor(_) => matrix[i][..dim].copy_from_slice(&values[i * dim..][..dim]),
            }
        }
        matrix
    }
}
