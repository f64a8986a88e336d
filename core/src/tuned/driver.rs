//! Takes the cells of a call through the routines, once their values have been checked.

use super::call::{Call, Operation};
use super::routines::{Pair, Routines};
use crate::error::{Error, ErrorKind, require};
use crate::field::Field;
use crate::geometry::Simplex;
use crate::scalar::{Real, require_finite};

impl<R: Real> Routines<R> {
    /// `out` has the length of the results of `cells` cells.
    #[inline(always)]
    pub fn run(&self, call: &Call<'_, R>, cells: usize, out: &mut [R]) -> Result<(), Error> {
        // A single cell is checked by its routine, which has its geometry and result at hand.
        if cells == 1 && self.is_usual(call) {
            let is_definite = call.is_definite || (self.screen_diffusivity)(call).0;
            if is_definite && (self.usual[kind(call)].single)(call, 0, out) {
                return Ok(());
            }
        }
        self.check_and_run(call, cells, out)
    }

    #[inline(always)]
    fn is_usual(&self, call: &Call<'_, R>) -> bool {
        !call.has_varying_medium()
            && call.tables.num_points(call.rule) == call.tables.sizes().points
    }

    #[inline(never)]
    fn check_and_run(&self, call: &Call<'_, R>, cells: usize, out: &mut [R]) -> Result<(), Error> {
        let verdict = (self.screen)(call, cells);
        if !(verdict.is_surely_valid && verdict.is_bounded) {
            for cell in 0..cells {
                self.examine(call, cell, cells)
                    .map_err(|error| error.in_cell(cell))?;
            }
        }
        let call = &Call {
            is_checked: true,
            ..*call
        };
        let set = if self.is_usual(call) {
            &self.usual
        } else {
            &self.general
        };
        let Pair { single, batch } = set[kind(call)];
        let is_uniform = !call.has_varying_medium() && !call.has_varying_transport();
        if cells >= self.group
            && (call.operation != Operation::Matrix || is_uniform || self.batches_any_matrix)
        {
            batch(call, cells, out);
        } else {
            for cell in 0..cells {
                single(call, cell, out);
            }
        }
        Ok(())
    }

    /// The exact checks of one cell, which name its fault.
    #[cold]
    fn examine(&self, call: &Call<'_, R>, cell: usize, cells: usize) -> Result<(), Error> {
        let dim = call.tables.sizes().dim;
        let equation = &call.equation.with_f(*call.f()).of_cell(cell, cells);
        let [vertices, x] = [call.vertices, call.x]
            .map(|values| Field::PerCell(values).of_cell(cell, cells).values());
        Simplex::new(dim, vertices)?.radii(equation.axisymmetric)?;
        equation.validate(dim, call.tables.num_points(call.rule))?;
        require_finite(x, "x")?;
        let verdict = (self.screen)(
            &Call {
                equation,
                vertices,
                x,
                ..*call
            },
            1,
        );
        require(verdict.is_bounded, ErrorKind::Overflow, "result")
    }
}

/// The index in a [`Set`](super::routines::Set).
#[inline(always)]
fn kind<R>(call: &Call<'_, R>) -> usize {
    usize::from(call.operation != Operation::Matrix)
}
