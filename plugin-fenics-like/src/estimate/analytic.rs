//! The error of the analytic layers' form, which u_h and the reference share.
//!
//! The layer v exp(−d / w) is exact on an endless flat wall with constant data. So its error has three
//! parts: the residual that the true data leave, the rims where the wall ends or turns, and the gap
//! between a facet and the true wall.

use super::reference::{Reference, System, Wall, WallPoint};
use super::wall_layer::WallLayer;
use crate::coefficient::sample_unchecked;
use crate::data::Data;
use crate::error::Error;
use crate::outflow::{FreeSide, SAME_SIDE};
use crate::sides::Side;
use crate::simplex_mesh::Point;
use crate::vector::{dot, finite_or_zero, norm};
use fosls_core::outflow::OutflowLayer;
use fosls_core::point::{closest_point, difference, moved, unit};
use hashbrown::HashMap;

/// The data are sampled this many widths from the wall: in the layer, in its tail, and beyond it.
const DEPTHS: [f64; 3] = [1.0, 6.0, 11.0];
/// A mismatch below this share of the height is the round-off of a flat wall or a right angle. With
/// less, every facet of a turned mesh would have rims to look at.
const FLAT: f64 = 1e-9;
/// div β is taken over this share of a cell. Over more, a curved flow seems to have sources.
const DIVERGENCE_STEP: f64 = 1e-4;

/// A place where a wall with an analytic layer is not flat and endless.
pub(super) struct Flaw {
    pub wall: usize,
    rim: Option<Rim>,
    /// The ends of a rim, which in 2D coincide, or the corners of a facet on a curved wall.
    corners: Vec<Point>,
    /// The error there.
    height: f64,
    width: f64,
    /// The distance along the wall over which that error fades. Zero for a curved facet.
    length: f64,
    /// The distance of the true wall from the facet. Zero for a rim.
    gap: f64,
}

/// What a rim does to the integrals over the walls that meet there.
struct Rim {
    /// The wall beyond it.
    other: usize,
    /// The error of the diffusive flux through the layer's own wall.
    flux: f64,
    /// Whether the other wall gains what the own one loses.
    is_exchange: bool,
    /// The errors of the other wall's diffusive flux, convective flux and ∫ u.
    beyond: [f64; 3],
}

impl Flaw {
    /// The errors that it leaves in the diffusive flux, the convective flux and ∫ u of some walls.
    pub fn error_of_fluxes(&self, part: &[usize]) -> [f64; 3] {
        let Some(rim) = &self.rim else {
            return [0.0; 3];
        };
        match [self.wall, rim.other].map(|wall| part.binary_search(&wall).is_ok()) {
            [true, true] if !rim.is_exchange => {
                [rim.flux + rim.beyond[0], rim.beyond[1], rim.beyond[2]]
            }
            [true, false] => [rim.flux, 0.0, 0.0],
            [false, true] => rim.beyond,
            _ => [0.0; 3],
        }
    }

    /// The error that it leaves at a point.
    pub fn error_at(&self, system: &System, point: Point) -> f64 {
        let normal = system.walls[self.wall].side.normal;
        let depth = dot(&difference(self.corners[0], point), &normal);
        if !(-self.gap - self.width..self.gap + 2.0 * OutflowLayer::REACH * self.width)
            .contains(&depth)
        {
            return 0.0;
        }
        let distance = closest_point(&self.corners, point).1;
        let decay = |depth: f64| (-depth.max(0.0) / self.width).exp();
        if self.gap > 0.0 {
            // The true layer lies up to the gap nearer or farther.
            return self.height * (decay(distance - self.gap) - decay(distance + self.gap));
        }
        // The slowest disturbance of a layer falls off into the depth at half its rate.
        let along = (distance.powi(2) - depth.powi(2)).max(0.0).sqrt();
        self.height * decay(0.5 * depth) * (-along / self.length).exp()
    }
}

