//! The files under `--out DIR`, written from plain data.

mod arrays;
mod directory;
mod history;
mod lines;
mod nodes;
pub(crate) mod numbers;
mod pictures;
#[cfg(test)]
mod tests;
mod vtu;

use fosls_plugin::traits::{Point, SimplexMesh};

pub use arrays::{Array, Arrays};
pub use directory::{OutputDirectory, OutputError};
pub use history::{LevelRecord, TrueErrors};
pub use lines::Profile;

/// Barycentric coordinates, in the order of [`SimplexMesh::cell`]. In 2D the fourth is zero.
pub type Barycentric = [f64; 4];

/// The solution at a point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// u_h, with any analytic outflow layers.
    pub u: f64,
    /// u_h without them, which is a polynomial on each cell.
    pub outer_u: f64,
    /// σ_h ≈ −√ε K ∇u.
    pub sigma: Point,
    /// √ε σ_h ≈ −ε K ∇u.
    pub flux: Point,
    /// The estimate of u − u_h, if there is one.
    pub error: Option<f64>,
}

/// The place that gets pictures of its own.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// Its centre.
    pub at: Point,
    /// Its width and height. Without them, it is as large as the layer there.
    pub size: Option<[f64; 2]>,
}

/// The solution on one cell.
pub type CellField<'a> = Box<dyn Fn(Barycentric) -> Sample + 'a>;

/// Everything that is written about a run.
pub struct Results<'a> {
    /// The last mesh.
    pub mesh: &'a dyn SimplexMesh,
    /// The polynomial degree k + 1 of u_h.
    pub u_degree: usize,
    /// The solution on the cell with this number.
    pub on_cell: &'a (dyn Fn(usize) -> CellField<'a> + Sync),
    /// The solution at a point, or `None` outside the domain.
    pub at: &'a (dyn Fn(Point) -> Option<Sample> + Sync),
    /// The least and the greatest nodal value of u_h.
    pub u_range: [f64; 2],
    /// η_K² for each cell.
    pub squared_indicators: &'a [f64],
    /// All levels, the last of which is the one above.
    pub levels: &'a [LevelRecord],
    /// The solution along each line.
    pub lines: &'a [Profile],
    /// The zoom, if one is asked for.
    pub zoom: Option<Window>,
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
