//! Simplex meshes with groups and curved boundaries, and their refinement by bisection.

mod bisection;
mod builtin;
mod construction;
mod curves;
mod error;
pub(crate) mod geometry;
mod groups;
mod marked_simplex;
mod patch;
pub(crate) mod pull;
mod regions;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::collections::Buckets;
use crate::simplex_mesh::{Point, SimplexMesh};
pub use construction::FacetGroup;
pub use curves::CurvedFacet;
pub use error::MeshError;
use groups::Groups;
use marked_simplex::CutRule;
use patch::Patch;
pub use regions::CellGroup;

/// The label of a facet between two cells.
pub(crate) const INTERIOR: u32 = u32::MAX;

/// A conforming mesh of triangles or tetrahedra whose boundary facets belong to numbered groups.
///
/// ```
/// use fosls_plugin::{Mesh, traits::SimplexMesh};
///
/// let mesh = Mesh::unit_square().refine(&[true; 16])?;
/// assert_eq!(mesh.num_cells(), 32);
/// assert_eq!(mesh.group("top"), Some(4));
/// # Ok::<(), fosls_plugin::MeshError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) dim: usize,
    pub(crate) vertices: Vec<Point>,
    /// In 2D the fourth entry is ignored, here and in `facets`.
    pub(crate) cells: Vec<[u32; 4]>,
    /// For the facet opposite each vertex of each cell: [`INTERIOR`], or a label of `groups`.
    pub(crate) facets: Vec<[u32; 4]>,
    groups: Arc<Groups>,
    /// For each cell a label of `regions`. Empty if no groups of cells were given.
    pub(crate) cell_labels: Vec<u32>,
    regions: Arc<Groups>,
    /// The true shape of the facets with each label. Empty if none is curved.
    patches: Arc<[Option<Patch>]>,
    /// For each vertex of a curved facet, its place on the first mesh. Empty if none is curved.
    pub(crate) anchors: Vec<Point>,
    /// How each cell is bisected next. `None` unless the mesh came from bisection.
    rules: Option<Vec<CutRule>>,
}

impl Mesh {
    /// The number of the boundary group with this name.
    pub fn group(&self, name: &str) -> Option<u32> {
        self.boundary_groups()
            .find_map(|(number, known)| (known == Some(name)).then_some(number))
    }

    /// The number and name of each group that holds a boundary facet, by ascending number.
    pub fn boundary_groups(&self) -> impl Iterator<Item = (u32, Option<&str>)> {
        self.groups.names()
    }

    /// Each facet on the boundary, as its cell and the local number of the opposite vertex.
    pub fn boundary_facets(&self) -> impl Iterator<Item = (usize, usize)> {
        self.facets.iter().enumerate().flat_map(|(cell, labels)| {
            let on_boundary = (0..=self.dim).filter(|&facet| labels[facet] != INTERIOR);
            on_boundary.map(move |facet| (cell, facet))
        })
    }

    /// The vertices of the facet opposite a cell's local vertex.
    pub(crate) fn facet_vertices(&self, cell: usize, facet: usize) -> impl Iterator<Item = u32> {
        let others = (0..=self.dim).filter(move |&i| i != facet);
        others.map(move |i| self.cells[cell][i])
    }

    /// The cells around each vertex.
    pub(crate) fn stars(&self) -> Buckets<u32> {
        let cells = self.cells.iter().enumerate().rev();
        let incidence = cells.flat_map(|(number, cell)| {
            let vertices = cell[..=self.dim].iter();
            vertices.map(move |&vertex| (vertex, number as u32))
        });
        Buckets::new(self.vertices.len(), incidence)
    }

    /// Another mesh of the same domain, with the same meaning of labels. Nothing is checked. The
    /// caller adds the anchors and the groups of cells.
    pub(crate) fn with_cells(
        &self,
        vertices: Vec<Point>,
        cells: Vec<[u32; 4]>,
        facets: Vec<[u32; 4]>,
    ) -> Mesh {
        Mesh {
            dim: self.dim,
            vertices,
            cells,
            facets,
            groups: Arc::clone(&self.groups),
            cell_labels: Vec::new(),
            regions: Arc::clone(&self.regions),
            patches: Arc::clone(&self.patches),
            anchors: Vec::new(),
            rules: None,
        }
    }
}

impl SimplexMesh for Mesh {
    #[inline]
    fn dim(&self) -> usize {
        self.dim
    }

    #[inline]
    fn num_vertices(&self) -> usize {
        self.vertices.len()
    }

    #[inline]
    fn num_cells(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    fn vertex(&self, vertex: usize) -> Point {
        self.vertices[vertex]
    }

    #[inline]
    fn cell(&self, cell: usize) -> [usize; 4] {
        self.cells[cell].map(|vertex| vertex as usize)
    }

    fn facet_groups(&self, cell: usize, facet: usize) -> &[u32] {
        match self.facets[cell][facet] {
            INTERIOR => &[],
            label => &self.groups.labels[label as usize],
        }
    }

    fn cell_groups(&self, cell: usize) -> &[u32] {
        let label = self.cell_labels.get(cell);
        label.map_or(&[], |&label| &self.regions.labels[label as usize])
    }

    fn curved_point(&self, cell: usize, facet: usize, point: Point) -> Option<Point> {
        self.point_on_patch(cell, facet, point)
    }
}
