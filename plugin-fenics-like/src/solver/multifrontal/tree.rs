//! The tree of patches, and the order of the unknowns that follows from it.

use super::CellSystem;
use super::shape::Shape;
use crate::error::Error;
use crate::space::{NO_PARENT, Patches};
use std::ops::Range;

/// In place of the position of an unknown that is not solved for.
pub(super) const CONSTRAINED: u32 = u32::MAX;

/// A subtree holds at most one in this many nodes, in a small tree and in a large one. More subtrees
/// balance the threads better, but leave more above them. Being fixed, these keep results
/// independent of the number of threads.
const SUBTREES: [usize; 2] = [6, 24];
/// A tree is small while its subtrees have fewer nodes than this.
const SMALL_SUBTREE: usize = 2000;

/// A node joins its parent if that adds fewer zeros to the factor than this for each row of its Schur
/// complement. In 3D this moves a seventh of the numbers, for 2 % more memory.
const ZEROS_PER_ROW: u64 = 3;

/// A cell, or the union of the patches that precede it in postorder.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    /// Zero for a cell.
    pub children: u32,
    /// The cell, if it is one.
    pub cell: u32,
    pub shape: Shape,
}

pub(super) struct Tree {
    /// In postorder.
    pub nodes: Vec<Node>,
    /// Disjoint, complete subtrees that hold all cells, in ascending order.
    pub subtrees: Vec<Range<usize>>,
    /// Each unknown's place in the order of elimination: the subtrees' pivots, then the others.
    pub position: Vec<u32>,
}

impl Tree {
    pub fn new(system: &dyn CellSystem) -> Result<Self, Error> {
        let Patches { parent, children } = system.space().patches()?;
        let count = parent.len();
        let mut sizes = vec![1; count];
        for patch in (0..count).filter(|&patch| parent[patch] != NO_PARENT) {
            sizes[parent[patch] as usize] += sizes[patch];
        }
        // Each patch's place in postorder. Children take the room below their parent from the top.
        let (mut place, mut room, mut room_for_roots) =
            (vec![0; count], vec![0; count], count as u32);
        let mut nodes = vec![Node::default(); count];
        let (mut above, mut subtrees) = (vec![NO_PARENT; count], Vec::new());
        let limit = SMALL_SUBTREE.clamp(count / SUBTREES[1], count.div_ceil(SUBTREES[0])) as u32;
        for patch in (0..count).rev() {
            let up = parent[patch] as usize;
            let free = room.get_mut(up).unwrap_or(&mut room_for_roots);
            let end = *free;
            *free -= sizes[patch];
            (place[patch], room[patch]) = (end - 1, end - 1);
            nodes[end as usize - 1] = Node {
                children: children[patch],
                cell: patch as u32,
                shape: Shape::default(),
            };
            above[end as usize - 1] = place.get(up).copied().unwrap_or(NO_PARENT);
            if sizes[patch] <= limit && sizes.get(up).is_none_or(|&size| size > limit) {
                subtrees.push((end - sizes[patch]) as usize..end as usize);
            }
        }
        subtrees.sort_unstable_by_key(|subtree| subtree.start);

        let position = assign_unknowns(system, &mut nodes, &above)?;
        let mut tree = Self {
            nodes,
            subtrees,
            position,
        };
        let places = tree.amalgamate(&above);
        tree.number_pivots(&places);
        Ok(tree)
    }

    /// Leaves a node's pivots to its parent where that adds few zeros to the factor, which spares
    /// moving its Schur complement. Returns each former node's place among those that remain.
    fn amalgamate(&mut self, above: &[u32]) -> Vec<u32> {
        let (mut places, mut kept) = (vec![NO_PARENT; above.len()], 0);
        let mut roots = self.subtrees.iter().peekable();
        for (place, &up) in above.iter().enumerate() {
            let node = self.nodes[place];
            let is_root = roots.next_if(|subtree| subtree.end == place + 1).is_some();
            match self.nodes.get_mut(up as usize) {
                Some(parent) if node.children > 0 && !is_root && fits(node.shape, parent.shape) => {
                    parent.children += node.children - 1;
                    parent.shape.pivots += node.shape.pivots;
                }
                _ => {
                    (self.nodes[kept], places[place]) = (node, kept as u32);
                    kept += 1;
                }
            }
        }
        self.nodes.truncate(kept);
        // A subtree starts with a cell and ends with its root, and both remain.
        for subtree in &mut self.subtrees {
            *subtree = places[subtree.start] as usize..places[subtree.end - 1] as usize + 1;
        }
        for place in (0..above.len()).rev() {
            if places[place] == NO_PARENT {
                places[place] = places[above[place] as usize];
            }
        }
        places
    }

