//! Errors that both solutions share because the mesh is too coarse to show them: layers at walls,
//! the error of an analytic layer's form, and narrow features of the data.

use crate::coefficient::Coefficient;
use crate::data::Data;
use crate::error::Error;
use crate::form::Form;
use crate::outflow::FreeSide;
use crate::parallel::map_in_order;
use crate::reference::{CellSummary, Reference, Wall, WallPoint};
use crate::scales::Sizes;
use crate::sides::Side;
use crate::simplex_mesh::Point;
use crate::vector::{difference, dot, moved, norm};
use fosls_core::{Layer, Mismatch};

/// A layer is unresolved in a cell this many widths thick. Up to there, the reference follows it.
const UNRESOLVED: f64 = 4.0;
/// The shear at a wall is taken over this share of the cell.
const SHEAR_DEPTH: f64 = 0.05;
/// The form of an analytic layer is tested this many widths from the wall, and beyond the layer.
const FORM_DEPTHS: [f64; 3] = [1.0, 6.0, 11.0];

/// Why an error is hidden.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// On the side with this number.
    Layer(usize),
    Data,
}

/// A hidden error, in one cell.
#[derive(Clone, Copy)]
pub(super) struct Disturbance {
    pub cell: usize,
    pub cause: Cause,
    /// Its greatest size.
    pub height: f64,
    /// Its extent across the flow.
    pub width: f64,
    /// What it adds to the mean square of the error.
    pub square: f64,
}

/// The layer that may lie on a side.
#[derive(Clone, Copy, Default)]
pub(super) struct WallLayer {
    /// Zero if the side can have no thin layer.
    pub width: f64,
    /// Its height, resolved or not.
    pub height: f64,
    /// The part of that which neither solution has.
    pub hidden: f64,
    /// What that may add to the side's diffusive flux, convective flux and ∫ u.
    pub integrals: [f64; 3],
    /// ∫ hidden² over the layer's volume.
    square: f64,
}

pub(super) struct Hidden {
    /// One for each side.
    pub layers: Vec<WallLayer>,
    pub disturbances: Vec<Disturbance>,
}

pub(super) struct Finder<'a> {
    pub form: &'a Form,
    pub reference: &'a Reference,
    pub sizes: Sizes,
    /// Of the domain, or of the body of revolution.
    pub volume: f64,
}

