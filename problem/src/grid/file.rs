//! The bytes of a mesh or data file.

use std::path::Path;

use super::{FileError, Purpose, Result};
use crate::{limits, text};

pub(super) fn load(path: &Path, purpose: Purpose) -> Result<Vec<u8>> {
    text::read_limited(path, limits::MESH_FILE_BYTES)
        .map_err(|error| FileError::new(format!("cannot read the {} file: {error}", noun(purpose))))
}

/// What messages call the file.
pub(super) fn noun(purpose: Purpose) -> &'static str {
    match purpose {
        Purpose::Mesh => "mesh",
        Purpose::Field(_) => "data",
    }
}
