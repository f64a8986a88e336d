//! Kinds of cells, and where each format puts their nodes.
//!
//! Nodes lie on a lattice with `order` steps along each edge. They are listed for the corners, the
//! edges, the faces and the interior, in that order.

use std::array::from_fn;

use super::shape::{Parts, Shape};

/// Cells of higher order, or with more nodes, count as linear: their interpolation would be slow
/// and inexact.
pub(super) const MAX_ORDER: usize = 10;
const MAX_NODES: usize = 343;

/// Whose order of the nodes a cell follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Numbering {
    Gmsh,
    Vtk,
    /// Up to VTK 8, which lists the last two edges of a Lagrange hexahedron the other way round.
    Vtk8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CellType {
    pub shape: Shape,
    pub order: u8,
    /// Otherwise a serendipity cell, with nodes on its edges only.
    pub complete: bool,
    pub numbering: Numbering,
}

type Node = [i32; 3];

impl CellType {
    pub fn linear(shape: Shape) -> Self {
        Self {
            shape,
            order: 1,
            complete: true,
            numbering: Numbering::Gmsh,
        }
    }

    /// The complete type of this order, or of the highest there is.
    pub fn lagrange(shape: Shape, order: usize) -> Self {
        Self::new(shape, order.min(MAX_ORDER), true, Numbering::Gmsh)
    }

    pub fn corners_only(self) -> Self {
        Self::linear(self.shape)
    }

    /// The type that interpolates on such a cell: itself if possible, and else the linear one.
    pub(super) fn new(shape: Shape, order: usize, complete: bool, numbering: Numbering) -> Self {
        let has_basis = complete || order == 2 || matches!(shape, Shape::Quadrangle);
        if order == 1 || order > MAX_ORDER || !has_basis || shape.nodes(order) > MAX_NODES {
            return Self::linear(shape);
        }
        Self {
            shape,
            order: order as u8,
            complete,
            numbering,
        }
    }

    #[inline]
    pub fn nodes(self) -> usize {
        match self.complete {
            true => self.shape.nodes(self.order.into()),
            false => serendipity_nodes(self.shape, self.order.into()),
        }
    }

    /// The nodes' places in the reference cell.
    pub fn reference_nodes(self) -> impl Iterator<Item = [f64; 3]> {
        let (order, mut nodes) = (i32::from(self.order), Vec::new());
        let corners = self.shape.corners().iter();
        let corners: Vec<_> = corners.map(|corner| corner.map(|x| x * order)).collect();
        self.numbering.list(self.shape, &corners, order, &mut nodes);
        let nodes = nodes.into_iter().take(self.nodes());
        nodes.map(move |node| node.map(|i| f64::from(i) / f64::from(order)))
    }
}

pub(super) fn serendipity_nodes(shape: Shape, order: usize) -> usize {
    shape.corners().len() + Numbering::Gmsh.edges(shape).len() * (order - 1)
}

