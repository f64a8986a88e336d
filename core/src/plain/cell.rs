use super::term::{Sample, Term};
use crate::equation::{CellPoint, Equation};
use crate::error::Error;
use crate::field::Field;
use crate::geometry::{Radii, Simplex};
use crate::norm::{ErrorNorms, error_norms};
use crate::scalar::{Real, Scalar, number};
use crate::solution::CellSolution;
use crate::tables::{Points, Tables};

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
    radii: Radii<T>,
}

impl<R: Real, T: Scalar> CellTerm<'_, R, T> {
    fn point(&self, index: usize) -> CellPoint<T> {
        let (barycentric, share) = self.tables.point(self.rule, index);
        CellPoint {
            dim: self.tables.element().dim(),
            index,
            barycentric,
            weight: self.simplex.measure() * number(share),
            radius: self.radii.at(&barycentric),
        }
    }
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
        let at = self.point(index);
        let lagrange = self.tables.lattice().values(&at.barycentric);
        let reference = |dof| self.tables.evaluate(dof, &lagrange).map(number);
        let sigma = (0..element.sigma_dofs()).map(|dof| self.simplex.map_sigma(reference(dof)));
        let u =
            (element.sigma_dofs()..element.dofs()).map(|dof| self.simplex.map_u(reference(dof)));
        sample.set_cell(&self.equation, at, sigma, u);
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
        let simplex = Simplex::new(dim, vertices)?;
        Ok(CellTerm {
            tables: self.tables,
            rule,
            equation,
            simplex,
            radii: simplex.radii(equation.axisymmetric)?,
        })
    }

    pub(crate) fn error_norms<T: Scalar>(
        &self,
        equation: &Equation<'_, T>,
        vertices: &[T],
        x: &[T],
        exact: [&[T]; 2],
    ) -> Result<ErrorNorms<T>, Error> {
        let solution = CellSolution::new(self.tables, vertices, x)?;
        let equation = equation.with_c(Field::Zero).with_f(Field::Zero);
        let term = self.term(Points::Source, &equation, vertices)?;
        error_norms(
            &equation,
            (self.tables.element().dim(), term.simplex.diameter()),
            (0..term.points()).map(|q| term.point(q)),
            |at| solution.at(&at.barycentric),
            exact,
        )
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
