//! Walks the sections of a file, and reads those that both versions share.

use super::contents::Contents;
use super::cursor::{Binary, Cursor};
use super::{GmshError, Result, version2, version4};
use crate::names::quoted;
use crate::text;

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Two,
    Four,
}

const SAVE_AGAIN: &str = "save it as version 4.1 or 2.2 (gmsh -format msh41)";

pub(super) fn read(bytes: &[u8]) -> Result<Contents> {
    let wide = text::decode_wide(bytes);
    let mut bytes = wide.as_ref().map_or(bytes, String::as_bytes);
    while let Some(rest) = bytes.strip_prefix(text::UTF8_MARK) {
        bytes = rest;
    }
    let mut contents = Contents::new(bytes.len());
    let cursor = &mut Cursor::new(bytes);
    let mut version = None;
    let mut periodic = false;
    while let Some(line) = cursor.line() {
        // Gmsh itself ignores text between sections.
        let Some(section) = line.strip_prefix(b"$") else {
            continue;
        };
        cursor.section = section;
        let name = section.to_ascii_lowercase();
        match (name.as_slice(), version) {
            (b"meshformat", _) => version = Some(read_format(cursor)?),
            (b"nod" | b"noe", None) => {
                return Err(cursor.error(format!("MSH version 1 is not supported; {SAVE_AGAIN}")));
            }
            (b"physicalnames", _) => read_names(cursor, &mut contents)?,
            (b"nodes" | b"parametricnodes", Some(Version::Two)) => {
                version2::read_nodes(cursor, &mut contents, name != b"nodes")?;
            }
            (b"elements", Some(Version::Two)) => version2::read_elements(cursor, &mut contents)?,
            (b"entities" | b"partitionedentities", Some(Version::Four)) => {
                version4::read_entities(cursor, &mut contents, name != b"entities")?;
            }
            (b"nodes", Some(Version::Four)) => version4::read_nodes(cursor, &mut contents)?,
            (b"elements", Some(Version::Four)) => version4::read_elements(cursor, &mut contents)?,
            (b"nodes" | b"elements" | b"entities", None) => {
                return Err(cursor.error("`$MeshFormat` must come before this section"));
            }
            _ => {
                periodic |= name == b"periodic";
                cursor.skip_section()?;
                continue;
            }
        }
        cursor.end_section()?;
    }
    if version.is_none() {
        return Err(GmshError::new(match bytes.trim_ascii() {
            [] => "the mesh file is empty",
            _ => {
                "not a Gmsh mesh: there is no `$MeshFormat`; a .geo file must be meshed first \
                  (gmsh -2 or gmsh -3), and other formats converted"
            }
        }));
    }
    if periodic {
        let warning = "the mesh has a $Periodic section, but periodic conditions are not applied";
        contents.warnings.push(warning.to_owned());
    }
    Ok(contents)
}

fn read_format(cursor: &mut Cursor) -> Result<Version> {
    let version = match cursor.text_real()? {
        2.0..=2.2 => Version::Two,
        4.1 => Version::Four,
        other => {
            return Err(cursor.error(format!(
                "MSH version {other:?} is not supported; {SAVE_AGAIN}"
            )));
        }
    };
    let (file_type, data_size) = (cursor.text_size()?, cursor.text_size()?);
    cursor.rest_of_line();
    // The data size is that of a double in version 2.2, whose tags are ints, and of a size_t in 4.1.
    let size_bytes = match (file_type, version, data_size) {
        (0, ..) => {
            cursor.binary = None;
            return Ok(version);
        }
        (1, Version::Two, 8) | (1, Version::Four, 4) => 4,
        (1, Version::Four, 8) => 8,
        _ => {
            let cause =
                format!("file type {file_type} with data size {data_size} is not supported");
            return Err(cursor.error(cause));
        }
    };
    let big_endian = match cursor.raw(4, true)? {
        0x0000_0001 => true,
        0x0100_0000 => false,
        _ => return Err(cursor.error("the binary file is damaged; was it saved by a text editor?")),
    };
    cursor.binary = Some(Binary {
        big_endian,
        size_bytes,
    });
    Ok(version)
}

/// Names are text in binary files too.
fn read_names(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    let binary = cursor.binary.take();
    for _ in 0..cursor.size()? {
        let (dim, number) = (cursor.size()? as usize, cursor.int()?.unsigned_abs());
        let name = text::decode(cursor.rest_of_line());
        let unquoted = name
            .text
            .strip_prefix('"')
            .and_then(|name| name.strip_suffix('"'));
        let unquoted = unquoted.unwrap_or(&name.text);
        if name.guessed {
            let name = quoted(unquoted);
            contents.notes.push(format!(
                "the group name {name} is not UTF-8, and was read as Windows-1252"
            ));
        }
        if !unquoted.is_empty() {
            contents.names.insert((dim, number), unquoted.to_owned());
        }
    }
    cursor.binary = binary;
    Ok(())
}
