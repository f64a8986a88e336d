//! The names that [`mesh_file`](crate::mesh_file) had when it read only Gmsh's files.

pub use crate::grid::FileError as GmshError;
pub use crate::mesh_file::{Group, Simplices as GmshMesh, parse, read};
