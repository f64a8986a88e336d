//! What the analytic layers add to one solution.

use super::{AnalyticLayers, FreeSide, layer_at};
use crate::data::Data;
use crate::error::Error;
use crate::simplex_mesh::Point;
use crate::vector::dot;
use fosls_core::point::moved;
use fosls_core::{CellSolution, State};
use std::sync::{Arc, OnceLock};

/// What the layers add at one point.
#[derive(Clone, Copy, Default)]
struct Addition {
    u: f64,
    gradient: Point,
    sigma: Point,
    div_sigma: f64,
}

/// The layers on top of one u_h.
pub(crate) struct SolvedLayers {
    pub layers: Arc<AnalyticLayers>,
    /// The coefficients of u_h.
    values: Arc<Vec<f64>>,
    /// u_h in the cell of each free side, from its first use on.
    outer: Vec<OnceLock<Box<CellSolution<f64>>>>,
}

impl SolvedLayers {
    pub fn new(layers: Arc<AnalyticLayers>, values: Arc<Vec<f64>>) -> Self {
        Self {
            outer: layers.free.iter().map(|_| OnceLock::new()).collect(),
            layers,
            values,
        }
    }

    fn outer(&self, free: &FreeSide) -> Result<&CellSolution<f64>, Error> {
        let (cell, free) = (free.side.cell, &self.layers.free);
        let slot = &self.outer[free.partition_point(|other| other.side.cell < cell)];
        if let Some(outer) = slot.get() {
            return Ok(outer);
        }
        let outer = self.layers.space.restrict(cell, &self.values)?;
        Ok(slot.get_or_init(|| Box::new(outer)))
    }

    /// Adds the layers to `state`, which is that of u_h at the point.
    pub fn add(&self, point: Point, state: &mut State<f64>) -> Result<(), Error> {
        let sides = self.layers.around(point);
        let addition = self.addition(point, &sides, sides.len() > 1)?;
        state.u += addition.u;
        state.grad_u = moved(state.grad_u, 1.0, addition.gradient);
        state.sigma = moved(state.sigma, 1.0, addition.sigma);
        state.div_sigma += addition.div_sigma;
        Ok(())
    }

    /// The last side's layer makes up what u_h and the other layers leave of its data.
    fn addition(
        &self,
        point: Point,
        sides: &[(&FreeSide, f64)],
        in_corner: bool,
    ) -> Result<Addition, Error> {
        let Some(((free, _), others)) = sides.split_last() else {
            return Ok(Addition::default());
        };
        let (problem, space, side) = (&self.layers.problem, &self.layers.space, &free.side);
        // In a corner, the foot on one side may lie over another facet of the next.
        let (foot, distance) = match in_corner {
            true => free.foot_on_plane(point),
            false => free.foot(point),
        };
        let data = Data::operator(problem, &side.inside(space), &[foot])?;
        let layer = layer_at(problem.epsilon, side, &data, 0).unwrap_or(free.widest);
        let here = self.addition(point, others, in_corner)?;
        let there = self.addition(foot, others, in_corner)?;
        let outer = self.outer(free)?.at(&side.simplex.barycentric(&foot)).u;
        let decay = layer.value(1.0, distance);
        let u = decay * (side.g(problem, space, &[foot])?[0] - outer - there.u);
        let (slope, root) = (u / layer.width(), problem.epsilon.sqrt());
        let conormal = data.diffused(0, side.normal);
        let blend = |here, there| moved(here, -decay, there);
        Ok(Addition {
            u: here.u + u,
            gradient: moved(blend(here.gradient, there.gradient), slope, side.normal),
            sigma: moved(blend(here.sigma, there.sigma), -root * slope, conormal),
            div_sigma: here.div_sigma
                - decay * there.div_sigma
                - root * dot(&conormal, &side.normal) * slope / layer.width(),
        })
    }
}
