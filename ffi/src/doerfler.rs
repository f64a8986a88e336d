//! Dörfler marking across processes.

use crate::arguments::{In, Out, call, compute, free_handle, new_handle};
use crate::status::*;
use fosls_core::Real;
use fosls_core::marking::DoerflerSearch;
use std::ffi::c_int;

/// The number of words in the histogram of a Dörfler search.
pub const FOSLS_DOERFLER_HISTOGRAM_LEN: usize = 6144;

const _: () = assert!(FOSLS_DOERFLER_HISTOGRAM_LEN == DoerflerSearch::<f64>::HISTOGRAM_LEN);

/// The state of one search for a Dörfler threshold. Unlike a kernel it changes, so it belongs to
/// one thread at a time.
pub struct fosls_doerfler<R> {
    core: DoerflerSearch<R>,
}

fn new<R: Real>(fraction: R) -> Outcome<*mut fosls_doerfler<R>> {
    new_handle(fosls_doerfler {
        core: DoerflerSearch::new(fraction)?,
    })
}

unsafe fn fill<R: Real>(
    search: *const fosls_doerfler<R>,
    indicators: In<R>,
    mask: In<u8>,
    histogram: Out<u64>,
) -> fosls_status {
    call(|arguments| {
        let histogram = arguments.output(histogram, "histogram")?;
        let search = arguments.handle(search, "search")?;
        let indicators = arguments.input(indicators, "indicators")?;
        Ok(search
            .core
            .fill(indicators, arguments.mask(mask)?, histogram)?)
    })
}

unsafe fn narrow<R: Real>(
    search: *mut fosls_doerfler<R>,
    histogram: In<u64>,
    found: *mut c_int,
    threshold: *mut R,
) -> fosls_status {
    call(|arguments| {
        let search = arguments.result(search, "search")?;
        let found = arguments.result(found, "found")?;
        let threshold = arguments.result(threshold, "threshold")?;
        let result = search
            .core
            .narrow(arguments.input(histogram, "histogram")?)?;
        *found = result.is_some().into();
        if let Some(value) = result {
            *threshold = value;
        }
        Ok(())
    })
}

/// Starts a distributed Dörfler marking. Repeat _fill, the host's sum over all processes, and
/// _narrow, for at most six rounds, then call fosls_mark_from. Cells that tie with the last one
/// needed are all marked, so the set is the same on every partition.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_doerfler_new_f64(
    fraction: f64,
    search: *mut *mut fosls_doerfler<f64>,
) -> fosls_status {
    compute(search, || new(fraction))
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_doerfler_new_f32(
    fraction: f32,
    search: *mut *mut fosls_doerfler<f32>,
) -> fosls_status {
    compute(search, || new(fraction))
}

/// Frees a search. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_doerfler_free_f64(search: *mut fosls_doerfler<f64>) {
    free_handle(search)
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_doerfler_free_f32(search: *mut fosls_doerfler<f32>) {
    free_handle(search)
}

/// Writes this process's part of the round's histogram. A process may have no cells.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_doerfler_fill_f64(
    search: *const fosls_doerfler<f64>,
    indicators: *const f64,
    indicators_len: usize,
    mask: *const u8,
    mask_len: usize,
    histogram: *mut u64,
    histogram_len: usize,
) -> fosls_status {
    fill(
        search,
        (indicators, indicators_len),
        (mask, mask_len),
        (histogram, histogram_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_doerfler_fill_f32(
    search: *const fosls_doerfler<f32>,
    indicators: *const f32,
    indicators_len: usize,
    mask: *const u8,
    mask_len: usize,
    histogram: *mut u64,
    histogram_len: usize,
) -> fosls_status {
    fill(
        search,
        (indicators, indicators_len),
        (mask, mask_len),
        (histogram, histogram_len),
    )
}

/// Takes the summed histogram. Sets `found` to 1 and writes `threshold`, or sets `found` to 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_doerfler_narrow_f64(
    search: *mut fosls_doerfler<f64>,
    histogram: *const u64,
    histogram_len: usize,
    found: *mut c_int,
    threshold: *mut f64,
) -> fosls_status {
    narrow(search, (histogram, histogram_len), found, threshold)
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_doerfler_narrow_f32(
    search: *mut fosls_doerfler<f32>,
    histogram: *const u64,
    histogram_len: usize,
    found: *mut c_int,
    threshold: *mut f32,
) -> fosls_status {
    narrow(search, (histogram, histogram_len), found, threshold)
}
