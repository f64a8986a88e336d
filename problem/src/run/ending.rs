//! How a run ended, and what that means for its result.

use fosls_plugin::traits::SimplexMesh;
use fosls_plugin::{Ending, Error, ErrorEstimate, Level, Mesh, Outcome, Quantity};

use crate::domain::Domain;
use crate::names::quoted;
use crate::observer::Log;
use crate::output::numbers::{grouped, position, short};
use crate::problem_file::{Adapt, Problem};

const LISTED_REGIONS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Solved,
    Converged,
    MaxDofs,
    MaxLevels,
    Floor,
    RoundOff,
    Memory,
    Interrupted,
}

impl Status {
    /// Or the error that ended the run, if it was no limit.
    pub fn of<'a>(problem: &Problem, ending: &'a Ending) -> Result<Self, &'a Error> {
        Ok(match ending {
            Ending::Failed(Error::OutOfMemory) => Self::Memory,
            Ending::Failed(error) => return Err(error),
            _ if problem.adapt.is_none() => Self::Solved,
            Ending::Converged => Self::Converged,
            Ending::MaxDofs => Self::MaxDofs,
            Ending::MaxLevels => Self::MaxLevels,
            Ending::Floor => Self::Floor,
            Ending::RoundOff => Self::RoundOff,
            _ => Self::Interrupted,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::Converged => "converged",
            Self::MaxDofs => "max_dofs",
            Self::MaxLevels => "max_levels",
            Self::Floor => "floor",
            Self::RoundOff => "round_off",
            Self::Memory => "memory",
            Self::Interrupted => "interrupted",
        }
    }

    /// Why the run stopped short of its goal, if it did.
    fn cause(self, adapt: &Adapt) -> Option<String> {
        Some(match self {
            Self::Solved | Self::Converged => return None,
            Self::MaxDofs => format!(
                "a better mesh would exceed max_dofs = {}",
                grouped(*adapt.max_dofs)
            ),
            Self::MaxLevels => format!("max_levels = {} was reached", *adapt.max_levels),
            Self::Floor => "the error sits in cells that are too small to refine".into(),
            Self::RoundOff => "round-off, not the mesh, now limits the accuracy".into(),
            Self::Memory => "the next level does not fit into memory".into(),
            Self::Interrupted => "the run was interrupted".into(),
        })
    }
}

/// Says whatever limits the trust that the last level deserves.
pub fn explain(
    status: Status,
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

    let doubts = match &outcome.estimate {
        Some(estimate) => doubts(estimate, domain),
        None => Some(
            "the error could not be estimated, as round-off or lack of memory defeated the second solve"
                .into(),
        ),
    };
    match &problem.adapt {
        Some(adapt) => {
            let Some(cause) = status.cause(adapt) else {
                return;
            };
            let eta = watches_eta.then(|| match &adapt.tolerance {
                Some(goal) => format!(". η is {eta}, and the tolerance is {}", short(**goal, 6)),
                None => format!(". η is {eta}, and neither accuracy nor tolerance is set"),
            });
            let doubts = doubts.map(|doubts| format!(". Do not rely on this result: {doubts}"));
            let rest: String = eta.into_iter().chain(doubts).collect();
            log.warn(&format!("not converged: {cause}{rest}"));
        }
        None => {
            if let Some(doubts) = doubts {
                log.warn(&format!("{doubts}. Add [adapt] with an accuracy"));
            }
        }
    }
}

/// The error that is too large, if one is, and its cause where that is known.
fn doubts(estimate: &ErrorEstimate, domain: &Domain) -> Option<String> {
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
        Quantity::WallValues => format!("the estimated error of u on a wall {excess}"),
        _ => format!(
            "the estimated root mean square error {}",
            beside_range(estimate.rms)
        ),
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
