//! Where the error comes from, in the terms that refinement needs.

use super::hidden::Cause;
use super::upstream::Origin;
use super::{Assessment, MINOR, fluxes, norms};
use crate::error::Error;
use crate::form::Form;
use crate::outflow::SAME_SIDE;
use crate::reference::Nodal;
use crate::vector::{axpy, dot, extremes, gradients, norm};
use hashbrown::HashMap;

/// The shares of the indicators of u* − u_h. η_K times its influence on the goals aims the refinement.
/// What a cell cannot hold of u* sees what η is blind to. The same times the flow through the cell
/// finds bottlenecks, whose residual least squares spreads along the streamlines.
const SHARES: [f64; 3] = [0.35, 0.35, 0.3];
/// Single features are refined towards this share of the error that is allowed.
const AIM: f64 = 0.4;
/// A layer is meshed if its height is this share of the error that is allowed.
const TALL: f64 = 0.5;

/// A mismatch on a Dirichlet wall is a layer if it is this many times what its cell cannot hold.
/// Otherwise the solution beside the wall is at fault, as where an interior layer crosses it.
const DISTINCT: f64 = 3.0;
/// Overshoots are refined once the errors are within this factor of the goal. Before, they are
/// everywhere along each layer.
const NEARLY_DONE: f64 = 5.0;
/// An analytic layer is not meshed for its neighbour's sake if its facet is this many widths long.
const MOST_STRETCH: f64 = 1e4;
/// Features wait while they are below the worst error by this factor.
const HORIZON: f64 = 20.0;
/// Hidden layers wait while their error is below this share of the whole root mean square.
const URGENT: f64 = 0.5;

/// A layer that the next mesh should resolve.
#[derive(Clone, Copy)]
pub(crate) struct Seed {
    /// The number of the form's side that it lies on.
    pub side: usize,
    pub width: f64,
    /// Whether its cell is too thick for it now.
    pub is_hidden: bool,
}

pub(crate) struct Advice {
    /// Each cell's share of the error, over what is allowed. Refinement should even them out.
    pub shares: Vec<f64>,
    /// The most that each cell's size may be multiplied by, whatever its share.
    pub limits: Vec<f64>,
    /// What the cells cannot hold of the solution, over its range, in the mean weighted by the shares.
    /// While this is large, layers are still thinner than their cells.
    pub roughness: f64,
    /// The width of the thinnest layer that the flow and the reaction in each cell could make.
    pub thinnest: Vec<f64>,
    pub seeds: Vec<Seed>,
    /// The sides that are curved.
    pub curved: Vec<usize>,
    /// A function with the highest derivatives of the reference.
    pub shape: Nodal,
    /// The error in u that is allowed.
    pub allowed: f64,
}

impl Assessment {
    /// The error that single features are refined towards. Far from the goal, most of what is below
    /// the worst error is only its echo.
    fn pressing(&self) -> f64 {
        self.allowed * (self.ratio() / HORIZON).max(1.0)
    }

    /// `indicators` are η_K².
    pub fn advise(&self, form: &Form, indicators: &[f64]) -> Result<Advice, Error> {
        let (limits, flagged) = self.limits(form);
        let walls = &self.reference.system.walls;
        let seed = |(side, layer): (usize, &super::hidden::WallLayer)| {
            let height = match form.sides[side].is_dirichlet() {
                true if walls[side].is_free => 0.0,
                // Half resolved, an outflow layer overshoots, and spoils u_h upstream.
                true if walls[side].leaves() && layer.height > self.allowed_overshoot() => {
                    layer.height
                }
                true => {
                    let surplus = self.cells[form.sides[side].cell].surplus;
                    layer.hidden * f64::from(layer.hidden > DISTINCT * surplus)
                }
                // η gives such a layer little weight, so it would be coarsened away once resolved.
                false => layer.height,
            };
            let is_tall = height > TALL * self.pressing();
            (layer.width > 0.0 && (is_tall || flagged[side])).then_some(Seed {
                side,
                width: layer.width,
                is_hidden: layer.hidden > TALL * self.pressing(),
            })
        };
        let seeds = self.hidden.layers.iter().enumerate().filter_map(seed);
        let seeds = self.spread(form, seeds.collect());
        let shares = self.shares(form, indicators)?;
        let weighted = shares
            .iter()
            .zip(&self.cells)
            .map(|(share, cell)| share * cell.surplus);
        let thinnest = |cell| {
            let summary = self.reference.system.summary(cell);
            summary.diffusion / (norm(&summary.beta) + (summary.c.abs() * summary.diffusion).sqrt())
        };
        Ok(Advice {
            thinnest: (0..shares.len()).map(thinnest).collect(),
            roughness: weighted.sum::<f64>() / shares.iter().sum::<f64>() / self.estimate.scale,
            shares,
            seeds,
            curved: (0..walls.len())
                .filter(|&side| walls[side].gap > 0.0)
                .collect(),
            shape: self.reference.error.clone(),
            allowed: self.allowed,
            limits,
        })
    }

