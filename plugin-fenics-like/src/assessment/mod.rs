//! The true error of a solution, measured against a goal.

mod advice;
mod fluxes;
mod hidden;
mod norms;
mod report;
mod upstream;

pub(crate) use advice::{Advice, Seed};
pub(crate) use fluxes::require_finite_fluxes;
pub use report::{ErrorEstimate, Flux, Quantity};

use crate::conditions::Boundary;
use crate::error::Error;
use crate::form::Form;
use crate::function::Function;
use crate::parallel::{map_chunks, map_in_order};
use crate::reference::{Effort, Reference};
use crate::scales::Sizes;
use crate::simplex_mesh::Point;
use crate::vector::{dot, extremes};
use fluxes::SideFluxes;
use hidden::{Cause, Finder, Hidden};
use norms::CellError;
use upstream::{Origin, Tracer};

/// Without an accuracy, errors may be this share of the range of u.
const DEFAULT_ACCURACY: f64 = 0.1;
/// A solution is constant if its range is below this share of its size.
const CONSTANT: f64 = 1e-9;
/// No error below this share of |u| is asked for, as round-off would never let it be met.
const ROUND_OFF: f64 = 1e-12;
/// A flux is held to the accuracy of this share of the largest, if it is smaller than that.
const SMALLEST_FLUX: f64 = 0.01;
/// The most probes whose streamlines are followed. Of more, an evenly spaced choice is.
const FOLLOWED_PROBES: usize = 256;
/// The extremes of u are refined to no less than this share of its range, as beside a singular corner
/// each digit takes several levels.
const FINEST_EXTREMES: f64 = 0.008;
/// Errors below this share of what is allowed need no attention.
const MINOR: f64 = 0.02;

/// What a run is asked for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Goal {
    pub accuracy: Option<f64>,
    /// For η, and for the errors in u. Zero for none.
    pub tolerance: f64,
    pub probes: Vec<Point>,
    pub fluxes: Vec<Boundary>,
}

impl Goal {
    pub fn is_set(&self) -> bool {
        self.accuracy.is_some() || self.tolerance > 0.0
    }

    /// The error in u that is allowed.
    fn allowed(&self, scale: f64, size: f64) -> f64 {
        let relative = self.accuracy.unwrap_or(DEFAULT_ACCURACY) * scale;
        let absolute = if self.tolerance > 0.0 {
            self.tolerance
        } else {
            f64::INFINITY
        };
        relative
            .min(absolute)
            .max(ROUND_OFF * size)
            .max(f64::MIN_POSITIVE)
    }
}

/// A probe, with its error.
struct Probe {
    cell: usize,
    /// In the kernels' order.
    place: [f64; 4],
    value: f64,
    /// |u* − u_h| there.
    difference: f64,
    /// The errors that the difference may not show, as they would arrive.
    inherited: Vec<(Origin, f64)>,
}

/// A solution's errors, and what is needed to tell where they come from.
pub(crate) struct Assessment {
    pub estimate: ErrorEstimate,
    pub fluxes: Vec<Flux>,
    pub balance: f64,
    /// Whether u_h goes well beyond the range that u is known to have, in a run with an accuracy.
    pub overshoots: bool,
    reference: Reference,
    cells: Vec<CellError>,
    hidden: Hidden,
    probes: Vec<Probe>,
    /// For each flux, its sides and the errors that are allowed in its three numbers.
    flux_goals: Vec<(Vec<usize>, [f64; 3])>,
    /// The error in u that is allowed.
    allowed: f64,
    /// The range of the Dirichlet data, and of u* in the cells where it is accurate.
    certain: [f64; 2],
    /// The factor on u* − u_h.
    doubt: f64,
    volume: f64,
}

