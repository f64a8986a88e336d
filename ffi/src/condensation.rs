//! Static condensation of one cell's system.

use crate::arguments::{In, Out, call};
use crate::status::*;
use fosls_core::{Real, condensation};

unsafe fn condense<R: Real>(
    [matrix, vector]: [In<R>; 2],
    interior: In<u8>,
    [reduced_matrix, reduced_vector, recovery]: [Out<R>; 3],
) -> fosls_status {
    call(|arguments| {
        let reduced_matrix = arguments.output(reduced_matrix, "reduced_matrix")?;
        let reduced_vector = arguments.output(reduced_vector, "reduced_vector")?;
        let recovery = arguments.output(recovery, "recovery")?;
        Ok(condensation::condense(
            arguments.input(matrix, "matrix")?,
            arguments.input(vector, "vector")?,
            arguments.input(interior, "interior")?,
            reduced_matrix,
            reduced_vector,
            recovery,
        )?)
    })
}

unsafe fn expand<R: Real>(
    [recovery, kept]: [In<R>; 2],
    interior: In<u8>,
    x: Out<R>,
) -> fosls_status {
    call(|arguments| {
        let x = arguments.output(x, "x")?;
        Ok(condensation::expand(
            arguments.input(recovery, "recovery")?,
            arguments.input(interior, "interior")?,
            arguments.input(kept, "kept")?,
            x,
        )?)
    })
}

/// Eliminates unknowns from a cell's symmetric matrix and its vector, in any basis. `interior` is 1 for
/// each of at most 64 unknowns to eliminate, and 0 for those to keep, which stay in their order. Add
/// facet terms first. `recovery` gets kept + 1 numbers for each interior unknown, for fosls_expand.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_condense_f64(
    matrix: *const f64,
    matrix_len: usize,
    vector: *const f64,
    vector_len: usize,
    interior: *const u8,
    interior_len: usize,
    reduced_matrix: *mut f64,
    reduced_matrix_len: usize,
    reduced_vector: *mut f64,
    reduced_vector_len: usize,
    recovery: *mut f64,
    recovery_len: usize,
) -> fosls_status {
    condense(
        [(matrix, matrix_len), (vector, vector_len)],
        (interior, interior_len),
        [
            (reduced_matrix, reduced_matrix_len),
            (reduced_vector, reduced_vector_len),
            (recovery, recovery_len),
        ],
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_condense_f32(
    matrix: *const f32,
    matrix_len: usize,
    vector: *const f32,
    vector_len: usize,
    interior: *const u8,
    interior_len: usize,
    reduced_matrix: *mut f32,
    reduced_matrix_len: usize,
    reduced_vector: *mut f32,
    reduced_vector_len: usize,
    recovery: *mut f32,
    recovery_len: usize,
) -> fosls_status {
    condense(
        [(matrix, matrix_len), (vector, vector_len)],
        (interior, interior_len),
        [
            (reduced_matrix, reduced_matrix_len),
            (reduced_vector, reduced_vector_len),
            (recovery, recovery_len),
        ],
    )
}

/// All the unknowns `x` of a condensed cell, from the values of the kept ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_expand_f64(
    recovery: *const f64,
    recovery_len: usize,
    interior: *const u8,
    interior_len: usize,
    kept: *const f64,
    kept_len: usize,
    x: *mut f64,
    x_len: usize,
) -> fosls_status {
    expand(
        [(recovery, recovery_len), (kept, kept_len)],
        (interior, interior_len),
        (x, x_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_expand_f32(
    recovery: *const f32,
    recovery_len: usize,
    interior: *const u8,
    interior_len: usize,
    kept: *const f32,
    kept_len: usize,
    x: *mut f32,
    x_len: usize,
) -> fosls_status {
    expand(
        [(recovery, recovery_len), (kept, kept_len)],
        (interior, interior_len),
        (x, x_len),
    )
}
