//! The entities, nodes and elements of versions 4.0 and 4.1.
//!
//! In 4.0, points have boxes, a section's head has no range of tags, a block names its entity before
//! the dimension, tags are ints, and each node's tag stands beside its coordinates.

use super::contents::{Contents, Owner, Version};
use super::element::ElementType;
use crate::grid::Result;
use crate::grid::cursor::Cursor;
use crate::limits;

/// Each entity is `tag [parent-dimension parent partitions] box groups [bounding-entities]`, where
/// lists start with their length and a point has a position for its box.
pub(super) fn read_entities(
    cursor: &mut Cursor,
    contents: &mut Contents,
    partitioned: bool,
) -> Result<()> {
    if partitioned {
        contents.partitions.count = contents.read_tag(cursor)?;
        let ghosts = contents.read_tag(cursor)?;
        cursor.skip(ghosts.saturating_mul(2), Cursor::int)?;
    }
    let counts = [
        cursor.size()?,
        cursor.size()?,
        cursor.size()?,
        cursor.size()?,
    ];
    contents.grid.has_volumes |= counts[3] > 0;
    for (dim, count) in (0..).zip(counts) {
        for _ in 0..count {
            let entity = Owner::Entity(dim, cursor.int()?);
            // A cut between partitions repeats the groups of the entity that it cuts.
            let mut is_cut = false;
            if partitioned {
                is_cut = cursor.int()? != i32::from(dim);
                cursor.int()?;
                for _ in 0..cursor.size()? {
                    contents
                        .partitions
                        .of_entities
                        .insert(entity, cursor.int()?);
                }
            }
            let has_box = dim > 0 || contents.version == Version::FourZero;
            cursor.skip(if has_box { 6 } else { 3 }, Cursor::real)?;
            let groups = read_groups(cursor)?;
            if !is_cut {
                contents.entity_groups.insert(entity, groups);
            }
            if dim > 0 {
                skip_list(cursor)?;
            }
        }
    }
    Ok(())
}

fn skip_list(cursor: &mut Cursor) -> Result<()> {
    let length = cursor.size()?;
    cursor.skip(length, Cursor::int)
}

/// A tag is negative where the group holds the entity reversed.
fn read_groups(cursor: &mut Cursor) -> Result<Vec<u32>> {
    let count = cursor.size()?;
    cursor.limited(count, limits::GROUPS_PER_ENTITY, "groups for one entity")?;
    let mut groups = Vec::new();
    for _ in 0..count {
        let group = cursor.int()?.unsigned_abs();
        if !groups.contains(&group) {
            groups.push(group);
        }
    }
    Ok(groups)
}

/// The head of `$Nodes` or `$Elements`, and how many of the entries it claims are still to come.
struct Blocks {
    count: u64,
    entries_left: u64,
    version: Version,
}

/// The head of a block: `dimension entity kind length`.
struct Block {
    dim: u8,
    entity: i32,
    /// Whether nodes are parametric, or the type of the elements.
    kind: i32,
    length: u64,
}

impl Blocks {
    fn read(cursor: &mut Cursor, version: Version) -> Result<Self> {
        let (count, entries_left) = (cursor.size()?, cursor.size()?);
        if version != Version::FourZero {
            cursor.skip(2, Cursor::size)?;
        }
        Ok(Self {
            count,
            entries_left,
            version,
        })
    }

    fn next(&mut self, cursor: &mut Cursor) -> Result<Option<Block>> {
        if self.count == 0 {
            return match self.entries_left {
                0 => Ok(None),
                left => Err(cursor.error(format!(
                    "the section has {left} entries fewer than it claims"
                ))),
            };
        }
        self.count -= 1;
        let (dim, entity) = match (cursor.int()?, cursor.int()?) {
            (entity, dim) if self.version == Version::FourZero => (dim, entity),
            head => head,
        };
        let dim = match dim {
            dim @ 0..=3 => dim as u8,
            dim => {
                return Err(cursor.error(format!("expected a dimension from 0 to 3, found {dim}")));
            }
        };
        let (kind, length) = (cursor.int()?, cursor.size()?);
        self.entries_left = self.entries_left.checked_sub(length).ok_or_else(|| {
            cursor.error(format!(
                "a block claims {length} entries, more than its section has left"
            ))
        })?;
        Ok(Some(Block {
            dim,
            entity,
            kind,
            length,
        }))
    }
}

/// A block lists its tags, then for each `x y z` and, if parametric, one more number per dimension.
pub(super) fn read_nodes(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    let mut blocks = Blocks::read(cursor, contents.version)?;
    contents.expect_nodes(cursor, blocks.entries_left)?;
    let mut tags = Vec::new();
    while let Some(block) = blocks.next(cursor)? {
        let parameters = if block.kind == 0 { 0 } else { block.dim };
        tags.clear();
        if contents.version != Version::FourZero {
            for _ in 0..block.length {
                tags.push(cursor.size()?);
            }
        }
        for node in 0..block.length as usize {
            let tag = tags
                .get(node)
                .map_or_else(|| contents.read_tag(cursor), |&tag| Ok(tag))?;
            let point = cursor.point()?;
            contents.add_node(cursor, tag, point)?;
            cursor.skip(parameters.into(), Cursor::real)?;
            cursor.end_record()?;
        }
    }
    Ok(())
}

/// Each element of a block is `tag nodes`.
pub(super) fn read_elements(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    let mut blocks = Blocks::read(cursor, contents.version)?;
    contents.expect_elements(cursor, blocks.entries_left)?;
    while let Some(block) = blocks.next(cursor)? {
        if block.length == 0 {
            continue;
        }
        let kind = ElementType::numbered(block.kind).map_err(|cause| cursor.error(cause))?;
        let owner = Owner::Entity(block.dim, block.entity);
        if let Some(&partition) = contents.partitions.of_entities.get(&owner) {
            contents.partitions.note(partition, block.dim.into());
        }
        for _ in 0..block.length {
            let tag = contents.read_tag(cursor)?;
            contents.read_element(cursor, tag, kind, owner)?;
        }
    }
    Ok(())
}