impl Reference<'_> {
    /// The residual of the layer comes from the flow along the wall, which carries changes of v and w,
    /// from the change of β·n, K and c over the layer, and from any layer of the source. A residual r
    /// leaves the error r w / β·n in u. The flux is conserved, so its density is off only by w div(β v)
    /// and the sources, and by δ div(β v) across the gap δ to a curved wall.
    pub(super) fn error_of_form(&self, free: &FreeSide, wall: &Wall) -> Result<WallLayer, Error> {
        let (side, width) = (&free.side, free.widest.width());
        let (table, better) = (self.system.table(wall), self.solution(side.cell));
        let height = |(q, point): (usize, &WallPoint)| point.g - dot(table.values(q), &better);
        let heights: Vec<_> = wall.points.iter().enumerate().map(height).collect();
        let below = |widths| self.data_below(side, widths * width, self.system.problem.f());
        let [near, far, farther] = DEPTHS.map(below);
        let (near, far, farther) = (near?, far?, farther?);
        let divergence = self.divergence(side)?.abs();
        let tangential = |beta: Point| moved(beta, -dot(&beta, &side.normal), side.normal);
        let (gaps, mut found) = (self.gaps(wall)?, WallLayer::default());
        for (q, point) in wall.points.iter().enumerate() {
            // Without slip, only the flow at some depth carries anything.
            let flows = [point.beta, near.beta(q)].map(tangential);
            let change = |(other, height): (&WallPoint, &f64)| {
                let way = difference(other.position, point.position);
                let widening = (other.outflow / point.outflow - 1.0).abs();
                let change = (height - heights[q]).abs() + widening * heights[q].abs();
                let [slip, inner] = flows.map(|flow| dot(&flow, &way).abs());
                change * (slip.max(inner) + point.diffusion) / dot(&way, &way)
            };
            let changes = wall.points.iter().zip(&heights).map(change);
            let along = changes.fold(0.0, f64::max);
            let slowing = dot(&difference(near.beta(q), point.beta), &side.normal) / width;
            let diffusion = self.system.problem.epsilon * near.across(q, side.normal);
            let stiffening = (diffusion - point.diffusion) / width / width;
            let (height, reacting) = (heights[q].abs(), (near.c(q) - point.c).abs());
            let rate = slowing.abs() + stiffening.abs() + reacting;
            // Less its linear part, which the outer solution answers.
            let source = near.f(q) - 2.0 * far.f(q) + farther.f(q);
            let source = std::f64::consts::E * source.abs();
            let residual = along + finite_or_zero(rate * height + source);
            found.hide(point, free.widest.error(residual), width);
            let (spreading, made) = (along + divergence * height, reacting * height + source);
            found.integrals[0] += point.weight * width * (spreading + finite_or_zero(made));
            // A facet that lies within the layer of another wall has its height lowered by that.
            let all = self
                .system
                .solution
                .layers()
                .map(|all| all.around(point.position));
            for (other, distance) in all.into_iter().flatten() {
                if dot(&other.side.normal, &side.normal) < SAME_SIDE {
                    let lowered = other.widest.value(height, distance);
                    found.integrals[0] += point.weight * point.outflow * lowered;
                }
            }
            let [gap, of_g] = gaps[q];
            let sliver = gap * (spreading + (point.c * heights[q]).abs()) + point.outflow * of_g;
            found.sliver += point.weight * sliver;
            found.gap = found.gap.max(gap);
            found.height = found.height.max(height);
            let drift = norm(&tangential(point.beta)).max(norm(&tangential(far.beta(q))));
            found.drift = found.drift.max(finite_or_zero(drift / point.outflow));
        }
        found.width = width;
        found.integrals[0] += found.sliver;
        Ok(found)
    }

    /// div β at the centroid of a side.
    fn divergence(&self, side: &Side) -> Result<f64, Error> {
        let (problem, space, centre) = (self.system.problem, self.system.space, side.centroid());
        let step = |corner| side.inset(moved(centre, DIVERGENCE_STEP, difference(corner, centre)));
        let points = space.corners(side.cell).map(step);
        let data = Data::new(problem, &0.0, &side.inside(space), &points, 0)?;
        let slopes = space.cell_map(side.cell)?.gradients;
        let parts = (0..=space.dim()).map(|i| dot(&slopes[i], &data.beta(i)) / DIVERGENCE_STEP);
        let radial = problem.axisymmetric.then(|| data.beta(0)[1] / points[0][1]);
        Ok(finite_or_zero(parts.chain(radial).sum()))
    }

    /// The flaws of all free walls.
    pub(super) fn flaws(&self, layers: &[WallLayer]) -> Result<Vec<Flaw>, Error> {
        let (space, walls) = (self.system.space, &self.system.walls);
        let (mut flaws, mut first) = (Vec::new(), HashMap::new());
        let has_layers = self.system.solution.layers().is_some();
        for (index, wall) in walls.iter().enumerate().filter(|_| has_layers) {
            let layer = &layers[index];
            flaws.extend((layer.gap > 0.0).then(|| Flaw {
                wall: index,
                rim: None,
                corners: wall.side.corners(),
                height: layer.height,
                width: layer.width,
                length: 0.0,
                gap: layer.gap,
            }));
            for rim in (0..space.dim()).map(|opposite| wall.side.rim(space, opposite)) {
                let ends =
                    [rim[0], rim[rim.len() - 1]].map(|end| space.mesh().vertex(end as usize));
                let other = first.insert(rim, index);
                let pairs = other
                    .into_iter()
                    .flat_map(|other| [[index, other], [other, index]]);
                for pair in pairs.filter(|pair| walls[pair[0]].is_free) {
                    flaws.extend(self.of_rim(pair, ends, layers)?);
                }
            }
        }
        Ok(flaws)
    }

    /// A disturbance of the layer fades along the wall over w (2 + 4 |β_t| / β·n) at most. Until then
    /// the flux density is off by β·n times it.
    fn of_rim(
        &self,
        [wall, other]: [usize; 2],
        ends: [Point; 2],
        layers: &[WallLayer],
    ) -> Result<Option<Flaw>, Error> {
        let (problem, layer) = (self.system.problem, &layers[wall]);
        let (own, next) = (&self.system.walls[wall], &self.system.walls[other]);
        let middle = moved(ends[0], 0.5, difference(ends[1], ends[0]));
        let height = match next.is_free {
            true => self.mismatch_of_layers([own, next], middle, layer)?,
            false => self.mismatch_of_condition(next, middle, layer)?,
        };
        let length = layer.width * (2.0 + 4.0 * layer.drift);
        let measure = match self.system.space.dim() {
            2 => problem.revolution(&middle),
            _ => norm(&difference(ends[0], ends[1])),
        };
        let largest = |wall: &Wall, of: fn(&WallPoint) -> f64| {
            wall.points
                .iter()
                .map(|at| of(at).abs())
                .fold(0.0, f64::max)
        };
        let outflow = largest(own, |at| at.outflow);
        let mut flux = outflow * height * length * measure;
        let mut beyond = [flux, 0.0, 0.0];
        let is_exchange = next.is_free && dot(&own.side.normal, &next.side.normal) > SAME_SIDE;
        if next.is_free && !is_exchange {
            // The flux of each layer leaves out that the other lowers its height.
            flux += outflow * layer.height * layers[other].width * measure;
        } else if !next.side.is_dirichlet() {
            // The integrals over such a wall leave the layer out. Unless its data have a layer too,
            // the own wall loses only what passes through it.
            let content = (layer.height * layer.width + height * length) * measure;
            let factors = [
                largest(next, |at| at.alpha),
                largest(next, |at| at.outflow),
                1.0,
            ];
            let varies = |(index, _): (usize, _)| !problem.conditions[index].g().is_constant();
            let of_data = next.side.condition.is_some_and(varies).then_some(flux);
            beyond = factors.map(|factor| factor * content);
            flux = beyond[0] + beyond[1] + of_data.unwrap_or(0.0);
        }
        let rim = Rim {
            other,
            flux,
            is_exchange,
            beyond,
        };
        Ok(
            (!is_exchange || height > FLAT * layer.height).then(|| Flaw {
                rim: Some(rim),
                corners: ends.to_vec(),
                width: layer.width,
                gap: 0.0,
                wall,
                height,
                length,
            }),
        )
    }

    /// The error in u where two layers meet. There is none if they go on in one plane with the same
    /// data. In a right-angled corner, their product solves the equation but for the reaction.
    fn mismatch_of_layers(
        &self,
        walls: [&Wall; 2],
        at: Point,
        layer: &WallLayer,
    ) -> Result<f64, Error> {
        let (problem, space) = (self.system.problem, self.system.space);
        let ([side, next], point) = (walls.map(|wall| &wall.side), &walls[0].points[0]);
        let cosine = dot(&side.normal, &next.normal);
        let is_corner = dot(&difference(side.centroid(), next.centroid()), &side.normal) > 0.0;
        let share = if cosine > SAME_SIDE {
            norm(&difference(side.normal, next.normal))
        } else if is_corner {
            cosine.abs() + point.c.abs() * layer.width / point.outflow
        } else {
            1.0
        };
        let mut jump = 0.0;
        if side.condition != next.condition {
            let g = |side: &Side| side.g(problem, space, &[towards(side, at, FLAT * layer.width)]);
            jump = g(side)?[0] - g(next)?[0];
        }
        Ok(share.min(1.0) * layer.height + jump.abs())
    }

    /// What the whole function leaves of the condition on a wall that its layer runs into, one width
    /// from the rim, as an error in u.
    fn mismatch_of_condition(
        &self,
        wall: &Wall,
        rim: Point,
        layer: &WallLayer,
    ) -> Result<f64, Error> {
        let (problem, space, side) = (self.system.problem, self.system.space, &wall.side);
        let Some((index, _)) = side.condition else {
            return Ok(0.0);
        };
        let at = towards(side, rim, layer.width);
        let function = self.system.solution.in_kernel_order(side.cell)?;
        let state = function.at_point(&side.simplex.barycentric(&at), at);
        let condition = &problem.conditions[index];
        let value = |datum| sample_unchecked(datum, &side.site(space), &[at]).map(|all| all[0]);
        let (g, alpha) = (value(condition.g())?, value(condition.alpha())?);
        let data = Data::new(problem, &0.0, &side.inside(space), &[side.inset(at)], 0)?;
        let conormal = data.diffused(0, side.normal).map(|x| problem.epsilon * x);
        let conductance = dot(&conormal, &side.normal) / layer.width + alpha.abs();
        let misfit = match side.is_dirichlet() {
            true => state.u - g,
            false => (dot(&conormal, &state.grad_u) + alpha * state.u - g) / conductance,
        };
        // The layer has fallen by e there.
        Ok(finite_or_zero(std::f64::consts::E * misfit.abs()))
    }

    /// For each point of a wall, its distance from the true wall, and how much g differs there.
    fn gaps(&self, wall: &Wall) -> Result<Vec<[f64; 2]>, Error> {
        let (space, side) = (self.system.space, &wall.side);
        let Some(curve) = wall.on_curve(space) else {
            return Ok(vec![[0.0; 2]; wall.points.len()]);
        };
        let g = side.g(self.system.problem, space, &curve)?;
        let gap = |q: usize| dot(&difference(curve[q], wall.points[q].position), &side.normal);
        let both = |q: usize| [gap(q), g[q] - wall.sampled[q]].map(f64::abs);
        Ok((0..g.len()).map(both).collect())
    }
}

/// The point of a side at this distance from a point of its rim, and no farther than its centroid.
fn towards(side: &Side, rim: Point, distance: f64) -> Point {
    let way = difference(side.centroid(), rim);
    moved(rim, distance.min(norm(&way)), unit(way))
}
