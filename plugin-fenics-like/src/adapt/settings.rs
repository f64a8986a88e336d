//! The choices for an adaptive run.

use crate::conditions::Boundary;
use crate::debug::debug_as;
use crate::error::{Error, require};
use crate::estimate::Goals;
use crate::method::Method;
use crate::problem::Problem;
use crate::simplex_mesh::{Point, SimplexMesh};
use crate::size::Marking;
use crate::solver::{LinearSolver, Multifrontal};
use fosls_core::marking::DoerflerSearch;
use std::sync::Arc;

/// The unknowns for each cell of a typical mesh in 2D and in 3D, for each k.
const DOFS_PER_CELL: [&[f64]; 2] = [&[2.1, 7.2, 15.3, 26.4], &[2.4, 11.5, 30.5]];
/// The share of `max_dofs` that the first mesh may take at a degree of our choice. Near 1, the
/// true count may exceed the limit.
const FIRST_MESH: f64 = 0.8;
/// The highest degree is taken up to this many unknowns. A larger first mesh has a geometry that keeps
/// its cells small, and there that degree only costs time.
const SMALL_FIRST_MESH: f64 = 8000.0;

/// The settings of an adaptive run. With one level it is a single solve with a full report.
#[derive(Clone)]
pub struct AdaptiveSolver {
    /// `None` leaves it to the run.
    pub(super) degree: Option<usize>,
    pub(super) marking: Option<Marking>,
    pub(super) goals: Goals,
    pub(super) max_dofs: usize,
    pub(super) max_levels: usize,
    pub(super) solver: Arc<dyn LinearSolver>,
}

debug_as!(AdaptiveSolver, "AdaptiveSolver", |solver| {
    degree: solver.degree,
    marking: solver.marking,
    goals: solver.goals,
    max_dofs: solver.max_dofs,
    max_levels: solver.max_levels,
});

impl AdaptiveSolver {
    /// RT_k × P_(k+1) with k = `degree`. Without a goal it runs to a million unknowns or 200 levels.
    pub fn new(degree: usize) -> Self {
        Self {
            degree: Some(degree),
            marking: None,
            goals: Goals::default(),
            max_dofs: 1_000_000,
            max_levels: 200,
            solver: Arc::new(Multifrontal),
        }
    }

    /// A run to this [accuracy](Self::with_accuracy) that chooses its own degree.
    pub fn for_accuracy(accuracy: f64) -> Self {
        Self {
            degree: None,
            ..Self::new(0).with_accuracy(accuracy)
        }
    }

    /// Stops when the estimated errors are at most `accuracy` times their scales: the range of u for
    /// its root mean square, the probes and the means, and each flux for itself, or a hundredth of
    /// the largest if that is more.
    pub fn with_accuracy(mut self, accuracy: f64) -> Self {
        self.goals.accuracy = Some(accuracy);
        self
    }

    /// Stops at η ≤ `tolerance`, if the estimated errors of u are within it too, and within a tenth
    /// of the range of u. With an accuracy as well, both must hold.
    pub fn with_tolerance(mut self, tolerance: f64) -> Self {
        self.goals.tolerance = tolerance;
        self
    }

    /// Sets points at which u is reported and held to the goal. One just outside the mesh, as on a
    /// curved wall, takes the nearest value.
    pub fn with_probes(mut self, probes: Vec<Point>) -> Self {
        self.goals.probes = probes;
        self
    }

    /// Sets parts of the boundary whose fluxes are reported, and held to the accuracy.
    pub fn with_fluxes(mut self, parts: Vec<Boundary>) -> Self {
        self.goals.fluxes = parts;
        self
    }

    /// Sets the marking. By default it is the paper's, maximum marking with θ = 0.6, while η is the
    /// guide, and Dörfler's while the estimated error is.
    pub fn with_marking(mut self, marking: Marking) -> Self {
        self.marking = Some(marking);
        self
    }

    /// Solves no system with more unknowns.
    pub fn with_max_dofs(self, max_dofs: usize) -> Self {
        Self { max_dofs, ..self }
    }

    /// Solves on at most this many meshes.
    pub fn with_max_levels(self, max_levels: usize) -> Self {
        Self { max_levels, ..self }
    }

    /// Sets the linear solver of the least-squares systems. The error estimate always takes a
    /// direct one of its own.
    pub fn with_solver(mut self, solver: impl LinearSolver + 'static) -> Self {
        self.solver = Arc::new(solver);
        self
    }

    /// The method of every level: the problem's own, if it was [set](Problem::with_method). What that
    /// leaves open is [robust](Method::ROBUST): the inflow term with any goal, and the outflow layers
    /// with an accuracy.
    pub fn method(&self, problem: &Problem) -> Method {
        let (mut method, [outflow_is_open, inflow_is_open]) = (problem.method, problem.is_open);
        if outflow_is_open && self.goals.accuracy.is_some() {
            method.outflow = Method::ROBUST.outflow;
        }
        method.inflow_flux_term |= inflow_is_open && self.goals.is_set();
        method
    }

    /// The degree for a run from this mesh. Left to us, it is the highest that the first mesh is small
    /// enough for: closed streamlines need a high order, and layers cost about the same with any.
    pub fn degree(&self, mesh: &dyn SimplexMesh) -> usize {
        let per_cell = DOFS_PER_CELL[usize::from(mesh.dim() > 2)];
        let fits = |&degree: &usize| {
            let dofs = per_cell[degree] * mesh.num_cells() as f64;
            let is_highest = degree + 1 == per_cell.len();
            dofs <= FIRST_MESH * self.max_dofs as f64 && !(is_highest && dofs > SMALL_FIRST_MESH)
        };
        let highest = (0..per_cell.len()).rfind(fits);
        self.degree.or(highest).unwrap_or(0)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        require(self.max_levels > 0, "at least one level must be allowed")?;
        if let Some(Marking::Maximum(fraction) | Marking::Doerfler(fraction)) = self.marking {
            DoerflerSearch::new(fraction)?;
        }
        Ok(())
    }
}
