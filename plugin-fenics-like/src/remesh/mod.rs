//! Remeshing of triangles and tetrahedra for a metric, by local changes. `docs/remeshing.md` has the
//! method.

mod cavity;
mod curved;
mod draft;
mod export;
mod field;
mod resize;
mod smooth;
mod swap;
mod tensor;
mod walls;

use fosls_core::metric::Metric;

use crate::mesh::{Mesh, MeshError};
use draft::{Draft, Neighbours};
use field::{SizeField, grade};

/// Each sweep halves the longest edges, and doubles the shortest.
const MAX_SWEEPS: usize = 100;
/// Keeps the numbers of cells, with those of removed ones, within `u32`.
const MOST_CELLS: usize = 1 << 28;
/// The share of the limit on cells that a metric is scaled to, since meshes miss their count a little.
const FILL: f64 = 0.85;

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

struct Remesher<'a, const D: usize> {
    draft: Draft<'a, D>,
    field: SizeField<D>,
    /// This and the rest are room for lists that last for one change.
    neighbours: Neighbours,
    cells: Vec<u32>,
    qualities: Vec<f32>,
}

impl<'a, const D: usize> Remesher<'a, D> {
    fn new(mesh: &'a Mesh, metrics: &[Metric], options: RemeshOptions) -> Self {
        let mut draft = Draft::new(mesh, options.max_cells.min(MOST_CELLS));
        draft.find_walls();
        let mut metrics = metrics.to_vec();
        if mesh.is_curved() {
            draft.fit_curves(&mut metrics);
        }
        if options.gradation.is_finite() {
            grade(&draft, &mut metrics, options.gradation);
        }
        Self {
            field: SizeField::new(&mut draft, &metrics),
            draft,
            neighbours: Neighbours::default(),
            cells: Vec::new(),
            qualities: Vec::new(),
        }
    }

    fn run(mut self) -> Result<Mesh, MeshError> {
        let limit = self.draft.max_cells;
        let excess = self.field.least_cells() / (FILL * limit.max(1) as f64);
        if excess > 1.0 {
            self.field
                .scale(&mut self.draft, excess.powf(1.0 / D as f64));
        }
        // The times at which resizing, swapping and smoothing last began.
        let mut last = [0; 3];
        let mut calm = 0;
        for sweep in 0..MAX_SWEEPS {
            let [short, long] = self.next_misfits(&mut last[0]);
            let (mut changes, mut rough, mut splits) = (0, false, 0);
            for edge in short {
                if self.collapse(edge) {
                    changes += 1;
                    rough |= edge.1 < 0.25;
                }
            }
            let mut full = false;
            for edge in long {
                if self.split(edge) {
                    splits += 1;
                    rough |= edge.1 > 2.5;
                } else {
                    full |= self.draft.num_cells() + 8 * (D - 1) > limit;
                }
            }
            changes += splits;
            let since = self.begin(&mut last[1]);
            self.swap_all(since, [0.85, 0.5][D - 2] as f32);
            if !rough || 1.0 > 0.5 {
                let since = self.begin(&mut last[2]);
                self.smooth_all(since);
            }
            calm += usize::from(!rough);
            let settled = !rough
                && (changes as f64 <= 0.002 * self.draft.num_cells() as f64
                    || calm >= 5.0 as usize);
            if full && self.draft.num_cells() <= limit || settled && self.draft.num_cells() > limit
            {
                self.field.scale(&mut self.draft, 1.15);
                calm = 0;
            } else if settled {
                break;
            }
        }
        for _ in 0..1.0 as usize {
            let since = self.begin(&mut last[1]);
            self.swap_all(since, [0.85, 0.5][D - 2] as f32);
            let since = self.begin(&mut last[2]);
            self.smooth_all(since);
        }
        for vertex in 0..self.draft.anchors.len() as u32 {
            if !self.draft.star(vertex).is_empty() {
                self.draft.settle(vertex);
            }
        }
        match self.draft.num_cells() {
            cells if cells > limit => Err(MeshError::CellLimit { limit, cells }),
            _ => Ok(self.draft.into_mesh()),
        }
    }

    fn next_misfits(&mut self, last: &mut u32) -> [Vec<resize::Measured>; 2] {
        let since = self.begin(last);
        self.misfits(since)
    }

    /// Starts a pass, and returns when the last of its kind started.
    fn begin(&mut self, last: &mut u32) -> u32 {
        self.draft.time += 1;
        std::mem::replace(last, self.draft.time)
    }
}
