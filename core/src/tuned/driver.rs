//! Takes the cells of a call through the routines, once their values have been checked.

use super::call::Call;
use super::form::Form;
use super::routines::{Routines, Set};
use crate::error::{Error, ErrorKind, require};
use crate::geometry::Simplex;
use crate::scalar::{Real, require_finite};
use crate::tables::{Points, Tables};

impl<R: Real> Set<R> {
    /// A single cell is checked by its routine, which has its geometry and result at hand. If that leaves
    /// a doubt, this is false, nothing is written, and the cell is [run](Routines::run) as a batch is.
    #[inline(always)]
    pub fn try_one(&self, call: &Call<'_, R>, out: &mut [R]) -> bool {
        (self.0[call.operation as usize].single)(call, out)
    }
}

impl<R: Real> Routines<R> {
    /// Those that serve a form on a rule.
    #[inline(always)]
    pub fn set(&self, tables: Tables<'_, R>, rule: Points, form: &Form<R>) -> &Set<R> {
        if form.has_varying_medium() || rule == Points::Source && !tables.has_one_rule() {
            &self.general
        } else {
            &self.usual
        }
    }

    /// `out` has the length of the results of `cells` cells.
    #[inline(never)]
    pub fn run(&self, call: &Call<'_, R>, cells: usize, out: &mut [R]) -> Result<(), Error> {
        if cells == 0 {
            return Ok(());
        }
        let verdict = (self.screen)(call, cells);
        if !(verdict.is_surely_valid && verdict.is_bounded) {
            call.try_each_cell(cells, |cell, call| {
                self.examine(call).map_err(|error| error.in_cell(cell))
            })?;
        }
        let (call, form) = (
            Call {
                is_checked: true,
                ..*call
            },
            call.data.form,
        );
        let routine = self.set(call.tables, call.rule, form).0[call.operation as usize];
        if let Some(batch) = routine.batch.filter(|batch| batch.serves(form, cells)) {
            (batch.run)(&call, cells, out);
            return Ok(());
        }
        let len = out.len() / cells;
        call.try_each_cell(cells, |cell, call| {
            (routine.single)(call, &mut out[cell * len..][..len]);
            Ok(())
        })
    }

    /// The exact checks of one cell, which name its fault.
    #[cold]
    fn examine(&self, call: &Call<'_, R>) -> Result<(), Error> {
        let (dim, equation) = (call.tables.sizes().dim, call.data.equation());
        Simplex::new(dim, call.vertices)?.radii(equation.axisymmetric)?;
        equation.validate(dim, call.tables.num_points(call.rule))?;
        require_finite(call.x, "x")?;
        require(
            (self.screen)(call, 1).is_bounded,
            ErrorKind::Overflow,
            "result",
        )
    }
}
