//! Reads problem files.
//!
//! bytes → text → document → overrides → [`Problem`]. Every value keeps its [`Span`], so that a
//! check that needs the mesh can still point at the line: see [`Problem::check_dimension`],
//! [`Spanned::resolve`] and [`Spanned::error`].

mod checks;
mod document;
mod overrides;
mod problem;
mod source;
mod tables;
mod values;

use std::path::Path;

pub use problem::*;
pub use source::{InputError, Span, Spanned};

use crate::{limits, text};

type Result<T> = std::result::Result<T, InputError>;

/// Reads the problem file at `path`, with `overrides` of the form `KEY=VALUE` applied in order.
pub fn read(path: &Path, overrides: &[String]) -> Result<Problem> {
    let bytes = text::read_limited(path, limits::PROBLEM_FILE_BYTES).map_err(|error| {
        InputError::in_file(
            &path.to_string_lossy(),
            format!("cannot read the problem file: {error}"),
        )
    })?;
    parse(path, &bytes, overrides)
}

/// As [`read`], for a file at `path` that holds `bytes`.
pub fn parse(path: &Path, bytes: &[u8], overrides: &[String]) -> Result<Problem> {
    let decoded = text::decode(bytes);
    let mut root = document::parse(&path.to_string_lossy(), &decoded.text)?;
    for assignment in overrides {
        overrides::apply(&mut root, assignment)?;
    }
    let mut problem = tables::read(&root, path.parent().unwrap_or(Path::new("")))?;
    problem.check_uniqueness()?;
    if decoded.guessed {
        let note = format!(
            "{} is not UTF-8, and was read as Windows-1252",
            path.display()
        );
        problem.notes.push(note);
    }
    Ok(problem)
}
