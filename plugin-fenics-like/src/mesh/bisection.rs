//! Conforming bisection of a mesh.
//!
//! The set of split edges determines the descendants of every cell. So the closure only grows that
//! set, revisiting the cells around each new member, and one pass then writes the new mesh.

use std::array::from_fn;
use std::borrow::Cow;

use super::construction::MAX_COUNT;
use super::geometry::{EdgeOrder, orientation};
use super::marked_simplex::{CutRule, MarkedSimplex};
use super::{Mesh, MeshError};
use crate::collections::Buckets;
use crate::simplex_mesh::Point;

impl Mesh {
    /// Bisects each marked cell once, and others as often as conformity needs.
    ///
    /// This is newest-vertex bisection, started from the longest edges, so shapes stay bounded
    /// however often it is repeated. Facets keep their groups and vertices their numbers. The
    /// descendants of a cell take its place in the order of cells, and have its orientation
    /// and groups.
    ///
    /// New vertices of curved facets go to the true boundary, and take along interior vertices
    /// that are in their way. One that cannot get there moves a part of the way, and the rest later.
    pub fn refine(&self, marked: &[bool]) -> Result<Mesh, MeshError> {
        Ok(self.refine_with_parents(marked)?.0)
    }

    /// Also returns, for each new vertex, the ends of the edge that it halves. Both have lower
    /// numbers than it has; in 3D they may be new themselves.
    pub(super) fn refine_with_parents(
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
        let mut closure = Closure::new(self);
        for cell in (0..cells).filter(|&cell| marked[cell]) {
            closure.split(cell, &closure.ancestor(cell));
            while let Some(cell) = closure.pending.pop() {
                closure.states[cell as usize] = State::Cut;
                closure.close(cell as usize, &closure.ancestor(cell as usize));
            }
        }
        Ok((closure.refined_mesh()?, closure.midpoints.parents))
    }

    fn rules(&self) -> Cow<'_, [CutRule]> {
        if let Some(rules) = &self.rules {
            return rules.into();
        }
        let order = EdgeOrder::new(&self.vertices);
        let mark = |&cell| CutRule::longest_edges(self.dim, cell, &order);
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

struct Closure<'a> {
    mesh: &'a Mesh,
    rules: Cow<'a, [CutRule]>,
    stars: Buckets<u32>,
    midpoints: Midpoints,
    states: Vec<State>,
    pending: Vec<u32>,
}

impl<'a> Closure<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        Self {
            mesh,
            rules: mesh.rules(),
            stars: mesh.stars(),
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
            rule: self.rules[cell],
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
        let vertices = self.midpoints.appended_to(&mesh.vertices);

        // An edge has at most two triangles around it, and about six tetrahedra.
        let capacity = mesh.cells.len() + parents.len() * if mesh.dim == 2 { 2 } else { 6 };
        let mut cells = Vec::with_capacity(capacity);
        let mut facets = Vec::with_capacity(capacity);
        let mut rules = Vec::with_capacity(capacity);
        let mut ancestors = Vec::with_capacity(capacity);
        let mut keep = |leaf: &MarkedSimplex, ancestor: usize| {
            cells.push(leaf.vertices);
            facets.push(leaf.facets);
            rules.push(leaf.rule);
            ancestors.push(ancestor as u32);
        };
        for cell in 0..mesh.cells.len() {
            let ancestor = self.ancestor(cell);
            if self.states[cell] == State::Untouched {
                keep(&ancestor, cell);
                continue;
            }
            let mut representable = true;
            self.for_each_leaf(&ancestor, &mut |leaf| {
                representable &= orientation(mesh.dim, &vertices, leaf.vertices).is_some();
                keep(leaf, cell);
            });
            if !representable {
                return Err(MeshError::CellTooSmall { cell });
            }
        }
        let mut refined = mesh.with_cells(vertices, cells, facets);
        refined.rules = Some(rules);
        if mesh.is_curved() {
            refined.anchors = self.midpoints.appended_to(&mesh.anchors);
        }
        let mut refined = refined.with_regions_of(mesh, ancestors);
        refined.follow_curves();
        Ok(refined)
    }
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

    /// The points of the old vertices, followed by those of the midpoints.
    fn appended_to(&self, old: &[Point]) -> Vec<Point> {
        let mut points = Vec::with_capacity(old.len() + self.parents.len());
        points.extend_from_slice(old);
        for ends in &self.parents {
            let [a, b] = ends.map(|end| points[end as usize]);
            points.push(from_fn(|j| 0.5 * (a[j] + b[j])));
        }
        points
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
