//! Advice for hosts that mesh boundary layers themselves.

use crate::error::{Error, ErrorKind, require};
use crate::scalar::{
    dot, input, norm, representable, require_epsilon, require_finite, require_positive,
};

/// The layer that may form on a Dirichlet facet, and cuts parallel to the facet that resolve it.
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
        require_epsilon(epsilon)?;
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
        let width = (2.0 * epsilon / (outflow + root)).min(length);

        let (first, ratio) = if degree < 3 {
            (0.7, core::f64::consts::SQRT_2)
        } else {
            (1.0, 2.0)
        };
        // The tail e^(−d/w) left for the coarse cell enters η divided by √(w / length).
        let reach = representable(8.0 + 0.5 * libm::log(length / width))?;
        let cuts = libm::ceil(libm::log(reach / first) / libm::log(ratio)) as usize + 1;
        Ok(Self {
            width,
            first: first * width,
            ratio,
            count: if degree > 0 && width < length / 32.0 {
                cuts
            } else {
                0
            },
        })
    }
}
