//! Computes a kernel's tables, in double precision whatever they are stored in.

use super::Layout;
use super::views::{Block, MAX_LANES, Modal, PAIRS, Sampled, Tabulated, Tensors, Unknown};
use crate::basis::{Basis, Function, SCALAR};
use crate::element::{Element, MAX_DOFS, MAX_U};
use crate::lattice::{Lattice, Nodal};
use crate::scalar::{Real, dot, number};
use core::array::from_fn;

/// The Lebesgue constants of the lattices in use stay below this.
const LEBESGUE_BOUND: f64 = 8.0;

/// Writes a value at an index of the storage.
type Set<'a> = &'a mut dyn FnMut(usize, f64);

pub(crate) fn fill<R: Real>(basis: &Basis, layout: &mut Layout, storage: &mut [R]) {
    layout.offset = storage
        .as_ptr()
        .align_offset(MAX_LANES * size_of::<R>())
        .min(MAX_LANES);
    let storage = &mut storage[layout.offset..][..layout.len];
    storage.fill(R::zero());
    fill_all(basis, layout, &mut |index, value| {
        storage[index] = number(value)
    });
    let points =
        |rule: usize| &storage[layout.rules[rule].points..][..5 * layout.rules[rule].count];
    layout.has_one_rule = points(0) == points(1);
}

fn fill_all(basis: &Basis, layout: &mut Layout, set: Set<'_>) {
    let functions = &basis.functions[..basis.element.dofs()];
    let values = functions.as_flattened().as_flattened();
    layout.gain = LEBESGUE_BOUND * values.iter().fold(1.0, |largest, v| v.abs().max(largest));
    for rule in &layout.rules {
        rule.rule.for_each(|q, [a, b, c, d], share| {
            for (i, value) in [a, b, c, d, share].into_iter().enumerate() {
                set(rule.points + 5 * q + i, value);
            }
        });
    }
    for (dof, function) in functions.iter().enumerate() {
        for node in 0..layout.lattice.len() {
            for slot in 0..4 {
                set(
                    layout.nodal + (node * functions.len() + dof) * 4 + slot,
                    function[slot][node],
                );
            }
        }
    }
    tabulated(functions, layout, set);

    let (modes, mass) = (modes(layout.element), layout.lattice.mass());
    sampled(&modes, layout, set);
    let whitened = modes.map(|mode| mass.whiten(&mode));
    let mut expansions = [[[0.0; MAX_U]; 4]; MAX_DOFS];
    for (expansion, function) in expansions.iter_mut().zip(functions) {
        *expansion = function.map(|slot| {
            let slot = mass.whiten(&slot);
            from_fn(|mode| dot(&whitened[mode], &slot))
        });
    }
    if layout.element.degree() == 0 {
        means(&expansions, layout, set);
    }
    modal(&expansions, layout, set);
    tensors(&expansions, layout, set);
}

/// The slot of a [`Function`] that holds axis `a`, or with a = dim the scalar.
fn slot(dim: usize, a: usize) -> usize {
    if a < dim { a } else { SCALAR }
}

/// The nodal values of the modes that [`Modal`] describes.
fn modes(element: Element) -> [Nodal; MAX_U] {
    let (lattice, lower) = (
        element.lattice(),
        Lattice::new(element.dim(), element.degree()),
    );
    let mass = lattice.mass();
    let inner = |a: &Nodal, b: &Nodal| dot(&mass.whiten(a), &mass.whiten(b));
    // 1 and all but one Lagrange polynomial span P_k. Those of degree k + 1 whose nodes lie opposite
    // vertex 0 complete it to P_(k+1).
    let mut opposite = (0..lattice.len()).filter(|&node| lattice.entity(node) & 1 == 0);
    let mut modes = [[0.0; MAX_U]; MAX_U];
    for index in 0..lattice.len() {
        let peak = (index >= lower.len()).then(|| opposite.next()).flatten();
        let mut mode = [0.0; MAX_U];
        for node in 0..lattice.len() {
            mode[node] = match peak {
                Some(peak) => f64::from(node == peak),
                None if index == 0 => 1.0,
                None => lower.values(&lattice.point(node))[index],
            };
        }
        // A second pass of Gram–Schmidt removes the round-off of the first.
        for other in modes[..index].iter().chain(&modes[..index]) {
            let share = inner(&mode, other);
            mode = from_fn(|node| mode[node] - share * other[node]);
        }
        let norm = if index == 0 {
            1.0
        } else {
            libm::sqrt(inner(&mode, &mode))
        };
        modes[index] = mode.map(|value| value / norm);
    }
    modes
}

