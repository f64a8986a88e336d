//! VTK's own arrays, and the grid that they make.

use fosls_plugin::traits::Point;
use hashbrown::HashMap;

use super::kinds::{Kind, unknown_point};
use super::numbers::index;
use super::polytopes::Centres;
use crate::grid::error::limited;
use crate::grid::{
    Array, CellType, FileError, Grid, NodeIndex, Purpose, Result, Rows, Shape, require,
};
use crate::limits;
use crate::names::{fold, quoted};

/// The cell data in which meshers leave groups, in order of preference: meshio's from Gmsh, Gmsh's,
/// meshio's from Medit and Netgen, FEniCS's tutorials', OpenGeoSys's, MFEM's, and common words.
const GROUP_ARRAYS: [&str; 11] = [
    "gmsh:physical",
    "cellentityids",
    "medit:ref",
    "netgen:index",
    "name_to_read",
    "materialids",
    "attribute",
    "group",
    "region",
    "material",
    "cell_tags",
];
/// Cell data whose bits mark copies of another piece's cells (1), and hidden cells (32).
const GHOSTS: &str = "vtkGhostType";
const COPY_OR_HIDDEN: u8 = 1 | 32;

const EMPTY: i64 = 0;
const POLY_VERTEX: i64 = 2;
const POLY_LINE: i64 = 4;
const STRIP: i64 = 6;
const POLYGON: i64 = 7;
const POLYHEDRON: i64 = 42;
/// The types of the four lists of polygonal data, in the order of their cell data.
pub(super) const POLY_DATA: [i64; 4] = [POLY_VERTEX, POLY_LINE, POLYGON, STRIP];

pub(super) fn is_needed(purpose: Purpose, name: &str, rows: Rows) -> bool {
    let has_groups =
        || matches!(purpose, Purpose::Mesh) && GROUP_ARRAYS.contains(&fold(name).as_str());
    purpose.is_field(name) || rows == Rows::Cells && (name == GHOSTS || has_groups())
}

#[derive(Default)]
pub(super) struct Piece {
    pub points: Vec<Point>,
    pub types: Vec<f64>,
    /// Where each cell ends in `nodes`.
    pub ends: Vec<f64>,
    pub nodes: Vec<f64>,
    pub faces: Faces,
    pub arrays: Vec<Array>,
}

/// The faces of polyhedra. A stream is the number of faces, then each as its length and its nodes.
#[derive(Default)]
pub(super) enum Faces {
    /// Legacy files have the stream in place of the cell's nodes.
    #[default]
    AsNodes,
    /// Other cells end at −1.
    Streams { ends: Vec<f64>, streams: Vec<f64> },
    /// From VTK 9.4.
    Shared {
        cell_ends: Vec<f64>,
        faces: Vec<f64>,
        face_ends: Vec<f64>,
        nodes: Vec<f64>,
    },
}

/// One of the lists that end at `ends`.
fn list<'a>(ends: &[f64], entries: &'a [f64], which: usize) -> Option<&'a [f64]> {
    let end = index(*ends.get(which)?)?;
    let start = ends[..which].iter().rev().find(|&&end| end != -1.0);
    entries.get(start.map_or(Some(0), |&start| index(start))?..end)
}

/// Takes a list that starts with its length.
pub(super) fn take_counted<'a>(stream: &mut &'a [f64]) -> Option<&'a [f64]> {
    let length = index(*stream.split_off_first()?)?;
    stream.split_off(..length)
}

impl Piece {
    pub fn set_points(&mut self, coordinates: &[f64], dim: usize) {
        let point = |x: &[f64]| [x[0], x[1], x.get(2).copied().unwrap_or(0.0)];
        self.points = coordinates.chunks_exact(dim).map(point).collect();
    }

    pub fn add_poly_data(&mut self, cell_type: i64, ends: &[f64], nodes: &[f64]) {
        self.ends
            .extend(ends.iter().map(|end| end + self.nodes.len() as f64));
        self.types.resize(self.ends.len(), cell_type as f64);
        self.nodes.extend(nodes);
    }

