//! Choosing cells to refine, and the floor below which they are left alone.

use crate::arguments::{Arguments, In, Out, call, compute};
use crate::status::*;
use fosls_core::marking::{self, Floor};
use fosls_core::{Error, Real, Scales};

/// A mask entry: the cell is never marked and has no say in the threshold.
pub const FOSLS_MASK_FROZEN: u8 = 0;
/// A mask entry: the cell takes part fully. With an empty mask, all do.
pub const FOSLS_MASK_FREE: u8 = 1;
/// A mask entry: the cell is marked if it reaches the threshold, but has no say in it.
pub const FOSLS_MASK_FOLLOWER: u8 = 2;

const _: () = assert!(
    FOSLS_MASK_FROZEN == marking::FROZEN
        && FOSLS_MASK_FREE == marking::FREE
        && FOSLS_MASK_FOLLOWER == marking::FOLLOWER
);

type Strategy<R> = fn(&[R], Option<&[u8]>, R, &mut [u8]) -> Result<usize, Error>;

impl Arguments {
    pub(crate) unsafe fn mask<'a>(&self, mask: In<u8>) -> Outcome<Option<&'a [u8]>> {
        Ok(Some(self.input(mask, "mask")?).filter(|mask| !mask.is_empty()))
    }
}

unsafe fn mark<R: Real>(
    strategy: Strategy<R>,
    indicators: In<R>,
    mask: In<u8>,
    parameter: R,
    marks: Out<u8>,
    count: *mut usize,
) -> fosls_status {
    call(|arguments| {
        let marks = arguments.output(marks, "marks")?;
        let count = arguments.result(count, "count")?;
        let indicators = arguments.input(indicators, "indicators")?;
        *count = strategy(indicators, arguments.mask(mask)?, parameter, marks)?;
        Ok(())
    })
}

unsafe fn local_maximum<R: Real>(indicators: In<R>, mask: In<u8>, maximum: *mut R) -> fosls_status {
    call(|arguments| {
        let maximum = arguments.result(maximum, "maximum")?;
        let indicators = arguments.input(indicators, "indicators")?;
        *maximum = marking::local_maximum(indicators, arguments.mask(mask)?)?;
        Ok(())
    })
}

unsafe fn floor_mask<R: Real>(
    [epsilon, length, speed]: [R; 3],
    diameters: In<R>,
    mask: Out<u8>,
) -> fosls_status {
    call(|arguments| {
        let mask = arguments.output(mask, "mask")?;
        let diameters = arguments.input(diameters, "diameters")?;
        Ok(Floor::new(epsilon, Scales { length, speed })?.mask(diameters, mask)?)
    })
}