impl Assessment {
    pub fn new(
        form: &Form,
        solution: &Function,
        goal: &Goal,
        sizes: Sizes,
        effort: Effort,
    ) -> Result<Self, Error> {
        let space = form.function_space();
        let reference = Reference::new(form, solution, effort)?;
        let (cells, doubt) = (
            norms::cell_errors(form, &reference)?,
            norms::doubt(form, &reference)?,
        );
        let volume = (0..cells.len())
            .map(|cell| reference.system.summary(cell).measure)
            .sum();
        let finder = Finder {
            reference: &reference,
            form,
            sizes,
            volume,
        };
        let hidden = finder.find()?;
        let (range, data) = (
            solution.nodal_range(),
            extremes(dirichlet_data(form, &reference)),
        );
        let (scale, size) = scale(range, data, &cells);
        let allowed = goal.allowed(scale, size);

        let seen = doubt * doubt * cells.iter().map(|cell| cell.square).sum::<f64>() / volume;
        let rms = (seen
            + hidden
                .disturbances
                .iter()
                .map(|part| part.square)
                .sum::<f64>())
        .sqrt();
        let sides = SideFluxes::new(form, solution, &reference)?;
        let mut assessment = Self {
            estimate: ErrorEstimate {
                rms,
                probes: Vec::new(),
                scale,
                worst: (Quantity::Rms, rms / allowed),
                unresolved_layer: None,
                unseen_data: None,
                space: space.clone(),
                field: reference.error.clone(),
            },
            fluxes: Vec::new(),
            balance: sides.balance(&reference, cells.len()),
            probes: Vec::new(),
            flux_goals: Vec::new(),
            overshoots: false,
            certain: [0.0; 2],
            reference,
            cells,
            hidden,
            allowed,
            doubt,
            volume,
        };
        assessment.measure_probes(form, solution, goal, sizes)?;
        assessment.measure_fluxes(form, &sides, goal, sizes, size);
        assessment.measure_walls(form);
        assessment.measure_extremes(range, data, goal);
        Ok(assessment)
    }

    /// The largest error over what is allowed.
    pub fn ratio(&self) -> f64 {
        self.estimate.worst.1
    }

    /// Whether a more thorough search of the data could change the result.
    pub fn has_rough_data(&self) -> bool {
        self.reference.system.has_rough_data
    }

    pub fn probe_values(&self) -> Vec<f64> {
        self.probes.iter().map(|probe| probe.value).collect()
    }

    fn count(&mut self, quantity: Quantity, ratio: f64) {
        if ratio > self.ratio() {
            self.estimate.worst = (quantity, ratio.min(f64::MAX));
        }
    }

    fn measure_probes(
        &mut self,
        form: &Form,
        solution: &Function,
        goal: &Goal,
        sizes: Sizes,
    ) -> Result<(), Error> {
        let surplus: Vec<_> = self.cells.iter().map(|cell| cell.surplus).collect();
        let (disturbances, length) = (&self.hidden.disturbances, sizes.scales.length);
        let tracer = Tracer::new(form, &self.reference, &surplus, disturbances, length);
        let stride = goal.probes.len().div_ceil(FOLLOWED_PROBES);
        let measure = |index: usize| {
            let at = goal.probes[index];
            let (cell, weights, point) = solution.nearest(at).ok_or(Error::Outside { at })?;
            let place = form.function_space().mesh_order(cell).map(|i| weights[i]);
            let mut inherited = Vec::new();
            let keep = |origin, size: f64| {
                inherited.extend((size > MINOR * self.allowed).then_some((origin, size)))
            };
            match goal.is_set() && index.is_multiple_of(stride) {
                true => tracer.follow(cell, point, keep)?,
                false => tracer.at(cell, point, keep),
            }
            inherited.extend(self.error_in_corner(form, point));
            Ok::<_, Error>(Probe {
                value: solution.in_kernel_order(cell)?.at_point(&place, point).u,
                difference: self.doubt * self.reference.error.at(cell, &place).abs(),
                cell,
                place,
                inherited,
            })
        };
        let probes = match stride > 1 {
            true => map_chunks(goal.probes.len(), |some| {
                some.map(measure).collect::<Result<Vec<_>, _>>()
            })?
            .into_iter()
            .flatten()
            .collect(),
            false => map_in_order(goal.probes.len(), measure)?,
        };
        for (index, probe) in probes.iter().enumerate() {
            let sizes = probe.inherited.iter().map(|part| part.1);
            let error = sizes.fold(probe.difference, f64::max);
            self.estimate.probes.push(error);
            self.count(Quantity::Probe(index), error / self.allowed);
        }
        self.probes = probes;
        Ok(())
    }

    /// The product of two analytic layers is exact only where their sides meet at a right angle.
    fn error_in_corner(&self, form: &Form, point: Point) -> Option<(Origin, f64)> {
        let around = form.layers.as_ref()?.around(point);
        let [(one, near), (other, far), ..] = around[..] else {
            return None;
        };
        let is_own = |cause| matches!(cause, Cause::Layer(side) if (form.sides[side].cell, form.sides[side].facet) == (one.side.cell, one.side.facet));
        let index = self
            .hidden
            .disturbances
            .iter()
            .position(|part| is_own(part.cause))?;
        let decay = (one.widest.value(1.0, near) * other.widest.value(1.0, far)).sqrt();
        let skew = dot(&one.side.normal, &other.side.normal).abs();
        Some((Origin::Hidden(index), skew * decay * self.estimate.scale))
    }

