//! Fluxes through the boundary, and the balance over the domain.

use super::report::Flux;
use crate::conditions::Boundary;
use crate::error::{Error, require};
use crate::form::Form;
use crate::function::Function;
use crate::parallel::map_in_order;
use crate::reference::{Reference, WallPoint};
use crate::sides::Side;
use crate::vector::{axpy, dot, extremes};
use hashbrown::HashMap;

/// Dirichlet data jump if they differ by this share of their range.
const JUMP: f64 = 1e-6;
/// A one-sided limit of the data is taken this share of a facet from its rim.
const BESIDE: f64 = 1e-9;

/// The diffusive flux, the convective flux and ∫ u over one side.
type Integrals = [f64; 3];

/// The integrals over each side.
pub(super) struct SideFluxes {
    discrete: Vec<Integrals>,
    /// Those of the reference, whose fluxes are conservative.
    reference: Vec<Integrals>,
    /// What the analytic layers add to the diffusive flux in all.
    through_layers: f64,
}

/// How u* enters the diffusive flux at a point, as the factors of ε n·K∇u and of u.
fn flux_factors(side: &Side, point: &WallPoint) -> [f64; 2] {
    match side.is_dirichlet() {
        true => [-1.0, point.penalty + point.outflow.max(0.0)],
        false => [0.0, point.alpha],
    }
}

impl SideFluxes {
    pub fn new(form: &Form, solution: &Function, reference: &Reference) -> Result<Self, Error> {
        let (system, root) = (&reference.system, form.problem.epsilon.sqrt());
        let sides = map_in_order(form.sides.len(), |index| {
            let (side, wall) = (&form.sides[index], &system.walls[index]);
            let (table, better) = (
                &system.shapes.sides[side.facet],
                reference.solution(side.cell),
            );
            let function = solution.restrict(side.cell)?;
            let (mut discrete, mut second, mut layer) = ([0.0; 3], [0.0; 3], 0.0);
            for (q, point) in wall.points.iter().enumerate() {
                let (state, u) = (function.at(&table.points[q]), dot(table.values(q), &better));
                let add = |sum: &mut Integrals, diffusive: f64, u: f64| {
                    axpy(sum, point.weight, &[diffusive, point.outflow * u, u]);
                };
                if side.is_dirichlet() {
                    let through_layer =
                        f64::from(wall.is_free) * point.outflow * (state.u - point.g);
                    add(
                        &mut discrete,
                        root * dot(&state.sigma, &side.normal) + through_layer,
                        point.given,
                    );
                    let excess = flux_factors(side, point)[1] * (u - point.g);
                    add(
                        &mut second,
                        excess - dot(&point.fluxes, &better),
                        point.given,
                    );
                    layer += point.weight * through_layer;
                } else {
                    add(
                        &mut discrete,
                        point.stretch * (point.alpha * state.u - point.given),
                        state.u,
                    );
                    add(
                        &mut second,
                        point.stretch * (point.alpha * u - point.given),
                        u,
                    );
                }
            }
            Ok::<_, Error>((discrete, second, layer))
        })?;
        Ok(Self {
            discrete: sides.iter().map(|side| side.0).collect(),
            reference: sides.iter().map(|side| side.1).collect(),
            through_layers: sides.iter().map(|side| side.2).sum(),
        })
    }

    /// The flux through some sides. `hidden` has what unresolved layers may add to each side's
    /// integrals, and `doubt` is the factor on the reference's differences.
    pub fn total(
        &self,
        reference: &Reference,
        sides: &[usize],
        hidden: &[Integrals],
        doubt: f64,
    ) -> Flux {
        let sum =
            |all: &[Integrals]| [0, 1, 2].map(|i| sides.iter().map(|&s| all[s][i]).sum::<f64>());
        let (value, better, hidden) = (sum(&self.discrete), sum(&self.reference), sum(hidden));
        let area = area(reference, sides).max(f64::MIN_POSITIVE);
        let error = |i: usize| doubt * (better[i] - value[i]).abs() + hidden[i];
        Flux {
            diffusive: value[0],
            convective: value[1],
            mean: value[2] / area,
            errors: [error(0), error(1), error(2) / area],
        }
    }

