//! Building a mesh from arrays, with every check that the rest of the crate relies on.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;
use rayon::slice::ParallelSliceMut;

use super::geometry::orientation;
use super::{Groups, INTERIOR, Mesh, MeshError};
use crate::simplex_mesh::Point;

/// Keeps vertex numbers, and four times a cell number, within `u32`.
pub(crate) const MAX_COUNT: usize = 1 << 30;

/// A numbered set of facets, such as a physical group of Gmsh, for [`Mesh::new`].
#[derive(Clone, Copy, Debug)]
pub struct FacetGroup<'a> {
    number: u32,
    name: Option<&'a str>,
    facets: &'a [usize],
}

impl<'a> FacetGroup<'a> {
    /// `facets` lists `dim` vertices for each facet, in any order.
    pub fn new(number: u32, name: Option<&'a str>, facets: &'a [usize]) -> Self {
        Self {
            number,
            name,
            facets,
        }
    }
}

impl Mesh {
    /// Builds a mesh from `dim` coordinates per vertex and `dim + 1` vertices per cell.
    ///
    /// Cells may have either orientation. A facet may be in several groups or in none. Facets of a
    /// group that are not on the boundary are ignored.
    ///
    /// ```
    /// use fosls_plugin::{FacetGroup, Mesh};
    ///
    /// let coordinates = [0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0];
    /// let inlet = FacetGroup::new(7, Some("inlet"), &[0, 3]);
    /// let mesh = Mesh::new(2, &coordinates, &[0, 1, 2, 0, 2, 3], &[inlet])?;
    /// assert_eq!(mesh.group("inlet"), Some(7));
    /// # Ok::<(), fosls_plugin::MeshError>(())
    /// ```
    pub fn new(
        dim: usize,
        coordinates: &[f64],
        cells: &[usize],
        groups: &[FacetGroup],
    ) -> Result<Mesh, MeshError> {
        if !(2..=3).contains(&dim) {
            return Err(MeshError::Dimension { dim });
        }
        let vertices = checked_vertices(dim, coordinates)?;
        let cells = checked_cells(dim, cells, vertices.len())?;
        let boundary = find_boundary(dim, &vertices, &cells)?;
        let (labels, groups) = label_boundary(dim, vertices.len(), &boundary, groups)?;
        let mut facets = vec![[INTERIOR; 4]; cells.len()];
        for (side, label) in boundary.iter().zip(labels) {
            facets[side.cell()][side.opposite()] = label;
        }
        Ok(Mesh {
            dim,
            vertices,
            cells,
            facets,
            groups: Arc::new(groups),
            cell_labels: Vec::new(),
            regions: Arc::default(),
            patches: Arc::default(),
            anchors: Vec::new(),
            rules: None,
        })
    }
}

fn rows<'a, T>(
    array: &'static str,
    entries: &'a [T],
    stride: usize,
) -> Result<std::slice::Chunks<'a, T>, MeshError> {
    let length = entries.len();
    if !length.is_multiple_of(stride) {
        return Err(MeshError::ArrayLength {
            array,
            length,
            stride,
        });
    }
    if length / stride > MAX_COUNT {
        return Err(MeshError::TooLarge);
    }
    Ok(entries.chunks(stride))
}

fn checked_vertices(dim: usize, coordinates: &[f64]) -> Result<Vec<Point>, MeshError> {
    if let Some(entry) = coordinates.iter().position(|x| !x.is_finite()) {
        let vertex = entry / dim;
        return Err(MeshError::NonFiniteVertex { vertex });
    }
    let pad = |row: &[f64]| [row[0], row[1], row.get(2).copied().unwrap_or(0.0)];
    Ok(rows("coordinates", coordinates, dim)?.map(pad).collect())
}

fn checked_cells(
    dim: usize,
    entries: &[usize],
    num_vertices: usize,
) -> Result<Vec<[u32; 4]>, MeshError> {
    if entries.is_empty() {
        return Err(MeshError::NoCells);
    }
    let rows = rows("cells", entries, dim + 1)?;
    let mut cells = vec![[0; 4]; rows.len()];
    let mut used = vec![false; num_vertices];
    for (cell, row) in rows.enumerate() {
        for (local, &vertex) in row.iter().enumerate() {
            if vertex >= num_vertices {
                return Err(MeshError::UnknownCellVertex { cell, vertex });
            }
            used[vertex] = true;
            cells[cell][local] = vertex as u32;
        }
    }
    match used.iter().position(|used| !used) {
        Some(vertex) => Err(MeshError::UnusedVertex { vertex }),
        None => Ok(cells),
    }
}

