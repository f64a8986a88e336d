//! The plane in which a file's cells hold a 2D problem.

use fosls_plugin::search::Bounds;
use fosls_plugin::traits::Point;

use crate::grid::{FileError, Grid, Result, require};

/// Each cell of a single layer has at least this share of its thickness on both sides of the middle
/// plane. Two layers meet in that plane, and have none.
const ON_EACH_SIDE: f64 = 0.1;

/// The z at which the points of a 2D problem are sought, or 0 in 3D. Flat cells are moved to z = 0.
pub(super) fn height(grid: &mut Grid, dim: usize) -> Result<f64> {
    match (grid.dim(), dim) {
        (3, 3) => Ok(0.0),
        (2, 2) => grid.flatten("turn the data into that plane").map(|_| 0.0),
        (3, 2) => middle_of_layer(grid),
        (2, _) => Err(FileError::new(format!(
            "the file's cells are 2D, but the problem is {dim}D"
        ))),
        _ => Err(FileError::new(format!(
            "the file has no cells to interpolate on{}",
            grid.why_no_cells
        ))),
    }
}

/// A finite-volume code solves in 2D on one layer of hexahedra or prisms, or on a thin wedge.
fn middle_of_layer(grid: &Grid) -> Result<f64> {
    let cells = grid
        .cells_of_dim(3)
        .map(|cell| grid.places(grid.corners_of(cell)));
    let whole = Bounds::around(cells.clone().flatten());
    let middle = |axis: usize| 0.5 * (whole.low[axis] + whole.high[axis]);
    let is_one_layer = |axis: usize| {
        let is_inner = |corner: &Point| {
            (corner[axis] - middle(axis)).abs() < (0.5 - ON_EACH_SIDE) * whole.sides()[axis]
        };
        cells.clone().all(|corners| {
            let cell = Bounds::around(corners.clone());
            // The parts of a polyhedron end at its centre and the centre of a face.
            let is_part = corners.len() <= 5 && corners.filter(is_inner).count() <= 2;
            let thinner = (middle(axis) - cell.low[axis]).min(cell.high[axis] - middle(axis));
            is_part || thinner >= ON_EACH_SIDE * cell.sides()[axis]
        })
    };
    require(is_one_layer(2), || {
        match (0..2).find(|&axis| is_one_layer(axis)) {
        Some(axis) => format!(
            "the file's cells are one layer across {}, but a 2D problem needs one across z; turn \
             the data into the x-y plane",
            ["x", "y"][axis]
        ),
        None => "the problem is 2D, but the file's cells are 3D and more than one layer thick; save \
                 a slice at constant z"
            .to_owned(),
    }
    })?;
    Ok(middle(2))
}
