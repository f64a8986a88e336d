//! The residual η of an approximation, measured against a tolerance.

use super::{Cause, Contribution, Goals, Quantity, Remedy};
use crate::control::Summary;
use crate::error::{Error, require};
use crate::function::Function;
use crate::method::Sizes;
use crate::problem::Problem;
use crate::solver::Minimum;
use fosls_core::marking::{FROZEN, Floor};

/// Stands for the distance from a tolerance that is zero or out of reach.
const FAR: f64 = 1e9;

/// A function whose error can be [estimated](crate::estimate()), and what its solver knows about it.
pub trait Approximation {
    /// u_h, perhaps [interpolated](Function::interpolate).
    fn function(&self) -> &Function;

    /// The squared residual η_K² of each cell. It aims the refinement, and is needed for a tolerance.
    fn indicators(&self) -> Option<&[f64]> {
        None
    }

    /// The part of η² that is due to round-off.
    fn excess(&self) -> f64 {
        0.0
    }
}

impl Approximation for Function {
    fn function(&self) -> &Function {
        self
    }
}

impl Approximation for Minimum {
    fn function(&self) -> &Function {
        &self.solution
    }

    fn indicators(&self) -> Option<&[f64]> {
        Some(&self.indicators)
    }

    fn excess(&self) -> f64 {
        self.excess
    }
}

#[derive(Clone)]
pub(crate) struct Indicators {
    /// η_K², or zeros if they are not known.
    pub squares: Vec<f64>,
    pub sizes: Sizes,
    pub floor: Floor<f64>,
    /// Each cell's state under the floor.
    pub states: Vec<u8>,
    pub tolerance: f64,
    /// Whether cells are marked by η: it misses the tolerance, and no accuracy is set.
    pub is_guide: bool,
    /// All that is known without an estimate.
    pub summary: Summary,
}

impl Indicators {
    pub fn new(problem: &Problem, u: &dyn Approximation, goals: &Goals) -> Result<Self, Error> {
        let space = u.function().function_space();
        let (sizes, cells) = (problem.sizes(space)?, space.num_cells());
        let squares = u.indicators().map_or(vec![0.0; cells], <[f64]>::to_vec);
        let are_valid = squares.len() == cells && squares.iter().all(|&square| square >= 0.0);
        require(are_valid, "each cell needs an indicator of at least 0")?;
        let floor = Floor::new(sizes.diffusion, sizes.scales)?;
        let mut own = Self {
            states: space.map_cells(|cell| Ok(floor.state(space.diameter(cell))))?,
            tolerance: goals.tolerance,
            is_guide: false,
            summary: Summary {
                suits_bisection: sizes.suit_bisection(space),
                ..Summary::new(space.dim(), cells, space.num_dofs())
            },
            squares,
            sizes,
            floor,
        };
        let (refinable, frozen) = (own.refinable(), own.norm(|state| state == FROZEN));
        // The frozen cells count only while they leave the others at least half of the tolerance.
        let eta = match frozen.hypot(0.5 * goals.tolerance) <= goals.tolerance {
            true => refinable.hypot(frozen),
            false => refinable,
        };
        let is_known = u.indicators().is_some();
        require(is_known || goals.tolerance == 0.0, "a tolerance needs η")?;
        let is_watched = is_known && (goals.accuracy.is_none() || goals.tolerance > 0.0);
        own.summary.eta = is_watched.then(|| own.over_tolerance(eta));
        own.summary.round_off = u.excess() / refinable.powi(2).max(f64::MIN_POSITIVE);
        own.is_guide = goals.accuracy.is_none() && !own.summary.meets_tolerance();
        Ok(own)
    }

    fn over_tolerance(&self, eta: f64) -> f64 {
        (eta / self.tolerance.max(f64::MIN_POSITIVE)).min(FAR)
    }

    /// η on the cells in some states.
    pub fn norm(&self, counts: impl Fn(u8) -> bool) -> f64 {
        let cells = self.states.iter().zip(&self.squares);
        let cells = cells.filter(|cell| counts(*cell.0));
        cells.fold(0.0, |sum, cell| sum + cell.1).sqrt()
    }

    /// η without the frozen cells.
    pub fn refinable(&self) -> f64 {
        self.norm(|state| state != FROZEN)
    }

    pub(super) fn contributions(&self) -> impl Iterator<Item = Contribution> {
        let part = |remedy| {
            let counts = |state| (state == FROZEN) == (remedy == Remedy::NotTheMesh);
            let (eta, cells) = (self.norm(counts), 0..self.states.len());
            let share = |cell: usize| self.squares[cell] / (eta * eta).max(f64::MIN_POSITIVE);
            let cells = cells.filter(|&cell| counts(self.states[cell]));
            let cells = cells.map(|cell| (cell, self.over_tolerance(eta) * share(cell)));
            Contribution::in_cells(Quantity::Residual, Cause::Residual, remedy, cells)
        };
        let unmet = (!self.summary.meets_tolerance()).then_some(Remedy::Equidistribute);
        let frozen = (self.tolerance > 0.0).then_some(Remedy::NotTheMesh);
        unmet.into_iter().chain(frozen).filter_map(part)
    }
}
