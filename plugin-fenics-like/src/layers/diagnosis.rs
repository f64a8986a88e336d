//! What a solution says about the layers that it was computed on.

use super::cut::{Cut, REACH, Slice};
use super::walls::{Edge, Wall, difference, dot};
use crate::traits::Point;
use crate::{CellFunction, Error, Function};
use fosls_core::Simplex;

/// The polynomial of one cell, which may be evaluated beyond it.
struct Polynomial {
    corners: [Point; 3],
    simplex: Simplex<f64>,
    function: CellFunction,
}

impl Polynomial {
    fn new(cut: &Cut, solution: &Function, cell: usize) -> Result<Self, Error> {
        let corners = [0, 1, 2].map(|i| cut.mesh.vertices[cut.mesh.cells[cell][i] as usize]);
        let simplex = Simplex::new(2, corners.map(|[x, y, _]| [x, y]).as_flattened())?;
        Ok(Self {
            corners,
            simplex,
            function: solution.on_cell(cell)?,
        })
    }

    fn at(&self, point: Point) -> f64 {
        self.function.at(&self.simplex.barycentric(&point)).u
    }

    /// The least barycentric coordinate of a point, which is negative outside the cell.
    fn depth(&self, point: Point) -> f64 {
        self.simplex.barycentric(&point)[..3]
            .iter()
            .fold(f64::MAX, |least, &share| least.min(share))
    }

    fn slope(&self, direction: Point) -> f64 {
        dot(
            self.function
                .at(&[1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0, 0.0])
                .grad_u,
            direction,
        )
    }

    /// The difference of this order across the cell's extent in a direction.
    fn variation(&self, direction: Point, order: usize) -> f64 {
        let [_, a, b] = self
            .corners
            .map(|corner| dot(difference(corner, self.corners[0]), direction));
        let step = (a.max(b).max(0.0) - a.min(b).min(0.0)) / order as f64;
        let (mut sum, mut binomial) = (0.0, 1.0);
        for j in 0..=order {
            sum += binomial
                * self.at([0, 1, 2].map(|i| self.corners[0][i] + j as f64 * step * direction[i]));
            binomial *= -((order - j) as f64) / (j + 1) as f64;
        }
        sum.abs()
    }
}

/// The height of the layer at a wall edge.
pub(super) struct Height {
    pub edge: Edge,
    pub wall: Wall,
    pub value: f64,
}

/// Each height is the lesser of two measures, which a smooth solution inflates at opposite ends: the
/// gap between the wall's value and the outer solution continued to it, on coarse cells, and the
/// second difference of the slope over a few widths, in wide layers.
pub(super) fn heights(cut: &Cut, solution: &Function) -> Result<Vec<Height>, Error> {
    let mut heights = Vec::new();
    for &(edge, wall, ref cells) in &cut.stacks {
        let stack = cells
            .clone()
            .map(|cell| Polynomial::new(cut, solution, cell))
            .collect::<Result<Vec<_>, _>>()?;
        let (inner, outer) = (&stack[0], &stack[stack.len() - 1]);
        let middle = [0, 1, 2].map(|i| 0.5 * (inner.corners[0][i] + inner.corners[1][i]));
        let [near, between, far] = [0.0, 2.0, 4.0].map(|widths| {
            let point = [0, 1, 2].map(|i| middle[i] - widths * wall.width * wall.normal[i]);
            let around = stack
                .iter()
                .max_by(|a, b| a.depth(point).total_cmp(&b.depth(point)))
                .unwrap_or(outer);
            dot(
                around
                    .function
                    .at(&around.simplex.barycentric(&point))
                    .grad_u,
                wall.normal,
            )
        });
        let bend = 2.0 * wall.width * (near - 2.0 * between + far).abs();
        heights.push(Height {
            edge,
            wall,
            value: bend.min((inner.at(middle) - outer.at(middle)).abs()),
        });
    }
    Ok(heights)
}

/// The level of a new cut that would help a marked cell, or `None` if a finer base would help more.
pub(super) fn helpful_cut(
    cut: &Cut,
    solution: &Function,
    cell: usize,
    slice: &Slice,
) -> Result<Option<f64>, Error> {
    let ([low, middle, high], normal) = (slice.rungs, slice.normal);
    let own = Polynomial::new(cut, solution, cell)?;
    if high.is_end {
        // Beyond the last cut. Another is needed only if the layer's tail still reaches it.
        let last = if middle.is_end {
            low.level
        } else {
            middle.level
        };
        let next = last.floor() + 1.0;
        if !last.is_finite() || next > high.level + REACH.log2() || cell == 0 {
            return Ok(None);
        }
        let inner = Polynomial::new(cut, solution, cell - 1)?;
        return Ok((inner.slope(normal).abs() > 3.0 * own.slope(normal).abs()).then_some(next));
    }
    let order = solution.function_space().element().degree() + 1;
    // Along the layer the error is a small part of the variation. Across it, where RT_k loses an
    // order and takes u_h with it, it is not. The factors are not critical to within a factor of 4.
    let across =
        (16.0 * own.variation(normal, order)).max(0.25 * own.variation(normal, (order - 1).max(2)));
    if across <= own.variation([-normal[1], normal[0], 0.0], order) {
        return Ok(None);
    }
    Ok(Some(
        if low.level < middle.level && middle.level < high.level {
            middle.level
        } else if low.level.is_finite() {
            coarsest_between(low.level, high.level)
        } else {
            high.level.ceil() - 1.0
        },
    ))
}

/// The dyadic fraction with the fewest digits in the middle half of an interval.
fn coarsest_between(low: f64, high: f64) -> f64 {
    let step = (0.5 * (high - low)).log2().floor().exp2();
    let candidates = [2.0 * step, step].map(|step| (0.5 * (low + high) / step).round() * step);
    if (candidates[0] - 0.5 * (low + high)).abs() <= 0.25 * (high - low) {
        candidates[0]
    } else {
        candidates[1]
    }
}