/// A facet as one cell sees it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Side {
    vertices: [u32; 3],
    /// 4 × cell + the local number of the opposite vertex.
    place: u32,
}

impl Side {
    fn cell(&self) -> usize {
        self.place as usize / 4
    }

    fn opposite(&self) -> usize {
        self.place as usize % 4
    }
}

/// The vertices of a facet in ascending order, padded in 2D.
pub(super) fn facet_key(vertices: impl Iterator<Item = u32>) -> [u32; 3] {
    let mut key = [u32::MAX; 3];
    for (slot, vertex) in key.iter_mut().zip(vertices) {
        *slot = vertex;
    }
    key.sort_unstable();
    key
}

/// The facets with one cell, sorted, once every other is known to lie between two cells.
fn find_boundary(
    dim: usize,
    vertices: &[Point],
    cells: &[[u32; 4]],
) -> Result<Vec<Side>, MeshError> {
    let mut sides = Vec::with_capacity(cells.len() * (dim + 1));
    // By `place`: whether the cell lies on the positive side of its sorted facet.
    let mut above = vec![false; 4 * cells.len()];
    for (cell, &corners) in cells.iter().enumerate() {
        let positive =
            orientation(dim, vertices, corners).ok_or(MeshError::DegenerateCell { cell })?;
        let corners = &corners[..=dim];
        let lower_after = |i: usize| corners[i..].iter().filter(|&&v| v < corners[i]).count();
        let inversions: usize = (0..dim).map(lower_after).sum();
        for (opposite, &apex) in corners.iter().enumerate() {
            // Sorting the cell and then moving the apex to the front takes this many swaps.
            let swaps = inversions + corners.iter().filter(|&&v| v < apex).count();
            above[4 * cell + opposite] = positive == swaps.is_multiple_of(2);
            sides.push(Side {
                vertices: facet_key(corners.iter().copied().filter(|&v| v != apex)),
                place: (4 * cell + opposite) as u32,
            });
        }
    }
    sides.par_sort_unstable();

    let apex = |side: &Side| cells[side.cell()][side.opposite()];
    let mut boundary = Vec::new();
    for sharing in sides.chunk_by(|a, b| a.vertices == b.vertices) {
        match sharing {
            [side] => boundary.push(*side),
            [a, b] if above[a.place as usize] != above[b.place as usize] => {}
            _ => return Err(overlap(sharing, apex)),
        }
    }
    Ok(boundary)
}

/// Names what is wrong with two or more cells that overlap next to a common facet.
fn overlap(sharing: &[Side], apex: impl Fn(&Side) -> u32) -> MeshError {
    let mut seen = HashMap::new();
    for side in sharing {
        let cell = side.cell();
        if let Some(other) = seen.insert(apex(side), cell) {
            return MeshError::DuplicateCell { cell, other };
        }
    }
    match sharing.get(2) {
        Some(third) => MeshError::NonManifold { cell: third.cell() },
        None => MeshError::FoldedCell {
            cell: sharing[1].cell(),
            other: sharing[0].cell(),
        },
    }
}

/// The label of each boundary facet, and what the labels stand for.
fn label_boundary(
    dim: usize,
    num_vertices: usize,
    boundary: &[Side],
    groups: &[FacetGroup],
) -> Result<(Vec<u32>, Groups), MeshError> {
    let mut memberships = vec![Vec::new(); boundary.len()];
    let mut names = BTreeMap::new();
    for &FacetGroup {
        number: group,
        name,
        facets,
    } in groups
    {
        if let Some(&vertex) = facets.iter().find(|&&vertex| vertex >= num_vertices) {
            return Err(MeshError::UnknownGroupVertex { group, vertex });
        }
        for facet in rows("facets", facets, dim)? {
            let key = facet_key(facet.iter().map(|&vertex| vertex as u32));
            if let Ok(side) = boundary.binary_search_by_key(&key, |side| side.vertices) {
                memberships[side].push(group);
                let known: &mut Option<&str> = names.entry(group).or_default();
                *known = known.or(name);
            }
        }
    }
    Ok(Groups::label(memberships, names))
}