    fn faces_of(&self, cell: usize) -> Option<Vec<&[f64]>> {
        let mut stream = match &self.faces {
            Faces::AsNodes => list(&self.ends, &self.nodes, cell)?,
            Faces::Streams { ends, streams } => list(ends, streams, cell)?,
            Faces::Shared {
                cell_ends,
                faces,
                face_ends,
                nodes,
            } => {
                let own = list(cell_ends, faces, cell)?.iter();
                return own
                    .map(|&face| list(face_ends, nodes, index(face)?))
                    .collect();
            }
        };
        let count = index(*stream.split_off_first()?)?;
        (0..count).map(|_| take_counted(&mut stream)).collect()
    }
}

/// A grid that grows by pieces.
pub(super) struct Pieces<'a> {
    purpose: Purpose<'a>,
    grid: Grid,
    /// By type number and count of nodes.
    kinds: HashMap<(i64, usize), Kind>,
    arrays: HashMap<(String, Rows), usize>,
    /// The cells that the file has listed so far.
    listed: usize,
    has_ghosts: bool,
}

impl<'a> Pieces<'a> {
    pub fn new(purpose: Purpose<'a>) -> Self {
        Self {
            purpose,
            grid: Grid::default(),
            kinds: HashMap::new(),
            arrays: HashMap::new(),
            listed: 0,
            has_ghosts: false,
        }
    }

    pub fn add(&mut self, mut piece: Piece) -> Result<()> {
        let (first_point, first_cell) = (self.grid.points.len(), self.grid.kinds.len());
        let (points, cells) = (piece.points.len(), piece.types.len());
        limited((first_point + points) as u64, limits::MESH_NODES, "points")?;
        require(piece.ends.len() == cells, || {
            format!(
                "there are {} cells, but {cells} cell types",
                piece.ends.len()
            )
        })?;
        for array in piece.arrays.iter().filter(|array| !array.values.is_empty()) {
            array.require_rows(array.rows.of(points, cells))?;
        }
        self.grid.in_pieces |= first_cell > 0 && cells > 0;
        self.grid.points.append(&mut piece.points);
        let centres = self.add_cells(&piece, first_point, points)?;

        for mut array in piece.arrays {
            let (values, width) = (std::mem::take(&mut array.values), array.components);
            let next = self.grid.arrays.len();
            let slot = *self
                .arrays
                .entry((array.name.clone(), array.rows))
                .or_insert(next);
            if slot == next {
                self.grid.arrays.push(array);
            }
            let whole = &mut self.grid.arrays[slot];
            if values.is_empty() {
                continue;
            }
            require(whole.components == width, || {
                format!(
                    "the components of {} differ between pieces",
                    quoted(&whole.name)
                )
            })?;
            let earlier = whole.rows.of(first_point, first_cell) * width;
            limited(
                (earlier + values.len()) as u64,
                limits::ARRAY_VALUES,
                "values in one array",
            )?;
            whole.values.resize(earlier, f64::NAN);
            if whole.rows == Rows::Points {
                whole.values.extend(values);
                centres.extend(&mut whole.values, width);
            } else {
                let rows = self.grid.tags[first_cell..]
                    .iter()
                    .map(|&tag| tag as usize - self.listed);
                whole
                    .values
                    .extend(rows.flat_map(|row| &values[row * width..][..width]));
            }
        }
        self.listed += cells;
        Ok(())
    }