/// The paper's strategy: sets `marks` to 1 where η_K ≥ θ max η_K and to 0 elsewhere, and counts the
/// ones. In all marking, `indicators` holds η_K², `mask` is empty or has a FOSLS_MASK_ entry for
/// each cell, and cells with η_K = 0 are never marked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mark_maximum_f64(
    indicators: *const f64,
    indicators_len: usize,
    mask: *const u8,
    mask_len: usize,
    theta: f64,
    marks: *mut u8,
    marks_len: usize,
    count: *mut usize,
) -> fosls_status {
    mark(
        marking::mark_maximum,
        (indicators, indicators_len),
        (mask, mask_len),
        theta,
        (marks, marks_len),
        count,
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mark_maximum_f32(
    indicators: *const f32,
    indicators_len: usize,
    mask: *const u8,
    mask_len: usize,
    theta: f32,
    marks: *mut u8,
    marks_len: usize,
    count: *mut usize,
) -> fosls_status {
    mark(
        marking::mark_maximum,
        (indicators, indicators_len),
        (mask, mask_len),
        theta,
        (marks, marks_len),
        count,
    )
}

/// Marks a smallest set of free cells that holds `fraction` of their Σ η_K², in linear time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mark_doerfler_f64(
    indicators: *const f64,
    indicators_len: usize,
    mask: *const u8,
    mask_len: usize,
    fraction: f64,
    marks: *mut u8,
    marks_len: usize,
    count: *mut usize,
) -> fosls_status {
    mark(
        marking::mark_doerfler,
        (indicators, indicators_len),
        (mask, mask_len),
        fraction,
        (marks, marks_len),
        count,
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mark_doerfler_f32(
    indicators: *const f32,
    indicators_len: usize,
    mask: *const u8,
    mask_len: usize,
    fraction: f32,
    marks: *mut u8,
    marks_len: usize,
    count: *mut usize,
) -> fosls_status {
    mark(
        marking::mark_doerfler,
        (indicators, indicators_len),
        (mask, mask_len),
        fraction,
        (marks, marks_len),
        count,
    )
}

/// The first step of distributed maximum marking: the largest η_K² among the free cells, or zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mark_local_maximum_f64(
    indicators: *const f64,
    indicators_len: usize,
    mask: *const u8,
    mask_len: usize,
    maximum: *mut f64,
) -> fosls_status {
    local_maximum((indicators, indicators_len), (mask, mask_len), maximum)
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mark_local_maximum_f32(
    indicators: *const f32,
    indicators_len: usize,
    mask: *const u8,
    mask_len: usize,
    maximum: *mut f32,
) -> fosls_status {
    local_maximum((indicators, indicators_len), (mask, mask_len), maximum)
}

/// Its second step: the threshold, from the maximum over all processes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mark_maximum_threshold_f64(
    maximum: f64,
    theta: f64,
    threshold: *mut f64,
) -> fosls_status {
    compute(threshold, || {
        Ok(marking::maximum_threshold(maximum, theta)?)
    })
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mark_maximum_threshold_f32(
    maximum: f32,
    theta: f32,
    threshold: *mut f32,
) -> fosls_status {
    compute(threshold, || {
        Ok(marking::maximum_threshold(maximum, theta)?)
    })
}

/// The last step of distributed marking: marks the cells with η_K² ≥ `threshold` that are not frozen.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mark_from_f64(
    indicators: *const f64,
    indicators_len: usize,
    mask: *const u8,
    mask_len: usize,
    threshold: f64,
    marks: *mut u8,
    marks_len: usize,
    count: *mut usize,
) -> fosls_status {
    mark(
        marking::mark_from,
        (indicators, indicators_len),
        (mask, mask_len),
        threshold,
        (marks, marks_len),
        count,
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mark_from_f32(
    indicators: *const f32,
    indicators_len: usize,
    mask: *const u8,
    mask_len: usize,
    threshold: f32,
    marks: *mut u8,
    marks_len: usize,
    count: *mut usize,
) -> fosls_status {
    mark(
        marking::mark_from,
        (indicators, indicators_len),
        (mask, mask_len),
        threshold,
        (marks, marks_len),
        count,
    )
}

/// The cell diameter below which refinement only feeds round-off. Pass the problem's own scales,
/// even if the functional is not scaled.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_floor_size_f64(
    epsilon: f64,
    length: f64,
    speed: f64,
    size: *mut f64,
) -> fosls_status {
    compute(size, || {
        Ok(Floor::new(epsilon, Scales { length, speed })?.size())
    })
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_floor_size_f32(
    epsilon: f32,
    length: f32,
    speed: f32,
    size: *mut f32,
) -> fosls_status {
    compute(size, || {
        Ok(Floor::new(epsilon, Scales { length, speed })?.size())
    })
}

/// The mask that keeps a jump in the data or a singular corner from capturing the marking. Leave
/// frozen cells out of the stopping test, and report them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_floor_mask_f64(
    epsilon: f64,
    length: f64,
    speed: f64,
    diameters: *const f64,
    diameters_len: usize,
    mask: *mut u8,
    mask_len: usize,
) -> fosls_status {
    floor_mask(
        [epsilon, length, speed],
        (diameters, diameters_len),
        (mask, mask_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_floor_mask_f32(
    epsilon: f32,
    length: f32,
    speed: f32,
    diameters: *const f32,
    diameters_len: usize,
    mask: *mut u8,
    mask_len: usize,
) -> fosls_status {
    floor_mask(
        [epsilon, length, speed],
        (diameters, diameters_len),
        (mask, mask_len),
    )
}
