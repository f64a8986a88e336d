//! The tuned path.
//!
//! Each routine is written once over a [`Pack`](pack::Pack), the dimension and the degree. The lanes
//! hold either several cells or, for a single cell, several modes, points or matrix entries: see
//! [`Group`](group::Group).
//!
//! | Module | Computes |
//! | --- | --- |
//! | [`residual`] | load vectors, gradients and indicators |
//! | [`lowest`] | the same at the lowest order |
//! | [`matrix`] | matrices, from reference tensors |
//! | [`tiny`] | batches of the lowest-order matrices |
//! | [`pointwise`] | matrices with a K or a radius that varies |
//! | [`tiny_pointwise`] | batches of the smallest of those |
//! | [`mapped`] | everything on mapped cells |
//! | [`screen`] | the check of a batch's values |
#![allow(unsafe_code)]

#[macro_use]
mod unroll;

mod call;
mod diffusion;
mod driver;
mod factor;
mod form;
mod gram;
mod group;
mod lowest;
mod map;
mod mapped;
mod matrix;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
mod pack;
mod pointwise;
mod products;
mod residual;
mod rooted;
mod routines;
mod sampler;
mod scratch;
mod screen;
mod tiles;
mod tiny;
mod tiny_pointwise;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod twin;
mod window;
mod writer;
// Targets without SSE2 have software floats, and cannot compile the vector code.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

pub(crate) use call::{Call, Operation};
pub(crate) use form::{Data, Datum, Form, Shape};
pub(crate) use mapped::MappedCall;
pub use routines::Simd;
pub(crate) use routines::{MappedRoutines, Routines, Set};
