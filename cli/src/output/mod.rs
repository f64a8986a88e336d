//! The files under `--out DIR`, written from plain data.

mod directory;
mod history;
mod nodes;
pub(crate) mod numbers;
mod pictures;
#[cfg(test)]
mod tests;
mod vtu;

use fosls_plugin::traits::{Point, SimplexMesh};

pub use directory::{OutputDirectory, OutputError};
pub use history::{LevelRecord, TrueErrors};

/// Barycentric coordinates, in the order of [`SimplexMesh::cell`]. In 2D the fourth is zero.
pub type Barycentric = [f64; 4];

/// u_h and σ_h on one cell.
pub type CellField<'a> = Box<dyn Fn(Barycentric) -> (f64, Point) + 'a>;

/// Everything that is written about a run.
pub struct Results<'a> {
    /// The last mesh.
    pub mesh: &'a dyn SimplexMesh,
    /// The polynomial degree k + 1 of u_h.
    pub u_degree: usize,
    /// The solution on the cell with this number.
    pub on_cell: &'a (dyn Fn(usize) -> CellField<'a> + Sync),
    /// The least and the greatest nodal value of u_h.
    pub u_range: [f64; 2],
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
