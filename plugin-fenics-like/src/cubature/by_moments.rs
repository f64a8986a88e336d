//! Integrals over cells whose integrand may have layers far thinner than the cell.
//!
//! Products of Lobatto rules reach the faces of a box, so they notice a layer there however thin it
//! is. The error of a box comes from the highest Legendre moments along each axis.

use super::{Ranges, Samples, halves, subdivide};
use crate::error::Error;
use crate::space::FunctionSpace;
use crate::vector::{axpy, extremes, finite_or_zero};

/// The relative accuracy that is aimed at for each cell, or for its share of the total.
const TOLERANCE: f64 = 0.01;
/// The most boxes of one cell. Fewer miss thin layers, and more are wasted on oblique jumps.
const MAX_BOXES: usize = 160;
/// With fewer, the weight of the points on a face overstates a layer there, and the open rule is better.
const LEAST_BOXES: usize = 4;
/// The outermost nodes stay this far inside, where data that are singular on the boundary are finite.
const INSET: f64 = 1e-10;

/// Two non-negative functions that are integrated together.
pub(crate) type Pair = [f64; 2];

/// The functions to integrate.
pub(crate) trait Integrand: Sync {
    /// What is computed once for each cell.
    type Cell;

    fn prepare(&self, cell: usize) -> Result<Self::Cell, Error>;

    /// The integrals over consecutive cells by an ordinary interior rule.
    fn ordinary(&self, cells: &[Self::Cell]) -> Result<Vec<Pair>, Error>;

    /// The values, times the cell's measure, at barycentric points of consecutive cells, as
    /// `[cell][point]`. If `strict`, the data must be finite; otherwise the values may be NaN.
    fn eval(
        &self,
        cells: &[Self::Cell],
        points: &[[f64; 4]],
        strict: bool,
    ) -> Result<Vec<Pair>, Error>;

    /// The integrals over consecutive cells by a rule.
    fn sums(&self, cells: &[Self::Cell], rule: &Samples, strict: bool) -> Result<Vec<Pair>, Error> {
        let values = self.eval(cells, &rule.places, strict)?;
        let sum = |values| weighted_sum(&rule.weights, values);
        Ok(values.chunks(rule.places.len()).map(sum).collect())
    }
}

/// A Gauss–Lobatto rule on [0, 1].
struct Lobatto {
    /// Each node with its weight.
    line: Vec<(f64, f64)>,
    /// The two highest Legendre polynomials that the nodes can tell apart, at each node.
    highest: Vec<Pair>,
}

impl Lobatto {
    fn new(count: usize) -> Self {
        let n = (count - 1) as f64;
        let legendre = |x: f64| {
            let next = |[p, q]: Pair, m: f64| [((2.0 * m + 1.0) * x * p - m * q) / (m + 1.0), p];
            (1..count - 1).map(|m| m as f64).fold([x, 1.0], next)
        };
        // Newton's method on x P_n − P_(n−1), whose derivative is (n + 1) P_n.
        let newton =
            |x: f64, _| x - (x * legendre(x)[0] - legendre(x)[1]) / ((n + 1.0) * legendre(x)[0]);
        let roots =
            (0..count).map(|i| (0..12).fold(-(std::f64::consts::PI * i as f64 / n).cos(), newton));
        let weight = |x: f64| 1.0 / (n * (n + 1.0) * legendre(x)[0].powi(2));
        let node = |x: f64| (0.5 * (1.0 + x), weight(x));
        Self {
            line: roots.clone().map(node).collect(),
            highest: roots.map(legendre).collect(),
        }
    }

    fn piece<I: Integrand>(
        &self,
        dim: usize,
        integrand: &I,
        cell: &I::Cell,
        ranges: Ranges,
    ) -> Result<Piece, Error> {
        let Samples { places, weights } = Samples::product(dim, &self.line, &[ranges]);
        let values = integrand.eval(std::slice::from_ref(cell), &places, false)?;
        let (integral, mut errors) = (weighted_sum(&weights, &values), [[0.0; 2]; 3]);
        for axis in 0..dim {
            let (run, mut moments) = (self.line.len().pow(axis as u32), [[0.0; 2]; 2]);
            let slices = weights.chunks(run).zip(values.chunks(run));
            for ((weights, values), legendre) in slices.zip(self.highest.iter().cycle()) {
                let slice = weighted_sum(weights, values);
                (0..2).for_each(|i| axpy(&mut moments[i], slice[i], legendre));
            }
            // The rule is exact to twice the degree of these moments, so its error is about their square.
            errors[axis] = [0, 1].map(|i| {
                let tail = moments[i][0].abs() + moments[i][1].abs();
                finite_or_zero(tail * (tail / integral[i]))
            });
        }
        Ok(Piece {
            ranges,
            integral,
            errors,
        })
    }

