//! The choices that turn a problem into a discrete one. The degree is the space's.

use fosls_core::{Functional, Scales};

/// Which functional is minimised. The default is the paper's G1, with automatic scaling.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Method {
    /// The treatment of Dirichlet data on outflow facets.
    pub functional: Functional,
    /// The treatment of the layers there.
    pub outflow: Outflow,
    /// Whether Neumann and Robin conditions on inflow sides are put on u_h as well as on σ_h, by
    /// [this term](fosls_core::BoundaryTerm::InflowFlux). Without it, they hardly bind u_h.
    pub inflow_flux_term: bool,
    /// The units in which the residuals are weighed.
    pub scaling: Scaling,
    /// The degree of the [rule for f](crate::Problem::with_source_degree), unless it is the default.
    pub source_degree: Option<usize>,
}

impl Method {
    /// For thin layers and any boundary conditions: analytic outflow layers and the inflow term.
    pub const ROBUST: Self = Self {
        functional: Functional::G1,
        outflow: Outflow::Auto,
        inflow_flux_term: true,
        scaling: Scaling::Auto,
        source_degree: None,
    };
}

/// How layers on Dirichlet outflow facets are treated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outflow {
    /// The mesh must resolve them.
    #[default]
    Resolved,
    /// Each that is far thinner than its cell is carried as a function, and its facet left free.
    Analytic,
    /// The same, but only where the layer's form is accurate.
    Auto,
}

/// The units in which the residuals are weighed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Scaling {
    /// From the first mesh and the data, so that results do not depend on units.
    #[default]
    Auto,
    /// The functional as the paper prints it.
    None,
    /// This length and speed.
    Fixed(Scales<f64>),
}

/// A problem's own sizes, whether or not the functional uses them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    pub scales: Scales<f64>,
    /// ε times the least K.
    pub diffusion: f64,
}
