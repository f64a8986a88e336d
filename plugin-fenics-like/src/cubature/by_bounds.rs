//! A rule that follows the features of data between ordinary sample points.
//!
//! The error of a box is its measure times the spread of the datum's
//! [bounds](crate::traits::Coefficient::enclose). A datum without bounds gets boxes of equal size.

use super::{Ranges, Samples, collapse, halves, subdivide};
use crate::coefficient::{Coefficient, Site};
use crate::error::Error;
use crate::parallel::map_in_order;
use crate::simplex_mesh::Point;
use crate::space::{affine_map, points_of};
use crate::vector::norm;
use fosls_core::Rule;
use fosls_core::point::difference;
use std::sync::OnceLock;

/// The degree of the Gauss rule along each axis of a box, by the dimension. It need only integrate
/// what the ordinary rule has missed.
const BOX_DEGREES: [usize; 4] = [0, 13, 9, 7];
/// No box is halved below this share of its cell, where positions are round-off.
const NARROWEST: f64 = 1e-14;
/// Stands for an unbounded spread, so that boxes can still be compared by their size.
const HUGE: f64 = 1e150;
/// Axes whose halves have errors within this factor are equally good, and the longest is halved. At 1
/// round-off would choose, and much higher a layer would be cut along itself too.
const TIE: f64 = 1.05;
/// The most halvings in one cell for one datum: enough to close in on a few points to round-off.
const MOST_HALVINGS: usize = 600;

/// How hard an estimate searches the data for features that are too narrow for the mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// On the way. It costs about as much as a solve on a few hundred cells.
    Routine,
    /// Before a result is believed.
    Thorough,
}

impl Effort {
    /// The budget of each region that an ordinary rule may not do for. Together they have this measure.
    pub(crate) fn budgets<'a>(
        self,
        count: usize,
        measure: f64,
        region: impl Fn(usize) -> Result<Region<'a>, Error> + Sync,
    ) -> Result<Vec<Option<Budget>>, Error> {
        // The halvings of the whole mesh, the least of one region, and the boxes for data without bounds.
        let (halvings, least, boxes) = match self {
            Self::Routine => (400, 1, 256.0),
            Self::Thorough => (6000, 4, 16384.0),
        };
        let is_rough = |index| region(index).map(|region| region.is_rough(measure / boxes));
        let rough = map_in_order(count, is_rough)?;
        let count = rough.iter().filter(|&&is_rough| is_rough).count();
        let budget = Budget {
            halvings: (halvings / count.max(1)).clamp(least, MOST_HALVINGS),
            blind_measure: measure / boxes,
        };
        Ok(rough.iter().map(|rough| rough.then_some(budget)).collect())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Budget {
    halvings: usize,
    /// The largest box for a datum without bounds.
    blind_measure: f64,
}

#[derive(Clone, Copy)]
struct Piece {
    ranges: Ranges,
    /// The spread times the box's share of the region, or zero if it needs no halving.
    error: f64,
    /// Whether the datum has no bounds there. The error is then the share alone.
    is_blind: bool,
    /// The axis along which it was halved, if that left one half without an error.
    cleared: Option<usize>,
}

/// A cell or facet, and the data that matter on it.
pub(crate) struct Region<'a> {
    pub corners: Vec<Point>,
    pub measure: f64,
    pub site: Site<'a>,
    pub data: Vec<&'a dyn Coefficient>,
}

