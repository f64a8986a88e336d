//! Which points count as inside the domain: those in the first mesh, and those on a curved wall that
//! its flat facets cut off.

use std::collections::HashMap;

use fosls_core::point::{difference, norm};
use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{Locator, Mesh};

use crate::facet::Facet;

/// Facets that turn by more than this, in radians, meet at a corner. A hexagon may be a circle.
const SHARPEST_BEND: f64 = 1.1;
/// A point may miss a flat wall by this share of a facet's size, as rounded coordinates do.
const ROUNDING: f64 = 1e-6;
/// More facets at a vertex tell nothing new about the wall's bend.
const MOST_NEIGHBOURS: usize = 64;

pub struct Outline {
    locator: Locator,
    /// For each vertex on the boundary, how far the true wall near it may be from the facets.
    gaps: HashMap<usize, f64>,
}

impl Outline {
    pub fn new(mesh: &Mesh) -> Self {
        let mut normals: HashMap<usize, Vec<Point>> = HashMap::new();
        for facet in Facet::all(mesh) {
            for &vertex in &facet.vertices[..mesh.dim()] {
                normals.entry(vertex).or_default().push(facet.normal);
            }
        }
        let mut gaps = HashMap::new();
        for facet in Facet::all(mesh) {
            let neighbours = facet
                .vertices
                .iter()
                .flat_map(|vertex| normals[vertex].iter().take(MOST_NEIGHBOURS));
            let turns = neighbours.map(|&normal| norm(difference(normal, facet.normal)));
            let turn = turns
                .filter(|&turn| turn < SHARPEST_BEND)
                .fold(0.0, f64::max);
            // An arc rises by an eighth of its chord times its turn. Twice that allows for uneven facets.
            let centre = facet.centre();
            let known = facet
                .curved(centre)
                .map_or(0.0, |point| norm(difference(point, centre)));
            let gap = (facet.diameter() * (0.25 * turn + ROUNDING)).max(2.0 * known);
            for vertex in facet.vertices {
                let widest = gaps.entry(vertex).or_insert(gap);
                *widest = gap.max(*widest);
            }
        }
        Self {
            locator: Locator::new(mesh),
            gaps,
        }
    }

    /// How far the point is from the `mesh` that this was made for, or `None` if it is outside the
    /// domain.
    pub fn distance(&self, mesh: &Mesh, point: Point) -> Option<f64> {
        let (cell, barycentric, distance) = self.locator.nearest(mesh, point)?;
        let near = (0..=mesh.dim()).filter(|&i| barycentric[i] > 0.0);
        let gaps = near.filter_map(|i| self.gaps.get(&mesh.cell(cell)[i]).copied());
        (distance <= gaps.reduce(f64::min).unwrap_or(0.0)).then_some(distance)
    }
}
