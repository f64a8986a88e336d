//! The cell matrix, vectorised along its rows.
//!
//! With constant β and c each block is a weighted sum of reference tensors.
//! Otherwise the terms with β and c give way to a symmetric rank update over the points. Mirrored
//! entries come from the same operations in the same order, so the matrix is symmetric to the bit.

use super::driver::{Call, Operation};
use super::group::Group;
use super::map::Map;
use super::pack::Pack;
use super::sampler::Sampler;
use super::shape::{MAX_POINTS, Scratch, Shape};
use super::tensors::{Part, TERMS, weighted_sum, weights};
use crate::element::MAX_U;
use crate::kernel::{Block, ROW, Row};
use crate::scalar::{Real, number};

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

/// A matrix whose rows cannot fill a pack, entry by entry with one cell in each lane.
#[inline(always)]
fn tiny<P: Pack, const ACROSS: bool, const D: usize>(
    call: &Call<'_, P::Real>,
    shape: Shape,
    group: Group<P, ACROSS>,
    map: &Map<P>,
    out: &mut [P::Real],
) {
    let beta = Sampler::<P, ACROSS, D, D>::new(group, &call.equation.beta, shape.points);
    let c = Sampler::<P, ACROSS, D, 1>::new(group, &call.equation.c, shape.points);
    let (n, varies) = (shape.dofs, call.has_variable_operator());
    let weights = weights::<P, D>(
        map,
        if varies {
            [P::zero(); 4]
        } else {
            map.transport(&beta.origin, c.origin[0])
        },
    );
    let mut entries = Scratch::<P, { ROW * ROW }>::new();
    let entries = entries.filled(n * n, P::zero());
    Part::new(call, D, shape, Block::SigmaSigma).across(&weights[0], entries);
    Part::new(call, D, shape, Block::USigma).across(&weights[1], entries);
    Part::new(call, D, shape, Block::UU).across(&weights[2], entries);

    let (table, height) = (
        call.tables.along_points(call.rule),
        shape.sigma + (D + 1) * (shape.u + 1),
    );
    for step in 0..if varies {
        shape.points.div_ceil(group.step())
    } else {
        0
    } {
        let q = step * group.step();
        let rows = &table[q / ROW * height..][..height];
        let (beta, c) = (
            beta.at(&rows[height - D..], q),
            c.at(&rows[height - D..], q),
        );
        for pack in 0..group.packs {
            let (transport, mut balance) =
                (map.transport(&beta[pack], c[pack][0]), [P::zero(); ROW]);
            for j in 0..shape.sigma {
                balance[j] = map.divergence * group.entry(&rows[j], q, pack);
            }
            for i in shape.sigma..n {
                let rows = &rows[shape.sigma + (i - shape.sigma) * (D + 1)..][..=D];
                for a in 0..D + 1 {
                    balance[i] = transport[a].mul_add(group.entry(&rows[a], q, pack), balance[i]);
                }
            }
            for i in shape.sigma..n {
                for j in 0..n {
                    if j <= i {
                        entries[i * n + j] = balance[i].mul_add(balance[j], entries[i * n + j]);
                    }
                }
            }
        }
    }
    for i in 0..n {
        for j in 0..n {
            entries[i * n + j] = entries[i.max(j) * n + i.min(j)];
        }
    }
    Group::<P, ACROSS>::write(entries, out);
}

pub(super) struct Matrix;

impl Operation for Matrix {
    const IS_MATRIX: bool = true;

    #[inline(always)]
    fn lengths(shape: Shape) -> [usize; 2] {
        [0, shape.dofs * shape.dofs]
    }

    #[inline(always)]
    fn suits_groups<R: Real>(call: &Call<'_, R>, shape: Shape) -> bool {
        shape.is_tiny || !call.has_variable_operator()
    }

    #[inline(always)]
    fn apply<P: Pack, const ACROSS: bool, const D: usize>(
        call: &Call<'_, P::Real>,
        shape: Shape,
        group: Group<P, ACROSS>,
        map: &Map<P>,
        out: &mut [P::Real],
    ) {
        if ACROSS && shape.is_tiny {
            tiny::<P, ACROSS, D>(call, shape, group, map, out);
        } else if ACROSS || !call.has_variable_operator() {
            constant::<P, ACROSS, D>(call, shape, group, map, out);
        } else {
            variable::<P, D>(call, shape, Group::new(group.first), map, out);
        }
    }
}
