//! Dörfler marking by a radix search on the bits of η_K².
//!
//! Non-negative floats sort like their bits. Each round sorts the remaining candidates into bins by
//! their next 11 bits and keeps the bin in which the sum from the top reaches its target. A bin has
//! one exponent, so its sum is a sum of integers, which no partition or order can change.

use super::{FOLLOWER, FREE, apply, check_fraction, local_maximum};
use crate::error::{Error, ErrorKind, output, require};
use crate::scalar::{Real, number};

const DIGIT: u32 = 11;
const BINS: usize = 1 << DIGIT;
const MANTISSA: u32 = 52;
/// Mantissas are summed in two halves, which leaves room for 2^37 cells.
const HALF: u32 = 26;

/// The search for the threshold of Dörfler marking across processes. It takes at most six rounds.
///
/// Cells that tie with the last one needed are all marked, as nothing else is independent of the
/// partition. Without ties the set is the minimal one of [`mark_doerfler`].
///
/// ```
/// use fosls_core::marking::{DoerflerSearch, mark_from};
/// # let all_reduce_sum = |_: &mut [u64]| {};
/// let indicators = [9.0, 8.0, 7.0, 1.0, 1.0, 1.0];
/// let mut search = DoerflerSearch::new(0.6)?;
/// let mut histogram = [0; DoerflerSearch::<f64>::HISTOGRAM_LEN];
/// let threshold = loop {
///     search.fill(&indicators, None, &mut histogram)?;
///     all_reduce_sum(&mut histogram);
///     if let Some(threshold) = search.narrow(&histogram)? {
///         break threshold;
///     }
/// };
/// assert_eq!(mark_from(&indicators, None, threshold, &mut [false; 6])?, 2);
/// # Ok::<(), fosls_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DoerflerSearch<R> {
    fraction: R,
    /// The candidates are the values whose bits above the lowest `open_bits` equal `prefix`.
    prefix: u64,
    open_bits: u32,
    /// The largest exponent. Sums are taken relative to it, so that they cannot overflow.
    top: i32,
    /// What the candidates have yet to contribute.
    missing: f64,
    /// The threshold, and how many of the cells at it are needed.
    found: Option<(R, u64)>,
}

impl<R: Real> DoerflerSearch<R> {
    /// The number of words to sum over all processes in each round.
    pub const HISTOGRAM_LEN: usize = 3 * BINS;

    /// Starts the search for the fewest free cells that hold `fraction` of their Σ η_K².
    pub fn new(fraction: R) -> Result<Self, Error> {
        check_fraction(fraction, "fraction")?;
        Ok(Self {
            fraction,
            prefix: 0,
            open_bits: 63,
            top: 0,
            missing: 0.0,
            found: None,
        })
    }

    /// Writes this process's part of the round's histogram. A process may have no cells.
    pub fn fill(
        &self,
        indicators: &[R],
        mask: Option<&[u8]>,
        histogram: &mut [u64],
    ) -> Result<(), Error> {
        local_maximum(indicators, mask)?;
        self.count(indicators, mask, output(histogram, 3 * BINS)?);
        Ok(())
    }

    /// Takes the histogram summed over all processes, and returns the threshold once it is known.
    pub fn narrow(&mut self, histogram: &[u64]) -> Result<Option<R>, Error> {
        require(
            histogram.len() == 3 * BINS,
            ErrorKind::WrongLength,
            "histogram",
        )?;
        if self.found.is_none() {
            self.descend(histogram.as_chunks().0);
        }
        Ok(self.found.map(|(threshold, _)| threshold))
    }

    fn next_open_bits(&self) -> u32 {
        self.open_bits.saturating_sub(DIGIT)
    }

    /// Each bin gets `[cells, Σ high halves, Σ low halves]`.
    fn count(&self, indicators: &[R], mask: Option<&[u8]>, histogram: &mut [u64]) {
        histogram.fill(0);
        let bins = histogram.as_chunks_mut::<3>().0;
        let below = self.next_open_bits();
        for (cell, &value) in indicators.iter().enumerate() {
            let bits = f64::to_bits(value.into());
            if bits >> self.open_bits == self.prefix
                && bits != 0
                && mask.is_none_or(|mask| mask[cell] == FREE)
            {
                let mantissa =
                    bits & ((1 << MANTISSA) - 1) | u64::from(bits >> MANTISSA != 0) << MANTISSA;
                let bin = &mut bins[((bits & ((1 << self.open_bits) - 1)) >> below) as usize];
                *bin = [
                    bin[0] + 1,
                    bin[1] + (mantissa >> HALF),
                    bin[2] + (mantissa & ((1 << HALF) - 1)),
                ];
            }
        }
    }

    fn descend(&mut self, bins: &[[u64; 3]]) {
        let (is_first, below) = (self.open_bits == 63, self.next_open_bits());
        let digit_bits = self.open_bits - below;
        let base = self.prefix << digit_bits;
        let lower_edge = |bin: usize| (base | bin as u64) << below;
        let exponent = |bin: usize| (lower_edge(bin) >> MANTISSA).max(1) as i32;
        let occupied = || (0..1 << digit_bits).rev().filter(|&bin| bins[bin][0] > 0);
        if is_first {
            self.top = occupied().next().map_or(0, exponent);
        }
        let top = self.top;
        let sum = |bin: usize| {
            let mantissas = (u128::from(bins[bin][1]) << HALF) + u128::from(bins[bin][2]);
            libm::scalbn(mantissas as f64, exponent(bin) - top)
        };
        if is_first {
            self.missing = self.fraction.into() * occupied().map(sum).sum::<f64>();
        }
        let mut candidates = occupied().peekable();
        while let Some(bin) = candidates.next() {
            if sum(bin) < self.missing && candidates.peek().is_some() {
                self.missing -= sum(bin);
                continue;
            }
            let cells = bins[bin][0];
            if cells == 1 || below == 0 {
                let needed = libm::ceil(self.missing / (sum(bin) / cells as f64)) as u64;
                self.found = Some((
                    number(f64::from_bits(lower_edge(bin))),
                    needed.clamp(1, cells),
                ));
            }
            (self.prefix, self.open_bits) = (base | bin as u64, below);
            return;
        }
        self.found = Some((R::zero(), 0));
    }
}

/// Marks a smallest set of free cells that holds `fraction` of their Σ η_K², in linear time, and
/// counts the marks. Ties go to the lower cell number, and the largest cell is always marked.
pub fn mark_doerfler<R: Real, M: From<bool>>(
    indicators: &[R],
    mask: Option<&[u8]>,
    fraction: R,
    marks: &mut [M],
) -> Result<usize, Error> {
    let mut search = DoerflerSearch::new(fraction)?;
    local_maximum(indicators, mask)?;
    let mut histogram = [0; 3 * BINS];
    let (threshold, mut ties) = loop {
        search.count(indicators, mask, &mut histogram);
        search.descend(histogram.as_chunks().0);
        if let Some(found) = search.found {
            break found;
        }
    };
    apply(indicators, mask, marks, |value, state| {
        if value == threshold && state != FOLLOWER {
            let needed = ties > 0;
            ties -= u64::from(needed);
            return needed;
        }
        value >= threshold
    })
}
