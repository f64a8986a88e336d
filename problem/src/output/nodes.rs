//! The solution at the equispaced nodes of VTK's Lagrange cells.

use std::array::from_fn;

use fosls_core::point::determinant;
use fosls_plugin::traits::Point;
use hashbrown::HashMap;
use rayon::prelude::*;

use super::{Barycentric, Results, Sample};

/// The nodes of all cells, each once. The vertices come first, with the numbers they have.
pub(super) struct Nodes {
    pub per_cell: usize,
    /// `per_cell` node numbers for each cell, in VTK's order and with a positive orientation.
    pub connectivity: Vec<usize>,
    pub positions: Vec<Point>,
    /// The vectors are means over the cells at the node, since their tangential parts jump.
    pub samples: Vec<Sample>,
}

/// Barycentric coordinates times the degree.
type Weights = [usize; 4];

/// VTK's order of nodes, for triangles up to degree 5 and tetrahedra up to degree 3.
fn lattice(dim: usize, degree: usize) -> Vec<Weights> {
    const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
    const FACES_OPPOSITE: [usize; 4] = [2, 0, 1, 3];
    let mut nodes: Vec<Weights> = (0..=dim)
        .map(|vertex| from_fn(|i| if i == vertex { degree } else { 0 }))
        .collect();
    for &[from, to] in &EDGES[..3 * (dim - 1)] {
        nodes.extend((1..degree).map(|step| {
            let mut weights = [0; 4];
            (weights[from], weights[to]) = (degree - step, step);
            weights
        }));
    }
    match (dim, degree) {
        (_, ..3) => {}
        (2, 3) => nodes.push([1, 1, 1, 0]),
        (2, _) => {
            let inner = lattice(2, degree - 3).into_iter();
            nodes.extend(inner.map(|[a, b, c, _]| [a + 1, b + 1, c + 1, 0]));
        }
        _ => {
            assert_eq!(degree, 3, "there are no tetrahedra of higher degree");
            nodes.extend(FACES_OPPOSITE.map(|vertex| from_fn(|i| usize::from(i != vertex))));
        }
    }
    nodes
}

impl Nodes {
    pub fn sample(results: &Results) -> Self {
        let (mesh, degree) = (results.mesh, results.u_degree);
        let upright = lattice(mesh.dim(), degree);
        let mirrored: Vec<_> = upright.iter().map(|&[a, b, c, d]| [b, a, c, d]).collect();
        let is_positive = |cell: usize| determinant(mesh.dim(), &results.corners(cell)) > 0.0;
        let lattice_of = |cell: usize| match is_positive(cell) {
            true => upright.iter(),
            false => mirrored.iter(),
        };
        let barycentric = |node: &Weights| node.map(|weight| weight as f64 / degree as f64);

        let (connectivity, count) = number_nodes(results, lattice_of);
        let mut nodes = Self {
            per_cell: upright.len(),
            connectivity,
            positions: vec![[0.0; 3]; count],
            samples: vec![Sample::default(); count],
        };
        let mut visits = vec![0u32; count];
        // Evaluated in parallel and added in order, a block at a time, so that bits are repeatable.
        const BLOCK: usize = 1 << 14;
        for (block, numbers) in nodes.connectivity.chunks(BLOCK * upright.len()).enumerate() {
            let cells = block * BLOCK..mesh.num_cells().min((block + 1) * BLOCK);
            let sample_cell = |cell| {
                let (field, corners) = ((results.on_cell)(cell), results.corners(cell));
                let points = lattice_of(cell).map(barycentric);
                points.map(move |point| (position(&corners, point), field(point)))
            };
            let samples: Vec<_> = cells.into_par_iter().flat_map_iter(sample_cell).collect();
            for (&node, (position, sample)) in numbers.iter().zip(samples) {
                visits[node] += 1;
                nodes.positions[node] = position;
                nodes.samples[node] = merged(nodes.samples[node], sample, visits[node]);
            }
        }
        nodes
    }
}

/// A node's values once the `count`th cell at it has given a `new` one. A cell that only touches a
/// wall may know nothing of its analytic layer, so u is from the cell with the strongest.
fn merged(old: Sample, new: Sample, count: u32) -> Sample {
    let mean = |old: Point, new: Point| from_fn(|j| old[j] + (new[j] - old[j]) / f64::from(count));
    let layer = |sample: &Sample| (sample.u - sample.outer_u).abs();
    Sample {
        sigma: mean(old.sigma, new.sigma),
        flux: mean(old.flux, new.flux),
        ..if layer(&old) > layer(&new) { old } else { new }
    }
}

fn position(corners: &[Point; 4], point: Barycentric) -> Point {
    from_fn(|j| (0..4).map(|i| point[i] * corners[i][j]).sum())
}

/// The connectivity and the number of nodes.
fn number_nodes<'a>(
    results: &Results,
    lattice_of: impl Fn(usize) -> std::slice::Iter<'a, Weights>,
) -> (Vec<usize>, usize) {
    let mesh = results.mesh;
    let mut numbers = HashMap::new();
    let mut connectivity = Vec::new();
    for cell in 0..mesh.num_cells() {
        let vertices = mesh.cell(cell);
        connectivity.extend(lattice_of(cell).map(|weights| {
            if let Some(local) = weights.iter().position(|&w| w == results.u_degree) {
                return vertices[local];
            }
            // Every cell at a node sees the same weights on the same vertices.
            let mut key: [usize; 4] = from_fn(|i| match weights[i] {
                0 => 0,
                weight => 8 * vertices[i] + weight,
            });
            key.sort_unstable();
            let next = mesh.num_vertices() + numbers.len();
            *numbers.entry([key[1], key[2], key[3]]).or_insert(next)
        }));
    }
    (connectivity, mesh.num_vertices() + numbers.len())
}
