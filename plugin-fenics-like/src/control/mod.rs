//! CONTROL: whether to stop, to look again or to refine, from plain numbers and their history.

mod ending;
mod history;
mod summary;

pub use ending::Ending;
pub use summary::{Decision, Plan, Summary};

use crate::cubature::Effort;
use crate::error::Error;
use history::History;

/// Round-off ends a run once it makes up this share of η². Lower stops runs that could still gain,
/// and higher refines noise.
const ROUND_OFF_SHARE: f64 = 0.1;
/// A run that has met its accuracy spends at most this many more levels on an overshoot. Fewer leave
/// it. Beside a jump in the data, no number would remove it.
const POLISHING_LEVELS: usize = 3;
/// Where estimates may be skipped, one is made for the record whenever the unknowns have grown by
/// this factor, and up to this many. More often or further would add noticeably to the run.
const RECORD_GROWTH: usize = 3;
const RECORDED_DOFS: usize = 12_000;
/// The routine search has missed a feature if the thorough one puts the error above this. At 1, noise
/// between the two would make the next levels dear.
const MISSED: f64 = 1.1;
/// The search then stays thorough for this many levels. After fewer, the routine one loses the feature
/// again, and its cells are coarsened.
const THOROUGH_LEVELS: usize = 4;

/// Decides when a run ends, how hard its levels are estimated, and how fast its meshes grow.
#[derive(Clone, Debug)]
pub struct Controller {
    max_dofs: usize,
    max_levels: usize,
    /// Whether a level that misses the tolerance can be refined without an estimate.
    pub(crate) skips_estimates: bool,
    history: History,
    /// The levels for which the data are still searched thoroughly.
    thorough_levels: usize,
    /// The unknowns of the last level with an estimate.
    estimated_dofs: usize,
    has_met_tolerance: bool,
    /// The number of the first level that converged.
    converged_at: Option<usize>,
}

impl Controller {
    /// For a run of at most so many unknowns and levels.
    pub fn new(max_dofs: usize, max_levels: usize) -> Self {
        Self {
            max_dofs,
            max_levels,
            skips_estimates: false,
            history: History::default(),
            thorough_levels: 0,
            estimated_dofs: 0,
            has_met_tolerance: false,
            converged_at: None,
        }
    }

    /// Any decision but [`Decision::Confirm`] closes the level, and the next summary is of a new one.
    pub fn decide(&mut self, level: &Summary) -> Decision {
        if let Some(effort) = self.missing_effort(level) {
            return Decision::Confirm(effort);
        }
        self.record(level);
        match self.ending(level).map(|ending| self.conclude(ending)) {
            Some(Ending::Converged) if !level.has_converged() => return Decision::FallBack,
            Some(ending) => return Decision::Stop(ending),
            None => {}
        }
        let prefers_marks =
            level.suits_bisection || !level.has_thin_layer && self.history.is_near();
        Decision::Refine(Plan {
            cells: self.history.plan(level, self.max_dofs, prefers_marks),
            max_dofs: self.max_dofs,
            prefers_marks,
            // What the goals do not need would be coarsened, and overshoot in its turn.
            coarsens: !(level.overshoots && level.error.is_some_and(|error| error <= 1.0)),
            keep: level.has_converged(),
        })
    }

    /// How a run ends that cannot go on. If a level was [kept](Plan::keep), no limit undoes that it has
    /// converged, but a failure is still one.
    pub fn conclude(&self, ending: Ending) -> Ending {
        match ending {
            Ending::Failed(ref error) if !matches!(error, Error::OutOfMemory) => ending,
            _ if self.converged_at.is_some() => Ending::Converged,
            _ => ending,
        }
    }

    /// The first level that meets a tolerance is most likely the last, as a single one is. A routine
    /// estimate would only be repeated.
    fn starts_thorough(&self, level: &Summary) -> bool {
        let is_first = level.eta.is_some() && level.meets_tolerance() && !self.has_met_tolerance;
        is_first || self.max_levels == 1 || self.thorough_levels > 0
    }

    fn missing_effort(&self, level: &Summary) -> Option<Effort> {
        let is_cheap = (RECORD_GROWTH * self.estimated_dofs..=RECORDED_DOFS).contains(&level.dofs);
        let is_needed = !self.skips_estimates || level.meets_tolerance() || self.max_levels == 1;
        let needs_search = level.has_converged() && level.has_rough_data;
        match level.effort {
            Some(Effort::Thorough) => None,
            None if !is_needed && !is_cheap => None,
            _ if needs_search || self.starts_thorough(level) => Some(Effort::Thorough),
            None => Some(Effort::Routine),
            Some(Effort::Routine) => None,
        }
    }

    fn record(&mut self, level: &Summary) {
        if let Some(effort) = level.effort {
            let was_repeated = effort == Effort::Thorough && !self.starts_thorough(level);
            self.thorough_levels = match was_repeated && level.error.is_some_and(|e| e > MISSED) {
                true => THOROUGH_LEVELS,
                false => self.thorough_levels.saturating_sub(1),
            };
            self.estimated_dofs = level.dofs;
        }
        self.has_met_tolerance |= level.meets_tolerance();
        self.history.push(level);
        if level.has_converged() {
            self.converged_at.get_or_insert(self.history.len());
        }
    }

    fn ending(&self, level: &Summary) -> Option<Ending> {
        let is_noise = match level.meets_tolerance() {
            true => level.error.is_none(),
            false => level.round_off > ROUND_OFF_SHARE,
        };
        let last = (self.converged_at).map_or(usize::MAX, |first| first + POLISHING_LEVELS);
        if level.has_converged() && !level.overshoots {
            Some(Ending::Converged)
        } else if is_noise {
            Some(Ending::RoundOff)
        } else if self.history.len() >= self.max_levels.min(last) {
            Some(Ending::MaxLevels)
        } else {
            (self.history.is_exhausted(self.max_dofs)).then_some(Ending::MaxDofs)
        }
    }
}
