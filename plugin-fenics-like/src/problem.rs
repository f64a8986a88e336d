//! The equation, its boundary conditions, and the choice of functional.

use crate::coefficient::Coefficient;
use crate::conditions::BoundaryCondition;
use crate::debug::debug_as;
use crate::error::{Datum, Error};
use fosls_core::{Functional, Scales};
use std::sync::Arc;

/// How layers on Dirichlet outflow facets are treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outflow {
    /// The mesh must resolve them.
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

/// −div(ε K ∇u) + β·∇u + c u = f with its boundary conditions, and the functional to minimise.
#[derive(Clone)]
pub struct Problem {
    pub(crate) epsilon: f64,
    pub(crate) beta: Arc<dyn Coefficient>,
    pub(crate) c: Arc<dyn Coefficient>,
    pub(crate) f: Arc<dyn Coefficient>,
    pub(crate) diffusivity: Option<Arc<dyn Coefficient>>,
    pub(crate) axisymmetric: bool,
    /// `None` leaves the choice to the run.
    pub(crate) outflow: Option<Outflow>,
    /// Whether flux conditions on inflow sides are put on u_h too, as a run with a goal does.
    pub(crate) holds_inflow_slopes: bool,
    pub(crate) exact: Option<Arc<dyn Coefficient>>,
    pub(crate) conditions: Vec<BoundaryCondition>,
    pub(crate) functional: Functional,
    pub(crate) scaling: Scaling,
    pub(crate) source_degree: Option<usize>,
}

debug_as!(Problem, "Problem", |problem| {
    epsilon: problem.epsilon,
    conditions: problem.conditions,
    functional: problem.functional,
    scaling: problem.scaling,
});

impl Problem {
    /// With K = 1, c = f = 0, no boundary conditions yet, G1 and automatic scaling.
    pub fn new(epsilon: f64, beta: impl Coefficient + 'static) -> Self {
        Self {
            epsilon,
            beta: Arc::new(beta),
            c: Arc::new(0.0),
            f: Arc::new(0.0),
            diffusivity: None,
            axisymmetric: false,
            outflow: None,
            holds_inflow_slopes: false,
            exact: None,
            conditions: Vec::new(),
            functional: Functional::G1,
            scaling: Scaling::Auto,
            source_degree: None,
        }
    }

    /// Sets the reaction.
    pub fn with_c(self, c: impl Coefficient + 'static) -> Self {
        Self {
            c: Arc::new(c),
            ..self
        }
    }

    /// Sets the source.
    pub fn with_f(self, f: impl Coefficient + 'static) -> Self {
        Self {
            f: Arc::new(f),
            ..self
        }
    }

    /// Sets K: a scalar, or a symmetric positive definite matrix as `[row][column]`. It may jump
    /// between cells.
    pub fn with_diffusivity(self, diffusivity: impl Coefficient + 'static) -> Self {
        Self {
            diffusivity: Some(Arc::new(diffusivity)),
            ..self
        }
    }

    /// Makes x the axis and y ≥ 0 the radius of a body of revolution. Facets on the axis need no
    /// condition, and ignore any that covers them.
    pub fn with_axisymmetry(self, axisymmetric: bool) -> Self {
        Self {
            axisymmetric,
            ..self
        }
    }

    /// Sets the treatment of outflow layers. The default is [`Outflow::Auto`] in a run with an
    /// [accuracy](crate::AdaptiveSolver::with_accuracy), and [`Outflow::Resolved`] otherwise.
    pub fn with_outflow(self, outflow: Outflow) -> Self {
        Self {
            outflow: Some(outflow),
            ..self
        }
    }

    /// Sets ε.
    pub fn with_epsilon(self, epsilon: f64) -> Self {
        Self { epsilon, ..self }
    }

    /// Sets the exact solution, with the components u and then ∇u. Each level then gets its errors.
    pub fn with_exact(self, u_and_gradient: impl Coefficient + 'static) -> Self {
        Self {
            exact: Some(Arc::new(u_and_gradient)),
            ..self
        }
    }

    /// Adds a boundary condition. Where two cover a facet or share a node, the later one wins.
    pub fn with_bc(mut self, condition: impl Into<BoundaryCondition>) -> Self {
        self.conditions.push(condition.into());
        self
    }

    /// Sets the treatment of Dirichlet data on outflow facets.
    pub fn with_functional(self, functional: Functional) -> Self {
        Self { functional, ..self }
    }

    /// Sets the scaling.
    pub fn with_scaling(self, scaling: Scaling) -> Self {
        Self { scaling, ..self }
    }

    /// Sets the degree of the quadrature rule for f, up to 30. At least 2k + 4 is used. The default
    /// is 2k + 8 in 2D and 8 in 3D.
    pub fn with_source_degree(self, degree: usize) -> Self {
        Self {
            source_degree: Some(degree),
            ..self
        }
    }

    /// ε.
    pub fn epsilon(&self) -> f64 {
        self.epsilon
    }

    /// The velocity.
    pub fn beta(&self) -> &dyn Coefficient {
        &*self.beta
    }

    /// The reaction.
    pub fn c(&self) -> &dyn Coefficient {
        &*self.c
    }

    /// The source.
    pub fn f(&self) -> &dyn Coefficient {
        &*self.f
    }

    /// K, unless it is 1.
    pub fn diffusivity(&self) -> Option<&dyn Coefficient> {
        self.diffusivity.as_deref()
    }

    /// Whether the domain is a body of revolution.
    pub fn is_axisymmetric(&self) -> bool {
        self.axisymmetric
    }

    /// The boundary conditions, in the order in which they were added.
    pub fn conditions(&self) -> &[BoundaryCondition] {
        &self.conditions
    }

    /// The index of the condition on a facet with these groups.
    pub fn condition_on(&self, groups: &[u32]) -> Option<usize> {
        let mut conditions = self.conditions.iter();
        conditions.rposition(|condition| condition.on().covers(groups))
    }

    /// The factor of every integral at a point: 2π y for a body of revolution.
    #[inline(always)]
    pub(crate) fn revolution(&self, point: &[f64; 3]) -> f64 {
        match self.axisymmetric {
            true => std::f64::consts::TAU * point[1],
            false => 1.0,
        }
    }

    pub(crate) fn check_components(&self, dim: usize) -> Result<(), Error> {
        let mut data = vec![
            (Datum::Beta, self.beta(), dim),
            (Datum::C, self.c(), 1),
            (Datum::F, self.f(), 1),
        ];
        let tensor = self.diffusivity().filter(|k| k.components() != 1);
        data.extend(tensor.map(|tensor| (Datum::Diffusivity, tensor, dim * dim)));
        let exact = self.exact.as_deref();
        data.extend(exact.map(|exact| (Datum::Exact, exact, dim + 1)));
        for (index, condition) in self.conditions.iter().enumerate() {
            let parts = [condition.g(), condition.alpha()];
            data.extend(parts.map(|part| (Datum::Boundary(index), part, 1)));
        }
        for (datum, coefficient, expected) in data {
            let found = coefficient.components();
            if found != expected {
                return Err(Error::Components {
                    datum,
                    found,
                    expected,
                });
            }
        }
        Ok(())
    }
}
