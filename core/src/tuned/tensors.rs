//! The blocks of the cell matrix as weighted sums of [reference tensors](tensor_terms).

use super::driver::Call;
use super::map::Map;
use super::pack::Pack;
use super::shape::Shape;
use crate::geometry::diagonal;
use crate::kernel::{Block, ROW, Row, tensor_terms};
use crate::scalar::Real;

/// The most tensors of a block.
pub(super) const TERMS: usize = 10;

/// The weights of the tensors of the σσ, σu and uu blocks.
#[inline(always)]
pub(super) fn weights<P: Pack, const D: usize>(map: &Map<P>, transport: [P; 4]) -> [[P; TERMS]; 3] {
    let [mut sigma, mut mixed, mut u] = [[P::zero(); TERMS]; 3];
    let pairs = D * (D + 1) / 2;
    for pair in 0..pairs {
        let (a, b) = crate::kernel::PAIRS[pair];
        (sigma[pair], u[pair]) = (P::zero(), transport[a] * transport[b]);
        for i in 0..D {
            sigma[pair] = map.sigma[i][a].mul_add(map.sigma[i][b], sigma[pair]);
            u[pair] = map.gradient[a][i].mul_add(map.gradient[b][i], u[pair]);
        }
    }
    sigma[pairs] = map.divergence * map.divergence;
    mixed[0] = diagonal(D, &map.gradient, &map.sigma, 0);
    for a in 0..D + 1 {
        mixed[1 + a] = map.divergence * transport[a];
        u[pairs + a] = transport[a] * transport[D];
    }
    [sigma, mixed, u]
}

/// One block of the matrix, and its tensors.
#[derive(Clone, Copy)]
pub(super) struct Part<'a, R> {
    tensors: &'a [Row<R>],
    terms: usize,
    rows: usize,
    columns: usize,
    /// The index of its first entry, and the step to the next row.
    first: usize,
    stride: usize,
}

impl<'a, R: Real> Part<'a, R> {
    #[inline(always)]
    pub(super) fn new(call: &Call<'a, R>, dim: usize, shape: Shape, block: Block) -> Self {
        let Shape { sigma, u, dofs, .. } = shape;
        let (rows, columns, first) = match block {
            Block::SigmaSigma => (sigma, sigma, 0),
            Block::SigmaU => (sigma, u, sigma),
            Block::USigma => (u, sigma, sigma * dofs),
            Block::UU => (u, u, sigma * dofs + sigma),
        };
        let terms = tensor_terms(dim, block);
        let tensors = &call.tables.tensors(block)[..columns.div_ceil(ROW) * rows * terms];
        Self {
            tensors,
            terms,
            rows,
            columns,
            first,
            stride: dofs,
        }
    }

    /// The tensors at one pack of columns, as `[row][term]`.
    #[inline(always)]
    fn panel(&self, column: usize) -> &'a [Row<R>] {
        &self.tensors[column / ROW * self.rows * self.terms..][..self.rows * self.terms]
    }

    /// Σ_term weight · tensor
    #[inline(always)]
    pub(super) fn constant<P: Pack<Real = R>>(&self, weights: &[P; TERMS], out: &mut [R]) {
        for pack in 0..self.columns.div_ceil(P::LANES) {
            let column = pack * P::LANES;
            let width = (self.columns - column).min(P::LANES);
            for (row, tensors) in self.panel(column).chunks_exact(self.terms).enumerate() {
                let sum = weighted_sum(tensors, &weights[..self.terms], column);
                sum.store(&mut out[self.first + row * self.stride + column..][..width]);
            }
        }
    }

    /// The entries from the diagonal down, with one cell in each lane.
    #[inline(always)]
    pub(super) fn across<P: Pack<Real = R>>(&self, weights: &[P; TERMS], entries: &mut [P]) {
        for row in 0..self.rows {
            for column in 0..self.columns {
                let (i, j) = (
                    self.first / self.stride + row,
                    self.first % self.stride + column,
                );
                if j <= i {
                    let tensors = &self.tensors[row * self.terms..][..self.terms];
                    let mut sum = weights[0] * P::splat(tensors[0][column]);
                    for term in 1..self.terms {
                        sum = weights[term].mul_add(P::splat(tensors[term][column]), sum);
                    }
                    entries[i * self.stride + j] = sum;
                }
            }
        }
    }

    /// The first tensors, plus `scale` Σ_q left_q right_qᵀ. A factor is `[row of functions][point]`.
    #[inline(always)]
    pub(super) fn updated<P: Pack<Real = R>>(
        &self,
        weights: &[P],
        scale: P,
        [left, right]: [&[Row<R>]; 2],
        points: usize,
        out: &mut [R],
    ) {
        for pack in 0..self.columns.div_ceil(P::LANES) {
            let column = pack * P::LANES;
            let (width, panel) = ((self.columns - column).min(P::LANES), self.panel(column));
            let right = &right[column / ROW * points..][..points];
            // Eight rows at once hide the latency of the additions.
            for strip in 0..self.rows.div_ceil(ROW) {
                let (left, mut sums) = (&left[strip * points..][..points], [P::zero(); ROW]);
                for q in 0..points {
                    let right = P::from_row(&right[q], column);
                    for i in 0..ROW {
                        sums[i] = P::splat(left[q][i]).mul_add(right, sums[i]);
                    }
                }
                for (i, sum) in sums.iter().take(self.rows - strip * ROW).enumerate() {
                    let row = strip * ROW + i;
                    let fixed =
                        weighted_sum(&panel[row * self.terms..][..weights.len()], weights, column);
                    sum.mul_add(scale, fixed)
                        .store(&mut out[self.first + row * self.stride + column..][..width]);
                }
            }
        }
    }
}

#[inline(always)]
pub(super) fn weighted_sum<P: Pack>(rows: &[Row<P::Real>], weights: &[P], column: usize) -> P {
    let mut sum = weights[0] * P::from_row(&rows[0], column);
    for term in 1..weights.len() {
        sum = weights[term].mul_add(P::from_row(&rows[term], column), sum);
    }
    sum
}
