//! The files under `--out DIR`, written from plain data.

mod directory;
mod history;
mod nodes;
mod pictures;
#[cfg(test)]
mod tests;
mod vtu;

use fosls_plugin::traits::{Point, SimplexMesh};

pub use directory::{OutputDirectory, OutputError};
pub use history::{LevelRecord, TrueErrors};

/// Barycentric coordinates, in the order of [`SimplexMesh::cell`]. In 2D the fourth is zero.
pub type Barycentric = [f64; 4];

/// A function of a cell and a point in it.
pub type Field<'a, T> = &'a (dyn Fn(usize, Barycentric) -> T + Sync);

/// Everything that is written about a run.
pub struct Results<'a> {
    /// The last mesh.
    pub mesh: &'a dyn SimplexMesh,
    /// The polynomial degree k + 1 of u_h.
    pub u_degree: usize,
    /// u_h.
    pub u: Field<'a, f64>,
    /// The least and the greatest nodal value of u_h.
    pub u_range: [f64; 2],
    /// σ_h.
    pub sigma: Field<'a, Point>,
    /// η_K² for each cell.
    pub squared_indicators: &'a [f64],
    /// All levels, the last of which is the one above.
    pub levels: &'a [LevelRecord],
}

impl Results<'_> {
    /// The positions of a cell's vertices. In 2D the fourth is the origin.
    fn corners(&self, cell: usize) -> [Point; 4] {
        let mut corners = [[0.0; 3]; 4];
        let vertices = &self.mesh.cell(cell)[..=self.mesh.dim()];
        for (corner, &vertex) in corners.iter_mut().zip(vertices) {
            *corner = self.mesh.vertex(vertex);
        }
        corners
    }
}
