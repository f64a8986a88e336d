//! The metric of the next mesh: how many cells it gets, where, and of which shape.

use crate::assessment::Advice;
use crate::error::Error;
use crate::form::Form;
use fosls_core::Layer;
use fosls_core::metric::{LogMean, Metric, Step, target_for_cells};

/// The growth of a mesh that is still moving its cells into the layers. Much more, and it outgrows
/// its need before they have arrived.
const SETTLING_GROWTH: f64 = 1.15;
/// The most growth of one that has settled. The prediction of the error is not good for more.
const FULL_GROWTH: f64 = 2.0;
/// A mesh is still settling while each level cuts the error, at equal cost, to this share.
const PROGRESS: f64 = 0.85;
/// The share of the allowed error that the next mesh aims at, so that it seldom falls just short.
const AIM: f64 = 0.6;
/// A mesh of fewer cells always grows in full: it is cheap, and too coarse to show a layer.
const FEW_CELLS: usize = 60;
/// A mesh is as large as it may be from this share of `max_dofs`.
const FULL: f64 = 0.8;
/// The levels of that size without progress after which a run gives up.
const PATIENCE: usize = 3;
/// The most that one level changes a cell's aspect ratio, divides its size and multiplies it.
const LIMITS: [f64; 3] = [4.0, 3.0, 1.6];
/// Variations below this share of the allowed error stretch no cell.
const NOISE: f64 = 1e-5;
/// The first cell of a layer is this many widths thick.
const FIRST_CELL: f64 = 2.0;
/// A turned needle loses the square of its aspect ratio to round-off, so 3D allows less stretch.
const MAX_ASPECT_3D: f64 = 1e5;

/// One level, as the choice of the next sees it.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub cells: usize,
    pub dofs: usize,
    /// Its largest error over what is allowed.
    pub ratio: f64,
}

/// The number of cells of the next mesh. `order` is the power of that number by which errors fall.
pub(super) fn next_cells(history: &[Record], order: f64, max_dofs: usize) -> Result<f64, Error> {
    let last = history[history.len() - 1];
    let (before, recent) = history.split_at(history.len().saturating_sub(PATIENCE));
    let is_full = |level: &Record| level.dofs as f64 >= FULL * max_dofs as f64;
    let best = |levels: &[Record]| {
        levels
            .iter()
            .map(|level| level.ratio)
            .fold(f64::MAX, f64::min)
    };
    if before.last().is_some_and(is_full)
        && recent.iter().all(is_full)
        && best(recent) > PROGRESS * best(&before[before.len() - 1..])
    {
        return Err(Error::TooManyDofs {
            dofs: (last.dofs as f64 * FULL_GROWTH) as usize,
            limit: max_dofs,
        });
    }
    let cost = |level: &Record| level.ratio * (level.cells as f64).powf(order);
    let is_settling = |previous: &Record| cost(&last) < PROGRESS * cost(previous);
    let growth = match history.iter().nth_back(1).is_some_and(is_settling) {
        true if last.cells >= FEW_CELLS => SETTLING_GROWTH,
        _ => (last.ratio / AIM)
            .powf(1.0 / order)
            .clamp(SETTLING_GROWTH, FULL_GROWTH),
    };
    Ok(last.cells as f64 * growth.min(max_dofs as f64 / last.dofs as f64))
}

/// The metric at each vertex for a mesh of about `cells` cells, none smaller than `least`.
pub(super) fn metrics(
    form: &Form,
    advice: &Advice,
    cells: f64,
    least: f64,
) -> Result<Vec<Metric>, Error> {
    let space = form.function_space();
    let (dim, degree) = (space.dim(), advice.shape.basis.degree);
    let [stretch, refinement, coarsening] = LIMITS;
    let step = Step::default().with_limits(stretch, refinement, coarsening)?;
    let step = step.with_noise(NOISE * advice.allowed)?;
    // A share falls like the cell's measure times h^(k+2).
    let rate = 0.5 * (dim + degree) as f64;
    let target = target_for_cells(dim, rate, &advice.shares, cells)?;
    let factor = |cell: usize| {
        let even = step.size_factor(advice.shares[cell], target, rate)?;
        Ok::<_, Error>(even.min(advice.limits[cell]).max(1.0 / refinement))
    };
    let logarithms = space.map_cells(|cell| {
        let (nodal, vertices) = (
            advice.shape.on_cell(cell),
            space.coordinates(cell..cell + 1),
        );
        let shape = step.shape(dim, vertices, degree, |x| {
            advice.shape.basis.evaluate(&nodal, x)
        })?;
        Ok(LogMean::of(&shape.scaled(factor(cell)?)?))
    })?;
    let mut means = vec![LogMean::default(); space.mesh().num_vertices()];
    for (cell, logarithm) in logarithms.iter().enumerate() {
        for &vertex in space.vertices(cell) {
            means[vertex as usize].merge(logarithm, 1.0)?;
        }
    }
    let mut metrics = means
        .iter()
        .map(LogMean::mean)
        .collect::<Result<Vec<_>, _>>()?;

    let longest = metrics
        .iter()
        .map(|metric| metric.sizes()[dim - 1])
        .fold(0.0, f64::max);
    let mut impose = |side: usize, across: f64, along: f64| {
        let side = &form.sides[side];
        let wall = Metric::layer(dim, &side.normal, across, along)?;
        for vertex in side.vertices(space) {
            metrics[vertex as usize] = metrics[vertex as usize].intersection(&wall)?;
        }
        Ok::<_, Error>(())
    };
    for seed in &advice.seeds {
        impose(seed.side, FIRST_CELL * seed.width, longest)?;
    }
    // The solution does not show the gap between a curve and its chords, which only shorter ones close.
    for &side in &advice.curved {
        let (factor, diameter) = (factor(form.sides[side].cell)?, form.sides[side].diameter());
        impose(side, longest, factor * diameter)?;
    }
    let aspect = if dim == 2 {
        Layer::MAX_ASPECT
    } else {
        MAX_ASPECT_3D
    };
    let bounded = |metric: &Metric| Ok(metric.bounded(least, f64::INFINITY, aspect)?);
    metrics.iter().map(bounded).collect()
}
