//! The solver's mesh from plain arrays.

use fosls_plugin::search::{Bounds, BoxTree};
use fosls_plugin::traits::SimplexMesh;
use fosls_plugin::{CellGroup, CurvedFacet, FacetGroup, Mesh, MeshError};

use super::Simplices;
use super::patch::{ON_FACET, Patch, share};
use crate::geometry::mean;
use crate::grid::{FileError, Interpolations, Result, position, require};

/// The pieces of a curved facet must make it up to within this share, which allows for a thousand
/// corners that are each just on it.
const COVERED: f64 = 1e3 * ON_FACET;

impl Simplices {
    /// Checks the cells, and gives the mesh its groups and its curved boundary.
    pub fn build(&self) -> Result<Mesh> {
        let mesh = self
            .straight()
            .map_err(|error| FileError::new(self.in_terms_of_elements(&error)));
        mesh.and_then(|mesh| self.bend(mesh))
            .map_err(|error| error.in_file(self.path.as_deref()))
    }

    fn straight(&self) -> std::result::Result<Mesh, MeshError> {
        let coordinates = self
            .vertices
            .iter()
            .flat_map(|point| point.iter().take(self.dim));
        let coordinates: Vec<_> = coordinates.copied().collect();
        let groups = self.groups.iter();
        let groups: Vec<_> = groups
            .map(|group| FacetGroup::new(group.number, group.name.as_deref(), &group.facets))
            .collect();
        let mesh = Mesh::new(self.dim, &coordinates, &self.cells, &groups)?;
        if self.cell_groups.is_empty() {
            return Ok(mesh);
        }
        let groups = self.cell_groups.iter();
        let groups: Vec<_> = groups
            .map(|group| CellGroup::new(group.number, group.name.as_deref(), &group.cells))
            .collect();
        mesh.with_cell_groups(&groups)
    }

    /// Each boundary facet whose vertices are all on one patch takes its shape.
    fn bend(&self, mesh: Mesh) -> Result<Mesh> {
        if self.curved.is_empty() {
            return Ok(mesh);
        }
        let tree = BoxTree::new(self.curved.iter().map(Patch::bounds).collect());
        let interpolations = Interpolations::new(self.curved.iter().map(|patch| patch.kind));
        let surfaces: Vec<_> = self
            .curved
            .iter()
            .map(|patch| patch.surface(interpolations.of(patch.kind)))
            .collect();
        let (mut pieces, mut covered) = (Vec::new(), vec![0.0; surfaces.len()]);
        for (cell, facet) in mesh.boundary_facets() {
            let vertices: Vec<_> = (0..=self.dim)
                .filter(|&i| i != facet)
                .map(|i| mesh.cell(cell)[i])
                .collect();
            let places: Vec<_> = vertices.iter().map(|&vertex| mesh.vertex(vertex)).collect();
            let found = tree.find(&Bounds::around([mean(places.iter().copied())]), |patch| {
                let weights = places
                    .iter()
                    .map(|&place| surfaces[patch].weights_of(place));
                let weights: Vec<_> = weights.collect::<Option<_>>()?;
                // The two sides of a slit have a patch each.
                let (part, left) = (share(&weights), 1.0 - covered[patch]);
                (part > ON_FACET * ON_FACET && part <= left + COVERED).then_some((patch, weights))
            });
            if let Some((patch, weights)) = found {
                covered[patch] += share(&weights);
                let order = usize::from(self.curved[patch].kind.order);
                pieces.push((vertices, order, surfaces[patch].nodes(&places, &weights)));
            }
        }
        for (patch, covered) in self.curved.iter().zip(covered) {
            require(covered >= 1.0 - COVERED, || {
                let place = position(&patch.corners[0][..self.dim]);
                format!("the curved facet at {place} is not made up of facets of the mesh")
            })?;
        }
        let facets: Vec<_> = pieces
            .iter()
            .map(|(vertices, order, nodes)| CurvedFacet::new(vertices, *order, nodes))
            .collect();
        mesh.with_curved_facets(&facets)
            .map_err(|error| FileError::new(error.to_string()))
    }

    /// Names cells as the file does.
    fn in_terms_of_elements(&self, error: &MeshError) -> String {
        let element = |cell: usize| {
            let place = position(&self.vertices[self.cells[cell * (self.dim + 1)]][..self.dim]);
            match self.cell_tags.get(cell) {
                Some(tag) => format!("element {tag} at {place}"),
                None => format!("the cell at {place}"),
            }
        };
        match *error {
            MeshError::DegenerateCell { cell } => {
                let measure = if self.dim == 2 { "area" } else { "volume" };
                format!("{} is degenerate: it has no {measure}", element(cell))
            }
            MeshError::DuplicateCell { cell, other } => {
                format!("{} repeats {}", element(cell), element(other))
            }
            MeshError::FoldedCell { cell, other } => {
                format!("{} is folded over {}", element(cell), element(other))
            }
            MeshError::NonManifold { cell } => format!(
                "the mesh is non-manifold: {} has a facet that two other elements share",
                element(cell)
            ),
            _ => error.to_string(),
        }
    }
}
