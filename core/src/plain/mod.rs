//! Plain quadrature over any [`Scalar`](crate::Scalar), written as in the paper.

mod cell;
mod facet;
mod host_rule;
mod mapped;
mod mapped_facet;
mod term;

pub use cell::Plain;
pub use facet::Facet;
pub use mapped::MappedCell;
pub use mapped_facet::MappedFacet;
