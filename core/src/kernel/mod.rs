//! The kernel: tables built once from a basis, and the calls that use them.

mod engine;
mod prepared;

pub use prepared::Prepared;

use crate::basis::Basis;
use crate::element::Element;
use crate::equation::Equation;
use crate::error::{Error, ErrorKind, output, require};
use crate::geometry::Simplex;
use crate::norm::ErrorNorms;
use crate::plain::{Facet, Plain};
use crate::quadrature::Rule;
use crate::scalar::{Real, Scalar};
use crate::solution::CellSolution;
use crate::tables::{Layout, Points, Tables, fill};
use crate::tuned::{Operation, Routines, Simd};
use core::ops::{Deref, DerefMut};
use engine::{Engine, count_cells};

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
        let routines = Routines::new(simd, element)
            .ok_or(Error::new(ErrorKind::Unsupported, "instruction set"))?;
        let mut layout = Layout::new(basis, source, routines.lanes);
        let mut storage = allocate(layout.storage_len());
        require(
            storage.len() >= layout.storage_len(),
            ErrorKind::WrongLength,
            "storage",
        )?;
        fill(basis, &mut layout, &mut storage);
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
    fn engine(&self) -> Engine<'_, R> {
        Engine {
            tables: self.tables(),
            routines: &self.routines,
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
        self.tables().rule(points)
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
        let out = output(
            out,
            count_cells(dim, vertices.len())?.saturating_mul(count * dim),
        )?;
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
    #[inline(always)]
    pub fn matrix(
        &self,
        equation: &Equation<'_, R>,
        vertices: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        self.engine().run(
            Operation::Matrix,
            Points::Operator,
            equation,
            [vertices, &[]],
            out,
        )
    }

    /// The load vectors b, as `[cell][unknown]`.
    #[inline(always)]
    pub fn load(
        &self,
        equation: &Equation<'_, R>,
        vertices: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        self.engine().run(
            Operation::Load,
            Points::Source,
            equation,
            [vertices, &[]],
            out,
        )
    }

    /// A x for each cell, without forming A.
    #[inline(always)]
    pub fn action(
        &self,
        equation: &Equation<'_, R>,
        vertices: &[R],
        x: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        self.engine().run(
            Operation::Gradient,
            Points::Operator,
            equation,
            [vertices, x],
            out,
        )
    }

    /// A x − b for each cell: half the gradient of the functional. It is formed from the residuals
    /// and so keeps digits that A has lost, which is what iterative refinement needs.
    #[inline(always)]
    pub fn gradient(
        &self,
        equation: &Equation<'_, R>,
        vertices: &[R],
        x: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        self.engine().run(
            Operation::Gradient,
            Points::Source,
            equation,
            [vertices, x],
            out,
        )
    }

    /// The two parts of η_K² for each cell: ‖K^(−1/2) σ + √ε K^(1/2) ∇u‖², then
    /// ‖√ε div σ + β·∇u + c u − f‖².
    #[inline(always)]
    pub fn indicator(
        &self,
        equation: &Equation<'_, R>,
        vertices: &[R],
        x: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        self.engine().run(
            Operation::Indicator,
            Points::Source,
            equation,
            [vertices, x],
            out,
        )
    }

    /// Checks ε, the scales and the constant fields once, for calls on one cell at a time. Of any other
    /// field only the layout is read, as in `Field::AtVertices(&[])`.
    pub fn prepare(&self, equation: &Equation<'_, R>) -> Result<Prepared<'_, R>, Error> {
        Prepared::new(self.engine(), equation)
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
}
