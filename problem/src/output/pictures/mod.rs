//! PNG pictures of a run.
//!
//! plotters draws axes, curves and text, with a built-in font. Cells are rasterised here: plotters
//! rounds their corners to pixels and gives each one colour, so it can show neither a thin layer
//! nor a polynomial.

mod axis;
mod canvas;
mod convergence;
mod field;
mod profiles;
mod section;
mod zoom;

pub(super) use convergence::write_convergence;
pub(super) use field::{write_mesh, write_solution, write_zoom, write_zoom_mesh};
pub(super) use profiles::write_lines;
