//! VTK's cell types.

use std::fmt::Display;

use fosls_core::point::{difference, norm};

use crate::grid::cell_type::Numbering;
use crate::grid::{CellType, FileError, Grid, Interpolation, NodeIndex, Result, Shape, require};

/// The highest order of a Lagrange cell that is recognised.
const HIGHEST_ORDER: usize = 100;

/// Type number, shape and nodes, for the types with a fixed count. The nodes that a type has beyond
/// the quadratic ones are not used.
#[rustfmt::skip]
const FIXED: [(i64, Shape, usize); 24] = [
    (1, Shape::Point, 1), (3, Shape::Line, 2), (5, Shape::Triangle, 3), (8, Shape::Quadrangle, 4),
    (9, Shape::Quadrangle, 4), (10, Shape::Tetrahedron, 4), (11, Shape::Hexahedron, 8),
    (12, Shape::Hexahedron, 8), (13, Shape::Prism, 6), (14, Shape::Pyramid, 5), (21, Shape::Line, 3),
    (22, Shape::Triangle, 6), (23, Shape::Quadrangle, 8), (24, Shape::Tetrahedron, 10),
    (25, Shape::Hexahedron, 20), (26, Shape::Prism, 15), (27, Shape::Pyramid, 13),
    (28, Shape::Quadrangle, 9), (29, Shape::Hexahedron, 27), (32, Shape::Prism, 18),
    (33, Shape::Hexahedron, 24), (34, Shape::Triangle, 7), (35, Shape::Line, 4), (37, Shape::Pyramid, 19),
];

/// The shapes of the Lagrange types, from number 68.
const LAGRANGE: [Shape; 6] = [
    Shape::Line,
    Shape::Triangle,
    Shape::Quadrangle,
    Shape::Tetrahedron,
    Shape::Hexahedron,
    Shape::Prism,
];

#[derive(Clone, Copy)]
pub(in crate::grid) struct Kind {
    cell: CellType,
    /// A pixel or voxel, whose corners come row by row.
    in_rows: bool,
}

impl Kind {
    pub fn linear_shape(number: i64) -> Option<Shape> {
        FIXED
            .iter()
            .find(|fixed| fixed.0 == number)
            .map(|fixed| fixed.1)
    }

    pub fn numbered(number: i64, nodes: usize) -> Result<Self> {
        let shape = match (FIXED.iter().find(|fixed| fixed.0 == number), number) {
            (Some(&(_, shape, count)), _) => {
                require(nodes == count, || {
                    format!("a cell of VTK type {number} has {nodes} points, not {count}")
                })?;
                shape
            }
            (_, 68..=73) => LAGRANGE[number as usize - 68],
            _ => {
                return Err(FileError::new(format!(
                    "VTK cell type {number} is not supported; ParaView's Tetrahedralize filter \
                     converts it"
                )));
            }
        };
        let cell = match (shape, nodes) {
            (Shape::Triangle, 7) | (Shape::Tetrahedron, 15) | (Shape::Pyramid, 19) => {
                Some(CellType::new(shape, 2, true, Numbering::Vtk))
            }
            (Shape::Prism, 15 | 21)
            | (Shape::Pyramid, 13)
            | (Shape::Hexahedron, 20 | 24)
            | (Shape::Quadrangle, 8)
                if number < 68 || nodes == 21 =>
            {
                Some(CellType::new(shape, 2, false, Numbering::Vtk))
            }
            _ => complete(shape, nodes, Numbering::Vtk),
        };
        let cell = cell.ok_or_else(|| {
            FileError::new(format!(
                "Lagrange {} with {nodes} points are not supported; the order must be the same in \
                 each direction",
                shape.plural()
            ))
        })?;
        let in_rows = matches!(number, 8 | 11);
        Ok(Self { cell, in_rows })
    }

    pub fn in_gmsh_order(shape: Shape, nodes: usize) -> Option<Self> {
        let in_rows = false;
        complete(shape, nodes, Numbering::Gmsh).map(|cell| Self { cell, in_rows })
    }

    /// VTK 9 swapped two edges of the Lagrange hexahedron, and meshio leaves some types in Gmsh's
    /// order. Files do not say which they follow, but the places of one cell's nodes do.
    pub fn settled(mut self, grid: &Grid, nodes: &[NodeIndex]) -> Self {
        if self.cell.order == 1 {
            return self;
        }
        let (shape, places) = (self.cell.shape, Vec::from_iter(grid.places(nodes)));
        let linear = Interpolation::new(CellType::linear(shape));
        let straight: Vec<_> = linear.fit(&places).collect();
        let misfit = |cell: CellType| -> f64 {
            let expected = cell
                .reference_nodes()
                .map(|node| linear.value(&straight, shape.local(node)));
            expected
                .zip(&places)
                .map(|(a, &b)| norm(difference(a, b)))
                .sum()
        };
        for numbering in [Numbering::Vtk8, Numbering::Gmsh] {
            let other = CellType {
                numbering,
                ..self.cell
            };
            if misfit(other) < 0.5 * misfit(self.cell) {
                self.cell = other;
            }
        }
        self
    }

    pub fn push(self, grid: &mut Grid, tag: u64, nodes: &mut [NodeIndex]) {
        if self.in_rows {
            nodes.chunks_mut(4).for_each(|layer| layer.swap(2, 3));
        }
        grid.push_cell(self.cell, tag, nodes);
    }
}

fn complete(shape: Shape, nodes: usize, numbering: Numbering) -> Option<CellType> {
    let order = (1..=HIGHEST_ORDER).find(|&order| shape.nodes(order) == nodes)?;
    Some(CellType::new(shape, order, true, numbering))
}

pub(in crate::grid) fn unknown_point(cell: usize, point: impl Display, points: usize) -> FileError {
    FileError::new(format!(
        "cell {cell} uses point {point}, but there are {points} points, numbered from 0"
    ))
}
