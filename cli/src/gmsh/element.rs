//! Gmsh's element types.

/// The shapes that are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Point,
    Line,
    Triangle,
    Quadrangle,
    Tetrahedron,
}

impl Shape {
    pub const COUNT: usize = 5;

    /// In every type, the corners are the first nodes.
    pub fn corners(self) -> usize {
        match self {
            Self::Point => 1,
            Self::Line => 2,
            Self::Triangle => 3,
            Self::Quadrangle | Self::Tetrahedron => 4,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct ElementType {
    pub shape: Shape,
    pub nodes: usize,
}

/// Type numbers and their node counts, for the complete and incomplete elements of orders 1 to 10.
#[rustfmt::skip]
const TYPES: [(Shape, &[(i32, usize)]); Shape::COUNT] = [
    (Shape::Triangle, &[
        (2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21), (42, 28),
        (43, 36), (44, 45), (45, 55), (46, 66), (52, 18), (53, 21), (54, 24), (55, 27), (56, 30),
    ]),
    (Shape::Tetrahedron, &[
        (4, 4), (11, 10), (29, 20), (30, 35), (31, 56), (32, 22), (33, 28), (71, 84), (72, 120),
        (73, 165), (74, 220), (75, 286), (79, 34), (80, 40), (81, 46), (82, 52), (83, 58), (137, 16),
    ]),
    (Shape::Quadrangle, &[
        (3, 4), (10, 9), (16, 8), (36, 16), (37, 25), (38, 36), (39, 12), (40, 16), (41, 20),
        (47, 49), (48, 64), (49, 81), (50, 100), (51, 121), (57, 24), (58, 28), (59, 32), (60, 36),
        (61, 40),
    ]),
    (Shape::Line, &[
        (1, 2), (8, 3), (26, 4), (27, 5), (28, 6), (62, 7), (63, 8), (64, 9), (65, 10), (66, 11),
    ]),
    (Shape::Point, &[(15, 1)]),
];

impl ElementType {
    /// The type with this number, or why it cannot be used.
    pub fn numbered(number: i32) -> Result<Self, String> {
        for (shape, types) in TYPES {
            if let Some(&(_, nodes)) = types.iter().find(|entry| entry.0 == number) {
                return Ok(Self { shape, nodes });
            }
        }
        let shapes = match number {
            5 | 12 | 17 | 92..=105 => "hexahedra",
            6 | 13 | 18 | 90 | 91 | 106..=117 => "prisms",
            7 | 14 | 19 | 118..=131 => "pyramids",
            _ => return Err(format!("element type {number} is not supported")),
        };
        Err(format!(
            "the mesh has {shapes} (element type {number}), but a volume must be all tetrahedra; \
             mesh it without Recombine"
        ))
    }
}