fn tabulated(functions: &[Function], layout: &Layout, set: Set<'_>) {
    let sizes = layout.sizes;
    layout.element.operator_rule().for_each(|q, point, share| {
        let (root, lagrange) = (libm::sqrt(share), layout.lattice.values(&point));
        for unknown in [Unknown::Sigma, Unknown::U] {
            for (index, function) in functions[sizes.range(unknown)].iter().enumerate() {
                for a in 0..=sizes.dim {
                    let at = Tabulated(sizes).grid(unknown, a).index(q, index);
                    set(
                        layout.tabulated + at,
                        root * dot(&lagrange, &function[slot(sizes.dim, a)]),
                    );
                }
            }
        }
    });
}

fn sampled(modes: &[Nodal], layout: &Layout, set: Set<'_>) {
    let sizes = layout.sizes;
    for (rule, start) in layout.rules.iter().zip(layout.sampled) {
        let view = Sampled {
            sizes,
            points: rule.count,
        };
        for index in view.axes().start..view.axes().end() {
            set(start + index, 1.0 / (sizes.dim + 1) as f64);
        }
        rule.rule.for_each(|q, point, share| {
            for a in 0..sizes.dim {
                set(start + view.axes().index(a, q), point[a + 1]);
            }
            set(start + view.weights().index(0, q), share);
            set(start + view.weights().index(1, q), libm::sqrt(share));
            let lagrange = layout.lattice.values(&point);
            for (row, mode) in modes[..sizes.u].iter().enumerate() {
                set(
                    start + view.modes(sizes.u).index(row, q),
                    dot(&lagrange, mode),
                );
            }
        });
    }
}

/// The first mode is the constant 1, so its coefficient is the mean.
fn means(expansions: &[Function], layout: &Layout, set: Set<'_>) {
    let sizes = layout.sizes;
    for unknown in [Unknown::Sigma, Unknown::U] {
        let [by_function, by_component] = [0, 2].map(|table| 16 * (table + unknown as usize));
        for (function, expansion) in expansions[sizes.range(unknown)].iter().enumerate() {
            for a in 0..=sizes.dim {
                let mean = expansion[slot(sizes.dim, a)][0];
                set(by_function + 4 * function + a, mean);
                set(by_component + 4 * a + function, mean);
            }
        }
    }
}

fn modal(expansions: &[Function], layout: &Layout, set: Set<'_>) {
    let sizes = layout.sizes;
    for (width, start) in [1, sizes.lanes].into_iter().zip(layout.modal) {
        let view = Modal { sizes, width };
        for unknown in [Unknown::Sigma, Unknown::U] {
            let first = view.components(unknown).start;
            for (row, expansion) in expansions[sizes.range(unknown)].iter().enumerate() {
                for a in 0..=sizes.dim {
                    let column = view.packs(first..first + a).len() * width;
                    for mode in 0..view.modes(first + a) {
                        let at = view.grid(unknown).index(row, column + mode);
                        set(start + at, expansion[slot(sizes.dim, a)][mode]);
                    }
                }
            }
        }
    }
}

fn tensors(expansions: &[Function], layout: &Layout, set: Set<'_>) {
    let sizes = layout.sizes;
    for block in Block::ALL {
        let (rows, columns) = block.unknowns();
        for (i, row) in expansions[sizes.range(rows)].iter().enumerate() {
            for (j, column) in expansions[sizes.range(columns)].iter().enumerate() {
                for term in 0..block.terms(sizes.dim) {
                    let at = Tensors(sizes).index(block, i, j, term);
                    set(
                        layout.tensors + at,
                        tensor_entry(sizes.dim, block, term, row, column),
                    );
                }
            }
        }
    }
}

/// One entry of a [reference tensor](Block::terms), from the modes of two functions.
fn tensor_entry(dim: usize, block: Block, term: usize, row: &Function, column: &Function) -> f64 {
    let product = |a: usize, b: usize| dot(&row[a], &column[b]);
    let symmetric = |(a, b)| {
        if a == b {
            product(a, a)
        } else {
            product(a, b) + product(b, a)
        }
    };
    let pairs = dim * (dim + 1) / 2;
    match block {
        Block::USigma if term == 0 => (0..dim).map(|a| product(a, a)).sum(),
        Block::USigma => product(slot(dim, term - 1), SCALAR),
        _ if term < pairs => symmetric(PAIRS[term]),
        Block::SigmaSigma => product(SCALAR, SCALAR),
        Block::UU => symmetric((slot(dim, term - pairs), SCALAR)),
    }
}
