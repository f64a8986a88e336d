//! Swaps edges and faces where that improves the worst cell.

use super::cavity::{Cavity, TIE};
use super::draft::{Freedom, NONE};
use super::sweeps::Remesher;

/// The edges of triangles and of tetrahedra below this quality are tried. Above it, few swaps succeed.
const POOR: [f32; 2] = [0.85, 0.6];
/// The faces of tetrahedra below this quality are tried too.
const SLIVER: f32 = 0.3;
/// A swap must improve the worst cell by this factor, so that none is undone.
const GAIN: f32 = 1.02;
/// A fan from one apex seldom fills the place of more cells well.
const LARGEST_SHELL: usize = 7;
/// A swap may make edges of this length, or as long as the one that it removes.
const LONGEST_NEW: f64 = 1.6;

impl<const D: usize> Remesher<'_, D> {
    /// Tries the edges and faces of the poor cells that changed since a time.
    pub fn swap_all(&mut self, since: u32) {
        let poor = POOR[D - 2];
        let (mut cells, mut ends) = (Vec::new(), Vec::new());
        for a in 0..self.draft.points.len() as u32 {
            let draft = &self.draft;
            if draft.vertex(a).changed < since {
                continue;
            }
            cells.clear();
            cells.extend(
                draft
                    .star(a)
                    .iter()
                    .filter(|&&cell| draft.cell(cell).quality < poor),
            );
            ends.clear();
            let others = self.neighbours.among(draft, &cells, &[a]).iter();
            ends.extend(others.filter(|&&b| b > a && draft.vertex(b).changed >= since));
            for &b in &ends {
                self.swap_edge([a, b], poor);
            }
            for &cell in cells.iter().filter(|_| D == 3) {
                let cell_now = self.draft.cell(cell);
                if cell_now.vertices[0] == a && cell_now.quality < SLIVER {
                    (0..=D).any(|facet| self.swap_face(cell, facet));
                }
            }
        }
    }

    fn swap_edge(&mut self, edge: [u32; 2], poor: f32) -> bool {
        let (draft, shell) = (&mut self.draft, &mut self.cells);
        draft.shell(edge, shell);
        let worst = draft.worst(shell);
        if worst >= poor || shell.len() > LARGEST_SHELL {
            return false;
        }
        let carrier = draft.carrier(edge, shell);
        if carrier == Freedom::Ridge || carrier == Freedom::Wall && D == 2 {
            return false;
        }
        let ring = self.neighbours.among(draft, shell, &edge);
        // Around a closed ring, apexes beyond these give the same cells again.
        let distinct = match (carrier, shell.len()) {
            (Freedom::Interior, 2 | 3) => 1,
            _ => ring.len(),
        };
        let (mut best, mut floor) = (None, GAIN * worst);
        for &apex in &ring[..distinct] {
            if carrier == Freedom::Wall && draft.wings(edge, shell).all(|wing| wing.1 != apex) {
                continue;
            }
            let cavity = Cavity {
                removed: &edge,
                cells: shell,
                apex,
            };
            let Some(quality) = draft.rate(cavity, floor) else {
                continue;
            };
            let limit = draft.length(edge).max(LONGEST_NEW);
            let is_new = |&&other: &&u32| {
                !shell
                    .iter()
                    .any(|&c| draft.cell(c).has(apex) && draft.cell(c).has(other))
            };
            if ring
                .iter()
                .filter(is_new)
                .all(|&other| draft.length([apex, other]) <= limit)
            {
                (best, floor) = (Some(cavity), TIE * quality);
            }
        }
        best.is_some_and(|cavity| draft.apply(cavity))
    }

    /// Replaces two tetrahedra by three.
    fn swap_face(&mut self, cell: u32, facet: usize) -> bool {
        let draft = &mut self.draft;
        let own = *draft.cell(cell);
        let Some(other) = draft
            .across(cell, facet)
            .filter(|_| own.walls[facet] == NONE)
        else {
            return false;
        };
        let cavity = Cavity {
            removed: &own.facet::<D>(facet),
            cells: &[cell, other],
            apex: own.vertices[facet],
        };
        let floor = GAIN * draft.worst(cavity.cells);
        draft.rate(cavity, floor).is_some() && draft.apply(cavity)
    }
}
