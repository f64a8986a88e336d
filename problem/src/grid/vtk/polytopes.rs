//! Polygons and polyhedra, cut into the usual shapes around new points at their centres.

use hashbrown::HashMap;

use crate::geometry::mean;
use crate::grid::{CellType, Grid, NodeIndex, Shape};

/// The points that were added after a piece's own.
#[derive(Default)]
pub(super) struct Centres {
    /// The sorted nodes that each is the mean of.
    means: Vec<Vec<NodeIndex>>,
    known: HashMap<Vec<NodeIndex>, NodeIndex>,
}

impl Centres {
    /// Neighbours get the same centre for the face that they share.
    fn centre(&mut self, grid: &mut Grid, mut nodes: Vec<NodeIndex>) -> NodeIndex {
        nodes.sort_unstable();
        nodes.dedup();
        *self.known.entry(nodes).or_insert_with_key(|nodes| {
            grid.points.push(mean(grid.places(nodes)));
            self.means.push(nodes.clone());
            grid.points.len() as NodeIndex - 1
        })
    }

    /// Triangles and quadrangles that make up a polygon.
    fn tiles(&mut self, grid: &mut Grid, polygon: &[NodeIndex]) -> Vec<Vec<NodeIndex>> {
        match polygon.len() {
            0..3 => Vec::new(),
            3 | 4 => vec![polygon.to_vec()],
            sides => {
                let centre = self.centre(grid, polygon.to_vec());
                (0..sides)
                    .map(|i| vec![polygon[i], polygon[(i + 1) % sides], centre])
                    .collect()
            }
        }
    }

    pub fn add_polygon(&mut self, grid: &mut Grid, tag: u64, polygon: &[NodeIndex]) {
        for tile in self.tiles(grid, polygon) {
            let shape = [Shape::Triangle, Shape::Quadrangle][tile.len() - 3];
            grid.push_cell(CellType::linear(shape), tag, &tile);
        }
    }

    pub fn add_polyhedron(&mut self, grid: &mut Grid, tag: u64, faces: &[Vec<NodeIndex>]) {
        let tiles: Vec<_> = faces
            .iter()
            .flat_map(|face| self.tiles(grid, face))
            .collect();
        if tiles.is_empty() {
            return;
        }
        let apex = self.centre(grid, faces.concat());
        for mut cone in tiles {
            let shape = [Shape::Tetrahedron, Shape::Pyramid][cone.len() - 3];
            cone.push(apex);
            grid.push_cell(CellType::linear(shape), tag, &cone);
        }
    }

    /// Appends the centres' rows to point data. Means keep a linear field exact.
    pub fn extend(&self, values: &mut Vec<f64>, components: usize) {
        for nodes in &self.means {
            for component in 0..components {
                let terms = nodes
                    .iter()
                    .map(|&node| values[node as usize * components + component]);
                values.push(terms.sum::<f64>() / nodes.len() as f64);
            }
        }
    }
}
