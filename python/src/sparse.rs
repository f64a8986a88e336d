//! Cell matrices summed into compressed rows.
//!
//! It goes row by row, so that the pattern and the values come from one pass and no entry is
//! searched for. Neighbouring rows with the same cells, such as those of one edge, share the work on
//! the pattern.

use std::mem::take;
use std::ops::Range;

use numpy::{IntoPyArray, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{Flat, In, Out, slice};
use crate::errors::{bad_input, require};

/// A row of a cell's matrix.
#[derive(Clone, Copy, Default)]
struct Source {
    cell: u32,
    row: u32,
}

/// The sources of each global row, and where each row's begin.
fn sources_by_row(dofs: &[i32], n: usize, rows: &Range<usize>) -> (Vec<Source>, Vec<usize>) {
    let kept = |dof: i32| (rows.contains(&(dof as usize))).then(|| dof as usize - rows.start);
    // Entry r + 1 runs through row r as it is filled, and so ends at the start of the next.
    let mut starts = vec![0; rows.len() + 2];
    for row in dofs.iter().filter_map(|&dof| kept(dof)) {
        starts[row + 2] += 1;
    }
    for row in 1..starts.len() {
        starts[row] += starts[row - 1];
    }
    let mut sources = vec![Source::default(); starts[rows.len() + 1]];
    for (cell, dofs) in (0..).zip(dofs.chunks(n)) {
        for (row, &dof) in (0..).zip(dofs) {
            if let Some(global) = kept(dof) {
                sources[starts[global + 1]] = Source { cell, row };
                starts[global + 1] += 1;
            }
        }
    }
    starts.pop();
    (sources, starts)
}

/// The sorted columns of a row. They cluster, so a set of bits leaves only a few words to sort.
struct Pattern {
    columns: Vec<i32>,
    /// One bit for each column, all clear between rows.
    bits: Vec<u64>,
    touched: Vec<usize>,
}

impl Pattern {
    fn set(&mut self, sources: &[Source], dofs: &[i32], n: usize) {
        for source in sources {
            for &column in &dofs[source.cell as usize * n..][..n] {
                let (word, bit) = (column as usize / 64, column as usize % 64);
                if self.bits[word] == 0 {
                    self.touched.push(word);
                }
                self.bits[word] |= 1 << bit;
            }
        }
        self.touched.sort_unstable();
        self.columns.clear();
        for word in self.touched.drain(..) {
            let mut bits = take(&mut self.bits[word]);
            while bits != 0 {
                let column = 64 * word + bits.trailing_zeros() as usize;
                self.columns.push(column as i32);
                bits &= bits - 1;
            }
        }
    }
}

/// Sums the rows from `rows[0]` up to `rows[1]` of a matrix with `size` columns, and returns where
/// each begins. `indices` and `data` have room for every entry of `matrices`.
#[pyfunction]
pub fn sum_cell_matrices<'py>(
    py: Python<'py>,
    matrices: In<'_>,
    dofs: In<'_, i32>,
    rows: [usize; 2],
    size: usize,
    mut indices: Out<'_, i32>,
    mut data: Out<'_>,
) -> PyResult<Flat<'py, i64>> {
    let n = dofs.shape().last().copied().unwrap_or(0);
    let (matrices, dofs, rows) = (slice(&matrices)?, slice(&dofs)?, rows[0]..rows[1]);
    let indices = indices.as_slice_mut().map_err(bad_input)?;
    let data = data.as_slice_mut().map_err(bad_input)?;
    let lengths = [matrices.len(), indices.len(), data.len()];
    let fits = n > 0 && lengths == [dofs.len() * n; 3];
    require(fits, "matrices and dofs do not fit each other")?;
    let is_small = i32::try_from(size.max(dofs.len() / n)).is_ok();
    require(is_small && rows.end <= size, "size is out of range")?;
    let in_range = dofs.iter().all(|&dof| (dof as usize) < size);
    require(in_range, "dofs must lie between 0 and size")?;

    let offsets = py.detach(|| {
        let (sources, starts) = sources_by_row(dofs, n, &rows);
        let mut pattern = Pattern {
            columns: Vec::new(),
            bits: vec![0; size.div_ceil(64)],
            touched: Vec::new(),
        };
        // By column, and all zero between rows.
        let (mut sums, mut is_finite) = (vec![0.0_f64; size], true);
        let (mut offsets, mut end, mut before) = (vec![0], 0, &sources[..0]);
        for bounds in starts.windows(2) {
            let sources = &sources[bounds[0]..bounds[1]];
            let cell = |source: &Source| source.cell;
            if !sources.iter().map(cell).eq(before.iter().map(cell)) {
                pattern.set(sources, dofs, n);
            }
            let span = end..end + pattern.columns.len();
            (before, end) = (sources, span.end);
            offsets.push(end as i64);
            indices[span.clone()].copy_from_slice(&pattern.columns);
            for source in sources {
                let first = source.cell as usize * n;
                let values = &matrices[(first + source.row as usize) * n..][..n];
                for (&column, value) in dofs[first..][..n].iter().zip(values) {
                    sums[column as usize] += value;
                }
            }
            for (entry, &column) in data[span].iter_mut().zip(&pattern.columns) {
                *entry = take(&mut sums[column as usize]);
                is_finite &= entry.is_finite();
            }
        }
        is_finite.then_some(offsets)
    });
    let offsets = offsets.ok_or_else(|| bad_input("matrices are not finite"))?;
    Ok(offsets.into_pyarray(py))
}
