//! The general entry: any cell, from basis values that the host has mapped to it.

use super::term::{CellPoint, MAX_MAPPED_DOFS, Sample, Term};
use crate::basis::Tabulation;
use crate::boundary::{BoundaryTerm, FacetSetting};
use crate::equation::{Equation, Field};
use crate::error::{Error, ErrorKind, require};
use crate::scalar::{Scalar, input, require_finite, require_positive};

/// The numbers of points and of basis functions.
#[derive(Clone, Copy, Debug)]
struct Counts {
    dim: usize,
    points: usize,
    sigma: usize,
    u: usize,
}

impl Counts {
    /// From the weights and one scalar per point and function of each field.
    fn new<T: Scalar>(
        dim: usize,
        weights: &[T],
        sigma: (&[T], &'static str),
        u: &[T],
    ) -> Result<Self, Error> {
        require(dim == 2 || dim == 3, ErrorKind::Unsupported, "dimension")?;
        require(!weights.is_empty(), ErrorKind::WrongLength, "weights")?;
        require_finite(weights, "weights")?;
        let measure = weights.iter().fold(T::zero(), |sum, &weight| sum + weight);
        require(measure > T::zero(), ErrorKind::DegenerateCell, "weights")?;
        let points = weights.len();
        let counts = Self {
            dim,
            points,
            sigma: sigma.0.len() / points,
            u: u.len() / points,
        };
        input(sigma.0, points * counts.sigma, sigma.1)?;
        input(u, points * counts.u, "u")?;
        require(counts.u > 0, ErrorKind::WrongLength, "u")?;
        require(
            counts.sigma + counts.u <= MAX_MAPPED_DOFS,
            ErrorKind::Unsupported,
            "a cell with over 384 unknowns",
        )?;
        Ok(counts)
    }
}

/// A curved cell, quadrilateral or hexahedron, with at most 384 unknowns.
///
/// The methods mean what those of [`Kernel`](crate::Kernel) do, with the host's quadrature. Fields
/// are constant or given at its points.
#[derive(Clone, Copy, Debug)]
pub struct MappedCell<'a, T> {
    counts: Counts,
    weights: &'a [T],
    basis: Tabulation<'a, T>,
}

impl<'a, T: Scalar> MappedCell<'a, T> {
    /// From the quadrature weights times |det J|, and the physical basis at those points.
    pub fn new(dim: usize, weights: &'a [T], basis: Tabulation<'a, T>) -> Result<Self, Error> {
        let counts = Counts::new(dim, weights, (basis.div_sigma, "div_sigma"), basis.u)?;
        input(basis.sigma, basis.div_sigma.len() * dim, "sigma")?;
        input(basis.grad_u, basis.u.len() * dim, "grad_u")?;
        Ok(Self {
            counts,
            weights,
            basis,
        })
    }

    fn term(&self, equation: Equation<'a, T>) -> Result<CellTerm<'a, T>, Error> {
        let at_vertices = [equation.beta, equation.c, equation.f]
            .iter()
            .any(|field| matches!(field, Field::AtVertices(_)));
        require(
            !at_vertices,
            ErrorKind::Unsupported,
            "a field at the vertices of a mapped cell",
        )?;
        equation.validate(self.counts.dim, self.counts.points)?;
        Ok(CellTerm {
            cell: *self,
            equation,
        })
    }

    /// The cell matrix A.
    pub fn matrix(&self, equation: &Equation<'a, T>, out: &mut [T]) -> Result<(), Error> {
        self.term(equation.with_f(Field::Zero))?.matrix(out)
    }

    /// The load vector b.
    pub fn load(&self, equation: &Equation<'a, T>, out: &mut [T]) -> Result<(), Error> {
        self.term(*equation)?.vector(out)
    }

    /// A x.
    pub fn action(&self, equation: &Equation<'a, T>, x: &[T], out: &mut [T]) -> Result<(), Error> {
        self.term(equation.with_f(Field::Zero))?.gradient(x, out)
    }

    /// The flux and balance parts of η_K².
    pub fn indicator(&self, equation: &Equation<'a, T>, x: &[T]) -> Result<[T; 2], Error> {
        self.term(*equation)?.value(x)
    }
}

struct CellTerm<'a, T> {
    cell: MappedCell<'a, T>,
    equation: Equation<'a, T>,
}

