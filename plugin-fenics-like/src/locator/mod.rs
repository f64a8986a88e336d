//! An index that finds the cell around a point.

mod bounds;
mod box_tree;

use crate::simplex_mesh::{Point, SimplexMesh};
use fosls_core::Simplex;
use fosls_core::point::facet_distance;
pub(crate) use search::{Bounds, BoxTree};

/// The index behind [`Locator`], for anything that has a bounding box, such as cells of other shapes.
pub mod search {
    pub use super::bounds::Bounds;
    pub use super::box_tree::BoxTree;
    pub use fosls_core::point::closest_point;
}

/// How far outside a cell a point may lie, relative to the cell's size and distance from the origin.
const SLACK: f64 = 1e-12;

/// Finds the cells of one mesh that hold given points, each in logarithmic time.
///
/// It keeps no reference to the mesh, so each query must be given the one that it was built for.
///
/// ```
/// use fosls_plugin::{Locator, Mesh};
///
/// let mesh = Mesh::unit_square();
/// let locator = Locator::new(&mesh);
/// assert!(locator.locate(&mesh, [0.3, 0.1, 0.0]).is_some());
/// assert!(locator.locate(&mesh, [0.3, -0.25, 0.0]).is_none());
/// let (_cell, _barycentric, distance) = locator.nearest(&mesh, [0.3, -0.25, 0.0]).unwrap();
/// assert!((distance - 0.25).abs() < 1e-15);
/// ```
#[derive(Clone, Debug)]
pub struct Locator {
    cells: BoxTree,
}

impl Locator {
    /// Indexes the cells. It uses one thread, so a parallel loop may build it under a lock.
    pub fn new(mesh: &dyn SimplexMesh) -> Self {
        let dim = mesh.dim().min(3);
        let boxes = (0..mesh.num_cells()).map(|cell| {
            let bounds = Bounds::around(corners(mesh, dim, cell));
            bounds.widened(slack(&bounds))
        });
        Self {
            cells: BoxTree::new(boxes.collect()),
        }
    }

    /// The cell in which the point lies deepest, and the point's barycentric coordinates in the
    /// mesh's order of the vertices. Points on the boundary are found, up to round-off.
    pub fn locate(&self, mesh: &dyn SimplexMesh, point: Point) -> Option<(usize, [f64; 4])> {
        let (dim, point) = self.query(mesh, point)?;
        let mut deepest = None;
        self.cells.visit(&Bounds::around([point]), |cell| {
            if let Some((depth, barycentric)) = depth_in(dim, corners(mesh, dim, cell), point)
                && deepest.is_none_or(|(best, _)| (depth, cell) > best)
            {
                deepest = Some(((depth, cell), barycentric));
            }
        });
        deepest.map(|((_, cell), barycentric)| (cell, barycentric))
    }

    /// The cell and barycentric coordinates of the mesh's closest point, and its distance, which is
    /// zero where [`locate`](Self::locate) succeeds. `None` for a point that is not finite.
    pub fn nearest(&self, mesh: &dyn SimplexMesh, point: Point) -> Option<(usize, [f64; 4], f64)> {
        if let Some((cell, barycentric)) = self.locate(mesh, point) {
            return Some((cell, barycentric, 0.0));
        }
        let (dim, point) = self.query(mesh, point)?;
        let closest = |cell| search::closest_point(&corners(mesh, dim, cell)[..=dim], point);
        let (cell, distance) = self.cells.nearest(point, |cell| closest(cell).1)?;
        Some((cell, closest(cell).0, distance))
    }

    /// The dimension and the point within it, if the question makes sense.
    fn query(&self, mesh: &dyn SimplexMesh, point: Point) -> Option<(usize, Point)> {
        let dim = mesh.dim().min(3);
        (point.iter().all(|x| x.is_finite()) && mesh.num_cells() == self.cells.boxes().len())
            .then(|| (dim, within(dim, point)))
    }
}

fn within(dim: usize, [x, y, z]: Point) -> Point {
    [x, y, if dim == 3 { z } else { 0.0 }]
}

/// A triangle repeats its last corner.
#[inline]
fn corners(mesh: &dyn SimplexMesh, dim: usize, cell: usize) -> [Point; 4] {
    let vertices = mesh.cell(cell);
    let corner = |i: usize| within(dim, mesh.vertex(vertices[i]));
    let third = corner(2);
    let fourth = if dim == 3 { corner(3) } else { third };
    [corner(0), corner(1), third, fourth]
}

fn slack(bounds: &Bounds) -> f64 {
    SLACK * bounds.magnitude()
}

/// The least signed distance to a facet's plane and the barycentric coordinates, unless the point
/// is outside.
fn depth_in(dim: usize, corners: [Point; 4], point: Point) -> Option<(f64, [f64; 4])> {
    let slack = slack(&Bounds::around(corners));
    let mut depth = f64::MAX;
    for facet in 0..=dim {
        let inside = facet_distance(&corners[..=dim], facet, point);
        depth = depth.min((inside >= -slack).then_some(inside)?);
    }
    let mut coordinates = [0.0; 12];
    for i in 0..=dim {
        coordinates[i * dim..][..3].copy_from_slice(&corners[i]);
    }
    let simplex = Simplex::new(dim, &coordinates[..(dim + 1) * dim]).ok()?;
    Some((depth, simplex.barycentric(&point)))
}
