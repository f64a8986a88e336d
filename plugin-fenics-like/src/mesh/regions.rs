//! Groups of cells, such as materials.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Groups, Mesh, MeshError};

/// A numbered set of cells, such as a physical group of Gmsh, for [`Mesh::with_cell_groups`].
#[derive(Clone, Copy, Debug)]
pub struct CellGroup<'a> {
    number: u32,
    name: Option<&'a str>,
    cells: &'a [usize],
}

impl<'a> CellGroup<'a> {
    /// `cells` lists the numbers of the cells, in any order.
    pub fn new(number: u32, name: Option<&'a str>, cells: &'a [usize]) -> Self {
        Self {
            number,
            name,
            cells,
        }
    }
}

impl Mesh {
    /// Replaces the groups of cells. A cell may be in several groups or in none. Their numbers and
    /// names are independent of the boundary groups. Refinement and remeshing keep what they cover.
    ///
    /// ```
    /// use fosls_plugin::{CellGroup, Mesh, traits::SimplexMesh};
    ///
    /// let steel = CellGroup::new(3, Some("steel"), &[0, 1, 2, 3]);
    /// let mesh = Mesh::unit_square().with_cell_groups(&[steel])?;
    /// assert_eq!(mesh.region("steel"), Some(3));
    /// assert_eq!(mesh.cell_groups(2), [3]);
    /// # Ok::<(), fosls_plugin::MeshError>(())
    /// ```
    pub fn with_cell_groups(mut self, groups: &[CellGroup]) -> Result<Mesh, MeshError> {
        let mut memberships = vec![Vec::new(); self.cells.len()];
        let mut names = BTreeMap::new();
        for group in groups {
            for &cell in group.cells {
                let unknown = MeshError::UnknownGroupCell {
                    group: group.number,
                    cell,
                };
                memberships.get_mut(cell).ok_or(unknown)?.push(group.number);
            }
            if !group.cells.is_empty() {
                let known: &mut Option<&str> = names.entry(group.number).or_default();
                *known = known.or(group.name);
            }
        }
        let (labels, regions) = Groups::label(memberships, names);
        self.cell_labels = labels;
        self.regions = Arc::new(regions);
        Ok(self)
    }

    /// The number of the group of cells with this name.
    pub fn region(&self, name: &str) -> Option<u32> {
        self.regions()
            .find_map(|(number, known)| (known == Some(name)).then_some(number))
    }

    /// The number and name of each group that holds a cell, by ascending number.
    pub fn regions(&self) -> impl Iterator<Item = (u32, Option<&str>)> {
        self.regions.names()
    }

    /// Gives each cell the groups of its parent in `base`, of which this mesh was made.
    pub(crate) fn with_regions_of(
        mut self,
        base: &Mesh,
        parents: impl IntoIterator<Item = u32>,
    ) -> Mesh {
        if !base.cell_labels.is_empty() {
            let label = |parent: u32| base.cell_labels[parent as usize];
            self.cell_labels = parents.into_iter().map(label).collect();
        }
        self
    }
}
