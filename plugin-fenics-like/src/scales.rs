//! The length and speed that make a problem dimensionless.

use crate::data::Data;
use crate::error::Error;
use crate::method::{Scaling, Sizes};
use crate::problem::Problem;
use crate::space::{FunctionSpace, points_of};
use crate::vector::largest_norm;
use fosls_core::{Rule, Scales};

/// Below this Péclet number no layer is thin enough to pay for a remeshing, and at singular corners
/// bisection grades more sharply. Above it, bisection spends many cells along each layer.
const LEAST_PECLET: f64 = 32.0;

impl Sizes {
    /// Whether stretched cells would gain nothing in this space.
    pub fn suit_bisection(&self, space: &FunctionSpace) -> bool {
        let peclet = self.scales.speed * self.scales.length / self.diffusion;
        space.element().degree() == 0 || peclet < LEAST_PECLET
    }

    fn new(problem: &Problem, space: &FunctionSpace) -> Result<Self, Error> {
        let dim = space.dim();
        problem.check_components(dim)?;
        let (rule, _) = points_of(Rule::new(dim, 2)?);
        let parts = space.map_chunks(|cells| {
            let points = space.physical_points(cells.clone(), &rule);
            let data = Data::operator(problem, &space.site(cells), &points)?;
            let diffusivities = (0..points.len()).map(|q| data.mean_diffusivity(q, dim));
            let [beta, c] = [&data.beta.values, &data.c.values];
            let least = diffusivities.fold(f64::MAX, f64::min);
            Ok((largest_norm(beta, dim), largest_norm(c, 1), least))
        })?;
        let beta = parts.iter().map(|part| part.0).fold(0.0, f64::max);
        let c = parts.iter().map(|part| part.1).fold(0.0, f64::max);
        // With the greatest K, the balance of a poor conductor would have next to no weight.
        let diffusion = problem.epsilon * parts.iter().map(|part| part.2).fold(f64::MAX, f64::min);
        Ok(Self {
            scales: Scales::of_problem(space.length()?, diffusion, beta, c),
            diffusion,
        })
    }
}

impl Problem {
    /// Measures the length, the speed and the least diffusion on this mesh, and keeps them for all
    /// later ones, until ε, c or K is replaced. Otherwise the weights of the functional and the size of
    /// the smallest cell drift as finer meshes sample the data elsewhere.
    pub fn with_scales_of(mut self, space: &FunctionSpace) -> Result<Self, Error> {
        self.sizes = Some(Sizes::new(&self, space)?);
        Ok(self)
    }

    pub(crate) fn sizes(&self, space: &FunctionSpace) -> Result<Sizes, Error> {
        self.sizes.map_or_else(|| Sizes::new(self, space), Ok)
    }

    /// The scales of the functional.
    pub(crate) fn scales(&self, space: &FunctionSpace) -> Result<Scales<f64>, Error> {
        match self.method.scaling {
            Scaling::Auto => Ok(self.sizes(space)?.scales),
            Scaling::None => Ok(Scales::default()),
            Scaling::Fixed(scales) => Ok(scales),
        }
    }
}
