//! Points and vectors of three coordinates, the last being zero in 2D.
//!
//! This is plain arithmetic for inner loops. Nothing is checked, and squares may overflow.

mod closest;
mod simplex;
mod vector;

pub use closest::closest_point;
pub use simplex::{determinant, edges_from_first, facet_coordinates, facet_distance, facet_normal};
pub use vector::{cross, difference, dot, moved, norm, plane_normal, unit};
