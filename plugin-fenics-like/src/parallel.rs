//! Parallel work whose result does not depend on the number of threads.

use rayon::prelude::*;
use std::ops::Range;

/// The cells of one parallel task and one batched kernel call. Far fewer waste SIMD lanes and calls
/// of coefficients, and far more leave the cache.
pub(crate) const CHUNK: usize = 128;
/// A short list has smaller chunks, down to this size,
const LEAST_CHUNK: usize = 16;
/// so that the threads have more than half this many to share.
const TASKS: usize = 12;

/// How a list is cut into chunks, whose size is a power of two.
#[derive(Clone, Copy)]
pub(crate) struct Chunking(u32);

impl Chunking {
    pub fn of(count: usize) -> Self {
        let size = (count / TASKS).clamp(LEAST_CHUNK, CHUNK);
        Self(size.next_power_of_two().ilog2())
    }

    /// An item's chunk, and its place there.
    #[inline(always)]
    pub fn find(self, item: usize) -> (usize, usize) {
        (item >> self.0, item & ((1 << self.0) - 1))
    }
}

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
    let size = 1 << Chunking::of(count).0;
    map_in_order(count.div_ceil(size), |chunk| {
        work(chunk * size..count.min((chunk + 1) * size))
    })
}
