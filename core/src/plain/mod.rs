//! Plain quadrature over any [`Scalar`](crate::Scalar), written as in the paper.

mod cell;
mod facet;
mod term;

pub use cell::Plain;
pub use facet::Facet;
pub(crate) use term::{Sample, Term};
