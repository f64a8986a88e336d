//! The rule that bisects one cell.
//!
//! Tetrahedra follow Arnold, Mukherjee and Pouly, *Locally adapted tetrahedral meshes using
//! bisection* (SIAM J. Sci. Comput. 22, 2000). Each face has a marked edge, on which its two cells
//! agree, and is itself refined by newest-vertex bisection. From any mesh the closure then ends,
//! and the descendants of a cell have finitely many shapes. Triangles follow the rule of the faces.

use super::INTERIOR;
use super::geometry::EdgeOrder;

/// Where a cell is cut next, in local vertex numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct CutRule {
    /// The refinement edge. It is the marked edge of both faces that hold it.
    edge: [u8; 2],
    /// In the face opposite `edge[i]`, the vertex that is not on the marked edge.
    peaks: [u8; 2],
    /// Set on the children of an unflagged cell whose marked edges lie in one plane.
    flagged: bool,
}

const EDGES: [[u8; 2]; 6] = [[0, 1], [0, 2], [1, 2], [0, 3], [1, 3], [2, 3]];

fn edges(dim: usize) -> &'static [[u8; 2]] {
    &EDGES[..3 * (dim - 1)]
}

/// The two local vertices other than `a` and `b`.
fn opposite_edge(a: u8, b: u8) -> [u8; 2] {
    let others: u8 = 0b1111 ^ (1 << a) ^ (1 << b);
    [others.trailing_zeros() as u8, others.ilog2() as u8]
}

impl CutRule {
    /// Marks the longest edge of the cell and of each face.
    pub fn longest_edges(dim: usize, cell: [u32; 4], order: &EdgeOrder) -> Self {
        let longest_without = |excluded: u8| {
            let candidates = edges(dim).iter().filter(|edge| !edge.contains(&excluded));
            *candidates
                .max_by_key(|[a, b]| order.key(cell[*a as usize], cell[*b as usize]))
                .expect("every facet has an edge")
        };
        let edge = longest_without(u8::MAX);
        let peaks = edge.map(|end| {
            let [a, b] = longest_without(end);
            6 - end - a - b
        });
        Self {
            edge,
            peaks,
            flagged: false,
        }
    }
}

/// A cell of the mesh under refinement, or a descendant of it.
#[derive(Clone, Copy)]
pub(super) struct MarkedSimplex {
    pub dim: usize,
    pub vertices: [u32; 4],
    pub facets: [u32; 4],
    pub rule: CutRule,
    /// For each vertex, as a bit set, the ancestor's local vertices of which it is a combination.
    pub supports: [u8; 4],
}

impl MarkedSimplex {
    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        let edges = edges(self.dim).iter();
        edges.map(|edge| edge.map(|end| self.vertices[end as usize]))
    }

    pub fn refinement_edge(&self) -> [u32; 2] {
        self.rule.edge.map(|end| self.vertices[end as usize])
    }

    /// The smallest edge, face or cell of the ancestor that holds the refinement edge.
    pub fn refinement_support(&self) -> u8 {
        let [a, b] = self.rule.edge;
        self.supports[a as usize] | self.supports[b as usize]
    }

    /// In each child the midpoint takes the place of one end, which keeps the orientation.
    pub fn children(&self, midpoint: u32) -> [Self; 2] {
        let CutRule {
            edge,
            peaks,
            flagged,
        } = self.rule;
        let planar = peaks[0] == peaks[1];
        [1, 0].map(|end| {
            let (replaced, kept) = (edge[end], edge[1 - end]);
            let mut child = *self;
            child.vertices[replaced as usize] = midpoint;
            child.supports[replaced as usize] = self.refinement_support();
            child.facets[kept as usize] = INTERIOR;

            // The child is cut next at the marked edge of the face that it inherits whole.
            let peak = if self.dim == 2 { 3 } else { peaks[end] };
            let edge = opposite_edge(replaced, peak);
            // The midpoint is the peak of every other face, but for the one between the children
            // of a flagged planar cell.
            let peaks = edge.map(|opposite| {
                let exception = opposite == kept && planar && flagged;
                if exception { peak } else { replaced }
            });
            child.rule = CutRule {
                edge,
                peaks,
                flagged: planar && !flagged,
            };
            child
        })
    }
}
