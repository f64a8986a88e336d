//! Indicators and true errors.

mod cubature;
mod densities;

use crate::coefficient::sample;
use crate::error::{Datum, Error, require};
use crate::form::{Form, Residual};
use crate::function::Function;
use cubature::integrate;
use densities::Density;
use fosls_core::{BoundaryTerm, Trace};

/// Errors below this share of the largest |u_h| are round-off, and not worth integrating accurately.
const NOISE: f64 = 1e-10;

/// The points that an integral may spend on unresolved layers: about a second of work. Hundreds of
/// such cells in 2D, or tens in 3D, use it up.
pub(crate) const FULL_BUDGET: f64 = 3e6;

/// The norms of the true error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrueErrors {
    /// ‖u − u_h‖.
    pub l2: f64,
    /// The paper's triple norm of (σ − σ_h, u − u_h), scaled like the functional.
    pub triple: f64,
    /// The same.
    #[deprecated(note = "use `triple`, as fosls-core does")]
    pub energy: f64,
}

/// The norms of the true error.
#[deprecated(note = "use `TrueErrors`")]
pub type Errors = TrueErrors;

/// η_K² of each cell, with its facet terms. Their sum is the functional.
pub fn indicators(form: &Form, solution: &Function) -> Result<Vec<f64>, Error> {
    check_space(form, solution)?;
    form.indicators(solution.values())
}

/// The errors against the problem's [exact solution](crate::Problem::with_exact). The quadrature
/// follows layers that the mesh does not resolve, and is accurate to about 1 %.
pub fn errornorm(form: &Form, solution: &Function) -> Result<TrueErrors, Error> {
    check_space(form, solution)?;
    true_errors(form, solution, FULL_BUDGET)
}

/// The same with about `budget` points for the layers that the mesh does not resolve.
pub(crate) fn true_errors(
    form: &Form,
    solution: &Function,
    budget: f64,
) -> Result<TrueErrors, Error> {
    let exact = form
        .problem
        .exact
        .as_deref()
        .ok_or(Error::Invalid("the problem has no exact solution"))?;
    let (space, noise) = (form.function_space(), squared_noise(solution));
    let measure = space.length()?.powi(space.dim() as i32);
    let cells = integrate(
        space,
        &Density {
            form,
            solution,
            exact: Some(exact),
        },
        [noise * measure, noise],
        budget,
    )?;
    let mut penalties = 0.0;
    for term in form.terms(0..space.num_cells()) {
        let Residual::Penalty { functional, .. } = term.residual else {
            continue;
        };
        let (bound, cell) = (form.bind(term)?, term.cell..term.cell + 1);
        let points: Vec<_> = bound.facet.points().collect();
        let values = sample(exact, Datum::Exact, &space.site(cell.clone()), &points)?;
        let u: Vec<_> = values.into_iter().step_by(exact.components()).collect();
        let g = Trace::AtPoints(&u);
        let x = space.gather(cell, solution.values());
        let penalty = BoundaryTerm::Penalty { functional, g };
        penalties += bound.facet.indicator(&bound.equation, &penalty, &x)?;
    }
    let [l2, triple] = [0, 1].map(|i| cells.iter().map(|cell| cell[i]).sum::<f64>());
    let triple = (triple + penalties).sqrt();
    #[allow(deprecated, reason = "the old name holds the same value")]
    Ok(TrueErrors {
        l2: l2.sqrt(),
        triple,
        energy: triple,
    })
}

/// The indicators with a quadrature that follows layers and jumps of the data. `None` if the data
/// are constant, so that the ordinary ones are exact.
pub(crate) fn careful_indicators(
    form: &Form,
    solution: &Function,
) -> Result<Option<Vec<f64>>, Error> {
    let problem = &form.problem;
    if [problem.beta(), problem.c(), problem.f()]
        .into_iter()
        .chain(problem.diffusivity())
        .all(|datum| datum.is_constant())
    {
        return Ok(None);
    }
    let density = Density {
        form,
        solution,
        exact: None,
    };
    let integrals = integrate(
        form.function_space(),
        &density,
        [squared_noise(solution), 0.0],
        f64::INFINITY,
    )?;
    let own = integrals.iter().map(|pair| pair[0]).collect();
    form.with_facet_terms(own, solution.values()).map(Some)
}

/// The square of the size of round-off in u_h.
pub(crate) fn squared_noise(solution: &Function) -> f64 {
    let [low, high] = solution.nodal_range();
    (NOISE * low.abs().max(high.abs())).powi(2)
}

fn check_space(form: &Form, solution: &Function) -> Result<(), Error> {
    let (own, other) = (form.function_space(), solution.function_space());
    require(
        own.element() == other.element()
            && own.num_dofs() == other.num_dofs()
            && own.num_cells() == other.num_cells(),
        "the function belongs to another space",
    )
}
