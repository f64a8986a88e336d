//! The vertices around a vertex or an edge.

use super::draft::Draft;

/// Lists the distinct vertices of some cells, without sorting or hashing.
#[derive(Default)]
pub(super) struct Neighbours {
    /// For each vertex, the last call that listed it.
    seen: Vec<u64>,
    calls: u64,
    list: Vec<u32>,
}

impl Neighbours {
    /// The vertices that share an edge with `vertex`.
    pub fn of<const D: usize>(&mut self, draft: &Draft<D>, vertex: u32) -> &[u32] {
        self.among(draft, draft.star(vertex), &[vertex])
    }

    pub fn among<const D: usize>(
        &mut self,
        draft: &Draft<D>,
        cells: &[u32],
        but: &[u32],
    ) -> &[u32] {
        self.calls += 1;
        self.seen.resize(draft.points.len().max(self.seen.len()), 0);
        self.list
            .resize(self.list.len().max((D + 1) * cells.len()), 0);
        but.iter().for_each(|&v| self.seen[v as usize] = self.calls);
        let mut count = 0;
        for &cell in cells {
            for &vertex in &draft.cell(cell).vertices[..=D] {
                // Always writing spares a branch that cannot be predicted.
                self.list[count] = vertex;
                let last = std::mem::replace(&mut self.seen[vertex as usize], self.calls);
                count += usize::from(last != self.calls);
            }
        }
        &self.list[..count]
    }
}
