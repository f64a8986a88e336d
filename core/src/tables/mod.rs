//! A kernel's tables: where each lies in the storage, and how it is read.

mod fill;
mod views;

pub(crate) use fill::fill;
pub(crate) use views::{
    Block, Grid, MAX_LANES, MAX_TERMS, Means, Modal, PAIRS, Rows, Sampled, Sizes, Tabulated,
    Tensors, Unknown,
};

use crate::basis::Basis;
use crate::element::Element;
use crate::field;
use crate::lattice::{Lattice, Nodal};
use crate::quadrature::Rule;
use crate::scalar::Real;

/// One of a kernel's two quadrature rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Points {
    /// Of degree 2k + 4, for calls that do not involve f: the matrix and the action.
    Operator,
    /// Of [`Options::source_degree`](crate::Options::source_degree), for all other calls. β, c and K
    /// are then needed here too.
    Source,
}

const MEANS_LEN: usize = size_of::<Means<u8>>();

/// The index of the facet rule, after the two of [`Points`].
const FACET: usize = 2;

#[derive(Debug)]
struct RuleLayout {
    rule: Rule,
    count: usize,
    /// The start of `[point][λ₀, λ₁, λ₂, λ₃, share of the measure]`.
    points: usize,
}

/// The start of each table, counted from the first aligned number of the storage.
#[derive(Debug)]
pub(crate) struct Layout {
    element: Element,
    lattice: Lattice,
    sizes: Sizes,
    is_builtin: bool,
    /// Whether the source rule has the points of the operator rule.
    has_one_rule: bool,
    /// `[rule][layout]`: how often a cell has each component of a field.
    samples: [[usize; 5]; 2],
    /// The numbers before the first aligned one, and those after it.
    offset: usize,
    len: usize,
    /// A bound on every basis function and derivative, anywhere on the reference cell.
    gain: f64,
    rules: [RuleLayout; 3],
    /// `[node][function][σ̂, div σ̂ or ∇̂u, u]`
    nodal: usize,
    /// For several cells to a pack, which takes one mode at a time, and for a single cell.
    modal: [usize; 2],
    sampled: [usize; 2],
    tabulated: usize,
    tensors: usize,
}

impl Layout {
    /// `lanes` are those of the pack that works on a single cell.
    pub fn new(basis: &Basis, source: Rule, lanes: usize) -> Self {
        let element = basis.element;
        let mut len = 0;
        let mut reserve = |size: usize| {
            let start = len;
            len += size.next_multiple_of(MAX_LANES);
            start
        };
        // These two come first, where they are found without a look-up.
        let operator = element.operator_rule();
        let sizes = Sizes::new(element, operator.num_points(), lanes);
        reserve(MEANS_LEN);
        let sampled = [operator, source].map(|rule| {
            reserve(
                Sampled {
                    sizes,
                    points: rule.num_points(),
                }
                .len(),
            )
        });
        let facet = Rule::of(
            element.dim() - 1,
            source.degree().max(2 * element.degree() + 2),
        );
        let rules = [operator, source, facet].map(|rule| {
            let count = rule.num_points();
            RuleLayout {
                rule,
                count,
                points: reserve(5 * count),
            }
        });

        Self {
            element,
            lattice: element.lattice(),
            sizes,
            is_builtin: basis.is_builtin,
            has_one_rule: false,
            samples: [0, 1].map(|rule| field::Layout::samples(sizes.dim, rules[rule].count)),
            offset: 0,
            gain: 0.0,
            nodal: reserve(sizes.u * sizes.dofs() * 4),
            modal: [1, lanes].map(|width| reserve(Modal { sizes, width }.len())),
            sampled,
            tabulated: reserve(Tabulated(sizes).len()),
            tensors: reserve(Tensors(sizes).len()),
            rules,
            len,
        }
    }

    /// With room to align the start.
    pub fn storage_len(&self) -> usize {
        self.len + MAX_LANES
    }
}