    /// The integrals over a cell, with errors below `floor` ignored.
    fn adaptive<I: Integrand>(
        &self,
        dim: usize,
        integrand: &I,
        cell: &I::Cell,
        floor: Pair,
        boxes: usize,
    ) -> Result<Pair, Error> {
        let piece = |ranges| self.piece(dim, integrand, cell, ranges);
        let mut pieces = vec![piece(WHOLE)?];
        // What is allowed changes with the totals, so the pieces are ranked anew for each halving.
        loop {
            let total = [0, 1].map(|i| pieces.iter().map(|piece| piece.integral[i]).sum::<f64>());
            let allowed = [0, 1].map(|i| TOLERANCE * total[i] + floor[i]);
            let errors = |of: &Piece| of.errors.map(|[a, b]| a / allowed[0] + b / allowed[1]);
            if pieces.iter().flat_map(errors).sum::<f64>() <= 1.0 || pieces.len() >= boxes {
                return Ok(total);
            }
            let worst = |of: &Piece| extremes(errors(of))[1];
            let halve = |of: &Piece| {
                let axis = errors(of).iter().position(|&error| error == worst(of));
                let [one, other] = halves(&of.ranges, axis.unwrap_or(0)).map(piece);
                Ok(Some([one?, other?]))
            };
            pieces = subdivide(pieces, 1, worst, halve)?;
        }
    }
}

const WHOLE: Ranges = [[INSET, 1.0 - INSET]; 3];

struct Piece {
    ranges: Ranges,
    integral: Pair,
    /// The error along each axis.
    errors: [Pair; 3],
}

/// The integrals over each cell. Errors below `negligible`, summed over the mesh, are ignored. About
/// `budget` points go to the cells on which an open and a closed rule disagree.
pub(crate) fn integrate<I: Integrand>(
    space: &FunctionSpace,
    integrand: &I,
    negligible: Pair,
    budget: f64,
) -> Result<Vec<Pair>, Error> {
    let (dim, degree) = (space.dim(), space.element().degree());
    let closed = Samples::product(dim, &Lobatto::new(degree + dim + 2).line, &[WHOLE]);
    let chunks = space.map_chunks(|cells| {
        let cells = cells.map(|cell| integrand.prepare(cell));
        let cells = cells.collect::<Result<Vec<_>, _>>()?;
        let open = integrand.ordinary(&cells)?.into_iter();
        let closed = integrand.sums(&cells, &closed, false)?;
        Ok(open.zip(closed).collect::<Vec<_>>())
    })?;
    let first = chunks.concat();
    let floor = [0, 1].map(|i| {
        let total: f64 = first.iter().map(|both| both.0[i].min(both.1[i])).sum();
        (TOLERANCE * total + negligible[i]) / first.len() as f64 + f64::MIN_POSITIVE
    });
    // The work that a layer needs grows with the logarithm of its thinness.
    let need = |&(open, closed): &(Pair, Pair)| {
        let excess = |i: usize| (open[i] - closed[i]).abs() / (TOLERANCE * open[i] + floor[i]);
        match excess(0).max(excess(1)) {
            excess if excess > 1.0 => 1.0 + excess.ln().min(MAX_BOXES as f64 / 8.0),
            _ => 0.0,
        }
    };
    let (fine, total) = (Lobatto::new(degree + 9 - dim), first.iter().map(need));
    let boxes = budget / (2 * fine.line.len().pow(dim as u32)) as f64 / total.sum::<f64>();
    let boxes = |cell: usize| ((boxes * need(&first[cell])) as usize).min(MAX_BOXES);
    space.map_cells(|cell| match boxes(cell) {
        0..LEAST_BOXES => Ok(first[cell].0),
        boxes => fine.adaptive(dim, integrand, &integrand.prepare(cell)?, floor, boxes),
    })
}

#[inline(always)]
fn weighted_sum(weights: &[f64], values: &[Pair]) -> Pair {
    let mut sum = [0.0; 2];
    for (&weight, value) in weights.iter().zip(values) {
        (0..2).for_each(|i| sum[i] += weight * finite_or_zero(value[i]));
    }
    sum
}
