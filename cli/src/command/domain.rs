//! The first mesh, and which `[[boundary]]` entry covers which of its groups.

use std::collections::BTreeSet;
use std::path::Path;

use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{Boundary, FacetGroup, Mesh, MeshError};

use super::checks::padded;
use super::failure::Failure;
use super::log::Log;
use crate::gmsh::{self, GmshMesh};
use crate::names::{fold, quoted};
use crate::output::numbers::position;
use crate::problem_file::{InputError, MeshSource, Problem, Selector, Spanned};

pub struct Domain {
    pub mesh: Mesh,
    /// What each `[[boundary]]` entry covers.
    pub covers: Vec<Boundary>,
    /// The name and the facets of each listed flux.
    pub fluxes: Vec<(String, Boundary)>,
    pub probes: Vec<Point>,
}

impl Domain {
    pub fn load(problem: &Problem, log: &mut Log) -> Result<Self, Failure> {
        let (mesh, file) = match &problem.mesh.value {
            MeshSource::UnitSquare => (Mesh::unit_square(), None),
            MeshSource::UnitCube => (Mesh::unit_cube(), None),
            MeshSource::File(path) => {
                if let Err(cause) = path.metadata() {
                    let cause = format!("cannot read the mesh file {}: {cause}", path.display());
                    return Err(problem.mesh.error(cause).into());
                }
                let file = gmsh::read(path)?;
                file.notes.iter().for_each(|note| log.note(note));
                file.warnings.iter().for_each(|text| log.warn(text));
                (build(path, &file)?, Some(file))
            }
        };
        problem.check_dimension(mesh.dim())?;

        let groups: Vec<_> = mesh.boundary_groups().collect();
        let resolve = |selector: &Spanned<Selector>| {
            let explained = |error| {
                file.as_ref()
                    .and_then(|file| not_a_boundary(selector, file, &groups))
                    .unwrap_or(error)
            };
            selector.resolve(&groups).map_err(explained)
        };
        let mut covers = Vec::new();
        for boundary in &problem.boundaries {
            let parts: Result<Vec<_>, _> = boundary.on.iter().map(resolve).collect();
            let parts: Option<Vec<_>> = parts?.into_iter().collect();
            covers.push(parts.map_or(Boundary::All, |parts| Boundary::Groups(parts.concat())));
        }
        let mut fluxes = Vec::new();
        for selector in &problem.fluxes {
            let on = resolve(selector)?.map_or(Boundary::All, Boundary::Groups);
            fluxes.push((selector.value.to_string(), on));
        }
        let probes = problem.probes.iter().map(|probe| padded(probe)).collect();
        let domain = Self {
            mesh,
            covers,
            fluxes,
            probes,
        };
        domain.require_conditions(problem)?;
        Ok(domain)
    }

    /// Refuses boundary facets that no entry covers, and names their groups.
    fn require_conditions(&self, problem: &Problem) -> Result<(), InputError> {
        let (mesh, mut covered) = (&self.mesh, BTreeSet::<u32>::new());
        for cover in &self.covers {
            match cover {
                Boundary::Groups(groups) => covered.extend(groups),
                _ => return Ok(()),
            }
        }
        let groups_of = |&(cell, facet): &(usize, usize)| mesh.facet_groups(cell, facet);
        let is_bare = |facet: &_| !groups_of(facet).iter().any(|group| covered.contains(group));
        let bare: Vec<_> = mesh.boundary_facets().filter(is_bare).collect();
        let Some(&(cell, facet)) = bare.first() else {
            return Ok(());
        };

        let numbers: BTreeSet<_> = bare.iter().flat_map(groups_of).collect();
        let groups = mesh
            .boundary_groups()
            .filter(|(number, _)| numbers.contains(number));
        let names: Vec<_> = groups
            .map(|(number, name)| name.map_or(number.to_string(), quoted))
            .collect();
        let cause = match names.as_slice() {
            [] => format!(
                "no [[boundary]] entry covers {} boundary facets that are in no group, such as the \
                 one at {}; put them in a physical group, or start with an entry on = \"all\"",
                bare.len(),
                position(&facet_centre(mesh, cell, facet)[..mesh.dim()]),
            ),
            [name] => format!("no [[boundary]] entry covers the group {name}"),
            _ => format!(
                "no [[boundary]] entry covers the groups {}",
                names.join(", ")
            ),
        };
        Err(problem.mesh.error(cause))
    }
}

fn facet_centre(mesh: &Mesh, cell: usize, facet: usize) -> Point {
    let vertices = (0..=mesh.dim()).filter(|&i| i != facet);
    let points = vertices.map(|i| mesh.vertex(mesh.cell(cell)[i]));
    std::array::from_fn(|j| points.clone().map(|p| p[j]).sum::<f64>() / mesh.dim() as f64)
}

fn build(path: &Path, file: &GmshMesh) -> Result<Mesh, Failure> {
    let coordinates = file.vertices.iter().flat_map(|point| &point[..file.dim]);
    let coordinates: Vec<_> = coordinates.copied().collect();
    let groups = file.groups.iter();
    let groups: Vec<_> = groups
        .map(|group| FacetGroup::new(group.number, group.name.as_deref(), &group.facets))
        .collect();
    Mesh::new(file.dim, &coordinates, &file.cells, &groups).map_err(|error| Failure::Mesh {
        file: path.display().to_string(),
        cause: in_terms_of_elements(&error, file),
    })
}

/// Names cells as the file does.
fn in_terms_of_elements(error: &MeshError, file: &GmshMesh) -> String {
    let element = |cell: usize| {
        let corner = file.vertices[file.cells[cell * (file.dim + 1)]];
        let (tag, place) = (file.cell_tags[cell], position(&corner[..file.dim]));
        format!("element {tag} at {place}")
    };
    match *error {
        MeshError::DegenerateCell { cell } => {
            let measure = if file.dim == 2 { "area" } else { "volume" };
            format!("{} is degenerate: it has no {measure}", element(cell))
        }
        MeshError::DuplicateCell { cell, other } => {
            format!("{} repeats {}", element(cell), element(other))
        }
        MeshError::FoldedCell { cell, other } => {
            format!("{} is folded over {}", element(cell), element(other))
        }
        MeshError::NonManifold { cell } => format!(
            "the mesh is non-manifold: {} has a facet that two other elements share",
            element(cell)
        ),
        _ => error.to_string(),
    }
}

/// The error for a group that is in the file, but is none of the `boundary` groups.
fn not_a_boundary(
    selector: &Spanned<Selector>,
    file: &GmshMesh,
    boundary: &[(u32, Option<&str>)],
) -> Option<InputError> {
    let groups = file.groups.iter();
    let elsewhere: Vec<_> = groups
        .map(|group| (group.number, group.name.as_deref()))
        .filter(|group| !boundary.contains(group))
        .collect();
    if selector.resolve(&elsewhere).is_ok() {
        let cause = "this group has no facet on the boundary, so it takes no condition";
        return Some(selector.error(cause));
    }
    let Selector::Name(name) = &selector.value else {
        return None;
    };
    let mut others = file.other_groups.iter();
    let (dim, name) = others.find(|(_, other)| fold(other) == fold(name))?;
    let kind = |dim: usize| ["Point", "Curve", "Surface", "Volume"][dim.min(3)];
    Some(selector.error(format!(
        "{} is a Physical {}, but the boundary of this mesh is made of Physical {}s",
        quoted(name),
        kind(*dim),
        kind(file.dim - 1),
    )))
}
