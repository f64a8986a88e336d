//! Outflow layers that are carried as functions instead of being meshed.
//!
//! Impose nothing on a Dirichlet facet whose layer [is thin](OutflowLayer::is_thin). The discrete
//! space cannot hold the layer, so u_h approximates the solution outside it, and the matrix stays
//! positive definite as long as an inflow side or a reaction fixes the level of u. At the distance d
//! from the facet the solution is then u_h + (g − u_h) exp(−d / width), with g − u_h taken at the
//! foot of the point. Where outflow sides meet, add their layers in turn, each to the sum so far.

use crate::boundary::is_outflow;
use crate::error::{Error, ErrorKind, require};
use crate::scalar::{dot, input, norm, representable, require_epsilon, require_finite};

/// A cell is this many widths thick, for each degree of u_h, before its facet is left free. Below
/// about 5 the space holds the layer and the matrix becomes singular; more only meshes more layers.
const WIDTHS_PER_DEGREE: f64 = 12.0;

/// The layer at one point of an outflow facet, affine or mapped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OutflowLayer {
    diffusion: f64,
    width: f64,
    /// β·n
    outflow: f64,
    /// |β|
    speed: f64,
    normal: [f64; 3],
}

impl OutflowLayer {
    /// The layer has vanished this many widths from its facet: e⁻²⁰ is 2e-9.
    pub const REACH: f64 = 20.0;

    /// From the diffusion across the facet, ε n·K n, and from β, an outward normal and c there.
    /// `None` unless the flow [leaves](is_outflow) there.
    ///
    /// The width w solves ε n·K n / w² = β·n / w + c.
    pub fn new(
        diffusion: f64,
        beta: &[f64],
        normal: &[f64],
        c: f64,
    ) -> Result<Option<Self>, Error> {
        require_epsilon(diffusion)?;
        require_finite(&[c], "c")?;
        if !is_outflow(beta, normal)? {
            return Ok(None);
        }
        let length = norm(normal);
        let outflow = representable(dot(beta, normal) / length)?;
        let reaction = 2.0 * libm::sqrt(diffusion) * libm::sqrt(c.max(0.0));
        let width = 2.0 * diffusion / (outflow + libm::hypot(outflow, reaction));
        require(width.is_normal(), ErrorKind::Overflow, "result")?;
        Ok(Some(Self {
            diffusion,
            width,
            outflow,
            speed: norm(beta),
            normal: core::array::from_fn(|i| normal.get(i).map_or(0.0, |n| n / length)),
        }))
    }

    /// The distance over which the layer decays by the factor e.
    pub fn width(&self) -> f64 {
        self.width
    }

    /// β·n, for the unit normal.
    pub fn outflow(&self) -> f64 {
        self.outflow
    }

    /// Whether a cell that reaches `thickness` from the facet is too thick to hold the layer, for
    /// the element with k = `degree`.
    pub fn is_thin(&self, thickness: f64, degree: usize) -> bool {
        thickness >= WIDTHS_PER_DEGREE * (degree as f64 + 1.0) * self.width
    }

    /// The error of the layer's form as a share of its height, if β and the height change over no
    /// less than `length`. It is large where the flow grazes the facet.
    pub fn relative_error(&self, length: f64) -> f64 {
        self.error(self.speed / length)
    }

    /// The error that a residual of this size within the layer leaves in u. A source with a layer
    /// of its own is such a residual.
    pub fn error(&self, residual: f64) -> f64 {
        residual.abs() * self.width / self.outflow
    }

    /// Whether to leave the facet free: the layer is thin, and its relative error is at most
    /// `accuracy`. Ask at each vertex of the facet, and free it only if all agree.
    pub fn is_free(&self, thickness: f64, degree: usize, length: f64, accuracy: f64) -> bool {
        self.is_thin(thickness, degree) && self.relative_error(length) <= accuracy
    }

    /// What to add to u_h at this distance from the facet. `height` is g − u_h on the facet.
    pub fn value(&self, height: f64, distance: f64) -> f64 {
        height * libm::exp(-distance.max(0.0) / self.width)
    }

    /// What to add to ε n·K∇u_h there. On the facet it is β·n (g − u_h) if c = 0.
    pub fn flux(&self, height: f64, distance: f64) -> f64 {
        self.diffusion / self.width * self.value(height, distance)
    }

    /// Where to sample the data of a neighbouring, constrained facet for a `node` that lies on this
    /// one. Data that contain the layer would otherwise pin u_h to the wrong side of it.
    ///
    /// The point lies beyond the layer, on the way to `inside`, a point of that other facet such as
    /// its centroid. It is never farther than that, and the node itself if the way leads along or
    /// out of this facet.
    pub fn outer_point(&self, node: &[f64], inside: &[f64]) -> Result<[f64; 3], Error> {
        require(node.len() <= 3, ErrorKind::WrongLength, "node")?;
        require_finite(node, "node")?;
        input(inside, node.len(), "inside")?;
        let at = |point: &[f64], i: usize| point.get(i).copied().unwrap_or(0.0);
        let way: [f64; 3] = core::array::from_fn(|i| at(inside, i) - at(node, i));
        let depth = representable(-dot(&way, &self.normal))?;
        let share = match depth > self.width {
            true => (Self::REACH * self.width / depth).min(1.0),
            false => 0.0,
        };
        Ok(core::array::from_fn(|i| at(node, i) + share * way[i]))
    }
}
