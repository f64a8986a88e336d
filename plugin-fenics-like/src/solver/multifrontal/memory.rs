//! What a factorisation will take, known from its tree before it starts.
//!
//! Few allocations can fail gracefully. If the factor took the last of the memory, the next small
//! one anywhere would abort the process. So room for it all is asked for first.

use super::shape::{Strip, TILE};
use super::tree::Tree;
use crate::error::Error;

/// Bytes for what follows a factorisation and is not checked: the threads' heaps, faer's
/// workspaces, and for each unknown the vectors of the iteration and of the error estimate.
const HEADROOM: u64 = 100 << 20;
const HEADROOM_PER_UNKNOWN: u64 = 600;

/// A bound on the tiles of one triangle that are needed only on the way: the largest front, the
/// stack of Schur complements with room to double, and those that the subtrees hand over.
fn working_tiles(tree: &Tree) -> u64 {
    let (mut stack, mut height, mut highest, mut front) = (Vec::new(), 0, 0, 0);
    for node in &tree.nodes {
        height -= stack
            .drain(stack.len() - node.children as usize..)
            .sum::<u64>();
        stack.push(node.shape.update_tiles());
        height += node.shape.update_tiles();
        highest = highest.max(height);
        front = front.max(node.shape.tiles() as u64);
    }
    let roots = tree
        .subtrees
        .iter()
        .map(|subtree| &tree.nodes[subtree.end - 1]);
    front * front + 2 * highest + roots.map(|root| root.shape.update_tiles()).sum::<u64>()
}

/// Fails with [`Error::OutOfMemory`] unless the process can have all that it will need.
pub(super) fn require_room(tree: &Tree, triangles: usize) -> Result<(), Error> {
    let factor: u64 = tree
        .nodes
        .iter()
        .map(|node| node.shape.factor_strips())
        .sum();
    let strips = (factor + TILE as u64 * working_tiles(tree)) * triangles as u64;
    let headroom = HEADROOM + HEADROOM_PER_UNKNOWN * tree.position.len() as u64;
    let bytes = size_of::<Strip>() as u64 * strips + headroom;
    // Its pages are never touched, so this costs no time.
    let mut room = Vec::<u8>::new();
    let granted = usize::try_from(bytes).is_ok_and(|bytes| room.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&room);
    granted.then_some(()).ok_or(Error::OutOfMemory)
}
