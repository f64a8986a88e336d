//! The tree of patches, and the order of the unknowns that follows from it.

use super::CellSystem;
use super::ordering::vertex_order;
use crate::collections::Buckets;
use crate::collections::DisjointSets;
use crate::error::Error;
use crate::space::FunctionSpace;
use std::ops::Range;

/// In place of the position of an unknown that is not solved for.
pub(super) const CONSTRAINED: u32 = u32::MAX;

/// A subtree holds at most one in this many cells. Being fixed, it keeps results independent of the
/// number of threads.
const SUBTREES: usize = 48;
const SMALLEST_SUBTREE_LIMIT: usize = 256;

/// A cell, or the union of the patches that precede it in postorder.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// Zero for a cell.
    pub children: u32,
    /// The cell, if it is one.
    pub cell: u32,
    /// How many unknowns are eliminated here.
    pub pivots: u32,
}

pub(super) struct Tree {
    /// In postorder.
    pub nodes: Vec<Node>,
    /// Disjoint, complete subtrees that hold all cells, in ascending order.
    pub subtrees: Vec<Range<usize>>,
    /// Each unknown's place in the order of elimination: the subtrees' pivots, then the others.
    pub position: Vec<u32>,
}

/// The patches in the order in which they arise: the cells first, and each before its parent.
struct Patches {
    parent: Vec<u32>,
    children: Vec<u32>,
}

const NO_PARENT: u32 = u32::MAX;

impl Patches {
    /// Eliminating a vertex merges all patches around it.
    fn new(space: &FunctionSpace) -> Result<Self, Error> {
        let (cells, vertices) = (space.num_cells(), space.mesh().num_vertices());
        let incidence = (0..cells).flat_map(|cell| {
            space
                .vertices(cell)
                .iter()
                .map(move |&vertex| (vertex, cell as u32))
        });
        let stars = Buckets::new(vertices, incidence);
        let (mut sets, mut around) = (DisjointSets::new(cells + vertices), Vec::new());
        let mut patches = Self {
            parent: vec![NO_PARENT; cells],
            children: vec![0; cells],
        };
        for vertex in vertex_order(space, &stars)? {
            around.clear();
            around.extend(
                stars
                    .get(vertex as usize)
                    .iter()
                    .map(|&cell| sets.find(cell)),
            );
            around.sort_unstable();
            around.dedup();
            if around.len() > 1 {
                let merged = patches.parent.len() as u32;
                for &patch in &around {
                    sets.join(patch, merged);
                    patches.parent[patch as usize] = merged;
                }
                patches.parent.push(NO_PARENT);
                patches.children.push(around.len() as u32);
            }
        }
        Ok(patches)
    }
}

impl Tree {
    pub fn new(system: &dyn CellSystem) -> Result<Self, Error> {
        let space = system.space();
        let Patches { parent, children } = Patches::new(space)?;
        let count = parent.len();
        let mut sizes = vec![1; count];
        for patch in (0..count).filter(|&patch| parent[patch] != NO_PARENT) {
            sizes[parent[patch] as usize] += sizes[patch];
        }
        // Each patch's place in postorder. Children take the room below their parent from the top.
        let (mut place, mut room, mut room_for_roots) =
            (vec![0; count], vec![0; count], count as u32);
        let mut nodes = vec![
            Node {
                children: 0,
                cell: 0,
                pivots: 0
            };
            count
        ];
        let (mut above, mut subtrees) = (vec![NO_PARENT; count], Vec::new());
        let limit = (count / SUBTREES).max(SMALLEST_SUBTREE_LIMIT) as u32;
        for patch in (0..count).rev() {
            let up = parent[patch] as usize;
            let free = room.get_mut(up).unwrap_or(&mut room_for_roots);
            let end = *free;
            *free -= sizes[patch];
            (place[patch], room[patch]) = (end - 1, end - 1);
            nodes[end as usize - 1] = Node {
                children: children[patch],
                cell: patch as u32,
                pivots: 0,
            };
            above[end as usize - 1] = place.get(up).copied().unwrap_or(NO_PARENT);
            if sizes[patch] <= limit && sizes.get(up).is_none_or(|&size| size > limit) {
                subtrees.push((end - sizes[patch]) as usize..end as usize);
            }
        }
        subtrees.sort_unstable_by_key(|subtree| subtree.start);

        // An unknown belongs to the lowest common ancestor of its cells. In postorder that is the
        // first ancestor of its first cell that does not precede its last.
        let mut spans = vec![[u32::MAX, 0]; system.constrained().len()];
        for cell in 0..space.num_cells() {
            for &dof in system.cell_dofs(cell) {
                let [first, last] = &mut spans[dof as usize];
                (*first, *last) = ((*first).min(place[cell]), (*last).max(place[cell]));
            }
        }
        let mut position = vec![CONSTRAINED; spans.len()];
        for (dof, &[mut node, last]) in spans
            .iter()
            .enumerate()
            .filter(|&(dof, _)| !system.constrained()[dof])
        {
            while node < last {
                node = above[node as usize];
            }
            let owner = nodes
                .get_mut(node as usize)
                .ok_or(Error::Invalid("the dof map does not fit the mesh"))?;
            owner.pivots += 1;
            position[dof] = node;
        }
        let mut tree = Self {
            nodes,
            subtrees,
            position,
        };
        tree.number_pivots();
        Ok(tree)
    }

    /// Turns `position` from each unknown's node into its place.
    fn number_pivots(&mut self) {
        let (mut next, mut cursors) = (0, vec![0; self.nodes.len()]);
        let top: Vec<_> = self.top_nodes().collect();
        for node in self.subtrees.iter().cloned().flatten().chain(top) {
            cursors[node] = next;
            next += self.nodes[node].pivots;
        }
        for position in self
            .position
            .iter_mut()
            .filter(|position| **position != CONSTRAINED)
        {
            let cursor = &mut cursors[*position as usize];
            (*position, *cursor) = (*cursor, *cursor + 1);
        }
    }

    /// The nodes between the end of a subtree and the start of the next.
    pub fn nodes_after(&self, subtree: usize) -> Range<usize> {
        self.subtrees[subtree].end
            ..self
                .subtrees
                .get(subtree + 1)
                .map_or(self.nodes.len(), |next| next.start)
    }

    fn top_nodes(&self) -> impl Iterator<Item = usize> {
        (0..self.subtrees.len()).flat_map(|subtree| self.nodes_after(subtree))
    }
}
