//! The one change of topology: empty the cells around a vertex, edge or face, and fill the hole
//! with cells that share an apex.
//!
//! | Removed | Apex | Known as |
//! | --- | --- | --- |
//! | an edge | a new vertex on it | a split |
//! | a vertex | a neighbour | a collapse |
//! | an edge or a face | another vertex of its cells | a swap |
//!
//! If the apex lies in every wall that holds what is removed, and each new cell has a positive
//! volume, the new cells tile the hole. So the mesh stays conforming and covers the same domain.

use super::draft::{Cell, Draft, NONE};
use crate::mesh::geometry::is_sound;
use fosls_core::point::{determinant, difference};

/// A later candidate must be better by this factor, so that round-off decides no tie.
pub(super) const TIE: f32 = 1.001;

#[derive(Clone, Copy)]
pub(super) struct Cavity<'a> {
    /// The vertices of what is removed.
    pub removed: &'a [u32],
    /// All cells that have all of them.
    pub cells: &'a [u32],
    pub apex: u32,
}

impl Cavity<'_> {
    #[inline(always)]
    fn replaced(&self, cell: &Cell, vertex: u32) -> [u32; 4] {
        cell.vertices
            .map(|v| if v == vertex { self.apex } else { v })
    }
}

impl<const D: usize> Draft<'_, D> {
    /// The worst quality that the change would give, if that is above `floor`.
    pub fn rate(&self, cavity: Cavity, floor: f32) -> Option<f32> {
        let mut worst = None;
        for &cell in cavity.cells {
            let cell = self.cell(cell);
            if cell.has(cavity.apex) {
                continue;
            }
            for &vertex in cavity.removed {
                let quality = self.quality(&cavity.replaced(cell, vertex));
                let quality = (quality > floor).then_some(quality)?;
                worst = Some(quality.min(worst.unwrap_or(quality)));
            }
        }
        worst
    }

    /// Whether a cell has a positive volume that round-off leaves in no doubt.
    #[inline]
    pub fn is_valid(&self, vertices: &[u32; 4]) -> bool {
        let corners = self.corners(vertices);
        let volume = determinant(D, &corners);
        // Bounds what `is_sound` allows for, from the cell's extent along each axis.
        let mut extent = [1.0; 3];
        for j in 0..D {
            let offsets = (1..D + 1).map(|i| difference(corners[i], corners[0])[j].abs());
            extent[j] = offsets.sum();
        }
        let noise = (0..D).map(|j| self.reach[j] * extent[(j + 1) % 3] * extent[(j + 2) % 3]);
        volume > 32.0 * f64::EPSILON * noise.sum::<f64>() || volume > 0.0 && is_sound(D, &corners)
    }

    /// Makes the change, unless a new cell would be invalid or there would be too many.
    pub fn apply(&mut self, cavity: Cavity) -> bool {
        let mut fresh = std::mem::take(&mut self.fresh);
        fresh.clear();
        let in_walls = |&cell: &u32| self.cell(cell).walls != [NONE; 4];
        let meets_wall = cavity.cells.iter().any(in_walls);
        for old in cavity.cells.iter().map(|&cell| self.cell(cell)) {
            for &vertex in cavity.removed.iter().filter(|_| !old.has(cavity.apex)) {
                let mut cell = Cell {
                    vertices: cavity.replaced(old, vertex),
                    ..*old
                };
                if meets_wall {
                    self.inherit_walls(cavity, &mut cell);
                }
                cell.quality = self.quality(&cell.vertices);
                fresh.push(cell);
            }
        }
        let added = fresh.len().saturating_sub(cavity.cells.len());
        let allowed = !fresh.is_empty()
            && (added == 0 || self.num_cells() + added <= self.max_cells)
            && fresh.iter().all(|cell| self.is_valid(&cell.vertices))
            && (!meets_wall || self.keeps_curved_walls(cavity, &fresh));
        if allowed {
            cavity.cells.iter().for_each(|&cell| self.remove(cell));
            fresh.iter().for_each(|cell| self.insert(cell));
        }
        self.fresh = fresh;
        allowed
    }

    /// A facet at the apex is in a wall if it was so before, or if it replaces a part of one.
    fn inherit_walls(&self, cavity: Cavity, cell: &mut Cell) {
        let vertices = cell.vertices;
        for i in (0..=D).filter(|&i| vertices[i] != cavity.apex) {
            let facet = cell.facet::<D>(i);
            let old = cavity.cells.iter();
            let mut old = old.flat_map(|&cell| self.cell(cell).wall_facets::<D>());
            let source = old.find(|(_, old)| {
                let dissolves = cavity.removed.iter().all(|v| old.contains(v));
                let mut vertices = facet.iter();
                vertices.all(|v| old.contains(v) || dissolves && *v == cavity.apex)
            });
            cell.walls[i] = source.map_or(NONE, |(wall, _)| wall);
        }
    }

    fn remove(&mut self, cell: u32) {
        let vertices = std::mem::replace(&mut self.cells[cell as usize].vertices, [NONE; 4]);
        for &vertex in &vertices[..=D] {
            let star = &mut self.stars[vertex as usize];
            if let Some(place) = star.iter().position(|&other| other == cell) {
                star.swap_remove(place);
            }
        }
        self.vacant.push(cell);
    }

    fn insert(&mut self, cell: &Cell) {
        let number = self.vacant.pop().unwrap_or(self.cells.len() as u32);
        match self.cells.get_mut(number as usize) {
            Some(place) => *place = *cell,
            None => self.cells.push(*cell),
        }
        for &vertex in &cell.vertices[..=D] {
            self.stars[vertex as usize].push(number);
        }
        self.touch(&cell.vertices[..=D]);
    }
}
