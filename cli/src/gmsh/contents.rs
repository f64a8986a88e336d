//! What a file lists, in one form for both versions.

use std::collections::{BTreeMap, HashMap};

use super::Result;
use super::cursor::Cursor;
use super::element::{ElementType, Shape};
use crate::limits;

/// The index of a node in the file's order. The limit on nodes makes it fit.
pub(super) type NodeIndex = u32;
const NO_NODE: NodeIndex = NodeIndex::MAX;

/// What gives an element its groups.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    /// Version 2.2: a physical tag, or 0 for none.
    Group(u32),
    /// Version 4.1: the dimension and tag of an entity.
    Entity(u8, i32),
}

#[derive(Clone, Copy)]
pub(super) struct Element {
    pub tag: u64,
    /// Padded with zeros.
    pub corners: [NodeIndex; 4],
    pub owner: Owner,
}

#[derive(Default)]
pub(super) struct Contents {
    pub points: Vec<[f64; 3]>,
    /// Nodes by tag, for the tags below `dense_tags`.
    dense: Vec<NodeIndex>,
    dense_tags: u64,
    scattered: HashMap<u64, NodeIndex>,
    /// Indexed by [`Shape`].
    pub elements: [Vec<Element>; Shape::COUNT],
    pub higher_order: bool,
    /// The physical tags of each entity.
    pub entity_groups: HashMap<Owner, Vec<u32>>,
    /// Names by dimension and physical tag.
    pub names: BTreeMap<(usize, u32), String>,
    /// The geometry has volumes, whether or not their cells were saved.
    pub has_volumes: bool,
    pub has_element_section: bool,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Contents {
    /// The table of nodes by tag is never larger than half the file.
    pub fn new(file_bytes: usize) -> Self {
        let dense_tags = file_bytes as u64 / 8;
        Self {
            dense_tags,
            ..Self::default()
        }
    }

    /// Checks the count that heads a section of nodes.
    pub fn expect_nodes(&self, cursor: &Cursor, count: u64) -> Result<()> {
        let total = count.saturating_add(self.points.len() as u64);
        cursor.limited(total, limits::MESH_NODES, "nodes").map(drop)
    }

    /// Checks the count that heads a section of elements.
    pub fn expect_elements(&mut self, cursor: &Cursor, count: u64) -> Result<()> {
        self.has_element_section = true;
        let total = count.saturating_add(self.elements.iter().map(|e| e.len() as u64).sum());
        cursor
            .limited(total, limits::MESH_ELEMENTS, "elements")
            .map(drop)
    }

    fn node(&self, tag: u64) -> Option<NodeIndex> {
        let index = if tag < self.dense_tags {
            self.dense.get(tag as usize)
        } else {
            self.scattered.get(&tag)
        };
        index.copied().filter(|&index| index != NO_NODE)
    }

    pub fn add_node(&mut self, cursor: &Cursor, tag: u64, point: [f64; 3]) -> Result<()> {
        if !point.iter().all(|x| x.is_finite()) {
            return Err(cursor.error(format!("node {tag} has a coordinate that is not finite")));
        }
        if let Some(earlier) = self.node(tag) {
            if self.points[earlier as usize] == point {
                return Ok(());
            }
            return Err(cursor.error(format!("node {tag} is listed twice, at different places")));
        }
        let index = self.points.len() as NodeIndex;
        self.points.push(point);
        if tag < self.dense_tags {
            self.dense
                .resize(self.dense.len().max(tag as usize + 1), NO_NODE);
            self.dense[tag as usize] = index;
        } else {
            self.scattered.insert(tag, index);
        }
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
        let mut corners = [0; 4];
        let count = kind.shape.corners();
        for corner in &mut corners[..count] {
            let node = cursor.size()?;
            *corner = self.node(node).ok_or_else(|| {
                cursor.error(format!(
                    "element {tag} uses node {node}, which is not listed before it"
                ))
            })?;
        }
        cursor.skip((kind.nodes - count) as u64, Cursor::size)?;
        self.higher_order |= kind.nodes > count;
        self.elements[kind.shape as usize].push(Element {
            tag,
            corners,
            owner,
        });
        cursor.end_record()
    }

    /// The physical tags of the elements with this owner.
    pub fn groups_of<'a>(&'a self, owner: &'a Owner) -> &'a [u32] {
        match owner {
            Owner::Group(0) => &[],
            Owner::Group(number) => std::slice::from_ref(number),
            Owner::Entity(..) => self.entity_groups.get(owner).map_or(&[], Vec::as_slice),
        }
    }
}
