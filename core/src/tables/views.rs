//! The layout of each table of the tuned path, for the code that fills it and the code that reads it.
//!
//! A view follows from the [`Sizes`] alone, so it costs nothing where those are known at compile
//! time. Integrals are means over the reference cell. Padding is zero unless stated.

use crate::element::Element;
use core::ops::Range;

/// The lanes of the widest pack.
pub(crate) const MAX_LANES: usize = 8;

/// One of the two unknown fields.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unknown {
    Sigma,
    U,
}

/// The counts that fix the tables of an element.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    pub dim: usize,
    /// dim RT_k
    pub sigma: usize,
    /// dim P_(k+1)
    pub u: usize,
    /// dim P_k, where div σ and ∇u lie.
    pub derivatives: usize,
    /// Of the operator rule.
    pub points: usize,
    /// Of the pack that works on a single cell.
    pub lanes: usize,
}

impl Sizes {
    #[inline(always)]
    pub const fn new(element: Element, points: usize, lanes: usize) -> Self {
        Self {
            dim: element.dim(),
            sigma: element.sigma_dofs(),
            u: element.u_dofs(),
            derivatives: element.derivative_dofs(),
            points,
            lanes,
        }
    }

    #[inline(always)]
    pub const fn dofs(self) -> usize {
        self.sigma + self.u
    }

    /// The field's part of a cell's vector.
    #[inline(always)]
    pub const fn range(self, unknown: Unknown) -> Range<usize> {
        match unknown {
            Unknown::Sigma => 0..self.sigma,
            Unknown::U => self.sigma..self.dofs(),
        }
    }

    #[inline(always)]
    pub const fn count(self, unknown: Unknown) -> usize {
        match unknown {
            Unknown::Sigma => self.sigma,
            Unknown::U => self.u,
        }
    }

    /// The count, rounded up to whole packs.
    #[inline(always)]
    pub const fn padded(self, unknown: Unknown) -> usize {
        self.count(unknown).next_multiple_of(self.lanes)
    }

    #[inline(always)]
    pub const fn operator_rule(self) -> Sampled {
        Sampled {
            sizes: self,
            points: self.points,
        }
    }
}

/// The place of a row-major matrix within a table.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub start: usize,
    pub rows: usize,
    pub stride: usize,
}

impl Grid {
    #[inline(always)]
    pub fn index(self, row: usize, column: usize) -> usize {
        self.start + row * self.stride + column
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.index(self.rows, 0)
    }

    #[inline(always)]
    pub fn of<R>(self, table: &[R]) -> Rows<'_, R> {
        Rows {
            values: &table[self.start..][..self.rows * self.stride],
            count: self.rows,
            stride: self.stride,
        }
    }
}

/// A row-major matrix.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a, R> {
    pub values: &'a [R],
    pub count: usize,
    pub stride: usize,
}

impl<'a, R: Copy> Rows<'a, R> {
    /// With one value in each row.
    #[inline(always)]
    pub fn column(values: &'a [R]) -> Self {
        Self {
            values,
            count: values.len(),
            stride: 1,
        }
    }

    #[inline(always)]
    pub fn at(self, row: usize, column: usize) -> R {
        self.values[row * self.stride + column]
    }

    #[inline(always)]
    pub fn skip_columns(self, columns: usize) -> Self {
        Self {
            values: &self.values[columns..],
            ..self
        }
    }
}

/// A function's σ̂_a, div σ̂, ∂_a u and u, in that order, as coefficients of *modes*: an orthonormal
/// basis of P_(k+1) that starts with the constant 1 and goes on with the rest of P_k.
///
/// Each of these 2 dim + 2 *components* takes whole packs of `width` modes. The table has a row for
/// each basis function, with the components of its own field.
#[derive(Clone, Copy)]
pub(crate) struct Modal {
    pub sizes: Sizes,
    pub width: usize,
}

impl Modal {
    /// The number of modes of a component.
    #[inline(always)]
    pub fn modes(self, component: usize) -> usize {
        let Sizes {
            dim,
            u,
            derivatives,
            ..
        } = self.sizes;
        if (dim..=2 * dim).contains(&component) {
            derivatives
        } else {
            u
        }
    }

    /// The first pack of a component.
    #[inline(always)]
    pub fn start(self, component: usize) -> usize {
        let Sizes {
            dim,
            u,
            derivatives,
            ..
        } = self.sizes;
        let short = component.saturating_sub(dim).min(dim + 1);
        (component - short) * u.div_ceil(self.width) + short * derivatives.div_ceil(self.width)
    }

    #[inline(always)]
    pub fn packs(self, components: Range<usize>) -> Range<usize> {
        self.start(components.start)..self.start(components.end)
    }

    #[inline(always)]
    pub fn components(self, unknown: Unknown) -> Range<usize> {
        let count = self.sizes.dim + 1;
        unknown as usize * count..(unknown as usize + 1) * count
    }

    #[inline(always)]
    pub fn grid(self, unknown: Unknown) -> Grid {
        let of_sigma = self.packs(self.components(Unknown::Sigma)).len() * self.width;
        Grid {
            start: self.sizes.range(unknown).start * of_sigma,
            rows: self.sizes.count(unknown),
            stride: self.packs(self.components(unknown)).len() * self.width,
        }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.grid(Unknown::U).end()
    }
}

