//! Reads problem files.
//!
//! bytes → text → [`Settings`] → overrides → [`Problem`]. Every value keeps its [`Span`], so that a
//! check that needs the mesh can still point at the line: see [`Problem::check_dimension`],
//! [`Spanned::resolve`] and [`Spanned::error`].

mod checks;
mod datum;
mod datum_reader;
mod document;
mod groups;
mod lists;
mod mesh_table;
mod output_table;
mod overrides;
mod parameters;
mod problem;
mod settings;
mod source;
mod tables;
mod values;

use std::path::Path;

pub use datum::{Datum, FieldFile, Function, Shape};
pub use problem::{
    Adapt, Boundary, Condition, Functional, Line, Marking, MeshSource, Method, Outflow, Problem,
    Refinement, Scaling, Selector, Zoom,
};
pub use settings::{Setting, Settings};
pub use source::{InputError, Span, Spanned};

type Result<T> = std::result::Result<T, InputError>;

/// Reads the problem file at `path`, with `overrides` of the form `KEY=VALUE` applied in order.
pub fn read(path: &Path, overrides: &[String]) -> Result<Problem> {
    overridden(Settings::from_file(path)?, overrides)
}

/// As [`read`], for a file at `path` that holds `bytes`.
pub fn parse(path: &Path, bytes: &[u8], overrides: &[String]) -> Result<Problem> {
    overridden(Settings::from_bytes(path, bytes)?, overrides)
}

fn overridden(mut settings: Settings, overrides: &[String]) -> Result<Problem> {
    overrides
        .iter()
        .try_for_each(|assignment| settings.assign(assignment))?;
    settings.problem()
}
