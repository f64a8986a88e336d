//! Turns what a file lists into a simplex mesh.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::mem::take;

use super::contents::{Contents, Element, Owner};
use super::element::Shape;
use super::{GmshError, GmshMesh, Group, Result};
use crate::names::quoted;

/// The spread in z that still counts as flat, relative to the mesh's width. It allows for
/// coordinates that were once single precision, and changes lengths only by its square.
const FLATNESS: f64 = 1e-6;
const UNUSED: usize = usize::MAX;
const ADD_VOLUME: &str = "for a 3D problem, add a Physical Volume and mesh with gmsh -3";

pub(super) fn build(mut contents: Contents) -> Result<GmshMesh> {
    let dim = if contents.elements[Shape::Tetrahedron as usize].is_empty() {
        2
    } else {
        3
    };
    let cells = take_cells(&mut contents, dim)?;

    let mut vertex_of = vec![UNUSED; contents.points.len()];
    let corners = || {
        cells
            .iter()
            .flat_map(|cell| &cell.corners[..=dim])
            .map(|&node| node as usize)
    };
    corners().for_each(|node| vertex_of[node] = 0);
    let mut vertices = Vec::new();
    for (vertex, &point) in vertex_of.iter_mut().zip(&contents.points) {
        if *vertex != UNUSED {
            *vertex = vertices.len();
            vertices.push(point);
        }
    }
    if dim == 2 {
        flatten(&mut vertices, &mut contents)?;
    }
    warn_of_cracks(&vertices, &mut contents.warnings);
    if contents.higher_order {
        let note = "the mesh has higher-order elements; only their corners are used, so sides are straight";
        contents.notes.push(note.to_owned());
    }
    let groups = facet_groups(&contents, dim, &vertex_of);
    if let Some(empty) = groups.iter().find(|group| group.facets.is_empty()) {
        let name = empty.name.clone().unwrap_or(empty.number.to_string());
        contents.warnings.push(format!(
            "the group {} has no facets on the mesh; version 2.2 loses all groups if saved with \
             Mesh.SaveAll",
            quoted(&name)
        ));
    }
    let other_names = contents
        .names
        .into_iter()
        .filter(|&((own, _), _)| own != dim - 1);
    Ok(GmshMesh {
        dim,
        vertices,
        cells: corners().map(|node| vertex_of[node]).collect(),
        cell_tags: cells.iter().map(|cell| cell.tag).collect(),
        groups,
        other_groups: other_names.map(|((dim, _), name)| (dim, name)).collect(),
        notes: contents.notes,
        warnings: contents.warnings,
    })
}

fn take_cells(contents: &mut Contents, dim: usize) -> Result<Vec<Element>> {
    let mut take_once =
        |shape: Shape| without_repeats(take(&mut contents.elements[shape as usize]));
    if dim == 3 {
        return Ok(take_once(Shape::Tetrahedron));
    }
    let (mut cells, quadrangles) = (take_once(Shape::Triangle), take_once(Shape::Quadrangle));
    for quadrangle in &quadrangles {
        cells.extend(split(quadrangle, &contents.points));
    }
    if !quadrangles.is_empty() {
        let count = quadrangles.len();
        contents.notes.push(format!(
            "quadrangles were split into two triangles each ({count} of them)"
        ));
    }
    match (cells.is_empty(), contents.has_element_section) {
        (false, _) => Ok(cells),
        (true, true) => Err(GmshError::new(
            "the mesh has no cells (triangles or tetrahedra); once there are physical groups Gmsh \
             saves only their elements, so add a Physical Surface (in 3D a Physical Volume), and \
             mesh with gmsh -2 (or -3)",
        )),
        (true, false) => Err(GmshError::new(
            "the mesh has no cells, as there is no `$Elements`: the file is truncated, or was \
             saved before meshing or without a Physical Surface",
        )),
    }
}

/// Version 2.2 lists a cell once for each of its groups. A repeat within one group is a fault in
/// the mesh, and stays.
fn without_repeats(mut cells: Vec<Element>) -> Vec<Element> {
    let differ = |pair: &[Element]| {
        matches!(pair[0].owner, Owner::Group(_)) && pair[0].owner != pair[1].owner
    };
    if cells.windows(2).any(differ) {
        let mut first_owner = HashMap::new();
        cells.retain(|cell| {
            let mut corners = cell.corners;
            corners.sort_unstable();
            *first_owner.entry(corners).or_insert(cell.owner) == cell.owner
        });
    }
    cells
}

