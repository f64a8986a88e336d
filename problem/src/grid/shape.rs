//! The shapes of cells. Gmsh and VTK number their corners alike.

/// A reference cell within the unit cube.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Point,
    Line,
    Triangle,
    Quadrangle,
    Tetrahedron,
    Hexahedron,
    Prism,
    Pyramid,
}

/// Lists of corners.
pub(crate) type Parts = &'static [&'static [usize]];

impl Shape {
    pub fn dim(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Line => 1,
            Self::Triangle | Self::Quadrangle => 2,
            _ => 3,
        }
    }

    /// The pyramid's apex stands above its first corner.
    #[rustfmt::skip]
    pub fn corners(self) -> &'static [[i32; 3]] {
        match self {
            Self::Point => &[[0, 0, 0]],
            Self::Line => &[[0, 0, 0], [1, 0, 0]],
            Self::Triangle => &[[0, 0, 0], [1, 0, 0], [0, 1, 0]],
            Self::Quadrangle => &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]],
            Self::Tetrahedron => &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
            Self::Hexahedron => &[
                [0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1],
            ],
            Self::Prism => &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]],
            Self::Pyramid => &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1]],
        }
    }

    /// The sides of a 2D shape or the faces of a 3D one, counterclockwise from outside.
    #[rustfmt::skip]
    pub fn facets(self) -> Parts {
        match self {
            Self::Point | Self::Line => &[],
            Self::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quadrangle => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[3, 1, 2]],
            Self::Hexahedron => &[
                &[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7],
            ],
            Self::Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
            Self::Pyramid => &[&[0, 1, 4], &[3, 0, 4], &[1, 2, 4], &[2, 3, 4], &[0, 3, 2, 1]],
        }
    }

    /// The nodes of the complete Lagrange cell.
    pub fn nodes(self, order: usize) -> usize {
        let (line, triangle) = (order + 1, (order + 1) * (order + 2) / 2);
        match self {
            Self::Point => 1,
            Self::Line => line,
            Self::Triangle => triangle,
            Self::Quadrangle => line * line,
            Self::Tetrahedron => triangle * (order + 3) / 3,
            Self::Hexahedron => line * line * line,
            Self::Prism => triangle * line,
            Self::Pyramid => triangle * (2 * order + 3) / 3,
        }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::Point => "points",
            Self::Line => "lines",
            Self::Triangle => "triangles",
            Self::Quadrangle => "quadrangles",
            Self::Tetrahedron => "tetrahedra",
            Self::Hexahedron => "hexahedra",
            Self::Prism => "prisms",
            Self::Pyramid => "pyramids",
        }
    }
}
