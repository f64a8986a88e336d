//! Divides the errors among causes and places.

use super::analytic::Flaw;
use super::assessment::{Assessment, MINOR};
use super::contribution::{Cause, Contribution, Places, Remedy};
use super::reference::{Nodal, Wall};
use super::report::Quantity;
use super::upstream::Origin;
use super::wall_layer::WallLayer;
use super::{fluxes, norms};
use crate::error::Error;
use crate::outflow::SAME_SIDE;
use crate::vector::{axpy, dot, extremes, finite_or_zero, norm};
use hashbrown::HashMap;
use std::collections::BTreeMap;

/// The weights of three indicators of u* − u_h. Without the first, the dual-weighted residual,
/// refinement ignores the goals. Without the second, the hierarchical surplus, it misses what η is
/// blind to. The third, the surplus times the flow through the cell, finds bottlenecks, whose residual
/// least squares spreads along the streamlines.
const WEIGHTS: [f64; 3] = [0.35, 0.35, 0.3];
/// Single features are refined towards this share of the threshold. Near 1 they hover around it from
/// level to level, and much lower they draw cells that the goal does not need.
const AIM: f64 = 0.4;
/// A layer is meshed if its height is this share of the threshold. Near 1 the unmeshed ones leave no
/// room for other errors, and much lower every wall gets stretched cells.
const TALL: f64 = 0.5;
/// A mismatch on a Dirichlet wall is a layer if it is this many times its cell's hierarchical surplus.
/// Below, an interior layer that crosses the wall passes for one. Above, real ones are found late.
const DISTINCT: f64 = 3.0;
/// Overshoots are listed once the errors are within this factor of the goal. Earlier they line every
/// layer, and later they cost levels of their own.
const NEARLY_DONE: f64 = 5.0;
/// An analytic layer is not meshed for its neighbour's sake if its facet is this many widths long.
/// Beyond that it takes too many cells. Far below, jumps remain where the two kinds meet.
const MOST_STRETCH: f64 = 1e4;
/// Single features wait while they are below the worst error by this factor. With more, its pollution
/// is refined as if it were a feature. With less, features are mended one level after another.
const DYNAMIC_RANGE: f64 = 20.0;
/// Hidden layers wait while their error is below this share of the whole root mean square. Lower, and
/// the misfit of a coarse solution is meshed as a layer. Near 1, a second layer waits for long.
const URGENT: f64 = 0.5;
/// Keeps sums of ratios finite where next to nothing is allowed.
const HUGE: f64 = 1e30;

