//! Integrals over affine cells, one or many to a call.

use crate::arguments::{Arguments, In, Out, hurried_call, store};
use crate::equation::{Reads, fosls_equation};
use crate::kernel::fosls_kernel;
use crate::status::*;
use fosls_core::{Equation, Error, Kernel, Real};

#[derive(Clone, Copy)]
pub(crate) enum Integral {
    Matrix,
    Load,
    Action,
    Gradient,
    Indicator,
}

/// The checked inputs of a call.
struct Cells<'a, R: Real> {
    kernel: &'a Kernel<R, Vec<R>>,
    equation: &'a Equation<'a, R>,
    vertices: &'a [R],
    x: &'a [R],
}

impl<R: Real> Cells<'_, R> {
    #[inline(always)]
    fn tuned(self, integral: Integral, out: &mut [R]) -> Result<(), Error> {
        let Self {
            kernel,
            equation,
            vertices,
            x,
        } = self;
        match integral {
            Integral::Matrix => kernel.matrix(equation, vertices, out),
            Integral::Load => kernel.load(equation, vertices, out),
            Integral::Action => kernel.action(equation, vertices, x, out),
            Integral::Gradient => kernel.gradient(equation, vertices, x, out),
            Integral::Indicator => kernel.indicator(equation, vertices, x, out),
        }
    }

    #[cold]
    #[inline(never)]
    fn plain(self, integral: Integral, out: &mut [R]) -> Outcome {
        let (element, plain) = (self.kernel.element(), self.kernel.plain());
        let by_cell = self.vertices.chunks((element.dim() + 1) * element.dim());
        let cells = by_cell.len();
        if cells != 1 {
            // The plain kernels see one cell at a time. This checks all before any is written.
            Self { ..self }.tuned(integral, out)?;
        }
        let outputs = match integral {
            Integral::Matrix => element.dofs() * element.dofs(),
            Integral::Indicator => 2,
            _ => element.dofs(),
        };
        let mut coefficients = self.x.chunks((self.x.len() / cells.max(1)).max(1));
        for (cell, vertices) in by_cell.enumerate() {
            let equation = self.equation.of_cell(cell, cells)?;
            let x = coefficients.next().unwrap_or_default();
            let (out, blame) = (&mut out[cell * outputs..], |error| {
                Failure::in_cell(error, cell)
            });
            match integral {
                Integral::Matrix => plain.matrix(&equation, vertices, out).map_err(blame),
                Integral::Load => plain.load(&equation, vertices, out).map_err(blame),
                Integral::Action => plain.action(&equation, vertices, x, out).map_err(blame),
                Integral::Gradient => plain.gradient(&equation, vertices, x, out).map_err(blame),
                Integral::Indicator => store(
                    out,
                    &plain.indicator(&equation, vertices, x).map_err(blame)?,
                ),
            }?;
        }
        Ok(())
    }
}

impl Arguments {
    /// Inlined into each export's own closure, where `integral` is a constant.
    #[inline(always)]
    unsafe fn integrate<R: Real>(
        &mut self,
        integral: Integral,
        kernel: *const fosls_kernel<R>,
        equation: *const fosls_equation<R>,
        vertices: In<R>,
        x: Option<In<R>>,
        out: Out<R>,
    ) -> Outcome {
        let out = self.output(out, "out")?;
        let kernel = self.handle(kernel, "kernel")?;
        let reads = match integral {
            Integral::Matrix | Integral::Action => Reads::Operator,
            _ => Reads::Source,
        };
        let cells = Cells {
            kernel: &kernel.core,
            equation: &self.equation(equation, reads)?,
            vertices: self.input(vertices, "vertices")?,
            x: self.input(x.unwrap_or_default(), "x")?,
        };
        if kernel.is_plain {
            self.take_time()?;
            return cells.plain(integral, out);
        }
        Ok(cells.tuned(integral, out)?)
    }
}

