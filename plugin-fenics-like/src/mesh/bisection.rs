//! Conforming bisection of a mesh.
//!
//! The set of split edges determines the descendants of every cell. So the closure only grows that
//! set, revisiting the cells around each new member, and one pass then writes the new mesh.

use std::array::from_fn;
use std::borrow::Cow;

use super::construction::MAX_COUNT;
use super::geometry::{EdgeOrder, orientation};
use super::marked_simplex::{MarkedSimplex, Marking};
use super::{Mesh, MeshError};
use crate::collections::Buckets;

impl Mesh {
    /// Bisects each marked cell once, and others as often as conformity needs.
    ///
    /// This is newest-vertex bisection, started from the longest edges, so shapes stay bounded
    /// however often it is repeated. Facets keep their groups and vertices their numbers. The
    /// descendants of a cell take its place in the order of cells, and have its orientation.
    pub fn refine(&self, marked: &[bool]) -> Result<Mesh, MeshError> {
        Ok(self.refine_with_parents(marked)?.0)
    }

    /// Also returns, for each new vertex, the ends of the edge that it halves. Both have lower
    /// numbers than it has; in 3D they may be new themselves.
    pub(crate) fn refine_with_parents(
        &self,
        marked: &[bool],
    ) -> Result<(Mesh, Vec<[u32; 2]>), MeshError> {
        let (marks, cells) = (marked.len(), self.cells.len());
        if marks != cells {
            return Err(MeshError::MarkCount { marks, cells });
        }
        if cells > MAX_COUNT {
            return Err(MeshError::TooLarge);
        }
        let mut bisection = Bisection::new(self);
        for cell in (0..cells).filter(|&cell| marked[cell]) {
            bisection.split(cell, &bisection.ancestor(cell));
            while let Some(cell) = bisection.pending.pop() {
                bisection.states[cell as usize] = State::Cut;
                bisection.close(cell as usize, &bisection.ancestor(cell as usize));
            }
        }
        Ok((bisection.refined_mesh()?, bisection.midpoints.parents))
    }

    fn markings(&self) -> Cow<'_, [Marking]> {
        if let Some(markings) = &self.markings {
            return markings.into();
        }
        let order = EdgeOrder::new(&self.vertices);
        let mark = |&cell| Marking::longest_edges(self.dim, cell, &order);
        self.cells.iter().map(mark).collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Untouched,
    /// An edge in the cell was split after its last visit.
    Pending,
    Cut,
}

struct Bisection<'a> {
    mesh: &'a Mesh,
    markings: Cow<'a, [Marking]>,
    stars: Buckets<u32>,
    midpoints: Midpoints,
    states: Vec<State>,
    pending: Vec<u32>,
}

