//! A problem on its first mesh: what each name stands for, and the data as coefficients.

mod data;
mod first_mesh;
mod outline;
mod parts;

use std::collections::BTreeSet;

use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{Boundary, Mesh};

use crate::facet::Facet;
use crate::failure::Failure;
use crate::geometry::padded;
use crate::mesh_file::Simplices;
use crate::names::{fold, nearest, quoted};
use crate::observer::Log;
use crate::output::numbers::{grouped, position, short};
use crate::problem_file::{InputError, Problem, Selector, Spanned};
use data::Data;
use outline::Outline;

pub struct Domain {
    pub mesh: Mesh,
    pub outline: Outline,
    /// What each `[[boundary]]` entry covers.
    pub covers: Vec<Boundary>,
    pub data: Data,
    /// The name and the facets of each listed flux.
    pub fluxes: Vec<(String, Boundary)>,
    pub probes: Vec<Point>,
}

impl Domain {
    pub fn load(problem: &Problem, log: &mut Log) -> Result<Self, Failure> {
        let (mesh, origin) = first_mesh::load(problem, log)?;
        problem.check_dimension(mesh.dim())?;
        first_mesh::require_radii(problem, &mesh)?;

        // The groups of `where` are not the user's to name.
        let groups: Vec<_> = mesh.boundary_groups().collect();
        let resolve = |selector: &Spanned<Selector>| {
            let found = selector.resolve(&groups);
            let found =
                found.map_err(|error| not_a_boundary(selector, &origin, &groups).unwrap_or(error));
            found.map(|numbers| numbers.map_or(Boundary::All, Boundary::Groups))
        };
        let mut covers = Vec::new();
        for boundary in &problem.boundaries {
            covers.push(union(
                boundary
                    .on
                    .iter()
                    .map(resolve)
                    .collect::<Result<Vec<_>, _>>()?,
            ));
            if let Some(name) = &boundary.name
                && resolve(&name.with(Selector::Name(name.value.clone()))).is_ok()
            {
                return Err(name
                    .error(format!(
                        "the mesh has a group {} already; choose another name",
                        quoted(name)
                    ))
                    .into());
            }
        }
        let mesh = parts::select(problem, mesh.clone(), &origin, &mut covers, log)?;
        require_conditions(problem, &mesh, &covers, &groups)?;

        let mut fluxes: Vec<(String, Boundary)> = Vec::new();
        for selector in &problem.fluxes {
            let label = selector.value.to_string();
            let entries = problem.boundaries.iter().zip(&covers);
            let named = entries.filter(|(entry, _)| {
                entry
                    .name
                    .as_ref()
                    .is_some_and(|name| fold(name) == fold(&label))
            });
            let named: Vec<_> = named.map(|(_, cover)| cover.clone()).collect();
            let on = if named.is_empty() {
                let names = problem
                    .boundaries
                    .iter()
                    .filter_map(|entry| Some(entry.name.as_ref()?.as_str()));
                resolve(selector).map_err(|error| match nearest(&label, names) {
                    Some(name) => selector.error(format!(
                        "unknown boundary group {}; did you mean {}?",
                        quoted(&label),
                        quoted(name)
                    )),
                    None => error,
                })?
            } else {
                union(named)
            };
            if fluxes.iter().any(|(earlier, _)| *earlier == label) {
                return Err(selector
                    .error(format!("{} is listed twice", quoted(&label)))
                    .into());
            }
            fluxes.push((label, on));
        }
        let domain = Self {
            data: Data::load(problem, &mesh, &covers, log)?,
            outline: Outline::new(&mesh),
            probes: problem.probes.iter().map(|probe| padded(probe)).collect(),
            mesh,
            covers,
            fluxes,
        };
        domain.require_points_inside(problem, log)?;
        Ok(domain)
    }

    pub fn dim(&self) -> usize {
        self.mesh.dim()
    }

    /// Whether a point is in the first mesh, or on a curved wall just outside it.
    pub fn holds(&self, point: Point) -> bool {
        self.outline.distance(&self.mesh, point).is_some()
    }

    fn require_points_inside(&self, problem: &Problem, log: &mut Log) -> Result<(), InputError> {
        let mut gaps = Vec::new();
        for probe in &problem.probes {
            let outside =
                || probe.error(format!("the probe {} is outside the mesh", position(probe)));
            let gap = self
                .outline
                .distance(&self.mesh, padded(probe))
                .ok_or_else(outside)?;
            gaps.extend((gap > 0.0).then_some((gap, probe)));
        }
        if let Some((gap, probe)) = gaps.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
            let others = match gaps.len() - 1 {
                0 => String::new(),
                more => format!(", as are {} nearer ones", grouped(more)),
            };
            log.note(&format!(
                "the probe {} is {} outside the mesh, and is taken to be on the wall{others}",
                position(probe),
                short(*gap, 2)
            ));
        }
        if let Some(zoom) = problem
            .zoom
            .as_ref()
            .filter(|zoom| !self.holds(padded(&zoom.at)))
        {
            return Err(zoom.at.error(format!(
                "the point {} is outside the mesh",
                position(&zoom.at)
            )));
        }
        match problem
            .lines
            .iter()
            .find(|line| !line.positions().any(|point| self.holds(point)))
        {
            Some(line) => Err(line.from.error("no point of this line is in the mesh")),
            None => Ok(()),
        }
    }
}

fn union(parts: Vec<Boundary>) -> Boundary {
    let groups = parts.into_iter().map(|part| match part {
        Boundary::Groups(groups) => Some(groups),
        _ => None,
    });
    groups
        .collect::<Option<Vec<_>>>()
        .map_or(Boundary::All, |groups| Boundary::Groups(groups.concat()))
}

/// Refuses boundary facets that no entry covers, and names their `groups`.
fn require_conditions(
    problem: &Problem,
    mesh: &Mesh,
    covers: &[Boundary],
    groups: &[(u32, Option<&str>)],
) -> Result<(), InputError> {
    let covered = union(covers.to_vec());
    let is_bare =
        |facet: &Facet| !(facet.is_in(&covered) || *problem.axisymmetric && facet.is_on_axis());
    let bare: Vec<_> = Facet::all(mesh).filter(is_bare).collect();
    let Some(first) = bare.first() else {
        return Ok(());
    };
    let numbers: BTreeSet<_> = bare.iter().flat_map(Facet::groups).collect();
    let groups = groups.iter().filter(|(number, _)| numbers.contains(number));
    let names: Vec<_> = groups
        .map(|(number, name)| name.map_or(number.to_string(), quoted))
        .collect();
    let place = position(&first.centre()[..mesh.dim()]);
    let mut cause = match names.as_slice() {
        [] => format!(
            "no [[boundary]] entry covers {} boundary facets that are in no group, such as the one at \
             {place}; put them in a physical group, or start with an entry on = \"all\"",
            bare.len(),
        ),
        [name] => format!("no [[boundary]] entry covers the group {name}"),
        _ => format!(
            "no [[boundary]] entry covers the groups {}",
            names.join(", ")
        ),
    };
    if !names.is_empty() && problem.boundaries.iter().any(|entry| entry.part.is_some()) {
        cause += &format!(" at {place}; what `where` leaves out needs an earlier entry of its own");
    }
    Err(problem.mesh.error(cause))
}

/// The error for a group that is in the file, but is none of the `boundary` groups.
fn not_a_boundary(
    selector: &Spanned<Selector>,
    file: &Simplices,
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
