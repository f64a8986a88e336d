//! The error of the analytic layers' form, which u_h and the reference share.
//!
//! The layer v exp(−d / w) is exact on an endless flat wall with constant data. So its error has three
//! parts: the residual that the true data leave, the rims where the wall ends or turns, and the gap
//! between a facet and the true wall.

use super::hidden::WallLayer;
use super::reference::{Reference, System, Wall, WallPoint};
use crate::conditions::ConditionKind;
use crate::error::Error;
use crate::outflow::{FreeSide, SAME_SIDE};
use crate::simplex_mesh::Point;
use crate::vector::{dot, finite_or_zero, norm};
use fosls_core::outflow::OutflowLayer;
use fosls_core::point::{closest_point, difference, moved};
use hashbrown::HashMap;

/// The data are sampled this many widths from the wall: in the layer, in its tail, and beyond it.
const DEPTHS: [f64; 3] = [1.0, 6.0, 11.0];
/// A mismatch below this share of the height is the round-off of a flat wall or a right angle. With
/// less, every facet of a turned mesh would have rims to look at.
const FLAT: f64 = 1e-9;

/// A place where a wall with an analytic layer is not flat and endless.
pub(super) struct Flaw {
    pub wall: usize,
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

impl Flaw {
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
    /// leaves the error r w / β·n in u, and r w in the flux density. Across the gap δ to a curved wall,
    /// that density changes by δ div(β v).
    pub(super) fn error_of_form(&self, free: &FreeSide, wall: &Wall) -> Result<WallLayer, Error> {
        let (side, width) = (&free.side, free.widest.width());
        let (table, better) = (self.system.table(wall), self.solution(side.cell));
        let height = |(q, point): (usize, &WallPoint)| point.g - dot(table.values(q), &better);
        let heights: Vec<_> = wall.points.iter().enumerate().map(height).collect();
        let below = |widths| self.data_below(side, widths * width, self.system.problem.f());
        let [near, far, farther] = DEPTHS.map(below);
        let (near, far, farther) = (near?, far?, farther?);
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
            let rate = slowing.abs() + stiffening.abs() + (near.c(q) - point.c).abs();
            // Less its linear part, which the outer solution answers.
            let source = near.f(q) - 2.0 * far.f(q) + farther.f(q);
            let across = rate * heights[q].abs() + std::f64::consts::E * source.abs();
            let residual = along + finite_or_zero(across);
            found.hide(point, free.widest.error(residual), width);
            found.integrals[0] += point.weight * residual * width;
            let shear = |other: &WallPoint| {
                norm(&difference(other.beta, point.beta))
                    / norm(&difference(other.position, point.position))
            };
            let divergence = slowing.abs() + wall.points.iter().map(shear).fold(0.0, f64::max);
            let ([gap, of_g], rate) = (gaps[q], finite_or_zero(divergence) + point.c.abs());
            let sliver = gap * (along + rate * heights[q].abs()) + point.outflow * of_g;
            found.sliver += point.weight * sliver;
            found.gap = found.gap.max(gap);
            found.height = found.height.max(heights[q].abs());
            let drift = norm(&tangential(point.beta)).max(norm(&tangential(far.beta(q))));
            found.drift = found.drift.max(finite_or_zero(drift / point.outflow));
        }
        found.width = width;
        found.integrals[0] += found.sliver;
        Ok(found)
    }

    /// The flaws of all free walls. What their rims may add to the flux goes into `layers`.
    pub(super) fn flaws(&self, layers: &mut [WallLayer]) -> Vec<Flaw> {
        let (space, walls) = (self.system.space, &self.system.walls);
        let mut flaws = Vec::new();
        if self.system.solution.layers().is_none() {
            return flaws;
        }
        let mut first = HashMap::new();
        for (index, wall) in walls.iter().enumerate() {
            let (height, width, gap) =
                (layers[index].height, layers[index].width, layers[index].gap);
            flaws.extend((gap > 0.0).then(|| Flaw {
                wall: index,
                corners: wall.side.corners(),
                length: 0.0,
                height,
                width,
                gap,
            }));
            for opposite in 0..space.dim() {
                let rim = wall.side.rim(space, opposite);
                let Some(other) = first.insert(rim.clone(), index) else {
                    continue;
                };
                for (own, other) in [(index, other), (other, index)] {
                    let share = mismatch(&walls[own], &walls[other], layers[own].width);
                    if walls[own].is_free && share > FLAT {
                        let ends = [rim[0], rim[rim.len() - 1]];
                        let ends = ends.map(|vertex| space.mesh().vertex(vertex as usize));
                        flaws.push(self.of_rim(own, ends, share, &mut layers[own]));
                    }
                }
            }
        }
        flaws
    }

    /// A disturbance of the layer fades along the wall over w (2 + 4 |β_t| / β·n) at most. Until then
    /// the flux density is off by β·n times it.
    fn of_rim(&self, wall: usize, ends: [Point; 2], share: f64, layer: &mut WallLayer) -> Flaw {
        let (height, length) = (
            share * layer.height,
            layer.width * (2.0 + 4.0 * layer.drift),
        );
        let points = self.system.walls[wall].points.iter();
        let outflow = points.map(|point| point.outflow).fold(0.0, f64::max);
        let measure = match self.system.space.dim() {
            2 => self.system.problem.revolution(&ends[0]),
            _ => norm(&difference(ends[0], ends[1])),
        };
        layer.integrals[0] += outflow * height * length * measure;
        Flaw {
            corners: ends.to_vec(),
            width: layer.width,
            gap: 0.0,
            wall,
            height,
            length,
        }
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

/// The share of its height by which the layer of `own` may be wrong at its rim with `other`.
///
/// It holds where the same layer goes on in the same plane. In a right-angled corner it also meets any
/// condition on the flux, and its product with another layer solves the equation but for the reaction.
fn mismatch(own: &Wall, other: &Wall, width: f64) -> f64 {
    let (side, next, point) = (&own.side, &other.side, &own.points[0]);
    let cosine = dot(&side.normal, &next.normal);
    let is_corner = dot(&difference(side.centroid(), next.centroid()), &side.normal) > 0.0;
    let share = match next.condition {
        _ if cosine > SAME_SIDE => match other.is_free && next.condition == side.condition {
            true => norm(&difference(side.normal, next.normal)),
            false => 1.0,
        },
        _ if !is_corner => 1.0,
        None | Some((_, ConditionKind::Neumann)) => cosine.abs(),
        _ if other.is_free => cosine.abs() + point.c.abs() * width / point.outflow,
        _ => 1.0,
    };
    share.min(1.0)
}
