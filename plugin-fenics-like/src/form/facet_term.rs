//! The terms of the functional on boundary facets.

use crate::error::Error;
use crate::vector::{axpy, dot};
use fosls_core::{BoundaryTerm, Diffusivity, Equation, Facet, Field, Functional, Trace};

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
    /// With α and g at the facet's points.
    Robin { alpha: Vec<f64>, g: Vec<f64> },
    /// R x − d, with R as `[row][unknown]`.
    Rows { rows: Vec<f64>, data: Vec<f64> },
}

/// A term with what is needed to integrate it.
pub(crate) struct BoundTerm<'a> {
    pub term: &'a FacetTerm,
    pub facet: Facet<'a, f64, f64>,
    pub equation: Equation<'a, f64>,
}

/// A residual as the kernels take it, or as rows with their data.
enum Integrand<'a> {
    Kernel(BoundaryTerm<'a, f64>),
    Rows(Vec<(&'a [f64], f64)>),
}

impl<'a> BoundTerm<'a> {
    pub fn new(
        term: &'a FacetTerm,
        facet: Facet<'a, f64, f64>,
        mut equation: Equation<'a, f64>,
    ) -> Self {
        if let Residual::Penalty { across, .. } = &term.residual {
            equation.diffusivity = Diffusivity::Scalar(Field::Constant(across));
        }
        Self {
            term,
            facet,
            equation,
        }
    }

    fn integrand(&self, with_data: bool) -> Integrand<'a> {
        let trace = |g| if with_data { g } else { Trace::Constant(0.0) };
        match &self.term.residual {
            Residual::Penalty { functional, g, .. } => Integrand::Kernel(BoundaryTerm::Penalty {
                functional: *functional,
                g: trace(Trace::Coefficients(g)),
            }),
            Residual::Robin { alpha, g } => Integrand::Kernel(BoundaryTerm::Robin {
                alpha: Trace::AtPoints(alpha),
                g: trace(Trace::AtPoints(g)),
            }),
            Residual::Rows { rows, data } => {
                let values = data.iter().map(|d| d * f64::from(with_data));
                Integrand::Rows(rows.chunks(rows.len() / data.len()).zip(values).collect())
            }
        }
    }

    /// Adds its matrix to that of a cell with `n` unknowns.
    pub fn add_matrix(&self, n: usize, matrix: &mut [f64]) -> Result<(), Error> {
        match self.integrand(false) {
            Integrand::Kernel(term) => {
                let mut addition = vec![0.0; n * n];
                self.facet.matrix(&self.equation, &term, &mut addition)?;
                axpy(matrix, 1.0, &addition);
            }
            Integrand::Rows(rows) => {
                for (row, _) in rows {
                    (matrix.chunks_mut(n).zip(row)).for_each(|(sum, &entry)| axpy(sum, entry, row));
                }
            }
        }
        Ok(())
    }

    /// Adds A x − b, or A x without the data.
    pub fn add_gradient(&self, with_data: bool, x: &[f64], sum: &mut [f64]) -> Result<(), Error> {
        match self.integrand(with_data) {
            Integrand::Kernel(term) => {
                let mut addition = vec![0.0; x.len()];
                (self.facet).gradient(&self.equation, &term, x, &mut addition)?;
                axpy(sum, 1.0, &addition);
            }
            Integrand::Rows(rows) => {
                (rows.into_iter()).for_each(|(row, d)| axpy(sum, dot(row, x) - d, row));
            }
        }
        Ok(())
    }

    pub fn value(&self, x: &[f64]) -> Result<f64, Error> {
        Ok(match self.integrand(true) {
            Integrand::Kernel(term) => self.facet.indicator(&self.equation, &term, x)?,
            Integrand::Rows(rows) => rows.iter().map(|(row, d)| (dot(row, x) - d).powi(2)).sum(),
        })
    }
}
