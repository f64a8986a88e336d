//! A mesh as arrays again, and splitting its edges conformingly.

use std::collections::{BTreeMap, HashMap};

use fosls_plugin::Mesh;
use fosls_plugin::traits::{Point, SimplexMesh};

use crate::facet::Facet;
use crate::mesh_file::{CellSet, Group, Simplices};

/// New vertices on the edges of a mesh.
#[derive(Default)]
pub struct Cuts {
    points: Vec<Point>,
    /// For an edge, by its ascending vertices, the number of the vertex that splits it.
    edges: HashMap<[usize; 2], usize>,
}

fn edge(a: usize, b: usize) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

impl Cuts {
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// Cuts an edge of the `mesh` at `points`, which run from its first vertex to its second, unless
    /// it is cut already.
    pub fn add(
        &mut self,
        mesh: &Mesh,
        [mut from, to]: [usize; 2],
        points: impl IntoIterator<Item = Point>,
    ) {
        if self.edges.contains_key(&edge(from, to)) {
            return;
        }
        for point in points {
            let vertex = mesh.num_vertices() + self.points.len();
            self.points.push(point);
            self.edges.insert(edge(from, to), vertex);
            from = vertex;
        }
    }

    /// Appends the pieces of a simplex. Each is split at its lowest new vertex first, so that two
    /// cells split their common face alike.
    fn split(&self, simplex: &[usize], pieces: &mut Vec<usize>) {
        let mut pending = vec![simplex.to_vec()];
        while let Some(piece) = pending.pop() {
            let pairs = (0..piece.len()).flat_map(|i| (0..i).map(move |j| [i, j]));
            let cut =
                |[i, j]: [usize; 2]| Some((*self.edges.get(&edge(piece[i], piece[j]))?, [i, j]));
            match pairs.filter_map(cut).min() {
                Some((vertex, ends)) => pending.extend(ends.map(|end| {
                    let mut half = piece.clone();
                    half[end] = vertex;
                    half
                })),
                None => pieces.extend(piece),
            }
        }
    }

    /// The `mesh` with these cuts. It has the curved facets and the path of its `origin`.
    pub fn apply(&self, mesh: &Mesh, origin: &Simplices) -> Simplices {
        let dim = mesh.dim();
        let group = |(number, name): (u32, Option<&str>)| {
            (
                number,
                Group {
                    number,
                    name: name.map(String::from),
                    facets: Vec::new(),
                },
            )
        };
        let mut groups: BTreeMap<_, _> = mesh.boundary_groups().map(group).collect();
        for facet in Facet::all(mesh) {
            for number in facet.groups() {
                let group = groups.get_mut(number).expect("the mesh lists its groups");
                self.split(&facet.vertices[..dim], &mut group.facets);
            }
        }
        let region = |(number, name): (u32, Option<&str>)| {
            (
                number,
                CellSet {
                    number,
                    name: name.map(String::from),
                    cells: Vec::new(),
                },
            )
        };
        let mut regions: BTreeMap<_, _> = mesh.regions().map(region).collect();
        let mut cells = Vec::new();
        for cell in 0..mesh.num_cells() {
            let first = cells.len() / (dim + 1);
            self.split(&mesh.cell(cell)[..=dim], &mut cells);
            for number in mesh.cell_groups(cell) {
                let region = regions.get_mut(number).expect("the mesh lists its groups");
                region.cells.extend(first..cells.len() / (dim + 1));
            }
        }
        let vertices = (0..mesh.num_vertices()).map(|vertex| mesh.vertex(vertex));
        Simplices {
            dim,
            vertices: vertices.chain(self.points.iter().copied()).collect(),
            cells,
            groups: groups.into_values().collect(),
            cell_groups: regions.into_values().collect(),
            curved: origin.curved.clone(),
            path: origin.path.clone(),
            ..Simplices::default()
        }
    }
}
