//! Where each table of a kernel lies in its storage.

use super::Points;
use crate::basis::{Basis, Lattice, Nodal};
use crate::element::Element;
use crate::quadrature::Rule;
use crate::scalar::Real;
use core::ops::Range;

/// Vectorised indices are padded with zeros to a multiple of the widest pack.
pub(crate) const ROW: usize = 8;
pub(crate) type Row<R> = [R; ROW];

/// A block of the cell matrix, named by its rows and columns.
#[derive(Clone, Copy)]
pub(crate) enum Block {
    SigmaSigma,
    SigmaU,
    USigma,
    UU,
}

/// The pairs of axes a ≤ b. In 2D only the first three count.
pub(crate) const PAIRS: [(usize, usize); 6] = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)];

/// The number of reference tensors of a block. With (a, b) running through [`PAIRS`], and each
/// product symmetrised, they are
///
/// - σσ: σ̂_a σ̂_b, then div div;
/// - σu and uσ: σ̂·∇̂u, then div ∂_a u, then div u;
/// - uu: ∂_a u ∂_b u, then u ∂_a u, then u u.
#[inline(always)]
pub(crate) const fn tensor_terms(dim: usize, block: Block) -> usize {
    let pairs = dim * (dim + 1) / 2;
    match block {
        Block::SigmaSigma => pairs + 1,
        Block::SigmaU | Block::USigma => dim + 2,
        Block::UU => pairs + dim + 1,
    }
}

#[derive(Debug)]
pub(super) struct RuleLayout {
    pub rule: Rule,
    pub count: usize,
    /// `[point][λ₀, λ₁, λ₂, λ₃, share of the measure]`
    pub points: Range<usize>,
}

/// The ranges count numbers from `start`, which aligns the rows in memory.
#[derive(Debug)]
pub(crate) struct Layout {
    pub(super) element: Element,
    pub(super) lattice: Lattice,
    pub(super) is_builtin: bool,
    pub(super) start: usize,
    pub(super) len: usize,
    /// A bound on every basis function and derivative, anywhere on the reference cell.
    pub(super) gain: f64,
    /// The operator, source and facet rules.
    pub(super) rules: [RuleLayout; 3],
    pub(super) nodal: Range<usize>,
    pub(super) modal: Range<usize>,
    pub(super) along_points: [Range<usize>; 2],
    pub(super) along_modes: Range<usize>,
    pub(super) along_functions: Range<usize>,
    pub(super) tensors: [Range<usize>; 4],
}

impl Layout {
    pub(super) fn new(basis: &Basis, source: Rule) -> Self {
        let element = basis.element;
        let (dim, sigma, u) = (element.dim(), element.sigma_dofs(), element.u_dofs());
        let padded = |count: usize| count.next_multiple_of(ROW);
        let mut len = 0;
        let mut reserve = |size: usize| {
            len += padded(size);
            len - padded(size)..len - padded(size) + size
        };
        let facet = Rule::of(dim - 1, source.degree().max(2 * element.degree() + 2));
        let rules = [element.operator_rule(), source, facet].map(|rule| {
            let count = rule.num_points();
            RuleLayout {
                rule,
                count,
                points: reserve(5 * count),
            }
        });
        let nodal = reserve(u * (sigma + u) * 4);
        let modal = reserve(padded(u) * dim * (sigma + u));
        let along_points =
            [0, 1].map(|rule| reserve(padded(rules[rule].count) * (sigma + (dim + 1) * (u + 1))));
        let along_modes = reserve(padded(u) * (sigma + (dim + 1) * (u + 1)));
        let along_functions = reserve(rules[0].count * (padded(sigma) + (dim + 1) * padded(u)));
        let blocks = [
            (Block::SigmaSigma, sigma, sigma),
            (Block::SigmaU, sigma, u),
            (Block::USigma, u, sigma),
            (Block::UU, u, u),
        ];
        let tensors = blocks.map(|(block, rows, columns)| {
            reserve(rows * tensor_terms(dim, block) * padded(columns))
        });
        let (lattice, is_builtin) = (element.lattice(), basis.is_builtin);
        Self {
            element,
            lattice,
            is_builtin,
            start: 0,
            len,
            gain: 0.0,
            rules,
            nodal,
            modal,
            along_points,
            along_modes,
            along_functions,
            tensors,
        }
    }

    /// With room to align the start.
    pub(super) fn storage_len(&self) -> usize {
        self.len + ROW
    }

