//! Points, cells of any usual type, groups and data, as a file lists them.
//!
//! bytes → [`Grid`] → a [mesh](crate::mesh_file) or a [field](crate::field). Time and memory follow
//! what a file holds: the counts that it claims only ever bound loops.

mod arrays;
mod cell_type;
mod cursor;
mod error;
mod file;
mod format;
mod interpolation;
mod msh;
mod shape;
mod vtk;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use fosls_plugin::search::Bounds;
use fosls_plugin::traits::Point;

use crate::names::fold;
pub(crate) use cell_type::CellType;
pub use error::FileError;
pub(crate) use error::{Result, position, require};
pub(crate) use interpolation::{Interpolation, Interpolations};
pub(crate) use shape::Shape;

/// The spread in z that still counts as flat, relative to the mesh's width. It allows for
/// coordinates that were once single precision, and changes lengths only by its square.
const FLATNESS: f64 = 1e-6;

/// The index of a point. The limit on nodes makes it fit.
pub(crate) type NodeIndex = u32;

/// The contents of a mesh or data file, or the same from arrays.
#[derive(Clone, Debug, Default)]
pub struct Grid {
    pub(crate) points: Vec<Point>,
    /// The type of each cell, of any dimension.
    pub(crate) kinds: Vec<CellType>,
    /// The number that the file gives each cell.
    pub(crate) tags: Vec<u64>,
    /// Where each cell begins in `nodes`.
    starts: Vec<usize>,
    nodes: Vec<NodeIndex>,
    /// By dimension and number.
    pub(crate) groups: BTreeMap<(usize, u32), Members>,
    pub(crate) arrays: Vec<Array>,
    /// The geometry has volumes, whether or not their cells were saved.
    pub(crate) has_volumes: bool,
    /// The file comes in pieces, each with its own copy of the points that they share.
    pub(crate) in_pieces: bool,
    /// What to add to the error for a grid without cells.
    pub(crate) why_no_cells: &'static str,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) path: Option<PathBuf>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Members {
    pub name: Option<String>,
    pub cells: Vec<u32>,
}

/// What an array has a row of values for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Rows {
    Points,
    /// Each node of each cell, so the field may jump between cells.
    CellNodes,
    Cells,
}

#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub name: String,
    pub rows: Rows,
    pub components: usize,
    /// `[row][component]`, with NaN where the file has no value. Empty unless it was asked for.
    pub values: Vec<f64>,
}

/// What a file is read for. Other data are skipped.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose<'a> {
    Mesh,
    Field(&'a str),
}

impl Purpose<'_> {
    fn is_field(self, name: &str) -> bool {
        matches!(self, Self::Field(wanted) if fold(wanted) == fold(name))
    }
}

impl Grid {
    /// Of a cell's nodes, those that its type does not use are dropped.
    fn push_cell(&mut self, kind: CellType, tag: u64, nodes: &[NodeIndex]) {
        self.kinds.push(kind);
        self.tags.push(tag);
        self.starts.push(self.nodes.len());
        self.nodes.extend_from_slice(&nodes[..kind.nodes()]);
        if kind.order == 1 && nodes.len() > kind.nodes() {
            self.warn_once(
                "some cells are of an order that cannot be interpolated, so they count as linear",
            );
        }
    }

    fn warn_once(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.to_owned());
        }
    }

    /// Leaves a cell out of every use, while the others keep their indices.
    fn discard(&mut self, cell: usize) {
        self.kinds[cell] = CellType::linear(Shape::Point);
    }

    /// A cell's rows in an array on [`Rows::CellNodes`].
    #[inline]
    pub(crate) fn node_rows(&self, cell: usize) -> Range<usize> {
        self.starts[cell]..self.starts[cell] + self.kinds[cell].nodes()
    }

    #[inline]
    pub(crate) fn nodes_of(&self, cell: usize) -> &[NodeIndex] {
        &self.nodes[self.node_rows(cell)]
    }

    #[inline]
    pub(crate) fn corners_of(&self, cell: usize) -> &[NodeIndex] {
        &self.nodes[self.starts[cell]..][..self.kinds[cell].shape.corners().len()]
    }

    #[inline]
    pub(crate) fn places(
        &self,
        nodes: &[NodeIndex],
    ) -> impl ExactSizeIterator<Item = Point> + Clone {
        nodes.iter().map(|&node| self.points[node as usize])
    }

    /// Gives each cell's nodes other numbers.
    pub(crate) fn renumber(&mut self, new: &[NodeIndex]) {
        self.nodes
            .iter_mut()
            .for_each(|node| *node = new[*node as usize]);
    }

    /// The highest dimension of any cell.
    pub(crate) fn dim(&self) -> usize {
        self.kinds
            .iter()
            .map(|kind| kind.shape.dim())
            .max()
            .unwrap_or(0)
    }

    pub(crate) fn cells_of_dim(&self, dim: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.kinds.len()).filter(move |&cell| self.kinds[cell].shape.dim() == dim)
    }

    /// Moves a 2D grid at constant z to z = 0, and returns that z unless it is zero.
    pub(crate) fn flatten(&mut self, advice: &str) -> Result<Option<f64>> {
        let corners = self
            .cells_of_dim(2)
            .flat_map(|cell| self.places(self.corners_of(cell)));
        let bounds = Bounds::around(corners);
        let ([x, y, z], low, high) = (bounds.sides(), bounds.low[2], bounds.high[2]);
        let allowed = FLATNESS * x.min(y) + 16.0 * f64::EPSILON * low.abs();
        require(z <= allowed, || {
            format!(
                "the surface is not planar at constant z: z runs from {low:?} to {high:?}; a 2D \
                 mesh must be parallel to the x-y plane; {advice}"
            )
        })?;
        self.points.iter_mut().for_each(|point| point[2] = 0.0);
        Ok((low.abs() > allowed).then_some(low))
    }
}
