//! How a run ended, and what that means for its result.

use fosls_plugin::traits::SimplexMesh;
use fosls_plugin::{Ending, Error, ErrorEstimate, Level, Mesh, Outcome, Quantity};

use crate::domain::Domain;
use crate::names::quoted;
use crate::observer::Log;
use crate::output::numbers::{grouped, position, short};
use crate::problem_file::Problem;

const LISTED_REGIONS: usize = 5;

pub struct Status {
    /// The word in the report.
    pub name: &'static str,
    /// Why the run stopped short of its goal, if it did.
    pub shortfall: Option<String>,
}

impl Status {
    /// Or the error that ended the run, if it was no limit.
    pub fn of<'a>(problem: &Problem, ending: &'a Ending) -> Result<Self, &'a Error> {
        let (name, shortfall) = match (ending, &problem.adapt) {
            (Ending::Failed(Error::OutOfMemory), _) => (
                "memory",
                Some("the next level does not fit into memory".into()),
            ),
            (Ending::Failed(error), _) => return Err(error),
            (_, None) => ("solved", None),
            (Ending::Converged, _) => (ending.name(), None),
            (Ending::MaxDofs, Some(adapt)) => {
                let limit = grouped(*adapt.max_dofs);
                let cause = format!("a better mesh would exceed max_dofs = {limit}");
                (ending.name(), Some(cause))
            }
            (Ending::MaxLevels, Some(adapt)) => {
                let cause = format!("max_levels = {} was reached", *adapt.max_levels);
                (ending.name(), Some(cause))
            }
            _ => (ending.name(), Some(ending.to_string())),
        };
        Ok(Self { name, shortfall })
    }
}

/// Says whatever limits the trust that the last level deserves.
pub fn explain(
    status: &Status,
    problem: &Problem,
    domain: &Domain,
    outcome: &Outcome<Mesh>,
    log: &mut Log,
) {
    let last = outcome.levels.last().expect("a run has a level");
    let eta = short(last.estimator, 3);
    let dim = domain.mesh.dim();
    let watches_eta = (problem.adapt.as_ref())
        .is_none_or(|adapt| adapt.accuracy.is_none() || adapt.tolerance.is_some());
    if watches_eta {
        describe_frozen_cells(outcome, last, dim, log);
    }
    if let Some(careful) = outcome.underintegrated {
        log.warn(&format!(
            "the data are under-integrated: η is {eta} with the solver's quadrature, but {} with one \
             that follows their layers and jumps. Refine the mesh, or raise method.source_degree",
            short(careful, 3)
        ));
    }

    let excess = match &outcome.estimate {
        Some(estimate) => excess_error(estimate, domain),
        None => Some(
            "the error could not be estimated, as round-off or lack of memory defeated the second solve"
                .into(),
        ),
    };
    match &problem.adapt {
        Some(adapt) => {
            let Some(cause) = &status.shortfall else {
                return;
            };
            let eta = watches_eta.then(|| match &adapt.tolerance {
                Some(goal) => format!(". η is {eta}, and the tolerance is {}", short(**goal, 6)),
                None => format!(". η is {eta}, and neither accuracy nor tolerance is set"),
            });
            let excess = excess.map(|text| format!(". Do not rely on this result: {text}"));
            let rest: String = eta.into_iter().chain(excess).collect();
            log.warn(&format!("not converged: {cause}{rest}"));
        }
        None => {
            if let Some(text) = excess {
                log.warn(&format!("{text}. Add [adapt] with an accuracy"));
            }
        }
    }
}

/// The error that is too large, if one is, and its cause where that is known.
fn excess_error(estimate: &ErrorEstimate, domain: &Domain) -> Option<String> {
    let (quantity, ratio) = estimate.worst;
    if ratio <= 1.0 {
        return None;
    }
    let place = |point: &[f64; 3]| position(&point[..domain.mesh.dim()]);
    let beside_range = |error: f64| {
        let (error, scale) = (short(error, 2), short(estimate.scale, 3));
        format!("is {error}, while u spans {scale}")
    };
    let excess = format!("is {} times what is allowed", short(ratio, 2));
    let mut text = match quantity {
        Quantity::Probe(index) => format!(
            "the estimated error at the probe {} {}",
            place(&domain.probes[index]),
            beside_range(estimate.probes[index])
        ),
        Quantity::Flux(index) => format!(
            "the estimated error of the fluxes through {} {excess}",
            quoted(&domain.fluxes[index].0)
        ),
        Quantity::Rms => format!(
            "the estimated root mean square error {}",
            beside_range(estimate.rms)
        ),
        _ => format!("the estimated error of {quantity} {excess}"),
    };
    if let Some(at) = &estimate.unresolved_layer {
        text += &format!(
            ". The mesh misses a boundary layer at {}, and an unresolved layer spoils u_h \
             everywhere, not only near it",
            place(at)
        );
    }
    if let Some(at) = &estimate.unseen_data {
        text += &format!(
            ". The data have a feature near {} that the mesh is too coarse for",
            place(at)
        );
    }
    Some(text)
}

fn describe_frozen_cells(outcome: &Outcome<Mesh>, last: &Level, dim: usize, log: &mut Log) {
    if outcome.frozen.is_empty() {
        return;
    }
    let regions = outcome.frozen.iter().take(LISTED_REGIONS).map(|region| {
        let (cells, place) = (grouped(region.cells), position(&region.at[..dim]));
        format!(
            "{cells} at {place} with {} % of η²",
            short(100.0 * region.share, 2)
        )
    });
    let mut regions: Vec<_> = regions.collect();
    if let more @ 1.. = outcome.frozen.len() - regions.len() {
        regions.push(format!("some in {} more places", grouped(more)));
    }
    log.warn(&format!(
        "some cells are too small to refine, as happens at a jump in boundary data or a singular \
         corner: {}. Without them η is {}",
        regions.join(", "),
        short(last.refinable_estimator, 3)
    ));
}
