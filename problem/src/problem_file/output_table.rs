//! `[output]`.

use super::document::Value;
use super::problem::{Line, Zoom};
use super::values::{Field, Table};
use super::{Result, Spanned};
use crate::expression::Scope;
use crate::limits;

/// Each line gets a panel of one picture.
const MOST_LINES: usize = 32;
const DEFAULT_POINTS: usize = 200;

pub(super) fn probes(table: &Table, scope: Scope) -> Result<Vec<Spanned<Vec<f64>>>> {
    let Some(field) = table.get("probes") else {
        return Ok(Vec::new());
    };
    let points = field
        .list()
        .filter(|points| points.iter().all(|point| point.list().is_some()));
    let points = points.ok_or_else(|| field.must_be("a list of points such as [[0.3, 0.2]]"))?;
    Field::check_count(&points, limits::PROBES, "probes")?;
    points.into_iter().map(|point| point.point(scope)).collect()
}

pub(super) fn lines(table: &Table, scope: Scope) -> Result<Vec<Line>> {
    let entries = table.get("lines").map_or(Vec::new(), Field::one_or_more);
    Field::check_count(&entries, MOST_LINES, "lines")?;
    let read = |entry: Field| {
        if !matches!(entry.item.value, Value::Table(_)) {
            return Err(entry.must_be("a list of tables such as { from = [0, 0], to = [0, 1] }"));
        }
        let line = entry.table()?;
        let (from, to) = (
            line.require("from")?.point(scope)?,
            line.require("to")?.point(scope)?,
        );
        if from.value == to.value {
            return Err(to.error("the line ends where it starts"));
        }
        let points = *line.or("points", DEFAULT_POINTS, |f| {
            f.whole_number(2..=limits::PROBES)
        })?;
        Ok(Line { from, to, points })
    };
    entries.into_iter().map(read).collect()
}

/// A point, or a table with one.
pub(super) fn zoom(table: &Table, scope: Scope) -> Result<Option<Zoom>> {
    let Some(field) = table.get("zoom") else {
        return Ok(None);
    };
    if field.list().is_some() {
        return Ok(Some(Zoom {
            at: field.point(scope)?,
            size: None,
        }));
    }
    let zoom = field.table()?;
    let size = zoom.optional("size", |size| {
        let side = |side: Field| side.number_that(scope, "positive", |length| length > 0.0);
        match size.one_or_more()[..] {
            [both] => Ok([side(both)?; 2]),
            [width, height] => Ok([side(width)?, side(height)?]),
            _ => Err(size.must_be("a length, or a width and a height")),
        }
    })?;
    Ok(Some(Zoom {
        at: zoom.require("at")?.point(scope)?,
        size: size.map(|size| size.value),
    }))
}
