//! What is known about a solution's true error, and the fluxes that come with it.

use super::reference::Nodal;
use crate::debug::debug_as;
use crate::simplex_mesh::Point;
use crate::space::FunctionSpace;
use std::fmt;

/// An estimate of u − u_h that does not rest on η. All of it is absolute, in the units of u.
#[derive(Clone)]
#[non_exhaustive]
pub struct ErrorEstimate {
    /// The root mean square over the domain.
    pub rms: f64,
    /// Its size at each probe.
    pub probes: Vec<f64>,
    /// What an accuracy refers to: the range of u, or |u| if u is constant.
    pub scale: f64,
    /// The quantity that is farthest from its goal, and its error over what is allowed. A run with a
    /// goal converges only if that is at most 1. Without one, a tenth of the scale is allowed.
    pub worst: (Quantity, f64),
    /// Where a boundary layer that matters is much thinner than its cell, if one is.
    pub unresolved_layer: Option<Point>,
    /// Where data have a feature that matters and that the mesh is too coarse for, if they do.
    pub unseen_data: Option<Point>,
    pub(crate) space: FunctionSpace,
    pub(crate) field: Nodal,
}

debug_as!(ErrorEstimate, "ErrorEstimate", |estimate| {
    rms: estimate.rms,
    probes: estimate.probes,
    scale: estimate.scale,
    worst: estimate.worst,
});

impl ErrorEstimate {
    /// The signed error u − u_h, at barycentric coordinates in the mesh's order of the vertices. It
    /// is a polynomial of degree k + 2, and leaves out the layers and data that the mesh cannot hold.
    ///
    /// # Panics
    /// If there is no such cell.
    pub fn at(&self, cell: usize, barycentric: &[f64; 4]) -> f64 {
        let order = self.space.mesh_order(cell);
        self.field.at(cell, &order.map(|i| barycentric[i]))
    }

    /// A cell's share of the error falls like its measure times h^(k+1): h to twice this power.
    pub(crate) fn rate(&self) -> f64 {
        0.5 * (self.space.dim() + self.space.element().degree() + 1) as f64
    }
}

/// Something whose error a run controls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The root mean square of u − u_h.
    Rms,
    /// The probe with this index.
    Probe(usize),
    /// A flux or the mean on the part of the boundary with this index.
    Flux(usize),
    /// u on the Neumann and Robin walls whose layers are thinner than their cells.
    WallValues,
    /// The least and the greatest value of u. They may prolong a run, but never keep it from converging.
    Extremes,
    /// η, against the tolerance.
    Residual,
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rms => f.write_str("the root mean square"),
            Self::Probe(index) => write!(f, "probe {index}"),
            Self::Flux(index) => write!(f, "flux {index}"),
            Self::WallValues => f.write_str("u on a wall"),
            Self::Extremes => f.write_str("the extremes of u"),
            Self::Residual => f.write_str("η"),
        }
    }
}

/// Integrals over a part of the boundary. Outward is positive.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Flux {
    /// −∫ ε n·K∇u
    pub diffusive: f64,
    /// ∫ (β·n) u
    pub convective: f64,
    /// The mean of u.
    pub mean: f64,
    /// The estimated errors of those three, in that order.
    pub errors: [f64; 3],
}
