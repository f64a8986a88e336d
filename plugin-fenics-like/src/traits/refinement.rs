use super::{LinearSolver, SimplexMesh};
use crate::{Error, Function, Problem};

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
    /// The run's linear solver, for trial solves.
    pub solver: &'a dyn LinearSolver,
    /// The most unknowns of any system that may be solved.
    pub max_dofs: usize,
}

/// A way to get from one mesh to the next. The meshes need not be nested.
pub trait Refinement<M: SimplexMesh> {
    /// The next mesh. `mesh` is the run's first one, or what the previous call returned.
    fn refine(&mut self, mesh: &M, step: &Step<'_>) -> Result<M, Error>;
}