    fn add_cells(&mut self, piece: &Piece, first_point: usize, points: usize) -> Result<Centres> {
        let ghosts = piece
            .arrays
            .iter()
            .find(|array| array.name == GHOSTS && array.rows == Rows::Cells);
        let (grid, mut centres, mut nodes) = (&mut self.grid, Centres::default(), Vec::new());
        for (cell, &cell_type) in piece.types.iter().enumerate() {
            let ghost = ghosts
                .and_then(|ghosts| ghosts.values.get(cell))
                .map_or(0, |&bits| bits as u8);
            self.has_ghosts |= ghost & 1 != 0;
            if ghost & COPY_OR_HIDDEN != 0 {
                continue;
            }
            let (number, cell_type) = (self.listed + cell, cell_type as i64);
            let tag = number as u64;
            let damaged =
                || FileError::new(format!("the offsets of cell {number} do not fit its lists"));
            let node = |&point: &f64| match index(point) {
                Some(point) if point < points => Ok((first_point + point) as NodeIndex),
                _ => Err(unknown_point(number, point, points)),
            };
            nodes.clear();
            if cell_type != POLYHEDRON {
                for point in list(&piece.ends, &piece.nodes, cell).ok_or_else(damaged)? {
                    nodes.push(node(point)?);
                }
            }
            match cell_type {
                EMPTY | POLY_VERTEX => {}
                POLY_LINE | STRIP => {
                    let shape = if cell_type == STRIP {
                        Shape::Triangle
                    } else {
                        Shape::Line
                    };
                    let parts = nodes.windows(shape.corners().len());
                    parts.for_each(|part| grid.push_cell(CellType::linear(shape), tag, part));
                }
                POLYGON => centres.add_polygon(grid, tag, &nodes),
                POLYHEDRON => {
                    let faces = piece.faces_of(cell).ok_or_else(damaged)?.into_iter();
                    let faces = faces.map(|face| face.iter().map(node).collect());
                    centres.add_polyhedron(grid, tag, &faces.collect::<Result<Vec<_>>>()?);
                }
                _ => {
                    let key = (cell_type, nodes.len());
                    let kind = match self.kinds.get(&key) {
                        Some(&kind) => kind,
                        None => {
                            let kind =
                                Kind::numbered(cell_type, nodes.len())?.settled(grid, &nodes);
                            *self.kinds.entry(key).or_insert(kind)
                        }
                    };
                    kind.push(grid, tag, &mut nodes);
                }
            }
            limited(grid.kinds.len() as u64, limits::MESH_ELEMENTS, "cells")?;
        }
        Ok(centres)
    }

    pub fn finish(self) -> Result<Grid> {
        let mut grid = self.grid;
        grid.require_finite_points()?;
        grid.arrays.retain(|array| array.name != GHOSTS);
        let counts = (grid.points.len(), grid.kinds.len());
        for array in grid
            .arrays
            .iter_mut()
            .filter(|array| !array.values.is_empty())
        {
            array.values.resize(
                array.rows.of(counts.0, counts.1) * array.components,
                f64::NAN,
            );
        }
        if self.has_ghosts && !grid.in_pieces {
            grid.warn_once(
                "the file has ghost cells, so it is one partition of a mesh; name the .pvtu file \
                 that lists them all",
            );
        }
        if grid.points.is_empty() {
            grid.why_no_cells = "; the file lists no points";
        }
        if let Purpose::Mesh = self.purpose {
            take_groups(&mut grid);
        }
        Ok(grid)
    }
}

fn take_groups(grid: &mut Grid) {
    let arrays = std::mem::take(&mut grid.arrays);
    let is_usable = |array: &&Array| {
        let values = &array.values;
        array.components == 1
            && !values.is_empty()
            && values.iter().all(|value| value.fract() == 0.0)
    };
    let named = |name| {
        arrays
            .iter()
            .filter(is_usable)
            .find(|array| fold(&array.name) == name)
    };
    let Some(array) = GROUP_ARRAYS.into_iter().find_map(named) else {
        return;
    };
    let least = if array.name.starts_with("gmsh") {
        1.0
    } else {
        0.0
    };
    for (cell, &number) in array.values.iter().enumerate() {
        if (least..=u32::MAX.into()).contains(&number) {
            let key = (grid.kinds[cell].shape.dim(), number as u32);
            grid.groups.entry(key).or_default().cells.push(cell as u32);
        }
    }
    grid.notes.push(format!(
        "the groups are the values of the cell data {}",
        quoted(&array.name)
    ));
}
