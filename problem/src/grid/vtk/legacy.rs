//! Legacy files: a head of three lines, then sections that each start with a keyword. In a binary
//! file the keywords are text, and the arrays big-endian.

use super::numbers::Scalar;
use super::piece::{POLY_DATA, Piece, Pieces, is_needed, take_counted};
use super::structured::{Extent, Spacing};
use crate::grid::cursor::{Binary, Cursor};
use crate::grid::{Array, Grid, Purpose, Result, Rows};
use crate::names::quoted;
use crate::{limits, text};

const POLY_SECTIONS: [&str; 4] = ["vertices", "lines", "polygons", "triangle_strips"];

struct Reader<'a> {
    cursor: Cursor<'a>,
    purpose: Purpose<'a>,
    piece: Piece,
    /// What the arrays that follow have rows for, and how many.
    rows: Option<(Rows, u64)>,
    extent: Option<Extent>,
    axes: Vec<Vec<f64>>,
    origin: [f64; 3],
    steps: [f64; 3],
    rotation: [f64; 9],
    /// The ends and nodes of each of [`POLY_SECTIONS`].
    poly_data: [(Vec<f64>, Vec<f64>); 4],
}

pub(in crate::grid) fn read(bytes: &[u8], purpose: Purpose) -> Result<Grid> {
    let mut reader = Reader {
        cursor: Cursor::new(bytes),
        purpose,
        piece: Piece::default(),
        rows: None,
        extent: None,
        axes: vec![vec![0.0]; 3],
        origin: [0.0; 3],
        steps: [1.0; 3],
        rotation: Spacing::UPRIGHT,
        poly_data: Default::default(),
    };
    let dataset = reader.head()?;
    while !reader.cursor.peek().is_empty() {
        reader.section()?;
    }
    let (mut piece, mut pieces) = (reader.piece, Pieces::new(purpose));
    for (cell_type, (ends, nodes)) in POLY_DATA.into_iter().zip(&reader.poly_data) {
        piece.add_poly_data(cell_type, ends, nodes);
    }
    if let Some(extent) = reader.extent {
        let spacing = match dataset.as_str() {
            "rectilinear_grid" => Spacing::Axes(reader.axes),
            "structured_points" => Spacing::Even {
                origin: reader.origin,
                steps: reader.steps,
                rotation: reader.rotation,
            },
            _ => Spacing::Listed,
        };
        piece.make_structured(extent, &spacing)?;
    }
    pieces.add(piece)?;
    pieces.finish()
}

