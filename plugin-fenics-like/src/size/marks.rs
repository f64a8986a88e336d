//! The cells to bisect.

use crate::error::Error;
use crate::estimate::{Estimate, Indicators, Places};
use fosls_core::marking::{FOLLOWER, FREE, FROZEN, mark_doerfler, mark_maximum};

/// The paper's marking.
const BY_ETA: Marking = Marking::Maximum(0.6);
/// The estimated error is spread more evenly than η. Less would take many levels, and more would
/// refine cells that need not be.
const BY_ERROR: Marking = Marking::Doerfler(0.6);
/// The free cells are good enough at this share of the tolerance, which leaves half its square.
const GOOD_ENOUGH: f64 = 0.7;

/// How cells are chosen for refinement.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Marking {
    /// Those with η_K ≥ θ max η_K, for this θ. The paper takes 0.6.
    Maximum(f64),
    /// The fewest that hold this fraction of η².
    Doerfler(f64),
    /// All.
    Uniform,
}

pub(super) fn by_eta(eta: &Indicators, marking: Option<Marking>) -> Result<Vec<bool>, Error> {
    // Once the free cells are good enough, refining them along with the followers is waste.
    let followers_lead = eta.norm(|state| state == FREE) <= GOOD_ENOUGH * eta.tolerance;
    mark(
        marking.unwrap_or(BY_ETA),
        &eta.squares,
        &eta.states,
        followers_lead,
    )
}

/// By the shares of the estimated error, and wherever a single feature needs it.
pub(super) fn by_error(
    estimate: &Estimate,
    limits: &[f64],
    marking: Option<Marking>,
) -> Result<Vec<bool>, Error> {
    let (states, marking) = (&estimate.indicators.states, marking.unwrap_or(BY_ERROR));
    let mut marked = mark(marking, &estimate.shares(), states, true)?;
    let layers = (estimate.contributions.iter()).filter_map(|part| match part.places {
        Places::Facet(cell, _) if part.is_thin_layer() => Some(cell),
        _ => None,
    });
    for cell in layers.chain((0..limits.len()).filter(|&cell| limits[cell] < 1.0)) {
        marked[cell] = states[cell] != FROZEN;
    }
    Ok(marked)
}

fn mark(marking: Marking, squares: &[f64], states: &[u8], lead: bool) -> Result<Vec<bool>, Error> {
    let promote = |&state| {
        if lead && state == FOLLOWER {
            FREE
        } else {
            state
        }
    };
    let mask: Vec<_> = states.iter().map(promote).collect();
    let mut marked: Vec<_> = mask.iter().map(|&state| state != FROZEN).collect();
    match marking {
        Marking::Maximum(theta) => mark_maximum(squares, Some(&mask), theta, &mut marked)?,
        Marking::Doerfler(fraction) => mark_doerfler(squares, Some(&mask), fraction, &mut marked)?,
        Marking::Uniform => 0,
    };
    Ok(marked)
}
