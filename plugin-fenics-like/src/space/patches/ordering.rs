//! A fill-reducing order of the vertices.

use super::dissection::nested_dissection;
use super::graph::Graph;
use crate::collections::Buckets;
use crate::error::{Error, require};
use crate::space::FunctionSpace;

/// Dissection is not tried if minimum degree needs less [work](Graph::work) than this for each
/// vertex, as it would take about as long as the factorisation.
const CHEAP: f64 = 2000.0;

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
