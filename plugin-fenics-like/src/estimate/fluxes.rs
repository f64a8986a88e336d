//! Fluxes through the boundary, and the balance over the domain.

use super::hidden::Hidden;
use super::reference::{Reference, System, Wall, WallPoint};
use super::report::Flux;
use crate::conditions::Boundary;
use crate::error::Error;
use crate::parallel::map_in_order;
use crate::vector::{axpy, dot};
use fosls_core::outflow::OutflowLayer;

/// The turnover counts as at least this share of U ∫ |u| over the boundary. With less, the balance of a
/// constant would be the ratio of two round-offs. With more, an offset in u would hide a small loss.
const LEAST_TURNOVER: f64 = 1e-9;

/// The diffusive flux, the convective flux and ∫ u over one side.
type Integrals = [f64; 3];

/// The integrals over one wall.
#[derive(Default)]
struct WallFluxes {
    discrete: Integrals,
    /// Those of the reference, whose fluxes are conservative.
    reference: Integrals,
    /// What an analytic layer adds to the diffusive flux.
    through_layer: f64,
    /// ∫ β·n
    flow: f64,
}

pub(super) struct SideFluxes(Vec<WallFluxes>);

/// How u* enters the diffusive flux at a point, as the factors of ε n·K∇u and of u.
fn flux_factors(wall: &Wall, point: &WallPoint) -> [f64; 2] {
    if !wall.side.is_dirichlet() {
        return [0.0, point.alpha];
    }
    // An analytic layer conducts ε n·K n / w, which is β·n but for the reaction.
    let layer =
        || OutflowLayer::new(point.diffusion, &point.beta, &wall.side.normal, point.c).ok()?;
    match wall.is_free.then(layer).flatten() {
        Some(layer) => [-1.0, layer.flux(1.0, 0.0)],
        None => [-1.0, point.penalty + point.outflow.max(0.0)],
    }
}

impl SideFluxes {
    pub fn new(reference: &Reference) -> Result<Self, Error> {
        let (system, root) = (&reference.system, reference.system.problem.epsilon.sqrt());
        let walls = map_in_order(system.walls.len(), |index| {
            let (wall, side) = (&system.walls[index], &system.walls[index].side);
            let (table, better) = (system.table(wall), reference.solution(side.cell));
            let function = system.solution.restrict(side.cell)?;
            let mut own = WallFluxes::default();
            for (q, point) in wall.points.iter().enumerate() {
                let (state, u) = (function.at(&table.points[q]), dot(table.values(q), &better));
                let add = |sum: &mut Integrals, diffusive: f64, u: f64| {
                    axpy(sum, point.weight, &[diffusive, point.outflow * u, u]);
                };
                own.flow += point.weight * point.outflow;
                if !side.is_dirichlet() {
                    let given = |u: f64| point.stretch * (point.alpha * u - point.given);
                    add(&mut own.discrete, given(state.u), state.u);
                    add(&mut own.reference, given(u), u);
                    continue;
                }
                let mut flux = match system.solution.has_flux {
                    true => root * dot(&state.sigma, &side.normal),
                    false => -dot(&point.fluxes, system.discrete(side.cell)),
                };
                if wall.is_free {
                    let through_layer = flux_factors(wall, point)[1] * (state.u - point.g);
                    flux += through_layer;
                    own.through_layer += point.weight * through_layer;
                }
                add(&mut own.discrete, flux, point.given);
                let excess = flux_factors(wall, point)[1] * (u - point.g);
                let conservative = excess - dot(&point.fluxes, &better);
                add(&mut own.reference, conservative, point.given);
            }
            Ok(own)
        });
        walls.map(Self)
    }

    /// The flux through some walls. Its error is `factor` times the difference from the reference,
    /// and what hidden layers may add.
    pub fn total(&self, system: &System, walls: &[usize], hidden: &Hidden, factor: f64) -> Flux {
        let sum = |of: &dyn Fn(usize) -> Integrals| {
            [0, 1, 2].map(|i| walls.iter().map(|&wall| of(wall)[i]).sum::<f64>())
        };
        let (value, better) = (sum(&|w| self.0[w].discrete), sum(&|w| self.0[w].reference));
        let mut unresolved = sum(&|wall| hidden.layers[wall].integrals);
        for flaw in &hidden.flaws {
            axpy(&mut unresolved, 1.0, &flaw.error_of_fluxes(walls));
        }
        let area = area(system, walls).max(f64::MIN_POSITIVE);
        let error = |i: usize| factor * (better[i] - value[i]).abs() + unresolved[i];
        Flux {
            diffusive: value[0],
            convective: value[1],
            mean: value[2] / area,
            errors: [error(0), error(1), error(2) / area],
        }
    }

    /// Sources, less reaction and net outflow, over the turnover: half the sum of |∫ f − c u| on the
    /// cells, and of |∫ ε n·K∇u| and |∫ β·n (u − ū)| on the walls. ū is the mean of u weighted by the
    /// flow through the walls. The outflow is taken as ∫ β·∇u, which also holds where div β is not zero.
    pub fn balance(&self, system: &System) -> f64 {
        let over_walls = |term: &dyn Fn(&WallFluxes) -> f64| self.0.iter().map(term).sum::<f64>();
        let flow = over_walls(&|wall| wall.flow.abs()).max(f64::MIN_POSITIVE);
        let mean = over_walls(&|wall| wall.flow.signum() * wall.discrete[1]) / flow;
        let carried = over_walls(&|wall| (wall.discrete[1] - mean * wall.flow).abs());
        let cells = (0..system.space.num_cells()).map(|cell| system.summary(cell));
        let made: f64 = cells.clone().map(|cell| cell.production.abs()).sum();
        let turnover = 0.5 * (made + carried + over_walls(&|wall| wall.discrete[0].abs()));
        let size = system.sizes.scales.speed * over_walls(&|wall| wall.discrete[2].abs());
        let residual: f64 = cells.map(|cell| cell.residual).sum();
        let lost = residual - over_walls(&|wall| wall.discrete[0] - wall.through_layer);
        lost / turnover.max(LEAST_TURNOVER * size).max(f64::MIN_POSITIVE)
    }
}

pub(super) fn area(system: &System, walls: &[usize]) -> f64 {
    let points = walls.iter().flat_map(|&wall| &system.walls[wall].points);
    points.map(|point| point.weight).sum()
}

/// A weighted sum of the three integrals over a wall, on each basis function of its cell.
pub(super) fn functional(system: &System, wall: &Wall, weights: [f64; 3]) -> Vec<f64> {
    let (table, mut values) = (system.table(wall), vec![0.0; system.size()]);
    for (q, point) in wall.points.iter().enumerate() {
        let [of_flux, mut of_u] = flux_factors(wall, point).map(|factor| weights[0] * factor);
        of_u = of_u.abs();
        if !wall.side.is_dirichlet() {
            of_u += weights[1] * point.outflow.abs() + weights[2];
        }
        axpy(&mut values, point.weight * of_flux, &point.fluxes);
        axpy(&mut values, point.weight * of_u, table.values(q));
    }
    values
}

/// The numbers of the walls in a part of the boundary.
pub(super) fn walls_in(system: &System, part: &Boundary) -> Vec<usize> {
    let covers = |&wall: &usize| part.covers(system.walls[wall].side.groups(system.space));
    (0..system.walls.len()).filter(covers).collect()
}
