//! What a probe inherits from upstream.
//!
//! A feature that is too narrow for the mesh is smeared in both solutions alike, so their difference
//! further down says little. In truth it travels along its streamline, and fades only by diffusion
//! and reaction. So the streamline through a probe is followed back, and each unresolved feature on
//! it counts with what would be left of it.

use super::hidden::{Cause, Disturbance, centroid};
use crate::collections::Buckets;

use crate::error::Error;
use crate::form::Form;
use crate::reference::Reference;
use crate::simplex_mesh::Point;
use crate::vector::{difference, dot, gradients, moved, norm};

/// A step crosses this share of its cell. Longer ones would jump over small cells.
const STEP: f64 = 0.35;
/// Closed streamlines never end. This many steps go round any mesh that a direct solver can take.
const MOST_STEPS: usize = 3000;
/// A streamline ends where a step leaves the mesh by more than this share of its length.
const LEAVING: f64 = 0.3;
/// It also ends where features have faded to this share.
const FADED: f64 = 1e-4;

/// Where an error at a probe comes from.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// The cell cannot hold the solution.
    Cell(usize),
    /// The disturbance with this number.
    Hidden(usize),
}

pub(super) struct Tracer<'a> {
    form: &'a Form,
    reference: &'a Reference,
    /// For each cell, the largest part of the reference that is beyond the degree of u_h.
    surplus: &'a [f64],
    disturbances: &'a [Disturbance],
    /// The disturbances in the cells around each vertex.
    around: Buckets<u32>,
    /// Of the domain.
    length: f64,
}

/// A cell that a streamline crosses, with what all steps in it need.
struct Crossing {
    cell: usize,
    origin: Point,
    /// ∇λ_i
    slopes: [Point; 4],
    /// Across the flow.
    width: f64,
}

impl Crossing {
    /// The largest of the rates at which some λ_i changes.
    fn fastest(&self, rate: impl Fn(&Point) -> f64) -> f64 {
        self.slopes.iter().map(rate).fold(0.0, f64::max)
    }

    fn holds(&self, point: Point) -> bool {
        let share = |i: usize| dot(&self.slopes[i], &difference(point, self.origin));
        share(0) >= -1.0 && (1..4).all(|i| share(i) >= 0.0)
    }
}

impl<'a> Tracer<'a> {
    pub fn new(
        form: &'a Form,
        reference: &'a Reference,
        surplus: &'a [f64],
        disturbances: &'a [Disturbance],
        length: f64,
    ) -> Self {
        let space = form.function_space();
        let incidence = disturbances
            .iter()
            .enumerate()
            .flat_map(|(index, disturbance)| {
                let vertices = space.vertices(disturbance.cell).iter();
                vertices.map(move |&vertex| (vertex, index as u32))
            });
        Self {
            around: Buckets::new(space.mesh().num_vertices(), incidence),
            form,
            reference,
            surplus,
            disturbances,
            length,
        }
    }

    fn crossing(&self, cell: usize) -> Crossing {
        let (space, beta) = (
            self.form.function_space(),
            self.reference.system.summary(cell).beta,
        );
        let slopes = gradients(space.dim(), space.coordinates(cell..cell + 1));
        let speed = dot(&beta, &beta).max(f64::MIN_POSITIVE);
        let across = |&slope: &Point| norm(&moved(slope, -dot(&slope, &beta) / speed, beta));
        Crossing {
            width: 1.0 / slopes.iter().map(across).fold(0.0, f64::max),
            origin: space.corners(cell)[0],
            cell,
            slopes,
        }
    }

    /// Moves into the cell of a point, and returns the mesh's nearest point. `None` if that is
    /// farther than `slack`.
    fn reach(&self, crossing: &mut Crossing, point: Point, slack: f64) -> Option<Point> {
        if crossing.holds(point) {
            return Some(point);
        }
        let space = self.form.function_space();
        let found = space.locator().nearest(space.mesh(), point);
        let (cell, weights, distance) = found.filter(|found| found.2 <= slack)?;
        *crossing = self.crossing(cell);
        match distance > 0.0 {
            true => {
                Some((space.simplex(cell).ok()?).point(&space.mesh_order(cell).map(|i| weights[i])))
            }
            false => Some(point),
        }
    }

    fn velocity(&self, cell: usize, point: Point) -> Result<Point, Error> {
        let (space, mut beta) = (self.form.function_space(), [0.0; 3]);
        let (site, flow) = (space.site(cell..cell + 1), self.form.problem.beta());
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
        let (space, &Crossing { cell, width, .. }) = (self.form.function_space(), crossing);
        // What a cell cannot hold has no mean, and fades with the square of the spread.
        let share = 1.0 / (1.0 + (spread / width).powi(2));
        visit(Origin::Cell(cell), share * self.surplus[cell]);
        for &index in space
            .vertices(cell)
            .iter()
            .flat_map(|&v| self.around.get(v as usize))
        {
            let disturbance = &self.disturbances[index as usize];
            let reach = disturbance.width + spread;
            let mut share = disturbance.width / reach;
            match disturbance.cause {
                Cause::Layer(side) => {
                    let side = &self.form.sides[side];
                    let depth = dot(&difference(side.centroid(), point), &side.normal).abs();
                    share *= (-0.5 * depth / reach).exp();
                }
                Cause::Data if disturbance.cell != cell => {
                    // Only what diffuses out of its own cell can meet this streamline.
                    share *= (spread / width).min(1.0);
                }
                Cause::Data => {}
            }
            visit(Origin::Hidden(index as usize), share * disturbance.height);
        }
    }

    /// Visits the errors in the probe's own cell.
    pub fn at(&self, cell: usize, point: Point, mut visit: impl FnMut(Origin, f64)) {
        self.visit(&self.crossing(cell), point, 0.0, &mut visit);
    }

    /// Visits the errors along the streamline that ends at the probe.
    pub fn follow(
        &self,
        cell: usize,
        mut point: Point,
        mut visit: impl FnMut(Origin, f64),
    ) -> Result<(), Error> {
        let mut crossing = self.crossing(cell);
        let (mut variance, mut survival, length) = (0.0, 1.0, self.length);
        for step in 0..MOST_STEPS {
            let mut faded = |origin, size: f64| visit(origin, survival * size);
            self.visit(&crossing, point, f64::sqrt(variance), &mut faded);
            let summary = self.reference.system.summary(crossing.cell);
            let rate = |beta: Point| crossing.fastest(|slope| dot(slope, &beta).abs());
            let mut beta = self.velocity(crossing.cell, point)?;
            if step == 0
                && rate(beta) < summary.diffusion * crossing.fastest(|slope| dot(slope, slope))
            {
                // On a wall without slip, what arrives has diffused from the flow beside it.
                point = centroid(self.form, cell);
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
                let (next, slack) = (
                    moved(point, -share * time, beta),
                    LEAVING * share * time * norm(&beta),
                );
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
