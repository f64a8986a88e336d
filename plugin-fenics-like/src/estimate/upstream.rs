//! What a probe inherits from upstream.
//!
//! A feature that is too narrow for the mesh is smeared in both solutions alike, so their difference
//! further down says little. In truth it travels along its streamline, and fades only by diffusion
//! and reaction. So the streamline through a probe is followed back, and each unresolved feature on
//! it counts with what would be left of it.

use super::hidden::Disturbance;
use super::norms::CellError;
use super::reference::System;
use crate::collections::Buckets;
use crate::error::Error;
use crate::simplex_mesh::Point;
use crate::space::CellMap;
use crate::vector::{dot, largest_norm, norm};
use fosls_core::point::{difference, moved};

/// A step crosses this share of its cell. Longer ones would jump over small cells, and shorter ones
/// only cost time.
const STEP: f64 = 0.35;
/// Closed streamlines never end. This many steps go round any mesh that a direct solver can take.
const MOST_STEPS: usize = 3000;
/// A streamline ends where a step leaves the mesh by more than this share of its length. Lower ends
/// one that grazes a polygon, and higher lets it creep along an inflow side.
const LEAVING: f64 = 0.3;
/// It also ends where features have faded to this share. Higher drops some that a tight goal needs.
const FADED: f64 = 1e-4;

/// Where an error at a probe comes from.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// The cell cannot hold the solution.
    Cell(usize),
    /// The disturbance with this number.
    Hidden(usize),
    /// The analytic layer of the wall with this number.
    Wall(usize),
}

pub(super) struct Tracer<'a> {
    system: &'a System<'a>,
    cells: &'a [CellError],
    disturbances: &'a [Disturbance],
    /// The disturbances in the cells around each vertex.
    around: Buckets<u32>,
}

/// A cell that a streamline crosses, with what all steps in it need.
struct Crossing {
    cell: usize,
    origin: Point,
    map: CellMap,
    /// Across the flow.
    width: f64,
}

impl Crossing {
    fn holds(&self, point: Point) -> bool {
        let share = |i: usize| dot(&self.map.gradients[i], &difference(point, self.origin));
        share(0) >= -1.0 && (1..4).all(|i| share(i) >= 0.0)
    }
}

impl<'a> Tracer<'a> {
    pub fn new(
        system: &'a System,
        cells: &'a [CellError],
        disturbances: &'a [Disturbance],
    ) -> Self {
        let incidence = disturbances.iter().enumerate().flat_map(|(index, part)| {
            let vertices = system.space.vertices(part.cell).iter();
            vertices.map(move |&vertex| (vertex, index as u32))
        });
        Self {
            around: Buckets::new(system.space.mesh().num_vertices(), incidence),
            system,
            cells,
            disturbances,
        }
    }

    fn crossing(&self, cell: usize) -> Result<Crossing, Error> {
        let (space, beta) = (self.system.space, self.system.summary(cell).beta);
        let map = space.cell_map(cell)?;
        let speed = dot(&beta, &beta).max(f64::MIN_POSITIVE);
        let across = |&slope: &Point| norm(&moved(slope, -dot(&slope, &beta) / speed, beta));
        Ok(Crossing {
            width: 1.0 / map.gradients.iter().map(across).fold(0.0, f64::max),
            origin: space.corners(cell)[0],
            cell,
            map,
        })
    }

    /// Moves into the cell of a point, and returns the mesh's nearest point. `None` if that is
    /// farther than `slack`.
    fn reach(&self, crossing: &mut Crossing, point: Point, slack: f64) -> Option<Point> {
        if crossing.holds(point) {
            return Some(point);
        }
        let found = self.system.space.nearest(point);
        let (cell, _, nearest, _) = found.filter(|found| found.3 <= slack)?;
        *crossing = self.crossing(cell).ok()?;
        Some(nearest)
    }

    fn velocity(&self, cell: usize, point: Point) -> Result<Point, Error> {
        let (space, mut beta) = (self.system.space, [0.0; 3]);
        let (site, flow) = (space.site(cell..cell + 1), self.system.problem.beta());
        let evaluated = flow.eval_at(&site, &[point], &mut beta[..space.dim()]);
        evaluated.map(|()| beta).map_err(Error::External)
    }

    /// Visits the errors at one point of a streamline, each with what reaches the probe after
    /// diffusion has spread it over `spread`.
    fn visit(
        &self,
        crossing: &Crossing,
        point: Point,
        spread: f64,
        visit: &mut impl FnMut(Origin, f64),
    ) {
        let (space, &Crossing { cell, width, .. }) = (self.system.space, crossing);
        // The hierarchical surplus has no mean, and fades with the square of the spread.
        let (surplus, spreading) = (self.cells[cell].hierarchical_surplus, spread / width);
        visit(Origin::Cell(cell), surplus / (1.0 + spreading.powi(2)));
        let vertices = space.vertices(cell).iter();
        for &index in vertices.flat_map(|&vertex| self.around.get(vertex as usize)) {
            let disturbance = &self.disturbances[index as usize];
            let reach = disturbance.width + spread;
            let mut share = disturbance.width / reach;
            if let Some(wall) = disturbance.wall {
                let side = &self.system.walls[wall].side;
                let depth = dot(&difference(side.centroid(), point), &side.normal).abs();
                share *= (-0.5 * depth / reach).exp();
            } else if disturbance.cell != cell {
                // Only what diffuses out of its own cell can meet this streamline.
                share *= (spread / width).min(1.0);
            }
            visit(Origin::Hidden(index as usize), share * disturbance.height);
        }
    }

    /// Visits the errors along the streamline that ends at the probe, or only those in its own cell.
    pub fn follow(
        &self,
        cell: usize,
        mut point: Point,
        goes_upstream: bool,
        mut visit: impl FnMut(Origin, f64),
    ) -> Result<(), Error> {
        let mut crossing = self.crossing(cell)?;
        let (mut variance, mut survival, length) = (0.0, 1.0, self.system.sizes.scales.length);
        for step in 0..MOST_STEPS {
            let mut faded = |origin, size: f64| visit(origin, survival * size);
            self.visit(&crossing, point, f64::sqrt(variance), &mut faded);
            if !goes_upstream {
                break;
            }
            let summary = self.system.summary(crossing.cell);
            let rate = |beta: Point| crossing.map.crossing_rate(beta);
            let steepest = || largest_norm(crossing.map.gradients.as_flattened(), 3);
            let mut beta = self.velocity(crossing.cell, point)?;
            if step == 0 && rate(beta) < summary.diffusion * steepest().powi(2) {
                // On a wall without slip, what arrives has diffused from the flow beside it.
                point = self.system.space.centroid(cell);
                beta = self.velocity(cell, point)?;
            }
            let time = STEP / rate(beta);
            variance += 2.0 * summary.diffusion * time;
            survival *= (-summary.c.max(0.0) * time).exp();
            if !(variance < length * length && survival > FADED) {
                break;
            }
            // The midpoint rule, within the mesh.
            for share in [0.5, 1.0] {
                let next = moved(point, -share * time, beta);
                let slack = LEAVING * share * time * norm(&beta);
                match self.reach(&mut crossing, next, slack) {
                    Some(next) if share < 1.0 => beta = self.velocity(crossing.cell, next)?,
                    Some(next) => point = next,
                    None => return Ok(()),
                }
            }
        }
        Ok(())
    }
}
