//! What a toolkit implements to use assembly and the adaptive loop on its own data.

mod mesh;

pub use mesh::{Point, SimplexMesh};
