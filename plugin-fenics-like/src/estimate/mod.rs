//! ESTIMATE: the true error of any function on a mesh, and what contributes to it.
//!
//! A [`reference`] solution u* of higher degree gives u* − u_h. What the mesh hides from both solutions
//! is [added](hidden), and [carried downstream](upstream) to the probes.

mod analytic;
mod assessment;
mod attribution;
mod contribution;
mod fluxes;
mod goals;
mod hidden;
mod indicators;
mod norms;
mod reference;
mod report;
mod upstream;
mod wall_layer;

pub use contribution::{Cause, Contribution, Places, Remedy};
pub use goals::Goals;
pub use indicators::Approximation;
pub(crate) use indicators::Indicators;
pub use report::{ErrorEstimate, Flux, Quantity};

use crate::control::Summary;
use crate::cubature::Effort;
use crate::debug::debug_as;
use crate::error::Error;
use crate::problem::Problem;
use assessment::Assessment;
use fosls_core::metric::target_for_error;

/// The share of the allowed error that the next mesh aims at. At 1 it often just misses and needs one
/// more level. Much lower wastes cells, since errors fall faster than predicted.
const AIM: f64 = 0.9;

/// The errors of a function, and where they come from. It holds no matrix and no factor.
#[derive(Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// The errors in u.
    pub errors: ErrorEstimate,
    /// u_h at each probe.
    pub probes: Vec<f64>,
    /// Each flux, with its errors.
    pub fluxes: Vec<Flux>,
    /// The global [balance](crate::Outcome::balance).
    pub balance: f64,
    /// What the next mesh is [sized](crate::request) by.
    pub contributions: Vec<Contribution>,
    /// What a [`Controller`](crate::Controller) decides on.
    pub summary: Summary,
    pub(crate) indicators: Indicators,
    /// In each cell, the width of the thinnest layer that the flow and the reaction could make.
    pub(crate) thinnest: Vec<f64>,
    /// The error in u that is allowed.
    pub(crate) allowed: f64,
}

debug_as!(Estimate, "Estimate", |estimate| { errors: estimate.errors, summary: estimate.summary });

/// Estimates how far `u` is from the solution of the problem, whoever computed it. Any analytic
/// layers of `u` must come from a form of this problem.
///
/// Fails with [`Error::Factorization`] if round-off defeats the reference solution. A probe outside
/// the mesh takes the nearest point however far that is, so [check](Goals::check) the goals once.
pub fn estimate(
    problem: &Problem,
    u: &dyn Approximation,
    goals: &Goals,
    effort: Effort,
) -> Result<Estimate, Error> {
    let space = u.function().function_space();
    goals.check_values(problem, space)?;
    let mut problem = problem.clone();
    problem.sizes = Some(problem.sizes(space)?);
    let indicators = Indicators::new(&problem, u, goals)?;
    let assessment = Assessment::new(&problem, u.function(), goals, effort)?;
    let mut contributions = assessment.contributions(u.indicators())?;
    let cells = space.num_cells();
    let roughness = assessment.roughness(&contribution::shares(&contributions, cells));
    contributions.extend(indicators.contributions());

    let shares = contribution::shares(&contributions, cells);
    let target = target_for_error(space.dim(), assessment.errors.rate(), &shares, AIM.sqrt());
    let system = &assessment.reference.system;
    let thinnest = (0..cells).map(|cell| system.summary(cell).thinnest_layer());
    Ok(Estimate {
        summary: Summary {
            effort: Some(effort),
            error: Some(assessment.errors.worst.1),
            has_rough_data: system.has_rough_data,
            overshoots: assessment.overshoots,
            has_thin_layer: contributions.iter().any(Contribution::is_thin_layer),
            total_share: shares.iter().sum(),
            // The target overflows if there is next to no error.
            needed_cells: target.map_or(0.0, |target| AIM / target),
            roughness,
            ..indicators.summary
        },
        thinnest: thinnest.collect(),
        probes: assessment.probes.iter().map(|probe| probe.value).collect(),
        errors: assessment.errors,
        fluxes: assessment.fluxes,
        balance: assessment.balance,
        allowed: assessment.allowed,
        contributions,
        indicators,
    })
}

impl Estimate {
    /// For each cell, the sum of the contributions that are to be [evened out](Remedy::Equidistribute).
    pub fn shares(&self) -> Vec<f64> {
        contribution::shares(&self.contributions, self.errors.space.num_cells())
    }
}
