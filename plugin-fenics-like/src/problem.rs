//! The equation, its boundary conditions, and the choice of functional.

use crate::coefficient::Coefficient;
use crate::conditions::BoundaryCondition;
use crate::debug::debug_as;
use crate::error::{Datum, Error};
use crate::method::{Method, Outflow, Scaling, Sizes};
use fosls_core::Functional;
use std::sync::Arc;

/// −div(ε K ∇u) + β·∇u + c u = f with its boundary conditions, and the functional to minimise.
#[derive(Clone)]
pub struct Problem {
    pub(crate) epsilon: f64,
    pub(crate) beta: Arc<dyn Coefficient>,
    pub(crate) c: Arc<dyn Coefficient>,
    pub(crate) f: Arc<dyn Coefficient>,
    pub(crate) diffusivity: Option<Arc<dyn Coefficient>>,
    pub(crate) axisymmetric: bool,
    pub(crate) exact: Option<Arc<dyn Coefficient>>,
    pub(crate) conditions: Vec<BoundaryCondition>,
    pub(crate) method: Method,
    /// Whether the method's `outflow`, and its `inflow_flux_term`, are left to an adaptive run.
    pub(crate) is_open: [bool; 2],
    /// `None` if they are to be measured on each mesh.
    pub(crate) sizes: Option<Sizes>,
}

debug_as!(Problem, "Problem", |problem| {
    epsilon: problem.epsilon,
    conditions: problem.conditions,
    method: problem.method,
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
            exact: None,
            conditions: Vec::new(),
            method: Method::default(),
            is_open: [true; 2],
            sizes: None,
        }
    }

    /// Sets the reaction.
    pub fn with_c(mut self, c: impl Coefficient + 'static) -> Self {
        (self.c, self.sizes) = (Arc::new(c), None);
        self
    }

    /// Sets the source.
    pub fn with_f(mut self, f: impl Coefficient + 'static) -> Self {
        self.f = Arc::new(f);
        self
    }

    /// Sets K: a scalar, or a symmetric positive definite matrix as `[row][column]`. It may jump
    /// between cells.
    pub fn with_diffusivity(mut self, diffusivity: impl Coefficient + 'static) -> Self {
        self.diffusivity = Some(Arc::new(diffusivity));
        self.sizes = None;
        self
    }

    /// Makes x the axis and y ≥ 0 the radius of a body of revolution. Facets on the axis need no
    /// condition, and ignore any that covers them.
    pub fn with_axisymmetry(mut self, axisymmetric: bool) -> Self {
        self.axisymmetric = axisymmetric;
        self
    }

    /// Sets ε.
    pub fn with_epsilon(mut self, epsilon: f64) -> Self {
        (self.epsilon, self.sizes) = (epsilon, None);
        self
    }

    /// Sets the exact solution, with the components u and then ∇u. Each level then gets its errors.
    pub fn with_exact(mut self, u_and_gradient: impl Coefficient + 'static) -> Self {
        self.exact = Some(Arc::new(u_and_gradient));
        self
    }

    /// Adds a boundary condition. Where two cover a facet or share a node, the later one wins.
    pub fn with_bc(mut self, condition: impl Into<BoundaryCondition>) -> Self {
        self.conditions.push(condition.into());
        self
    }

    /// Sets the whole method, so that the discrete problem is the same under any goal. Otherwise an
    /// adaptive run [completes it](crate::AdaptiveSolver::method).
    pub fn with_method(mut self, method: Method) -> Self {
        (self.method, self.is_open) = (method, [false; 2]);
        self
    }

    /// Sets the treatment of Dirichlet data on outflow facets.
    pub fn with_functional(mut self, functional: Functional) -> Self {
        self.method.functional = functional;
        self
    }

    /// Sets the treatment of outflow layers.
    pub fn with_outflow(mut self, outflow: Outflow) -> Self {
        (self.method.outflow, self.is_open[0]) = (outflow, false);
        self
    }

    /// Sets the scaling.
    pub fn with_scaling(mut self, scaling: Scaling) -> Self {
        self.method.scaling = scaling;
        self
    }

    /// Sets the degree of the quadrature rule for f, up to 30. At least 2k + 4 is used. The default
    /// is 2k + 8 in 2D and 8 in 3D.
    pub fn with_source_degree(mut self, degree: usize) -> Self {
        self.method.source_degree = Some(degree);
        self
    }

    /// The method of a [`Form`](crate::Form) of this problem.
    pub fn method(&self) -> Method {
        self.method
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

    /// Those of f, β, c and K that are not constant.
    pub(crate) fn variable_data(&self) -> Vec<&dyn Coefficient> {
        let data = [self.f(), self.beta(), self.c()].into_iter();
        let data = data.chain(self.diffusivity());
        data.filter(|datum| !datum.is_constant()).collect()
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
