//! Errors that both solutions share because the mesh is too coarse to show them: layers at walls,
//! the [error of an analytic layer's form](super::analytic), and narrow features of the data.

use super::analytic::Flaw;
use super::contribution::Cause;
use super::reference::{Reference, Wall};
use super::wall_layer::WallLayer;
use crate::coefficient::Coefficient;
use crate::data::Data;
use crate::error::Error;
use crate::method::Sizes;
use crate::parallel::map_in_order;
use crate::sides::Side;
use crate::vector::{axpy, dot, finite_or_zero, norm};
use fosls_core::point::{difference, moved};
use fosls_core::{Layer, Mismatch};

/// A layer is unresolved in a cell this many widths thick. Below, the reference follows it, and it
/// would count twice. Above, it would not count at all.
const UNRESOLVED: f64 = 4.0;
/// The shear at a wall is taken over this share of the cell. Over more, the profile curves away. Over
/// much less, a velocity in single precision gives noise.
const SHEAR_DEPTH: f64 = 0.05;

/// A hidden error, in one cell.
#[derive(Clone, Copy)]
pub(super) struct Disturbance {
    pub cell: usize,
    /// The wall whose layer it is, or `None` if it is in the data.
    pub wall: Option<usize>,
    /// Its greatest size.
    pub height: f64,
    /// Its extent across the flow.
    pub width: f64,
    /// What it adds to the mean square of the error.
    pub square: f64,
}

impl Disturbance {
    pub fn cause(&self) -> Cause {
        (self.wall).map_or(Cause::DataOscillation, |_| Cause::UnresolvedLayer)
    }
}

pub(super) struct Hidden {
    /// One for each side.
    pub layers: Vec<WallLayer>,
    pub disturbances: Vec<Disturbance>,
    pub flaws: Vec<Flaw>,
}

impl Hidden {
    pub fn find(reference: &Reference) -> Result<Self, Error> {
        let system = &reference.system;
        let layers = map_in_order(system.walls.len(), |index| {
            let wall = &system.walls[index];
            match system.solution.layers().and_then(|all| all.on(&wall.side)) {
                Some(free) => reference.error_of_form(free, wall),
                None if wall.side.condition.is_some() => reference.meshed_layer(wall),
                None => Ok(WallLayer::default()),
            }
        })?;
        let mut disturbances = Vec::new();
        for (index, (wall, layer)) in system.walls.iter().zip(&layers).enumerate() {
            disturbances.push(Disturbance {
                cell: wall.side.cell,
                wall: Some(index),
                height: layer.hidden,
                width: layer.width,
                square: layer.square / system.volume,
            });
            disturbances.extend(reference.of_boundary_data(wall, layer.width)?);
        }
        for cell in 0..system.space.num_cells() {
            disturbances.extend(reference.of_cell_data(cell)?);
        }
        disturbances.retain(|disturbance| disturbance.height > 0.0);
        Ok(Self {
            flaws: reference.flaws(&layers)?,
            layers,
            disturbances,
        })
    }
}