impl Assessment<'_> {
    /// `indicators` are η_K², if they are known.
    pub fn contributions(&self, indicators: Option<&[f64]>) -> Result<Vec<Contribution>, Error> {
        let (adjoint, (quantity, ratio)) = self.adjoint();
        let shares = self.shares(&adjoint, ratio.min(HUGE), indicators)?;
        let even = |quantity, cause, cells: Vec<_>| {
            Contribution::in_cells(quantity, cause, Remedy::Equidistribute, cells)
        };
        let cells = shares.iter().copied().enumerate().collect();
        let mut all = Vec::from_iter(even(quantity, Cause::Discretization, cells));
        for cause in [Cause::UnresolvedLayer, Cause::DataOscillation] {
            let parts = (self.hidden.disturbances.iter()).filter(|part| part.cause() == cause);
            let share = |square: f64| (square / self.errors.rms / self.allowed).min(HUGE);
            let parts = parts.filter(|part| part.square > 0.0);
            let cells = parts.map(|part| (part.cell, share(part.square))).collect();
            all.extend(even(Quantity::Rms, cause, cells));
        }
        let mut named = self.tall_layers();
        all.extend(self.upstream_features(&mut named));
        all.extend(self.inexact_layers(&mut named));
        all.extend(self.overshoot());
        all.extend(self.layers(&named));
        // u* − u_h shows the gap between a curve and its chords, but only shorter chords close it.
        for (index, wall) in self.reference.system.walls.iter().enumerate() {
            let size = shares[wall.side.cell];
            let curved = || self.on_wall(index, quantity, Cause::CurvedWall, size, Remedy::Along);
            all.extend((wall.gap > 0.0).then(curved));
        }
        Ok(all)
    }

    /// The hierarchical surplus over the range of u, in the mean weighted by the shares.
    pub fn roughness(&self, shares: &[f64]) -> f64 {
        let cells = shares.iter().zip(&self.cells);
        let weighted = cells.map(|(share, cell)| share * cell.hierarchical_surplus);
        finite_or_zero(weighted.sum::<f64>() / shares.iter().sum::<f64>() / self.errors.scale)
    }

    /// The error in u from which a single feature is worth refining.
    fn threshold(&self) -> f64 {
        self.allowed * (self.errors.worst.1 / DYNAMIC_RANGE).max(1.0)
    }

    /// The order of the interpolation error in P_(k+1).
    fn order(&self) -> f64 {
        self.reference.error.basis.degree as f64
    }

    fn on_wall(
        &self,
        wall: usize,
        quantity: Quantity,
        cause: Cause,
        size: f64,
        remedy: Remedy,
    ) -> Contribution {
        let (side, space) = (&self.reference.system.walls[wall].side, &self.errors.space);
        Contribution {
            places: Places::Facet(side.cell, side.mesh_facet(space)),
            quantity,
            cause,
            size,
            remedy,
        }
    }

    /// The adjoint solution for all goals together, each weighed by its error over what is allowed.
    /// Returns it with the largest of those ratios.
    fn adjoint(&self) -> (Nodal, (Quantity, f64)) {
        let (system, mut parts) = (&self.reference.system, Vec::new());
        let rms = self.saturation_factor * self.mean_square.sqrt() / self.allowed;
        for (cell, error) in self.cells.iter().enumerate() {
            // The derivative of the root mean square, with |u* − u_h| evened out over the cell. Its
            // mean is added so that a cell in which the error happens to be small still counts.
            let local = (error.square / system.summary(cell).measure / self.mean_square).sqrt();
            let density = rms * (0.5 + 0.5 * local.min(f64::MAX)) / system.volume;
            let masses = system.masses(cell).iter();
            parts.push((cell, Vec::from_iter(masses.map(|mass| mass * density))));
        }
        let mut ratios = vec![(Quantity::Rms, rms)];
        let differences = self.probes.iter().map(|probe| probe.difference);
        let (total, [_, largest]) = (differences.clone().sum::<f64>(), extremes(differences));
        for (index, probe) in self.probes.iter().enumerate().filter(|_| total > 0.0) {
            let weight = probe.difference / total * largest / self.allowed;
            let values = system.shapes.cell.basis.values(&probe.place);
            parts.push((probe.cell, values.map(|value| weight * value).collect()));
            ratios.push((Quantity::Probe(index), probe.difference / self.allowed));
        }
        for (index, (walls, allowed)) in self.flux_goals.iter().enumerate() {
            let own = [0, 1, 2].map(|i| (self.fluxes[index].errors[i] / allowed[i]).min(HUGE));
            let mut weights = [0, 1, 2].map(|i| own[i] * (self.allowed / allowed[i]).min(1e100));
            weights[2] /= fluxes::area(system, walls).max(f64::MIN_POSITIVE);
            for wall in walls.iter().map(|&wall| &system.walls[wall]) {
                parts.push((wall.side.cell, fluxes::functional(system, wall, weights)));
            }
            ratios.extend(own.map(|ratio| (Quantity::Flux(index), ratio)));
        }
        let worse = |a: (_, f64), b: &(_, f64)| if b.1 > a.1 { *b } else { a };
        let worst = ratios.iter().fold(ratios[0], worse);
        (self.reference.adjoint(parts.into_iter()), worst)
    }

    /// Divides `ratio` among the cells.
    fn shares(&self, adjoint: &Nodal, ratio: f64, eta: Option<&[f64]>) -> Result<Vec<f64>, Error> {
        let system = &self.reference.system;
        let (space, duals) = (system.space, norms::dual_norms(system, adjoint)?);
        let parts = space.map_cells(|cell| {
            let (summary, size) = (system.summary(cell), space.diameter(cell));
            let crossing = space.cell_map(cell)?.crossing_rate(summary.beta);
            let flow = norm(&summary.beta);
            // Where diffusion rules a cell, as at a singular corner, its residual stays local.
            let carried = crossing * flow / (flow + summary.diffusion / size);
            let surplus = self.cells[cell].hierarchical_surplus.powi(2) * summary.measure;
            // The residual of the surplus stands in for an unknown η_K².
            let rate = crossing + summary.diffusion / (size * size) + summary.c.abs();
            let residual = eta.map_or(surplus * rate * rate, |eta| eta[cell]);
            Ok([residual.sqrt() * duals[cell], surplus, surplus * carried])
        })?;
        let mut shares = vec![0.0; parts.len()];
        for (kind, weight) in WEIGHTS.into_iter().enumerate() {
            let values: Vec<_> = parts.iter().map(|part| part[kind]).collect();
            let total: f64 = values.iter().sum();
            if total.is_normal() {
                axpy(&mut shares, weight * ratio / total, &values);
            }
        }
        Ok(shares.into_iter().map(finite_or_zero).collect())
    }

    /// The cells whose errors reach a probe. The walls whose layers do are added to `named`.
    fn upstream_features(&self, named: &mut [Option<Quantity>]) -> Vec<Contribution> {
        let (aim, mut all) = (AIM * self.threshold() / self.allowed, Vec::new());
        for (index, probe) in self.probes.iter().enumerate() {
            let (quantity, mut cells) =
                (Quantity::Probe(index), [BTreeMap::new(), BTreeMap::new()]);
            for &(origin, size) in &probe.inherited {
                let (kind, cell, wall) = match origin {
                    Origin::Cell(cell) => (0, cell, None),
                    Origin::Wall(wall) => (0, 0, Some(wall)),
                    Origin::Hidden(index) => {
                        let part = &self.hidden.disturbances[index];
                        (1, part.cell, part.wall)
                    }
                };
                let size = size / self.allowed;
                if let Some(wall) = wall {
                    named[wall] = named[wall].or((size > aim).then_some(quantity));
                } else {
                    let largest = cells[kind].entry(cell).or_insert(size);
                    *largest = size.max(*largest);
                }
            }
            let kinds = [
                (Cause::Discretization, self.order()),
                (Cause::DataOscillation, 2.0),
            ];
            for ((cause, rate), cells) in kinds.into_iter().zip(cells) {
                let remedy = Remedy::Smaller { rate, aim };
                all.extend(Contribution::in_cells(quantity, cause, remedy, cells));
            }
        }
        all
    }

    /// The analytic layers that a flux passes through. Where their form is too inexact they are added
    /// to `named`. The gap to a curved wall falls like h², and needs no meshed layer.
    fn inexact_layers(&self, named: &mut [Option<Quantity>]) -> Vec<Contribution> {
        let (walls, layers) = (&self.reference.system.walls, &self.hidden.layers);
        let (aim, mut all) = (AIM * self.threshold() / self.allowed, Vec::new());
        for (index, (part, allowed)) in self.flux_goals.iter().enumerate() {
            let (quantity, free) = (
                Quantity::Flux(index),
                part.iter().filter(|&&w| walls[w].is_free),
            );
            let sum =
                |of: fn(&WallLayer) -> f64| free.clone().map(|&w| of(&layers[w])).sum::<f64>();
            let of_flaw = |flaw: &Flaw| {
                let errors = flaw.error_of_fluxes(part);
                extremes((0..3).map(|i| errors[i] / allowed[i]))[1]
            };
            let flaws = self.hidden.flaws.iter().filter(|flaw| of_flaw(flaw) > 0.0);
            let of_residual = sum(|layer| layer.integrals[0] - layer.sliver) / allowed[0];
            if of_residual + flaws.clone().map(of_flaw).sum::<f64>() > aim {
                let all = free.clone().copied().chain(flaws.map(|flaw| flaw.wall));
                all.for_each(|wall| named[wall] = Some(quantity));
            }
            let (size, cause) = (
                (sum(|layer| layer.sliver) / allowed[0]).min(HUGE),
                Cause::CurvedWall,
            );
            let curved = free.filter(|&&wall| layers[wall].sliver > 0.0);
            let cells = curved.clone().map(|&wall| (walls[wall].side.cell, size));
            let remedy = Remedy::Smaller { rate: 2.0, aim };
            all.extend(Contribution::in_cells(quantity, cause, remedy, cells));
            all.extend(
                curved.map(|&wall| self.on_wall(wall, quantity, cause, size, Remedy::Along)),
            );
        }
        all
    }

    /// The cells in which u_h goes beyond the data and the accurate cells. They are too small for the
    /// root mean square, but set the extremes.
    fn overshoot(&self) -> Option<Contribution> {
        let (allowed, [low, high]) = (self.allowed_overshoot(), self.certain);
        let excess = |(cell, error): (usize, &norms::CellError)| {
            let [least, greatest] = extremes(self.reference.system.discrete(cell).iter().copied());
            let excess = (low - least).max(greatest - high).min(error.largest) / allowed;
            (excess > MINOR * AIM).then_some((cell, excess))
        };
        let (rate, aim) = (self.order(), AIM);
        let cells = (self.errors.worst.1 < NEARLY_DONE).then_some(&self.cells)?;
        let (cells, remedy) = (cells.iter().enumerate(), Remedy::Smaller { rate, aim });
        Contribution::in_cells(
            Quantity::Extremes,
            Cause::Overshoot,
            remedy,
            cells.filter_map(excess),
        )
    }

    /// For each wall, the quantity for which its layer must be meshed, probes aside.
    fn tall_layers(&self) -> Vec<Option<Quantity>> {
        let (walls, threshold) = (&self.reference.system.walls, self.threshold());
        let layers = (self.hidden.disturbances.iter()).filter(|part| part.wall.is_some());
        let rms = layers.map(|part| part.square).sum::<f64>().sqrt();
        let name = |(wall, layer): (&Wall, &WallLayer)| {
            let surplus = self.cells[wall.side.cell].hierarchical_surplus;
            let (quantity, height) = match wall.side.is_dirichlet() {
                // η gives such a layer little weight, so it would be coarsened away once resolved.
                false => (Quantity::WallValues, layer.height),
                true if wall.is_free => (Quantity::Rms, 0.0),
                // Half resolved, an outflow layer overshoots, and spoils u_h upstream.
                true if wall.leaves() && layer.height > self.allowed_overshoot() => {
                    (Quantity::Extremes, layer.height)
                }
                true if layer.hidden > DISTINCT * surplus => (Quantity::Rms, layer.hidden),
                true => (Quantity::Rms, 0.0),
            };
            let is_urgent =
                rms > URGENT * self.errors.rms && rms.min(layer.hidden) > AIM * threshold;
            (height > TALL * threshold || is_urgent).then_some(quantity)
        };
        walls.iter().zip(&self.hidden.layers).map(name).collect()
    }

    /// The layers that are named, and those that must be meshed with them.
    ///
    /// Where a meshed layer meets an analytic one along a wall, u_h jumps by the layer's height, and
    /// refining that jump only moves it. So a wall is meshed as far as its layer is tall, and not too
    /// thin for stretched cells.
    fn layers(&self, named: &[Option<Quantity>]) -> Vec<Contribution> {
        let (space, walls) = (&self.errors.space, &self.reference.system.walls);
        let (layers, threshold) = (&self.hidden.layers, self.threshold());
        let across = |wall: usize, quantity, is_hidden| {
            let WallLayer { width, height, .. } = layers[wall];
            let cause = if is_hidden {
                Cause::UnresolvedLayer
            } else {
                Cause::ResolvedLayer
            };
            self.on_wall(
                wall,
                quantity,
                cause,
                height / self.allowed,
                Remedy::Across { width },
            )
        };
        let (mut all, mut taken, mut front) = (Vec::new(), vec![false; walls.len()], Vec::new());
        let mut analytic: HashMap<u32, Vec<usize>> = HashMap::new();
        for (index, (wall, layer)) in walls.iter().zip(layers).enumerate() {
            if let Some(quantity) = named[index].filter(|_| layer.width > 0.0) {
                taken[index] = true;
                let is_hidden = wall.is_free || layer.hidden > TALL * threshold;
                all.push(across(index, quantity, is_hidden));
            }
            if wall.side.is_dirichlet() && wall.leaves() && (taken[index] || !wall.is_free) {
                front.push(index);
            }
            let is_tall = layer.height > threshold.max(self.allowed_overshoot());
            if wall.is_free && is_tall && wall.side.diameter() < MOST_STRETCH * layer.width {
                for vertex in wall.side.vertices(space) {
                    analytic.entry(vertex).or_default().push(index);
                }
            }
        }
        while let Some(from) = front.pop().map(|wall| &walls[wall].side) {
            let vertices = from.vertices(space);
            for &wall in vertices.iter().filter_map(|v| analytic.get(v)).flatten() {
                if !taken[wall] && dot(&walls[wall].side.normal, &from.normal) > SAME_SIDE {
                    taken[wall] = true;
                    front.push(wall);
                    all.push(across(wall, Quantity::Extremes, true));
                }
            }
        }
        all
    }
}