impl Finder<'_> {
    pub fn find(&self) -> Result<Hidden, Error> {
        let (sides, system) = (&self.form.sides, &self.reference.system);
        let layers = map_in_order(sides.len(), |index| {
            let (side, wall) = (&sides[index], &system.walls[index]);
            match self.form.layers.as_ref().and_then(|layers| layers.on(side)) {
                Some(free) => self.error_of_form(free, wall),
                None if side.condition.is_some() => self.meshed_layer(side, wall),
                None => Ok(WallLayer::default()),
            }
        })?;
        let mut disturbances = Vec::new();
        for (index, (side, layer)) in sides.iter().zip(&layers).enumerate() {
            disturbances.push(Disturbance {
                cell: side.cell,
                cause: Cause::Layer(index),
                height: layer.hidden,
                width: layer.width,
                square: layer.square / self.volume,
            });
            disturbances.extend(self.of_boundary_data(side, &system.walls[index], layer.width)?);
        }
        for cell in 0..self.form.function_space().num_cells() {
            disturbances.extend(self.of_cell_data(cell, system.summary(cell))?);
        }
        disturbances.retain(|disturbance| disturbance.height > 0.0);
        Ok(Hidden {
            layers,
            disturbances,
        })
    }

    /// The data at some depth below each point of a side, with this in place of f.
    fn data_below(&self, side: &Side, depth: f64, f: &dyn Coefficient) -> Result<Data, Error> {
        let places = &self.reference.system.shapes.facet.table.points;
        let points: Vec<_> = places.iter().map(|x| side.point_within(x, depth)).collect();
        let site = side.inside(self.form.function_space());
        Data::with_source(&self.form.problem, f, &site, &points, 0)
    }

    /// What the reference leaves of the condition, turned into the height of a layer.
    fn meshed_layer(&self, side: &Side, wall: &Wall) -> Result<WallLayer, Error> {
        let space = self.form.function_space();
        let (dim, length) = (space.dim(), self.sizes.scales.length);
        let depth = SHEAR_DEPTH * side.thickness;
        let below = self.data_below(side, depth, &0.0)?;
        let table = &self.reference.system.shapes.sides[side.facet];
        let (better, mut found) = (self.reference.solution(side.cell), WallLayer::default());
        for (q, point) in wall.points.iter().enumerate() {
            let change = difference(below.beta(q), point.beta);
            let shear = norm(&moved(change, -dot(&change, &side.normal), side.normal)) / depth;
            let shear = if shear.is_finite() { shear } else { 0.0 };
            let (beta, normal) = (&point.beta[..dim], &side.normal[..dim]);
            let layer =
                Layer::with_shear(point.diffusion, beta, shear, normal, point.c, length, 1)?;
            if layer.count == 0 {
                continue;
            }
            let (u, flux) = (dot(table.values(q), &better), dot(&point.fluxes, &better));
            let missing = match side.is_dirichlet() {
                true => point.g - u,
                false => layer.height(
                    point.diffusion,
                    point.alpha,
                    point.g - point.alpha * u - flux,
                ),
            };
            let height = missing.abs() + layer.width * flux.abs() / point.diffusion;
            if height >= found.height {
                (found.height, found.width) = (height, layer.width);
            }
            if side.thickness > UNRESOLVED * layer.width {
                found.hide(point, missing.abs(), layer.width);
                let (passing, amount) = (point.outflow.abs(), point.weight * missing.abs());
                let factors = match side.is_dirichlet() {
                    true => [(point.diffusion / layer.width - passing).max(0.0), 0.0, 0.0],
                    false => [point.alpha.abs(), passing, 1.0],
                };
                crate::vector::axpy(&mut found.integrals, amount, &factors);
            }
        }
        Ok(found)
    }

    /// The layer v exp(−d / w) leaves the residual β·∇v along the wall, the change of β·n and of w
    /// over the layer, and any layer of the source.
    fn error_of_form(&self, free: &FreeSide, wall: &Wall) -> Result<WallLayer, Error> {
        let (side, width) = (&free.side, free.widest.width());
        let table = &self.reference.system.shapes.sides[side.facet];
        let better = self.reference.solution(side.cell);
        let heights: Vec<_> = (wall.points.iter().enumerate())
            .map(|(q, point)| point.g - dot(table.values(q), &better))
            .collect();
        let below = |widths| self.data_below(side, widths * width, self.form.problem.f());
        let [near, far, farther] = FORM_DEPTHS.map(below);
        let (near, far, farther) = (near?, far?, farther?);
        let mut found = WallLayer {
            width,
            ..WallLayer::default()
        };
        for (q, point) in wall.points.iter().enumerate() {
            let along = moved(point.beta, -point.outflow, side.normal);
            let change = |(other, height): (&WallPoint, &f64)| {
                let way = difference(other.position, point.position);
                let widening = (other.outflow / point.outflow - 1.0).abs();
                let change = (height - heights[q]).abs() + widening * heights[q].abs();
                change * (dot(&along, &way).abs() + point.diffusion) / dot(&way, &way)
            };
            let tangential = wall
                .points
                .iter()
                .zip(&heights)
                .map(change)
                .fold(0.0, f64::max);
            let slowing = dot(&difference(near.beta(q), point.beta), &side.normal) / width;
            // Less its linear part, which the outer solution answers.
            let source = near.f(q) - 2.0 * far.f(q) + farther.f(q);
            let residual =
                tangential + (slowing * heights[q]).abs() + std::f64::consts::E * source.abs();
            let error = free.widest.error(if residual.is_finite() {
                residual
            } else {
                tangential
            });
            found.hide(point, error, width);
            found.height = found.height.max(heights[q].abs());
        }
        Ok(found)
    }

    fn of_boundary_data(
        &self,
        side: &Side,
        wall: &Wall,
        width: f64,
    ) -> Result<Option<Disturbance>, Error> {
        let unseen = wall.unseen;
        if unseen.square == 0.0 {
            return Ok(None);
        }
        let dim = self.form.function_space().dim();
        let size = (unseen.integral / unseen.square * unseen.integral).powf(1.0 / (dim - 1) as f64);
        let point = &wall.points[wall.points.len() / 2];
        // The flux that a step of 1 in u drives through a patch of that size.
        let conductance = point.outflow.abs()
            + point.diffusion / size
            + (point.diffusion * (norm(&point.beta) / size + point.c.max(0.0))).sqrt();
        let mut factor = match side.is_dirichlet() {
            true => 1.0,
            false => 1.0 / (conductance + point.alpha.max(0.0)),
        };
        let height = factor * unseen.largest;
        // Unless the flow enters, only a layer's worth of it is carried on.
        let speed = norm(&point.beta).max(f64::MIN_POSITIVE);
        let carried = match point.outflow > 0.0 && width > 0.0 {
            true => width / self.sizes.scales.length,
            false => (conductance / speed).min(1.0),
        };
        factor *= carried.sqrt();
        let mut plume = Mismatch::default();
        (plume.integral, plume.square) = (
            factor * carried.sqrt() * unseen.integral,
            factor * factor * unseen.square,
        );
        self.plume(side.cell, plume, height, size * carried)
            .map(Some)
    }

    fn of_cell_data(&self, cell: usize, summary: &CellSummary) -> Result<Vec<Disturbance>, Error> {
        let (unseen, dim) = (summary.unseen, self.form.function_space().dim() as i32);
        let mut found = Vec::new();
        if unseen.square > 0.0 {
            let size =
                (unseen.integral / unseen.square * unseen.integral).powf(1.0 / f64::from(dim));
            let (section, mut plume) = (size.powi(dim - 1), Mismatch::default());
            let height = unseen.integral / section / summary.clearing_speed(size);
            plume.add(section, height);
            found.push(self.plume(cell, plume, height, size)?);
        }
        if summary.barrier > 0.0 {
            // The steps of neighbouring cells have one sign, so diffusion does not even them out.
            let simplex = self.form.function_space().simplex(cell)?;
            let section =
                simplex.measure() / simplex.diameter() / self.sizes.scales.length.powi(dim - 1);
            found.push(Disturbance {
                cell,
                cause: Cause::Data,
                height: summary.barrier,
                width: simplex.diameter(),
                square: summary.barrier.powi(2) * section,
            });
        }
        Ok(found)
    }

    /// Data with this cross-section, which the flow carries on.
    fn plume(
        &self,
        cell: usize,
        section: Mismatch,
        height: f64,
        width: f64,
    ) -> Result<Disturbance, Error> {
        let (dim, Sizes { scales, diffusion }) = (self.form.function_space().dim(), self.sizes);
        Ok(Disturbance {
            square: section.squared_error(dim, diffusion, scales)?,
            cause: Cause::Data,
            cell,
            height,
            width,
        })
    }
}

impl WallLayer {
    fn hide(&mut self, point: &WallPoint, height: f64, width: f64) {
        self.hidden = self.hidden.max(height);
        self.square += point.weight * 0.5 * width * height * height;
    }
}

/// The centroid of a cell.
pub(super) fn centroid(form: &Form, cell: usize) -> Point {
    let space = form.function_space();
    let share = |i: usize| f64::from(i <= space.dim()) / (space.dim() + 1) as f64;
    space.physical_points(cell..cell + 1, &[[0, 1, 2, 3].map(share)])[0]
}
