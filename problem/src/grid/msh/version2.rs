//! The nodes and elements of versions 1 and 2. Their counts are text in binary files too.

use super::contents::{Contents, Owner};
use super::element::ElementType;
use crate::grid::Result;
use crate::grid::cursor::Cursor;

fn read_count(cursor: &mut Cursor) -> Result<u64> {
    let count = cursor.text_size()?;
    match cursor.rest_of_line() {
        [] => Ok(count),
        rest => Err(cursor.unexpected("one count on this line, as in version 2.2", rest)),
    }
}

/// Each node is `tag x y z`; a parametric one goes on with `dimension entity [u [v]]`.
pub(super) fn read_nodes(
    cursor: &mut Cursor,
    contents: &mut Contents,
    parametric: bool,
) -> Result<()> {
    let count = read_count(cursor)?;
    contents.expect_nodes(cursor, count)?;
    for _ in 0..count {
        let (tag, point) = (cursor.size()?, cursor.point()?);
        contents.add_node(cursor, tag, point)?;
        if parametric {
            let (dim, _entity) = (cursor.size()?, cursor.int()?);
            cursor.skip(if dim < 3 { dim } else { 0 }, Cursor::real)?;
        }
        cursor.end_record()?;
    }
    Ok(())
}

/// In version 1, each element is `tag type group entity node-count nodes`.
pub(super) fn read_first_elements(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    let count = read_count(cursor)?;
    contents.expect_elements(cursor, count)?;
    for _ in 0..count {
        let tag = cursor.size()?;
        let kind = ElementType::numbered(cursor.int()?).map_err(|cause| cursor.error(cause))?;
        let (group, _entity, nodes) = (cursor.int()?, cursor.int()?, cursor.size()?);
        if nodes != kind.nodes as u64 {
            let cause = format!(
                "element {tag} claims {nodes} nodes, but its type has {}",
                kind.nodes
            );
            return Err(cursor.error(cause));
        }
        contents.read_element(cursor, tag, kind, Owner::Group(group.unsigned_abs()))?;
    }
    Ok(())
}

/// As text, each element is `tag type label-count labels nodes`. In binary, a run of elements starts
/// with `type length label-count`, and each is `tag labels nodes`. The labels are the group, the
/// entity, and a list of partitions that starts with its length.
pub(super) fn read_elements(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    let mut left = read_count(cursor)?;
    contents.expect_elements(cursor, left)?;
    while left > 0 {
        let text_tag = cursor.binary.is_none().then(|| cursor.size()).transpose()?;
        let kind = ElementType::numbered(cursor.int()?).map_err(|cause| cursor.error(cause))?;
        let run = if text_tag.is_some() {
            1
        } else {
            cursor.size()?
        };
        let labels = cursor.size()?;
        left = left
            .checked_sub(run)
            .ok_or_else(|| cursor.error("`$Elements` has more entries than it claims"))?;
        for _ in 0..run {
            let tag = text_tag.map_or_else(|| cursor.size(), Ok)?;
            let mut first = [0; 4];
            for label in first.iter_mut().take(labels as usize) {
                *label = cursor.int()?;
            }
            cursor.skip(labels.saturating_sub(4), Cursor::int)?;
            let [group, _entity, partitions, partition] = first;
            if partitions > 0 && partition > 0 && kind.cell.shape.dim() > 1 {
                contents.partitions.note(partition, kind.cell.shape.dim());
            }
            let group = group.unsigned_abs();
            contents.read_element(cursor, tag, kind, Owner::Group(group))?;
        }
    }
    Ok(())
}
