//! Gmsh's element types.

use crate::grid::cell_type::{Numbering, serendipity_nodes};
use crate::grid::{CellType, Shape};

#[derive(Clone, Copy)]
pub(super) struct ElementType {
    pub cell: CellType,
    /// The nodes that the file lists, which `cell` may not all use.
    pub nodes: usize,
}

/// The type numbers of the complete elements from order 1, and of the incomplete ones from order 2.
/// A triangle or tetrahedron of order 2 is always complete.
#[rustfmt::skip]
const TYPES: [(Shape, &[i32], &[i32]); 8] = [
    (Shape::Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46], &[9, 20, 22, 24, 52, 53, 54, 55, 56]),
    (Shape::Tetrahedron, &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75], &[11, 137, 32, 33, 79, 80, 81, 82, 83]),
    (Shape::Quadrangle, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51], &[16, 39, 40, 41, 57, 58, 59, 60, 61]),
    (Shape::Line, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66], &[]),
    (Shape::Hexahedron, &[5, 12, 92, 93, 94, 95, 96, 97, 98], &[17, 99, 100, 101, 102, 103, 104, 105]),
    (Shape::Prism, &[6, 13, 90, 91, 106, 107, 108, 109, 110], &[18, 111, 112, 113, 114, 115, 116, 117]),
    (Shape::Pyramid, &[7, 14, 118, 119, 120, 121, 122, 123, 124], &[19, 125, 126, 127, 128, 129, 130, 131]),
    (Shape::Point, &[15], &[]),
];

impl ElementType {
    /// The type with this number, or why it cannot be used.
    pub fn numbered(number: i32) -> Result<Self, String> {
        for (shape, complete, incomplete) in TYPES {
            let index_in = |types: &[i32]| types.iter().position(|&known| known == number);
            let (order, is_complete, nodes) = match (index_in(complete), index_in(incomplete)) {
                (Some(index), _) => (index + 1, true, shape.nodes(index + 1)),
                (_, Some(index)) => (index + 2, false, serendipity_nodes(shape, index + 2)),
                _ => continue,
            };
            let cell = CellType::new(shape, order, is_complete, Numbering::Gmsh);
            return Ok(Self { cell, nodes });
        }
        Err(format!("element type {number} is not supported"))
    }
}
