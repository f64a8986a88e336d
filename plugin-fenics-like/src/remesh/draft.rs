//! The mesh while it is being changed.

use std::array::from_fn;

use super::tensor::{Tensor, graded_length, quality};
use crate::mesh::Mesh;
use crate::mesh::geometry::orientation;
use crate::simplex_mesh::Point;
use fosls_core::point::difference;

/// No vertex, cell or wall.
pub(super) const NONE: u32 = u32::MAX;

/// Where a vertex may move, and what an edge lies in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Freedom {
    Interior,
    /// Within one wall.
    Wall,
    /// Along a straight line in which walls meet. Only in 3D.
    Ridge,
    Fixed,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// In positive orientation. In 2D the fourth is [`NONE`], and all are in a removed cell.
    pub vertices: [u32; 4],
    /// The wall that holds the facet opposite each vertex, or [`NONE`].
    pub walls: [u32; 4],
    /// A cell of the given mesh with the same groups.
    pub parent: u32,
    pub quality: f32,
}

impl Cell {
    #[inline(always)]
    pub fn has(&self, vertex: u32) -> bool {
        let [a, b, c, d] = self.vertices;
        (a == vertex) | (b == vertex) | (c == vertex) | (d == vertex)
    }

    pub fn is_removed(&self) -> bool {
        self.vertices[0] == NONE
    }

    /// Its facets in walls, as the wall and the vertices in an order that fixes the normal's side.
    pub fn wall_facets<const D: usize>(&self) -> impl Iterator<Item = (u32, [u32; D])> {
        let in_walls = (0..D + 1).filter(|&i| self.walls[i] != NONE);
        in_walls.map(|i| (self.walls[i], self.facet(i)))
    }

