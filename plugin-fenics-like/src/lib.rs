//! Assembly and the adaptive loop for −div(ε K ∇u) + β·∇u + c u = f, on the kernels of [`fosls_core`].
//!
//! The algorithms are written against the [`traits`] that a toolkit implements. One implementation
//! of each comes with them, in the words of FEniCS. The paper's first example:
//!
//! ```
#![doc = include_str!("../examples/boundary_layer.rs")]
//! ```
//!
//! For problems of your own, take [`AdaptiveSolver::for_accuracy`] with [`Remeshing`]: it chooses the
//! method, and stops on an estimate of the true error.
//!
//! For a single solve, bind a [`Problem`] to a [`FunctionSpace`] in a [`Form`], then [`solve`] it,
//! or [`assemble`] it for a solver of your own.

#![warn(missing_debug_implementations)]

mod adapt;
mod assemble;
mod assessment;
mod coefficient;
mod collections;
mod conditions;
mod data;
mod debug;
mod error;
mod estimate;
mod form;
mod function;
mod locator;
mod mesh;
mod outflow;
mod parallel;
mod problem;
mod reference;
mod refinement;
mod remesh;
mod scales;
mod sides;
mod simplex_mesh;
mod solver;
mod space;
pub mod traits;
mod vector;

pub use adapt::{AdaptiveSolver, Ending, FrozenRegion, Level, Marking, Outcome};
pub use assemble::{assemble, assemble_into};
pub use assessment::{ErrorEstimate, Flux, Quantity};
pub use conditions::{Boundary, BoundaryCondition, ConditionKind, DirichletBC, NeumannBC, RobinBC};
pub use error::{Datum, Error};
#[allow(deprecated, reason = "released programs use it")]
pub use estimate::Errors;
pub use estimate::{TrueErrors, errornorm, indicators};
pub use form::Form;
pub use fosls_core::{self, Functional, Scales, State};
pub use function::{CellFunction, Function, locate};
pub use locator::{Locator, search};
pub use mesh::{CellGroup, CurvedFacet, FacetGroup, Mesh, MeshError};
pub use problem::{Outflow, Problem, Scaling};
#[allow(deprecated, reason = "released programs use it")]
pub use refinement::LayeredBisection;
pub use refinement::{Bisection, Remeshing};
pub use remesh::RemeshOptions;
pub use solver::{Multifrontal, SparseCholesky, solve, solve_with};
pub use space::FunctionSpace;
pub use sprs;
