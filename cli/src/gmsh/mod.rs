//! Reads Gmsh meshes: versions 2.2 and 4.1, ASCII and binary.
//!
//! bytes → sections → `Contents` (what the file lists) → [`GmshMesh`] (simplices and facet groups).
//! Time and memory are linear in the file's size: counts in the file only ever bound loops.
//!
//! mshio 0.4 was tried first. It reads neither version 2.2, parametric nodes nor files saved on
//! Windows, and so refuses half of `tests/data/gmsh-same`.

mod contents;
mod cursor;
mod element;
mod sections;
mod simplices;
mod version2;
mod version4;

use std::fmt;
use std::path::{Path, PathBuf};

use crate::{limits, text};

/// A mesh of triangles or tetrahedra.
#[derive(Clone, Debug, PartialEq)]
pub struct GmshMesh {
    /// 2 or 3.
    pub dim: usize,
    /// The corners of the cells, in the file's order. In 2D, z is 0.
    pub vertices: Vec<[f64; 3]>,
    /// `dim + 1` indices into `vertices` for each cell.
    pub cells: Vec<usize>,
    /// The number that the file gives each cell's element. The halves of a quadrangle share one.
    pub cell_tags: Vec<u64>,
    /// The physical groups of dimension `dim − 1`, by rising number.
    pub groups: Vec<Group>,
    /// The names of the other physical groups, each with its dimension.
    pub other_groups: Vec<(usize, String)>,
    /// What was changed to make the file a simplex mesh.
    pub notes: Vec<String>,
    /// What may make the result differ from what the file's author meant.
    pub warnings: Vec<String>,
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

/// Why a mesh file cannot be used.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub struct GmshError {
    path: Option<PathBuf>,
    place: Option<Place>,
    cause: String,
}

#[derive(Debug)]
enum Place {
    Line(usize),
    Byte(usize),
}

impl GmshError {
    fn new(cause: impl Into<String>) -> Self {
        Self {
            path: None,
            place: None,
            cause: cause.into(),
        }
    }
}

impl fmt::Display for GmshError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{}",
            self.path.as_deref().unwrap_or(Path::new("mesh")).display()
        )?;
        match self.place {
            Some(Place::Line(line)) => write!(f, ":{line}")?,
            Some(Place::Byte(byte)) => write!(f, ", byte {byte}")?,
            None => {}
        }
        write!(f, ": {}", self.cause)
    }
}

type Result<T> = std::result::Result<T, GmshError>;

/// Reads the mesh file at `path`.
pub fn read(path: &Path) -> Result<GmshMesh> {
    let read = || {
        let bytes = text::read_limited(path, limits::MESH_FILE_BYTES)
            .map_err(|error| GmshError::new(format!("cannot read the mesh file: {error}")))?;
        let contents = sections::read(&bytes)?;
        drop(bytes);
        simplices::build(contents)
    };
    read().map_err(|error| GmshError {
        path: Some(path.to_owned()),
        ..error
    })
}

/// Reads a mesh from the bytes of a file.
pub fn parse(bytes: &[u8]) -> Result<GmshMesh> {
    simplices::build(sections::read(bytes)?)
}
