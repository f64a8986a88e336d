//! Checks the lengths and parameters of a tuned call.

use crate::equation::Equation;
use crate::error::{Error, output, require_length};
use crate::field::{Extents, Field};
use crate::geometry::reference_measure;
use crate::scalar::{Real, number};
use crate::tables::{Points, Tables};
use crate::tuned::{Call, Data, Form, Operation, Routines};

/// A kernel's tables and routines, whatever holds them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Engine<'k, R> {
    pub tables: Tables<'k, R>,
    pub routines: &'k Routines<R>,
}

impl<'k, R: Real> Engine<'k, R> {
    /// For a [`Call`].
    #[inline(always)]
    pub fn form(&self, equation: &Equation<'_, R>) -> Form<R> {
        let dim = self.tables.sizes().dim;
        Form::new(equation, dim, number(reference_measure(dim)))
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
        let equation = match rule {
            Points::Operator => equation.with_f(Field::Zero),
            Points::Source => *equation,
        };
        let (tables, form) = (self.tables, &self.form(&equation));
        let data = Data::new(form, &equation);
        let call = &Call {
            tables,
            operation,
            rule,
            data,
            vertices,
            x,
            is_checked: false,
        };
        let is_one_cell = equation.validate_parameters(tables.sizes().dim).is_ok()
            && fits_one_cell(call, out.len());
        if is_one_cell && self.routines.set(tables, rule, form).try_one(call, out) {
            return Ok(());
        }
        run_cells(self.routines, call, out)
    }
}

/// Whether each array has the length for a single cell.
#[inline(always)]
fn fits_one_cell<R: Real>(call: &Call<'_, R>, out: usize) -> bool {
    let sizes = call.tables.sizes();
    let [inputs, outputs] = call.operation.lengths(sizes.dofs());
    call.vertices.len() == (sizes.dim + 1) * sizes.dim
        && call.x.len() == inputs
        && out >= outputs
        && call
            .data
            .fit_one_cell(sizes.dim, call.tables.samples(call.rule))
}

/// For any number of cells, with the checks that name a fault.
#[inline(never)]
fn run_cells<R: Real>(
    routines: &Routines<R>,
    call: &Call<'_, R>,
    out: &mut [R],
) -> Result<(), Error> {
    let sizes = call.tables.sizes();
    let (dim, [inputs, outputs]) = (sizes.dim, call.operation.lengths(sizes.dofs()));
    let cells = count_cells(dim, call.vertices.len())?;
    let points = call.tables.num_points(call.rule);
    call.data
        .equation()
        .validate_shape(Extents { dim, cells, points })?;
    require_length(call.x.len(), cells.saturating_mul(inputs), "x")?;
    routines.run(call, cells, output(out, cells.saturating_mul(outputs))?)
}

/// From the length of `[cell][vertex][axis]`.
#[inline(always)]
pub(super) fn count_cells(dim: usize, len: usize) -> Result<usize, Error> {
    let each = (dim + 1) * dim;
    let cells = len.div_ceil(each);
    require_length(len, cells * each, "vertices").map(|()| cells)
}
