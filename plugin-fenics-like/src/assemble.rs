//! The global system of a form.

use crate::collections::Buckets;
use crate::error::Error;
use crate::form::Form;
use crate::parallel::{CHUNK, map_in_order};
use crate::vector::axpy;
use rayon::prelude::*;
use sprs::CsMat;

/// The cells whose matrices are held at once.
const SLAB: usize = 16 * CHUNK;

/// A global matrix that cell matrices are added to.
pub trait MatrixSink {
    /// Adds the symmetric `[row][column]` block to the rows and columns `dofs`.
    fn add(&mut self, dofs: &[u32], block: &[f64]);
}

/// Adds the form's matrix to `sink`, and returns the right-hand side.
///
/// A constrained unknown has the row and column of the identity, and its value on the right. Cell
/// matrices are computed in parallel and added in the order of the cells, so the result does not
/// depend on the number of threads.
pub fn assemble_into(form: &Form, sink: &mut dyn MatrixSink) -> Result<Vec<f64>, Error> {
    assemble_matrix(form, sink)?;
    let mut vector = form.residual(form.boundary_values())?;
    axpy(&mut vector, 1.0, form.boundary_values());
    Ok(vector)
}

/// The form's matrix, with both triangles in CSR format, and its right-hand side. See
/// [`assemble_into`].
pub fn assemble(form: &Form) -> Result<(CsMat<f64>, Vec<f64>), Error> {
    let mut matrix = SparseSink::new(form);
    let vector = assemble_into(form, &mut matrix)?;
    Ok((matrix.0, vector))
}

fn assemble_matrix(form: &Form, sink: &mut dyn MatrixSink) -> Result<(), Error> {
    let (space, constrained) = (form.function_space(), form.constrained());
    let n = space.element().dofs();
    let block = |cell: usize| {
        let (mut block, dofs) = (vec![0.0; n * n], space.cell_dofs(cell));
        form.cell_matrix(cell, &mut block)?;
        for i in (0..n).filter(|&i| constrained[dofs[i] as usize]) {
            (0..n).for_each(|j| (block[i * n + j], block[j * n + i]) = (0.0, 0.0));
        }
        Ok::<_, Error>(block)
    };
    for slab in (0..space.num_cells()).step_by(SLAB) {
        let blocks = map_in_order(SLAB.min(space.num_cells() - slab), |i| block(slab + i))?;
        for (block, cell) in blocks.iter().zip(slab..) {
            sink.add(space.cell_dofs(cell), block);
        }
    }
    (0..space.num_dofs())
        .filter(|&dof| constrained[dof])
        .for_each(|dof| sink.add(&[dof as u32], &[1.0]));
    Ok(())
}

/// A matrix with an entry for each pair of unknowns that share a cell.
struct SparseSink(CsMat<f64>);

impl SparseSink {
    fn new(form: &Form) -> Self {
        let space = form.function_space();
        let pairs = |cell: usize| (space.cell_dofs(cell).iter()).map(move |&dof| (dof, cell));
        let size = space.num_dofs();
        let cells = Buckets::new(size, (0..space.num_cells()).flat_map(pairs));
        let row = |dof: usize| {
            let neighbours = cells.get(dof).iter().map(|&cell| space.cell_dofs(cell));
            let mut columns: Vec<u32> = neighbours.flatten().copied().collect();
            columns.sort_unstable();
            columns.dedup();
            columns
        };
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for row in (0..size).into_par_iter().map(row).collect::<Vec<_>>() {
            columns.extend(row.into_iter().map(|column| column as usize));
            starts.push(columns.len());
        }
        let values = vec![0.0; columns.len()];
        Self(CsMat::new((size, size), starts, columns, values))
    }
}

impl MatrixSink for SparseSink {
    fn add(&mut self, dofs: &[u32], block: &[f64]) {
        for (&row, entries) in dofs.iter().zip(block.chunks(dofs.len())) {
            for (&column, entry) in dofs.iter().zip(entries) {
                if let Some(sum) = self.0.get_mut(row as usize, column as usize) {
                    *sum += entry;
                }
            }
        }
    }
}
