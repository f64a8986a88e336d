//! Curved boundaries.
//!
//! Each curved facet of the first mesh has a label of its own, which its descendants inherit, and a
//! [`Patch`]. Each vertex on it remembers its anchor on the flat facet. New anchors are combinations
//! of old ones, so no point is ever projected and patches agree where they meet.

use std::sync::Arc;

use hashbrown::HashMap;

use super::construction::facet_key;
use super::patch::{MAX_ORDER, Patch, lattice};
use super::pull::pull;
use super::{INTERIOR, Mesh, MeshError};
use crate::simplex_mesh::Point;
use fosls_core::point::{difference, facet_coordinates, moved};

/// The true shape of a boundary facet, for [`Mesh::with_curved_facets`].
#[derive(Clone, Copy, Debug)]
pub struct CurvedFacet<'a> {
    vertices: &'a [usize],
    order: usize,
    nodes: &'a [Point],
}

impl<'a> CurvedFacet<'a> {
    /// A Lagrange segment or triangle of order p ≤ 10 on the `dim` vertices v₀, v₁ (and v₂).
    ///
    /// Node (i, j) is the image of v₀ + (i/p)(v₁ − v₀) + (j/p)(v₂ − v₀). The nodes come row by row,
    /// for j = 0..=p and within it i = 0..=p − j, the vertices included. A segment has only the row
    /// j = 0. So a quadratic triangle is v₀, m₀₁, v₁, m₀₂, m₁₂, v₂.
    pub fn new(vertices: &'a [usize], order: usize, nodes: &'a [Point]) -> Self {
        Self {
            vertices,
            order,
            nodes,
        }
    }

    /// The patch, unless the facet is flat, or what is wrong with it.
    fn patch(&self, mesh: &Mesh) -> Result<Option<Patch>, &'static str> {
        if self.vertices.len() != mesh.dim {
            return Err("has not as many vertices as the mesh has dimensions");
        }
        if !(1..=MAX_ORDER).contains(&self.order) {
            return Err("has an order outside 1 to 10");
        }
        if self.nodes.len() != lattice(mesh.dim, self.order).count() {
            return Err("has the wrong number of nodes for its order");
        }
        let mut nodes = self.nodes.to_vec();
        nodes.iter_mut().for_each(|x| x[mesh.dim..].fill(0.0));
        if !nodes.iter().flatten().all(|x| x.is_finite()) {
            return Err("has a node that is not finite");
        }
        let corners = self.vertices.iter().map(|&v| mesh.vertices.get(v).copied());
        let corners = corners.collect::<Option<_>>();
        let corners = corners.ok_or("refers to a vertex that does not exist")?;
        let patch = Patch::new(corners, self.order, &nodes);
        if !patch.meets_its_corners() {
            return Err("has nodes that miss its vertices; check their order");
        }
        Ok(patch.if_curved())
    }
}