impl<T: Scalar> Term<T> for CellTerm<'_, T> {
    fn dofs(&self) -> usize {
        self.cell.counts.sigma + self.cell.counts.u
    }

    fn points(&self) -> usize {
        self.cell.counts.points
    }

    fn sample(&self, index: usize, sample: &mut Sample<T>) {
        let MappedCell {
            counts: Counts { dim, sigma, u, .. },
            weights,
            basis,
        } = self.cell;
        let join = |vectors: &[T], scalars: &[T], at: usize| {
            let z = if dim == 3 {
                vectors[at * dim + 2]
            } else {
                T::zero()
            };
            [vectors[at * dim], vectors[at * dim + 1], z, scalars[at]]
        };
        sample.set_cell(
            &self.equation,
            CellPoint {
                dim,
                index,
                barycentric: [0.0; 4],
                weight: weights[index],
            },
            (index * sigma..(index + 1) * sigma).map(|at| join(basis.sigma, basis.div_sigma, at)),
            (index * u..(index + 1) * u).map(|at| join(basis.grad_u, basis.u, at)),
        );
    }
}

/// A boundary facet of any cell. The methods mean what those of [`Facet`](crate::Facet) do.
#[derive(Clone, Copy, Debug)]
pub struct MappedFacet<'a, T> {
    counts: Counts,
    diameter: T,
    weights: &'a [T],
    normal_flux: &'a [T],
    u: &'a [T],
}

impl<'a, T: Scalar> MappedFacet<'a, T> {
    /// From the cell's dimension, h_e, the quadrature weights times the surface element, and σ·n
    /// and u of the cell's basis as `[point][function]`. A penalty involves only u, so for it
    /// `normal_flux` may be empty, which leaves σ out of all vectors and matrices.
    pub fn new(
        dim: usize,
        diameter: T,
        weights: &'a [T],
        normal_flux: &'a [T],
        u: &'a [T],
    ) -> Result<Self, Error> {
        let counts = Counts::new(dim, weights, (normal_flux, "normal_flux"), u)?;
        require_positive(diameter, "diameter")?;
        Ok(Self {
            counts,
            diameter,
            weights,
            normal_flux,
            u,
        })
    }

    fn term(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'a, T>,
    ) -> Result<FacetTerm<'a, T>, Error> {
        equation.validate_parameters()?;
        term.validate(self.counts.points, self.counts.u)?;
        let needs_flux = matches!(term, BoundaryTerm::Robin { .. });
        require(
            !needs_flux || self.counts.sigma > 0,
            ErrorKind::WrongLength,
            "normal_flux",
        )?;
        let Equation {
            epsilon, scales, ..
        } = *equation;
        let setting = FacetSetting {
            dim: self.counts.dim,
            diameter: self.diameter,
            epsilon,
            scales,
        };
        Ok(FacetTerm {
            facet: *self,
            term: *term,
            setting,
        })
    }

    /// The term's matrix.
    pub fn matrix(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'a, T>,
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(equation, term)?.matrix(out)
    }

    /// The term's load vector.
    pub fn load(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'a, T>,
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(equation, term)?.vector(out)
    }

    /// What the term adds to the cell's η_K².
    pub fn indicator(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'a, T>,
        x: &[T],
    ) -> Result<T, Error> {
        Ok(self.term(equation, term)?.value(x)?[1])
    }
}

struct FacetTerm<'a, T> {
    facet: MappedFacet<'a, T>,
    term: BoundaryTerm<'a, T>,
    setting: FacetSetting<T>,
}

impl<T: Scalar> Term<T> for FacetTerm<'_, T> {
    fn dofs(&self) -> usize {
        self.facet.counts.sigma + self.facet.counts.u
    }

    fn points(&self) -> usize {
        self.facet.counts.points
    }

    fn sample(&self, q: usize, sample: &mut Sample<T>) {
        let MappedFacet {
            counts,
            weights,
            normal_flux,
            u,
            ..
        } = self.facet;
        let u = &u[q * counts.u..][..counts.u];
        let normal_flux = &normal_flux[q * counts.sigma..][..counts.sigma];
        sample.set_facet(
            self.term.at(&self.setting, q, u),
            weights[q],
            normal_flux,
            u,
        );
    }
}
