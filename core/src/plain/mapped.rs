//! The general entry: any cell, from basis values that the host has mapped to it.

use super::host_rule::{HostRule, refuse_vertex_fields, require_dofs, require_square};
use super::term::{Sample, Term};
use crate::basis::Tabulation;
use crate::equation::Equation;
use crate::error::{Error, ErrorKind, require};
use crate::field::Field;
use crate::norm::{ErrorNorms, error_norms};
use crate::scalar::{Scalar, input};
use crate::solution::State;

/// A curved cell, quadrilateral or hexahedron, with at most 384 unknowns.
///
/// The methods mean what those of [`Kernel`](crate::Kernel) do, with the host's quadrature. Fields
/// are constant or given at its points.
#[derive(Clone, Copy, Debug)]
pub struct MappedCell<'a, T> {
    rule: HostRule<'a, T>,
    basis: Tabulation<'a, T>,
    sigma_dofs: usize,
    u_dofs: usize,
}

impl<'a, T: Scalar> MappedCell<'a, T> {
    /// From the quadrature weights times |det J|, and the physical basis at those points.
    pub fn new(dim: usize, weights: &'a [T], basis: Tabulation<'a, T>) -> Result<Self, Error> {
        let rule = HostRule::new(dim, weights)?;
        let points = rule.points();
        let [sigma, div_sigma, u, grad_u] =
            [basis.sigma, basis.div_sigma, basis.u, basis.grad_u].map(<[T]>::len);
        let others_agree = sigma == dim * div_sigma && grad_u == dim * u;
        let fit = div_sigma.is_multiple_of(points) && u.is_multiple_of(points);
        require(fit || !others_agree, ErrorKind::WrongLength, "weights")?;
        let sigma_dofs = rule.functions(&[(sigma, dim), (div_sigma, 1)]);
        let u_dofs = rule.functions(&[(grad_u, dim), (u, 1)]);
        input(basis.sigma, points * sigma_dofs * dim, "sigma")?;
        input(basis.div_sigma, points * sigma_dofs, "div_sigma")?;
        input(basis.u, points * u_dofs, "u")?;
        input(basis.grad_u, points * u_dofs * dim, "grad_u")?;
        require_dofs(sigma_dofs, u_dofs)?;
        Ok(Self {
            rule,
            basis,
            sigma_dofs,
            u_dofs,
        })
    }

    /// Sets y > 0 at each point, which an axisymmetric equation needs. The weights and divergences
    /// stay those of the plane.
    pub fn with_radii(mut self, radii: &'a [T]) -> Self {
        self.rule.radii = radii;
        self
    }

    fn term(&self, equation: Equation<'a, T>) -> Result<CellTerm<'a, T>, Error> {
        refuse_vertex_fields(&[
            equation.beta,
            equation.c,
            equation.f,
            equation.diffusivity.field(),
        ])?;
        equation.validate(self.rule.dim, self.rule.points())?;
        self.rule.validate_radii(&equation, false)?;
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

    /// A x − b, formed from the residuals, for iterative refinement.
    pub fn gradient(
        &self,
        equation: &Equation<'a, T>,
        x: &[T],
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(*equation)?.gradient(x, out)
    }

    /// The flux and balance parts of η_K².
    pub fn indicator(&self, equation: &Equation<'a, T>, x: &[T]) -> Result<[T; 2], Error> {
        let [flux, balance] = self.term(*equation)?.value(x)?;
        Ok([require_square(flux)?, require_square(balance)?])
    }

    /// The cell's share of the squared error norms, from its diameter h_K, the exact u as `[point]`
    /// and its gradient as `[point][axis]`.
    pub fn error_norms(
        &self,
        equation: &Equation<'a, T>,
        diameter: T,
        x: &[T],
        u: &[T],
        grad_u: &[T],
    ) -> Result<ErrorNorms<T>, Error> {
        let term = self.term(equation.with_c(Field::Zero).with_f(Field::Zero))?;
        input(x, term.dofs(), "x")?;
        let norms = error_norms(
            &term.equation,
            (self.rule.dim, diameter),
            (0..term.points()).map(|q| self.rule.point(q, equation.axisymmetric)),
            |at| self.state(at.index, x),
            [u, grad_u],
        )?;
        require_square(norms.l2)
            .and(require_square(norms.triple))
            .map(|_| norms)
    }

    /// `[σ, div σ]` and `[∇u, u]` of each basis function at point `q`.
    fn functions(&self, q: usize) -> [impl Iterator<Item = [T; 4]>; 2] {
        let (dim, basis) = (self.rule.dim, self.basis);
        [
            (basis.sigma, basis.div_sigma, self.sigma_dofs),
            (basis.grad_u, basis.u, self.u_dofs),
        ]
        .map(move |(vectors, scalars, count)| {
            (q * count..(q + 1) * count).map(move |at| {
                let z = if dim == 3 {
                    vectors[at * dim + 2]
                } else {
                    T::zero()
                };
                [vectors[at * dim], vectors[at * dim + 1], z, scalars[at]]
            })
        })
    }

    fn state(&self, q: usize, x: &[T]) -> State<T> {
        let mut x = x.iter();
        let [[sx, sy, sz, div_sigma], [ux, uy, uz, u]] = self.functions(q).map(|functions| {
            functions
                .zip(&mut x)
                .fold([T::zero(); 4], |sum, (function, &x)| {
                    [0, 1, 2, 3].map(|i| sum[i] + x * function[i])
                })
        });
        State {
            sigma: [sx, sy, sz],
            div_sigma,
            grad_u: [ux, uy, uz],
            u,
        }
    }
}

struct CellTerm<'a, T> {
    cell: MappedCell<'a, T>,
    equation: Equation<'a, T>,
}

impl<T: Scalar> Term<T> for CellTerm<'_, T> {
    fn dofs(&self) -> usize {
        self.cell.sigma_dofs + self.cell.u_dofs
    }

    fn points(&self) -> usize {
        self.cell.rule.points()
    }

    fn sample(&self, q: usize, sample: &mut Sample<T>) {
        let [sigma, u] = self.cell.functions(q);
        let at = self.cell.rule.point(q, self.equation.axisymmetric);
        sample.set_cell(&self.equation, at, sigma, u);
    }
}
