//! Nested dissection of the vertex graph.
//!
//! Each part is cut both by coordinate planes, which are best in a structured mesh, and from its
//! graph alone, which is best in a graded or curved one. The `metis` crate would bring a C compiler
//! into every build; `bench/run volume` compares the two.

use super::graph::Graph;
use super::separator::{Cut, SEPARATOR, WeightedGraph};
use crate::simplex_mesh::Point;

/// Parts up to this size keep the order that they have.
const SMALLEST: usize = 3;
/// Most of the work is in the first few separators, so parts with at least these shares of the
/// vertices get one more trial each.
const TRIAL_SHARES: [usize; 4] = [2, 5, 20, 100];

/// The vertices, with each separator after the two parts that it separates.
pub(super) fn nested_dissection(graph: &Graph, points: &[Point]) -> Vec<u32> {
    let (mut whole, vertices) = (
        WeightedGraph::default(),
        Vec::from_iter(0..points.len() as u32),
    );
    for &vertex in &vertices {
        whole.push(graph.around(vertex).iter().copied());
    }
    dissect(whole, vertices, points)
}

/// `vertices` are the mesh's numbers for those of `graph`.
fn dissect(graph: WeightedGraph, vertices: Vec<u32>, points: &[Point]) -> Vec<u32> {
    if vertices.len() <= SMALLEST {
        return vertices;
    }
    let more = TRIAL_SHARES
        .iter()
        .filter(|&&share| share * vertices.len() >= points.len());
    let trials = (1..=more.count()).map(|trial| graph.multilevel_cut(trial));
    let planes = (0..3).map(|axis| {
        let coordinate = |&vertex: &u32| points[vertex as usize][axis];
        let mut coordinates: Vec<_> = vertices.iter().map(coordinate).collect();
        let median = *coordinates
            .select_nth_unstable_by(vertices.len() / 2, f64::total_cmp)
            .1;
        graph.cut_around(
            vertices
                .iter()
                .map(|vertex| u8::from(coordinate(vertex) >= median))
                .collect(),
        )
    });
    let cut = trials
        .chain(planes)
        .fold(graph.multilevel_cut(0), Cut::better);
    if cut.cost().is_infinite() {
        return vertices;
    }

    let (mut members, mut places) = ([const { Vec::new() }; 3], Vec::new());
    for (&vertex, &label) in vertices.iter().zip(&cut.labels) {
        places.push(members[usize::from(label)].len() as u32);
        members[usize::from(label)].push(vertex);
    }
    let mut parts: [WeightedGraph; 2] = Default::default();
    for (vertex, &label) in cut
        .labels
        .iter()
        .enumerate()
        .filter(|entry| *entry.1 != SEPARATOR)
    {
        let within = graph
            .around(vertex)
            .filter(|&other| cut.labels[other] == label);
        parts[usize::from(label)].push(within.map(|other| places[other]));
    }
    drop(graph);
    let ([first, second, separator], [first_graph, second_graph]) = (members, parts);
    let (first, second) = rayon::join(
        || dissect(first_graph, first, points),
        || dissect(second_graph, second, points),
    );
    [first, second, separator].concat()
}
