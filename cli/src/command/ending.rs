//! How a run ended, and what that means for its result.

use fosls_plugin::traits::SimplexMesh;
use fosls_plugin::{Ending, Error, Level, Mesh, Outcome};

use super::checks::could_hide_a_layer;
use super::domain::Domain;
use super::log::Log;
use crate::output::numbers::{grouped, position, short};
use crate::problem_file::{Adapt, Problem};

const UNRESOLVED: &str = "An unresolved layer spoils u_h everywhere, not only near the layer";
/// A single solve is in doubt if η exceeds this share of the range of u_h.
const LARGE_ESTIMATOR: f64 = 0.25;
/// η below this share of the largest |u_h| is no cause for a warning.
const NEGLIGIBLE_ESTIMATOR: f64 = 1e-6;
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

    pub fn exit_status(self) -> u8 {
        match self {
            Self::Solved | Self::Converged => 0,
            _ => 3,
        }
    }

    /// Why the run stopped short of its tolerance, if it did.
    fn cause(self, adapt: &Adapt) -> Option<String> {
        Some(match self {
            Self::Solved | Self::Converged => return None,
            Self::MaxDofs => format!(
                "the next mesh exceeds max_dofs = {}",
                grouped(*adapt.max_dofs)
            ),
            Self::MaxLevels => format!("max_levels = {} was reached", *adapt.max_levels),
            Self::Floor => "the error sits in cells that are too small to refine".into(),
            Self::RoundOff => "round-off, not the mesh, now limits η".into(),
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
    let [low, high] = outcome.solution.nodal_range();
    let negligible = last.estimator <= NEGLIGIBLE_ESTIMATOR * low.abs().max(high.abs());
    describe_frozen_cells(outcome, last, domain.mesh.dim(), log);
    if let Some(careful) = outcome.underintegrated {
        log.warn(&format!(
            "the data are under-integrated: η is {eta} with the solver's quadrature, but {} with one \
             that follows their layers and jumps. Refine the mesh, or raise method.source_degree",
            short(careful, 3)
        ));
    }

    if let Some(adapt) = &problem.adapt {
        let Some(cause) = status.cause(adapt) else {
            return;
        };
        let goal = match &adapt.tolerance {
            Some(tolerance) => format!("the tolerance is {}", short(tolerance.value, 6)),
            None => "no tolerance is set".into(),
        };
        let mut text = format!("not converged: {cause}. η is {eta}, and {goal}");
        if !negligible || outcome.underintegrated.is_some() {
            text += &format!(". {UNRESOLVED}, so do not rely on this result");
        }
        log.warn(&text);
    } else if !negligible {
        if matches!(outcome.ending, Ending::RoundOff) {
            log.warn("round-off, not the mesh, limits η");
        } else if last.estimator > LARGE_ESTIMATOR * (high - low)
            && could_hide_a_layer(problem, domain, &outcome.mesh)
        {
            log.warn(&format!(
                "η is {eta} while u_h spans {}, so this mesh may miss a layer. {UNRESOLVED}. Add \
                 [adapt] with a tolerance",
                short(high - low, 3)
            ));
        }
    }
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
