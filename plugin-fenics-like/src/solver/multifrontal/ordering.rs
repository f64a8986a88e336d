//! A fill-reducing order of the vertices.

use crate::Error;
use crate::space::{Buckets, FunctionSpace};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::{SymbolicSparseColMatRef, linalg::amd};

/// The neighbours of each vertex, in ascending order.
struct Graph {
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Graph {
    fn new(space: &FunctionSpace, stars: &Buckets<u32>) -> Self {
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

    fn minimum_degree(&self) -> Result<Vec<u32>, Error> {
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

/// The vertices in their order of elimination. `stars` holds the cells around each.
pub(super) fn vertex_order(space: &FunctionSpace, stars: &Buckets<u32>) -> Result<Vec<u32>, Error> {
    Graph::new(space, stars).minimum_degree()
}
