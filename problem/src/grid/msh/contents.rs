//! What a file lists, in one form for all versions.

use std::collections::{BTreeSet, HashMap};

use super::element::ElementType;
use crate::grid::cursor::Cursor;
use crate::grid::{Grid, NodeIndex, Purpose, Result};
use crate::limits;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Version {
    #[default]
    Unknown,
    One,
    Two,
    FourZero,
    FourOne,
}

/// What gives an element its groups.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    /// Up to version 2: a physical tag, or 0 for none.
    Group(u32),
    /// From version 4: the dimension and tag of an entity.
    Entity(u8, i32),
}

/// The indices of nodes or elements, by their tags.
#[derive(Default)]
pub(super) struct TagIndex {
    /// For the tags below `dense_tags`.
    dense: Vec<u32>,
    dense_tags: u64,
    scattered: HashMap<u64, u32>,
}

impl TagIndex {
    const ABSENT: u32 = u32::MAX;

    pub fn new(dense_tags: u64) -> Self {
        Self {
            dense_tags,
            ..Self::default()
        }
    }

    pub fn get(&self, tag: u64) -> Option<u32> {
        let index = if tag < self.dense_tags {
            self.dense.get(tag as usize)
        } else {
            self.scattered.get(&tag)
        };
        index.copied().filter(|&index| index != Self::ABSENT)
    }

    pub fn insert(&mut self, tag: u64, index: u32) {
        if tag < self.dense_tags {
            let length = self.dense.len().max(tag as usize + 1);
            self.dense.resize(length, Self::ABSENT);
            self.dense[tag as usize] = index;
        } else {
            self.scattered.insert(tag, index);
        }
    }
}

#[derive(Default)]
pub(super) struct Partitions {
    /// How many there are in all. Only version 4 says.
    pub count: u64,
    pub of_entities: HashMap<Owner, i32>,
    /// For each dimension, those with elements in this file.
    present: [BTreeSet<i32>; 4],
}

impl Partitions {
    pub fn note(&mut self, partition: i32, dim: usize) {
        self.present[dim].insert(partition);
    }

    fn warning(&self, dim: usize) -> Option<String> {
        let (present, count) = (self.present[dim].len() as u64, self.count);
        let part = match self.present[dim].first() {
            _ if present < count => format!("only {present} of {count} partitions"),
            Some(only) if count == 0 && present == 1 => format!("only partition {only}"),
            _ => return None,
        };
        Some(format!(
            "the file has the cells of {part}, so it may be a fragment of the domain; save all \
             partitions in one file (Mesh.PartitionSplitMeshFiles = 0)"
        ))
    }
}

#[derive(Default)]
pub(super) struct Contents {
    pub version: Version,
    pub grid: Grid,
    pub nodes: TagIndex,
    /// For each element.
    owners: Vec<Owner>,
    /// The physical tags of each entity.
    pub entity_groups: HashMap<Owner, Vec<u32>>,
    pub partitions: Partitions,
    has_element_section: bool,
    /// The nodes of the element being read.
    record: Vec<NodeIndex>,
}

impl Contents {
    /// The table of nodes by tag is never larger than half the file.
    pub fn new(file_bytes: usize) -> Self {
        Self {
            nodes: TagIndex::new(file_bytes as u64 / 8),
            ..Self::default()
        }
    }

    /// Checks the count that heads a section of nodes.
    pub fn expect_nodes(&self, cursor: &Cursor, count: u64) -> Result<()> {
        let total = count.saturating_add(self.grid.points.len() as u64);
        cursor.limited(total, limits::MESH_NODES, "nodes").map(drop)
    }

    /// Checks the count that heads a section of elements.
    pub fn expect_elements(&mut self, cursor: &Cursor, count: u64) -> Result<()> {
        self.has_element_section = true;
        let total = count.saturating_add(self.owners.len() as u64);
        cursor
            .limited(total, limits::MESH_ELEMENTS, "elements")
            .map(drop)
    }