    /// Where a meshed layer meets an analytic one along a wall, u_h jumps by the layer's height, and
    /// refining that jump only moves it. So a wall is meshed as far as its layer is tall, and not too
    /// thin for stretched cells.
    fn spread(&self, form: &Form, mut seeds: Vec<Seed>) -> Vec<Seed> {
        let (space, sides, walls) = (
            form.function_space(),
            &form.sides,
            &self.reference.system.walls,
        );
        let mut open: HashMap<u32, Vec<usize>> = HashMap::new();
        for (index, layer) in self.hidden.layers.iter().enumerate() {
            let is_tall = layer.height > self.pressing().max(self.allowed_overshoot());
            if walls[index].is_free
                && is_tall
                && sides[index].diameter() < MOST_STRETCH * layer.width
            {
                (sides[index].vertices(space).into_iter())
                    .for_each(|vertex| open.entry(vertex).or_default().push(index));
            }
        }
        let mut taken = vec![false; sides.len()];
        seeds.iter().for_each(|seed| taken[seed.side] = true);
        let is_meshed = |&index: &usize| {
            sides[index].is_dirichlet()
                && walls[index].leaves()
                && (taken[index] || !walls[index].is_free)
        };
        let mut front: Vec<_> = (0..sides.len()).filter(is_meshed).collect();
        while let Some(from) = front.pop() {
            let around = sides[from]
                .vertices(space)
                .into_iter()
                .filter_map(|vertex| open.get(&vertex));
            for &side in around.flatten() {
                if !taken[side] && dot(&sides[side].normal, &sides[from].normal) > SAME_SIDE {
                    taken[side] = true;
                    front.push(side);
                    seeds.push(Seed {
                        side,
                        width: self.hidden.layers[side].width,
                        is_hidden: true,
                    });
                }
            }
        }
        seeds
    }

    /// The adjoint solution for all goals together, each weighed by its error over what is allowed.
    /// Returns it with the largest of those ratios.
    fn influence(&self, form: &Form) -> (Nodal, f64) {
        let (system, mut parts) = (&self.reference.system, Vec::new());
        let square = self.cells.iter().map(|cell| cell.square).sum::<f64>() / self.volume;
        let mut worst = self.doubt * square.sqrt() / self.allowed;
        for (cell, error) in self.cells.iter().enumerate() {
            // The derivative of the root mean square, with |u* − u_h| evened out over the cell. Its
            // mean is added so that a cell in which the error happens to be small still counts.
            let local = (error.square / system.summary(cell).measure / square).sqrt();
            let density = worst * (0.5 + 0.5 * local.min(f64::MAX)) / self.volume;
            parts.push((
                cell,
                system
                    .masses(cell)
                    .iter()
                    .map(|m| m * density)
                    .collect::<Vec<_>>(),
            ));
        }
        let largest = self
            .probes
            .iter()
            .map(|probe| probe.difference)
            .fold(0.0, f64::max);
        let total: f64 = self.probes.iter().map(|probe| probe.difference).sum();
        for probe in self.probes.iter().filter(|_| total > 0.0) {
            let weight = probe.difference / total * largest / self.allowed;
            let values = system.shapes.cell.basis.values(&probe.place);
            parts.push((probe.cell, values.map(|value| weight * value).collect()));
        }
        worst = worst.max(largest / self.allowed);
        for (flux, (sides, allowed)) in self.fluxes.iter().zip(&self.flux_goals) {
            let ratios = [0, 1, 2].map(|i| (flux.errors[i] / allowed[i]).min(1e30));
            let mut weights = [0, 1, 2].map(|i| ratios[i] * (self.allowed / allowed[i]).min(1e100));
            weights[2] /= fluxes::area(&self.reference, sides).max(f64::MIN_POSITIVE);
            for &side in sides {
                let values = fluxes::functional(form, &self.reference, side, weights);
                parts.push((form.sides[side].cell, values));
            }
            worst = ratios.into_iter().fold(worst, f64::max);
        }
        (self.reference.influence(parts.into_iter()), worst)
    }