/// Cuts along the diagonal that lies inside, and along the shorter one if both do.
fn split(quadrangle: &Element, points: &[[f64; 3]]) -> [Element; 2] {
    let corner = |i: usize| quadrangle.corners[i % 4];
    let side = |from: usize, to: usize| {
        let [from, to] = [from, to].map(|i| points[corner(i) as usize]);
        [to[0] - from[0], to[1] - from[1]]
    };
    let cross = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
    // The smaller half over the larger, negative if the diagonal from corner i lies outside.
    let balance = |i: usize| {
        let [a, b] = [
            cross(side(i, i + 1), side(i, i + 2)),
            cross(side(i, i + 2), side(i, i + 3)),
        ];
        if a.abs() < b.abs() { a / b } else { b / a }
    };
    let length = |i: usize| side(i, i + 2)[0].hypot(side(i, i + 2)[1]);
    // The margins keep round-off from deciding for rectangles, and from leaving a flat half.
    let second = if balance(0).min(balance(1)) > 1e-3 {
        length(1) < length(0) * (1.0 - 1e-6)
    } else {
        balance(1) > balance(0)
    };
    let first = usize::from(second);
    [first, first + 2].map(|i| Element {
        corners: [corner(i), corner(i + 1), corner(i + 2), 0],
        ..*quadrangle
    })
}

/// Moves a mesh at constant z to z = 0.
fn flatten(vertices: &mut [[f64; 3]], contents: &mut Contents) -> Result<()> {
    let [x, y, (low, high)] = [0, 1, 2].map(|axis| {
        let values = vertices.iter().map(|vertex| vertex[axis]);
        values.fold((f64::MAX, f64::MIN), |(low, high), value| {
            (low.min(value), high.max(value))
        })
    });
    let allowed = FLATNESS * (x.1 - x.0).min(y.1 - y.0) + 16.0 * f64::EPSILON * low.abs();
    if high - low > allowed {
        return Err(GmshError::new(format!(
            "the surface is not planar at constant z: z runs from {low:?} to {high:?}; a 2D mesh \
             must be parallel to the x-y plane; {ADD_VOLUME}"
        )));
    }
    if low.abs() > allowed {
        contents.notes.push(format!(
            "the mesh lies at z = {low:?}; expressions see z = 0"
        ));
    }
    if contents.has_volumes {
        let warning = format!("the geometry has a volume but the mesh is 2D; {ADD_VOLUME}");
        contents.warnings.push(warning);
    }
    vertices.iter_mut().for_each(|vertex| vertex[2] = 0.0);
    Ok(())
}

/// Parts that touch without sharing their nodes have a boundary between them.
fn warn_of_cracks(vertices: &[[f64; 3]], warnings: &mut Vec<String>) {
    let mut seen = HashSet::with_capacity(vertices.len());
    // Adding 0 turns −0 into 0.
    let is_repeat = |vertex: &&[f64; 3]| !seen.insert(vertex.map(|x| (x + 0.0).to_bits()));
    if let Some([x, y, z]) = vertices.iter().find(is_repeat) {
        warnings.push(format!(
            "different nodes lie at the same place, such as ({x:?}, {y:?}, {z:?}), so the cells \
             there are not joined; unless a slit is meant, use Coherence or BooleanFragments in Gmsh"
        ));
    }
}

/// Facets with a corner that no cell has are left out.
fn facet_groups(contents: &Contents, dim: usize, vertex_of: &[usize]) -> Vec<Group> {
    let mut facets_of: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    for &(_, number) in contents.names.keys().filter(|key| key.0 == dim - 1) {
        facets_of.entry(number).or_default();
    }
    let shape = if dim == 2 {
        Shape::Line
    } else {
        Shape::Triangle
    };
    for facet in &contents.elements[shape as usize] {
        let vertices = facet.corners[..dim]
            .iter()
            .map(|&node| vertex_of[node as usize]);
        let on_mesh = vertices.clone().all(|vertex| vertex != UNUSED);
        for &number in contents.groups_of(&facet.owner) {
            let facets = facets_of.entry(number).or_default();
            if on_mesh {
                facets.extend(vertices.clone());
            }
        }
    }
    let name = |number| contents.names.get(&(dim - 1, number)).cloned();
    let group = |(number, facets)| Group {
        number,
        name: name(number),
        facets,
    };
    facets_of.into_iter().map(group).collect()
}
