//! Curved walls. A change there alters the domain a little, so positive volumes do not suffice.

use super::cavity::Cavity;
use super::draft::{Cell, Draft, Freedom, NONE, Vertex};
use super::neighbours::Neighbours;
use crate::mesh::pull::{has_arrived, pull};
use crate::simplex_mesh::Point;
use fosls_core::point::{difference, dot, facet_normal, moved, norm, unit};

impl<const D: usize> Draft<'_, D> {
    pub fn is_curved(&self, vertex: u32) -> bool {
        self.vertex(vertex).patch != NONE
    }

    pub fn on_patch(&self, label: u32, anchor: Point) -> Point {
        let patch = self.given.patch(label);
        patch.map_or(anchor, |patch| patch.point(anchor))
    }

    /// Moves a vertex of a curved wall to the true boundary, or as near as the cells allow.
    /// Returns whether it is there.
    pub fn settle(&mut self, vertex: u32) -> bool {
        let Vertex { patch, .. } = *self.vertex(vertex);
        if patch == NONE {
            return true;
        }
        let goal = self.on_patch(patch, self.anchors[vertex as usize]);
        let mut points = std::mem::take(&mut self.points);
        let star = |v: u32| self.cells_around(v).map(|cell| cell.vertices);
        let allowed = |points: &[Point], v: u32, step: Point| match self.vertex(v).freedom {
            Freedom::Interior => Some(step),
            Freedom::Wall if !self.is_curved(v) => self.facets_at(v).next().map(|(_, facet)| {
                let normal = unit(facet_normal(&facet.map(|v| points[v as usize])));
                moved(step, -dot(step, normal), normal)
            }),
            _ => None,
        };
        let shifted = pull(D, &mut points, star, allowed, vertex, goal);
        self.points = points;
        for vertex in shifted {
            (0..self.star(vertex).len()).for_each(|i| self.refresh(self.star(vertex)[i]));
        }
        has_arrived(self.point(vertex), goal)
    }

    /// Settles a vertex. Cells that have only wall vertices cannot give way to it, so if need be
    /// their inner edges get a vertex that can.
    pub fn catch_up(&mut self, vertex: u32, shell: &mut Vec<u32>) {
        if self.settle(vertex) {
            return;
        }
        let is_tied = |&v: &u32| self.vertex(v).freedom != Freedom::Interior;
        let cells = self.cells_around(vertex).map(|cell| cell.vertices);
        let tied: Vec<_> = cells
            .filter(|cell| cell[..=D].iter().all(is_tied))
            .collect();
        for cell in tied {
            for edge in (0..=D).flat_map(|i| (0..i).map(move |j| [cell[i], cell[j]])) {
                self.shell(edge, shell);
                if !shell.is_empty() && self.carrier(edge, shell) == Freedom::Interior {
                    let middle = self.add_vertex(edge, shell, 0.5);
                    self.split_at(edge, shell, middle);
                }
            }
        }
        self.settle(vertex);
    }

    /// Removes the vertices that still cannot reach the true boundary, by their best collapse.
    pub fn drop_stragglers(&mut self) {
        let (mut neighbours, mut shell) = (Neighbours::default(), Vec::new());
        for vertex in 0..self.anchors.len() as u32 {
            if self.star(vertex).is_empty() || self.settle(vertex) {
                continue;
            }
            let (removed, cells) = (&[vertex], &self.star(vertex).to_vec());
            let mut choices = Vec::new();
            for &apex in neighbours.of(self, vertex) {
                self.shell([vertex, apex], &mut shell);
                if self.carrier([vertex, apex], &shell) == self.vertex(vertex).freedom {
                    let cavity = Cavity {
                        removed,
                        cells,
                        apex,
                    };
                    choices.extend(self.rate(cavity, 0.0).map(|quality| (quality, cavity)));
                }
            }
            choices.sort_by(|a, b| b.0.total_cmp(&a.0));
            choices.into_iter().any(|(_, cavity)| self.apply(cavity));
        }
    }

    /// Whether the change leaves the curved walls a manifold that covers each patch once.
    pub fn keeps_curved_walls(&self, cavity: Cavity, fresh: &[Cell]) -> bool {
        if cavity.removed.iter().any(|&v| self.vertex(v).patch == NONE) {
            return true;
        }
        let old = cavity.cells.iter().map(|&cell| self.cell(cell));
        let facets = || old.clone().flat_map(Cell::wall_facets::<D>);
        // A cell that vanishes must not take a part of a wall with it that nothing replaces.
        let exists = |facet: [u32; D]| {
            let mut new = fresh.iter().flat_map(Cell::wall_facets::<D>);
            new.any(|(_, new)| facet.iter().all(|v| new.contains(v)))
        };
        let is_replaced = |facet: [u32; D]| {
            let moved = |&gone: &u32| facet.map(|v| if v == gone { cavity.apex } else { v });
            match cavity.removed.iter().all(|v| facet.contains(v)) {
                true => {
                    facet.contains(&cavity.apex) || cavity.removed.iter().map(moved).all(exists)
                }
                false => exists(facet),
            }
        };
        // An edge that the change creates must not exist elsewhere.
        let is_doubled = |&vertex: &u32| {
            let joins = |cell: &Cell| cell.has(vertex) && cell.has(cavity.apex);
            !old.clone().any(joins) && self.cells_around(cavity.apex).any(joins)
        };
        facets().all(|(_, facet)| is_replaced(facet))
            && !fresh
                .iter()
                .flat_map(|cell| &cell.vertices[..=D])
                .any(is_doubled)
            && fresh
                .iter()
                .flat_map(Cell::wall_facets::<D>)
                .all(|(wall, facet)| {
                    let before =
                        facets().find(|old| old.0 == wall && self.curved_label(wall).is_some());
                    before.is_none_or(|(_, before)| self.faces(facet, self.anchor_normal(before)))
                })
    }

    pub fn anchor_normal(&self, facet: [u32; D]) -> Point {
        facet_normal(&facet.map(|v| self.anchors[v as usize]))
    }

    /// Whether a facet's anchors span more than round-off, with a normal on this side.
    pub fn faces(&self, facet: [u32; D], side: Point) -> bool {
        let anchor = |i: usize| self.anchors[facet[i] as usize];
        let edges = (1..D).map(|i| norm(difference(anchor(i), anchor(0))));
        let width = if D == 2 { 1.0 } else { edges.sum() };
        let noise = 64.0 * f64::EPSILON * norm(self.reach) * width;
        dot(self.anchor_normal(facet), side) > noise * norm(side)
    }
}