    fn measure_fluxes(
        &mut self,
        form: &Form,
        sides: &SideFluxes,
        goal: &Goal,
        sizes: Sizes,
        size: f64,
    ) {
        let hidden: Vec<_> = self
            .hidden
            .layers
            .iter()
            .map(|layer| layer.integrals)
            .collect();
        let parts: Vec<_> = goal
            .fluxes
            .iter()
            .map(|part| fluxes::sides_in(form, part))
            .collect();
        let total = |part: &Vec<usize>| sides.total(&self.reference, part, &hidden, self.doubt);
        self.fluxes = parts.iter().map(total).collect();
        let Some(accuracy) = goal.accuracy else {
            return;
        };
        let values = self
            .fluxes
            .iter()
            .flat_map(|flux| [flux.diffusive, flux.convective]);
        let smallest = SMALLEST_FLUX * values.map(f64::abs).fold(0.0, f64::max);
        for (index, part) in parts.into_iter().enumerate() {
            let noise =
                ROUND_OFF * sizes.scales.speed * size * fluxes::area(&self.reference, &part);
            let flux = self.fluxes[index];
            let allowed = |value: f64| {
                (accuracy * value.abs().max(smallest))
                    .max(noise)
                    .max(f64::MIN_POSITIVE)
            };
            let allowed = [
                allowed(flux.diffusive),
                allowed(flux.convective),
                self.allowed,
            ];
            (0..3).for_each(|i| self.count(Quantity::Flux(index), flux.errors[i] / allowed[i]));
            self.flux_goals.push((part, allowed));
        }
    }

    /// What the extremes may be off by.
    fn allowed_overshoot(&self) -> f64 {
        self.allowed.max(FINEST_EXTREMES * self.estimate.scale)
    }

    /// From the extremes of u_h and those of the Dirichlet data.
    fn measure_extremes(&mut self, [least, greatest]: [f64; 2], data: [f64; 2], goal: &Goal) {
        let allowed = self.allowed_overshoot();
        let accurate = self
            .cells
            .iter()
            .filter(|cell| cell.largest <= 0.5 * allowed);
        self.certain = accurate.map(|cell| cell.range).fold(data, hull);
        let [low, high] = self.certain;
        self.overshoots = goal.accuracy.is_some() && (low - least).max(greatest - high) > allowed;
    }

    /// Holds u on the walls that do not prescribe it, and finds the hidden errors worth naming.
    fn measure_walls(&mut self, form: &Form) {
        let layers = form.sides.iter().zip(&self.hidden.layers);
        let free = layers.filter(|(side, _)| !side.is_dirichlet());
        let tallest = free.map(|(_, layer)| layer.hidden).fold(0.0, f64::max);
        self.count(Quantity::WallValues, tallest / self.allowed);

        let place = |of_data: bool| {
            let parts = self.hidden.disturbances.iter();
            let parts = parts.filter(|part| (part.cause == Cause::Data) == of_data);
            let largest = parts.max_by(|a, b| a.height.total_cmp(&b.height))?;
            (largest.height > self.allowed).then(|| match largest.cause {
                Cause::Layer(side) => form.sides[side].centroid(),
                Cause::Data => hidden::centroid(form, largest.cell),
            })
        };
        (self.estimate.unresolved_layer, self.estimate.unseen_data) = (place(false), place(true));
    }
}

/// The range of u, or |u| if that is constant, and the largest |u|. Either solution may overshoot, so
/// the lesser of their ranges counts.
fn scale(own: [f64; 2], data: [f64; 2], cells: &[CellError]) -> (f64, f64) {
    let second = cells.iter().map(|cell| cell.range).fold(data, hull);
    let size = own
        .into_iter()
        .chain(second)
        .map(f64::abs)
        .fold(0.0, f64::max);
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

/// g at the reference's points on the Dirichlet sides.
fn dirichlet_data(form: &Form, reference: &Reference) -> impl Iterator<Item = f64> {
    let walls = form.sides.iter().zip(&reference.system.walls);
    let walls = walls.filter(|(side, _)| side.is_dirichlet());
    walls.flat_map(|(_, wall)| wall.sampled.iter().copied())
}
