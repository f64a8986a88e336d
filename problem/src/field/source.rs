//! One array, its cells, and an index of them.

use std::array::from_fn;
use std::fmt;

use fosls_core::point::difference;
use fosls_plugin::search::{Bounds, BoxTree};
use fosls_plugin::traits::Point;

use super::{Wanted, choice, layer};
use crate::grid::{Array, FileError, Grid, Interpolations, Result, Rows, position, require};
use crate::names::quoted;

/// Between its nodes, a cell bulges by at most this many times what they show.
const BULGE: f64 = 2.0;
/// Boxes are widened by this share of their coordinates, to hold points on the boundary.
const ROUND_OFF: f64 = 1e-14;

pub(super) struct Source {
    pub grid: Grid,
    pub array: Array,
    /// The problem's dimension.
    pub dim: usize,
    /// See [`layer::height`].
    height: f64,
    pub interpolations: Interpolations,
    /// The cells that have all their values.
    pub valued: Index,
    /// Those that lack one.
    pub blank: Index,
}

pub(super) struct Index {
    /// The grid's cell for each box.
    pub cells: Vec<u32>,
    pub tree: BoxTree,
}

impl Source {
    pub fn new(mut grid: Grid, field: &str, dim: usize, wanted: Wanted) -> Result<Self> {
        require(matches!(dim, 2 | 3), || {
            format!("a problem has dimension 2 or 3, not {dim}")
        })?;
        let array = choice::take(&mut grid, field, dim, wanted)?;
        let height = layer::height(&mut grid, dim)?;
        (grid.tags, grid.groups) = Default::default();
        let cells = grid.cells_of_dim(grid.dim());
        let interpolations = Interpolations::new(cells.clone().map(|cell| grid.kinds[cell]));
        let all_finite = array.values.iter().all(|value| value.is_finite());
        let is_finite = |row: usize| {
            array.values[row * array.components..][..array.components]
                .iter()
                .all(|value| value.is_finite())
        };
        let is_valued =
            |&cell: &u32| all_finite || rows(&grid, array.rows, cell as usize).all(is_finite);
        let (valued, blank): (Vec<_>, _) = cells.map(|cell| cell as u32).partition(is_valued);
        require(!valued.is_empty(), || {
            format!(
                "no cell has finite values of {} at all its nodes",
                quoted(&array.name)
            )
        })?;
        let [valued, blank] = [valued, blank].map(|cells| {
            let boxes = cells
                .iter()
                .map(|&cell| bounds(&grid, &interpolations, cell as usize));
            let tree = BoxTree::new(boxes.collect());
            Index { cells, tree }
        });
        Ok(Self {
            grid,
            array,
            dim,
            height,
            interpolations,
            valued,
            blank,
        })
    }

    /// Where a point of the problem is among the cells.
    #[inline]
    pub fn place(&self, [x, y, z]: Point) -> Point {
        [x, y, if self.dim == 2 { self.height } else { z }]
    }

    /// How far a point is beyond the box around all cells, as a share of its side.
    pub fn overhang(&self, point: Point) -> f64 {
        let all = self.valued.tree.bounds();
        let beyond =
            |j: usize| (all.low[j] - point[j]).max(point[j] - all.high[j]) / all.sides()[j];
        (0..self.dim).map(beyond).fold(0.0, f64::max)
    }

    /// The error for a point without a value.
    pub fn lacks(&self, point: Point, why: &str) -> FileError {
        let (name, place) = (quoted(&self.array.name), position(&point[..self.dim]));
        FileError::new(format!("the field {name} has no value at {place}: {why}"))
            .in_file(self.grid.path.as_deref())
    }

    /// What the cells cover, for a message.
    pub fn extent(&self) -> String {
        let cells = self
            .valued
            .cells
            .iter()
            .map(|&cell| self.grid.nodes_of(cell as usize));
        let all = Bounds::around(cells.flat_map(|nodes| self.grid.places(nodes)));
        let [low, high] = [all.low, all.high].map(|corner| position(&corner[..self.dim]));
        format!("from {low} to {high}")
    }
}

/// The rows of an array that belong to a cell, in the order of its nodes.
#[inline]
pub(super) fn rows(grid: &Grid, rows: Rows, cell: usize) -> impl Iterator<Item = usize> {
    let (nodes, range) = match rows {
        Rows::Points => (grid.nodes_of(cell), 0..0),
        Rows::CellNodes => (&[][..], grid.node_rows(cell)),
        Rows::Cells => (&[][..], cell..cell + 1),
    };
    nodes.iter().map(|&node| node as usize).chain(range)
}

fn bounds(grid: &Grid, interpolations: &Interpolations, cell: usize) -> Bounds {
    let (kind, mut bounds) = (
        grid.kinds[cell],
        Bounds::around(grid.places(grid.corners_of(cell))),
    );
    if kind.order > 1 {
        let places: Vec<_> = grid.places(grid.nodes_of(cell)).collect();
        let linear = interpolations.of(kind.corners_only());
        let straight: Vec<_> = linear.fit(&places).collect();
        let mut bulge = [0.0_f64; 3];
        for (&node, &place) in interpolations.of(kind).nodes.iter().zip(&places) {
            let gap = difference(place, linear.value(&straight, kind.shape.local(node)));
            bulge = from_fn(|j| bulge[j].max(BULGE * gap[j].abs()));
        }
        bounds.low = difference(bounds.low, bulge);
        bounds.high = from_fn(|j| bounds.high[j] + bulge[j]);
    }
    bounds.widened(ROUND_OFF * bounds.magnitude())
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Source")
            .field("path", &self.grid.path)
            .field("field", &self.array.name)
            .field("cells", &self.valued.cells.len())
            .finish_non_exhaustive()
    }
}
