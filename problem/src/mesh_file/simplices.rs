//! Turns a grid into simplices and groups.

use std::collections::BTreeMap;

use super::split::Split;
use super::{CellSet, Group, Simplices, curved, seams};
use crate::grid::{Grid, NodeIndex, Result, require};
use crate::names::quoted;

const UNUSED: usize = usize::MAX;
const ADD_VOLUME: &str = "for a 3D problem, add a Physical Volume and mesh with gmsh -3";

pub(super) fn build(mut grid: Grid) -> Result<Simplices> {
    let dim = grid.dim();
    require(dim >= 2, || {
        format!(
            "the mesh has no cells (triangles, tetrahedra or the like){}",
            grid.why_no_cells
        )
    })?;
    if dim == 2 {
        if let Some(z) = grid.flatten(ADD_VOLUME)? {
            grid.notes
                .push(format!("the mesh lies at z = {z:?}; expressions see z = 0"));
        }
        if grid.has_volumes {
            grid.warnings.push(format!(
                "the geometry has a volume but the mesh is 2D; {ADD_VOLUME}"
            ));
        }
    }
    seams::join(&mut grid, dim);
    let split = Split::new(&mut grid, dim)?;

    let mut vertex_of = vec![UNUSED; grid.points.len()];
    let corners = || split.simplices.iter().flat_map(|simplex| &simplex[..=dim]);
    corners().for_each(|&node| vertex_of[node as usize] = 0);
    let mut vertices = Vec::new();
    for (vertex, &point) in vertex_of.iter_mut().zip(&grid.points) {
        if *vertex != UNUSED {
            *vertex = vertices.len();
            vertices.push(point);
        }
    }
    let others = grid.groups.iter().filter(|((own, _), _)| *own != dim - 1);
    let mut mesh = Simplices {
        dim,
        cells: corners().map(|&node| vertex_of[node as usize]).collect(),
        cell_tags: split
            .parents
            .iter()
            .map(|&cell| grid.tags[cell as usize])
            .collect(),
        groups: facet_groups(&grid, dim, &split, &vertex_of),
        cell_groups: cell_groups(&grid, dim, &split),
        curved: curved::boundary(&grid, dim, &split),
        other_groups: others
            .filter_map(|(key, group)| Some((key.0, group.name.clone()?)))
            .collect(),
        notes: [grid.notes.clone(), changes(&grid, dim)].concat(),
        warnings: grid.warnings,
        path: grid.path,
        vertices,
    };
    mesh.warnings.extend(seams::warning(&mesh.vertices));
    if let Some(empty) = mesh.groups.iter().find(|group| group.facets.is_empty()) {
        let name = empty.name.clone().unwrap_or(empty.number.to_string());
        mesh.warnings.push(format!(
            "the group {} has no facets on the mesh; version 2.2 loses all groups if saved with \
             Mesh.SaveAll",
            quoted(&name)
        ));
    }
    Ok(mesh)
}

/// Notes on the cells that were not straight simplices.
fn changes(grid: &Grid, dim: usize) -> Vec<String> {
    let (mut counts, mut order) = (BTreeMap::new(), 1);
    for kind in grid.cells_of_dim(dim).map(|cell| grid.kinds[cell]) {
        order = order.max(kind.order);
        if kind.shape.corners().len() > dim + 1 {
            *counts.entry(kind.shape.plural()).or_insert(0) += 1;
        }
    }
    let parts = if dim == 2 {
        "two triangles each"
    } else {
        "tetrahedra"
    };
    let split = |(shapes, count): (&str, usize)| {
        format!("{shapes} were split into {parts} ({count} of them)")
    };
    let curved = (order > 1).then(|| {
        format!(
            "the mesh has elements of order {order}; only their corners make the first mesh, and \
             refinement follows their shape on the boundary"
        )
    });
    counts.into_iter().map(split).chain(curved).collect()
}

/// Facets with a corner that no cell has are left out.
fn facet_groups(grid: &Grid, dim: usize, split: &Split, vertex_of: &[usize]) -> Vec<Group> {
    let mut groups = Vec::new();
    for (&(_, number), members) in grid.groups.range((dim - 1, 0)..(dim, 0)) {
        let mut facets = Vec::new();
        for &cell in &members.cells {
            let corners = grid.corners_of(cell as usize);
            let vertex = |&node: &NodeIndex| vertex_of[node as usize];
            if corners.iter().map(vertex).any(|vertex| vertex == UNUSED) {
                continue;
            }
            if corners.len() == dim {
                facets.extend(corners.iter().map(vertex));
            } else {
                let triangles = split.triangles(corners.iter().copied(), &grid.points);
                facets.extend(triangles.as_flattened().iter().map(vertex));
            }
        }
        let name = members.name.clone();
        groups.push(Group {
            number,
            name,
            facets,
        });
    }
    groups
}

fn cell_groups(grid: &Grid, dim: usize, split: &Split) -> Vec<CellSet> {
    let mut first_child = vec![0; grid.kinds.len()];
    for (child, &parent) in split.parents.iter().enumerate().rev() {
        first_child[parent as usize] = child;
    }
    let children = |&cell: &u32| {
        (first_child[cell as usize]..split.parents.len())
            .take_while(move |&child| split.parents[child] == cell)
    };
    let groups = grid.groups.range((dim, 0)..(dim + 1, 0));
    let sets = groups.map(|(&(_, number), members)| {
        let mut cells: Vec<_> = members.cells.iter().flat_map(children).collect();
        cells.sort_unstable();
        cells.dedup();
        let name = members.name.clone();
        CellSet {
            number,
            name,
            cells,
        }
    });
    sets.collect()
}
