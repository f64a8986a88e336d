//! The geometry of a boundary facet.

use std::array::from_fn;

use fosls_core::point::{difference, dot, facet_normal, norm};
use fosls_plugin::traits::{Point, SimplexMesh, Site};
use fosls_plugin::{Boundary, Mesh};

use crate::geometry::magnitude;

/// A vertex is on the axis if its radius is below this share of the facet's size.
const ON_AXIS: f64 = 1e-10;

/// An edge of a 2D mesh or a triangle of a 3D one.
#[derive(Clone, Copy)]
pub struct Facet<'a> {
    mesh: &'a Mesh,
    pub cell: usize,
    /// The local number of the opposite vertex.
    side: usize,
    /// In 2D the first is repeated at the end, here and in `corners`.
    pub vertices: [usize; 3],
    pub corners: [Point; 3],
    /// Outward, of length 1.
    pub normal: Point,
    pub measure: f64,
}

impl<'a> Facet<'a> {
    /// All on the boundary.
    pub fn all(mesh: &'a Mesh) -> impl Iterator<Item = Self> {
        mesh.boundary_facets()
            .map(|(cell, side)| Self::new(mesh, cell, side))
    }

    fn new(mesh: &'a Mesh, cell: usize, side: usize) -> Self {
        let dim = mesh.dim();
        let vertices = from_fn(|i| mesh.cell(cell)[(side + 1 + i % dim) % (dim + 1)]);
        let corners = vertices.map(|vertex| mesh.vertex(vertex));
        let across = facet_normal(&corners[..dim]);
        let outwards = difference(corners[0], mesh.vertex(mesh.cell(cell)[side]));
        let size = magnitude(&across).copysign(dot(across, outwards));
        let (normal, measure) = (across.map(|x| x / size), size.abs() / (dim - 1) as f64);
        Self {
            mesh,
            cell,
            side,
            vertices,
            corners,
            normal,
            measure,
        }
    }

    pub fn groups(&self) -> &'a [u32] {
        self.mesh.facet_groups(self.cell, self.side)
    }

    pub fn is_in(&self, part: &Boundary) -> bool {
        part.covers(self.groups())
    }

    pub fn site(&self) -> Site<'a> {
        Site::new(self.mesh, self.cell..self.cell + 1).with_normal(self.normal)
    }

    pub fn diameter(&self) -> f64 {
        let edge = |i: usize| norm(difference(self.corners[i], self.corners[(i + 1) % 3]));
        edge(0).max(edge(1)).max(edge(2))
    }

    /// Whether it lies on y = 0.
    pub fn is_on_axis(&self) -> bool {
        self.corners
            .iter()
            .all(|corner| corner[1].abs() <= ON_AXIS * self.diameter())
    }

    /// The point of the true boundary that corresponds to one of the facet, if it is curved.
    pub fn curved(&self, point: Point) -> Option<Point> {
        self.mesh.curved_point(self.cell, self.side, point)
    }

    pub fn centre(&self) -> Point {
        self.points(1)[0]
    }

    /// The centres of the equal pieces that come from cutting each edge into `cuts`.
    pub fn points(&self, cuts: usize) -> Vec<Point> {
        let [first, second, third] = self.corners;
        let at = |s: f64, t: f64| -> Point {
            from_fn(|j| {
                first[j] + (s * (second[j] - first[j]) + t * (third[j] - first[j])) / cuts as f64
            })
        };
        if self.mesh.dim() == 2 {
            return (0..cuts).map(|i| at(i as f64 + 0.5, 0.0)).collect();
        }
        let mut points = Vec::new();
        for (rows, offset) in [(cuts, 1.0 / 3.0), (cuts - 1, 2.0 / 3.0)] {
            for i in 0..rows {
                points.extend((0..rows - i).map(|j| at(i as f64 + offset, j as f64 + offset)));
            }
        }
        points
    }
}