/// The symmetric matrices A, as [cell][row][column]. Here and in the next four, `vertices` is
/// [cell][vertex][axis] for any number of cells in either orientation, and `x` is [cell][unknown].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_matrix_f64(
    kernel: *const fosls_kernel<f64>,
    equation: *const fosls_equation<f64>,
    vertices: *const f64,
    vertices_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    hurried_call(
        #[inline(always)]
        move |arguments| {
            arguments.integrate(
                Integral::Matrix,
                kernel,
                equation,
                (vertices, vertices_len),
                None,
                (out, out_len),
            )
        },
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_matrix_f32(
    kernel: *const fosls_kernel<f32>,
    equation: *const fosls_equation<f32>,
    vertices: *const f32,
    vertices_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    hurried_call(
        #[inline(always)]
        move |arguments| {
            arguments.integrate(
                Integral::Matrix,
                kernel,
                equation,
                (vertices, vertices_len),
                None,
                (out, out_len),
            )
        },
    )
}

/// The load vectors b, as [cell][unknown].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_load_f64(
    kernel: *const fosls_kernel<f64>,
    equation: *const fosls_equation<f64>,
    vertices: *const f64,
    vertices_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    hurried_call(
        #[inline(always)]
        move |arguments| {
            arguments.integrate(
                Integral::Load,
                kernel,
                equation,
                (vertices, vertices_len),
                None,
                (out, out_len),
            )
        },
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_load_f32(
    kernel: *const fosls_kernel<f32>,
    equation: *const fosls_equation<f32>,
    vertices: *const f32,
    vertices_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    hurried_call(
        #[inline(always)]
        move |arguments| {
            arguments.integrate(
                Integral::Load,
                kernel,
                equation,
                (vertices, vertices_len),
                None,
                (out, out_len),
            )
        },
    )
}

/// A x, as [cell][unknown], without forming A.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_action_f64(
    kernel: *const fosls_kernel<f64>,
    equation: *const fosls_equation<f64>,
    vertices: *const f64,
    vertices_len: usize,
    x: *const f64,
    x_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    hurried_call(
        #[inline(always)]
        move |arguments| {
            arguments.integrate(
                Integral::Action,
                kernel,
                equation,
                (vertices, vertices_len),
                Some((x, x_len)),
                (out, out_len),
            )
        },
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_action_f32(
    kernel: *const fosls_kernel<f32>,
    equation: *const fosls_equation<f32>,
    vertices: *const f32,
    vertices_len: usize,
    x: *const f32,
    x_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    hurried_call(
        #[inline(always)]
        move |arguments| {
            arguments.integrate(
                Integral::Action,
                kernel,
                equation,
                (vertices, vertices_len),
                Some((x, x_len)),
                (out, out_len),
            )
        },
    )
}

/// A x − b, as [cell][unknown]. It is formed from the residuals, and keeps digits that A has lost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_gradient_f64(
    kernel: *const fosls_kernel<f64>,
    equation: *const fosls_equation<f64>,
    vertices: *const f64,
    vertices_len: usize,
    x: *const f64,
    x_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    hurried_call(
        #[inline(always)]
        move |arguments| {
            arguments.integrate(
                Integral::Gradient,
                kernel,
                equation,
                (vertices, vertices_len),
                Some((x, x_len)),
                (out, out_len),
            )
        },
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_gradient_f32(
    kernel: *const fosls_kernel<f32>,
    equation: *const fosls_equation<f32>,
    vertices: *const f32,
    vertices_len: usize,
    x: *const f32,
    x_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    hurried_call(
        #[inline(always)]
        move |arguments| {
            arguments.integrate(
                Integral::Gradient,
                kernel,
                equation,
                (vertices, vertices_len),
                Some((x, x_len)),
                (out, out_len),
            )
        },
    )
}

/// The two parts of η_K², as [cell][2]: ‖σ + √ε ∇u‖², then ‖√ε div σ + β·∇u + c u − f‖².
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_indicator_f64(
    kernel: *const fosls_kernel<f64>,
    equation: *const fosls_equation<f64>,
    vertices: *const f64,
    vertices_len: usize,
    x: *const f64,
    x_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    hurried_call(
        #[inline(always)]
        move |arguments| {
            arguments.integrate(
                Integral::Indicator,
                kernel,
                equation,
                (vertices, vertices_len),
                Some((x, x_len)),
                (out, out_len),
            )
        },
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_indicator_f32(
    kernel: *const fosls_kernel<f32>,
    equation: *const fosls_equation<f32>,
    vertices: *const f32,
    vertices_len: usize,
    x: *const f32,
    x_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    hurried_call(
        #[inline(always)]
        move |arguments| {
            arguments.integrate(
                Integral::Indicator,
                kernel,
                equation,
                (vertices, vertices_len),
                Some((x, x_len)),
                (out, out_len),
            )
        },
    )
}