    /// Sources, less reaction and net outflow, over the largest of sources, reaction, inflow and
    /// outflow. The convective part is ∫ β·∇u, which also holds where div β is not zero.
    pub fn balance(&self, reference: &Reference, cells: usize) -> f64 {
        let cells = (0..cells).map(|cell| reference.system.summary(cell));
        let [residual, source, reaction] = cells.fold([0.0; 3], |sum, cell| {
            [
                sum[0] + cell.residual,
                sum[1] + cell.source,
                sum[2] + cell.reaction,
            ]
        });
        let diffusive: f64 = self.discrete.iter().map(|side| side[0]).sum();
        let gross = |sign: f64| {
            let outward = self.discrete.iter().map(|side| sign * (side[0] + side[1]));
            outward.map(|flux| flux.max(0.0)).sum::<f64>()
        };
        let terms = [source.abs(), reaction.abs(), gross(1.0), gross(-1.0)];
        let largest = terms.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        (residual - (diffusive - self.through_layers)) / largest
    }
}

pub(super) fn area(reference: &Reference, sides: &[usize]) -> f64 {
    let points = sides
        .iter()
        .flat_map(|&side| &reference.system.walls[side].points);
    points.map(|point| point.weight).sum()
}

/// A weighted sum of the three integrals over a side, on each basis function of its cell.
pub(super) fn functional(
    form: &Form,
    reference: &Reference,
    index: usize,
    weights: [f64; 3],
) -> Vec<f64> {
    let (side, system) = (&form.sides[index], &reference.system);
    let mut values = vec![0.0; system.shapes.cell.basis.len()];
    for (q, point) in system.walls[index].points.iter().enumerate() {
        let [of_flux, of_u] = flux_factors(side, point);
        let free =
            f64::from(!side.is_dirichlet()) * (weights[1] * point.outflow.abs() + weights[2]);
        axpy(
            &mut values,
            point.weight * weights[0] * of_flux,
            &point.fluxes,
        );
        let basis = system.shapes.sides[side.facet].values(q);
        axpy(
            &mut values,
            point.weight * (weights[0] * of_u.abs() + free),
            basis,
        );
    }
    values
}

/// The numbers of the form's sides in a part of the boundary.
pub(super) fn sides_in(form: &Form, part: &Boundary) -> Vec<usize> {
    let covers = |&index: &usize| part.covers(form.sides[index].groups(form.function_space()));
    (0..form.sides.len()).filter(covers).collect()
}

/// Beside a jump in Dirichlet data the flux density grows like 1 / distance. Within a part of the
/// boundary its two signs cancel, but a part that ends at the jump has no finite flux.
pub(crate) fn require_finite_fluxes(form: &Form, parts: &[Boundary]) -> Result<(), Error> {
    let (problem, space) = (&form.problem, form.function_space());
    if parts.is_empty() {
        return Ok(());
    }
    // For each rim of a Dirichlet side: the side, the rim's middle, and g at and beside that.
    let mut rims: HashMap<Vec<u32>, Vec<_>> = HashMap::new();
    let (dim, mut order) = (space.dim(), Vec::new());
    for side in form.sides.iter().filter(|side| side.is_dirichlet()) {
        for opposite in 0..dim {
            let mut rim = side.vertices(space);
            rim.remove(opposite);
            rim.sort_unstable();
            let points = [0.0, BESIDE].map(|share| {
                let rest = (1.0 - share) / (dim - 1) as f64;
                side.point(&[0, 1, 2, 3].map(|i| {
                    if i == opposite {
                        share
                    } else {
                        rest * f64::from(i < dim)
                    }
                }))
            });
            let g = side.g(problem, space, &points)?;
            order.push(rim.clone());
            rims.entry(rim)
                .or_default()
                .push((side, points[0], [g[0], g[1]]));
        }
    }
    let [low, high] = extremes(rims.values().flatten().flat_map(|rim| rim.2));
    let least = JUMP * (high - low) + 1e3 * f64::EPSILON * high.abs().max(low.abs());
    for (index, part) in parts.iter().enumerate() {
        require(
            !sides_in(form, part).is_empty(),
            "a flux is asked for where there is no boundary",
        )?;
        for rim in &order {
            if let [(one, at, g), (other, _, h)] = rims[rim][..]
                && part.covers(one.groups(space)) != part.covers(other.groups(space))
                && (0..2).all(|i| (g[i] - h[i]).abs() > least)
                && problem.revolution(&at) > 0.0
            {
                return Err(Error::UnboundedFlux { index, at });
            }
        }
    }
    Ok(())
}