    fn shares(&self, form: &Form, indicators: &[f64]) -> Result<Vec<f64>, Error> {
        let (space, system) = (form.function_space(), &self.reference.system);
        let (influence, ratio) = self.influence(form);
        let duals = norms::dual_norms(form, &self.reference, &influence)?;
        let parts = space.map_cells(|cell| {
            let (summary, size) = (system.summary(cell), space.diameter(cell));
            let slopes = gradients(space.dim(), space.coordinates(cell..cell + 1));
            let crossing = slopes
                .iter()
                .map(|slope| dot(slope, &summary.beta).abs())
                .fold(0.0, f64::max);
            // Where diffusion rules a cell, as at a singular corner, its residual stays local.
            let flow = norm(&summary.beta);
            let carried = crossing * flow / (flow + summary.diffusion / size);
            let beyond = self.cells[cell].surplus.powi(2) * summary.measure;
            Ok([
                indicators[cell].sqrt() * duals[cell],
                beyond,
                beyond * carried,
            ])
        })?;
        let mut shares = vec![0.0; parts.len()];
        for (kind, share) in SHARES.into_iter().enumerate() {
            let values: Vec<_> = parts.iter().map(|part| part[kind]).collect();
            let total: f64 = values.iter().sum();
            if total.is_normal() {
                axpy(&mut shares, share * ratio.min(1e30) / total, &values);
            }
        }
        for part in &self.hidden.disturbances {
            shares[part.cell] += (part.square / self.estimate.rms / self.allowed).min(1e30);
        }
        shares
            .iter_mut()
            .filter(|share| !share.is_finite())
            .for_each(|share| *share = 0.0);
        Ok(shares)
    }

    /// The cells in which u_h goes beyond the data and the accurate cells, each with that excess over
    /// what is aimed at. They are too small for the root mean square, but set the extremes.
    fn overshooting(&self) -> impl Iterator<Item = (usize, f64)> {
        let (aim, [low, high]) = (AIM * self.allowed_overshoot(), self.certain);
        let excess = move |(cell, error): (usize, &norms::CellError)| {
            let [least, greatest] = extremes(self.reference.system.discrete(cell).iter().copied());
            (
                cell,
                (low - least).max(greatest - high).min(error.largest) / aim,
            )
        };
        self.cells
            .iter()
            .enumerate()
            .map(excess)
            .filter(|&(_, excess)| excess > MINOR)
    }

    /// The limits on the sizes that single features set, and the sides whose layers they name.
    fn limits(&self, form: &Form) -> (Vec<f64>, Vec<bool>) {
        let order = form.function_space().element().degree() as f64 + 2.0;
        let mut limits = vec![f64::INFINITY; self.cells.len()];
        let mut flagged = vec![false; form.sides.len()];
        let layers = self
            .hidden
            .disturbances
            .iter()
            .filter(|part| part.cause != Cause::Data);
        let of_layers = layers.map(|part| part.square).sum::<f64>().sqrt();
        let of_layers = of_layers * f64::from(of_layers > URGENT * self.estimate.rms);
        let mut note = |origin, size: f64| {
            let excess = size / (AIM * self.pressing());
            let (cell, rate) = match origin {
                Origin::Cell(cell) => (cell, order),
                Origin::Hidden(index) => match self.hidden.disturbances[index] {
                    super::hidden::Disturbance {
                        cause: Cause::Layer(side),
                        ..
                    } => {
                        return flagged[side] |= excess > 1.0;
                    }
                    data => (data.cell, 2.0),
                },
            };
            limits[cell] = limits[cell].min(excess.powf(-1.0 / rate));
        };
        for &(origin, size) in self.probes.iter().flat_map(|probe| &probe.inherited) {
            note(origin, size);
        }
        for (index, part) in self.hidden.disturbances.iter().enumerate() {
            if part.cause != Cause::Data {
                note(Origin::Hidden(index), of_layers.min(part.height));
            }
        }
        if self.ratio() < NEARLY_DONE {
            // What the goal does not need would be coarsened, and overshoot in its turn.
            if self.overshoots && self.ratio() <= 1.0 {
                limits.iter_mut().for_each(|limit| *limit = limit.min(1.0));
            }
            for (cell, excess) in self.overshooting() {
                limits[cell] = limits[cell].min(excess.powf(-1.0 / order));
            }
        }
        (limits, flagged)
    }
}
