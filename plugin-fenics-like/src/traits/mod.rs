//! What a toolkit implements to use assembly and the adaptive loop on its own data.

mod algebra;
mod coefficient;
mod dof_map;
mod mesh;
mod refinement;

pub use algebra::{Factorization, LinearSolver, MatrixSink};
pub(crate) use coefficient::sample;
pub use coefficient::{Coefficient, Enclosure, Site, Value};
pub use dof_map::DofMap;
pub use mesh::{Point, SimplexMesh};
pub use refinement::{Refinement, Step};
