//! Averages of metrics.

use libm::{exp, log};

use super::frame::{Frame, Vector};
use super::tensor::Metric;
use crate::error::{Error, ErrorKind, require};
use crate::scalar::require_finite;

/// A running log-Euclidean mean, exp(Σ w log M / Σ w). It starts empty.
///
/// Sizes along common axes get their geometric mean, so neither the finest nor the coarsest term
/// dominates, and a thin metric averaged with a slightly turned one stays thin.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LogMean {
    /// Zero while empty.
    dim: usize,
    /// Σ w log M^(−1/2)
    sum: [Vector; 3],
    weight: f64,
}

impl LogMean {
    /// The mean of one metric, with weight 1. To add a metric to many means, [`LogMean::merge`] this.
    pub fn of(metric: &Metric) -> Self {
        Self {
            dim: metric.dim(),
            sum: metric.frame.matrix(metric.dim(), log),
            weight: 1.0,
        }
    }

    /// Adds a metric with a weight ≥ 0.
    pub fn add(&mut self, metric: &Metric, weight: f64) -> Result<(), Error> {
        self.merge(&Self::of(metric), weight)
    }

    /// Adds the terms of another mean, with their weights times `weight` ≥ 0.
    pub fn merge(&mut self, other: &Self, weight: f64) -> Result<(), Error> {
        require_finite(&[weight], "weight")?;
        require(weight >= 0.0, ErrorKind::OutOfRange, "weight")?;
        let alike = self.dim == other.dim || self.dim.min(other.dim) == 0;
        require(alike, ErrorKind::OutOfRange, "dimension")?;
        self.dim = self.dim.max(other.dim);
        self.weight += weight * other.weight;
        let terms = other.sum.as_flattened();
        for (sum, term) in self.sum.as_flattened_mut().iter_mut().zip(terms) {
            *sum += weight * term;
        }
        Ok(())
    }

    /// The mean. The weights must not all be zero.
    pub fn mean(&self) -> Result<Metric, Error> {
        require(self.weight > 0.0, ErrorKind::OutOfRange, "weight")?;
        let mean = self.sum.map(|row| row.map(|x| x / self.weight));
        let mut frame = Frame::of_symmetric(self.dim, mean);
        frame.sizes[..self.dim]
            .iter_mut()
            .for_each(|h| *h = exp(*h));
        Metric::of_frame(self.dim, frame, "weight")
    }
}