impl Region<'_> {
    fn dim(&self) -> usize {
        self.corners.len() - 1
    }

    pub fn points(&self, places: &[[f64; 4]]) -> Vec<Point> {
        places.iter().map(affine_map(&self.corners)).collect()
    }

    fn is_rough(&self, blind_measure: f64) -> bool {
        let mut variable = self.data.iter().filter(|datum| !datum.is_constant());
        variable.any(|datum| match datum.enclose(&self.site, &self.corners) {
            Some(bounds) => !bounds.smooth && bounds.spread > 0.0,
            None => self.measure > blind_measure,
        })
    }

    /// Bit i of a corner's number picks the end of axis i.
    fn hull(&self, ranges: &Ranges) -> [Point; 8] {
        let (mut hull, position) = ([[0.0; 3]; 8], affine_map(&self.corners));
        for (corner, point) in hull[..1 << self.dim()].iter_mut().enumerate() {
            *point = position(&collapse([0, 1, 2].map(|i| ranges[i][corner >> i & 1])));
        }
        hull
    }

    fn piece(&self, datum: &dyn Coefficient, ranges: Ranges, budget: Budget) -> Piece {
        let part = |axis: usize| ranges[axis].map(|t| (1.0 - t).powi(axis as i32 + 1));
        let share: f64 = (0..self.dim()).map(|a| part(a)[0] - part(a)[1]).product();
        let bounds = datum.enclose(&self.site, &self.hull(&ranges)[..1 << self.dim()]);
        let error = match bounds {
            Some(bounds) if !bounds.smooth => bounds.spread.min(HUGE) * share,
            None if share * self.measure > budget.blind_measure => share,
            _ => 0.0,
        };
        Piece {
            ranges,
            error,
            is_blind: bounds.is_none() && error > 0.0,
            cleared: None,
        }
    }

    /// The halves along the axis that leaves the least error. An axis that has cleared half of a box,
    /// as the one across a layer does, is kept while it goes on doing so.
    fn halve(&self, datum: &dyn Coefficient, piece: &Piece, budget: Budget) -> Option<[Piece; 2]> {
        let (ranges, hull) = (&piece.ranges, self.hull(&piece.ranges));
        let extent = |axis: usize| norm(&difference(hull[1 << axis], hull[0]));
        let is_wide = |&axis: &usize| ranges[axis][1] - ranges[axis][0] > NARROWEST;
        let mut axes: Vec<_> = (0..self.dim()).filter(is_wide).collect();
        axes.sort_by(|&a, &b| extent(b).total_cmp(&extent(a)));
        let split = |axis: usize| {
            let halves = halves(ranges, axis).map(|half| self.piece(datum, half, budget));
            let cleared = halves.iter().any(|half| half.error == 0.0).then_some(axis);
            halves.map(|half| Piece { cleared, ..half })
        };
        let again = piece.cleared.filter(|axis| axes.contains(axis)).map(split);
        if again.is_some_and(|halves| halves[0].cleared.is_some()) {
            return again;
        }
        let along = |axis| match again {
            Some(halves) if piece.cleared == Some(axis) => halves,
            _ => split(axis),
        };
        let sum = |halves: &[Piece; 2]| halves[0].error + halves[1].error;
        let better = |a, b| if TIE * sum(&b) < sum(&a) { b } else { a };
        axes.into_iter().map(along).reduce(better)
    }

    /// A rule that follows the data.
    pub fn samples(&self, budget: Budget) -> Result<Samples, Error> {
        static LINES: [OnceLock<Vec<(f64, f64)>>; 4] = [const { OnceLock::new() }; 4];
        let (dim, rule) = (self.dim(), Rule::new(1, BOX_DEGREES[self.dim()])?);
        let line = LINES[dim].get_or_init(|| {
            let (places, weights) = points_of(rule);
            places.iter().map(|place| place[1]).zip(weights).collect()
        });
        let mut boxes = vec![[[0.0; 2]; 3]];
        boxes[0][..dim].fill([0.0, 1.0]);
        for &datum in self.data.iter().filter(|datum| !datum.is_constant()) {
            let pieces = Vec::from_iter(boxes.iter().map(|&own| self.piece(datum, own, budget)));
            let limit = match pieces.iter().any(|piece| piece.is_blind) {
                true => usize::MAX,
                false => budget.halvings,
            };
            let halve = |piece: &Piece| match piece.error > 0.0 {
                true => Ok(self.halve(datum, piece, budget)),
                false => Ok(None),
            };
            let pieces = subdivide(pieces, limit, |piece| piece.error, halve)?;
            boxes = pieces.iter().map(|piece| piece.ranges).collect();
        }
        Ok(Samples::product(dim, line, &boxes))
    }
}
