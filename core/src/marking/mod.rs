//! Choosing cells to refine, from their squared indicators η_K².
//!
//! [`mark_maximum`] and [`mark_doerfler`] serve one process. A distributed host finds a threshold
//! with [`local_maximum`] and [`maximum_threshold`], or with a [`DoerflerSearch`], and then calls
//! [`mark_from`]. Those mark the same cells on every partition.
//!
//! An optional mask gives each cell one of [`FREE`], [`FOLLOWER`] and [`FROZEN`]; [`Floor`] chooses
//! them by size. Cells with η_K = 0 are never marked. Marks are written as `bool` or as 0 and 1.

mod doerfler;
mod floor;

pub use doerfler::{DoerflerSearch, mark_doerfler};
pub use floor::Floor;

use crate::error::{Error, ErrorKind, output, require};
use crate::scalar::{Real, require_finite};

/// The cell is never marked and does not count for the threshold.
pub const FROZEN: u8 = 0;
/// The cell takes part fully. Without a mask, all do.
pub const FREE: u8 = 1;
/// The cell is marked if it reaches the threshold, but does not count for it.
pub const FOLLOWER: u8 = 2;

/// The largest η_K² among the free cells, or zero. Reduce it over all processes with `max`.
pub fn local_maximum<R: Real>(indicators: &[R], mask: Option<&[u8]>) -> Result<R, Error> {
    // Eight independent lanes, so that the pass vectorises. NaN fails `>=`, and so is caught.
    let (mut largest, mut valid) = ([R::zero(); 8], true);
    let mut scan = |values: &[R], states: &[u8]| {
        for ((largest, &value), &state) in largest.iter_mut().zip(values).zip(states) {
            valid &= (value - value * R::zero() >= R::zero()) & (state <= FOLLOWER);
            let value = if state == FREE { value } else { R::zero() };
            *largest = if value > *largest { value } else { *largest };
        }
    };
    let (chunks, rest) = indicators.as_chunks::<8>();
    if let Some(mask) = mask {
        require(
            mask.len() == indicators.len(),
            ErrorKind::WrongLength,
            "mask",
        )?;
        let (mask_chunks, mask_rest) = mask.as_chunks::<8>();
        chunks
            .iter()
            .zip(mask_chunks)
            .for_each(|(values, states)| scan(values, states));
        scan(rest, mask_rest);
    } else {
        chunks.iter().for_each(|values| scan(values, &[FREE; 8]));
        scan(rest, &[FREE; 8]);
    }
    if !valid {
        for (cell, &value) in indicators.iter().enumerate() {
            check_indicator(value, "indicators").map_err(|error| error.in_cell(cell))?;
            let known = mask.is_none_or(|mask| mask[cell] <= FOLLOWER);
            require(known, ErrorKind::OutOfRange, "mask").map_err(|error| error.in_cell(cell))?;
        }
    }
    Ok(largest.into_iter().fold(R::zero(), crate::scalar::max))
}

/// θ² times the global maximum of η_K², so that cells with η_K ≥ θ max η_K are marked. 0 ≤ θ ≤ 1.
pub fn maximum_threshold<R: Real>(maximum: R, theta: R) -> Result<R, Error> {
    check_indicator(maximum, "maximum")?;
    check_fraction(theta, "theta")?;
    Ok(theta * theta * maximum)
}

/// Marks the cells that are not frozen and have η_K² ≥ `threshold`, and counts them.
pub fn mark_from<R: Real, M: From<bool>>(
    indicators: &[R],
    mask: Option<&[u8]>,
    threshold: R,
    marks: &mut [M],
) -> Result<usize, Error> {
    check_indicator(threshold, "threshold")?;
    local_maximum(indicators, mask)?;
    apply(indicators, mask, marks, |value, _| value >= threshold)
}

/// The paper's strategy: marks the cells with η_K ≥ θ max η_K, and counts them.
pub fn mark_maximum<R: Real, M: From<bool>>(
    indicators: &[R],
    mask: Option<&[u8]>,
    theta: R,
    marks: &mut [M],
) -> Result<usize, Error> {
    let threshold = maximum_threshold(local_maximum(indicators, mask)?, theta)?;
    apply(indicators, mask, marks, |value, _| value >= threshold)
}

fn apply<R: Real, M: From<bool>>(
    indicators: &[R],
    mask: Option<&[u8]>,
    marks: &mut [M],
    mut chosen: impl FnMut(R, u8) -> bool,
) -> Result<usize, Error> {
    let cells = output(marks, indicators.len())?.iter_mut().zip(indicators);
    let mut count = 0;
    let mut set = |mark: &mut M, value: R, state: u8| {
        let marked = (state != FROZEN) & (value > R::zero()) & chosen(value, state);
        count += usize::from(marked);
        *mark = marked.into();
    };
    match mask {
        Some(mask) => cells
            .zip(mask)
            .for_each(|((mark, &value), &state)| set(mark, value, state)),
        None => cells.for_each(|(mark, &value)| set(mark, value, FREE)),
    }
    Ok(count)
}

fn check_indicator<R: Real>(value: R, name: &'static str) -> Result<(), Error> {
    require_finite(&[value], name)?;
    require(value >= R::zero(), ErrorKind::OutOfRange, name)
}

fn check_fraction<R: Real>(value: R, name: &'static str) -> Result<(), Error> {
    check_indicator(value, name)?;
    require(value <= R::one(), ErrorKind::OutOfRange, name)
}