/// A kernel's tables, whatever holds them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tables<'k, R> {
    layout: &'k Layout,
    storage: &'k [R],
}

impl<'k, R: Real> Tables<'k, R> {
    #[inline(always)]
    pub fn new(layout: &'k Layout, storage: &'k [R]) -> Self {
        Self {
            layout,
            storage: &storage[layout.offset..],
        }
    }

    #[inline(always)]
    pub fn element(&self) -> Element {
        self.layout.element
    }

    #[inline(always)]
    pub fn sizes(&self) -> Sizes {
        self.layout.sizes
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

    pub fn rule(&self, points: Points) -> Rule {
        self.layout.rules[points as usize].rule
    }

    #[inline(always)]
    pub fn num_points(&self, points: Points) -> usize {
        self.layout.rules[points as usize].count
    }

    #[inline(always)]
    pub fn has_one_rule(&self) -> bool {
        self.layout.has_one_rule
    }

    /// [`field::Layout::samples`] on a rule.
    #[inline(always)]
    pub fn samples(&self, points: Points) -> &'k [usize; 5] {
        &self.layout.samples[points as usize]
    }

    pub fn num_facet_points(&self) -> usize {
        self.layout.rules[FACET].count
    }

    /// The barycentric coordinates of a point, and its share of the cell.
    #[inline]
    pub fn point(&self, points: Points, q: usize) -> ([f64; 4], f64) {
        self.point_of(points as usize, q)
    }

    /// The cell's barycentric coordinates of a facet's point, and its share of the facet.
    pub fn facet_point(&self, facet: usize, q: usize) -> ([f64; 4], f64) {
        let (mut barycentric, share) = self.point_of(FACET, q);
        barycentric[facet..].rotate_right(1);
        (barycentric, share)
    }

    #[inline]
    fn point_of(&self, rule: usize, q: usize) -> ([f64; 4], f64) {
        let RuleLayout { count, points, .. } = self.layout.rules[rule];
        let [a, b, c, d, share] = self.storage[points..].as_chunks().0[..count][q].map(Into::into);
        ([a, b, c, d], share)
    }

    /// `[σ̂, div σ̂]` or `[∇̂u, u]` of each basis function at a Lagrange node.
    #[inline]
    pub fn at_node(&self, node: usize) -> &'k [[R; 4]] {
        let dofs = self.sizes().dofs();
        &self.storage[self.layout.nodal..].as_chunks().0[node * dofs..][..dofs]
    }

    /// The same for one function, at the point where the Lagrange polynomials have these values.
    #[inline]
    pub fn evaluate(&self, dof: usize, lagrange: &Nodal) -> [f64; 4] {
        let mut sum = [0.0; 4];
        for (node, share) in lagrange[..self.sizes().u].iter().enumerate() {
            let values = &self.at_node(node)[dof];
            (0..4).for_each(|i| sum[i] += share * values[i].into());
        }
        sum
    }

    #[inline(always)]
    pub fn means(&self) -> &'k Means<R> {
        &self
            .storage
            .as_chunks()
            .0
            .as_chunks()
            .0
            .as_chunks()
            .0
            .as_chunks()
            .0[0]
    }

    /// The table of a view.
    #[inline(always)]
    pub fn modal(&self, view: Modal) -> &'k [R] {
        &self.storage[self.layout.modal[usize::from(view.width > 1)]..][..view.len()]
    }

    #[inline(always)]
    pub fn sampled(&self, view: Sampled, rule: Points) -> &'k [R] {
        let start = match rule {
            Points::Operator => MEANS_LEN,
            Points::Source => self.layout.sampled[rule as usize],
        };
        &self.storage[start..][..view.len()]
    }

    #[inline(always)]
    pub fn tabulated(&self, view: Tabulated) -> &'k [R] {
        &self.storage[self.layout.tabulated..][..view.len()]
    }

    #[inline(always)]
    pub fn tensors(&self, view: Tensors) -> &'k [R] {
        &self.storage[self.layout.tensors..][..view.len()]
    }
}
