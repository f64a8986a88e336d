//! The metric of the next mesh: how many cells it gets, where, and of which shape.

use super::seeding;
use crate::assessment::Advice;
use crate::error::Error;
use crate::form::Form;
use fosls_core::Layer;
use fosls_core::metric::{LogMean, Metric, Step, target_for_cells, target_for_error};

/// The growth in 2D of a mesh whose layers are still thinner than its cells. Much more, and it outgrows
/// its need before the cells have moved there.
const SETTLING_GROWTH: f64 = 1.25;
/// The layers are resolved below this [roughness](Advice::roughness).
const RESOLVED: f64 = 0.01;
/// The most growth after that. Beyond it, the last mesh is often much finer than needed.
const FULL_GROWTH: f64 = 1.7;
/// The least growth of a mesh whose error is too large, and of one whose error has stopped falling.
const LEAST_GROWTH: [f64; 2] = [1.05, 1.4];
/// The most that a mesh shrinks, at the start or when it is finer than needed.
const SHRINKING: f64 = 0.6;
/// The first levels, which may shrink because the first mesh may be far from what is needed.
const FIRST_LEVELS: usize = 2;
/// The plan counts as at least this share of the cells, so that one far behind catches up.
const LEAST_PLAN: f64 = 0.25;
/// A level makes progress if it cuts the error to this share.
const PROGRESS: f64 = 0.85;
/// The share of the allowed error that the next mesh aims at. Errors fall faster than predicted.
const AIM: f64 = 0.9;
/// In 2D, a mesh of fewer cells always grows in full: it is cheap, and too coarse to show a layer.
const FEW_CELLS: f64 = 60.0;
/// A mesh is as large as it may be from this share of `max_dofs`.
const FULL: f64 = 0.7;
/// The levels without progress after which a mesh grows faster, or a full one is the last.
const PATIENCE: usize = 2;
/// The most that one level changes a cell's aspect ratio, divides its size and multiplies it.
const LIMITS: [f64; 3] = [4.0, 2.5, 2.5];
/// Stretches by more than the derivatives say, as an unresolved layer is thinner than it looks. From
/// 2 on, the shapes no longer settle.
const GAIN: f64 = 1.4;
/// Variations below this share of the allowed error stretch no cell.
const NOISE: f64 = 1e-5;
/// In the mean at a vertex, a cell counts with the root of its share and this much of the mean share.
/// An even mean would let the coarse side of a layer blunt it.
const LEAST_SAY: f64 = 1e-3;
/// The extra weight of a cell that a single feature limits, which its neighbours would outvote.
const URGENT_SAY: f64 = 4.0;
/// Where diffusion rules, stretched cells cost σ an order and so η too. While η is the guide, a cell
/// may have this aspect ratio, and that times its length over the thinnest possible layer.
const MODEST_ASPECT: f64 = 3.0;
/// A turned needle loses the square of its aspect ratio to round-off, so 3D allows less stretch.
const MAX_ASPECT_3D: f64 = 1e5;

/// One level, as the choice of the next sees it.
#[derive(Clone, Copy)]
pub(super) struct Record {
    /// The cells that its shares of the error asked for. Single features and gradation add more.
    pub planned: f64,
    pub dofs: usize,
    /// Its largest error over what is allowed.
    pub ratio: f64,
}

/// What bounds the next mesh.
pub(super) struct Budget<'a> {
    pub history: &'a [Record],
    pub max_dofs: usize,
    /// No cell may be thinner.
    pub least_size: f64,
    /// Whether η is still above a tolerance.
    pub watches_eta: bool,
}

impl Budget<'_> {
    /// Whether the last levels have all failed to improve on the one before them.
    fn has_stalled(&self) -> bool {
        let mut levels = self.history.iter().rev().map(|level| level.ratio);
        let best = levels.by_ref().take(PATIENCE).fold(f64::MAX, f64::min);
        levels.next().is_some_and(|before| best > PROGRESS * before)
    }

    /// The cells to plan for, from those that would meet the goal if the solution were smooth.
    fn cells(&self, dim: usize, needed: f64, advice: &Advice) -> Result<f64, Error> {
        let last = self.history[self.history.len() - 1];
        let is_full = |level: &Record| level.dofs as f64 >= FULL * self.max_dofs as f64;
        if self.history.iter().rev().take(PATIENCE + 1).all(is_full) && self.has_stalled() {
            return Err(Error::TooManyDofs {
                dofs: (last.dofs as f64 * FULL_GROWTH) as usize,
                limit: self.max_dofs,
            });
        }
        let (power, cells) = (0.5 * dim as f64, advice.shares.len() as f64);
        let planned = last.planned.max(LEAST_PLAN * cells);
        let is_short = advice.shares.iter().sum::<f64>() > 1.0;
        let least = match is_short && self.history.len() > FIRST_LEVELS {
            true => LEAST_GROWTH[usize::from(self.has_stalled())],
            false => SHRINKING,
        };
        let most = match advice.roughness > RESOLVED && planned >= FEW_CELLS.powf(power) {
            true => SETTLING_GROWTH,
            false => FULL_GROWTH,
        };
        let most = most.powf(power);
        let largest = cells * self.max_dofs as f64 / last.dofs as f64;
        Ok(needed.min(most * planned).max(least * planned).min(largest))
    }
}

