//! Which of a file's arrays is meant, and which of its components.

use crate::grid::{Array, FileError, Grid, Result, Rows, require};
use crate::names::{fold, nearest, quoted};
use crate::output::numbers::short;

/// A third component that is less than this share of the others is the noise of a 2D solver.
const OUT_OF_PLANE: f64 = 1e-3;
/// The most fields that a message lists.
const LISTED: usize = 12;

/// What a datum must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wanted {
    /// One component.
    Scalar,
    /// One component for each dimension. In 2D, a third is dropped.
    Vector,
    /// One component, or a matrix row by row, from 9, 6 (xx, yy, zz, xy, yz, xz) or in 2D 4.
    ScalarOrTensor,
    /// The component with this index, from 0, as a scalar.
    Component(usize),
}

/// Takes the array out of the grid, with only the components that are wanted.
pub(super) fn take(grid: &mut Grid, name: &str, dim: usize, wanted: Wanted) -> Result<Array> {
    let index = find(grid, name)?;
    let mut array = std::mem::take(&mut grid.arrays).swap_remove(index);
    let name = quoted(&array.name);
    require(!array.values.is_empty(), || {
        format!("the field {name} has no values")
    })?;
    grid.require_whole(&array)?;
    let Some(kept) = components(array.components, dim, wanted) else {
        let need = match wanted {
            Wanted::Scalar => "one is needed here; choose it with `component`".to_owned(),
            Wanted::Vector => format!("a vector in {dim}D is needed here"),
            Wanted::ScalarOrTensor => "a scalar or a tensor (4, 6 or 9) is needed here; or give a matrix of single components".to_owned(),
            Wanted::Component(index) => format!("number {index} is asked for, and they count from 0"),
        };
        return Err(FileError::new(format!(
            "the field {name} has {}, but {need}",
            counted(array.components)
        )));
    };
    let rows = || array.values.chunks(array.components);
    if (wanted, array.components, dim) == (Wanted::Vector, 3, 2) {
        let [x, y, z] = [0, 1, 2].map(|j| rows().fold(0.0, |most, row| row[j].abs().max(most)));
        if z > OUT_OF_PLANE * x.max(y) {
            let z = short(z, 3);
            grid.warnings.push(format!(
                "the third component of {name} reaches {z}, and is ignored in 2D"
            ));
        }
    }
    if (wanted, array.components) == (Wanted::ScalarOrTensor, 6) {
        grid.notes.push(format!(
            "the components of {name} are taken as xx, yy, zz, xy, yz, xz"
        ));
    }
    if !kept.iter().copied().eq(0..array.components) {
        array.values = rows()
            .flat_map(|row| kept.iter().map(|&j| row[j]))
            .collect();
        array.components = kept.len();
    }
    Ok(array)
}

fn components(count: usize, dim: usize, wanted: Wanted) -> Option<Vec<usize>> {
    let block = |matrix: [[usize; 3]; 3]| {
        (0..dim * dim)
            .map(|entry| matrix[entry / dim][entry % dim])
            .collect()
    };
    Some(match (wanted, count) {
        (Wanted::Scalar | Wanted::ScalarOrTensor, 1) => vec![0],
        (Wanted::Vector, 2 | 3) if count >= dim => (0..dim).collect(),
        (Wanted::ScalarOrTensor, 4) if dim == 2 => (0..4).collect(),
        (Wanted::ScalarOrTensor, 6) => block([[0, 3, 5], [3, 1, 4], [5, 4, 2]]),
        (Wanted::ScalarOrTensor, 9) => block([[0, 1, 2], [3, 4, 5], [6, 7, 8]]),
        (Wanted::Component(index), _) if index < count => vec![index],
        _ => return None,
    })
}

/// The exact name comes before another spelling, and point data before cell data.
fn find(grid: &mut Grid, name: &str) -> Result<usize> {
    let arrays = &grid.arrays;
    let matching = |same: &dyn Fn(&str) -> bool| {
        Vec::from_iter((0..arrays.len()).filter(|&i| same(&arrays[i].name)))
    };
    let mut found = matching(&|own| own == name);
    if found.is_empty() {
        found = matching(&|own| fold(own) == fold(name));
    }
    found.sort_by_key(|&i| arrays[i].rows);
    let is_clear = found
        .iter()
        .all(|&i| arrays[i].name == arrays[found[0]].name);
    let Some(&best) = found.first().filter(|_| is_clear) else {
        let hint = nearest(name, arrays.iter().map(|array| array.name.as_str()));
        let hint = hint.map(|near| format!("; did you mean {}?", quoted(near)));
        let (name, holds) = (quoted(name), holdings(arrays));
        return Err(FileError::new(format!(
            "there is no field {name}; the file holds {holds}{}",
            hint.unwrap_or_default()
        )));
    };
    if found.len() > 1 {
        let (name, place) = (quoted(name), arrays[best].rows.plural());
        grid.notes.push(format!(
            "the file has several fields {name}; the one on {place} is used"
        ));
    }
    Ok(best)
}

fn holdings(arrays: &[Array]) -> String {
    let describe = |array: &Array| {
        let place = if array.rows == Rows::Points {
            "point"
        } else {
            "cell"
        };
        format!(
            "{} ({place} data, {})",
            quoted(&array.name),
            counted(array.components)
        )
    };
    let listed = Vec::from_iter(arrays.iter().take(LISTED).map(describe)).join(", ");
    match arrays.len() {
        0 => "no point or cell data".to_owned(),
        count if count > LISTED => format!("{listed} and {} more", count - LISTED),
        _ => listed,
    }
}

fn counted(components: usize) -> String {
    format!(
        "{components} component{}",
        if components == 1 { "" } else { "s" }
    )
}
