//! The error of every mesh and data file.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::output::numbers::short;

/// Why a mesh or data file cannot be used.
#[derive(Clone, Debug, thiserror::Error, miette::Diagnostic)]
pub struct FileError {
    path: Option<PathBuf>,
    place: Option<Place>,
    cause: String,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    Line(usize),
    Byte(usize),
}

pub(crate) type Result<T> = std::result::Result<T, FileError>;

impl Place {
    /// The line that holds a byte.
    pub fn line_of(bytes: &[u8], position: usize) -> Self {
        let ends_line = |&i: &usize| match bytes[i] {
            b'\r' => bytes.get(i + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        Self::Line(1 + (0..position.min(bytes.len())).filter(ends_line).count())
    }
}

impl FileError {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self {
            path: None,
            place: None,
            cause: cause.into(),
        }
    }

    pub(super) fn at(self, place: Place) -> Self {
        let place = self.place.or(Some(place));
        Self { place, ..self }
    }

    /// Says where in the file the cause lies.
    pub(super) fn within(self, context: &str) -> Self {
        let cause = format!("{context}: {}", self.cause);
        Self { cause, ..self }
    }

    /// Names the file, unless the error already names one.
    pub(crate) fn in_file(self, path: Option<&Path>) -> Self {
        let path = self.path.or(path.map(Path::to_owned));
        Self { path, ..self }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let path = self.path.as_deref().unwrap_or(Path::new("mesh"));
        write!(f, "{}", path.display())?;
        match self.place {
            Some(Place::Line(line)) => write!(f, ":{line}")?,
            Some(Place::Byte(byte)) => write!(f, ", byte {byte}")?,
            None => {}
        }
        write!(f, ": {}", self.cause)
    }
}

/// Fails with the cause unless the condition holds.
pub(crate) fn require(condition: bool, cause: impl FnOnce() -> String) -> Result<()> {
    condition
        .then_some(())
        .ok_or_else(|| FileError::new(cause()))
}

/// Refuses a count of `things` that is over its limit.
pub(super) fn limited(count: u64, limit: u64, things: &str) -> Result<usize> {
    require(count <= limit, || {
        format!("the file claims {count} {things}; the limit is {limit}")
    })?;
    Ok(count as usize)
}

/// A point, for a message.
pub(crate) fn position(point: &[f64]) -> String {
    let coordinates: Vec<_> = point.iter().map(|&x| short(x, 7)).collect();
    format!("({})", coordinates.join(", "))
}
