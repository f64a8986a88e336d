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
//! A loop of your own calls the same stages:
//!
//! ```
#![doc = include_str!("../examples/stages.rs")]
//! ```
//!
//! For a single solve, bind a [`Problem`] to a [`FunctionSpace`] in a [`Form`], then [`solve`] it,
//! or [`assemble`] it for a solver of your own.

#![warn(missing_debug_implementations)]

mod adapt;
mod assemble;
mod coefficient;
mod collections;
mod conditions;
mod control;
mod cubature;
mod data;
mod debug;
mod error;
mod errornorm;
mod estimate;
mod form;
mod function;
mod locator;
mod mesh;
mod method;
mod outflow;
mod parallel;
mod problem;
mod refinement;
mod remesh;
mod scales;
mod sides;
mod simplex_mesh;
mod size;
mod solver;
mod space;
pub mod traits;
mod vector;

pub use adapt::{AdaptiveSolver, FrozenRegion, Level, Outcome};
pub use assemble::{assemble, assemble_into};
pub use conditions::{Boundary, BoundaryCondition, ConditionKind, DirichletBC, NeumannBC, RobinBC};
pub use control::{Controller, Decision, Ending, Plan, Summary};
pub use cubature::Effort;
pub use error::{Datum, Error};
#[allow(deprecated, reason = "released programs use it")]
pub use errornorm::Errors;
pub use errornorm::{TrueErrors, errornorm, indicators};
pub use estimate::{
    Approximation, Cause, Contribution, ErrorEstimate, Estimate, Flux, Goals, Places, Quantity,
    Remedy, estimate,
};
pub use form::Form;
pub use fosls_core::{self, Functional, Scales, State};
pub use function::{CellFunction, Function, locate};
pub use locator::{Locator, search};
pub use mesh::{CellGroup, CurvedFacet, FacetGroup, Mesh, MeshError};
pub use method::{Method, Outflow, Scaling};
pub use problem::Problem;
#[allow(deprecated, reason = "released programs use it")]
pub use refinement::LayeredBisection;
pub use refinement::{Bisection, Remeshing};
pub use remesh::RemeshOptions;
pub use size::{Marking, Request, request};
pub use solver::{Factor, Minimum, Multifrontal, SparseCholesky, minimize, solve, solve_with};
pub use space::FunctionSpace;
pub use sprs;