impl Reference<'_> {
    /// The data at some depth below each point of a side, with this in place of f.
    pub(super) fn data_below(
        &self,
        side: &Side,
        depth: f64,
        f: &dyn Coefficient,
    ) -> Result<Data, Error> {
        let places = &self.system.shapes.facet.table.points;
        let points: Vec<_> = places.iter().map(|x| side.point_within(x, depth)).collect();
        let site = side.inside(self.system.space);
        Data::new(self.system.problem, f, &site, &points, 0)
    }

    /// What the reference leaves of the condition, turned into the height of a layer.
    fn meshed_layer(&self, wall: &Wall) -> Result<WallLayer, Error> {
        let (space, side) = (self.system.space, &wall.side);
        let (dim, length) = (space.dim(), self.system.sizes.scales.length);
        let depth = SHEAR_DEPTH * side.thickness;
        let below = self.data_below(side, depth, &0.0)?;
        let table = self.system.table(wall);
        let (better, mut found) = (self.solution(side.cell), WallLayer::default());
        for (q, point) in wall.points.iter().enumerate() {
            let change = difference(below.beta(q), point.beta);
            let shear = norm(&moved(change, -dot(&change, &side.normal), side.normal)) / depth;
            let shear = finite_or_zero(shear);
            let (beta, normal) = (&point.beta[..dim], &side.normal[..dim]);
            let layer =
                Layer::with_shear(point.diffusion, beta, shear, normal, point.c, length, 1)?;
            if layer.count == 0 {
                continue;
            }
            let (u, flux) = (dot(table.values(q), &better), dot(&point.fluxes, &better));
            let misfit = point.g - point.alpha * u - flux;
            let missing = match side.is_dirichlet() {
                true => point.g - u,
                false => layer.height(point.diffusion, point.alpha, misfit),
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
                axpy(&mut found.integrals, amount, &factors);
            }
        }
        Ok(found)
    }

    /// The oscillation of boundary data is treated as a step in u on a patch, which the flow carries
    /// on. `width` is that of the wall's layer.
    fn of_boundary_data(&self, wall: &Wall, width: f64) -> Result<Option<Disturbance>, Error> {
        let oscillation = wall.data_oscillation;
        if oscillation.square == 0.0 {
            return Ok(None);
        }
        let (side, size) = (&wall.side, extent(oscillation, self.system.space.dim() - 1));
        let point = &wall.points[wall.points.len() / 2];
        // The flux that a step of 1 in u drives through a patch of that size.
        let conductance = point.outflow.abs()
            + point.diffusion / size
            + (point.diffusion * (norm(&point.beta) / size + point.c.max(0.0))).sqrt();
        let mut factor = match side.is_dirichlet() {
            true => 1.0,
            false => 1.0 / (conductance + point.alpha.max(0.0)),
        };
        let height = factor * oscillation.largest;
        // Unless the flow enters, only a layer's worth of it is carried on.
        let speed = norm(&point.beta).max(f64::MIN_POSITIVE);
        let carried = match point.outflow > 0.0 && width > 0.0 {
            true => width / self.system.sizes.scales.length,
            false => (conductance / speed).min(1.0),
        };
        factor *= carried.sqrt();
        let mut plume = Mismatch::default();
        plume.integral = factor * carried.sqrt() * oscillation.integral;
        plume.square = factor * factor * oscillation.square;
        (self.plume(side.cell, plume, height, size * carried)).map(Some)
    }

    /// The data oscillation r − Π r is treated as a source that the flow carries downstream. It raises
    /// u by ∫ |r − Π r| over its cross-section and the speed at which it is cleared.
    fn of_cell_data(&self, cell: usize) -> Result<Vec<Disturbance>, Error> {
        let (summary, dim) = (self.system.summary(cell), self.system.space.dim() as i32);
        let (oscillation, mut found) = (summary.data_oscillation, Vec::new());
        if oscillation.square > 0.0 {
            let size = extent(oscillation, dim as usize);
            let (section, mut plume) = (size.powi(dim - 1), Mismatch::default());
            let height = oscillation.integral / section / summary.clearing_speed(size);
            plume.add(section, height);
            found.push(self.plume(cell, plume, height, size)?);
        }
        if summary.barrier > 0.0 {
            // The steps of neighbouring cells have one sign, so diffusion does not even them out.
            let simplex = self.system.space.simplex(cell)?;
            let section = simplex.measure()
                / simplex.diameter()
                / self.system.sizes.scales.length.powi(dim - 1);
            found.push(Disturbance {
                cell,
                wall: None,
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
        let (dim, Sizes { scales, diffusion }) = (self.system.space.dim(), self.system.sizes);
        Ok(Disturbance {
            square: section.squared_error(dim, diffusion, scales)?,
            wall: None,
            cell,
            height,
            width,
        })
    }
}

/// The side of the region that holds an oscillation r: ((∫ |r|)² / ∫ r²)^(1 / dim).
fn extent(oscillation: Mismatch, dim: usize) -> f64 {
    (oscillation.integral / oscillation.square * oscillation.integral).powf(1.0 / dim as f64)
}
