//! Where the error comes from, in the terms that refinement needs.

use super::hidden::Cause;
use super::upstream::Origin;
use super::{Assessment, fluxes, norms};
use crate::error::Error;
use crate::form::Form;
use crate::reference::Nodal;
use crate::vector::{axpy, norm};

/// The shares of the three indicators of u* − u_h. The first, η_K times its influence on the goals,
/// aims the refinement. The second, η_K², covers the pollution that least squares spreads from a large
/// residual anywhere. The third, what the cell cannot hold of u*, sees what η is blind to.
const SHARES: [f64; 3] = [0.6, 0.2, 0.2];
/// Single features are refined towards this share of the error that is allowed.
const AIM: f64 = 0.4;
/// A layer is meshed if its height is this share of the error that is allowed.
const TALL: f64 = 0.5;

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
    pub seeds: Vec<Seed>,
    /// The sides that are curved.
    pub curved: Vec<usize>,
    /// A function with the highest derivatives of the reference.
    pub shape: Nodal,
    /// The error in u that is allowed.
    pub allowed: f64,
}

impl Assessment {
    /// `indicators` are η_K².
    pub fn advise(&self, form: &Form, indicators: &[f64]) -> Result<Advice, Error> {
        let (limits, flagged) = self.limits(form);
        let walls = &self.reference.system.walls;
        let seed = |(side, layer): (usize, &super::hidden::WallLayer)| {
            let is_tall = !walls[side].is_free && layer.height > TALL * self.allowed;
            (layer.width > 0.0 && (is_tall || flagged[side])).then_some(Seed {
                side,
                width: layer.width,
                is_hidden: layer.hidden > TALL * self.allowed,
            })
        };
        Ok(Advice {
            shares: self.shares(form, indicators)?,
            seeds: self
                .hidden
                .layers
                .iter()
                .enumerate()
                .filter_map(seed)
                .collect(),
            curved: (0..walls.len())
                .filter(|&side| walls[side].gap > 0.0)
                .collect(),
            shape: self.reference.error.clone(),
            allowed: self.allowed,
            limits,
        })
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
            let (summary, size) = (system.summary(cell), space.simplex(cell)?.diameter());
            // Where diffusion rules a cell, as at a singular corner, its residual stays local.
            let flow = norm(&summary.beta) + summary.c.abs() * size;
            Ok([
                indicators[cell].sqrt() * duals[cell],
                indicators[cell] * flow / (flow + summary.diffusion / size),
                self.cells[cell].surplus.powi(2) * summary.measure,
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
        let mut note = |origin, size: f64| {
            let excess = size / (AIM * self.allowed);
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
        (limits, flagged)
    }
}
