//! Simplex meshes with boundary groups, and their refinement by bisection.

mod bisection;
mod builtin;
mod construction;
mod error;
mod geometry;
mod marked_simplex;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::traits::{Point, SimplexMesh};
pub use construction::FacetGroup;
pub use error::MeshError;
use marked_simplex::Marking;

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
    /// How each cell is bisected next. `None` unless the mesh came from bisection.
    markings: Option<Vec<Marking>>,
}

#[derive(Debug)]
struct Groups {
    /// The ascending group numbers that each label stands for.
    labels: Vec<Vec<u32>>,
    /// The groups that hold a boundary facet, by ascending number, with their names.
    names: Vec<(u32, Option<String>)>,
}

impl Mesh {
    /// The number of the boundary group with this name.
    pub fn group(&self, name: &str) -> Option<u32> {
        self.boundary_groups()
            .find_map(|(number, known)| (known == Some(name)).then_some(number))
    }

    /// The number and name of each group that holds a boundary facet, by ascending number.
    pub fn boundary_groups(&self) -> impl Iterator<Item = (u32, Option<&str>)> {
        let names = self.groups.names.iter();
        names.map(|(number, name)| (*number, name.as_deref()))
    }

    /// Each facet on the boundary, as its cell and the local number of the opposite vertex.
    pub fn boundary_facets(&self) -> impl Iterator<Item = (usize, usize)> {
        self.facets.iter().enumerate().flat_map(|(cell, labels)| {
            let on_boundary = (0..=self.dim).filter(|&facet| labels[facet] != INTERIOR);
            on_boundary.map(move |facet| (cell, facet))
        })
    }

    /// Another mesh of the same domain, with the same meaning of labels. Nothing is checked.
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
            markings: None,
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
}
