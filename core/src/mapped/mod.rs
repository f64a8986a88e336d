//! The general entry: any cell or facet, from basis values that the host has mapped to it.

mod cell;
mod facet;
mod rule;

pub use cell::MappedCell;
pub use facet::MappedFacet;