impl<'a> Bisection<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        Self {
            mesh,
            markings: mesh.markings(),
            stars: stars(mesh),
            midpoints: Midpoints::new(mesh.vertices.len()),
            states: vec![State::Untouched; mesh.cells.len()],
            pending: Vec::new(),
        }
    }

    fn ancestor(&self, cell: usize) -> MarkedSimplex {
        MarkedSimplex {
            dim: self.mesh.dim,
            vertices: self.mesh.cells[cell],
            facets: self.mesh.facets[cell],
            marking: self.markings[cell],
            supports: [1, 2, 4, 8],
        }
    }

    /// Bisects `simplex`, a part of `cell`, until no descendant has a split edge.
    fn close(&mut self, cell: usize, simplex: &MarkedSimplex) {
        let is_split = |edge| self.midpoints.get(edge).is_some();
        if simplex.edges().any(is_split) {
            let midpoint = self.split(cell, simplex);
            for child in &simplex.children(midpoint) {
                self.close(cell, child);
            }
        }
    }

    /// The midpoint of the refinement edge. If it is new, all cells around it become pending.
    fn split(&mut self, cell: usize, simplex: &MarkedSimplex) -> u32 {
        let edge = simplex.refinement_edge();
        if let Some(midpoint) = self.midpoints.get(edge) {
            return midpoint;
        }
        let (corners, support) = (self.mesh.cells[cell], simplex.refinement_support());
        let carrier = (0..4).filter(|i| support >> i & 1 == 1).map(|i| corners[i]);
        let stars = carrier
            .clone()
            .map(|vertex| self.stars.get(vertex as usize));
        for &other in stars.min_by_key(|star| star.len()).unwrap_or_default() {
            let vertices = &self.mesh.cells[other as usize][..=self.mesh.dim];
            let state = &mut self.states[other as usize];
            if *state != State::Pending && carrier.clone().all(|v| vertices.contains(&v)) {
                *state = State::Pending;
                self.pending.push(other);
            }
        }
        self.midpoints.insert(edge)
    }

    fn for_each_leaf(&self, simplex: &MarkedSimplex, visit: &mut impl FnMut(&MarkedSimplex)) {
        let Some(midpoint) = self.midpoints.get(simplex.refinement_edge()) else {
            return visit(simplex);
        };
        for child in &simplex.children(midpoint) {
            self.for_each_leaf(child, visit);
        }
    }

    fn refined_mesh(&self) -> Result<Mesh, MeshError> {
        let (mesh, parents) = (self.mesh, &self.midpoints.parents);
        let mut vertices = Vec::with_capacity(mesh.vertices.len() + parents.len());
        vertices.extend_from_slice(&mesh.vertices);
        for ends in parents {
            let [a, b] = ends.map(|end| vertices[end as usize]);
            vertices.push(from_fn(|j| 0.5 * (a[j] + b[j])));
        }

        // An edge has at most two triangles around it, and about six tetrahedra.
        let capacity = mesh.cells.len() + parents.len() * if mesh.dim == 2 { 2 } else { 6 };
        let mut cells = Vec::with_capacity(capacity);
        let mut facets = Vec::with_capacity(capacity);
        let mut markings = Vec::with_capacity(capacity);
        let mut keep = |leaf: &MarkedSimplex| {
            cells.push(leaf.vertices);
            facets.push(leaf.facets);
            markings.push(leaf.marking);
        };
        for cell in 0..mesh.cells.len() {
            let ancestor = self.ancestor(cell);
            if self.states[cell] == State::Untouched {
                keep(&ancestor);
                continue;
            }
            let mut representable = true;
            self.for_each_leaf(&ancestor, &mut |leaf| {
                representable &= orientation(mesh.dim, &vertices, leaf.vertices).is_some();
                keep(leaf);
            });
            if !representable {
                return Err(MeshError::CellTooSmall { cell });
            }
        }
        Ok(Mesh {
            markings: Some(markings),
            ..mesh.with_cells(vertices, cells, facets)
        })
    }
}

/// The cells around each vertex, in compressed rows.
fn stars(mesh: &Mesh) -> Buckets<u32> {
    let incidence = mesh
        .cells
        .iter()
        .enumerate()
        .rev()
        .flat_map(|(number, cell)| {
            cell[..=mesh.dim]
                .iter()
                .map(move |&vertex| (vertex, number as u32))
        });
    Buckets::new(mesh.vertices.len(), incidence)
}

/// The split edges, in one linked list per higher-numbered end. The lists are a few entries long
/// and follow the locality of the mesh, which a hash table would lose.
struct Midpoints {
    old_vertices: usize,
    /// For each vertex, old or new, the first entry of its list.
    first: Vec<Option<u32>>,
    next: Vec<Option<u32>>,
    /// The ends of each entry's edge, ascending. Its midpoint is vertex `old_vertices + entry`.
    parents: Vec<[u32; 2]>,
}

impl Midpoints {
    fn new(old_vertices: usize) -> Self {
        Self {
            old_vertices,
            first: vec![None; old_vertices],
            next: Vec::new(),
            parents: Vec::new(),
        }
    }

    fn get(&self, [a, b]: [u32; 2]) -> Option<u32> {
        let mut entry = self.first[a.max(b) as usize]?;
        while self.parents[entry as usize][0] != a.min(b) {
            entry = self.next[entry as usize]?;
        }
        Some(self.old_vertices as u32 + entry)
    }

    fn insert(&mut self, [a, b]: [u32; 2]) -> u32 {
        let entry = self.parents.len() as u32;
        self.parents.push([a.min(b), a.max(b)]);
        self.next.push(self.first[a.max(b) as usize].replace(entry));
        self.first.push(None);
        self.old_vertices as u32 + entry
    }
}