    pub(super) fn rule(&self, points: Points) -> Rule {
        self.rules[points as usize].rule
    }
}

/// A kernel's tables, whatever holds them. Those of the tuned path carry the square roots of the
/// reference quadrature weights, so that their plain dot products are integrals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tables<'k, R> {
    layout: &'k Layout,
    storage: &'k [R],
}

impl<'k, R: Real> Tables<'k, R> {
    #[inline(always)]
    pub(super) fn new(layout: &'k Layout, storage: &'k [R]) -> Self {
        Self {
            layout,
            storage: &storage[layout.start..],
        }
    }

    #[inline(always)]
    fn part<const N: usize>(&self, range: &Range<usize>) -> &'k [[R; N]] {
        self.storage[range.clone()].as_chunks().0
    }

    #[inline(always)]
    pub fn element(&self) -> Element {
        self.layout.element
    }

    pub fn lattice(&self) -> &'k Lattice {
        &self.layout.lattice
    }

    pub fn is_builtin(&self) -> bool {
        self.layout.is_builtin
    }

    #[inline(always)]
    pub fn gain(&self) -> f64 {
        self.layout.gain
    }

    #[inline(always)]
    pub fn num_points(&self, points: Points) -> usize {
        self.layout.rules[points as usize].count
    }

    pub fn num_facet_points(&self) -> usize {
        self.layout.rules[2].count
    }

    /// The barycentric coordinates of a point, and its share of the cell.
    #[inline]
    pub fn point(&self, points: Points, q: usize) -> ([f64; 4], f64) {
        self.point_of(points as usize, q)
    }

    /// The cell's barycentric coordinates of a facet's point, and its share of the facet.
    pub fn facet_point(&self, facet: usize, q: usize) -> ([f64; 4], f64) {
        let (mut barycentric, share) = self.point_of(2, q);
        barycentric[facet..].rotate_right(1);
        (barycentric, share)
    }

    #[inline]
    fn point_of(&self, rule: usize, q: usize) -> ([f64; 4], f64) {
        let [a, b, c, d, share] = self.part(&self.layout.rules[rule].points)[q].map(Into::into);
        ([a, b, c, d], share)
    }

    /// `[σ̂, div σ̂]` or `[∇̂u, u]` of each basis function at a Lagrange node.
    #[inline]
    pub fn at_node(&self, node: usize) -> &'k [[R; 4]] {
        let dofs = self.element().dofs();
        &self.part(&self.layout.nodal)[node * dofs..][..dofs]
    }

    /// The same for one function, at the point where the Lagrange polynomials have these values.
    #[inline]
    pub fn evaluate(&self, dof: usize, lagrange: &Nodal) -> [f64; 4] {
        let nodes = self.part::<4>(&self.layout.nodal)[dof..]
            .iter()
            .step_by(self.element().dofs());
        nodes.zip(lagrange).fold([0.0; 4], |sum, (node, share)| {
            [0, 1, 2, 3].map(|i| sum[i] + share * node[i].into())
        })
    }

    /// σ̂ and ∇̂u in an orthonormal basis of P_(k+1): `[row of modes][function][axis]`.
    #[inline(always)]
    pub fn modal(&self) -> &'k [Row<R>] {
        self.part(&self.layout.modal)
    }

    /// For each row of points: div σ̂ as `[function]`, ∂_a u and then u as `[function][a]`, the root
    /// of the weight, and the unweighted reference coordinates.
    #[inline(always)]
    pub fn along_points(&self, points: Points) -> &'k [Row<R>] {
        self.part(&self.layout.along_points[points as usize])
    }

    /// The same with the orthonormal modes in place of points, which serves for constant data. The
    /// function 1 takes the place of the weight.
    #[inline(always)]
    pub fn along_modes(&self) -> &'k [Row<R>] {
        self.part(&self.layout.along_modes)
    }

    /// At the operator points: div σ̂ as `[row of functions][point]`, then ∂_a u and u as
    /// `[row of functions][point][a]`.
    #[inline(always)]
    pub fn along_functions(&self) -> &'k [Row<R>] {
        self.part(&self.layout.along_functions)
    }

    /// `[row of columns][row][term]`, with the [terms](tensor_terms) of the block.
    #[inline(always)]
    pub fn tensors(&self, block: Block) -> &'k [Row<R>] {
        self.part(&self.layout.tensors[block as usize])
    }
}