    /// The tag of a node or element, which is an int in version 4.0.
    pub fn read_tag(&self, cursor: &mut Cursor) -> Result<u64> {
        match self.version {
            Version::FourZero => cursor.int_tag(),
            _ => cursor.size(),
        }
    }

    pub fn add_node(&mut self, cursor: &Cursor, tag: u64, point: [f64; 3]) -> Result<()> {
        if !point.iter().all(|x| x.is_finite()) {
            return Err(cursor.error(format!("node {tag} has a coordinate that is not finite")));
        }
        let points = &mut self.grid.points;
        if let Some(earlier) = self.nodes.get(tag) {
            if points[earlier as usize] == point {
                return Ok(());
            }
            return Err(cursor.error(format!("node {tag} is listed twice, at different places")));
        }
        self.nodes.insert(tag, points.len() as NodeIndex);
        points.push(point);
        Ok(())
    }

    /// Reads the nodes that end an element's record.
    pub fn read_element(
        &mut self,
        cursor: &mut Cursor,
        tag: u64,
        kind: ElementType,
        owner: Owner,
    ) -> Result<()> {
        self.record.clear();
        for _ in 0..kind.nodes {
            let node = self.read_tag(cursor)?;
            self.record.push(self.nodes.get(node).ok_or_else(|| {
                cursor.error(format!(
                    "element {tag} uses node {node}, which is not listed before it"
                ))
            })?);
        }
        self.grid.push_cell(kind.cell, tag, &self.record);
        self.owners.push(owner);
        cursor.end_record()
    }

    pub fn finish(mut self, purpose: Purpose) -> Grid {
        self.grid.why_no_cells = match (purpose, self.has_element_section) {
            (Purpose::Mesh, true) => {
                "; once there are physical groups Gmsh saves only their elements, so add a \
                 Physical Surface (in 3D a Physical Volume), and mesh with gmsh -2 (or -3)"
            }
            (_, true) => "",
            (_, false) => {
                ", as there is no `$Elements`: the file is truncated, or was saved before meshing \
                 or without a Physical Surface"
            }
        };
        let dim = self.grid.dim();
        self.grid.warnings.extend(self.partitions.warning(dim));
        if let Purpose::Mesh = purpose {
            self.fill_groups(dim);
        }
        self.grid
    }

    /// Versions 1 and 2 list a cell once for each of its groups, and the first stands for them all.
    /// A repeat within one group is a fault in the mesh, and stays.
    fn fill_groups(&mut self, dim: usize) {
        let (grid, owners) = (&mut self.grid, &self.owners);
        let mut cell_owners = grid.cells_of_dim(dim).map(|cell| owners[cell]);
        let may_repeat = match cell_owners.next() {
            Some(first @ Owner::Group(_)) => cell_owners.any(|other| other != first),
            _ => false,
        };
        drop(cell_owners);
        let mut first_with = hashbrown::HashMap::new();
        for (listed, owner) in owners.iter().enumerate() {
            let (own_dim, mut cell) = (grid.kinds[listed].shape.dim(), listed);
            if may_repeat && own_dim == dim {
                let (corners, mut key) = (grid.corners_of(listed), [NodeIndex::MAX; 8]);
                key[..corners.len()].copy_from_slice(corners);
                key.sort_unstable();
                let first = *first_with.entry(key).or_insert(listed as u32) as usize;
                if owners[first] != *owner {
                    grid.discard(listed);
                    cell = first;
                }
            }
            let numbers = match owner {
                Owner::Group(0) => &[],
                Owner::Group(number) => std::slice::from_ref(number),
                Owner::Entity(..) => self.entity_groups.get(owner).map_or(&[][..], Vec::as_slice),
            };
            for &number in numbers {
                let members = grid.groups.entry((own_dim, number)).or_default();
                members.cells.push(cell as u32);
            }
        }
    }
}
