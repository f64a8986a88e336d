//! Advice for hosts that mesh boundary layers themselves.

mod mismatch;

pub use mismatch::Mismatch;

use crate::error::{Error, ErrorKind, require};
use crate::scalar::{
    dot, input, norm, representable, require_epsilon, require_finite, require_positive,
};

/// Newton's steps for a width. They start within a factor of 4 and converge quadratically.
const NEWTON_STEPS: usize = 10;
/// A layer wider than this share of the wall's length needs no stretched cells.
const THIN: f64 = 1.0 / 32.0;
/// The last cut lies this many widths from the wall, and more if the layer is very thin.
const LEAST_REACH: f64 = 8.0;

/// The layer that may form on a wall with any condition, and cuts parallel to the facet that resolve it.
///
/// The cuts lie at the distances `first · ratio^j` for j < `count`. Leave out those that do not
/// fit into the cell, and keep cells under [`MAX_ASPECT`](Self::MAX_ASPECT).
///
/// Across a stretched triangle RT_k loses one order, since its highest terms grow along the cell as
/// well. So stretching does not help k = 0 and is slow for k = 1: prefer k ≥ 2.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layer {
    /// The distance over which the layer decays by the factor e.
    pub width: f64,
    /// The distance of the nearest cut.
    pub first: f64,
    /// The ratio of successive distances.
    pub ratio: f64,
    /// The number of cuts. Zero if the layer is not thin beside the length of the wall, and for k = 0.
    pub count: usize,
}

impl Layer {
    /// The most that a cell should be stretched. The entries of its matrix span the square of this.
    pub const MAX_ASPECT: f64 = 1e7;

    /// From ε, β and c at the facet, its outward normal, the length of the wall along the flow
    /// (the length scale will do), and the element's degree k.
    ///
    /// The width w solves ε / w² = β·n / w + |β_t| / length + c. So it is ε / β·n on an outflow
    /// facet, √(ε length / |β|) along the flow, and √(ε / c) without flow.
    pub fn new(
        epsilon: f64,
        beta: &[f64],
        normal: &[f64],
        c: f64,
        length: f64,
        degree: usize,
    ) -> Result<Self, Error> {
        Self::with_shear(epsilon, beta, 0.0, normal, c, length, degree)
    }

    /// The same for a flow that speeds up away from the wall at the rate `shear` = |∂β_t / ∂n|,
    /// which adds shear · w / length on the right. At a no-slip wall, w = (ε length / shear)^(1/3).
    /// With a diffusivity K, pass ε n·K n for ε.
    pub fn with_shear(
        epsilon: f64,
        beta: &[f64],
        shear: f64,
        normal: &[f64],
        c: f64,
        length: f64,
        degree: usize,
    ) -> Result<Self, Error> {
        require_epsilon(epsilon)?;
        require_finite(&[shear], "shear")?;
        require(shear >= 0.0, ErrorKind::OutOfRange, "shear")?;
        require(
            (2..=3).contains(&beta.len()),
            ErrorKind::WrongLength,
            "beta",
        )?;
        input(beta, beta.len(), "beta")?;
        input(normal, beta.len(), "normal")?;
        require_positive(norm(normal), "normal")?;
        require_finite(&[c], "c")?;
        require_positive(length, "length")?;
        require(degree <= 3, ErrorKind::Unsupported, "degree")?;

        let (speed, outflow) = (norm(beta), representable(dot(beta, normal) / norm(normal))?);
        let along =
            libm::sqrt((speed - outflow.abs()).max(0.0)) * libm::sqrt(speed + outflow.abs());
        let decay = along / length + c.max(0.0);
        let root = representable(libm::hypot(
            outflow,
            2.0 * libm::sqrt(epsilon) * libm::sqrt(decay),
        ))?;
        let mut width = (2.0 * epsilon / (outflow + root)).min(length);
        if shear > 0.0 {
            let cubic = shear / length;
            let excess = |w: f64| ((cubic * w + decay) * w + outflow) * w - epsilon;
            let entering = libm::sqrt((-2.0 * outflow).max(0.0) / cubic);
            width = width.min(libm::cbrt(2.0 * epsilon / cubic).max(entering));
            // The excess is convex, so from above its root Newton's method falls straight to it.
            for _ in 0..NEWTON_STEPS {
                if excess(width) > 0.0 {
                    let slope = (3.0 * cubic * width + 2.0 * decay) * width + outflow;
                    width -= excess(width) / slope;
                }
            }
        }

        let (first, ratio) = if degree < 3 {
            (0.7, core::f64::consts::SQRT_2)
        } else {
            (1.0, 2.0)
        };
        // The tail e^(−d/w) left for the coarse cell enters η divided by √(w / length).
        let reach = representable(LEAST_REACH + 0.5 * libm::log(length / width))?;
        let cuts = libm::ceil(libm::log(reach / first) / libm::log(ratio)) as usize + 1;
        Ok(Self {
            width,
            first: first * width,
            ratio,
            count: if degree > 0 && width < THIN * length {
                cuts
            } else {
                0
            },
        })
    }

    /// The height of the layer on a Neumann (α = 0) or Robin wall, from what the solution outside it
    /// leaves of the condition: `residual` = g − α u − ε ∂u/∂n. On a Dirichlet wall it is g − u.
    ///
    /// η weighs a layer by its area and can be small while this is not. Mesh the layer whenever its
    /// height matters.
    pub fn height(&self, epsilon: f64, alpha: f64, residual: f64) -> f64 {
        residual / (epsilon / self.width + alpha.max(0.0))
    }
}