/// The metric at each vertex, and the cells that are planned.
pub(super) fn metrics(
    form: &Form,
    advice: &Advice,
    budget: &Budget<'_>,
) -> Result<(Vec<Metric>, f64), Error> {
    let space = form.function_space();
    let (dim, degree, cells) = (
        space.dim(),
        advice.shape.basis.degree,
        space.num_cells() as f64,
    );
    let [stretch, refinement, coarsening] = LIMITS;
    let step = Step::default().with_limits(stretch, refinement, coarsening)?;
    let step = step.with_gain(GAIN)?.with_noise(NOISE * advice.allowed)?;
    // A share falls like the cell's measure times h^(k+1).
    let rate = 0.5 * (dim + degree - 1) as f64;
    let needed = AIM / target_for_error(dim, rate, &advice.shares, AIM.sqrt())?;
    let planned = budget.cells(dim, needed, advice)?;
    let target = target_for_cells(dim, rate, &advice.shares, planned)?;
    let factor = |cell: usize| {
        let even = step.size_factor(advice.shares[cell], target, rate)?;
        Ok::<_, Error>(even.min(advice.limits[cell]).max(1.0 / refinement))
    };
    let lattice = advice.shape.basis.lattice_order()?;
    let logarithms = space.map_cells(|cell| {
        let (nodal, vertices) = (
            advice.shape.on_cell(cell),
            space.coordinates(cell..cell + 1),
        );
        let values: Vec<_> = lattice.iter().map(|&node| nodal[node]).collect();
        let shape = step.shape_from_values(dim, vertices, degree, &values)?;
        let mut metric = shape.scaled(factor(cell)?)?;
        if budget.watches_eta {
            let aspect = MODEST_ASPECT * (1.0 + metric.sizes()[dim - 1] / advice.thinnest[cell]);
            let rounder = metric.bounded(0.0, f64::INFINITY, aspect)?;
            metric = rounder.scaled(
                (rounder.complexity(1.0) / metric.complexity(1.0)).powf(1.0 / dim as f64),
            )?;
        }
        Ok(LogMean::of(&metric))
    })?;
    let total = advice.shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let mut means = vec![LogMean::default(); space.mesh().num_vertices()];
    for (cell, logarithm) in logarithms.iter().enumerate() {
        let weight = (advice.shares[cell] / total * cells + LEAST_SAY).sqrt()
            + URGENT_SAY * f64::from(advice.limits[cell] < 1.0);
        for &vertex in space.vertices(cell) {
            means[vertex as usize].merge(logarithm, weight)?;
        }
    }
    let mut metrics = means
        .iter()
        .map(LogMean::mean)
        .collect::<Result<Vec<_>, _>>()?;

    let aspect = if dim == 2 {
        Layer::MAX_ASPECT
    } else {
        MAX_ASPECT_3D
    };
    if seeding::cells_within_aspect(form, &advice.seeds, aspect) * space.num_dofs() as f64 / cells
        > budget.max_dofs as f64
    {
        return Err(Error::LayerTooThin);
    }
    seeding::impose(form, &advice.seeds, &mut metrics)?;
    // The solution does not show the gap between a curve and its chords, which only shorter ones close.
    for side in advice.curved.iter().map(|&side| &form.sides[side]) {
        let along = factor(side.cell)? * side.diameter();
        for vertex in side.vertices(space) {
            let metric = &mut metrics[vertex as usize];
            *metric = metric.bounded(0.0, along.max(metric.sizes()[0]), f64::INFINITY)?;
        }
    }
    let bounded = |metric: &Metric| Ok(metric.bounded(budget.least_size, f64::INFINITY, aspect)?);
    Ok((
        metrics.iter().map(bounded).collect::<Result<_, Error>>()?,
        planned,
    ))
}
