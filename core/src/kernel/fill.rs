//! Computes a kernel's tables, in double precision whatever they are stored in.

use super::tables::{Block, Layout, PAIRS, ROW, tensor_terms};
use crate::basis::{Basis, Function, SCALAR};
use crate::element::{MAX_DOFS, MAX_U};
use crate::geometry::reference_measure;
use crate::scalar::{Real, dot, number};

/// The Lebesgue constants of the lattices in use stay below this.
const LEBESGUE_BOUND: f64 = 8.0;

pub(super) fn fill<R: Real>(basis: &Basis, layout: &mut Layout, storage: &mut [R]) {
    layout.start = storage.as_ptr().align_offset(ROW * size_of::<R>()).min(ROW);
    let functions = &basis.functions[..basis.element.dofs()];
    let largest = functions
        .as_flattened()
        .as_flattened()
        .iter()
        .fold(1.0, |largest, v| v.abs().max(largest));
    layout.gain = LEBESGUE_BOUND * largest;
    let storage = &mut storage[layout.start..][..layout.len];
    storage.fill(R::zero());
    let mut set = |index: usize, value: f64| storage[index] = number(value);

    for rule in &layout.rules {
        rule.rule.for_each(|q, [a, b, c, d], share| {
            for (i, value) in [a, b, c, d, share].into_iter().enumerate() {
                set(rule.points.start + 5 * q + i, value);
            }
        });
    }
    for (dof, function) in functions.iter().enumerate() {
        for node in 0..layout.lattice.len() {
            for slot in 0..4 {
                set(
                    layout.nodal.start + (node * functions.len() + dof) * 4 + slot,
                    function[slot][node],
                );
            }
        }
    }
    point_tables(functions, layout, &mut set);
    modal_tables(functions, layout, &mut set);
}

fn point_tables(functions: &[Function], layout: &Layout, set: &mut impl FnMut(usize, f64)) {
    let dim = layout.element.dim();
    let (sigma, u) = functions.split_at(layout.element.sigma_dofs());
    let (height, points) = (
        sigma.len() + (dim + 1) * (u.len() + 1),
        layout.rules[0].count,
    );
    for (rule, table) in layout.along_points.iter().enumerate() {
        layout.rules[rule].rule.for_each(|q, point, share| {
            let root = libm::sqrt(share * reference_measure(dim));
            let lagrange = layout.lattice.values(&point);
            let mut along_points = table.start + (q / ROW) * height * ROW + q % ROW;
            let mut along_functions = layout.along_functions.start;
            for (functions, axes) in [(sigma, 0), (u, dim)] {
                for (index, function) in functions.iter().enumerate() {
                    for (field, slot) in (0..axes).chain([SCALAR]).enumerate() {
                        let value = root * dot(&lagrange, &function[slot]);
                        set(along_points, value);
                        along_points += ROW;
                        if rule == 0 {
                            let row = (index / ROW * points + q) * (axes + 1) + field;
                            set(along_functions + row * ROW + index % ROW, value);
                        }
                    }
                }
                along_functions += sigma.len().next_multiple_of(ROW) * points;
            }
            for (row, &value) in [root].iter().chain(&point[1..=dim]).enumerate() {
                set(along_points + row * ROW, value);
            }
        });
    }
}

fn modal_tables(functions: &[Function], layout: &Layout, set: &mut impl FnMut(usize, f64)) {
    let (dim, mass) = (layout.element.dim(), layout.lattice.mass());
    let root = libm::sqrt(reference_measure(dim));
    let mut modal = [[[0.0; MAX_U]; 4]; MAX_DOFS];
    for (dof, function) in functions.iter().enumerate() {
        modal[dof] = function.map(|slot| mass.whiten(&slot).map(|mode| root * mode));
        for axis in 0..dim {
            for mode in 0..layout.lattice.len() {
                let row = (mode / ROW * functions.len() + dof) * dim + axis;
                set(
                    layout.modal.start + row * ROW + mode % ROW,
                    modal[dof][axis][mode],
                );
            }
        }
    }
    let (sigma, u) = modal[..functions.len()].split_at(layout.element.sigma_dofs());
    let (one, height) = (
        mass.whiten(&[root; MAX_U]),
        sigma.len() + (dim + 1) * (u.len() + 1),
    );
    let of_u = u
        .iter()
        .flat_map(|function| function[..dim].iter().chain([&function[SCALAR]]));
    for (row, modes) in sigma
        .iter()
        .map(|function| &function[SCALAR])
        .chain(of_u)
        .chain([&one])
        .enumerate()
    {
        for mode in 0..u.len() {
            set(
                layout.along_modes.start + (mode / ROW * height + row) * ROW + mode % ROW,
                modes[mode],
            );
        }
    }
    for (block, rows, columns) in [
        (Block::SigmaSigma, sigma, sigma),
        (Block::SigmaU, sigma, u),
        (Block::USigma, u, sigma),
        (Block::UU, u, u),
    ] {
        let (start, terms) = (
            layout.tensors[block as usize].start,
            tensor_terms(dim, block),
        );
        for (i, row) in rows.iter().enumerate() {
            for (j, column) in columns.iter().enumerate() {
                for term in 0..terms {
                    let index = ((j / ROW * rows.len() + i) * terms + term) * ROW + j % ROW;
                    set(start + index, tensor_entry(dim, block, term, row, column));
                }
            }
        }
    }
}

/// One entry of a [reference tensor](tensor_terms), from the modes of two functions.
fn tensor_entry(dim: usize, block: Block, term: usize, row: &Function, column: &Function) -> f64 {
    let product = |a: usize, b: usize| dot(&row[a], &column[b]);
    let symmetric = |(a, b)| {
        if a == b {
            product(a, a)
        } else {
            product(a, b) + product(b, a)
        }
    };
    let pairs = PAIRS.into_iter().take(dim * (dim + 1) / 2);
    let mut slots = (0..dim).chain([SCALAR]);
    let entry = match block {
        Block::SigmaSigma => pairs.chain([(SCALAR, SCALAR)]).nth(term).map(symmetric),
        Block::UU => pairs
            .chain(slots.map(|a| (a, SCALAR)))
            .nth(term)
            .map(symmetric),
        Block::SigmaU | Block::USigma if term == 0 => Some((0..dim).map(|a| product(a, a)).sum()),
        Block::SigmaU => slots.nth(term - 1).map(|a| product(SCALAR, a)),
        Block::USigma => slots.nth(term - 1).map(|a| product(a, SCALAR)),
    };
    entry.unwrap_or(0.0)
}
