//! Checks the lengths and parameters of a tuned call.

use crate::equation::Equation;
use crate::error::{Error, output, require_length};
use crate::field::Extents;
use crate::geometry::reference_measure;
use crate::scalar::{Real, number};
use crate::tables::{Points, Tables};
use crate::tuned::{Call, Operation, Routines};

/// A kernel's tables and routines, whatever holds them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Engine<'k, R> {
    pub tables: Tables<'k, R>,
    pub routines: &'k Routines<R>,
}

impl<'k, R: Real> Engine<'k, R> {
    /// Those of a [`Call`].
    #[inline(always)]
    pub fn weights(&self, equation: &Equation<'_, R>) -> [R; 2] {
        let dim = self.tables.sizes().dim;
        let measure: R = number(reference_measure(dim));
        equation
            .scales
            .residual_weights(dim)
            .map(|weight| weight * measure)
    }

    #[inline(always)]
    pub fn call<'a>(
        &'a self,
        operation: Operation,
        rule: Points,
        equation: &'a Equation<'a, R>,
        weights: [R; 2],
        vertices: &'a [R],
        x: &'a [R],
    ) -> Call<'a, R> {
        let is_definite = equation.diffusivity.is_identity();
        Call {
            tables: self.tables,
            operation,
            rule,
            equation,
            weights,
            vertices,
            x,
            is_definite,
            is_checked: false,
        }
    }

    #[inline(always)]
    pub fn run(
        &self,
        operation: Operation,
        rule: Points,
        equation: &Equation<'_, R>,
        [vertices, x]: [&[R]; 2],
        out: &mut [R],
    ) -> Result<(), Error> {
        let sizes = self.tables.sizes();
        let (dim, [inputs, outputs]) = (sizes.dim, operation.lengths(sizes.dofs()));
        let cells = count_cells(dim, vertices.len())?;
        let extents = Extents {
            dim,
            cells,
            points: self.tables.num_points(rule),
        };
        equation.validate_shape(extents, rule == Points::Source)?;
        require_length(x.len(), cells.saturating_mul(inputs), "x")?;
        let out = output(out, cells.saturating_mul(outputs))?;
        let call = self.call(
            operation,
            rule,
            equation,
            self.weights(equation),
            vertices,
            x,
        );
        self.routines.run(&call, cells, out)
    }
}

/// From the length of `[cell][vertex][axis]`.
#[inline(always)]
pub(super) fn count_cells(dim: usize, len: usize) -> Result<usize, Error> {
    let each = (dim + 1) * dim;
    // A single cell is spared the division.
    let cells = if len == each { 1 } else { len.div_ceil(each) };
    require_length(len, cells * each, "vertices").map(|()| cells)
}
