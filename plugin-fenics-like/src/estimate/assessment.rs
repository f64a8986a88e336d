//! The error of each quantity, measured against the goals.

use super::fluxes::{self, SideFluxes};
use super::goals::Goals;
use super::hidden::Hidden;
use super::norms::{self, CellError};
use super::reference::Reference;
use super::report::{ErrorEstimate, Flux, Quantity};
use super::upstream::{Origin, Tracer};
use crate::cubature::Effort;
use crate::error::Error;
use crate::function::Function;
use crate::parallel::map_in_order;
use crate::problem::Problem;
use crate::vector::extremes;

/// Without an accuracy, errors may be this share of the range of u.
const DEFAULT_ACCURACY: f64 = 0.1;
/// A solution is constant if its range is below this share of its size. Lower, and round-off would
/// pass for its range. Higher, and a small variation on a large offset would go unchecked.
const CONSTANT: f64 = 1e-9;
/// No error below this share of |u| is asked for, as round-off would never let it be met.
const ROUND_OFF: f64 = 1e-12;
/// A flux is held to the accuracy of this share of the largest, if it is smaller than that. Without
/// it, one that vanishes would never converge.
const SMALLEST_FLUX: f64 = 0.01;
/// The most probes whose streamlines are followed. Of more, an evenly spaced choice is, since each
/// costs up to thousands of steps.
const FOLLOWED_PROBES: usize = 256;
/// The extremes of u are refined to no less than this share of its range, as beside a singular corner
/// each digit takes several levels. Above a hundredth, overshoots show in pictures.
const FINEST_EXTREMES: f64 = 0.008;
/// Errors below this share of what is allowed are not kept. More would let the cells that cause them
/// be coarsened until they matter, and less only lengthens the lists.
pub(super) const MINOR: f64 = 0.02;

/// A probe, with its error.
pub(super) struct Probe {
    pub cell: usize,
    /// In the kernels' order.
    pub place: [f64; 4],
    pub value: f64,
    /// |u* − u_h| there.
    pub difference: f64,
    /// The errors that the difference may not show, as they would arrive.
    pub inherited: Vec<(Origin, f64)>,
}

/// A function's errors, and what is needed to tell where they come from.
pub(super) struct Assessment<'a> {
    pub errors: ErrorEstimate,
    pub fluxes: Vec<Flux>,
    pub balance: f64,
    /// Whether u_h goes well beyond the range that u is known to have, under an accuracy.
    pub overshoots: bool,
    pub reference: Reference<'a>,
    pub cells: Vec<CellError>,
    pub hidden: Hidden,
    pub probes: Vec<Probe>,
    /// For each flux, its walls and the errors that are allowed in its three numbers.
    pub flux_goals: Vec<(Vec<usize>, [f64; 3])>,
    /// The error in u that is allowed.
    pub allowed: f64,
    /// The range of the Dirichlet data, and of u* in the cells where it is accurate.
    pub certain: [f64; 2],
    /// The factor on u* − u_h.
    pub saturation_factor: f64,
    /// The mean of (u* − u_h)² over the domain.
    pub mean_square: f64,
}

impl<'a> Assessment<'a> {
    pub fn new(
        problem: &'a Problem,
        solution: &'a Function,
        goals: &Goals,
        effort: Effort,
    ) -> Result<Self, Error> {
        let reference = Reference::new(problem, solution, effort)?;
        let (system, cells) = (&reference.system, norms::cell_errors(&reference)?);
        let saturation_factor = norms::saturation_factor(&reference)?;
        let hidden = Hidden::find(&reference)?;
        let dirichlet = system.walls.iter().filter(|wall| wall.side.is_dirichlet());
        let data = extremes(dirichlet.flat_map(|wall| wall.sampled.iter().copied()));
        let range = solution.nodal_range();
        let (scale, size) = scale(range, data, &cells);
        let mut allowed = goals.accuracy.unwrap_or(DEFAULT_ACCURACY) * scale;
        if goals.tolerance > 0.0 {
            allowed = allowed.min(goals.tolerance);
        }
        let allowed = allowed.max(ROUND_OFF * size).max(f64::MIN_POSITIVE);

        let mean_square = cells.iter().map(|cell| cell.square).sum::<f64>() / system.volume;
        let of_hidden: f64 = hidden.disturbances.iter().map(|part| part.square).sum();
        let rms = (saturation_factor.powi(2) * mean_square + of_hidden).sqrt();
        let sides = SideFluxes::new(&reference)?;
        let mut assessment = Self {
            errors: ErrorEstimate {
                rms,
                probes: Vec::new(),
                scale,
                worst: (Quantity::Rms, rms / allowed),
                unresolved_layer: None,
                unseen_data: None,
                space: system.space.clone(),
                field: reference.error.clone(),
            },
            fluxes: Vec::new(),
            balance: sides.balance(system),
            probes: Vec::new(),
            flux_goals: Vec::new(),
            overshoots: false,
            certain: data,
            reference,
            cells,
            hidden,
            allowed,
            saturation_factor,
            mean_square,
        };
        assessment.measure_probes(goals)?;
        assessment.measure_fluxes(&sides, goals, size);
        assessment.measure_walls();
        assessment.measure_extremes(range, goals);
        Ok(assessment)
    }

    fn count(&mut self, quantity: Quantity, ratio: f64) {
        if ratio > self.errors.worst.1 {
            self.errors.worst = (quantity, ratio.min(f64::MAX));
        }
    }

