//! Assembly and the adaptive loop for −ε Δu + β·∇u + c u = f, on the kernels of [`fosls_core`].
//!
//! The algorithms are written against the [`traits`] that a toolkit implements. One implementation
//! of each comes with them, in the words of FEniCS. The paper's first example:
//!
//! ```
#![doc = include_str!("../examples/boundary_layer.rs")]
//! ```
//!
//! For a single solve, bind a [`Problem`] to a [`FunctionSpace`] in a [`Form`], then [`solve`] it,
//! or [`assemble`] it for a solver of your own.

mod adapt;
mod assemble;
mod collections;
mod conditions;
mod error;
mod estimate;
mod form;
mod function;
mod layers;
mod locator;
mod mesh;
mod problem;
mod remesh;
mod solver;
mod space;
pub mod traits;

pub use adapt::{AdaptiveSolver, Bisection, Ending, FrozenRegion, Level, Marking, Outcome};
pub use assemble::{assemble, assemble_into};
pub use conditions::{Boundary, BoundaryCondition, DirichletBC, NeumannBC, RobinBC};
pub use error::{Datum, Error};
pub use estimate::{Errors, errornorm, indicators};
pub use form::Form;
pub use fosls_core::{self, Functional, Scales, State};
pub use function::{CellFunction, Function, locate};
pub use layers::LayeredBisection;
pub use locator::*;
pub use mesh::*;
pub use problem::{Problem, Scaling};
pub use remesh::*;
pub use solver::{Multifrontal, SparseCholesky, solve, solve_with};
pub use space::FunctionSpace;
