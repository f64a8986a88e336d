//! `where`: parts of the boundary that a condition on the coordinates selects.
//!
//! The first mesh is cut where the condition switches. Bounds find those places, so no part hides
//! between samples. Each part then gets a group of its own, and its facets stay in their old ones.

mod edges;
mod faces;
mod split;

use fosls_core::point::{difference, norm};
use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{Boundary, Mesh};

use crate::expression::{Expression, Program};
use crate::facet::Facet;
use crate::failure::Failure;
use crate::mesh_file::{Group, Simplices};
use crate::observer::Log;
use crate::output::numbers::position;
use crate::problem_file::{InputError, Problem, Spanned};
use split::Cuts;

/// Cuts the `mesh`, which came from `origin`, for each `where`, and narrows the entry's cover.
pub fn select(
    problem: &Problem,
    mut mesh: Mesh,
    origin: &Simplices,
    covers: &mut [Boundary],
    log: &mut Log,
) -> Result<Mesh, Failure> {
    let dim = mesh.dim();
    let entries = problem.boundaries.iter().zip(covers);
    let parts = entries.filter_map(|(boundary, cover)| {
        let condition = boundary.part.as_ref()?;
        Some(Part {
            condition,
            program: Program::new([&condition.value]),
            cover,
            dim,
        })
    });
    let parts: Vec<_> = parts.collect();
    if parts.is_empty() {
        return Ok(mesh);
    }
    for part in &parts {
        if dim == 3 {
            mesh = faces::cut(part, mesh, origin, log)?;
        } else if let cuts = edges::cuts(part, &mesh)?
            && !cuts.is_empty()
        {
            mesh = cuts.apply(&mesh, origin).build()?;
        }
    }

    let mut arrays = Cuts::default().apply(&mesh, origin);
    let taken: Vec<_> = mesh.boundary_groups().map(|group| group.0).collect();
    let free = (1..).filter(|number| taken.binary_search(number).is_err());
    for (part, number) in parts.into_iter().zip(free) {
        arrays.groups.push(Group {
            number,
            name: None,
            facets: part.selected(&mesh)?,
        });
        *part.cover = Boundary::Groups(vec![number]);
    }
    Ok(arrays.build()?)
}

/// Whether a cut at this `share` of an edge is meant to be at one of its ends. Meshers place vertices
/// to about 1e-12 of the domain, and some files have single precision.
fn is_at_vertex(start: Point, end: Point, share: f64) -> bool {
    let along = difference(end, start);
    let near = if share < 0.5 { start } else { end };
    let size: f64 = (0..3).map(|j| (near[j] * along[j]).abs()).sum();
    share.min(1.0 - share) <= (1e-9 + 2e-7 * size / norm(along).powi(2)).min(1e-4)
}

struct Part<'a> {
    condition: &'a Spanned<Expression>,
    program: Program,
    /// The entry's `on`.
    cover: &'a mut Boundary,
    dim: usize,
}

impl Part<'_> {
    fn facets<'m>(&self, mesh: &'m Mesh) -> impl Iterator<Item = Facet<'m>> {
        Facet::all(mesh).filter(|facet| facet.is_in(self.cover))
    }

    /// The condition's value inside a convex hull, if the bounds show that it has only one.
    fn decide(&self, corners: &[Point], normal: Point) -> Option<bool> {
        let mut decided = None;
        self.program.bounds(corners, normal, |bounds| {
            let is_nonzero = bounds.low > 0.0 || bounds.high < 0.0;
            decided = (is_nonzero || bounds.spread() == 0.0).then_some(is_nonzero);
        });
        decided
    }

    fn holds(&self, point: Point, normal: Point) -> Result<bool, InputError> {
        let mut value = [0.0];
        self.program.eval(&[point], normal, &mut value);
        match value[0].is_nan() {
            true => Err(self.condition.error(format!(
                "`where` is NaN at {}",
                position(&point[..self.dim])
            ))),
            false => Ok(value[0] != 0.0),
        }
    }

    /// The vertices of the part's facets, in a mesh that is cut for it.
    fn selected(&self, mesh: &Mesh) -> Result<Vec<usize>, InputError> {
        let mut vertices = Vec::new();
        for facet in self.facets(mesh) {
            let centre = facet.centre();
            if self.holds(facet.curved(centre).unwrap_or(centre), facet.normal)? {
                vertices.extend(&facet.vertices[..self.dim]);
            }
        }
        match vertices.is_empty() {
            true => Err(self.condition.error(
                "`where` holds nowhere on the boundary that `on` names, or only on a part that is too \
                 narrow to mesh",
            )),
            false => Ok(vertices),
        }
    }

    fn undecidable(&self, facet: &Facet) -> InputError {
        let centre = facet.centre();
        self.holds(centre, facet.normal).err().unwrap_or_else(|| {
            self.condition.error(format!(
                "cannot tell where this condition switches near {}: it is borderline or undefined along \
                 the wall, or too intricate. Write it with a margin, or give the part a group in the mesh",
                position(&centre[..self.dim])
            ))
        })
    }
}
