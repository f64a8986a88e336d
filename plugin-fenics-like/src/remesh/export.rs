//! Turns a draft into a mesh whose neighbouring vertices and cells are close in memory.

use super::draft::{Draft, NONE};
use crate::mesh::{INTERIOR, Mesh};

impl<const D: usize> Draft<'_, D> {
    /// Numbers vertices and cells breadth first, which no stretching or unit affects.
    pub fn into_mesh(self) -> Mesh {
        let mut numbers = vec![NONE; self.points.len()];
        let mut is_listed = vec![false; self.cells.len()];
        let (mut order, mut cells) = (Vec::new(), Vec::with_capacity(self.num_cells()));
        let mut next = 0;
        for seed in 0..self.points.len() {
            if numbers[seed] == NONE && !self.stars[seed].is_empty() {
                numbers[seed] = order.len() as u32;
                order.push(seed);
            }
            while let Some(&vertex) = order.get(next) {
                next += 1;
                for &cell in &self.stars[vertex] {
                    if std::mem::replace(&mut is_listed[cell as usize], true) {
                        continue;
                    }
                    cells.push(self.cell(cell));
                    for &other in &self.cell(cell).vertices[..=D] {
                        if numbers[other as usize] == NONE {
                            numbers[other as usize] = order.len() as u32;
                            order.push(other as usize);
                        }
                    }
                }
            }
        }

        let number = |vertex: u32| numbers.get(vertex as usize).copied().unwrap_or(0);
        let label = |wall: u32| {
            self.wall_labels
                .get(wall as usize)
                .copied()
                .unwrap_or(INTERIOR)
        };
        let mut mesh = self.given.with_cells(
            order.iter().map(|&vertex| self.points[vertex]).collect(),
            cells.iter().map(|cell| cell.vertices.map(number)).collect(),
            cells.iter().map(|cell| cell.walls.map(label)).collect(),
        );
        if self.given.is_curved() {
            mesh.anchors = order.iter().map(|&vertex| self.anchors[vertex]).collect();
        }
        mesh.with_regions_of(self.given, cells.iter().map(|cell| cell.parent))
    }
}
