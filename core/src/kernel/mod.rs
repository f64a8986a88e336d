//! The kernel: tables built once from a basis, and the calls that use them.

mod fill;
mod tables;

pub(crate) use tables::{Block, Layout, PAIRS, ROW, Row, Tables, tensor_terms};

use crate::basis::Basis;
use crate::element::Element;
use crate::equation::Equation;
use crate::error::{Error, ErrorKind, output, require, require_length};
use crate::field::{Extents, Field};
use crate::geometry::Simplex;
use crate::norm::ErrorNorms;
use crate::plain::{Facet, Plain};
use crate::quadrature::Rule;
use crate::scalar::{Real, Scalar};
use crate::solution::CellSolution;
use crate::tuned::{Call, Routines, Simd};
use core::ops::{Deref, DerefMut};

/// One of a kernel's two quadrature rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Points {
    /// Of degree 2k + 4, for calls that do not involve f: the matrix and the action.
    Operator,
    /// Of [`Options::source_degree`], for all other calls. β and c are then needed here too.
    Source,
}

/// The choices made when a kernel is built.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The degree of the rule for f and for boundary data, up to 30. By default 2k + 4, which suits
    /// polynomial data; raise it for an f with layers. Facets get at least 2k + 2.
    pub source_degree: Option<usize>,
    /// The instruction set. By default the best that this processor has.
    pub simd: Option<Simd>,
}

impl Options {
    /// Sets the degree of the rule for f.
    pub fn with_source_degree(self, degree: usize) -> Self {
        Self {
            source_degree: Some(degree),
            ..self
        }
    }

    /// Sets the instruction set.
    pub fn with_simd(self, simd: Simd) -> Self {
        Self {
            simd: Some(simd),
            ..self
        }
    }
}

/// Least-squares integrals on affine simplices in the precision `R`, with tables kept in `S`.
///
/// A kernel is immutable and may be shared between threads. The tuned calls take one cell or many:
/// `vertices` is `[cell][vertex][axis]`, and `x` and `out` have one block per cell. No call
/// allocates, and every cell is checked before anything is written.
#[derive(Debug)]
pub struct Kernel<R: Real, S> {
    layout: Layout,
    simd: Simd,
    routines: Routines<R>,
    storage: S,
}

impl<R: Real, S: DerefMut<Target = [R]>> Kernel<R, S> {
    /// Builds the tables in the buffer that `allocate` returns for the length that it is given:
    /// a `Vec`, say, or a part of a static array.
    pub fn new(
        basis: &Basis,
        options: Options,
        allocate: impl FnOnce(usize) -> S,
    ) -> Result<Self, Error> {
        let element = basis.element;
        let source = Rule::new(
            element.dim(),
            options
                .source_degree
                .unwrap_or(element.operator_rule().degree()),
        )?;
        let simd = options.simd.unwrap_or_else(Simd::best);
        let routines = R::routines(simd, element)
            .ok_or(Error::new(ErrorKind::Unsupported, "instruction set"))?;
        let mut layout = Layout::new(basis, source);
        let mut storage = allocate(layout.storage_len());
        require(
            storage.len() >= layout.storage_len(),
            ErrorKind::WrongLength,
            "storage",
        )?;
        fill::fill(basis, &mut layout, &mut storage);
        Ok(Self {
            layout,
            simd,
            routines,
            storage,
        })
    }
}

