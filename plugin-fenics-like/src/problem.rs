use crate::conditions::{BoundaryCondition, Kind};
use crate::traits::{Coefficient, sample};
use crate::{Datum, Error, FunctionSpace};
use fosls_core::{Functional, Rule, Scales};
use std::sync::Arc;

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

/// −ε Δu + β·∇u + c u = f with its boundary conditions, and the functional to minimise.
#[derive(Clone)]
pub struct Problem {
    pub(crate) epsilon: f64,
    pub(crate) beta: Arc<dyn Coefficient>,
    pub(crate) c: Arc<dyn Coefficient>,
    pub(crate) f: Arc<dyn Coefficient>,
    pub(crate) exact: Option<Arc<dyn Coefficient>>,
    pub(crate) conditions: Vec<BoundaryCondition>,
    pub(crate) functional: Functional,
    pub(crate) scaling: Scaling,
    pub(crate) source_degree: Option<usize>,
}

impl Problem {
    /// With c = f = 0, no boundary conditions yet, G1 and automatic scaling.
    pub fn new(epsilon: f64, beta: impl Coefficient + 'static) -> Self {
        Self {
            epsilon,
            beta: Arc::new(beta),
            c: Arc::new(0.0),
            f: Arc::new(0.0),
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

    pub(crate) fn check_components(&self, dim: usize) -> Result<(), Error> {
        let mut data = vec![
            (Datum::Beta, &self.beta, dim),
            (Datum::C, &self.c, 1),
            (Datum::F, &self.f, 1),
        ];
        data.extend(
            self.exact
                .iter()
                .map(|exact| (Datum::Exact, exact, dim + 1)),
        );
        for (index, condition) in self.conditions.iter().enumerate() {
            data.push((Datum::Boundary(index), &condition.g, 1));
            if let Kind::Robin { alpha } = &condition.kind {
                data.push((Datum::Boundary(index), alpha, 1));
            }
        }
        match data
            .into_iter()
            .find(|(_, coefficient, expected)| coefficient.components() != *expected)
        {
            Some((datum, coefficient, expected)) => Err(Error::Components {
                datum,
                found: coefficient.components(),
                expected,
            }),
            None => Ok(()),
        }
    }

    /// The index of the condition on a facet with these groups.
    pub(crate) fn condition_on(&self, groups: &[u32]) -> Option<usize> {
        self.conditions
            .iter()
            .rposition(|condition| condition.on.covers(groups))
    }

    /// The problem's own length and speed, whether or not the functional uses them.
    pub(crate) fn natural_scales(&self, space: &FunctionSpace) -> Result<Scales<f64>, Error> {
        let dim = space.element().dim();
        self.check_components(dim)?;
        let rule = crate::space::points_of(Rule::new(dim, 2)?);
        let parts = space.map_chunks(|cells| {
            let points = space.physical_points(cells.clone(), &rule);
            let beta = sample(&*self.beta, Datum::Beta, &points, [0.0; 3])?;
            let c = sample(&*self.c, Datum::C, &points, [0.0; 3])?;
            let measure = cells
                .map(|cell| Ok(space.simplex(cell)?.measure()))
                .sum::<Result<f64, Error>>()?;
            Ok([measure, largest_norm(&beta, dim), largest_norm(&c, 1)])
        })?;
        let [measure, beta, c] = parts.into_iter().fold([0.0; 3], |a: [f64; 3], b| {
            [a[0] + b[0], a[1].max(b[1]), a[2].max(b[2])]
        });
        Ok(Scales::of_problem(
            measure.powf(1.0 / dim as f64),
            self.epsilon,
            beta,
            c,
        ))
    }

    /// The scales of the functional.
    pub(crate) fn scales(&self, space: &FunctionSpace) -> Result<Scales<f64>, Error> {
        match self.scaling {
            Scaling::Auto => self.natural_scales(space),
            Scaling::None => Ok(Scales::default()),
            Scaling::Fixed(scales) => Ok(scales),
        }
    }
}

/// The largest Euclidean norm among `[point][component]`.
pub(crate) fn largest_norm(values: &[f64], components: usize) -> f64 {
    let square = |vector: &[f64]| vector.iter().map(|v| v * v).sum::<f64>();
    values
        .chunks(components)
        .map(square)
        .fold(0.0, f64::max)
        .sqrt()
}
