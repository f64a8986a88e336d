//! Walks the sections of a file, and reads those that all versions share.

use super::contents::{Contents, Version};
use super::{data, version2, version4};
use crate::grid::cursor::{Binary, Cursor};
use crate::grid::{Grid, Purpose, Result, Rows};
use crate::names::quoted;
use crate::text;

/// `None` for a file that is not Gmsh's.
pub(in crate::grid) fn read(bytes: &[u8], purpose: Purpose) -> Result<Option<Grid>> {
    use Version::{FourOne, FourZero, One, Two, Unknown};
    let mut contents = Contents::new(bytes.len());
    let cursor = &mut Cursor::new(bytes);
    let mut views = data::Views::default();
    while let Some(line) = cursor.line() {
        // Gmsh itself ignores text between sections.
        let Some(section) = line.strip_prefix(b"$") else {
            continue;
        };
        cursor.section = line;
        let (name, contents) = (section.to_ascii_lowercase(), &mut contents);
        match (name.as_slice(), contents.version) {
            (b"meshformat", _) => contents.version = read_format(cursor)?,
            (b"nod" | b"noe", Unknown | One) => {
                contents.version = One;
                version2::read_nodes(cursor, contents, false)?;
            }
            (b"elm", One) => version2::read_first_elements(cursor, contents)?,
            (b"physicalnames", _) => read_names(cursor, &mut contents.grid)?,
            (b"nodes" | b"parametricnodes", Two) => {
                version2::read_nodes(cursor, contents, name != b"nodes")?;
            }
            (b"elements", Two) => version2::read_elements(cursor, contents)?,
            (b"entities" | b"partitionedentities", FourZero | FourOne) => {
                version4::read_entities(cursor, contents, name != b"entities")?;
            }
            (b"nodes", FourZero | FourOne) => version4::read_nodes(cursor, contents)?,
            (b"elements", FourZero | FourOne) => version4::read_elements(cursor, contents)?,
            (b"nodes" | b"elements" | b"entities", Unknown) => {
                return Err(cursor.error("`$MeshFormat` must come before this section"));
            }
            (name, _) => {
                let rows = match name {
                    b"nodedata" => Some(Rows::Points),
                    b"elementdata" => Some(Rows::Cells),
                    b"elementnodedata" => Some(Rows::CellNodes),
                    _ => None,
                };
                match (rows, purpose) {
                    (Some(rows), Purpose::Field(_)) => {
                        views.read(cursor, contents, rows, purpose)?
                    }
                    (_, Purpose::Mesh) if name == b"periodic" => {
                        contents.grid.warn_once(PERIODIC);
                        cursor.skip_section()?;
                    }
                    _ => cursor.skip_section()?,
                }
                continue;
            }
        }
        cursor.end_section()?;
    }
    if contents.version == Unknown {
        return Ok(None);
    }
    let mut grid = contents.finish(purpose);
    views.finish(&mut grid);
    Ok(Some(grid))
}

const PERIODIC: &str = "the mesh has a $Periodic section, but periodic conditions are not applied";

fn read_format(cursor: &mut Cursor) -> Result<Version> {
    let version = match cursor.text_real()? {
        2.0..=2.2 => Version::Two,
        4.0 => Version::FourZero,
        4.1 => Version::FourOne,
        other => {
            return Err(cursor.error(format!(
                "MSH version {other:?} is not supported; save it as version 4.1 or 2.2 (gmsh -format msh41)"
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
        (1, Version::Two, 8) | (1, Version::FourOne, 4) => 4,
        (1, Version::FourZero | Version::FourOne, 8) => 8,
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
fn read_names(cursor: &mut Cursor, grid: &mut Grid) -> Result<()> {
    let binary = cursor.binary.take();
    for _ in 0..cursor.size()? {
        let (dim, number) = (cursor.size()? as usize, cursor.int()?.unsigned_abs());
        let name = text::decode(cursor.rest_of_line());
        let unquoted = data::unquoted(&name.text);
        if name.guessed {
            let name = quoted(unquoted);
            grid.notes.push(format!(
                "the group name {name} is not UTF-8, and was read as Windows-1252"
            ));
        }
        if !unquoted.is_empty() {
            grid.groups.entry((dim, number)).or_default().name = Some(unquoted.to_owned());
        }
    }
    cursor.binary = binary;
    Ok(())
}