impl<R: Real, S: Deref<Target = [R]>> Kernel<R, S> {
    #[inline(always)]
    fn tables(&self) -> Tables<'_, R> {
        Tables::new(&self.layout, &self.storage)
    }

    #[inline(always)]
    fn call<'a>(
        &'a self,
        rule: Points,
        equation: &'a Equation<'a, R>,
        vertices: &'a [R],
        x: &'a [R],
    ) -> Call<'a, R> {
        Call {
            tables: self.tables(),
            rule,
            points: self.tables().num_points(rule),
            equation,
            vertices,
            x,
        }
    }

    /// The element.
    pub fn element(&self) -> Element {
        self.tables().element()
    }

    /// The instruction set in use.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// One of the two rules, on the reference simplex.
    pub fn rule(&self, points: Points) -> Rule {
        self.layout.rule(points)
    }

    /// The number of points of a rule.
    pub fn num_points(&self, points: Points) -> usize {
        self.tables().num_points(points)
    }

    /// The number of quadrature points on a facet.
    pub fn num_facet_points(&self) -> usize {
        self.tables().num_facet_points()
    }

    /// The physical quadrature points, as `[cell][point][axis]`.
    pub fn points<T: Scalar>(
        &self,
        points: Points,
        vertices: &[T],
        out: &mut [T],
    ) -> Result<(), Error> {
        let (dim, count) = (self.element().dim(), self.num_points(points));
        let cells = vertices.chunks((dim + 1) * dim);
        require(
            vertices.len().is_multiple_of((dim + 1) * dim),
            ErrorKind::WrongLength,
            "vertices",
        )?;
        let out = output(out, cells.len().saturating_mul(count * dim))?;
        for (cell, vertices) in cells.clone().enumerate() {
            Simplex::new(dim, vertices).map_err(|error| error.in_cell(cell))?;
        }
        for (vertices, out) in cells.zip(out.chunks_mut(count * dim)) {
            let simplex = Simplex::new(dim, vertices)?;
            for (q, out) in out.chunks_mut(dim).enumerate() {
                out.iter_mut()
                    .zip(simplex.point(&self.tables().point(points, q).0))
                    .for_each(|(out, x)| *out = x);
            }
        }
        Ok(())
    }

    /// The symmetric cell matrices A, as `[cell][row][column]`.
    #[inline]
    pub fn matrix(
        &self,
        equation: &Equation<'_, R>,
        vertices: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        let call = self.call(Points::Operator, equation, vertices, &[]);
        if equation.axisymmetric || !equation.diffusivity.is_identity() {
            let n = self.element().dofs();
            return self.cell_by_cell(&call, [0, n * n], out, |e, v, _, out| {
                self.plain().matrix(e, v, out)
            });
        }
        (self.routines.matrix)(&call, out)
    }

    /// The load vectors b, as `[cell][unknown]`.
    #[inline]
    pub fn load(
        &self,
        equation: &Equation<'_, R>,
        vertices: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        let call = self.call(Points::Source, equation, vertices, &[]);
        if equation.axisymmetric || !equation.diffusivity.is_identity() {
            let n = self.element().dofs();
            return self.cell_by_cell(&call, [0, n], out, |e, v, _, out| {
                self.plain().load(e, v, out)
            });
        }
        (self.routines.load)(&call, out)
    }

    /// A x for each cell, without forming A.
    #[inline]
    pub fn action(
        &self,
        equation: &Equation<'_, R>,
        vertices: &[R],
        x: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        let call = self.call(Points::Operator, equation, vertices, x);
        if equation.axisymmetric || !equation.diffusivity.is_identity() {
            let n = self.element().dofs();
            return self.cell_by_cell(&call, [n, n], out, |e, v, x, out| {
                self.plain().action(e, v, x, out)
            });
        }
        (self.routines.gradient)(&call, out)
    }

    /// A x − b for each cell: half the gradient of the functional. It is formed from the residuals
    /// and so keeps digits that A has lost, which is what iterative refinement needs.
    #[inline]
    pub fn gradient(
        &self,
        equation: &Equation<'_, R>,
        vertices: &[R],
        x: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        let call = self.call(Points::Source, equation, vertices, x);
        if equation.axisymmetric || !equation.diffusivity.is_identity() {
            let n = self.element().dofs();
            return self.cell_by_cell(&call, [n, n], out, |e, v, x, out| {
                self.plain().gradient(e, v, x, out)
            });
        }
        (self.routines.gradient)(&call, out)
    }

    /// The two parts of η_K² for each cell: ‖σ + √ε ∇u‖², then ‖√ε div σ + β·∇u + c u − f‖².
    #[inline]
    pub fn indicator(
        &self,
        equation: &Equation<'_, R>,
        vertices: &[R],
        x: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        let call = self.call(Points::Source, equation, vertices, x);
        if equation.axisymmetric || !equation.diffusivity.is_identity() {
            let n = self.element().dofs();
            return self.cell_by_cell(&call, [n, 2], out, |e, v, x, out| {
                self.plain()
                    .indicator(e, v, x)
                    .map(|parts| out.copy_from_slice(&parts))
            });
        }
        (self.routines.indicator)(&call, out)
    }

    /// The same integrals by plain quadrature, over any scalar.
    pub fn plain(&self) -> Plain<'_, R> {
        Plain {
            tables: self.tables(),
        }
    }

    /// The facet opposite vertex `facet` of one cell.
    pub fn facet<T: Scalar>(&self, vertices: &[T], facet: usize) -> Result<Facet<'_, R, T>, Error> {
        Facet::new(self.tables(), vertices, facet)
    }

    /// The function with the coefficients `x` on one cell.
    pub fn solution<T: Scalar>(&self, vertices: &[T], x: &[T]) -> Result<CellSolution<T>, Error> {
        CellSolution::new(self.tables(), vertices, x)
    }

    /// One cell's share of the squared error norms, from the exact u as `[point]` and its gradient
    /// as `[point][axis]` at the source points.
    pub fn error_norms<T: Scalar>(
        &self,
        equation: &Equation<'_, T>,
        vertices: &[T],
        x: &[T],
        u: &[T],
        grad_u: &[T],
    ) -> Result<ErrorNorms<T>, Error> {
        self.plain().error_norms(equation, vertices, x, [u, grad_u])
    }

    /// A batch by plain quadrature, with `inputs` of x and `outputs` of `out` for each cell.
    #[cold]
    fn cell_by_cell(
        &self,
        call: &Call<'_, R>,
        [inputs, outputs]: [usize; 2],
        out: &mut [R],
        integrate: impl Fn(&Equation<'_, R>, &[R], &[R], &mut [R]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let dim = self.element().dim();
        let cells = call.vertices.len().div_ceil((dim + 1) * dim);
        require_length(call.vertices.len(), cells * (dim + 1) * dim, "vertices")?;
        let mut equation = *call.equation;
        if call.rule == Points::Operator {
            equation.f = Field::Zero;
        }
        equation.validate_shape(
            Extents {
                dim,
                cells,
                points: call.points,
            },
            true,
        )?;
        require_length(call.x.len(), cells.saturating_mul(inputs), "x")?;
        let out = output(out, cells.saturating_mul(outputs))?;
        let part = |values, cell| Field::PerCell(values).of_cell(cell, cells).values();
        for cell in 0..cells {
            self.plain()
                .check(
                    call.rule,
                    &equation.of_cell(cell, cells),
                    part(call.vertices, cell),
                    part(call.x, cell),
                )
                .map_err(|error| error.in_cell(cell))?;
        }
        for (cell, out) in out.chunks_mut(outputs).enumerate() {
            integrate(
                &equation.of_cell(cell, cells),
                part(call.vertices, cell),
                part(call.x, cell),
                out,
            )?;
        }
        Ok(())
    }
}
