//! The graph of the vertices, and the cost of eliminating them.

use crate::collections::Buckets;
use crate::error::Error;
use crate::space::FunctionSpace;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::{SymbolicSparseColMatRef, linalg::amd};

/// The neighbours of each vertex, in ascending order.
pub(super) struct Graph {
    pub starts: Vec<u32>,
    pub neighbours: Vec<u32>,
}

impl Graph {
    pub fn new(space: &FunctionSpace, stars: &Buckets<u32>) -> Self {
        let (mut starts, mut neighbours, mut around) = (vec![0], Vec::new(), Vec::new());
        let mut seen_from = vec![u32::MAX; space.mesh().num_vertices()];
        for vertex in 0..seen_from.len() {
            around.clear();
            seen_from[vertex] = vertex as u32;
            for &other in stars
                .get(vertex)
                .iter()
                .flat_map(|&cell| space.vertices(cell as usize))
            {
                if std::mem::replace(&mut seen_from[other as usize], vertex as u32) != vertex as u32
                {
                    around.push(other);
                }
            }
            around.sort_unstable();
            neighbours.extend(&around);
            starts.push(neighbours.len() as u32);
        }
        Self { starts, neighbours }
    }

    pub fn around(&self, vertex: u32) -> &[u32] {
        &self.neighbours
            [self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }

    /// The sum of the squared column counts of the graph's Cholesky factor in this order.
    pub fn work(&self, order: &[u32]) -> f64 {
        let mut rank = vec![0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(place, &vertex)| rank[vertex as usize] = place);
        let (mut parent, mut reached_by) =
            (vec![usize::MAX; order.len()], vec![usize::MAX; order.len()]);
        let mut counts = vec![1.0; order.len()];
        for (row, &vertex) in order.iter().enumerate() {
            // A row's entries are the paths in the elimination tree from its earlier neighbours.
            for mut column in self
                .around(vertex)
                .iter()
                .map(|&other| rank[other as usize])
            {
                while column < row && std::mem::replace(&mut reached_by[column], row) != row {
                    counts[column] += 1.0;
                    parent[column] = parent[column].min(row);
                    column = parent[column];
                }
            }
        }
        counts.iter().map(|count| count * count).sum()
    }

    pub fn minimum_degree(&self) -> Result<Vec<u32>, Error> {
        let size = self.starts.len() - 1;
        let pattern =
            SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.neighbours);
        let mut scratch =
            MemBuffer::try_new(amd::order_scratch::<u32>(size, self.neighbours.len()))
                .map_err(|_| Error::OutOfMemory)?;
        let (mut order, mut inverse) = (vec![0; size], vec![0; size]);
        amd::order(
            &mut order,
            &mut inverse,
            pattern,
            amd::Control::default(),
            MemStack::new(&mut scratch),
        )
        .map_err(|_| Error::OutOfMemory)?;
        Ok(order)
    }
}
