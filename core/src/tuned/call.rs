//! The inputs of a tuned routine, and the sizes that it works with.

use super::form::Data;
use super::pack::Pack;
use super::sampler::Sampler;
use crate::element::Element;
use crate::error::Error;
use crate::field::Layout;
use crate::scalar::Real;
use crate::tables::{Points, Sampled, Sizes, Tables};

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

/// The inputs of an operation. Their lengths, ε and the scales are checked before a routine gets them.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a, R> {
    pub tables: Tables<'a, R>,
    pub operation: Operation,
    pub rule: Points,
    /// Its weights include the measure of the reference cell. On the operator rule f is zero.
    pub data: Data<'a, R>,
    pub vertices: &'a [R],
    pub x: &'a [R],
    /// Whether all values have been checked.
    pub is_checked: bool,
}

impl<'a, R: Real> Call<'a, R> {
    /// Visits the call on each of its cells, of which there is at least one.
    #[inline(always)]
    pub(super) fn try_each_cell(
        &self,
        cells: usize,
        mut visit: impl FnMut(usize, &Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let [vertices, x] = [self.vertices, self.x].map(|values| values.len() / cells);
        let (fields, mut one) = (self.data.values.map(|values| values.len() / cells), *self);
        for cell in 0..cells {
            for i in 0..4 {
                let layout = self.data.form.layouts[i];
                one.data.values[i] = layout.of_cell(self.data.values[i], cell, fields[i]);
            }
            one.vertices = Layout::AtVertices.of_cell(self.vertices, cell, vertices);
            one.x = Layout::PerCell.of_cell(self.x, cell, x);
            visit(cell, &one)?;
        }
        Ok(())
    }

    /// The points of the operator rule, in packs.
    #[inline(always)]
    pub(super) fn sampler<P: Pack<Real = R>, const ACROSS: bool, const D: usize>(
        &self,
        sizes: Sizes,
    ) -> Sampler<'a, P, ACROSS, D> {
        let view = sizes.operator_rule();
        Sampler::new(view, self.tables.sampled(view, Points::Operator))
    }

    /// The table of the call's rule, in a routine for degree `K`.
    #[inline(always)]
    pub(super) fn sampled<const K: usize>(&self, view: Sampled) -> &'a [R] {
        self.tables.sampled(
            view,
            if const { K == ANY } {
                self.rule
            } else {
                Points::Operator
            },
        )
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
