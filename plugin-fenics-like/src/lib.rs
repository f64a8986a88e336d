//! Assembly and the adaptive loop.

mod mesh;
pub mod traits;

pub use mesh::{FacetGroup, Mesh, MeshError};
