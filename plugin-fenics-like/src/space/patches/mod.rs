//! Merges cells into ever larger patches, following an order of the vertices.
//!
//! Eliminating a vertex merges all patches around it. A vertex of a 3D mesh has some 24 cells, and
//! most unknowns are on faces, so two refinements there save a fifth of the factor.

mod dissection;
mod graph;
mod ordering;
mod separator;

use crate::collections::{Buckets, DisjointSets};
use crate::error::Error;
use crate::space::FunctionSpace;
use ordering::vertex_order;

pub(crate) const NO_PARENT: u32 = u32::MAX;
/// In place of the cell beyond a face on the boundary.
const NO_CELL: u32 = u32::MAX;
/// Patches are merged in pairs up to this many cells. Larger pairs save under 1 % more, and each
/// costs a front.
const LARGEST_PAIR: u32 = 16;

/// The patches in the order in which they arise: the cells first, and each before its parent.
pub(crate) struct Patches {
    pub parent: Vec<u32>,
    pub children: Vec<u32>,
}

struct Merger<'a> {
    space: &'a FunctionSpace,
    patches: Patches,
    /// Finds the latest patch that holds a cell.
    sets: DisjointSets,
    /// The cells in each patch.
    sizes: Vec<u32>,
    /// In 3D, the cell opposite each vertex of each cell.
    neighbours: Vec<[u32; 4]>,
}

impl Patches {
    pub(super) fn new(space: &FunctionSpace) -> Result<Self, Error> {
        let (cells, vertices) = (space.num_cells(), space.mesh().num_vertices());
        let incidence = (0..cells).flat_map(|cell| {
            let own = space.vertices(cell).iter();
            own.map(move |&vertex| (vertex, cell as u32))
        });
        let (stars, in_3d) = (Buckets::new(vertices, incidence), space.dim() == 3);
        let mut merger = Merger {
            space,
            patches: Self {
                parent: vec![NO_PARENT; cells],
                children: vec![0; cells],
            },
            sets: DisjointSets::new(2 * cells),
            sizes: vec![1; cells],
            neighbours: if in_3d {
                neighbours(space, &stars)
            } else {
                Vec::new()
            },
        };
        let mut around = Vec::new();
        for vertex in vertex_order(space, &stars)? {
            let star = stars.get(vertex as usize);
            while in_3d && let Some(pair) = merger.closest_pair(vertex, star) {
                merger.merge(&pair);
            }
            around.clear();
            around.extend(star.iter().map(|&cell| merger.sets.find(cell)));
            around.sort_unstable();
            around.dedup();
            if around.len() > 1 {
                let patch = merger.merge(&around);
                if in_3d {
                    merger.fill_dents(patch, star);
                }
            }
        }
        Ok(merger.patches)
    }
}

impl Merger<'_> {
    fn merge(&mut self, parts: &[u32]) -> u32 {
        let patch = self.sizes.len() as u32;
        self.patches.parent.push(NO_PARENT);
        self.patches.children.push(0);
        self.sizes.push(0);
        parts.iter().for_each(|&part| self.adopt(patch, part));
        patch
    }

    fn adopt(&mut self, patch: u32, part: u32) {
        self.sets.join(part, patch);
        self.patches.parent[part as usize] = patch;
        self.patches.children[patch as usize] += 1;
        self.sizes[patch as usize] += self.sizes[part as usize];
    }

    /// The two small patches that share the most faces at this vertex, for their size.
    fn closest_pair(&mut self, vertex: u32, star: &[u32]) -> Option<[u32; 2]> {
        let size = |pair: [u32; 2]| self.sizes[pair[0] as usize] + self.sizes[pair[1] as usize];
        let mut faces = Vec::new();
        for &cell in star {
            let own = self.sets.find(cell);
            let beyond = self.neighbours[cell as usize].into_iter();
            for (other, &opposite) in beyond.zip(self.space.vertices(cell as usize)) {
                if other != NO_CELL && opposite != vertex {
                    let pair = [own, self.sets.find(other)];
                    if pair[0] < pair[1] && size(pair) <= LARGEST_PAIR {
                        faces.push(pair);
                    }
                }
            }
        }
        faces.sort_unstable();
        let cost = |shared: &[[u32; 2]]| f64::from(size(shared[0])) / shared.len() as f64;
        let pairs = faces.chunk_by(|a, b| a == b);
        pairs
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
            .map(|shared| shared[0])
    }

    /// Adds the single cells that leave a new patch no more faces than it had. A cell with all its
    /// vertices in separators would otherwise put all its faces in their large fronts.
    fn fill_dents(&mut self, patch: u32, star: &[u32]) {
        let beside = |cell: u32| {
            self.neighbours[cell as usize]
                .into_iter()
                .filter(|&other| other != NO_CELL)
        };
        let mut pending: Vec<_> = star.iter().flat_map(|&cell| beside(cell)).collect();
        while let Some(cell) = pending.pop() {
            if self.patches.parent[cell as usize] != NO_PARENT {
                continue;
            }
            let others = self.neighbours[cell as usize]
                .into_iter()
                .filter(|&other| other != NO_CELL);
            // One that may still pair with another single cell must make the patch smaller.
            let may_pair = others
                .clone()
                .any(|other| self.patches.parent[other as usize] == NO_PARENT);
            let shared = others
                .clone()
                .filter(|&other| self.sets.find(other) == patch)
                .count();
            if shared >= 2 + usize::from(may_pair) {
                self.adopt(patch, cell);
                pending.extend(others);
            }
        }
    }
}

/// Each face is matched in the star of its lowest vertex.
fn neighbours(space: &FunctionSpace, stars: &Buckets<u32>) -> Vec<[u32; 4]> {
    let (mut neighbours, mut faces) = (vec![[NO_CELL; 4]; space.num_cells()], Vec::new());
    for vertex in 0..space.mesh().num_vertices() {
        faces.clear();
        for &cell in stars.get(vertex) {
            for opposite in 0..4 {
                let mut face = [1, 2, 3].map(|i| space.vertices(cell as usize)[(opposite + i) % 4]);
                face.sort_unstable();
                if face[0] as usize == vertex {
                    faces.push((face, cell, opposite));
                }
            }
        }
        faces.sort_unstable();
        for shared in faces.chunk_by(|a, b| a.0 == b.0) {
            if let &[(_, a, i), (_, b, j)] = shared {
                (neighbours[a as usize][i], neighbours[b as usize][j]) = (b, a);
            }
        }
    }
    neighbours
}