impl Mesh {
    /// Replaces the true shape of the boundary. The cells stay straight, but refinement and
    /// remeshing put new boundary vertices on that shape.
    ///
    /// Facets that are flat to round-off, or are not on the boundary, are ignored.
    ///
    /// ```
    /// use fosls_plugin::{CurvedFacet, Mesh, traits::SimplexMesh};
    ///
    /// let mesh = Mesh::new(2, &[0.0, 0.0, 1.0, 0.0, 0.0, 1.0], &[0, 1, 2], &[])?;
    /// let arc = [[1.0, 0.0, 0.0], [0.75, 0.75, 0.0], [0.0, 1.0, 0.0]];
    /// let mesh = mesh.with_curved_facets(&[CurvedFacet::new(&[1, 2], 2, &arc)])?;
    /// assert_eq!(mesh.refine(&[true])?.vertex(3), [0.75, 0.75, 0.0]);
    /// # Ok::<(), fosls_plugin::MeshError>(())
    /// ```
    pub fn with_curved_facets(mut self, facets: &[CurvedFacet]) -> Result<Mesh, MeshError> {
        let key = |(cell, facet)| (facet_key(self.facet_vertices(cell, facet)), (cell, facet));
        let mut boundary: HashMap<_, _> = self.boundary_facets().map(key).collect();
        let mut patches = Vec::new();
        for (facet, curved) in facets.iter().enumerate() {
            let patch = curved.patch(&self);
            let patch = patch.map_err(|fault| MeshError::CurvedFacet { facet, fault })?;
            let key = facet_key(curved.vertices.iter().map(|&vertex| vertex as u32));
            if let (Some(patch), Some((cell, facet))) = (patch, boundary.remove(&key)) {
                let labels = &mut Arc::make_mut(&mut self.groups).labels;
                let label = &mut self.facets[cell][facet];
                labels.push(labels[*label as usize].clone());
                *label = labels.len() as u32 - 1;
                patches.resize(labels.len() - 1, None);
                patches.push(Some(patch));
            }
        }
        self.anchors = match patches.is_empty() {
            true => Vec::new(),
            false => self.vertices.clone(),
        };
        self.patches = patches.into();
        Ok(self)
    }

    /// Whether any boundary facet is curved.
    pub fn is_curved(&self) -> bool {
        !self.patches.is_empty()
    }

    /// The shape of the facets with this label, if they are curved.
    pub(crate) fn patch(&self, label: u32) -> Option<&Patch> {
        self.patches.get(label as usize)?.as_ref()
    }

    pub(super) fn point_on_patch(&self, cell: usize, facet: usize, point: Point) -> Option<Point> {
        let patch = self.patch(self.facets[cell][facet])?;
        let (mut corners, mut anchors) = ([[0.0; 3]; 3], [[0.0; 3]; 3]);
        for (i, vertex) in self.facet_vertices(cell, facet).enumerate() {
            corners[i] = self.vertices[vertex as usize];
            anchors[i] = self.anchors[vertex as usize];
        }
        let shares = facet_coordinates(&corners[..self.dim], point);
        Some(patch.point((1..self.dim).fold(anchors[0], |sum, i| {
            moved(sum, shares[i], difference(anchors[i], anchors[0]))
        })))
    }

    /// A patch under each vertex that has one.
    fn vertex_patches(&self) -> Vec<Option<&Patch>> {
        let mut patches = vec![None; self.vertices.len()];
        for (cell, facet) in self.boundary_facets() {
            if let Some(patch) = self.patch(self.facets[cell][facet]) {
                let vertices = self.facet_vertices(cell, facet);
                vertices.for_each(|vertex| patches[vertex as usize] = Some(patch));
            }
        }
        patches
    }

    /// Moves the vertices of curved facets to the true boundary, or as near as the cells allow.
    pub(crate) fn follow_curves(&mut self) {
        if !self.is_curved() {
            return;
        }
        let goals = self.vertex_patches().into_iter().zip(&self.anchors);
        let goals: Vec<_> = goals.map(|(patch, &x)| Some(patch?.point(x))).collect();
        let stars = self.stars();
        let is_free = |vertex: u32| {
            let star = stars.get(vertex as usize);
            let region = |cell: u32| self.cell_labels.get(cell as usize);
            star.iter().all(|&cell| {
                let (corners, labels) = (self.cells[cell as usize], self.facets[cell as usize]);
                region(cell) == region(star[0])
                    && (0..=self.dim).all(|i| corners[i] == vertex || labels[i] == INTERIOR)
            })
        };
        let allowed = |_: &[Point], vertex: u32, step: Point| is_free(vertex).then_some(step);
        let star = |vertex: u32| {
            let cells = stars.get(vertex as usize).iter();
            cells.map(|&cell| self.cells[cell as usize])
        };
        for (vertex, goal) in (0..).zip(goals) {
            if let Some(goal) = goal {
                pull(self.dim, &mut self.vertices, star, allowed, vertex, goal);
            }
        }
    }
}
