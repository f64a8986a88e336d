//! What a factorisation will take, known from its tree before it starts.
//!
//! Few allocations can fail gracefully. If the factor took the last of the memory, the next small
//! one anywhere would abort the process. So room for it all is asked for first.

use super::tree::{Node, Tree};
use crate::error::Error;

/// Bytes for what follows a factorisation and is not checked: the threads' heaps, faer's
/// workspaces, and for each unknown the vectors of the iteration and of the error estimate.
const HEADROOM: u64 = 100 << 20;
const HEADROOM_PER_UNKNOWN: u64 = 600;

fn triangle(size: u32) -> u64 {
    u64::from(size) * (u64::from(size) + 1) / 2
}

/// The entries of one triangle of the factor that these nodes make.
pub(super) fn factor_entries<'a>(nodes: impl IntoIterator<Item = &'a Node>) -> u64 {
    let entries = |node: &Node| triangle(node.border + node.pivots) - triangle(node.border);
    nodes.into_iter().map(entries).sum()
}

/// A bound on the entries of one triangle that are needed only on the way: the largest front, the
/// stack of Schur complements with room to double, and those that the subtrees hand over.
fn working_entries(tree: &Tree) -> u64 {
    let (mut stack, mut height, mut highest, mut front) = (Vec::new(), 0, 0, 0);
    for node in &tree.nodes {
        height -= stack
            .drain(stack.len() - node.children as usize..)
            .sum::<u64>();
        stack.push(triangle(node.border));
        height += triangle(node.border);
        highest = highest.max(height);
        front = front.max(2 * triangle(node.border + node.pivots));
    }
    let roots = tree
        .subtrees
        .iter()
        .map(|subtree| &tree.nodes[subtree.end - 1]);
    front + 2 * highest + roots.map(|root| triangle(root.border)).sum::<u64>()
}

/// Fails with [`Error::OutOfMemory`] unless the process can have all that it will need.
pub(super) fn require_room(tree: &Tree, triangles: usize) -> Result<(), Error> {
    let entries = (factor_entries(&tree.nodes) + working_entries(tree)) * triangles as u64;
    let bytes = 8 * entries + HEADROOM + HEADROOM_PER_UNKNOWN * tree.position.len() as u64;
    // Its pages are never touched, so this costs no time.
    let mut room = Vec::<u8>::new();
    let granted = usize::try_from(bytes).is_ok_and(|bytes| room.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&room);
    granted.then_some(()).ok_or(Error::OutOfMemory)
}
