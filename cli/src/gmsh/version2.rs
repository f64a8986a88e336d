//! The nodes and elements of version 2.2. Their counts are text in binary files too.

use super::Result;
use super::contents::{Contents, Owner};
use super::cursor::Cursor;
use super::element::ElementType;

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

/// As text, each element is `tag type label-count labels nodes`. In binary, a run of elements starts
/// with `type length label-count`, and each is `tag labels nodes`. The first label is the group.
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
            let group = if labels > 0 {
                cursor.int()?.unsigned_abs()
            } else {
                0
            };
            cursor.skip(labels.saturating_sub(1), Cursor::int)?;
            contents.read_element(cursor, tag, kind, Owner::Group(group))?;
        }
    }
    Ok(())
}
