//! A form's own norms: its indicators, and the errors against an exact solution.

mod densities;

use crate::coefficient::sample;
use crate::cubature::integrate;
use crate::error::{Datum, Error};
use crate::form::{Form, Residual};
use crate::function::Function;
use crate::solver::Minimum;
use densities::Density;
use fosls_core::{BoundaryTerm, Trace};

/// Errors below this share of the largest |u_h| are round-off, and not worth integrating accurately.
const NOISE: f64 = 1e-10;
/// The ordinary rule has missed something if the careful one finds this factor more. Nearer to 1, the
/// error of the careful rule itself would raise the alarm.
const MISSED: f64 = 1.1;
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
    form.require_own(solution)?;
    form.indicators(solution.values())
}

/// The errors against the problem's [exact solution](crate::Problem::with_exact). The quadrature
/// follows layers that the mesh does not resolve, and is accurate to about 1 %.
pub fn errornorm(form: &Form, solution: &Function) -> Result<TrueErrors, Error> {
    form.require_own(solution)?;
    true_errors(form, solution, FULL_BUDGET)
}

/// The same with about `budget` points for the layers that the mesh does not resolve.
pub(crate) fn true_errors(
    form: &Form,
    solution: &Function,
    budget: f64,
) -> Result<TrueErrors, Error> {
    let exact = form.problem.exact.as_deref();
    let exact = exact.ok_or(Error::Invalid("the problem has no exact solution"))?;
    let (space, noise) = (form.function_space(), squared_noise(solution));
    let measure = space.length()?.powi(space.dim() as i32);
    let density = Density {
        form,
        solution,
        exact: Some(exact),
    };
    let cells = integrate(space, &density, [noise * measure, noise], budget)?;
    let mut penalties = 0.0;
    for term in form.terms(0..space.num_cells()) {
        let Residual::Penalty { functional, .. } = term.residual else {
            continue;
        };
        let ((facet, equation), cell) = (form.bind(term)?, term.cell..term.cell + 1);
        let points: Vec<_> = facet.points().collect();
        let values = sample(exact, Datum::Exact, &space.site(cell.clone()), &points)?;
        let u: Vec<_> = values.into_iter().step_by(exact.components()).collect();
        let g = Trace::AtPoints(&u);
        let x = space.gather(cell, solution.values());
        let penalty = BoundaryTerm::Penalty { functional, g };
        penalties += facet.indicator(&equation, &penalty, &x)?;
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

/// The indicators with a quadrature that follows layers and jumps of the data, and whether it finds
/// markedly more than the ordinary one. `None` if the data are constant, so that the two agree.
pub(crate) fn careful_indicators(
    form: &Form,
    minimum: &Minimum,
) -> Result<Option<(Vec<f64>, bool)>, Error> {
    if form.problem.variable_data().is_empty() {
        return Ok(None);
    }
    let (solution, noise) = (&minimum.solution, squared_noise(&minimum.solution));
    let density = Density {
        form,
        solution,
        exact: None,
    };
    let integrals = integrate(form.function_space(), &density, [noise, 0.0], f64::INFINITY)?;
    let own = integrals.iter().map(|pair| pair[0]).collect();
    let careful = form.with_facet_terms(own, solution.values())?;
    let is_more = estimator(&careful) > MISSED * estimator(&minimum.indicators) + noise.sqrt();
    Ok(Some((careful, is_more)))
}

/// η, from η_K².
pub(crate) fn estimator(indicators: &[f64]) -> f64 {
    indicators.iter().sum::<f64>().sqrt()
}

/// The square of the size of round-off in u_h.
fn squared_noise(solution: &Function) -> f64 {
    let [low, high] = solution.nodal_range();
    (NOISE * low.abs().max(high.abs())).powi(2)
}
