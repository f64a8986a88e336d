//! Refinement with stretched cells in boundary layers.

mod bridges;
mod cut;
mod diagnosis;
mod walls;

use crate::solver::{Minimum, minimize};
use crate::traits::{Refinement, Step};
use crate::{Error, Form, Function, FunctionSpace, Mesh};
use cut::Cut;
use diagnosis::{Height, heights, helpful_cut};
use fosls_core::Scales;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use walls::Walls;

/// Sides without layers are tried again when the unknowns have grown by this factor.
const RETRY_GROWTH: usize = 3;
/// A side loses its layers at this share of the height that would have earned them.
const HYSTERESIS: f64 = 0.25;
/// A layer is tall if its height is this share of the solution's range.
const TALL: f64 = 0.1;
/// Trials take ε / (U L) to be at least this. The heights of layers do not depend on it, and the trial
/// stays clear of round-off on a coarse base.
const THINNEST_TRIAL: f64 = 1e-7;
/// A corner is graded in advance down to its wider layer, but not below this share of the domain.
const FINEST_CORNER: f64 = 2e-4;

/// Bisection of a base mesh, into which graded layers are cut afresh at each level.
///
/// Layers go only where a trial solve finds one. A marked cell in a layer gets another cut if the
/// solution varies more across it than along it, and otherwise its base cell is bisected. Stretched
/// cells are never bisected, so their angles stay bounded away from 180°. In 3D, for k = 0, and where there is
/// no thin layer, this is [`Bisection`](crate::Bisection).
#[derive(Default)]
pub struct LayeredBisection(Option<State>);

struct State {
    scales: Scales<f64>,
    base: Mesh,
    walls: Walls,
    /// The mesh that was handed out last.
    cut: Cut,
    /// The unknowns at the last trial.
    tried_at: usize,
}

impl LayeredBisection {
    /// Ready for a run from any mesh.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Refinement<Mesh> for LayeredBisection {
    fn refine(&mut self, mesh: &Mesh, step: &Step<'_>) -> Result<Mesh, Error> {
        if mesh.dim != 2 {
            return Ok(mesh.refine(step.marked)?);
        }
        let continues = |state: &State| {
            state.cut.mesh.cells == mesh.cells && state.cut.mesh.vertices == mesh.vertices
        };
        let mut state = match self.0.take().filter(continues) {
            Some(state) => state,
            None => State::new(mesh, step)?,
        };
        state.advance(step)?;
        Ok(self.0.insert(state).cut.mesh.clone())
    }
}

impl State {
    fn new(mesh: &Mesh, step: &Step<'_>) -> Result<Self, Error> {
        let scales = step.scales;
        let walls = Walls::new(step.problem.epsilon / scales.speed);
        Ok(Self {
            scales,
            base: mesh.clone(),
            cut: Cut::new(mesh, &walls),
            walls,
            tried_at: 0,
        })
    }

    fn advance(&mut self, step: &Step<'_>) -> Result<(), Error> {
        let least = HYSTERESIS * significant_height(step.solution, step.indicators);
        let sides = sides_above(&heights(&self.cut, step.solution)?, least);
        let marked = self.cut_or_mark(step)?;
        self.walls.retain(|side| sides.contains(&side));
        let base = self.walls.bisect(&self.base, &marked)?;

        let (dofs, mut corners) = (step.solution.values().len(), BTreeMap::new());
        if dofs >= RETRY_GROWTH * self.tried_at {
            self.tried_at = dofs;
            match self.try_other_sides(&base, step) {
                Ok(found) => corners = found,
                // A trial that cannot be made must not end a run that may not need it.
                Err(Error::Factorization | Error::Kernel(_) | Error::TooManyDofs { .. }) => {}
                Err(error) => return Err(error),
            }
        }
        if self.walls.cells_within_aspect(&base) * (dofs / step.marked.len()) as f64
            > step.max_dofs as f64
        {
            return Err(Error::LayerTooThin);
        }
        self.base = self.walls.grade(base, &corners)?;
        self.cut = Cut::new(&self.base, &self.walls);
        Ok(())
    }

