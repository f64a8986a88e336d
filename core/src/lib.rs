//! First-order-system least-squares kernels for −ε Δu + β·∇u + c u = f, without `std` or an
//! allocator.
//!
//! With the flux σ = −√ε ∇u, the method of Cai, Chen and Yang minimises
//!
//! ‖σ + √ε ∇u‖² + ‖√ε div σ + β·∇u + c u − f‖²
//!
//! over RT_k × P_(k+1). This crate sees one cell at a time and never a mesh. An [`Equation`] may
//! also have a [`Diffusivity`] K, and be axisymmetric.
//!
//! ```
//! use fosls_core::{Basis, Element, Equation, Field, Kernel, Options};
//!
//! let element = Element::new(2, 1)?; // triangles, RT_1 × P_2
//! let kernel = Kernel::new(&Basis::builtin(element), Options::default(), |len| vec![0.0; len])?;
//! let equation = Equation::new(1e-3, Field::Constant(&[1.0, 1.0])).with_f(Field::Constant(&[2.0]));
//! let vertices = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0];
//!
//! let mut matrix = [0.0; 14 * 14];
//! kernel.matrix(&equation, &vertices, &mut matrix)?;
//!
//! let mut parts = [0.0_f64; 2];
//! kernel.indicator(&equation, &vertices, &[0.0; 14], &mut parts)?;
//! assert!((parts[1] - 2.0).abs() < 1e-14); // ‖f‖² on a cell of area ½
//! # Ok::<(), fosls_core::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | integrate on affine simplices in `f64` or `f32` | [`Kernel`] |
//! | integrate one cell to a call | [`Kernel::prepare`] |
//! | work in a host's own basis | [`Basis::from_tabulation`] |
//! | differentiate with dual numbers | [`Kernel::plain`] |
//! | integrate on curved cells, quadrilaterals or hexahedra | [`MappedCell`], [`MappedFacet`] |
//! | eliminate a cell's interior unknowns | [`condensation`] |
//! | choose cells to refine | [`marking`] |
//! | mesh a boundary layer | [`Layer`] |
//! | measure a cell, or compute with points | [`Simplex`], [`point`] |
//!
//! # Conventions
//!
//! - Arrays are flat, with the last index fastest. Vertices are `[cell][vertex][axis]`.
//! - A cell's unknowns are those of σ, then those of u. Facet i is opposite vertex i.
//! - The reference simplex has its vertices at 0, e₁, …, e_d, and σ = J σ̂ / det J with the signed
//!   determinant. [`Element`] tells how neighbours agree on the built-in basis.
//! - Inputs have their exact length. Outputs may be longer, are overwritten rather than added to,
//!   and stay untouched on an error.
#![no_std]
#![cfg_attr(
    not(all(target_arch = "x86_64", target_feature = "sse2")),
    allow(dead_code, reason = "only x86 has routines for each element")
)]

mod basis;
mod boundary;
pub mod check;
pub mod condensation;
mod element;
mod equation;
mod error;
mod field;
mod geometry;
mod kernel;
mod lattice;
mod layer;
mod mapped;
pub mod marking;
mod medium;
pub mod metric;
mod norm;
pub mod outflow;
mod plain;
pub mod point;
mod quadrature;
mod scalar;
mod small_matrix;
mod solution;
mod tables;
mod tuned;

pub use basis::{Basis, Tabulation};
pub use boundary::{BoundaryTerm, Functional, Trace, is_outflow};
pub use element::{Dof, Element};
pub use equation::{Equation, Scales};
pub use error::{Error, ErrorKind, Lengths, TabulationFault};
pub use field::{Diffusivity, Field};
pub use geometry::Simplex;
pub use kernel::{Kernel, Options, Prepared};
pub use layer::{Layer, Mismatch};
pub use mapped::{MappedCell, MappedFacet};
pub use medium::Medium;
pub use norm::{ErrorNorms, peclet, streamline_weight};
pub use plain::{Facet, Plain};
pub use quadrature::Rule;
pub use scalar::{Real, Scalar};
pub use solution::{CellSolution, State};
pub use tables::Points;
pub use tuned::Simd;
