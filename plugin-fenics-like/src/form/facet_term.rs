//! The terms of the functional on boundary facets.

use crate::data::Data;
use fosls_core::{BoundaryTerm, Diffusivity, Equation, Field, Functional, Trace};

/// One squared residual on one facet.
pub(crate) struct FacetTerm {
    pub cell: usize,
    pub facet: usize,
    pub residual: Residual,
}

pub(crate) enum Residual {
    /// u − g_h, with the cell's coefficients of g_h and with n·K n.
    Penalty {
        functional: Functional,
        g: Vec<f64>,
        across: [f64; 1],
    },
    /// With g and α at the facet's points.
    Robin([Vec<f64>; 2]),
    /// The same, and β and K there.
    InflowFlux([Vec<f64>; 2], Box<Data>),
}

impl Residual {
    /// The kernels' term, with zero in place of g unless it is `with_data`.
    pub fn term(&self, with_data: bool) -> BoundaryTerm<'_, f64> {
        let trace = |g| if with_data { g } else { Trace::Constant(0.0) };
        match self {
            Self::Penalty { functional, g, .. } => BoundaryTerm::Penalty {
                functional: *functional,
                g: trace(Trace::Coefficients(g)),
            },
            Self::Robin([g, alpha]) => BoundaryTerm::Robin {
                alpha: Trace::AtPoints(alpha),
                g: trace(Trace::AtPoints(g)),
            },
            Self::InflowFlux([g, alpha], _) => BoundaryTerm::InflowFlux {
                alpha: Trace::AtPoints(alpha),
                g: trace(Trace::AtPoints(g)),
            },
        }
    }

    /// Adds the coefficients that the term reads to an equation's parameters.
    pub fn equation<'a>(&'a self, parameters: Equation<'a, f64>) -> Equation<'a, f64> {
        match self {
            Self::Penalty { across, .. } => {
                parameters.with_diffusivity(Diffusivity::Scalar(Field::Constant(across)))
            }
            Self::Robin(_) => parameters,
            Self::InflowFlux(_, data) => data.equation(parameters, |all| &all.values),
        }
    }
}
