//! Indicators and true errors.

mod cubature;
mod densities;

use crate::error::{Datum, Error, require};
use crate::traits::sample;
use crate::{Form, Function};
use cubature::integrate;
use densities::Density;
use fosls_core::{BoundaryTerm, Trace};

/// Errors below this share of the largest |u_h| are round-off, and not worth integrating accurately.
const NOISE: f64 = 1e-10;

/// The norms of the true error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    /// ‖u − u_h‖.
    pub l2: f64,
    /// The paper's triple norm of (σ − σ_h, u − u_h), scaled like the functional.
    pub energy: f64,
}

/// η_K² of each cell, with its facet terms. Their sum is the functional.
pub fn indicators(form: &Form, solution: &Function) -> Result<Vec<f64>, Error> {
    check_space(form, solution)?;
    squared_indicators(form, solution.values())
}

/// The errors against the problem's [exact solution](crate::Problem::with_exact). The quadrature
/// follows layers that the mesh does not resolve, and is accurate to about 1 %.
pub fn errornorm(form: &Form, solution: &Function) -> Result<Errors, Error> {
    check_space(form, solution)?;
    let exact = form
        .problem
        .exact
        .as_deref()
        .ok_or(Error::Invalid("the problem has no exact solution"))?;
    let (space, noise) = (form.function_space(), squared_noise(solution));
    let measure = (0..space.num_cells())
        .map(|cell| Ok(space.simplex(cell)?.measure()))
        .sum::<Result<f64, Error>>()?;
    let cells = integrate(
        space,
        &Density {
            form,
            solution,
            exact: Some(exact),
        },
        [noise * measure, noise],
    )?;
    let penalties = space.map_chunks(|cells| {
        let mut sum = 0.0;
        for term in form.terms(cells).iter().filter(|term| term.alpha.is_none()) {
            let facet = form.facet(term)?;
            let values = sample(
                exact,
                Datum::Exact,
                &facet.points().collect::<Vec<_>>(),
                [0.0; 3],
            )?;
            let u: Vec<_> = values.into_iter().step_by(exact.components()).collect();
            let penalty = BoundaryTerm::Penalty {
                functional: form.problem.functional,
                g: Trace::AtPoints(&u),
            };
            sum += facet.indicator(
                &form.parameters(),
                &penalty,
                &space.gather(term.cell..term.cell + 1, solution.values()),
            )?;
        }
        Ok(sum)
    })?;
    let [l2, energy] = [0, 1].map(|i| cells.iter().map(|cell| cell[i]).sum::<f64>());
    Ok(Errors {
        l2: l2.sqrt(),
        energy: (energy + penalties.iter().sum::<f64>()).sqrt(),
    })
}

pub(crate) fn squared_indicators(form: &Form, x: &[f64]) -> Result<Vec<f64>, Error> {
    with_facet_terms(form, x, |cells| form.cell_indicators(cells, x))
}

/// The indicators with a quadrature that follows layers and jumps of the data. `None` if the data
/// are constant, so that the ordinary ones are exact.
pub(crate) fn careful_indicators(
    form: &Form,
    solution: &Function,
) -> Result<Option<Vec<f64>>, Error> {
    let problem = &form.problem;
    if [&problem.beta, &problem.c, &problem.f]
        .iter()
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
    )?;
    with_facet_terms(form, solution.values(), |cells| {
        Ok(integrals[cells].iter().map(|pair| pair[0]).collect())
    })
    .map(Some)
}

fn with_facet_terms(
    form: &Form,
    x: &[f64],
    of_cells: impl Fn(std::ops::Range<usize>) -> Result<Vec<f64>, Error> + Sync,
) -> Result<Vec<f64>, Error> {
    let space = form.function_space();
    let chunks = space.map_chunks(|cells| {
        let mut indicators = of_cells(cells.clone())?;
        for term in form.terms(cells.clone()) {
            let (boundary_term, x) = (
                term.term(form.problem.functional, true),
                space.gather(term.cell..term.cell + 1, x),
            );
            indicators[term.cell - cells.start] +=
                form.facet(term)?
                    .indicator(&form.parameters(), &boundary_term, &x)?;
        }
        Ok(indicators)
    })?;
    Ok(chunks.concat())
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
