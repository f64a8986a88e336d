//! A grid from arrays in memory, in the terms of meshio.

use fosls_plugin::traits::Point;

use super::error::limited;
use super::vtk::{self, Kind};
use super::{Array, FileError, Grid, NodeIndex, Result, Rows, require};
use crate::limits;
use crate::names::{quoted, suggestion};

/// meshio's names, with VTK's numbers for them.
#[rustfmt::skip]
const NAMES: [(&str, i64); 28] = [
    ("vertex", 1), ("line", 3), ("triangle", 5), ("pixel", 8), ("quad", 9), ("tetra", 10),
    ("voxel", 11), ("hexahedron", 12), ("wedge", 13), ("pyramid", 14), ("line3", 21),
    ("triangle6", 22), ("quad8", 23), ("tetra10", 24), ("hexahedron20", 25), ("wedge15", 26),
    ("pyramid13", 27), ("quad9", 28), ("hexahedron27", 29), ("wedge18", 32), ("triangle7", 34),
    ("line4", 35), ("VTK_LAGRANGE_CURVE", 68), ("VTK_LAGRANGE_TRIANGLE", 69),
    ("VTK_LAGRANGE_QUADRILATERAL", 70), ("VTK_LAGRANGE_TETRAHEDRON", 71),
    ("VTK_LAGRANGE_HEXAHEDRON", 72), ("VTK_LAGRANGE_WEDGE", 73),
];

impl Grid {
    /// Points without cells. In 2D, z is constant.
    pub fn new(points: Vec<Point>) -> Result<Self> {
        limited(points.len() as u64, limits::MESH_NODES, "points")?;
        let grid = Self {
            points,
            ..Self::default()
        };
        grid.require_finite_points()?;
        Ok(grid)
    }

    pub(super) fn require_finite_points(&self) -> Result<()> {
        let bad = self
            .points
            .as_flattened()
            .iter()
            .position(|x| !x.is_finite());
        bad.map_or(Ok(()), |entry| {
            let cause = format!("point {} has a coordinate that is not finite", entry / 3);
            Err(FileError::new(cause))
        })
    }

    /// Appends cells of one type, which has meshio's name and order of the nodes. Cells are numbered
    /// from 0, through all calls.
    pub fn add_cells(&mut self, kind: &str, nodes_per_cell: usize, nodes: &[usize]) -> Result<()> {
        let mut kind = named(kind, nodes_per_cell)?;
        require(nodes.len().is_multiple_of(nodes_per_cell), || {
            format!(
                "{} nodes do not make cells of {nodes_per_cell}",
                nodes.len()
            )
        })?;
        let total = self.kinds.len() + nodes.len() / nodes_per_cell;
        limited(total as u64, limits::MESH_ELEMENTS, "cells")?;
        if let Some(entry) = nodes.iter().position(|&node| node >= self.points.len()) {
            let cell = self.kinds.len() + entry / nodes_per_cell;
            return Err(vtk::unknown_point(cell, nodes[entry], self.points.len()));
        }
        let mut own = Vec::new();
        for (index, cell) in nodes.chunks(nodes_per_cell).enumerate() {
            own.clear();
            own.extend(cell.iter().map(|&node| node as NodeIndex));
            if index == 0 {
                kind = kind.settled(self, &own);
            }
            kind.push(self, self.kinds.len() as u64, &mut own);
        }
        Ok(())
    }

    /// Puts cells in a group. Those one dimension below the mesh's are facets.
    pub fn add_group(&mut self, number: u32, name: Option<&str>, cells: &[usize]) -> Result<()> {
        let count = self.kinds.len();
        if let Some(cell) = cells.iter().find(|&&cell| cell >= count) {
            let cause = format!("group {number} holds cell {cell}, but there are only {count}");
            return Err(FileError::new(cause));
        }
        for &cell in cells {
            let key = (self.kinds[cell].shape.dim(), number);
            let members = self.groups.entry(key).or_default();
            members.name = members.name.take().or_else(|| name.map(str::to_owned));
            members.cells.push(cell as u32);
        }
        Ok(())
    }

    /// Adds a field with `[point][component]` values.
    pub fn add_point_data(
        &mut self,
        name: &str,
        components: usize,
        values: Vec<f64>,
    ) -> Result<()> {
        self.add_data(name, Rows::Points, components, values)
    }

    /// Adds a field with `[cell][component]` values, once all cells are there.
    pub fn add_cell_data(&mut self, name: &str, components: usize, values: Vec<f64>) -> Result<()> {
        self.add_data(name, Rows::Cells, components, values)
    }

    fn add_data(
        &mut self,
        name: &str,
        rows: Rows,
        components: usize,
        values: Vec<f64>,
    ) -> Result<()> {
        let array = Array {
            name: name.to_owned(),
            rows,
            components,
            values,
        };
        self.require_whole(&array)?;
        self.arrays.push(array);
        Ok(())
    }

    pub(super) fn count(&self, rows: Rows) -> usize {
        match rows {
            Rows::Points => self.points.len(),
            Rows::CellNodes => self.nodes.len(),
            Rows::Cells => self.kinds.len(),
        }
    }

    /// Checks that an array has all its rows.
    pub(crate) fn require_whole(&self, array: &Array) -> Result<()> {
        array.require_rows(self.count(array.rows))
    }
}

impl Array {
    pub(super) fn require_rows(&self, count: usize) -> Result<()> {
        let (length, components) = (self.values.len(), self.components);
        require(
            components > 0 && count.checked_mul(components) == Some(length),
            || {
                format!(
                    "{} has {length} values, but {count} {} with {components} each are expected",
                    quoted(&self.name),
                    self.rows.plural(),
                )
            },
        )
    }
}

impl Rows {
    /// The one of two numbers that applies to point or cell data.
    pub(super) fn of(self, points: usize, cells: usize) -> usize {
        if self == Self::Points { points } else { cells }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::Points => "points",
            Self::CellNodes => "nodes of cells",
            Self::Cells => "cells",
        }
    }
}

/// meshio leaves the cells that VTK lacks, such as `triangle10`, in Gmsh's order.
fn named(name: &str, nodes: usize) -> Result<Kind> {
    let vtk_number = |name: &str| {
        NAMES
            .iter()
            .find(|known| known.0 == name)
            .map(|known| known.1)
    };
    if let Some(number) = vtk_number(name) {
        return Kind::numbered(number, nodes);
    }
    let linear = name.strip_suffix(&nodes.to_string()).and_then(vtk_number);
    let shape = linear.and_then(Kind::linear_shape);
    shape
        .and_then(|shape| Kind::in_gmsh_order(shape, nodes))
        .ok_or_else(|| {
            let known = suggestion(name, &NAMES.map(|known| known.0));
            FileError::new(format!(
                "cells of type {} with {nodes} nodes are not supported; {known}",
                quoted(name)
            ))
        })
}
