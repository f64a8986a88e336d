//! The names that [`mesh_file`](fosls_problem::mesh_file) had when it read only Gmsh's files.

pub use fosls_problem::grid::FileError as GmshError;
pub use fosls_problem::mesh_file::{Group, Simplices as GmshMesh, parse, read};
