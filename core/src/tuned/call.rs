//! The inputs of a tuned routine, and the sizes that it works with.

use crate::element::Element;
use crate::equation::Equation;
use crate::field::Field;
use crate::scalar::Real;
use crate::tables::{Points, Sizes, Tables};

/// In place of a degree: the routine serves every degree, and reads its sizes from the tables.
pub(super) const ANY: usize = usize::MAX;

/// The points of the operator rules, as `[dim − 2][degree]`.
const OPERATOR_POINTS: [[usize; 4]; 2] = [[6, 12, 16, 25], [14, 24, 46, 0]];

/// The most of them, rounded up to whole packs.
pub(super) const MAX_POINTS: usize = 48;

/// What to compute on each cell.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Operation {
    Matrix,
    Load,
    /// On the operator rule, which leaves f out, it is the action.
    Gradient,
    Indicator,
}

impl Operation {
    /// The lengths of x and of the output for one cell with `dofs` unknowns.
    #[inline(always)]
    pub fn lengths(self, dofs: usize) -> [usize; 2] {
        match self {
            Self::Matrix => [0, dofs * dofs],
            Self::Load => [0, dofs],
            Self::Gradient => [dofs, dofs],
            Self::Indicator => [dofs, 2],
        }
    }
}

/// Inputs whose lengths, ε and scales have been checked.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a, R> {
    pub tables: Tables<'a, R>,
    pub operation: Operation,
    pub rule: Points,
    pub equation: &'a Equation<'a, R>,
    /// Of the flux and balance residuals, times the measure of the reference cell.
    pub weights: [R; 2],
    pub vertices: &'a [R],
    pub x: &'a [R],
    /// Whether K is known to be definite.
    pub is_definite: bool,
    /// Whether all values have been checked.
    pub is_checked: bool,
}

impl<'a, R: Real> Call<'a, R> {
    /// f, which calls on the operator rule ignore.
    #[inline(always)]
    pub(super) fn f(&self) -> &'a Field<'a, R> {
        match self.rule {
            Points::Source => &self.equation.f,
            Points::Operator => &Field::Zero,
        }
    }

    /// Whether β or c varies within cells.
    #[inline(always)]
    pub(super) fn has_varying_transport(&self) -> bool {
        self.equation.beta.varies_within_cells() || self.equation.c.varies_within_cells()
    }

    /// Whether K or the radius does, so that the flux residual needs quadrature too.
    #[inline(always)]
    pub(super) fn has_varying_medium(&self) -> bool {
        self.equation.axisymmetric || self.equation.diffusivity.field().varies_within_cells()
    }

    /// In dimension `D`, for degree `K` or [`ANY`], with tables laid out for `lanes`.
    #[inline(always)]
    pub(super) fn sizes<const D: usize, const K: usize>(&self, lanes: usize) -> Sizes {
        let known = if const { K == ANY } {
            self.tables.sizes()
        } else {
            const { known_sizes(D, K) }
        };
        Sizes {
            dim: D,
            lanes,
            ..known
        }
    }
}

/// The sizes at a fixed degree. Their lanes are yet to be set.
pub(super) const fn known_sizes(dim: usize, degree: usize) -> Sizes {
    let degree = if degree == ANY { 0 } else { degree };
    Sizes::new(
        Element::of(dim, degree),
        OPERATOR_POINTS[dim - 2][degree],
        1,
    )
}