    /// Adds the cuts that marked cells ask for, and returns the base cells that the others lie in.
    fn cut_or_mark(&mut self, step: &Step<'_>) -> Result<Vec<bool>, Error> {
        let (mut marked, before) = (vec![false; self.base.cells.len()], self.walls.clone());
        for (cell, (base_cell, slice)) in self
            .cut
            .origins
            .iter()
            .enumerate()
            .filter(|&(cell, _)| step.marked[cell])
        {
            let mut has_cut = false;
            if let Some(slice) = slice
                && let Some(level) = helpful_cut(&self.cut, step.solution, cell, slice)?
            {
                for anchor in slice.anchors {
                    has_cut |= !before.levels[&anchor].contains(&level);
                    self.walls.insert(anchor, level);
                    // The last cut may be hard pressed because it comes too early.
                    let high = slice.rungs[2].level;
                    if before.levels[&anchor].last() == Some(&high) {
                        self.walls.insert(anchor, high.floor() + 1.0);
                    }
                }
            }
            marked[*base_cell as usize] |= !has_cut;
        }
        Ok(marked)
    }

    /// Solves with layers on all sides that could have one, and keeps the new sides that do. Returns
    /// the corners at which they meet other tall layers, with the cell size that those need.
    fn try_other_sides(
        &mut self,
        base: &Mesh,
        step: &Step<'_>,
    ) -> Result<BTreeMap<u32, f64>, Error> {
        let degree = step.solution.function_space().element().degree();
        let mut candidates = self.walls.clone();
        if !candidates.add_candidates(base, step.problem, self.scales.length, degree)? {
            return Ok(BTreeMap::new());
        }
        let (heights, minimum) = self.trial(base, &candidates, step)?;
        let old: BTreeSet<_> = self.walls.edges.values().map(|wall| wall.side).collect();
        let sides = sides_above(
            &heights,
            significant_height(&minimum.solution, &minimum.indicators),
        );
        candidates.retain(|side| sides.contains(&side) || old.contains(&side));
        self.walls = candidates;

        // Left to marking, such a corner would take a level for each bisection, and its overshoot,
        // which η hardly sees, would be the last error to go.
        let [low, high] = minimum.solution.nodal_range();
        let (mut met, mut corners) = (BTreeMap::new(), BTreeMap::new());
        for Height { edge, wall, .. } in heights.iter().filter(|height| {
            height.value > TALL * (high - low) && sides.contains(&height.wall.side)
        }) {
            for &vertex in edge {
                if let Some(other) = met.insert(vertex, wall)
                    && other.side != wall.side
                    && !(old.contains(&other.side) && old.contains(&wall.side))
                {
                    corners.insert(
                        vertex,
                        wall.width
                            .max(other.width)
                            .max(FINEST_CORNER * self.scales.length),
                    );
                }
            }
        }
        Ok(corners)
    }

    /// The heights of the layers on these walls, and the solution that shows them.
    fn trial(
        &self,
        base: &Mesh,
        walls: &Walls,
        step: &Step<'_>,
    ) -> Result<(Vec<Height>, Minimum), Error> {
        let degree = step.solution.function_space().element().degree();
        let (mut problem, mut thick) = (step.problem.clone(), None);
        let least = THINNEST_TRIAL * self.scales.speed * self.scales.length;
        if problem.epsilon < least {
            problem.epsilon = least;
            thick
                .insert(Walls::new(least / self.scales.speed))
                .add_candidates(base, &problem, self.scales.length, degree)?;
        }
        let cut = Cut::new(base, thick.as_ref().unwrap_or(walls));
        let space =
            FunctionSpace::new(Arc::new(cut.mesh.clone()), degree)?.within(step.max_dofs)?;
        let minimum = minimize(&Form::new(&problem, &space)?, step.solver)?;
        let actual = |height: Height| {
            Some(Height {
                wall: *walls.edges.get(&height.edge)?,
                ..height
            })
        };
        Ok((
            heights(&cut, &minimum.solution)?
                .into_iter()
                .filter_map(actual)
                .collect(),
            minimum,
        ))
    }
}

fn sides_above(heights: &[Height], least: f64) -> BTreeSet<u32> {
    heights
        .iter()
        .filter(|height| height.value > least)
        .map(|height| height.wall.side)
        .collect()
}

/// A layer counts if it stands out from the error, which η bounds, or is tall.
fn significant_height(solution: &Function, indicators: &[f64]) -> f64 {
    let [low, high] = solution.nodal_range();
    let noise = crate::estimate::squared_noise(solution).sqrt();
    (TALL * (high - low)).min(indicators.iter().sum::<f64>().sqrt()) + noise
}
