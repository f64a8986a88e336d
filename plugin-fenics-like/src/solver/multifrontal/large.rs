//! The elimination of a large front in place, by faer's kernels.

use crate::error::Error;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

/// The pivots of one step of an LU factorisation. Fewer starve the matrix product, and more spend
/// too long in the diagonal block.
const PANEL: usize = 48;

/// The factors of a pivot's column in each triangle: 1 / √pivot, with the pivot's sign in Uᵀ.
#[inline(always)]
pub(super) fn scales<const TRIANGLES: usize>(pivot: f64) -> Result<[f64; TRIANGLES], Error> {
    let size = if TRIANGLES == 1 { pivot } else { pivot.abs() };
    if !(size > 0.0 && size.is_finite()) {
        return Err(Error::Factorization);
    }
    let mut scales = [1.0 / size.sqrt(); TRIANGLES];
    scales[TRIANGLES - 1] = scales[0].copysign(pivot);
    Ok(scales)
}

pub(super) fn cholesky(front: MatMut<'_, f64>, pivots: usize, par: Par) -> Result<(), Error> {
    let (mut diagonal, _, mut below, rest) = front.split_at_mut(pivots, pivots);
    let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(
        pivots,
        par,
        Default::default(),
    ));
    cholesky_in_place(
        diagonal.rb_mut(),
        Default::default(),
        par,
        MemStack::new(&mut scratch),
        Default::default(),
    )
    .map_err(|_| Error::Factorization)?;
    solve_lower_triangular_in_place(diagonal.rb(), below.rb_mut().transpose_mut(), par);
    update(rest, below.rb(), below.rb(), par);
    Ok(())
}

/// From the lower triangles of a matrix and its transpose. Right-looking, a panel at a time.
pub(super) fn lu(mut pair: [MatMut<'_, f64>; 2], pivots: usize, par: Par) -> Result<(), Error> {
    let size = pair[0].nrows();
    for start in (0..pivots).step_by(PANEL) {
        let end = pivots.min(start + PANEL);
        for pivot in start..end {
            let scales = scales::<2>(pair[0][(pivot, pivot)])?;
            for (front, scale) in pair.iter_mut().zip(scales) {
                (pivot..end).for_each(|row| front[(row, pivot)] *= scale);
            }
            for column in pivot + 1..end {
                for triangle in 0..2 {
                    let (factor, front) =
                        (pair[1 - triangle][(column, pivot)], &mut pair[triangle]);
                    (column..end)
                        .for_each(|row| front[(row, column)] -= factor * front[(row, pivot)]);
                }
            }
        }
        let [
            (lower_block, _, mut lower, lower_rest),
            (upper_block, _, mut upper, upper_rest),
        ] = pair.each_mut().map(|front| {
            let rest = front
                .rb_mut()
                .submatrix_mut(start, start, size - start, size - start);
            rest.split_at_mut(end - start, end - start)
        });
        solve_lower_triangular_in_place(upper_block.rb(), lower.rb_mut().transpose_mut(), par);
        solve_lower_triangular_in_place(lower_block.rb(), upper.rb_mut().transpose_mut(), par);
        update(lower_rest, lower.rb(), upper.rb(), par);
        update(upper_rest, upper.rb(), lower.rb(), par);
    }
    Ok(())
}

/// Subtracts the lower triangle of left · rightᵀ.
fn update(target: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>, par: Par) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    matmul(
        target,
        lower,
        Accum::Add,
        left,
        full,
        right.transpose(),
        full,
        -1.0,
        par,
    );
}