impl Reader<'_> {
    fn keyword(&mut self) -> Result<String> {
        Ok(String::from_utf8_lossy(self.cursor.word()?).to_ascii_lowercase())
    }

    fn is_next(&self, keyword: &str) -> bool {
        self.cursor.peek().eq_ignore_ascii_case(keyword.as_bytes())
    }

    fn expect(&mut self, keyword: &str) -> Result<()> {
        match self.cursor.word()? {
            word if word.eq_ignore_ascii_case(keyword.as_bytes()) => Ok(()),
            word => Err(self.cursor.unexpected(keyword, word)),
        }
    }

    /// Returns the type of the data set.
    fn head(&mut self) -> Result<String> {
        self.cursor.section = b"the head";
        let _version = self.cursor.line();
        // The title may be blank.
        let is_mode = |line: &[u8]| {
            line.eq_ignore_ascii_case(b"ascii") || line.eq_ignore_ascii_case(b"binary")
        };
        if !self.cursor.clone().line().is_some_and(is_mode) {
            self.cursor.line();
        }
        if self.is_next("BINARY") {
            self.cursor.binary = Some(Binary {
                big_endian: true,
                size_bytes: 4,
            });
            self.cursor.word()?;
        } else {
            self.expect("ASCII")?;
        }
        self.expect("DATASET")?;
        self.keyword()
    }

    fn count(&mut self, limit: u64, things: &str) -> Result<u64> {
        let count = self.cursor.text_size()?;
        self.cursor.limited(count, limit, things)
    }

    fn reals<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = self.cursor.text_real()?;
        }
        Ok(values)
    }

    fn section(&mut self) -> Result<()> {
        self.cursor.section = self.cursor.peek();
        let keyword = self.keyword()?;
        match keyword.as_str() {
            "points" => {
                let count = self.count(limits::MESH_NODES, "points")?;
                let coordinates = self.typed_values([count, 3])?;
                self.piece.set_points(&coordinates, 3);
            }
            "cells" => (self.piece.ends, self.piece.nodes) = self.lists()?,
            "cell_types" => {
                let count = self.count(limits::MESH_ELEMENTS, "cells")?;
                self.piece.types = self.values("int", [count, 1], true)?;
            }
            "dimensions" => {
                let mut count = || self.cursor.text_size();
                self.extent = Some(Extent::new([count()?, count()?, count()?])?);
            }
            "origin" => self.origin = self.reals()?,
            "spacing" | "aspect_ratio" => self.steps = self.reals()?,
            "direction" => self.rotation = self.reals()?,
            "x_coordinates" | "y_coordinates" | "z_coordinates" => {
                let count = self.count(limits::MESH_NODES, "points")?;
                self.axes[usize::from(keyword.as_bytes()[0] - b'x')] =
                    self.typed_values([count, 1])?;
            }
            "point_data" => {
                self.rows = Some((Rows::Points, self.count(limits::MESH_NODES, "points")?))
            }
            "cell_data" => {
                self.rows = Some((Rows::Cells, self.count(limits::MESH_ELEMENTS, "cells")?))
            }
            "field" => self.field()?,
            "lookup_table" => {
                let (_name, colours) = (self.name()?, self.cursor.text_size()?);
                self.values("unsigned_char", [colours, 4], false)?;
            }
            _ => match POLY_SECTIONS.iter().position(|&section| section == keyword) {
                Some(section) => self.poly_data[section] = self.lists()?,
                None => self.attribute(&keyword)?,
            },
        }
        Ok(())
    }

    /// Where each cell ends, and the nodes. Version 5 has these two arrays, and earlier ones start
    /// each cell with its length.
    fn lists(&mut self) -> Result<(Vec<f64>, Vec<f64>)> {
        let count = self.count(limits::MESH_ELEMENTS, "cells")?;
        let length = self.cursor.text_size()?;
        if self.is_next("OFFSETS") {
            self.cursor.word()?;
            let offsets = self.typed_values([count, 1])?;
            self.expect("CONNECTIVITY")?;
            return Ok((
                offsets.into_iter().skip(1).collect(),
                self.typed_values([length, 1])?,
            ));
        }
        let stream = self.values("int", [length, 1], true)?;
        let (mut rest, mut ends, mut nodes) = (&stream[..], Vec::new(), Vec::new());
        while let Some(cell) = take_counted(&mut rest) {
            nodes.extend(cell);
            ends.push(nodes.len() as f64);
        }
        if ends.len() as u64 != count || ends.len() + nodes.len() != stream.len() {
            return Err(self
                .cursor
                .error(format!("these {length} numbers are not {count} cells")));
        }
        Ok((ends, nodes))
    }

    /// Bytes that are not plain are written as `%20`.
    fn name(&mut self) -> Result<String> {
        let (mut rest, mut name) = (self.cursor.word()?, Vec::new());
        while let Some(&byte) = rest.split_off_first() {
            let digits = rest.get(..2).and_then(|digits| str::from_utf8(digits).ok());
            let escaped = digits
                .filter(|_| byte == b'%')
                .and_then(|digits| u8::from_str_radix(digits, 16).ok());
            rest = &rest[if escaped.is_some() { 2 } else { 0 }..];
            name.push(escaped.unwrap_or(byte));
        }
        Ok(text::decode(&name).text)
    }

    fn attribute(&mut self, keyword: &str) -> Result<()> {
        let fixed = match keyword {
            "scalars" | "global_ids" | "pedigree_ids" | "edge_flags" => Some(1),
            "vectors" | "normals" => Some(3),
            "tensors6" => Some(6),
            "tensors" => Some(9),
            "color_scalars" | "texture_coordinates" => None,
            _ => {
                let expected =
                    "a keyword, unless the section before has more entries than it claims";
                return Err(self.cursor.unexpected(expected, self.cursor.section));
            }
        };
        let Some((_, count)) = self.rows else {
            return Err(self
                .cursor
                .error("POINT_DATA or CELL_DATA must come before this section"));
        };
        let name = self.name()?;
        let mut components = fixed.map_or_else(|| self.cursor.text_size(), Ok)?;
        if keyword == "color_scalars" {
            return self
                .values("unsigned_char", [count, components], false)
                .map(drop);
        }
        let scalar = self.keyword()?;
        if keyword == "scalars" {
            if self
                .cursor
                .clone()
                .rest_of_line()
                .first()
                .is_some_and(u8::is_ascii_digit)
            {
                components = self.cursor.text_size()?;
            }
            if self.is_next("LOOKUP_TABLE") {
                self.cursor.skip(2, Cursor::word)?;
            }
        }
        self.array(name, &scalar, components, count)
    }

    /// Each array is `name components rows type`.
    fn field(&mut self) -> Result<()> {
        self.name()?;
        for _ in 0..self.cursor.text_size()? {
            let name = self.name()?;
            if name != "NULL_ARRAY" {
                let (components, count) = (self.cursor.text_size()?, self.cursor.text_size()?);
                let scalar = self.keyword()?;
                self.array(name, &scalar, components, count)?;
            }
        }
        Ok(())
    }

    fn array(&mut self, name: String, scalar: &str, components: u64, count: u64) -> Result<()> {
        let rows = self.rows.map(|(rows, _)| rows);
        let keep = rows.is_some_and(|rows| is_needed(self.purpose, &name, rows));
        if keep {
            self.cursor
                .limited(components, limits::FIELD_COMPONENTS, "components")?;
        }
        let values = self.values(scalar, [count, components], keep);
        let values =
            values.map_err(|error| error.within(&format!("in the array {}", quoted(&name))))?;
        let components = components as usize;
        self.piece.arrays.extend(rows.map(|rows| Array {
            name,
            rows,
            components,
            values,
        }));
        Ok(())
    }

    fn typed_values(&mut self, shape: [u64; 2]) -> Result<Vec<f64>> {
        let scalar = self.keyword()?;
        self.values(&scalar, shape, true)
    }

    /// The numbers that follow a section's head, or none if they are not to be kept.
    fn values(
        &mut self,
        scalar: &str,
        [rows, components]: [u64; 2],
        keep: bool,
    ) -> Result<Vec<f64>> {
        let count = rows.saturating_mul(components);
        let (cursor, mut values) = (&mut self.cursor, Vec::new());
        cursor.limited(count, limits::ARRAY_VALUES, "values in one array")?;
        let is_binary = cursor.binary.is_some();
        if is_binary || scalar == "string" {
            cursor.rest_of_line();
        }
        match scalar {
            "string" if !keep => cursor.skip(count, skip_string)?,
            "bit" if !keep && is_binary => drop(cursor.take(count.div_ceil(8) as usize)?),
            _ if !keep && !is_binary => cursor.skip(count, Cursor::word)?,
            _ => {
                let scalar = Scalar::named(scalar).map_err(|error| error.at(cursor.place()))?;
                if is_binary {
                    let bytes = cursor.take((count as usize).saturating_mul(scalar.bytes()))?;
                    values = scalar.decode(if keep { bytes } else { &[] }, true);
                } else {
                    values = (0..count)
                        .map(|_| cursor.text_real())
                        .collect::<Result<_>>()?;
                }
            }
        }
        if self.is_next("METADATA") {
            self.skip_metadata(components);
        }
        Ok(values)
    }

    /// It ends at a blank line, but a component without a name has one too.
    fn skip_metadata(&mut self, components: u64) {
        self.cursor.line();
        if self.is_next("COMPONENT_NAMES") {
            self.cursor.line();
            for _ in 0..components.min(limits::FIELD_COMPONENTS) {
                self.cursor.rest_of_line();
            }
        }
        while !self.cursor.rest_of_line().is_empty() {}
    }
}

/// As text, a string is a line. In binary, its length comes first, in 8, 4, 2 or 1 bytes as the two
/// leading bits say.
fn skip_string(cursor: &mut Cursor) -> Result<()> {
    let first = cursor.clone().take(1)?[0];
    if cursor.binary.is_none() {
        cursor.rest_of_line();
        return Ok(());
    }
    let bytes = 8 >> (first >> 6);
    let length = cursor.raw(bytes, true)? & u64::MAX >> (66 - 8 * bytes);
    cursor.take(length as usize).map(drop)
}
