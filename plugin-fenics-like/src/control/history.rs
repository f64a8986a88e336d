//! The levels so far, and the number of cells that they suggest for the next.
//!
//! The upper limits of growth are for 2D. In 3D they are raised to the power 3/2, which is the same in h.

use super::Summary;

/// The most growth while layers are still thinner than their cells. Much more, and the mesh outgrows
/// its need before the cells have moved there. Less takes more levels.
const SETTLING_GROWTH: f64 = 1.25;
/// The layers are resolved below this [roughness](Summary::roughness). Lower keeps growth slow for
/// long, and higher lets it start before the cells have moved.
const RESOLVED: f64 = 0.01;
/// The most growth after that. Beyond it, the last mesh is often much finer than needed.
const FULL_GROWTH: f64 = 1.7;
/// The least growth of a mesh whose error is too large, and of one whose error has stopped falling.
/// With less, a run creeps towards its goal. With more, it overshoots it.
const LEAST_GROWTH: [f64; 2] = [1.05, 1.4];
/// The most that a mesh shrinks, at the start or when it is finer than needed. Lower loses features
/// that it has found, and higher keeps a wasteful first mesh.
const SHRINKING: f64 = 0.6;
/// The first levels, which may shrink because the first mesh may be far from what is needed.
const FIRST_LEVELS: usize = 2;
/// The plan counts as at least this share of the cells, so that one far behind catches up. Near 1, the
/// cells that single features add would compound.
const LEAST_PLAN: f64 = 0.25;
/// Levels make progress if they cut the error to this share. Near 1, noise passes for progress. Much
/// lower, slow but steady runs count as stalled.
const PROGRESS: f64 = 0.85;
/// The levels without progress after which a run has stalled. One is often bad luck.
const PATIENCE: usize = 2;
/// In 2D, a mesh of fewer cells always grows in full: it is cheap, and too coarse to show a layer.
const FEW_CELLS: f64 = 60.0;
/// A mesh is as large as it may be from this share of `max_dofs`. A remesher may never reach a higher
/// one, and a lower one gives up with room to spare.
const FULL: f64 = 0.7;
/// A first mesh within this factor of the goal gets this many levels of bisection rather than a new
/// mesh. From farther off, bisection ends with more cells than a metric would.
const NEAR: f64 = 3.0;
const NEAR_LEVELS: usize = 3;

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    /// Each level's unknowns, and its largest error over what is allowed.
    levels: Vec<(usize, f64)>,
    /// The cells that the last mesh was planned for, if it comes from a metric.
    planned: Option<f64>,
}

impl History {
    pub fn push(&mut self, level: &Summary) {
        let eta = level.eta.filter(|_| !level.meets_tolerance());
        let ratio = level.error.into_iter().chain(eta).fold(0.0, f64::max);
        self.levels.push((level.dofs, ratio));
    }

    pub fn len(&self) -> usize {
        self.levels.len()
    }

    pub fn is_near(&self) -> bool {
        self.len() <= NEAR_LEVELS && self.levels.iter().all(|level| level.1 <= NEAR)
    }

    /// Whether the last levels have all failed to improve on the one before them.
    fn has_stalled(&self) -> bool {
        let mut ratios = self.levels.iter().rev().map(|level| level.1);
        let best = ratios.by_ref().take(PATIENCE).fold(f64::MAX, f64::min);
        ratios.next().is_some_and(|before| best > PROGRESS * before)
    }

    /// Whether meshes of the largest size have stopped growing and improving.
    pub fn is_exhausted(&self, max_dofs: usize) -> bool {
        let recent = &self.levels[self.len().saturating_sub(PATIENCE + 1)..];
        let is_full = |level: &(usize, f64)| level.0 as f64 >= FULL * max_dofs as f64;
        let grows = recent.is_sorted_by(|a, b| a.0 < b.0);
        recent.iter().all(is_full) && !grows && self.has_stalled()
    }

    /// The cells to plan for after the last level.
    pub fn plan(&mut self, level: &Summary, max_dofs: usize, by_marks: bool) -> f64 {
        let (power, cells) = (0.5 * level.dim as f64, level.cells as f64);
        let planned = self.planned.unwrap_or(cells).max(LEAST_PLAN * cells);
        let least = match level.total_share > 1.0 && self.len() > FIRST_LEVELS {
            true => LEAST_GROWTH[usize::from(self.has_stalled())],
            false => SHRINKING,
        };
        let most = match level.roughness > RESOLVED && planned >= FEW_CELLS.powf(power) {
            true => SETTLING_GROWTH.powf(power),
            false => FULL_GROWTH.powf(power),
        };
        let next = level.needed_cells.min(most * planned).max(least * planned);
        let next = next.min(cells * max_dofs as f64 / level.dofs as f64);
        // A host's remesher may take the metric even where bisection would do throughout.
        self.planned = (!by_marks || level.suits_bisection).then_some(next);
        next
    }
}
