//! What a probe inherits from upstream.
//!
//! A feature that is too narrow for the mesh is smeared in both solutions alike, so their difference
//! further down says little. In truth it travels along its streamline, and fades only by diffusion
//! and reaction. So the streamline through a probe is followed back, and each unresolved feature on
//! it counts with what would be left of it.

use super::hidden::{Cause, Disturbance, centroid};
use crate::collections::Buckets;
use crate::data::Data;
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

    /// Visits the errors at one point of a streamline, each with what reaches the probe after
    /// diffusion has spread it over `spread`. Returns the share that reaches it of the cell's own.
    fn visit(
        &self,
        cell: usize,
        point: Point,
        spread: f64,
        visit: &mut impl FnMut(Origin, f64),
    ) -> f64 {
        let space = self.form.function_space();
        let beta = self.reference.system.summary(cell).beta;
        let slopes = gradients(space.dim(), space.coordinates(cell..cell + 1));
        let speed = dot(&beta, &beta).max(f64::MIN_POSITIVE);
        let across = |&slope: &Point| norm(&moved(slope, -dot(&slope, &beta) / speed, beta));
        let width = 1.0 / slopes.iter().map(across).fold(0.0, f64::max);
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
        share
    }

    /// Visits the errors in the probe's own cell.
    pub fn at(&self, cell: usize, point: Point, mut visit: impl FnMut(Origin, f64)) {
        self.visit(cell, point, 0.0, &mut visit);
    }

    /// Visits the errors along the streamline that ends at the probe.
    pub fn follow(
        &self,
        mut cell: usize,
        mut point: Point,
        mut visit: impl FnMut(Origin, f64),
    ) -> Result<(), Error> {
        let space = self.form.function_space();
        let velocity = |cell: usize, point: Point| {
            let data = Data::with_source(
                &self.form.problem,
                &0.0,
                &space.site(cell..cell + 1),
                &[point],
                0,
            );
            data.map(|data| data.beta(0))
        };
        let (mut variance, mut survival, length) = (0.0, 1.0, self.length);
        for step in 0..MOST_STEPS {
            let mut faded = |origin, size: f64| visit(origin, survival * size);
            self.visit(cell, point, f64::sqrt(variance), &mut faded);
            let summary = self.reference.system.summary(cell);
            let slopes = gradients(space.dim(), space.coordinates(cell..cell + 1));
            let fastest =
                |rate: &dyn Fn(&Point) -> f64| slopes.iter().map(rate).fold(0.0, f64::max);
            let mixing = summary.diffusion * fastest(&|slope| dot(slope, slope));
            let mut beta = velocity(cell, point)?;
            if step == 0 && fastest(&|slope| dot(slope, &beta).abs()) < mixing {
                // On a wall without slip, what arrives has diffused from the flow beside it.
                point = centroid(self.form, cell);
                beta = velocity(cell, point)?;
            }
            let time = STEP / fastest(&|slope| dot(slope, &beta).abs());
            variance += 2.0 * summary.diffusion * time;
            survival *= (-summary.c.max(0.0) * time).exp();
            if !(variance < length * length && survival > FADED) {
                break;
            }
            // The midpoint rule, within the mesh.
            for share in [0.5, 1.0] {
                let next = moved(point, -share * time, beta);
                let found = space.locator().nearest(space.mesh(), next);
                let Some((within, weights, _)) =
                    found.filter(|found| found.2 <= LEAVING * share * time * norm(&beta))
                else {
                    return Ok(());
                };
                let next = space
                    .simplex(within)?
                    .point(&space.mesh_order(within).map(|i| weights[i]));
                match share < 1.0 {
                    true => beta = velocity(within, next)?,
                    false => (cell, point) = (within, next),
                }
            }
        }
        Ok(())
    }
}
