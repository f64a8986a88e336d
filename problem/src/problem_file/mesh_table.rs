//! `[mesh]`.

use super::document::Value;
use super::lists::length_error;
use super::problem::MeshSource;
use super::values::{Field, Table};
use super::{Result, Spanned};
use crate::expression::Scope;

/// A box is cut into at most this many rectangles or bricks.
const MOST_DIVISIONS: f64 = 1e7;
/// Cells of a box are by default at most this much longer than wide, unless that takes more than
/// [`MOST_DEFAULT_DIVISIONS`]. Flow along a thin channel needs few cells in that direction.
const DEFAULT_ASPECT: f64 = 2.0;
/// By dimension. More would spend unknowns that refinement places better.
const MOST_DEFAULT_DIVISIONS: [f64; 2] = [256.0, 128.0];

pub(super) fn read(table: &Table, scope: Scope) -> Result<Spanned<MeshSource>> {
    let field = match table.get("arrays") {
        Some(_) => table.one_of(&["file", "builtin", "box", "arrays"])?,
        None => table.one_of(&["file", "builtin", "box"])?,
    };
    if field.key != "box" {
        table.refuse(&["divisions"], "box")?;
    }
    let builtin = [
        ("unit-square", &MeshSource::UnitSquare),
        ("unit-cube", &MeshSource::UnitCube),
    ];
    Ok(field.spanned(match (field.key, &field.item.value) {
        ("file", _) => MeshSource::File(field.path("the path of a mesh file")?),
        ("builtin", _) => field.choice(&builtin)?.clone(),
        ("box", _) => read_box(field, table.get("divisions"), scope)?,
        (_, Value::Mesh(mesh)) => MeshSource::Arrays(mesh.clone()),
        _ => return Err(field.must_be("a mesh that a program gives")),
    }))
}

fn read_box(field: Field, divisions: Option<Field>, scope: Scope) -> Result<MeshSource> {
    const EXPECTED: &str = "two opposite corners, such as [[0, 0], [2, 1]]";
    let corners = field
        .list()
        .filter(|corners| corners.iter().all(|corner| corner.list().is_some()));
    let Some(&[first, second]) = corners.as_deref() else {
        return Err(field.must_be(EXPECTED));
    };
    let (first, second) = (first.point(scope)?, second.point(scope)?);
    let dim = first.len();
    if second.len() != dim {
        let cause = format!(
            "one corner has {dim} coordinates, and the other {}",
            second.len()
        );
        return Err(length_error(&field.item.span, cause, true));
    }
    let low: Vec<_> = (0..dim).map(|j| first[j].min(second[j])).collect();
    let high: Vec<_> = (0..dim).map(|j| first[j].max(second[j])).collect();
    let sides: Vec<_> = (0..dim).map(|j| high[j] - low[j]).collect();
    if let Some(axis) = sides.iter().position(|side| !side.is_normal()) {
        let name = ["x", "y", "z"][axis];
        return Err(field.item.error(format!(
            "the box needs a positive, finite extent in {name}; give {EXPECTED}"
        )));
    }
    let divisions = match divisions {
        Some(field) => read_divisions(field, dim)?,
        None => default_divisions(&sides),
    };
    Ok(MeshSource::Box {
        low,
        high,
        divisions,
    })
}

/// One number for each direction, or one for all.
fn read_divisions(field: Field, dim: usize) -> Result<Vec<usize>> {
    let entries = field.list().unwrap_or_else(|| vec![field; dim]);
    if entries.len() != dim {
        return Err(field.must_be(&format!("{dim} whole numbers, since the box is {dim}D")));
    }
    let counts = entries
        .into_iter()
        .map(|count| count.whole_number(1..=usize::MAX));
    let counts = counts.collect::<Result<Vec<_>>>()?;
    if counts.iter().map(|&count| count as f64).product::<f64>() > MOST_DIVISIONS {
        return Err(field.item.error(format!(
            "the product of the divisions is over the limit of {MOST_DIVISIONS:e}"
        )));
    }
    Ok(counts)
}

/// Two across the shortest side, and along the others as few as give a moderate shape.
fn default_divisions(sides: &[f64]) -> Vec<usize> {
    let shortest = sides.iter().copied().fold(f64::MAX, f64::min);
    let mut length = 0.5 * DEFAULT_ASPECT * shortest;
    loop {
        // The margin keeps round-off in the corners from adding a division.
        let counts = sides
            .iter()
            .map(|side| (side / length - 1e-6).ceil().max(2.0));
        if counts.clone().product::<f64>() <= MOST_DEFAULT_DIVISIONS[sides.len() - 2] {
            return counts.map(|count| count as usize).collect();
        }
        length *= 1.25;
    }
}
