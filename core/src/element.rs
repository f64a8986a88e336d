use crate::error::{Error, ErrorKind, require};
use crate::lattice::{Lattice, MAX_NODES};
use crate::quadrature::Rule;
use core::ops::Range;

/// The most unknowns of σ, of u and of both: those of RT_2 × P_3 on a tetrahedron.
pub(crate) const MAX_SIGMA: usize = 36;
pub(crate) const MAX_U: usize = MAX_NODES;
pub(crate) const MAX_DOFS: usize = MAX_SIGMA + MAX_U;

/// The most unknowns of a mapped cell: enough for RT_3 × Q_4 on a hexahedron.
pub(crate) const MAX_MAPPED_DOFS: usize = 384;

/// RT_k × P_(k+1) on a triangle (k = 0..=3) or a tetrahedron (k = 0..=2).
///
/// # The built-in basis
///
/// The unknowns of σ come facet by facet, then the interior ones. Those of u are values at equally
/// spaced nodes: vertices first, then edges, faces and the interior.
///
/// Pass each cell's vertices sorted by their global numbers. Then two cells that share a vertex,
/// edge or face have the same functions on it in the same order, with no signs or permutations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element {
    dim: usize,
    degree: usize,
}

/// Where an unknown of the built-in basis lives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dof {
    /// Bit i is set if vertex i belongs to the vertex, edge, face or cell that owns the unknown.
    pub entity: u8,
    /// Its rank among the unknowns of the same field on that entity.
    pub index: usize,
    /// The barycentric coordinates of its node, for an unknown of u.
    pub node: Option<[f64; 4]>,
}

/// dim P_degree on a simplex.
#[inline(always)]
const fn polynomials(dim: usize, degree: usize) -> usize {
    match dim {
        1 => degree + 1,
        2 => (degree + 1) * (degree + 2) / 2,
        _ => (degree + 1) * (degree + 2) * (degree + 3) / 6,
    }
}

impl Element {
    /// The element in dimension 2 or 3, with k = `degree` counted from 0.
    pub fn new(dim: usize, degree: usize) -> Result<Self, Error> {
        require(dim == 2 || dim == 3, ErrorKind::Unsupported, "dimension")?;
        require(degree <= 5 - dim, ErrorKind::Unsupported, "degree")?;
        Ok(Self { dim, degree })
    }

    /// For arguments that are in range by construction.
    #[inline(always)]
    pub(crate) const fn of(dim: usize, degree: usize) -> Self {
        Self { dim, degree }
    }

    /// 2 or 3.
    #[inline]
    pub const fn dim(&self) -> usize {
        self.dim
    }

    /// k.
    #[inline]
    pub const fn degree(&self) -> usize {
        self.degree
    }

    /// dim RT_k.
    #[inline]
    pub const fn sigma_dofs(&self) -> usize {
        self.dim * polynomials(self.dim, self.degree) + polynomials(self.dim - 1, self.degree)
    }

    /// dim P_(k+1).
    #[inline]
    pub const fn u_dofs(&self) -> usize {
        polynomials(self.dim, self.degree + 1)
    }

    /// The size of a cell's vector.
    #[inline]
    pub const fn dofs(&self) -> usize {
        self.sigma_dofs() + self.u_dofs()
    }

    /// The built-in unknowns that carry σ·n on a facet.
    #[inline]
    pub fn facet_sigma_dofs(&self, facet: usize) -> Range<usize> {
        let count = polynomials(self.dim - 1, self.degree);
        facet * count..(facet + 1) * count
    }

    /// The rule of degree 2k + 4, exact for the matrix while β and c are linear. A host tabulates
    /// its basis at these points.
    pub fn operator_rule(&self) -> Rule {
        Rule::of(self.dim, 2 * self.degree + 4)
    }

    /// The unknowns of the built-in basis, in order.
    pub fn layout(&self) -> impl Iterator<Item = Dof> + use<> {
        let cell = (1u8 << (self.dim + 1)) - 1;
        let (facets, per_facet) = (self.dim + 1, self.facet_sigma_dofs(0).len());
        let sigma = (0..self.sigma_dofs()).map(move |dof| {
            let facet = (dof / per_facet).min(facets);
            Dof {
                entity: cell & !(1 << facet),
                index: dof - facet * per_facet,
                node: None,
            }
        });
        let lattice = self.lattice();
        let u = (0..lattice.len()).map(move |node| {
            let entity = lattice.entity(node);
            let index = (0..node)
                .filter(|&other| lattice.entity(other) == entity)
                .count();
            Dof {
                entity,
                index,
                node: Some(lattice.point(node)),
            }
        });
        sigma.chain(u)
    }

    /// dim P_k.
    #[inline(always)]
    pub(crate) const fn derivative_dofs(&self) -> usize {
        polynomials(self.dim, self.degree)
    }

    pub(crate) fn lattice(&self) -> Lattice {
        Lattice::new(self.dim, self.degree + 1)
    }
}
