//! The cell matrix, vectorised along its rows.
//!
//! With constant β and c each block is a weighted sum of [reference tensors](tensor_terms).
//! Otherwise the terms with β and c give way to a symmetric rank update over the points. Mirrored
//! entries come from the same operations in the same order, so the matrix is symmetric to the bit.

use super::driver::{Call, Operation};
use super::group::Group;
use super::map::Map;
use super::pack::Pack;
use super::sampler::Sampler;
use super::shape::{MAX_POINTS, Scratch, Shape};
use crate::element::MAX_U;
use crate::geometry::diagonal;
use crate::kernel::{Block, ROW, Row, tensor_terms};
use crate::scalar::{Real, number};

/// The most tensors of a block.
const TERMS: usize = 10;

/// The weights of the tensors of the σσ, σu and uu blocks.
#[inline(always)]
fn weights<P: Pack, const D: usize>(map: &Map<P>, transport: [P; 4]) -> [[P; TERMS]; 3] {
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
struct Part<'a, R> {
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
    fn new(call: &Call<'a, R>, dim: usize, shape: Shape, block: Block) -> Self {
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
    fn constant<P: Pack<Real = R>>(&self, weights: &[P; TERMS], out: &mut [R]) {
        for pack in 0..self.columns.div_ceil(P::LANES) {
            let column = pack * P::LANES;
            let width = (self.columns - column).min(P::LANES);
            for (row, tensors) in self.panel(column).chunks_exact(self.terms).enumerate() {
                let sum = weighted_sum(tensors, &weights[..self.terms], column);
                sum.store(&mut out[self.first + row * self.stride + column..][..width]);
            }
        }
    }

    /// The entries from the diagonal down and their mirror images, with one cell in each lane.
    #[inline(always)]
    fn across<P: Pack<Real = R>>(&self, weights: &[P; TERMS], entries: &mut [P]) {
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
                    (entries[i * self.stride + j], entries[j * self.stride + i]) = (sum, sum);
                }
            }
        }
    }

    /// The first tensors, plus `scale` Σ_q left_q right_qᵀ. A factor is `[row of functions][point]`.
    #[inline(always)]
    fn updated<P: Pack<Real = R>>(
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
fn weighted_sum<P: Pack>(rows: &[Row<P::Real>], weights: &[P], column: usize) -> P {
    let mut sum = weights[0] * P::from_row(&rows[0], column);
    for term in 1..weights.len() {
        sum = weights[term].mul_add(P::from_row(&rows[term], column), sum);
    }
    sum
}

#[inline(always)]
fn constant<P: Pack, const ACROSS: bool, const D: usize>(
    call: &Call<'_, P::Real>,
    shape: Shape,
    group: Group<P, ACROSS>,
    map: &Map<P>,
    out: &mut [P::Real],
) {
    let beta = Sampler::<P, ACROSS, D, D>::uniform(group, &call.equation.beta);
    let [c] = Sampler::<P, ACROSS, D, 1>::uniform(group, &call.equation.c);
    let mut weights = weights::<P, D>(map, map.transport(&beta, c));
    if ACROSS && shape.is_tiny {
        let mut entries = Scratch::<P, { ROW * ROW }>::new();
        let entries = entries.filled(shape.dofs * shape.dofs, P::zero());
        Part::new(call, D, shape, Block::SigmaSigma).across(&weights[0], entries);
        Part::new(call, D, shape, Block::USigma).across(&weights[1], entries);
        Part::new(call, D, shape, Block::UU).across(&weights[2], entries);
        return Group::<P, ACROSS>::write(entries, out);
    }
    let mut lanes = [[P::Real::default(); ROW]; 3 * TERMS];
    if ACROSS {
        for term in 0..3 * TERMS {
            weights.as_flattened()[term].store(&mut lanes[term]);
        }
    }
    let sigma_sigma = Part::new(call, D, shape, Block::SigmaSigma);
    let sigma_u = Part::new(call, D, shape, Block::SigmaU);
    let u_sigma = Part::new(call, D, shape, Block::USigma);
    let u_u = Part::new(call, D, shape, Block::UU);
    for cell in 0..Group::<P, ACROSS>::CELLS {
        if ACROSS {
            for term in 0..3 * TERMS {
                weights.as_flattened_mut()[term] = P::splat(lanes[term][cell]);
            }
        }
        let out = &mut out[cell * shape.dofs * shape.dofs..][..shape.dofs * shape.dofs];
        sigma_sigma.constant(&weights[0], out);
        sigma_u.constant(&weights[1], out);
        u_sigma.constant(&weights[1], out);
        u_u.constant(&weights[2], out);
    }
}

#[inline(always)]
fn variable<P: Pack, const D: usize>(
    call: &Call<'_, P::Real>,
    shape: Shape,
    group: Group<P, false>,
    map: &Map<P>,
    out: &mut [P::Real],
) {
    let (points, zeros) = (shape.points, [P::Real::default(); ROW]);
    let beta = Sampler::<P, false, D, D>::new(group, &call.equation.beta, points);
    let c = Sampler::<P, false, D, 1>::new(group, &call.equation.c, points);
    let height = shape.sigma + (D + 1) * (shape.u + 1);
    let along_points = &call.tables.along_points(call.rule)[..points.div_ceil(ROW) * height];
    let mut transport = Scratch::<[Row<P::Real>; 4], { MAX_POINTS / ROW }>::new();
    let transport = transport.filled(points.div_ceil(ROW), [zeros; 4]);
    for step in 0..points.div_ceil(P::LANES) {
        let q = step * P::LANES;
        let axes = &along_points[(q / ROW + 1) * height - D..][..D];
        let values = map.transport(&beta.at(axes, q)[0], c.at(axes, q)[0][0]);
        for a in 0..D + 1 {
            values[a].store(&mut transport[q / ROW][a][q % ROW..]);
        }
    }

    // β·∇u + c u of each basis function at each point.
    let (div, u_table) = call
        .tables
        .along_functions()
        .split_at(shape.sigma.div_ceil(ROW) * points);
    let mut transported = Scratch::<Row<P::Real>, { MAX_U.div_ceil(ROW) * MAX_POINTS }>::new();
    let transported = transported.filled(shape.u.div_ceil(ROW) * points, zeros);
    for pack in 0..shape.u.div_ceil(P::LANES) {
        let column = pack * P::LANES;
        let table =
            u_table[column / ROW * points * (D + 1)..][..points * (D + 1)].chunks_exact(D + 1);
        for (q, (rows, out)) in table
            .zip(&mut transported[column / ROW * points..])
            .enumerate()
        {
            let mut weights = [P::zero(); 4];
            for a in 0..D + 1 {
                weights[a] = P::splat(transport[q / ROW][a][q % ROW]);
            }
            weighted_sum(rows, &weights[..=D], column).store(&mut out[column % ROW..]);
        }
    }

    let [sigma, mixed, u] = weights::<P, D>(map, [P::zero(); 4]);
    let (transported, one) = (&*transported, P::splat(number(1.0)));
    Part::new(call, D, shape, Block::SigmaSigma).constant(&sigma, out);
    Part::new(call, D, shape, Block::SigmaU).updated(
        &mixed[..1],
        map.divergence,
        [div, transported],
        points,
        out,
    );
    Part::new(call, D, shape, Block::USigma).updated(
        &mixed[..1],
        map.divergence,
        [transported, div],
        points,
        out,
    );
    Part::new(call, D, shape, Block::UU).updated(
        &u[..D * (D + 1) / 2],
        one,
        [transported; 2],
        points,
        out,
    );
}

pub(super) struct Matrix;

impl Operation for Matrix {
    const IS_MATRIX: bool = true;

    #[inline(always)]
    fn lengths(shape: Shape) -> [usize; 2] {
        [0, shape.dofs * shape.dofs]
    }

    #[inline(always)]
    fn suits_groups<R: Real>(call: &Call<'_, R>) -> bool {
        !call.equation.beta.varies_within_cells() && !call.equation.c.varies_within_cells()
    }

    #[inline(always)]
    fn apply<P: Pack, const ACROSS: bool, const D: usize>(
        call: &Call<'_, P::Real>,
        shape: Shape,
        group: Group<P, ACROSS>,
        map: &Map<P>,
        out: &mut [P::Real],
    ) {
        if ACROSS || Self::suits_groups(call) {
            constant::<P, ACROSS, D>(call, shape, group, map, out);
        } else {
            variable::<P, D>(call, shape, Group::new(group.first), map, out);
        }
    }
}