    fn measure_probes(&mut self, goals: &Goals) -> Result<(), Error> {
        let system = &self.reference.system;
        let tracer = Tracer::new(system, &self.cells, &self.hidden.disturbances);
        let stride = goals.probes.len().div_ceil(FOLLOWED_PROBES);
        let probes = map_in_order(goals.probes.len(), |index| {
            let at = goals.probes[index];
            let (cell, place, point, _) = system.space.nearest(at).ok_or(Error::Outside { at })?;
            let mut inherited = Vec::new();
            let mut keep = |origin, size: f64| {
                inherited.extend((size > MINOR * self.allowed).then_some((origin, size)))
            };
            let goes_upstream = goals.is_set() && index.is_multiple_of(stride);
            tracer.follow(cell, point, goes_upstream, &mut keep)?;
            for flaw in &self.hidden.flaws {
                keep(Origin::Wall(flaw.wall), flaw.error_at(system, point));
            }
            let function = system.solution.in_kernel_order(cell)?;
            Ok::<_, Error>(Probe {
                value: function.at_point(&place, point).u,
                difference: self.saturation_factor * self.reference.error.at(cell, &place).abs(),
                cell,
                place,
                inherited,
            })
        })?;
        for (index, probe) in probes.iter().enumerate() {
            let sizes = probe.inherited.iter().map(|part| part.1);
            let error = sizes.fold(probe.difference, f64::max);
            self.errors.probes.push(error);
            self.count(Quantity::Probe(index), error / self.allowed);
        }
        self.probes = probes;
        Ok(())
    }

    /// `size` is the largest |u|.
    fn measure_fluxes(&mut self, sides: &SideFluxes, goals: &Goals, size: f64) {
        let system = &self.reference.system;
        let walls = |part| fluxes::walls_in(system, part);
        let parts: Vec<_> = goals.fluxes.iter().map(walls).collect();
        let total = |part: &Vec<_>| sides.total(system, part, &self.hidden, self.saturation_factor);
        self.fluxes = parts.iter().map(total).collect();
        let Some(accuracy) = goals.accuracy else {
            return;
        };
        let largest = |flux: &Flux| flux.diffusive.abs().max(flux.convective.abs());
        let smallest = SMALLEST_FLUX * self.fluxes.iter().map(largest).fold(0.0, f64::max);
        let noise = ROUND_OFF * system.sizes.scales.speed * size;
        for (index, part) in parts.into_iter().enumerate() {
            let flux = self.fluxes[index];
            let area = fluxes::area(&self.reference.system, &part);
            let noise = (noise * area).max(f64::MIN_POSITIVE);
            let of = |value: f64| (accuracy * value.abs().max(smallest)).max(noise);
            let allowed = [of(flux.diffusive), of(flux.convective), self.allowed];
            (0..3).for_each(|i| self.count(Quantity::Flux(index), flux.errors[i] / allowed[i]));
            self.flux_goals.push((part, allowed));
        }
    }

    /// What the extremes may be off by.
    pub fn allowed_overshoot(&self) -> f64 {
        self.allowed.max(FINEST_EXTREMES * self.errors.scale)
    }

    /// From the extremes of u_h.
    fn measure_extremes(&mut self, [least, greatest]: [f64; 2], goals: &Goals) {
        let (allowed, cells) = (self.allowed_overshoot(), self.cells.iter());
        let accurate = cells.filter(|cell| cell.largest <= 0.5 * allowed);
        self.certain = accurate.map(|cell| cell.range).fold(self.certain, hull);
        let [low, high] = self.certain;
        self.overshoots = goals.accuracy.is_some() && (low - least).max(greatest - high) > allowed;
    }

    /// Holds u on the walls that do not prescribe it, and finds the hidden errors worth naming.
    fn measure_walls(&mut self) {
        let system = &self.reference.system;
        let place = |of_data: bool| {
            let parts = self.hidden.disturbances.iter();
            let parts = parts.filter(|part| part.wall.is_none() == of_data);
            let largest = parts.max_by(|a, b| a.height.total_cmp(&b.height))?;
            (largest.height > self.allowed).then(|| match largest.wall {
                Some(wall) => system.walls[wall].side.centroid(),
                None => system.space.centroid(largest.cell),
            })
        };
        (self.errors.unresolved_layer, self.errors.unseen_data) = (place(false), place(true));
        let layers = system.walls.iter().zip(&self.hidden.layers);
        let free = layers.filter(|(wall, _)| !wall.side.is_dirichlet());
        let tallest = free.map(|(_, layer)| layer.hidden).fold(0.0, f64::max);
        self.count(Quantity::WallValues, tallest / self.allowed);
    }
}

/// The range of u, or |u| if that is constant, and the largest |u|. Either solution may overshoot, so
/// the lesser of their ranges counts.
fn scale(own: [f64; 2], data: [f64; 2], cells: &[CellError]) -> (f64, f64) {
    let second = cells.iter().map(|cell| cell.range).fold(data, hull);
    let size = own.iter().chain(&second).fold(0.0, |a, b| b.abs().max(a));
    let ranges = [own, second].map(|[low, high]| high - low);
    match ranges.map(|range| range > CONSTANT * size) {
        [true, true] => (ranges[0].min(ranges[1]), size),
        [false, true] => (ranges[1], size),
        [_, false] => (size, size),
    }
}

fn hull(one: [f64; 2], other: [f64; 2]) -> [f64; 2] {
    [one[0].min(other[0]), one[1].max(other[1])]
}
