//! A fill-reducing order of the vertices.

use super::dissection::nested_dissection;
use crate::collections::Buckets;
use crate::error::{Error, require};
use crate::space::FunctionSpace;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::{SymbolicSparseColMatRef, linalg::amd};

/// Dissection is not tried if minimum degree needs less [work](Graph::work) than this for each
/// vertex, as it would take about as long as the factorisation.
const CHEAP: f64 = 2000.0;

/// The neighbours of each vertex, in ascending order.
pub(super) struct Graph {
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

    pub fn around(&self, vertex: u32) -> &[u32] {
        &self.neighbours
            [self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }

    /// The sum of the squared column counts of the graph's Cholesky factor in this order.
    fn work(&self, order: &[u32]) -> f64 {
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
    let mesh = space.mesh();
    if let Some(order) = mesh.elimination_order() {
        let mut sorted = order.to_vec();
        sorted.sort_unstable();
        let is_whole = sorted.into_iter().eq(0..mesh.num_vertices() as u32);
        require(is_whole, "an elimination order must list each vertex once")?;
        return Ok(order.to_vec());
    }
    let graph = Graph::new(space, stars);
    let greedy = graph.minimum_degree()?;
    if mesh.dim() == 2 {
        return Ok(greedy);
    }
    // Dissection wins in the bulk of a volume, and minimum degree in sheets and rods.
    let work = graph.work(&greedy);
    if work < CHEAP * greedy.len() as f64 {
        return Ok(greedy);
    }
    let points = Vec::from_iter((0..greedy.len()).map(|vertex| mesh.vertex(vertex)));
    let dissected = nested_dissection(&graph, &points);
    let is_better = graph.work(&dissected) < work;
    Ok(if is_better { dissected } else { greedy })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A grid of n³ points, each joined to those beside it, with coordinates that are no help.
    #[test]
    fn the_graph_alone_gives_a_better_order_than_planes() {
        let n = 12_u32;
        let (mut starts, mut neighbours) = (vec![0], Vec::new());
        for vertex in 0..n.pow(3) {
            for stride in [1, n, n * n] {
                neighbours.extend((vertex / stride % n > 0).then(|| vertex - stride));
                neighbours.extend((vertex / stride % n < n - 1).then(|| vertex + stride));
            }
            starts.push(neighbours.len() as u32);
        }
        let graph = Graph { starts, neighbours };
        let mut order = nested_dissection(&graph, &vec![[0.0; 3]; n.pow(3) as usize]);
        // George's dissection by planes, whose separators are the layers at multiples of 3 and 6.
        let mut by_planes = Vec::from_iter(0..n.pow(3));
        by_planes.sort_by_key(|vertex| {
            let on = |step: u32| {
                [1, n, n * n].map(|stride| {
                    vertex / stride % n % step == step - 1 && vertex / stride % n < n - 1
                })
            };
            (on(6), on(3))
        });
        assert!(graph.work(&order) < graph.work(&by_planes));
        order.sort_unstable();
        assert!(order.into_iter().eq(0..n.pow(3)));
    }
}