    /// The vertices opposite vertex i. Their normal points out of the cell.
    #[inline(always)]
    pub fn facet<const D: usize>(&self, i: usize) -> [u32; D] {
        const TETRAHEDRON: [[usize; 3]; 4] = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];
        from_fn(|k| {
            self.vertices[if D == 2 {
                (i + 1 + k) % 3
            } else {
                TETRAHEDRON[i][k]
            }]
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Vertex<const D: usize> {
    pub gauge: Tensor<D>,
    /// The cell of the size field in which it was last found.
    pub home: u32,
    /// The time at which a cell around it last changed.
    pub changed: u32,
    /// The label of a curved facet that it lies on, or [`NONE`].
    pub patch: u32,
    pub freedom: Freedom,
}

/// Vertices are never renumbered. A removed one has an empty star.
#[derive(Clone)]
pub(super) struct Draft<'a, const D: usize> {
    pub given: &'a Mesh,
    pub points: Vec<Point>,
    /// Empty unless the mesh is curved.
    pub anchors: Vec<Point>,
    pub vertices: Vec<Vertex<D>>,
    /// The cells around each vertex.
    pub stars: Vec<Vec<u32>>,
    pub cells: Vec<Cell>,
    /// The places of removed cells.
    pub vacant: Vec<u32>,
    /// The given mesh's label of each wall.
    pub wall_labels: Vec<u32>,
    /// The largest |x_j| in the mesh, which sets the round-off of each coordinate.
    pub reach: Point,
    pub max_cells: usize,
    /// Counts the passes over the mesh.
    pub time: u32,
    /// Room for the cells of the next change.
    pub fresh: Vec<Cell>,
}

impl<'a, const D: usize> Draft<'a, D> {
    /// The given mesh, without a metric. Facets hold their labels in place of walls.
    pub fn new(given: &'a Mesh, max_cells: usize) -> Self {
        let room = || Vec::with_capacity(if D == 2 { 8 } else { 32 });
        let mut stars: Vec<_> = given.vertices.iter().map(|_| room()).collect();
        let mut cells = Vec::with_capacity(given.cells.len());
        for (parent, (&corners, &labels)) in (0..).zip(given.cells.iter().zip(&given.facets)) {
            let [mut vertices, mut walls] =
                [corners, labels].map(|row| from_fn(|i| if i <= D { row[i] } else { NONE }));
            if orientation(D, &given.vertices, corners) == Some(false) {
                vertices.swap(0, 1);
                walls.swap(0, 1);
            }
            (0..=D).for_each(|i| stars[vertices[i] as usize].push(parent));
            cells.push(Cell {
                vertices,
                walls,
                parent,
                quality: 0.0,
            });
        }
        let vertex = Vertex {
            gauge: Tensor::default(),
            home: 0,
            changed: 0,
            patch: NONE,
            freedom: Freedom::Interior,
        };
        let largest = |j: usize| given.vertices.iter().fold(0.0, |m, x| x[j].abs().max(m));
        Self {
            given,
            points: given.vertices.clone(),
            anchors: given.anchors.clone(),
            vertices: vec![vertex; stars.len()],
            stars,
            cells,
            vacant: Vec::new(),
            wall_labels: Vec::new(),
            reach: from_fn(largest),
            max_cells,
            time: 0,
            fresh: Vec::new(),
        }
    }

    pub fn num_cells(&self) -> usize {
        self.cells.len() - self.vacant.len()
    }

    /// Whether the limit on cells leaves no room for a usual split.
    pub fn is_full(&self) -> bool {
        self.num_cells() + 6 * D - 10 > self.max_cells
    }

    #[inline(always)]
    pub fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    #[inline(always)]
    pub fn vertex(&self, vertex: u32) -> &Vertex<D> {
        &self.vertices[vertex as usize]
    }

    #[inline(always)]
    pub fn cell(&self, cell: u32) -> &Cell {
        &self.cells[cell as usize]
    }

    #[inline(always)]
    pub fn star(&self, vertex: u32) -> &[u32] {
        &self.stars[vertex as usize]
    }

    #[inline(always)]
    pub fn cells_around(&self, vertex: u32) -> impl Iterator<Item = &Cell> + Clone {
        self.star(vertex).iter().map(|&cell| self.cell(cell))
    }

    #[inline(always)]
    pub fn corners(&self, vertices: &[u32; 4]) -> [Point; 4] {
        from_fn(|i| {
            if i <= D {
                self.point(vertices[i])
            } else {
                [0.0; 3]
            }
        })
    }

    /// Lists the cells around an edge. There are none if it does not exist.
    pub fn shell(&self, [a, b]: [u32; 2], shell: &mut Vec<u32>) {
        let (a, b) = match self.star(a).len() <= self.star(b).len() {
            true => (a, b),
            false => (b, a),
        };
        shell.clear();
        shell.extend(self.star(a).iter().filter(|&&cell| self.cell(cell).has(b)));
    }

    /// The cell beyond a facet of `cell`.
    pub fn across(&self, cell: u32, facet: usize) -> Option<u32> {
        let shared = self.cell(cell).facet::<D>(facet);
        let mut star = self.star(shared[0]).iter().copied();
        star.find(|&other| other != cell && shared[1..].iter().all(|&v| self.cell(other).has(v)))
    }

    /// An edge's lengths in the metrics of its two ends.
    #[inline(always)]
    pub fn end_lengths(&self, [a, b]: [u32; 2]) -> [f64; 2] {
        let edge = difference(self.point(b), self.point(a));
        [a, b].map(|end| self.vertex(end).gauge.length(edge))
    }

    #[inline(always)]
    pub fn length(&self, edge: [u32; 2]) -> f64 {
        let [a, b] = self.end_lengths(edge);
        graded_length(a, b)
    }

    /// The quality of a cell under the sum of its vertices' gauges.
    #[inline(always)]
    pub fn quality(&self, vertices: &[u32; 4]) -> f32 {
        let gauge = |i: usize| &self.vertex(vertices[i]).gauge;
        let sum = (1..D + 1).fold(*gauge(0), |sum, i| sum.plus(1.0, gauge(i)));
        quality(&sum, &self.corners(vertices)) as f32
    }

    pub fn worst(&self, cells: &[u32]) -> f32 {
        let qualities = cells.iter().map(|&cell| self.cell(cell).quality);
        qualities.fold(1.0, f32::min)
    }

    /// Brings a cell up to date after one of its vertices has moved or got another metric.
    pub fn refresh(&mut self, cell: u32) {
        let vertices = self.cell(cell).vertices;
        self.cells[cell as usize].quality = self.quality(&vertices);
        self.touch(&vertices[..=D]);
    }

    pub fn refresh_all(&mut self) {
        for cell in 0..self.cells.len() as u32 {
            if !self.cell(cell).is_removed() {
                self.refresh(cell);
            }
        }
    }

    #[inline(always)]
    pub fn touch(&mut self, vertices: &[u32]) {
        for &vertex in vertices {
            self.vertices[vertex as usize].changed = self.time;
        }
    }
}
