//! Parallel work whose result does not depend on the number of threads.

use rayon::prelude::*;
use std::ops::Range;

/// The cells of one parallel task and one batched kernel call. Far fewer waste SIMD lanes and calls
/// of coefficients, and far more leave the cache.
pub(crate) const CHUNK: usize = 128;

/// Maps `0..count` in parallel. Of several errors it returns the first, whichever thread met it.
pub(crate) fn map_in_order<T: Send, E: Send>(
    count: usize,
    work: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let results: Vec<_> = (0..count).into_par_iter().map(&work).collect();
    results.into_iter().collect()
}

/// The same for each chunk of `0..count`.
pub(crate) fn map_chunks<T: Send, E: Send>(
    count: usize,
    work: impl Fn(Range<usize>) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    map_in_order(count.div_ceil(CHUNK), |chunk| {
        work(chunk * CHUNK..count.min((chunk + 1) * CHUNK))
    })
}
