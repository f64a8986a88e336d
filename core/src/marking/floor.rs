use super::{FOLLOWER, FREE, FROZEN};
use crate::equation::Scales;
use crate::error::{Error, output};
use crate::scalar::{Real, number, precision, representable, require_epsilon, require_positive};

/// Cells within this factor of the floor follow the others.
const FOLLOWER_BAND: f64 = 64.0;

/// The cell size below which refinement only feeds round-off.
///
/// At a jump in boundary data or a singular corner, indicators stay large however small the cells
/// get, and marking would refine nothing else. Cells far smaller than any layer therefore become
/// followers, which no longer hold back the rest of the mesh, and at the floor they are frozen.
/// Leave frozen cells out of the stopping test, and report them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Floor<R> {
    size: R,
}

impl<R: Real> Floor<R> {
    /// From ε and the problem's own [scales](Scales::of_problem), even if the functional is not
    /// scaled.
    pub fn new(epsilon: R, scales: Scales<R>) -> Result<Self, Error> {
        require_epsilon(epsilon)?;
        scales.validate()?;
        let length: f64 = scales.length.into();
        let thinnest = epsilon.into() / (scales.speed.into() * length);
        // Well below the thinnest layer, but with ε / h², which the matrix adds to 1, not lost in
        // round-off.
        let resolving = (1e-3 * thinnest).min(1e-6);
        let stable = 64.0 * libm::sqrt(thinnest.min(1.0) * precision::<R>().0.into());
        Ok(Self {
            size: representable(number(length * resolving.max(stable)))?,
        })
    }

    /// The diameter below which a cell is frozen.
    pub fn size(&self) -> R {
        self.size
    }

    /// The mask entry of a cell with this diameter.
    #[inline]
    pub fn state(&self, diameter: R) -> u8 {
        if diameter < self.size {
            FROZEN
        } else if diameter < self.size * number(FOLLOWER_BAND) {
            FOLLOWER
        } else {
            FREE
        }
    }

    /// The mask for cells with these diameters.
    pub fn mask(&self, diameters: &[R], mask: &mut [u8]) -> Result<(), Error> {
        let mask = output(mask, diameters.len())?;
        for (cell, &diameter) in diameters.iter().enumerate() {
            require_positive(diameter, "diameters").map_err(|error| error.in_cell(cell))?;
        }
        for (entry, &diameter) in mask.iter_mut().zip(diameters) {
            *entry = self.state(diameter);
        }
        Ok(())
    }
}
