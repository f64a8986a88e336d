//! What a whole mesh should reach: the indicator of each new cell, and the number of cells.
//!
//! With η_K ∝ h^rate, a cell becomes (η_K² / target)^(dim / 2 rate) cells that have the target.
//! For polynomials of degree p, η has the rate p + dim/2, and an L2 error p + 1 + dim/2.

use libm::pow;

use super::tensor::require_dim;
use crate::error::{Error, ErrorKind, require};
use crate::scalar::{representable, require_finite, require_positive};

/// The η_K² that a mesh of `cells` cells has in each, from the present η_K².
/// It is zero if they all are.
pub fn target_for_cells(
    dim: usize,
    rate: f64,
    indicators: &[f64],
    cells: f64,
) -> Result<f64, Error> {
    require_positive(cells, "cells")?;
    let (largest, count) = cells_at_largest(dim, rate, indicators)?;
    representable(largest * pow(count / cells, 2.0 * rate / dim as f64))
}

/// The η_K² that the smallest mesh with (Σ η_K²)^½ = `error` has in each cell. The rate must exceed
/// dim/2, or refinement would gain nothing.
pub fn target_for_error(
    dim: usize,
    rate: f64,
    indicators: &[f64],
    error: f64,
) -> Result<f64, Error> {
    require_positive(error, "error")?;
    let (largest, count) = cells_at_largest(dim, rate, indicators)?;
    let power = 1.0 - 0.5 * dim as f64 / rate;
    require(power > 0.0, ErrorKind::OutOfRange, "rate")?;
    if largest == 0.0 {
        return representable(error * error);
    }
    // error² = count · (largest / target)^(dim / 2 rate) · target
    let share = error * error / largest;
    representable(largest * pow(share / count, 1.0 / power))
}

/// The factor for [`Metric::scaled`](super::Metric::scaled) that turns a total
/// [complexity](super::Metric::complexity) into `cells`.
pub fn budget_factor(dim: usize, complexity: f64, cells: f64) -> Result<f64, Error> {
    require_dim(dim)?;
    require_positive(complexity, "complexity")?;
    require_positive(cells, "cells")?;
    representable(pow(complexity / cells, 1.0 / dim as f64))
}

/// The largest indicator, and the number of cells of a mesh that has it in each.
fn cells_at_largest(dim: usize, rate: f64, indicators: &[f64]) -> Result<(f64, f64), Error> {
    require_dim(dim)?;
    require_positive(rate, "rate")?;
    require_finite(indicators, "indicators")?;
    let signed = indicators.iter().any(|&eta| eta < 0.0);
    require(!signed, ErrorKind::OutOfRange, "indicators")?;
    let largest = indicators.iter().copied().fold(0.0, f64::max);
    let positive = indicators.iter().filter(|&&eta| eta > 0.0);
    let count = positive.map(|eta| pow(eta / largest, 0.5 * dim as f64 / rate));
    Ok((largest, count.sum()))
}
