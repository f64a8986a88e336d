//! How the cells of a mesh meet.

use super::dof_map::EntityDofMap;
use super::entities::Entities;
use crate::error::{Error, require};
use crate::parallel::CHUNK;
use crate::simplex_mesh::SimplexMesh;
use rayon::prelude::*;

pub(super) struct Topology {
    dim: usize,
    num_vertices: usize,
    /// Each cell's vertices in ascending order.
    pub sorted: Vec<[u32; 4]>,
    facets: Entities,
}

/// The vertices of each cell as the mesh lists them, with zeros beyond the dimension.
pub(super) fn cells_of(mesh: &dyn SimplexMesh) -> Result<Vec<[u32; 4]>, Error> {
    let (dim, num_vertices) = (mesh.dim(), mesh.num_vertices());
    let cell = |cell| {
        let mut vertices = (mesh.cell(cell)).map(|vertex| vertex.min(num_vertices) as u32);
        vertices[dim + 1..].fill(0);
        vertices
    };
    let numbers = (0..mesh.num_cells()).into_par_iter();
    let cells: Vec<_> = numbers.with_min_len(8 * CHUNK).map(cell).collect();
    let known = |&vertex: &u32| (vertex as usize) < num_vertices;
    require(
        cells.as_flattened().iter().all(known),
        "a cell has a vertex that the mesh lacks",
    )?;
    Ok(cells)
}

impl Topology {
    pub fn new(dim: usize, num_vertices: usize, mut cells: Vec<[u32; 4]>) -> Result<Self, Error> {
        cells
            .iter_mut()
            .for_each(|cell| cell[..=dim].sort_unstable());
        let facets = Entities::new(dim, num_vertices, &cells, dim as u32);
        require(
            facets.valence.iter().all(|&cells| cells <= 2),
            "a facet belongs to more than two cells",
        )?;
        Ok(Self {
            dim,
            num_vertices,
            sorted: cells,
            facets,
        })
    }

    /// A facet as its cell and the opposite vertex. In ascending order of their vertex sets, a
    /// cell's facets are opposite its sorted vertices dim, …, 0.
    fn side(&self, slot: usize) -> (usize, u32) {
        let cell = slot / (self.dim + 1);
        (cell, self.sorted[cell][self.dim - slot % (self.dim + 1)])
    }

    /// The boundary facets, by ascending cell.
    pub fn boundary(&self) -> impl Iterator<Item = (usize, u32)> {
        let slots = self.facets.numbers.iter().enumerate();
        slots
            .filter(|&(_, &facet)| self.facets.valence[facet as usize] == 1)
            .map(|(slot, _)| self.side(slot))
    }

    /// Each facet between two cells, as seen from both.
    pub fn interior(&self) -> impl Iterator<Item = [(usize, u32); 2]> {
        let mut first = vec![None; self.facets.valence.len()];
        let slots = self.facets.numbers.iter().enumerate();
        slots.filter_map(move |(slot, &facet)| {
            let other = first[facet as usize].replace(slot)?;
            Some([self.side(other), self.side(slot)])
        })
    }

    /// Numbers unknowns that live on these entities of the sorted cells.
    pub fn number(&self, entities: impl Iterator<Item = u8>) -> EntityDofMap {
        let Self {
            dim, num_vertices, ..
        } = *self;
        EntityDofMap::new(dim, entities, num_vertices, &self.sorted, &self.facets)
    }
}
