//! REFINE: the next mesh, and the space on it.

use crate::debug::debug_as;
use crate::error::Error;
use crate::function::Function;
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::remesh::RemeshOptions;
use crate::simplex_mesh::SimplexMesh;
use crate::size::Request;
use crate::solver::LinearSolver;
use crate::space::FunctionSpace;
use fosls_core::Scales;
use fosls_core::metric::Metric;
use std::sync::Arc;

/// Neighbouring cells differ in size by at most this factor. Less wastes cells beside a layer, and
/// more leaves large cells that touch its tail.
const GRADATION: f64 = 4.0;
/// The share of `max_dofs` that a remesher aims at, as it meets its count only roughly.
const HEADROOM: f64 = 0.95;

/// What the adaptive loop knows when it asks for the next mesh.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The cells to refine.
    pub marked: &'a [bool],
    /// η_K² of each cell.
    pub indicators: &'a [f64],
    /// The solution on the current mesh.
    pub solution: &'a Function,
    /// The problem, with the scales of the whole run.
    pub problem: &'a Problem,
    /// The problem's own length and speed, even if the functional does not use them.
    pub scales: Scales<f64>,
    /// The run's linear solver, for trial solves.
    pub solver: &'a dyn LinearSolver,
    /// The most unknowns of any system that may be solved.
    pub max_dofs: usize,
    /// Whether the marks serve better than a metric: uniform refinement was asked for, k is 0,
    /// diffusion is too strong for any thin layer, or the first mesh nearly meets the goal.
    pub prefers_marks: bool,
    pub(crate) request: &'a Request<'a>,
}

debug_as!(Step<'_>, "Step", |step| { solution: step.solution, scales: step.scales, max_dofs: step.max_dofs });

impl Step<'_> {
    /// For a remesher, in place of `marked`: [`Request::metrics`]. It is computed at each call.
    pub fn metrics(&self) -> Result<Vec<Metric>, Error> {
        self.request.metrics()
    }
}

/// A way to get from one mesh to the next. The meshes need not be nested.
pub trait Refinement<M: SimplexMesh> {
    /// The next mesh. `mesh` is the run's first one, or what the previous call returned.
    fn refine(&mut self, mesh: &M, step: &Step<'_>) -> Result<M, Error>;

    /// Whether `refine` may ask for [metrics](Step::metrics), in a run whose steps all prefer marks or
    /// else in one where they need not. If not, a run to a tolerance saves most of its estimates.
    fn needs_metrics(&self, _prefers_marks: bool) -> bool {
        true
    }

    /// The space with k = `degree` on each mesh of the run, the first included. The default has the
    /// built-in basis and numbering. For a toolkit's own, see [`FunctionSpace::with_basis`].
    fn space(&mut self, mesh: Arc<M>, degree: usize) -> Result<FunctionSpace, Error>
    where
        M: 'static,
    {
        FunctionSpace::new(mesh, degree)
    }
}

/// The paper's refinement: each marked cell is bisected once.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bisection;

impl Refinement<Mesh> for Bisection {
    fn refine(&mut self, mesh: &Mesh, step: &Step<'_>) -> Result<Mesh, Error> {
        Ok(mesh.refine(step.marked)?)
    }

    fn needs_metrics(&self, _: bool) -> bool {
        false
    }
}

/// A new mesh for the step's [metric](Step::metrics), with stretched cells in every kind of layer.
///
/// Where the step [prefers marks](Step::prefers_marks), it is [`Bisection`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Remeshing;

/// The name of [`Remeshing`] in the first release.
#[deprecated(note = "use `Remeshing`")]
pub type LayeredBisection = Remeshing;

impl Remeshing {
    /// Ready for a run from any mesh.
    pub fn new() -> Self {
        Self
    }

    /// The mesh that a request asks for, in a loop of your own.
    pub fn apply(&self, mesh: &Mesh, request: &Request<'_>) -> Result<Mesh, Error> {
        match request.estimate.filter(|_| !request.plan.prefers_marks) {
            Some(last) => remesh(mesh, request, last.summary.dofs, request.plan.max_dofs),
            None => Ok(mesh.refine(&request.marked)?),
        }
    }
}

impl Refinement<Mesh> for Remeshing {
    fn refine(&mut self, mesh: &Mesh, step: &Step<'_>) -> Result<Mesh, Error> {
        if step.prefers_marks {
            return Bisection.refine(mesh, step);
        }
        let dofs = step.solution.values().len();
        remesh(mesh, step.request, dofs, step.max_dofs)
    }

    fn needs_metrics(&self, prefers_marks: bool) -> bool {
        !prefers_marks
    }
}

fn remesh(mesh: &Mesh, request: &Request<'_>, dofs: usize, max_dofs: usize) -> Result<Mesh, Error> {
    let per_cell = dofs as f64 / mesh.num_cells() as f64;
    let options = RemeshOptions::default()
        .with_gradation(GRADATION)
        .with_max_cells((HEADROOM * max_dofs as f64 / per_cell) as usize);
    Ok(mesh.remesh(&request.metrics()?, options)?)
}
