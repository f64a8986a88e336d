//! Remeshing of triangles and tetrahedra for a metric, by local changes. `docs/remeshing.md` has the
//! method.

mod cavity;
mod curved;
mod draft;
mod export;
mod field;
mod fit;
mod gradation;
mod neighbours;
mod resize;
mod smooth;
mod stages;
mod swap;
mod sweeps;
mod tensor;
mod walls;

use fosls_core::metric::Metric;

use crate::mesh::{Mesh, MeshError};
use sweeps::Remesher;

/// The settings of [`Mesh::remesh`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RemeshOptions {
    gradation: f64,
    max_cells: usize,
}

impl Default for RemeshOptions {
    /// A gradation of 2.5, and at most ten million cells.
    fn default() -> Self {
        Self {
            gradation: 2.5,
            max_cells: 10_000_000,
        }
    }
}

impl RemeshOptions {
    /// The metric is refined until sizes grow by at most this factor from cell to cell, as in
    /// [`Metric::graded`]. It exceeds 1. Infinity leaves the metric as it is.
    pub fn with_gradation(self, gradation: f64) -> Self {
        Self { gradation, ..self }
    }

    /// The new mesh has at most this many cells. If the metric asks for more, all its sizes are
    /// multiplied by one factor.
    pub fn with_max_cells(self, max_cells: usize) -> Self {
        Self { max_cells, ..self }
    }
}

impl Mesh {
    /// A mesh of the same domain whose edges have about unit length in a metric, given at each
    /// vertex. Between vertices the sizes change linearly.
    ///
    /// Corners, ridges, boundary groups, groups of cells and curved boundaries are kept. Vertices
    /// and cells are numbered anew.
    ///
    /// ```
    /// use fosls_plugin::fosls_core::metric::Metric;
    /// use fosls_plugin::{Mesh, RemeshOptions, traits::SimplexMesh};
    ///
    /// // A layer of thickness 1e-7 at x = 1.
    /// let mesh = Mesh::unit_square();
    /// let across = |vertex| if mesh.vertex(vertex)[0] == 1.0 { 1e-7 } else { 0.25 };
    /// let metrics = (0..mesh.num_vertices())
    ///     .map(|vertex| Metric::layer(2, &[1.0, 0.0, 0.0], across(vertex), 0.25))
    ///     .collect::<Result<Vec<_>, _>>()?;
    /// let layered = mesh.remesh(&metrics, RemeshOptions::default())?;
    /// assert!((100..300).contains(&layered.num_cells()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn remesh(&self, metrics: &[Metric], options: RemeshOptions) -> Result<Mesh, MeshError> {
        if metrics.len() != self.vertices.len() {
            return Err(MeshError::MetricCount {
                metrics: metrics.len(),
                vertices: self.vertices.len(),
            });
        }
        if let Some(vertex) = metrics.iter().position(|metric| metric.dim() != self.dim) {
            return Err(MeshError::MetricDimension { vertex });
        }
        if options.gradation.is_nan() || options.gradation <= 1.0 {
            return Err(MeshError::Gradation);
        }
        match self.dim {
            2 => Remesher::<2>::new(self, metrics, options).run(),
            _ => Remesher::<3>::new(self, metrics, options).run(),
        }
    }
}
