//! What a toolkit implements to use assembly and the adaptive loop on its own data.

pub use crate::assemble::MatrixSink;
pub use crate::coefficient::{Coefficient, Enclosure, FacetPoints, Site, Value};
pub use crate::refinement::{Refinement, Step};
pub use crate::simplex_mesh::{Point, SimplexMesh};
pub use crate::solver::{Factorization, LinearSolver};
pub use crate::space::DofMap;