    /// Turns `position` from each unknown's former node into its place.
    fn number_pivots(&mut self, places: &[u32]) {
        let (mut next, mut cursors) = (0, vec![0; self.nodes.len()]);
        let top: Vec<_> = self.top_nodes().collect();
        for node in self.subtrees.iter().cloned().flatten().chain(top) {
            cursors[node] = next;
            next += self.nodes[node].shape.pivots;
        }
        for position in self
            .position
            .iter_mut()
            .filter(|position| **position != CONSTRAINED)
        {
            let cursor = &mut cursors[places[*position as usize] as usize];
            (*position, *cursor) = (*cursor, *cursor + 1);
        }
    }

    /// The unknown at each position.
    pub fn order(&self) -> Vec<u32> {
        let mut order = vec![0; self.position.len()];
        for (dof, &position) in (0..)
            .zip(&self.position)
            .filter(|entry| *entry.1 != CONSTRAINED)
        {
            order[position as usize] = dof;
        }
        order
    }

    /// The nodes between the end of a subtree and the start of the next.
    pub fn nodes_after(&self, subtree: usize) -> Range<usize> {
        self.subtrees[subtree].end
            ..self
                .subtrees
                .get(subtree + 1)
                .map_or(self.nodes.len(), |next| next.start)
    }

    pub fn top_nodes(&self) -> impl Iterator<Item = usize> {
        (0..self.subtrees.len()).flat_map(|subtree| self.nodes_after(subtree))
    }
}

/// Whether a node's pivots get few zeros in its parent's front.
fn fits(node: Shape, parent: Shape) -> bool {
    let more_rows = u64::from(parent.pivots + parent.border - node.border);
    more_rows * u64::from(node.pivots) < ZEROS_PER_ROW * u64::from(node.border)
}

/// Fills in the nodes' pivots and borders, and returns each unknown's node. `above` holds the parents.
///
/// An unknown belongs to the lowest common ancestor of its cells. In postorder, that of two cells is
/// the first ancestor of the earlier that does not precede the later.
fn assign_unknowns(
    system: &dyn CellSystem,
    nodes: &mut [Node],
    above: &[u32],
) -> Result<Vec<u32>, Error> {
    let constrained = system.constrained();
    // For each unknown, its latest cell and the ancestor of all so far.
    let mut seen = vec![[CONSTRAINED; 2]; constrained.len()];
    // The unknowns that two children of each node both pass up, counted once for each extra child.
    let mut shared = vec![0; nodes.len()];
    let misfit = || Error::Invalid("the dof map does not fit the mesh");
    for (place, node) in (0..)
        .zip(nodes.iter_mut())
        .filter(|(_, node)| node.children == 0)
    {
        let dofs = system.cell_dofs(node.cell as usize).iter();
        for &dof in dofs.filter(|&&dof| !constrained[dof as usize]) {
            let [mut ancestor, owner] = seen[dof as usize];
            node.shape.border += 1;
            if ancestor == CONSTRAINED {
                seen[dof as usize] = [place; 2];
                continue;
            }
            while ancestor < place {
                ancestor = above[ancestor as usize];
            }
            *shared.get_mut(ancestor as usize).ok_or_else(misfit)? += 1;
            seen[dof as usize] = [place, owner.max(ancestor)];
        }
    }
    for (&[_, owner], _) in seen
        .iter()
        .zip(constrained)
        .filter(|(_, constrained)| !**constrained)
    {
        nodes
            .get_mut(owner as usize)
            .ok_or_else(misfit)?
            .shape
            .pivots += 1;
    }
    for place in 0..nodes.len() {
        nodes[place].shape.border -= shared[place] + nodes[place].shape.pivots;
        let border = nodes[place].shape.border;
        if let Some(parent) = nodes.get_mut(above[place] as usize) {
            parent.shape.border += border;
        }
    }
    Ok(seen.into_iter().map(|[_, owner]| owner).collect())
}
