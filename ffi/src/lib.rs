//! libfosls, the C ABI over `fosls-core`. `include/fosls.h` is generated from this crate.
//!
//! # Safety
//!
//! Every unsafe function here has one contract: a pointer that is not null is valid for the length
//! that comes with it, a handle is alive, and no other thread writes to either during the call.
//! The functions only pass that promise on to `arguments`, where pointers become references.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]
#![allow(non_camel_case_types, reason = "types have their C names")]

pub mod status;

pub mod element;
pub mod equation;
pub mod kernel;

pub mod cell;
pub mod facet;
pub mod prepared;

pub mod condensation;

pub mod mapped_cell;
pub mod mapped_facet;
pub mod simplex;
pub mod solution;

pub mod doerfler;
pub mod marking;
pub mod sizes;

pub mod check;
pub mod layers;
pub mod metric;

mod arguments;
