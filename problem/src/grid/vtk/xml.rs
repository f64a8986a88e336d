//! XML files: `.vtu`, `.vtp`, `.vts`, `.vtr` and `.vti`, and the `.pvtu` and kin that list pieces.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::Path;
use std::str::FromStr;

use super::encoding::{Compressor, Encoding, Stream};
use super::numbers::{Scalar, index};
use super::piece::{Faces, POLY_DATA, Piece, Pieces, is_needed};
use super::structured::{Extent, Spacing};
use super::tree::Element;
use crate::grid::error::{Place, limited};
use crate::grid::{Array, FileError, Grid, Purpose, Result, Rows, file, require};
use crate::names::quoted;
use crate::{limits, text};

pub(in crate::grid) fn read(bytes: &[u8], folder: Option<&Path>, purpose: Purpose) -> Result<Grid> {
    let mut pieces = Pieces::new(purpose);
    let sources = add_pieces(bytes, purpose, &mut pieces)?;
    for source in BTreeSet::from_iter(sources) {
        let folder = folder.ok_or_else(|| FileError::new("the pieces are in other files"))?;
        let path = folder.join(source);
        let read =
            file::load(&path, purpose).and_then(|bytes| add_pieces(&bytes, purpose, &mut pieces));
        let checked = read.and_then(|more| {
            require(more.is_empty(), || {
                "a piece lists pieces of its own".to_owned()
            })
        });
        checked.map_err(|error| error.in_file(Some(&path)))?;
    }
    pieces.finish()
}

/// Returns the names of the files that hold further pieces.
fn add_pieces(bytes: &[u8], purpose: Purpose, pieces: &mut Pieces) -> Result<Vec<String>> {
    // Raw appended data are not XML, so the document is cut after their tag.
    let appended = memchr::memmem::find(bytes, b"<AppendedData");
    let tag_end =
        appended.and_then(|start| Some(start + memchr::memchr(b'>', &bytes[start..])? + 1));
    let (head, tail) = bytes.split_at(tag_end.unwrap_or(bytes.len()));
    let head = str::from_utf8(head).map_or_else(|_| text::decode(head).text.into(), Cow::from);
    let root = Element::parse(&head, tag_end.is_some())?;
    require(root.name.eq_ignore_ascii_case("VTKFile"), || {
        let name = quoted(&root.name);
        format!(
            "this XML file is {name}, not `VTKFile`; convert it to VTU, with meshio or ParaView"
        )
    })?;
    let kind = root.get("type");
    let dataset = root.all(kind).next();
    let dataset = dataset.ok_or_else(|| {
        FileError::new(format!(
            "the file has no data set of its type {}",
            quoted(kind)
        ))
    })?;
    let document = Document {
        head: head.as_bytes(),
        appended: tail
            .trim_ascii_start()
            .strip_prefix(b"_")
            .unwrap_or_default(),
        is_base64: root
            .all("AppendedData")
            .any(|data| data.get("encoding") == "base64"),
        encoding: Encoding {
            header: Scalar::named(
                Some(root.get("header_type"))
                    .filter(|name| !name.is_empty())
                    .unwrap_or("UInt32"),
            )?,
            big_endian: root.get("byte_order").eq_ignore_ascii_case("BigEndian"),
            compressor: Compressor::named(root.get("compressor"))?,
        },
        purpose,
    };
    match kind {
        "UnstructuredGrid" | "PolyData" | "StructuredGrid" | "RectilinearGrid" | "ImageData" => {
            for element in dataset.all("Piece") {
                let piece = document.piece(kind, dataset, element);
                pieces.add(piece.map_err(|error| document.at(element, error))?)?;
            }
            Ok(Vec::new())
        }
        "PUnstructuredGrid" | "PPolyData" | "PStructuredGrid" | "PRectilinearGrid"
        | "PImageData" => Ok(dataset
            .all("Piece")
            .map(|piece| piece.get("Source").to_owned())
            .collect()),
        _ => {
            let last = dataset.all("DataSet").last();
            let example = last.map(|last| format!(", such as {}", quoted(last.get("file"))));
            Err(FileError::new(format!(
                "a VTK file of type {} is not read; name a single data set{}",
                quoted(kind),
                example.unwrap_or_default()
            )))
        }
    }
}

struct Document<'a> {
    head: &'a [u8],
    appended: &'a [u8],
    is_base64: bool,
    encoding: Encoding,
    purpose: Purpose<'a>,
}

