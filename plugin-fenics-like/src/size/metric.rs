//! The metric of the next mesh: where its cells go, and which shape they have.

use super::seeding::{self, Seed};
use crate::control::Plan;
use crate::error::Error;
use crate::estimate::{Estimate, Places, Remedy};
use crate::sides::Side;
use fosls_core::Layer;
use fosls_core::metric::{LogMean, Metric, Step, target_for_cells};

/// The most that one level changes a cell's aspect ratio, divides its size and multiplies it. Larger
/// steps trust derivatives that the mesh does not resolve, and smaller ones take more levels.
const LIMITS: [f64; 3] = [4.0, 2.5, 2.5];
/// Stretches by more than the derivatives say, as an unresolved layer is thinner than it looks. At 1
/// layers take more levels. From 2 on, the shapes no longer settle.
const GAIN: f64 = 1.4;
/// Variations below this share of the allowed error stretch no cell. Lower, round-off would. Higher,
/// the cells beside a layer stay round.
const NOISE: f64 = 1e-5;
/// In the mean at a vertex, a cell has the weight √(share / mean share + this). Near 1, the coarse side
/// of a layer blunts it. At 0, a vertex among cells without error has no weight at all.
const MIN_WEIGHT: f64 = 1e-3;
/// The extra weight of a cell that a single feature limits. With less, its neighbours outweigh it.
const FEATURE_WEIGHT: f64 = 4.0;
/// Where diffusion rules, stretched cells cost σ an order and so η too. While η misses a tolerance, a
/// cell may have this aspect ratio, and that times its length over the thinnest possible layer.
const MODEST_ASPECT: f64 = 3.0;
/// A turned needle loses the square of its aspect ratio to round-off, so 3D allows less stretch. With
/// still less, thin layers take too many cells.
const MAX_ASPECT_3D: f64 = 1e5;
/// Stretched cells may be this share of the floor thin. At 1, none would fall below it and freeze.
const BELOW_FLOOR: f64 = 0.25;

/// `limits` bound the factor on each cell's size.
pub(super) fn at_vertices(
    estimate: &Estimate,
    limits: &[f64],
    plan: Plan,
) -> Result<Vec<Metric>, Error> {
    let (space, error) = (&estimate.errors.space, &estimate.errors.field);
    let (dim, cells) = (space.dim(), space.num_cells() as f64);
    let [stretch, refinement, coarsening] = LIMITS;
    let step = Step::default().with_limits(stretch, refinement, coarsening)?;
    let step = step.with_gain(GAIN)?.with_noise(NOISE * estimate.allowed)?;
    let (shares, rate) = (estimate.shares(), estimate.errors.rate());
    let target = target_for_cells(dim, rate, &shares, plan.cells)?;
    let factor = |cell: usize| {
        let even = step.size_factor(shares[cell], target, rate)?;
        Ok::<_, Error>(even.min(limits[cell]).max(1.0 / refinement))
    };
    // u* − u_h has the highest derivatives of u*, which give the shape.
    let logarithms = space.map_cells(|cell| {
        let (nodal, vertices) = (error.on_cell(cell), space.coordinates(cell..cell + 1));
        let shape = step.shape_from_values(dim, vertices, error.basis.degree, &nodal)?;
        let mut metric = shape.scaled(factor(cell)?)?;
        if !estimate.summary.meets_tolerance() {
            let aspect = MODEST_ASPECT * (1.0 + metric.sizes()[dim - 1] / estimate.thinnest[cell]);
            let rounder = metric.bounded(0.0, f64::INFINITY, aspect)?;
            let crowding = rounder.complexity(1.0) / metric.complexity(1.0);
            metric = rounder.scaled(crowding.powf(1.0 / dim as f64))?;
        }
        Ok(LogMean::of(&metric))
    })?;
    let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let mut means = vec![LogMean::default(); space.mesh().num_vertices()];
    for (cell, logarithm) in logarithms.iter().enumerate() {
        let mut weight = (shares[cell] / total * cells + MIN_WEIGHT).sqrt();
        if limits[cell] < 1.0 {
            weight += FEATURE_WEIGHT;
        }
        for &vertex in space.vertices(cell) {
            means[vertex as usize].merge(logarithm, weight)?;
        }
    }
    let metrics = means.iter().map(LogMean::mean);
    let mut metrics = metrics.collect::<Result<Vec<_>, _>>()?;

    let aspect = [Layer::MAX_ASPECT, MAX_ASPECT_3D][dim - 2];
    let (mut seeds, mut curved, mut in_layers) = (Vec::new(), Vec::new(), 0.0);
    for part in &estimate.contributions {
        let Places::Facet(cell, facet) = part.places else {
            continue;
        };
        let facet = space.mesh_order(cell).iter().position(|&i| i == facet);
        let side = Side::new(space, cell, facet.ok_or(Error::Invalid("no such facet"))?)?;
        match part.remedy {
            Remedy::Across { width } => {
                let seed = Seed { side, width };
                if part.is_thin_layer() {
                    in_layers += seed.cells_within(dim, aspect);
                }
                seeds.push(seed);
            }
            Remedy::Along => curved.push(side),
            _ => {}
        }
    }
    if in_layers * space.num_dofs() as f64 / cells > plan.max_dofs as f64 {
        return Err(Error::LayerTooThin);
    }
    seeding::impose(space, &seeds, &mut metrics)?;
    for side in curved {
        let along = factor(side.cell)? * side.diameter();
        for vertex in side.vertices(space) {
            let metric = &mut metrics[vertex as usize];
            *metric = metric.bounded(0.0, along.max(metric.sizes()[0]), f64::INFINITY)?;
        }
    }
    let least = BELOW_FLOOR * estimate.indicators.floor.size();
    let bounded = |metric: &Metric| Ok(metric.bounded(least, f64::INFINITY, aspect)?);
    metrics.iter().map(bounded).collect()
}
