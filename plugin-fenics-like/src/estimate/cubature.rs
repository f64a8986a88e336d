//! Integrals over cells whose integrand may have layers far thinner than the cell.
//!
//! A simplex is the image of a cube under the collapsing map, which takes each facet to a face of
//! the cube. Products of Lobatto rules reach those faces, so they notice a layer however thin it is,
//! and halving boxes along one axis at a time resolves it in logarithmically many steps.

use crate::error::Error;
use crate::space::FunctionSpace;

/// The relative accuracy that is aimed at for each cell, or for its share of the total.
const TOLERANCE: f64 = 0.01;
/// The most boxes of one cell.
const MAX_BOXES: usize = 160;
/// With fewer, the weight of the points on a face overstates a layer there, and the open rule is better.
const LEAST_BOXES: usize = 4;
/// The outermost nodes stay this far inside, where data that are singular on the boundary are finite.
const INSET: f64 = 1e-10;

/// Two non-negative functions that are integrated together.
pub(super) type Pair = [f64; 2];

/// The functions to integrate.
pub(super) trait Integrand: Sync {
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
    fn sums(
        &self,
        cells: &[Self::Cell],
        (points, weights): &Points,
        strict: bool,
    ) -> Result<Vec<Pair>, Error> {
        let values = self.eval(cells, points, strict)?;
        let sums = values
            .chunks(points.len())
            .map(|values| weighted_sum(weights, values));
        Ok(sums.collect())
    }
}

/// Barycentric points and their weights.
type Points = (Vec<[f64; 4]>, Vec<f64>);

/// A Gauss–Lobatto rule on [0, 1].
struct Lobatto {
    nodes: Vec<f64>,
    weights: Vec<f64>,
    /// The two highest Legendre polynomials that the nodes can tell apart, at each node.
    highest: Vec<Pair>,
}

impl Lobatto {
    fn new(count: usize) -> Self {
        let n = (count - 1) as f64;
        let legendre = |x: f64| {
            (1..count - 1)
                .map(|m| m as f64)
                .fold([x, 1.0], |[value, previous], m| {
                    [
                        ((2.0 * m + 1.0) * x * value - m * previous) / (m + 1.0),
                        value,
                    ]
                })
        };
        // Newton's method on x P_n − P_(n−1), whose derivative is (n + 1) P_n.
        let newton =
            |x: f64, _| x - (x * legendre(x)[0] - legendre(x)[1]) / ((n + 1.0) * legendre(x)[0]);
        let roots =
            (0..count).map(|i| (0..12).fold(-(std::f64::consts::PI * i as f64 / n).cos(), newton));
        let highest: Vec<_> = roots.clone().map(legendre).collect();
        let weights = highest
            .iter()
            .map(|[value, _]| 1.0 / (n * (n + 1.0) * value * value))
            .collect();
        Self {
            nodes: roots.map(|x| 0.5 * (1.0 + x)).collect(),
            weights,
            highest,
        }
    }

    /// Appends the product rule on a box, with the last axis slowest.
    fn product(
        &self,
        dim: usize,
        bounds: &Bounds,
        points: &mut Vec<[f64; 4]>,
        weights: &mut Vec<f64>,
    ) {
        let axis = |a: usize| {
            let [low, high] = bounds[a];
            let line = self
                .nodes
                .iter()
                .zip(&self.weights)
                .map(move |(t, w)| (low + t * (high - low), w * (high - low)));
            line.take(if a < dim { usize::MAX } else { 0 })
                .chain((a >= dim).then_some((0.0, 1.0 / 3.0)))
        };
        for (z, wz) in axis(2) {
            for (y, wy) in axis(1) {
                let rest = (1.0 - y) * (1.0 - z);
                for (x, wx) in axis(0) {
                    points.push([(1.0 - x) * rest, x * rest, y * (1.0 - z), z]);
                    weights.push(6.0 * wx * wy * wz * rest * (1.0 - z));
                }
            }
        }
    }
}

type Bounds = [[f64; 2]; 3];
const WHOLE: Bounds = [[INSET, 1.0 - INSET]; 3];

struct Piece {
    bounds: Bounds,
    integral: Pair,
    /// The error that each axis is to blame for.
    errors: [Pair; 3],
}

