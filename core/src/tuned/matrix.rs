//! The cell matrix, vectorised along its rows.
//!
//! With constant β and c each block is a weighted sum of [reference tensors](tensor_terms).
//! Otherwise the terms with β and c give way to a symmetric update of rank `NQ`. Mirrored entries
//! come from the same operations in the same order, so the matrix is symmetric to the bit.

use super::driver::{Call, Operation};
use super::group::{Group, Sampler};
use super::map::Map;
use super::pack::Pack;
use crate::geometry::diagonal;
use crate::kernel::{Block, ROW, Row, tensor_terms};
use crate::scalar::Real;

/// The most tensors of a block.
const TERMS: usize = 10;
/// The rows of a rank update that are summed at once, to hide the latency of the additions.
const STRIP: usize = 4;

/// `PADDED` is `NU` rounded up to whole rows.
pub(super) struct Matrix<
    const D: usize,
    const NS: usize,
    const NU: usize,
    const PADDED: usize,
    const NQ: usize,
>;

/// The weights of the tensors of the σσ, σu and uu blocks.
#[inline(always)]
fn weights<P: Pack, const D: usize>(
    map: &Map<P>,
    convection: [P; D],
    reaction: P,
) -> [[P; TERMS]; 3] {
    let [mut sigma, mut mixed, mut u] = [[P::zero(); TERMS]; 3];
    let mut pair = 0;
    for a in 0..D {
        for b in a..D {
            (sigma[pair], u[pair]) = (
                map.sigma[0][a] * map.sigma[0][b],
                convection[a] * convection[b],
            );
            for i in 1..D {
                sigma[pair] = map.sigma[i][a].mul_add(map.sigma[i][b], sigma[pair]);
            }
            for i in 0..D {
                u[pair] = map.gradient[a][i].mul_add(map.gradient[b][i], u[pair]);
            }
            pair += 1;
        }
    }
    sigma[pair] = map.divergence * map.divergence;
    mixed[0] = diagonal(D, &map.gradient, &map.sigma, 0);
    for a in 0..D {
        mixed[1 + a] = map.divergence * convection[a];
        u[pair + a] = convection[a] * reaction;
    }
    mixed[1 + D] = map.divergence * reaction;
    u[pair + D] = reaction * reaction;
    [sigma, mixed, u]
}

/// One factor of a rank update: `values[q * stride + function]`.
#[derive(Clone, Copy)]
struct Factor<'a, R> {
    values: &'a [R],
    stride: usize,
}

