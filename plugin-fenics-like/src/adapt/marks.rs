//! Which cells may be refined, which are, and which no longer can be.

use super::FrozenRegion;
use crate::assessment::Advice;
use crate::collections::DisjointSets;
use crate::error::Error;
use crate::form::Form;
use crate::space::FunctionSpace;
use fosls_core::marking::{FOLLOWER, FREE, FROZEN, Floor, mark_doerfler, mark_maximum};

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

/// Each cell's state under the floor.
pub(super) struct Mask(Vec<u8>);

impl Mask {
    pub fn new(space: &FunctionSpace, floor: Floor<f64>) -> Result<Self, Error> {
        let states = space.map_cells(|cell| Ok(floor.state(space.diameter(cell))));
        states.map(Self)
    }

    fn estimator(&self, indicators: &[f64], counts: impl Fn(u8) -> bool) -> f64 {
        self.0
            .iter()
            .zip(indicators)
            .fold(
                0.0,
                |sum, (&state, indicator)| if counts(state) { sum + indicator } else { sum },
            )
            .sqrt()
    }

    /// η without the frozen cells.
    pub fn refinable(&self, indicators: &[f64]) -> f64 {
        self.estimator(indicators, |state| state != FROZEN)
    }

    /// Whether η is within the tolerance. The frozen cells count only while they leave the others at
    /// least half of it.
    pub fn meets(&self, tolerance: f64, indicators: &[f64]) -> bool {
        let (refinable, frozen) = (
            self.refinable(indicators),
            self.estimator(indicators, |state| state == FROZEN),
        );
        let counted = if frozen.hypot(0.5 * tolerance) <= tolerance {
            frozen
        } else {
            0.0
        };
        refinable.hypot(counted) <= tolerance
    }

    pub fn mark(
        &self,
        marking: Option<Marking>,
        indicators: &[f64],
        tolerance: f64,
    ) -> Result<Vec<bool>, Error> {
        // Once the free cells are good enough, refining them along with the followers is waste.
        let lead = self.estimator(indicators, |state| state == FREE) <= GOOD_ENOUGH * tolerance;
        let mask: Vec<_> = self
            .0
            .iter()
            .map(|&state| {
                if lead && state == FOLLOWER {
                    FREE
                } else {
                    state
                }
            })
            .collect();
        let mut marked: Vec<_> = mask.iter().map(|&state| state != FROZEN).collect();
        match marking.unwrap_or(BY_ETA) {
            Marking::Maximum(theta) => mark_maximum(indicators, Some(&mask), theta, &mut marked)?,
            Marking::Doerfler(fraction) => {
                mark_doerfler(indicators, Some(&mask), fraction, &mut marked)?
            }
            Marking::Uniform => 0,
        };
        Ok(marked)
    }

    /// Marks by the shares of the estimated error, and wherever a single feature needs it.
    pub fn mark_advised(
        &self,
        marking: Option<Marking>,
        form: &Form,
        advice: &Advice,
    ) -> Result<Vec<bool>, Error> {
        let mut marked = self.mark(marking.or(Some(BY_ERROR)), &advice.shares, f64::INFINITY)?;
        let limited = (0..marked.len()).filter(|&cell| advice.limits[cell] < 1.0);
        let hidden = advice.seeds.iter().filter(|seed| seed.is_hidden);
        for cell in limited.chain(hidden.map(|seed| form.sides[seed.side].cell)) {
            marked[cell] = self.0[cell] != FROZEN;
        }
        Ok(marked)
    }

    pub fn frozen(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&cell| self.0[cell] == FROZEN)
    }

    /// The indicators, with zeros for the frozen cells.
    pub fn without_frozen(&self, indicators: &[f64]) -> Vec<f64> {
        let counted = |(&state, indicator): (&u8, &f64)| indicator * f64::from(state != FROZEN);
        self.0.iter().zip(indicators).map(counted).collect()
    }

    /// The frozen cells, grouped by shared vertices.
    pub fn frozen_regions(&self, space: &FunctionSpace, indicators: &[f64]) -> Vec<FrozenRegion> {
        let mut cells: Vec<_> = self.frozen().collect();
        let mut sets = DisjointSets::new(space.mesh().num_vertices());
        for vertices in cells.iter().map(|&cell| space.vertices(cell)) {
            vertices[1..]
                .iter()
                .for_each(|&vertex| sets.join(vertex, vertices[0]));
        }
        cells.sort_by(|&a, &b| indicators[b].total_cmp(&indicators[a]));
        let total = indicators.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let (mut regions, mut region_of) = (Vec::new(), hashbrown::HashMap::new());
        for cell in cells {
            let vertex = space.vertices(cell)[0];
            let region = *region_of.entry(sets.find(vertex)).or_insert_with(|| {
                regions.push(FrozenRegion {
                    at: space.mesh().vertex(vertex as usize),
                    cells: 0,
                    share: 0.0,
                });
                regions.len() - 1
            });
            regions[region].cells += 1;
            regions[region].share += indicators[cell] / total;
        }
        regions.sort_by(|a, b| b.share.total_cmp(&a.share));
        regions
    }
}
