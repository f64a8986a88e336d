//! The length and speed that make a problem dimensionless.

use crate::data::Data;
use crate::error::Error;
use crate::problem::{Problem, Scaling};
use crate::space::{FunctionSpace, points_of};
use crate::vector::largest_norm;
use fosls_core::{Rule, Scales};

/// A problem's own sizes, whether or not the functional uses them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    pub scales: Scales<f64>,
    /// ε times the least K.
    pub diffusion: f64,
}

impl Sizes {
    /// The length over the width of the thinnest layer that flow or reaction could make.
    pub fn peclet(&self) -> f64 {
        self.scales.speed * self.scales.length / self.diffusion
    }

    pub fn new(problem: &Problem, space: &FunctionSpace) -> Result<Self, Error> {
        let dim = space.dim();
        problem.check_components(dim)?;
        let (rule, _) = points_of(Rule::new(dim, 2)?);
        let parts = space.map_chunks(|cells| {
            let points = space.physical_points(cells.clone(), &rule);
            let data = Data::operator(problem, &space.site(cells), &points)?;
            Ok((
                largest_norm(data.beta.as_slice(), dim),
                largest_norm(data.c.as_slice(), 1),
                (0..points.len())
                    .map(|q| data.mean_diffusivity(q, dim))
                    .fold(f64::MAX, f64::min),
            ))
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

/// The scales of the functional.
pub(crate) fn of_functional(
    problem: &Problem,
    sizes: impl FnOnce() -> Result<Sizes, Error>,
) -> Result<Scales<f64>, Error> {
    match problem.scaling {
        Scaling::Auto => Ok(sizes()?.scales),
        Scaling::None => Ok(Scales::default()),
        Scaling::Fixed(scales) => Ok(scales),
    }
}
