//! Boundary data that the discrete space has not seen.

use crate::equation::Scales;
use crate::error::{Error, ErrorKind, require};
use crate::scalar::{input, representable, require_epsilon};

/// The size of μ = g − g_h on a facet. η measures the error for the data g_h and is blind to this.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mismatch {
    /// ∫ |μ|
    pub integral: f64,
    /// ∫ μ²
    pub square: f64,
    /// max |μ|
    pub largest: f64,
}

impl Mismatch {
    /// From quadrature weights that include the facet's measure, and g and g_h at their points. A
    /// feature of g between the points is missed, so take many more than the element has nodes.
    pub fn of_samples(weights: &[f64], data: &[f64], discrete: &[f64]) -> Result<Self, Error> {
        input(weights, weights.len(), "weights")?;
        let positive = weights.iter().all(|&weight| weight >= 0.0);
        require(positive, ErrorKind::OutOfRange, "weights")?;
        input(data, weights.len(), "data")?;
        input(discrete, weights.len(), "discrete")?;
        let mut sum = Self::default();
        for q in 0..weights.len() {
            sum.add(weights[q], data[q] - discrete[q]);
        }
        representable(sum.square + sum.integral)?;
        Ok(sum)
    }

    /// Counts one more sample of μ.
    pub fn add(&mut self, weight: f64, value: f64) {
        self.integral += weight * value.abs();
        self.square += weight * value * value;
        self.largest = self.largest.max(value.abs());
    }

    /// What a mismatch of Dirichlet data adds to the mean square of u − u_h over the domain. For
    /// flux data, [turn it into a height](super::Layer::height) first.
    ///
    /// The flow carries it a length L, over which diffusion spreads it to the width √(ε L / U).
    pub fn squared_error(
        &self,
        dim: usize,
        epsilon: f64,
        scales: Scales<f64>,
    ) -> Result<f64, Error> {
        require(dim == 2 || dim == 3, ErrorKind::Unsupported, "dimension")?;
        require_epsilon(epsilon)?;
        scales.validate()?;
        let Scales { length, speed } = scales;
        let section = |width: f64| if dim == 2 { width } else { width * width };
        let spread = libm::sqrt(epsilon / speed * length).min(length);
        let diffused = self.integral / section(spread) * self.integral;
        representable(self.square.min(diffused) / section(length))
    }
}