/// The integrals over each cell. Errors below `negligible`, summed over the mesh, are ignored. About
/// `budget` points go to the cells that need subdivision, in proportion to their doubt.
pub(super) fn integrate<I: Integrand>(
    space: &FunctionSpace,
    integrand: &I,
    negligible: Pair,
    budget: f64,
) -> Result<Vec<Pair>, Error> {
    let (dim, degree) = (space.element().dim(), space.element().degree());
    // First an interior rule, and a closed one to tell whether it can be trusted.
    let mut closed = (Vec::new(), Vec::new());
    Lobatto::new(degree + dim + 2).product(dim, &WHOLE, &mut closed.0, &mut closed.1);
    let first: Vec<[Pair; 2]> = space
        .map_chunks(|cells| {
            let cells = cells
                .map(|cell| integrand.prepare(cell))
                .collect::<Result<Vec<_>, _>>()?;
            let both = (integrand.ordinary(&cells)?.into_iter())
                .zip(integrand.sums(&cells, &closed, false)?);
            Ok(both.map(<[Pair; 2]>::from).collect::<Vec<_>>())
        })?
        .concat();
    let share = [0, 1].map(|i| {
        let total: f64 = first
            .iter()
            .map(|[open, closed]| open[i].min(closed[i]))
            .sum();
        (TOLERANCE * total + negligible[i]) / first.len() as f64 + f64::MIN_POSITIVE
    });

    let fine = Lobatto::new(degree + 9 - dim);
    let doubt = |[open, closed]: [Pair; 2]| {
        let excess = |i: usize| (open[i] - closed[i]).abs() / (TOLERANCE * open[i] + share[i]);
        let excess = excess(0).max(excess(1));
        // The work that a layer needs grows with the logarithm of its thinness.
        if excess > 1.0 {
            1.0 + excess.ln().min(MAX_BOXES as f64 / 8.0)
        } else {
            0.0
        }
    };
    let total: f64 = first.iter().copied().map(doubt).sum();
    let boxes = budget / (2 * fine.nodes.len().pow(dim as u32)) as f64 / total;
    space.map_cells(
        |cell| match ((boxes * doubt(first[cell])) as usize).min(MAX_BOXES) {
            0..LEAST_BOXES => Ok(first[cell][0]),
            boxes => subdivide(
                dim,
                &fine,
                integrand,
                &integrand.prepare(cell)?,
                share,
                boxes,
            ),
        },
    )
}

fn finite(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}

#[inline(always)]
fn weighted_sum(weights: &[f64], values: &[Pair]) -> Pair {
    weights
        .iter()
        .zip(values)
        .fold([0.0; 2], |sum, (weight, value)| {
            [
                sum[0] + weight * finite(value[0]),
                sum[1] + weight * finite(value[1]),
            ]
        })
}

fn subdivide<I: Integrand>(
    dim: usize,
    rule: &Lobatto,
    integrand: &I,
    cell: &I::Cell,
    share: Pair,
    max_boxes: usize,
) -> Result<Pair, Error> {
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    let mut piece = |bounds: Bounds| -> Result<Piece, Error> {
        points.clear();
        weights.clear();
        rule.product(dim, &bounds, &mut points, &mut weights);
        let values = integrand.eval(std::slice::from_ref(cell), &points, false)?;
        let (integral, count, mut errors) = (
            weighted_sum(&weights, &values),
            rule.nodes.len(),
            [[0.0; 2]; 3],
        );
        for axis in 0..dim {
            let (run, mut moments) = (count.pow(axis as u32), [[0.0; 2]; 2]);
            for ((weights, values), legendre) in weights
                .chunks(run)
                .zip(values.chunks(run))
                .zip(rule.highest.iter().cycle())
            {
                let slice = weighted_sum(weights, values);
                for (moment, slice) in moments.iter_mut().zip(slice) {
                    *moment = [
                        moment[0] + slice * legendre[0],
                        moment[1] + slice * legendre[1],
                    ];
                }
            }
            // The rule is exact to twice the degree of these moments, so its error is about their square.
            errors[axis] = [0, 1].map(|i| {
                let tail = moments[i][0].abs() + moments[i][1].abs();
                finite(tail * (tail / integral[i]))
            });
        }
        Ok(Piece {
            bounds,
            integral,
            errors,
        })
    };
    let mut pieces = vec![piece(WHOLE)?];
    loop {
        let total = pieces.iter().fold([0.0; 2], |sum, piece| {
            [0, 1].map(|i| sum[i] + piece.integral[i])
        });
        let (mut error, mut worst) = (0.0, (0.0, 0, 0));
        for (index, piece) in pieces.iter().enumerate() {
            for axis in 0..dim {
                let own: f64 = (0..2)
                    .map(|i| piece.errors[axis][i] / (TOLERANCE * total[i] + share[i]))
                    .sum();
                error += own;
                worst = if own > worst.0 {
                    (own, index, axis)
                } else {
                    worst
                };
            }
        }
        if error <= 1.0 || pieces.len() >= max_boxes {
            return Ok(total);
        }
        let (_, index, axis) = worst;
        let (mut lower, mut upper) = (pieces[index].bounds, pieces[index].bounds);
        let middle = 0.5 * (lower[axis][0] + lower[axis][1]);
        (lower[axis][1], upper[axis][0]) = (middle, middle);
        pieces[index] = piece(lower)?;
        pieces.push(piece(upper)?);
    }
}
