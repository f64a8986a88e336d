use super::term::{CellPoint, Sample, Term};
use crate::equation::{Equation, Field};
use crate::error::Error;
use crate::geometry::Simplex;
use crate::kernel::{Points, Tables};
use crate::scalar::{Real, Scalar, number};

/// A kernel's cell integrals by plain quadrature, on one cell and over any [`Scalar`].
///
/// The methods mean what those of [`Kernel`](crate::Kernel) do. With dual numbers they give
/// derivatives with respect to ε, β, c, f, a vertex or a coefficient.
#[derive(Clone, Copy, Debug)]
pub struct Plain<'k, R> {
    pub(crate) tables: Tables<'k, R>,
}

struct CellTerm<'a, R, T> {
    tables: Tables<'a, R>,
    rule: Points,
    equation: Equation<'a, T>,
    simplex: Simplex<T>,
}

impl<R: Real, T: Scalar> Term<T> for CellTerm<'_, R, T> {
    fn dofs(&self) -> usize {
        self.tables.element().dofs()
    }

    fn points(&self) -> usize {
        self.tables.num_points(self.rule)
    }

    fn sample(&self, index: usize, sample: &mut Sample<T>) {
        let element = self.tables.element();
        let (barycentric, share) = self.tables.point(self.rule, index);
        let lagrange = self.tables.lattice().values(&barycentric);
        let reference = |dof| self.tables.evaluate(dof, &lagrange).map(number);
        let sigma = (0..element.sigma_dofs()).map(|dof| self.simplex.map_sigma(reference(dof)));
        let u =
            (element.sigma_dofs()..element.dofs()).map(|dof| self.simplex.map_u(reference(dof)));
        let weight = self.simplex.measure() * number(share);
        sample.set_cell(
            &self.equation,
            CellPoint {
                dim: element.dim(),
                index,
                barycentric,
                weight,
            },
            sigma,
            u,
        );
    }
}

impl<'k, R: Real> Plain<'k, R> {
    fn term<'a, T: Scalar>(
        &'a self,
        rule: Points,
        equation: &Equation<'a, T>,
        vertices: &[T],
    ) -> Result<CellTerm<'a, R, T>, Error> {
        let dim = self.tables.element().dim();
        let equation = if rule == Points::Operator {
            equation.with_f(Field::Zero)
        } else {
            *equation
        };
        equation.validate(dim, self.tables.num_points(rule))?;
        Ok(CellTerm {
            tables: self.tables,
            rule,
            equation,
            simplex: Simplex::new(dim, vertices)?,
        })
    }

    /// The cell matrix A.
    pub fn matrix<T: Scalar>(
        &self,
        equation: &Equation<'_, T>,
        vertices: &[T],
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(Points::Operator, equation, vertices)?.matrix(out)
    }

    /// The load vector b.
    pub fn load<T: Scalar>(
        &self,
        equation: &Equation<'_, T>,
        vertices: &[T],
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(Points::Source, equation, vertices)?.vector(out)
    }

    /// A x.
    pub fn action<T: Scalar>(
        &self,
        equation: &Equation<'_, T>,
        vertices: &[T],
        x: &[T],
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(Points::Operator, equation, vertices)?
            .gradient(x, out)
    }

    /// A x − b.
    pub fn gradient<T: Scalar>(
        &self,
        equation: &Equation<'_, T>,
        vertices: &[T],
        x: &[T],
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(Points::Source, equation, vertices)?
            .gradient(x, out)
    }

    /// The flux and balance parts of η_K².
    pub fn indicator<T: Scalar>(
        &self,
        equation: &Equation<'_, T>,
        vertices: &[T],
        x: &[T],
    ) -> Result<[T; 2], Error> {
        self.term(Points::Source, equation, vertices)?.value(x)
    }
}
