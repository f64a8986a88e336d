//! Meshes from files or arrays: [`Grid`] → [`Simplices`] (plain arrays) → the solver's mesh.

mod build;
mod curved;
mod patch;
mod seams;
mod simplices;
mod split;

use std::path::{Path, PathBuf};

use fosls_plugin::traits::Point;

use crate::grid::{Grid, Purpose, Result};
pub use patch::Patch;

/// A mesh of triangles or tetrahedra.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Simplices {
    /// 2 or 3.
    pub dim: usize,
    /// The corners of the cells, in the file's order. In 2D, z is 0.
    pub vertices: Vec<Point>,
    /// `dim + 1` indices into `vertices` for each cell.
    pub cells: Vec<usize>,
    /// The number that the file gives each cell's element. The parts of a split one share it.
    pub cell_tags: Vec<u64>,
    /// The groups of dimension `dim − 1`, by rising number.
    pub groups: Vec<Group>,
    /// The groups of dimension `dim`, by rising number.
    pub cell_groups: Vec<CellSet>,
    /// The boundary facets that are not flat.
    pub curved: Vec<Patch>,
    /// The names of all groups but those of facets, each with its dimension.
    pub other_groups: Vec<(usize, String)>,
    /// What was changed to make the file a simplex mesh.
    pub notes: Vec<String>,
    /// What may make the result differ from what the file's author meant.
    pub warnings: Vec<String>,
    /// The file, for messages.
    pub path: Option<PathBuf>,
}

/// A physical group of facets.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Group {
    /// Its physical tag.
    pub number: u32,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// `dim` indices into the vertices for each facet. Facets may be interior ones.
    pub facets: Vec<usize>,
}

/// A physical group of cells.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CellSet {
    /// Its physical tag.
    pub number: u32,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// The indices of its cells.
    pub cells: Vec<usize>,
}

impl Simplices {
    /// Splits the grid's cells of the highest dimension. Those of the next give groups of facets.
    pub fn from_grid(grid: Grid) -> Result<Self> {
        let path = grid.path.clone();
        simplices::build(grid).map_err(|error| error.in_file(path.as_deref()))
    }
}

/// Reads a mesh file in any of Gmsh's or VTK's formats.
pub fn read(path: &Path) -> Result<Simplices> {
    Simplices::from_grid(Grid::read(path, Purpose::Mesh)?)
}

/// Reads a mesh from the bytes of a file.
pub fn parse(bytes: &[u8]) -> Result<Simplices> {
    Simplices::from_grid(Grid::parse(bytes, None, Purpose::Mesh)?)
}