impl Numbering {
    #[rustfmt::skip]
    fn edges(self, shape: Shape) -> &'static [[usize; 2]] {
        match (shape, self) {
            (Shape::Point, _) => &[],
            (Shape::Line, _) => &[[0, 1]],
            (Shape::Triangle, _) => &[[0, 1], [1, 2], [2, 0]],
            (Shape::Quadrangle, Self::Gmsh) => &[[0, 1], [1, 2], [2, 3], [3, 0]],
            (Shape::Quadrangle, _) => &[[0, 1], [1, 2], [3, 2], [0, 3]],
            (Shape::Tetrahedron, Self::Gmsh) => &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
            (Shape::Tetrahedron, _) => &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
            (Shape::Hexahedron, Self::Gmsh) => &[
                [0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7],
            ],
            (Shape::Hexahedron, Self::Vtk) => &[
                [0, 1], [1, 2], [3, 2], [0, 3], [4, 5], [5, 6], [7, 6], [4, 7], [0, 4], [1, 5], [2, 6], [3, 7],
            ],
            (Shape::Hexahedron, Self::Vtk8) => &[
                [0, 1], [1, 2], [3, 2], [0, 3], [4, 5], [5, 6], [7, 6], [4, 7], [0, 4], [1, 5], [3, 7], [2, 6],
            ],
            (Shape::Prism, Self::Gmsh) => &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
            (Shape::Prism, _) => &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]],
            (Shape::Pyramid, Self::Gmsh) => &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4]],
            (Shape::Pyramid, _) => &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]],
        }
    }

    #[rustfmt::skip]
    fn faces(self, shape: Shape) -> Parts {
        match (shape, self) {
            (Shape::Tetrahedron, Self::Vtk | Self::Vtk8) => &[&[0, 1, 3], &[2, 3, 1], &[0, 3, 2], &[0, 2, 1]],
            (Shape::Hexahedron, Self::Vtk | Self::Vtk8) => &[
                &[0, 3, 7, 4], &[1, 2, 6, 5], &[0, 1, 5, 4], &[3, 2, 6, 7], &[0, 1, 2, 3], &[4, 5, 6, 7],
            ],
            (Shape::Prism, Self::Vtk | Self::Vtk8) => &[&[0, 1, 2], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            _ if shape.dim() == 3 => shape.facets(),
            _ => &[],
        }
    }

    /// Appends the nodes of a cell with these corners.
    fn list(self, shape: Shape, corners: &[Node], order: i32, nodes: &mut Vec<Node>) {
        if order == 0 {
            return nodes.push(corners[0]);
        }
        nodes.extend(corners);
        for &[a, b] in self.edges(shape) {
            nodes.extend((1..order).map(|i| walk(corners, a, &[(b, i)], order)));
        }
        // VTK lists the insides of all but simplices row by row.
        let in_rows = self != Self::Gmsh && !matches!(shape, Shape::Triangle | Shape::Tetrahedron);
        let mut inside = |shape, corners: &[Node]| match in_rows {
            true => list_rows(shape, corners, order, nodes),
            false => self.list_nested(shape, corners, order, nodes),
        };
        for face in self.faces(shape) {
            let corners: Vec<_> = face.iter().map(|&corner| corners[corner]).collect();
            inside(
                [Shape::Triangle, Shape::Quadrangle][face.len() - 3],
                &corners,
            );
        }
        inside(shape, corners);
    }

    /// The inside is a smaller cell of the same shape, and is listed as one.
    fn list_nested(self, shape: Shape, corners: &[Node], order: i32, nodes: &mut Vec<Node>) {
        let inner_order = match shape {
            Shape::Point | Shape::Line => return,
            Shape::Quadrangle | Shape::Hexahedron => order - 2,
            Shape::Triangle | Shape::Prism | Shape::Pyramid => order - 3,
            Shape::Tetrahedron => order - 4,
        };
        if inner_order < 0 {
            return;
        }
        let inner = shape.corners().iter();
        let inner =
            inner.map(|corner| at(shape, corners, corner.map(|x| 1 + x * inner_order), order));
        let inner: Vec<_> = inner.collect();
        if shape != Shape::Prism {
            return self.list(shape, &inner, inner_order, nodes);
        }
        // A line of nodes stands on each node of a triangle.
        let mut feet = Vec::new();
        self.list(Shape::Triangle, &inner[..3], inner_order, &mut feet);
        for foot in feet {
            let ends = [foot, [foot[0], foot[1], order - 1]];
            self.list(Shape::Line, &ends, order - 2, nodes);
        }
    }
}

/// The inner nodes, with the first axis running fastest. VTK's pyramids have none.
fn list_rows(shape: Shape, corners: &[Node], order: i32, nodes: &mut Vec<Node>) {
    let layers = match shape {
        Shape::Triangle | Shape::Quadrangle => 0..1,
        Shape::Hexahedron | Shape::Prism => 1..order,
        _ => return,
    };
    let slanted = matches!(shape, Shape::Triangle | Shape::Prism);
    for k in layers {
        for j in 1..order {
            let row = 1..if slanted { order - j } else { order };
            nodes.extend(row.map(|i| at(shape, corners, [i, j, k], order)));
        }
    }
}

/// The node with this index in the lattice of a cell.
fn at(shape: Shape, corners: &[Node], index: Node, order: i32) -> Node {
    let along = |axis: usize| {
        let unit: Node = from_fn(|j| i32::from(j == axis));
        let end = shape.corners().iter().position(|&corner| corner == unit);
        (end.unwrap_or(0), index[axis])
    };
    walk(corners, 0, &[0, 1, 2].map(along), order)
}

/// Takes some steps from a corner in the directions of others.
fn walk(corners: &[Node], from: usize, steps: &[(usize, i32)], order: i32) -> Node {
    from_fn(|j| {
        let offset =
            |&(to, count): &(usize, i32)| (corners[to][j] - corners[from][j]) / order * count;
        corners[from][j] + steps.iter().map(offset).sum::<i32>()
    })
}
