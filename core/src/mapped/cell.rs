//! A cell in the quadrature of its host.

use super::rule::{HostRule, refuse_vertex_fields, require_dofs, require_square};
use crate::basis::Tabulation;
use crate::equation::Equation;
use crate::error::{Error, ErrorKind, output, require};
use crate::field::{Field, Layout};
use crate::norm::{ErrorNorms, error_norms};
use crate::plain::{Sample, Term};
use crate::scalar::{Scalar, input, is_finite};
use crate::solution::State;
use crate::tuned::{Data, Form, MappedCall, MappedRoutines, Operation};

/// A curved cell, quadrilateral or hexahedron, with at most 384 unknowns.
///
/// The methods mean what those of [`Kernel`](crate::Kernel) do, with the host's quadrature. Fields
/// are constant or given at its points. `f64` and `f32` use the processor's best instruction set.
#[derive(Clone, Copy, Debug)]
pub struct MappedCell<'a, T> {
    rule: HostRule<'a, T>,
    basis: Tabulation<'a, T>,
    sigma_dofs: usize,
    u_dofs: usize,
    /// With a bound on the values of the basis.
    tuned: Option<(MappedRoutines<T>, T)>,
}

impl<'a, T: Scalar> MappedCell<'a, T> {
    /// From the quadrature weights times |det J|, and the physical basis at those points.
    #[inline(always)]
    pub fn new(dim: usize, weights: &'a [T], basis: Tabulation<'a, T>) -> Result<Self, Error> {
        let rule = HostRule::new(dim, weights)?;
        let points = rule.points();
        let arrays = [basis.sigma, basis.div_sigma, basis.u, basis.grad_u];
        let tuned = MappedRoutines::new()
            .map(|routines: MappedRoutines<T>| (routines, (routines.absolute_sum)(&arrays)));
        let [sigma_dofs, u_dofs] = [basis.div_sigma, basis.u].map(|values| values.len() / points);
        let lengths =
            [sigma_dofs * dim, sigma_dofs, u_dofs, u_dofs * dim].map(|each| each * points);
        if (0..4).any(|i| arrays[i].len() != lengths[i])
            || !tuned.is_some_and(|(_, gain)| is_finite(gain))
        {
            examine(&rule, basis)?;
        }
        require_dofs(sigma_dofs, u_dofs)?;
        Ok(Self {
            rule,
            basis,
            sigma_dofs,
            u_dofs,
            tuned,
        })
    }

    /// Sets y > 0 at each point, which an axisymmetric equation needs. The weights and divergences
    /// stay those of the plane.
    pub fn with_radii(mut self, radii: &'a [T]) -> Self {
        self.rule.radii = radii;
        self
    }

    fn term<'s>(&'s self, equation: Equation<'s, T>) -> Result<CellTerm<'s, T>, Error> {
        refuse_vertex_fields(&equation.fields())?;
        equation.validate(self.rule.dim, self.rule.points())?;
        self.rule.validate_radii(&equation, false)?;
        Ok(CellTerm {
            cell: self,
            equation,
        })
    }

    #[inline(always)]
    fn integrate(
        &self,
        operation: Operation,
        equation: Equation<'a, T>,
        x: &[T],
        out: &mut [T],
    ) -> Result<(), Error> {
        let (rule, [inputs, outputs]) =
            (&self.rule, operation.lengths(self.sigma_dofs + self.u_dofs));
        let form = Form::new(&equation, rule.dim, T::one());
        let data = Data::new(&form, &equation);
        if let Some((routines, gain)) = &self.tuned
            && let Some(out) = out.get_mut(..outputs)
            && x.len() == inputs
            && equation.validate_parameters(rule.dim).is_ok()
            && !form.layouts.contains(&Layout::AtVertices)
            && data.fit_one_cell(rule.dim, &Layout::samples(rule.dim, rule.points()))
            && (!form.axisymmetric || rule.validate_radii(&data.equation(), false).is_ok())
        {
            let call = MappedCall {
                operation,
                data,
                weights: rule.weights,
                radii: rule.radii,
                basis: &self.basis,
                dofs: [self.sigma_dofs, self.u_dofs],
                gain: *gain,
                x,
            };
            if routines.integrate[rule.dim - 2](&call, out) {
                return Ok(());
            }
        }
        self.integrate_plainly(operation, &data, x, out)
    }

    /// With the checks that name a fault. Also for other scalars, negative weights, and results near overflow.
    #[inline(never)]
    fn integrate_plainly(
        &self,
        operation: Operation,
        data: &Data<'_, T>,
        x: &[T],
        out: &mut [T],
    ) -> Result<(), Error> {
        let term = self.term(data.equation())?;
        let [inputs, outputs] = operation.lengths(term.dofs());
        input(x, inputs, "x")?;
        let out = output(out, outputs)?;
        match operation {
            Operation::Matrix => term.matrix(out),
            Operation::Load => term.vector(out),
            Operation::Gradient => term.gradient(x, out),
            Operation::Indicator => {
                let [flux, balance] = term.value(x)?;
                out.copy_from_slice(&[require_square(flux)?, require_square(balance)?]);
                Ok(())
            }
        }
    }

    /// The cell matrix A.
    #[inline(always)]
    pub fn matrix(&self, equation: &Equation<'a, T>, out: &mut [T]) -> Result<(), Error> {
        self.integrate(Operation::Matrix, equation.with_f(Field::Zero), &[], out)
    }

    /// The load vector b.
    pub fn load(&self, equation: &Equation<'a, T>, out: &mut [T]) -> Result<(), Error> {
        self.integrate(Operation::Load, *equation, &[], out)
    }

    /// A x.
    pub fn action(&self, equation: &Equation<'a, T>, x: &[T], out: &mut [T]) -> Result<(), Error> {
        self.integrate(Operation::Gradient, equation.with_f(Field::Zero), x, out)
    }

    /// A x − b, formed from the residuals, for iterative refinement.
    pub fn gradient(
        &self,
        equation: &Equation<'a, T>,
        x: &[T],
        out: &mut [T],
    ) -> Result<(), Error> {
        self.integrate(Operation::Gradient, *equation, x, out)
    }

    /// The flux and balance parts of η_K².
    pub fn indicator(&self, equation: &Equation<'a, T>, x: &[T]) -> Result<[T; 2], Error> {
        let mut parts = [T::zero(); 2];
        self.integrate(Operation::Indicator, *equation, x, &mut parts)
            .map(|()| parts)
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

/// The exact checks of a basis, which name the array at fault.
#[cold]
fn examine<T: Scalar>(rule: &HostRule<'_, T>, basis: Tabulation<'_, T>) -> Result<(), Error> {
    let (dim, points) = (rule.dim, rule.points());
    let [sigma, div_sigma, u, grad_u] =
        [basis.sigma, basis.div_sigma, basis.u, basis.grad_u].map(<[T]>::len);
    let others_agree = sigma == dim * div_sigma && grad_u == dim * u;
    let fit = div_sigma.is_multiple_of(points) && u.is_multiple_of(points);
    require(fit || !others_agree, ErrorKind::WrongLength, "weights")?;
    let of_sigma = points * rule.functions(&[(sigma, dim), (div_sigma, 1)]);
    let of_u = points * rule.functions(&[(grad_u, dim), (u, 1)]);
    input(basis.sigma, of_sigma * dim, "sigma")?;
    input(basis.div_sigma, of_sigma, "div_sigma")?;
    input(basis.u, of_u, "u")?;
    input(basis.grad_u, of_u * dim, "grad_u")
}

struct CellTerm<'a, T> {
    cell: &'a MappedCell<'a, T>,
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
