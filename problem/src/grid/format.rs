//! Tells a file's format from its first bytes, whatever its name.

use std::path::Path;

use super::file::{load, noun};
use super::{FileError, Grid, Purpose, Result, msh, vtk};
use crate::text;

const CONVERT: &str = "convert it to Gmsh's format or to VTU";

impl Grid {
    pub(crate) fn read(path: &Path, purpose: Purpose) -> Result<Self> {
        let grid =
            load(path, purpose).and_then(|bytes| Self::parse(&bytes, path.parent(), purpose));
        Ok(Self {
            path: Some(path.to_owned()),
            ..grid.map_err(|error| error.in_file(Some(path)))?
        })
    }

    /// The pieces of a `.pvtu` file are sought in `folder`.
    pub(crate) fn parse(bytes: &[u8], folder: Option<&Path>, purpose: Purpose) -> Result<Self> {
        let wide = text::decode_wide(bytes);
        let mut bytes = wide.as_ref().map_or(bytes, String::as_bytes);
        while let Some(rest) = bytes.strip_prefix(text::UTF8_MARK) {
            bytes = rest;
        }
        let start = bytes.trim_ascii_start();
        let start = start[..start.len().min(16)].to_ascii_lowercase();
        if start.starts_with(b"<") {
            return vtk::read_xml(bytes, folder, purpose);
        }
        if start
            .strip_prefix(b"#")
            .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"vtk"))
        {
            return vtk::read_legacy(bytes, purpose);
        }
        msh::read(bytes, purpose)?.ok_or_else(|| FileError::new(unknown(&start, purpose)))
    }
}

/// `start` is in lower case.
fn unknown(start: &[u8], purpose: Purpose) -> String {
    match start {
        [] => format!("the {} file is empty", noun(purpose)),
        [b'(', b'0'..=b'9', ..] => "this is a mesh in ANSYS Fluent's format, not Gmsh's; meshio writes \
             that for .msh unless it is given file_format=\"gmsh22\" (or -o gmsh22); or save as .vtu"
            .to_owned(),
        [0x89, b'h', b'd', b'f', ..] => format!("this is an HDF5 file; {CONVERT}"),
        [0x1F, 0x8B, ..] | [b'p', b'k', 3, 4, ..] => "the file is an archive; unpack it".to_owned(),
        _ => format!(
            "not a Gmsh mesh or a VTK file: there is no `$MeshFormat`, `<VTKFile` or `# vtk`; a .geo \
             file must be meshed first (gmsh -2 or gmsh -3); for another format, {CONVERT}"
        ),
    }
}
