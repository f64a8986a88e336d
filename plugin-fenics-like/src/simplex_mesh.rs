//! What the algorithms need to know of a mesh.

/// A position or a vector. In 2D the third entry is zero.
pub type Point = [f64; 3];

/// A conforming mesh of triangles or tetrahedra.
pub trait SimplexMesh: Send + Sync {
    /// 2 or 3.
    fn dim(&self) -> usize;

    /// The number of vertices. Each belongs to at least one cell.
    fn num_vertices(&self) -> usize;

    /// The number of cells.
    fn num_cells(&self) -> usize;

    /// The position of a vertex.
    fn vertex(&self, vertex: usize) -> Point;

    /// The vertices of a cell, in any order. In 2D the fourth entry is ignored.
    fn cell(&self, cell: usize) -> [usize; 4];

    /// The numbers of the groups that hold the facet opposite `self.cell(cell)[facet]`.
    /// Asked only of facets on the boundary.
    fn facet_groups(&self, cell: usize, facet: usize) -> &[u32];

    /// The numbers of the groups that hold a cell, such as its material.
    fn cell_groups(&self, _cell: usize) -> &[u32] {
        &[]
    }

    /// The point of the true boundary that corresponds to `point` on a boundary facet, or `None`
    /// if the boundary is flat there. The gap between the two counts as error.
    fn curved_point(&self, _cell: usize, _facet: usize, _point: Point) -> Option<Point> {
        None
    }

    /// All vertices in a fill-reducing order, such as METIS gives for the graph of the edges. The
    /// built-in direct solver then follows it in place of its own.
    fn elimination_order(&self) -> Option<&[u32]> {
        None
    }
}