impl<const D: usize, const NS: usize, const NU: usize, const PADDED: usize, const NQ: usize>
    Matrix<D, NS, NU, PADDED, NQ>
{
    const N: usize = NS + NU;

    /// The block's rows, columns, and first entry in the matrix.
    #[inline(always)]
    const fn extents(block: Block) -> (usize, usize, usize) {
        match block {
            Block::SigmaSigma => (NS, NS, 0),
            Block::SigmaU => (NS, NU, NS),
            Block::USigma => (NU, NS, NS * Self::N),
            Block::UU => (NU, NU, NS * Self::N + NS),
        }
    }

    /// The block's tensors, cut to a length that the compiler knows.
    #[inline(always)]
    fn tensors<'a, R: Real>(call: &Call<'a, R>, block: Block) -> &'a [R] {
        let (rows, columns, _) = Self::extents(block);
        &call.tables.tensors(block)[..rows * tensor_terms(D, block) * columns.next_multiple_of(ROW)]
    }

    /// The weighted sum of the first tensors, at one pack of a row.
    #[inline(always)]
    fn tensor_sum<P: Pack>(
        tensors: &[P::Real],
        block: Block,
        weights: &[P],
        row: usize,
        column: usize,
    ) -> P {
        let width = Self::extents(block).1.next_multiple_of(ROW);
        let start = row * tensor_terms(D, block) * width + column;
        let mut sum = weights[0] * P::load(&tensors[start..][..P::LANES]);
        for term in 1..weights.len() {
            sum = weights[term].mul_add(P::load(&tensors[start + term * width..][..P::LANES]), sum);
        }
        sum
    }

    #[inline(always)]
    fn store<P: Pack>(block: Block, row: usize, column: usize, value: P, out: &mut [P::Real]) {
        let (_, columns, first) = Self::extents(block);
        value.store(&mut out[first + row * Self::N..][column..columns]);
    }

    #[inline(always)]
    fn constant_block<P: Pack>(
        tensors: &[P::Real],
        block: Block,
        weights: &[P; TERMS],
        out: &mut [P::Real],
    ) {
        let (rows, columns, _) = Self::extents(block);
        for row in 0..rows {
            for pack in 0..columns.div_ceil(P::LANES) {
                let sum = Self::tensor_sum(
                    tensors,
                    block,
                    &weights[..tensor_terms(D, block)],
                    row,
                    pack * P::LANES,
                );
                Self::store(block, row, pack * P::LANES, sum, out);
            }
        }
    }

    /// The tensor sum plus `scale` Σ_q left_q right_qᵀ.
    #[inline(always)]
    fn updated_block<P: Pack>(
        call: &Call<'_, P::Real>,
        block: Block,
        weights: &[P],
        scale: P,
        [left, right]: [Factor<'_, P::Real>; 2],
        out: &mut [P::Real],
    ) {
        let (rows, columns, _) = Self::extents(block);
        let tensors = Self::tensors(call, block);
        for strip in 0..rows.div_ceil(STRIP) {
            // The factors are padded to whole rows, so a strip may run over the last function.
            let mut sums = [[P::zero(); 2]; STRIP];
            for pair in 0..columns.div_ceil(2 * P::LANES) {
                let column = pair * 2 * P::LANES;
                let packs = if column + P::LANES < columns { 2 } else { 1 };
                sums.fill([P::zero(); 2]);
                for q in 0..NQ {
                    let lefts = &left.values[q * left.stride + strip * STRIP..][..STRIP];
                    let rights = &right.values[q * right.stride + column..][..packs * P::LANES];
                    for pack in 0..packs {
                        let right = P::load(&rights[pack * P::LANES..][..P::LANES]);
                        for i in 0..STRIP {
                            sums[i][pack] = P::splat(lefts[i]).mul_add(right, sums[i][pack]);
                        }
                    }
                }
                for i in 0..STRIP {
                    for pack in 0..packs {
                        let (row, column) = (strip * STRIP + i, column + pack * P::LANES);
                        if row < rows {
                            let fixed = Self::tensor_sum(tensors, block, weights, row, column);
                            Self::store(
                                block,
                                row,
                                column,
                                sums[i][pack].mul_add(scale, fixed),
                                out,
                            );
                        }
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn constant<P: Pack, const ACROSS: bool>(
        call: &Call<'_, P::Real>,
        group: Group<P, ACROSS>,
        map: &Map<P>,
        out: &mut [P::Real],
    ) {
        let beta = Sampler::<P, ACROSS, D, D>::new(group, &call.equation.beta, NQ).origin;
        let [c] = Sampler::<P, ACROSS, D, 1>::new(group, &call.equation.c, NQ).origin;
        let mut weights = weights(map, map.convection(&beta), map.volume * c);
        let mut lanes = [[[P::Real::default(); ROW]; TERMS]; 3];
        if ACROSS {
            for block in 0..3 {
                for term in 0..TERMS {
                    lanes[block][term] = weights[block][term].lanes();
                }
            }
        }
        let sigma_sigma = Self::tensors(call, Block::SigmaSigma);
        let sigma_u = Self::tensors(call, Block::SigmaU);
        let u_sigma = Self::tensors(call, Block::USigma);
        let u_u = Self::tensors(call, Block::UU);
        for cell in 0..Group::<P, ACROSS>::CELLS {
            if ACROSS {
                weights = [
                    broadcast(&lanes[0], cell),
                    broadcast(&lanes[1], cell),
                    broadcast(&lanes[2], cell),
                ];
            }
            let out = &mut out[cell * Self::OUTPUTS..][..Self::OUTPUTS];
            Self::constant_block(sigma_sigma, Block::SigmaSigma, &weights[0], out);
            Self::constant_block(sigma_u, Block::SigmaU, &weights[1], out);
            Self::constant_block(u_sigma, Block::USigma, &weights[1], out);
            Self::constant_block(u_u, Block::UU, &weights[2], out);
        }
    }

    #[inline(always)]
    fn variable<P: Pack>(
        call: &Call<'_, P::Real>,
        group: Group<P, false>,
        map: &Map<P>,
        out: &mut [P::Real],
    ) {
        let beta = Sampler::<P, false, D, D>::new(group, &call.equation.beta, NQ);
        let c = Sampler::<P, false, D, 1>::new(group, &call.equation.c, NQ);
        let height = NS + (D + 1) * (NU + 1);
        let along_points = &call.tables.along_points(call.rule)[..NQ.div_ceil(ROW) * height];
        // The coefficients of each ∂_a u, and of u, in the balance residual at each point.
        let (mut convection, mut reaction) =
            ([[P::Real::default(); NQ]; D], [P::Real::default(); NQ]);
        for step in 0..NQ.div_ceil(P::LANES) {
            let q = step * P::LANES;
            let axes = &along_points[(q / ROW + 1) * height - D..][..D];
            let values = map.convection(&beta.at(axes, q));
            for a in 0..D {
                values[a].store(&mut convection[a][q..]);
            }
            (map.volume * c.at(axes, q)[0]).store(&mut reaction[q..]);
        }

        let divergences = NS.next_multiple_of(ROW);
        let stride = divergences + (D + 1) * PADDED;
        let table = &call.tables.along_functions()[..NQ * stride];
        let mut transported = [[P::Real::default(); PADDED]; NQ];
        for q in 0..NQ {
            for pack in 0..NU.div_ceil(P::LANES) {
                let rows =
                    &table[q * stride + divergences + pack * P::LANES..][..D * PADDED + P::LANES];
                let mut sum = P::splat(reaction[q]) * P::load(&rows[D * PADDED..]);
                for a in 0..D {
                    sum = P::splat(convection[a][q]).mul_add(P::load(&rows[a * PADDED..]), sum);
                }
                sum.store(&mut transported[q][pack * P::LANES..]);
            }
        }

        let [sigma, mixed, u] = weights(map, [P::zero(); D], P::zero());
        let div = Factor {
            values: table,
            stride,
        };
        let transport = Factor {
            values: transported.as_flattened(),
            stride: PADDED,
        };
        let one = P::splat(crate::scalar::number(1.0));
        Self::constant_block(
            Self::tensors(call, Block::SigmaSigma),
            Block::SigmaSigma,
            &sigma,
            out,
        );
        Self::updated_block(
            call,
            Block::SigmaU,
            &mixed[..1],
            map.divergence,
            [div, transport],
            out,
        );
        Self::updated_block(
            call,
            Block::USigma,
            &mixed[..1],
            map.divergence,
            [transport, div],
            out,
        );
        Self::updated_block(
            call,
            Block::UU,
            &u[..D * (D + 1) / 2],
            one,
            [transport, transport],
            out,
        );
    }
}

/// One cell's weights in all lanes.
#[inline(always)]
fn broadcast<P: Pack>(lanes: &[Row<P::Real>; TERMS], cell: usize) -> [P; TERMS] {
    let mut weights = [P::zero(); TERMS];
    for term in 0..TERMS {
        weights[term] = P::splat(lanes[term][cell]);
    }
    weights
}

impl<const D: usize, const NS: usize, const NU: usize, const PADDED: usize, const NQ: usize>
    Operation for Matrix<D, NS, NU, PADDED, NQ>
{
    const DIM: usize = D;
    const INPUTS: usize = 0;
    const OUTPUTS: usize = Self::N * Self::N;

    #[inline(always)]
    fn suits_groups<R: Real>(call: &Call<'_, R>) -> bool {
        !call.equation.beta.varies_within_cells() && !call.equation.c.varies_within_cells()
    }

    #[inline(always)]
    fn apply<P: Pack, const ACROSS: bool>(
        call: &Call<'_, P::Real>,
        group: Group<P, ACROSS>,
        map: &Map<P>,
        out: &mut [P::Real],
    ) {
        if ACROSS || Self::suits_groups(call) {
            Self::constant(call, group, map, out);
        } else {
            Self::variable(call, Group::new(group.first), map, out);
        }
    }
}