/// At the lowest order, the mean of each component of each basis function: as `[field][function][a]`, and then
/// as `[field][a][function]`. `a` counts as in [`Tabulated`].
pub(crate) type Means<R> = [[[[R; 4]; 4]; 2]; 2];

/// Rows of values along the points of a rule. Padded points lie at the centroid, with no weight.
#[derive(Clone, Copy)]
pub(crate) struct Sampled {
    pub sizes: Sizes,
    pub points: usize,
}

impl Sampled {
    #[inline(always)]
    fn grid(self, first: usize, rows: usize) -> Grid {
        let stride = self.points.next_multiple_of(MAX_LANES);
        Grid {
            start: first * stride,
            rows,
            stride,
        }
    }

    /// The reference coordinates.
    #[inline(always)]
    pub fn axes(self) -> Grid {
        self.grid(0, self.sizes.dim)
    }

    /// Those, and then the weights.
    #[inline(always)]
    pub fn rule(self) -> Grid {
        self.grid(0, self.sizes.dim + 1)
    }

    /// The weights, which add up to 1, and their square roots.
    #[inline(always)]
    pub fn weights(self) -> Grid {
        self.grid(self.sizes.dim, 2)
    }

    /// The first `count` modes.
    #[inline(always)]
    pub fn modes(self, count: usize) -> Grid {
        self.grid(self.sizes.dim + 2, count)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.modes(self.sizes.u).end()
    }
}

/// The basis at the operator points, times the roots of their weights.
#[derive(Clone, Copy)]
pub(crate) struct Tabulated(pub Sizes);

impl Tabulated {
    /// `[point][function]` of σ̂_a or ∂_a u, and with a = dim of div σ̂ or u.
    #[inline(always)]
    pub fn grid(self, unknown: Unknown, a: usize) -> Grid {
        let (sizes, stride) = (self.0, self.0.padded(unknown));
        let before = unknown as usize * (sizes.dim + 1) * sizes.padded(Unknown::Sigma);
        Grid {
            start: (before + a * stride) * sizes.points,
            rows: sizes.points,
            stride,
        }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.grid(Unknown::U, self.0.dim).end()
    }
}

/// A block of the cell matrix on or below the diagonal, named by its rows and columns.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Block {
    SigmaSigma,
    USigma,
    UU,
}

/// The pairs of axes a ≤ b. In 2D only the first three count.
pub(crate) const PAIRS: [(usize, usize); 6] = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)];

/// The most [terms](Block::terms) of a block.
pub(crate) const MAX_TERMS: usize = 10;

impl Block {
    pub const ALL: [Self; 3] = [Self::SigmaSigma, Self::USigma, Self::UU];

    /// The fields of the rows and of the columns.
    #[inline(always)]
    pub const fn unknowns(self) -> (Unknown, Unknown) {
        match self {
            Self::SigmaSigma => (Unknown::Sigma, Unknown::Sigma),
            Self::USigma => (Unknown::U, Unknown::Sigma),
            Self::UU => (Unknown::U, Unknown::U),
        }
    }

    /// The number of reference tensors. With (a, b) running through [`PAIRS`], and each product
    /// symmetrised, they are the integrals of
    ///
    /// - σσ: σ̂_a σ̂_b, then div div;
    /// - uσ: ∇̂u·σ̂, then ∂_a u div, then u div;
    /// - uu: ∂_a u ∂_b u, then u ∂_a u, then u u.
    #[inline(always)]
    pub const fn terms(self, dim: usize) -> usize {
        let pairs = dim * (dim + 1) / 2;
        match self {
            Self::SigmaSigma => pairs + 1,
            Self::USigma => dim + 2,
            Self::UU => pairs + dim + 1,
        }
    }
}

/// The reference tensors, in the order in which the matrix kernel reads them.
#[derive(Clone, Copy)]
pub(crate) struct Tensors(pub Sizes);

impl Tensors {
    #[inline(always)]
    fn block_len(self, block: Block) -> usize {
        let (rows, columns) = block.unknowns();
        self.0.padded(rows) * self.0.padded(columns) * block.terms(self.0.dim)
    }

    /// `[row][term][lane]` for the pack of columns that holds `column`.
    #[inline(always)]
    pub fn panel(self, block: Block, column: usize) -> Grid {
        let before = match block {
            Block::SigmaSigma => 0,
            Block::USigma => self.block_len(Block::SigmaSigma),
            Block::UU => self.block_len(Block::SigmaSigma) + self.block_len(Block::USigma),
        };
        let rows = self.0.padded(block.unknowns().0);
        let stride = block.terms(self.0.dim) * self.0.lanes;
        Grid {
            start: before + column / self.0.lanes * rows * stride,
            rows,
            stride,
        }
    }

    #[inline(always)]
    pub fn index(self, block: Block, row: usize, column: usize, term: usize) -> usize {
        self.panel(block, column)
            .index(row, term * self.0.lanes + column % self.0.lanes)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.panel(Block::UU, 0).start + self.block_len(Block::UU)
    }
}