impl Document<'_> {
    fn at(&self, element: &Element, error: FileError) -> FileError {
        error.at(Place::line_of(self.head, element.position))
    }

    fn piece(&self, kind: &str, dataset: &Element, element: &Element) -> Result<Piece> {
        let mut piece = Piece::default();
        let count =
            |key: &str, limit, things| limited(numbers(element, key, Some([0]))?[0], limit, things);
        let cell_count = |key: &str| count(key, limits::MESH_ELEMENTS, "cells");
        let extent = match kind {
            "UnstructuredGrid" | "PolyData" => None,
            _ => Some(Extent::from_ranges(numbers(element, "Extent", None)?)?),
        };
        let points = match extent {
            Some(extent) => extent.points(),
            None => count("NumberOfPoints", limits::MESH_NODES, "points")?,
        };
        if points > 0 && !matches!(kind, "RectilinearGrid" | "ImageData") {
            let array = arrays(element, "Points").next();
            let array = array.ok_or_else(|| FileError::new("the piece has no `Points`"))?;
            let dim = numbers(array, "NumberOfComponents", Some([3]))?[0];
            require(matches!(dim, 2 | 3), || {
                format!("the points have {dim} coordinates")
            })?;
            piece.set_points(&self.values(array, Some(points * dim))?, dim);
        }
        if kind == "UnstructuredGrid" {
            self.cells(element, cell_count("NumberOfCells")?, &mut piece)?;
        }
        for (section, cell_type) in ["Verts", "Lines", "Polys", "Strips"]
            .into_iter()
            .zip(POLY_DATA)
        {
            if kind == "PolyData"
                && let count @ 1.. = cell_count(&format!("NumberOf{section}"))?
            {
                let (ends, nodes) =
                    self.lists(element, section, ["offsets", "connectivity"], Some(count))?;
                piece.add_poly_data(cell_type, &ends, &nodes);
            }
        }
        let cells = extent.map_or(piece.types.len(), Extent::cells);
        piece
            .arrays
            .extend(self.data(element, "PointData", Rows::Points, points)?);
        piece
            .arrays
            .extend(self.data(element, "CellData", Rows::Cells, cells)?);
        if let Some(extent) = extent {
            let spacing = match kind {
                "ImageData" => Spacing::Even {
                    origin: numbers(dataset, "Origin", Some([0.0; 3]))?,
                    steps: numbers(dataset, "Spacing", Some([1.0; 3]))?,
                    rotation: numbers(dataset, "Direction", Some(Spacing::UPRIGHT))?,
                },
                "RectilinearGrid" => {
                    let axes = arrays(element, "Coordinates").zip(extent.counts);
                    Spacing::Axes(
                        axes.map(|(axis, count)| self.values(axis, Some(count)))
                            .collect::<Result<_>>()?,
                    )
                }
                _ => Spacing::Listed,
            };
            piece.make_structured(extent, &spacing)?;
        }
        Ok(piece)
    }

    fn cells(&self, element: &Element, count: usize, piece: &mut Piece) -> Result<()> {
        if count == 0 {
            return Ok(());
        }
        let lists = |names, count| self.lists(element, "Cells", names, count);
        piece.types = self.named(element, "Cells", "types", Some(count))?;
        (piece.ends, piece.nodes) = lists(["offsets", "connectivity"], Some(count))?;
        let has = |name: &str| arrays(element, "Cells").any(|array| array.get("Name") == name);
        if has("polyhedron_to_faces") {
            let (cell_ends, faces) =
                lists(["polyhedron_offsets", "polyhedron_to_faces"], Some(count))?;
            let (face_ends, nodes) = lists(["face_offsets", "face_connectivity"], None)?;
            piece.faces = Faces::Shared {
                cell_ends,
                faces,
                face_ends,
                nodes,
            };
        } else if has("faces") {
            let (ends, streams) = lists(["faceoffsets", "faces"], Some(count))?;
            piece.faces = Faces::Streams { ends, streams };
        }
        Ok(())
    }

    /// Where each of `count` lists ends, and their entries.
    fn lists(
        &self,
        element: &Element,
        section: &str,
        [ends, entries]: [&str; 2],
        count: Option<usize>,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let ends = self.named(element, section, ends, count)?;
        let total = index(ends.iter().copied().fold(0.0, f64::max));
        Ok((ends, self.named(element, section, entries, total)?))
    }

    fn named(
        &self,
        element: &Element,
        section: &str,
        name: &str,
        count: Option<usize>,
    ) -> Result<Vec<f64>> {
        let array =
            arrays(element, section).find(|array| array.get("Name").eq_ignore_ascii_case(name));
        let array =
            array.ok_or_else(|| FileError::new(format!("`{section}` has no array `{name}`")))?;
        self.values(array, count)
    }

    fn data(
        &self,
        element: &Element,
        section: &str,
        rows: Rows,
        count: usize,
    ) -> Result<Vec<Array>> {
        let read = |array: &Element| {
            let name = array.get("Name").to_owned();
            let components = numbers(array, "NumberOfComponents", Some([1]))?[0];
            let mut values = Vec::new();
            if is_needed(self.purpose, &name, rows) && count > 0 {
                let components =
                    limited(components as u64, limits::FIELD_COMPONENTS, "components")?;
                values = self.values(array, Some(count.saturating_mul(components)))?;
            }
            Ok(Array {
                name,
                rows,
                components,
                values,
            })
        };
        arrays(element, section).map(read).collect()
    }

    fn values(&self, array: &Element, count: Option<usize>) -> Result<Vec<f64>> {
        let checked = || {
            limited(
                count.unwrap_or(0) as u64,
                limits::ARRAY_VALUES,
                "values in one array",
            )?;
            let values = self.decode(array, count)?;
            let (found, count) = (values.len(), count.unwrap_or(values.len()));
            require(found == count, || {
                format!("it has {found} values, but {count} are expected")
            })?;
            Ok(values)
        };
        checked().map_err(|error: FileError| {
            let context = format!("in the array {}", quoted(array.get("Name")));
            self.at(array, error.within(&context))
        })
    }

    fn decode(&self, array: &Element, count: Option<usize>) -> Result<Vec<f64>> {
        let scalar = Scalar::named(array.get("type"))?;
        let mut text = Cow::from(array.text.trim_ascii().as_bytes());
        let mut stream = match array.get("format").to_ascii_lowercase().as_str() {
            "ascii" => return array.text.split_ascii_whitespace().map(number).collect(),
            "binary" => {
                if memchr::memchr3(b'\n', b'\r', b' ', &text).is_some() {
                    text.to_mut().retain(|byte| !byte.is_ascii_whitespace());
                }
                Stream::Base64(&text, Vec::new())
            }
            "appended" => {
                let offset: usize = numbers::<_, 1>(array, "offset", None)?[0];
                match self.appended.get(offset..).unwrap_or_default() {
                    data if self.is_base64 => Stream::Base64(data, Vec::new()),
                    data => Stream::Raw(data),
                }
            }
            other => {
                return Err(FileError::new(format!(
                    "the format {} is unknown",
                    quoted(other)
                )));
            }
        };
        let bytes = self.encoding.read(
            &mut stream,
            count.map(|count| count.saturating_mul(scalar.bytes())),
        )?;
        limited(
            (bytes.len() / scalar.bytes()) as u64,
            limits::ARRAY_VALUES,
            "values in one array",
        )?;
        Ok(scalar.decode(&bytes, self.encoding.big_endian))
    }
}

fn arrays<'a>(piece: &'a Element<'a>, section: &str) -> impl Iterator<Item = &'a Element<'a>> {
    piece
        .all(section)
        .flat_map(|section| section.all("DataArray"))
}

fn number<T: FromStr>(word: &str) -> Result<T> {
    word.parse().map_err(|_| {
        let hint = text::find_decimal_comma(word).map(|_| format!("; {}", text::DECIMAL_COMMA));
        FileError::new(format!(
            "expected a number, found {}{}",
            quoted(word),
            hint.unwrap_or_default()
        ))
    })
}

/// An attribute that is a list of numbers.
fn numbers<T: FromStr, const N: usize>(
    element: &Element,
    key: &str,
    default: Option<[T; N]>,
) -> Result<[T; N]> {
    let words = element.get(key).split_ascii_whitespace();
    let values: Result<Vec<T>> = words.map(number).collect();
    let values = values.map_err(|error| error.within(&format!("in `{key}`")))?;
    let given = if values.is_empty() {
        default
    } else {
        values.try_into().ok()
    };
    given.ok_or_else(|| FileError::new(format!("`{key}` must have {N} numbers")))
}
