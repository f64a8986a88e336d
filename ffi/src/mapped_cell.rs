//! The general entry for cells.

use crate::arguments::{In, Out, hurried_call, store};
use crate::element::fosls_tabulation;
use crate::equation::{Reads, fosls_equation};
use crate::status::*;
use fosls_core::{MappedCell, Real};

/// A curved cell, quadrilateral or hexahedron with at most 384 unknowns, in the host's quadrature.
#[repr(C)]
pub struct fosls_mapped_cell<T> {
    /// sizeof this struct.
    pub size: usize,
    /// 2 or 3.
    pub dim: usize,
    /// The quadrature weights times |det J|.
    pub weights: *const T,
    /// The number of points.
    pub weights_len: usize,
    /// The basis at those points, already mapped to the physical cell.
    pub basis: *const fosls_tabulation<T>,
}

#[derive(Clone, Copy)]
enum Integral<R> {
    Matrix,
    Load,
    Action(In<R>),
    Gradient(In<R>),
    Indicator(In<R>),
    /// From h_K, and x, u and ∇u.
    ErrorNorms(R, [In<R>; 3]),
}

/// Inlined into each export, where `integral` is a constant.
#[inline(always)]
unsafe fn integrate<R: Real>(
    integral: Integral<R>,
    cell: *const fosls_mapped_cell<R>,
    equation: *const fosls_equation<R>,
    out: Out<R>,
) -> fosls_status {
    hurried_call(
        #[inline(always)]
        move |arguments| {
            let out = arguments.output(out, "out")?;
            let cell = arguments.sized(cell, "cell")?;
            let weights = arguments.input((cell.weights, cell.weights_len), "weights")?;
            let cell = MappedCell::new(cell.dim, weights, arguments.tabulation(cell.basis)?)?;
            let cell = cell.with_radii(arguments.radii(equation)?);
            let reads = match integral {
                Integral::Matrix | Integral::Action(_) => Reads::Operator,
                Integral::ErrorNorms(..) => Reads::Velocity,
                _ => Reads::Source,
            };
            let equation = &arguments.equation(equation, reads)?;
            match integral {
                Integral::Matrix => cell.matrix(equation, out)?,
                Integral::Load => cell.load(equation, out)?,
                Integral::Action(x) => cell.action(equation, arguments.input(x, "x")?, out)?,
                Integral::Gradient(x) => cell.gradient(equation, arguments.input(x, "x")?, out)?,
                Integral::ErrorNorms(diameter, [x, u, grad_u]) => {
                    let (x, u) = (arguments.input(x, "x")?, arguments.input(u, "u")?);
                    let norms = cell.error_norms(
                        equation,
                        diameter,
                        x,
                        u,
                        arguments.input(grad_u, "grad_u")?,
                    )?;
                    store(out, &[norms.l2, norms.triple])?
                }
                Integral::Indicator(x) => {
                    store(out, &cell.indicator(equation, arguments.input(x, "x")?)?)?
                }
            }
            Ok(())
        },
    )
}

/// The matrix A of a mapped cell. Fields are constant or given at the cell's points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_matrix_f64(
    cell: *const fosls_mapped_cell<f64>,
    equation: *const fosls_equation<f64>,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    integrate(Integral::Matrix, cell, equation, (out, out_len))
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_matrix_f32(
    cell: *const fosls_mapped_cell<f32>,
    equation: *const fosls_equation<f32>,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    integrate(Integral::Matrix, cell, equation, (out, out_len))
}

/// The load vector b of a mapped cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_load_f64(
    cell: *const fosls_mapped_cell<f64>,
    equation: *const fosls_equation<f64>,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    integrate(Integral::Load, cell, equation, (out, out_len))
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_load_f32(
    cell: *const fosls_mapped_cell<f32>,
    equation: *const fosls_equation<f32>,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    integrate(Integral::Load, cell, equation, (out, out_len))
}

/// A x on a mapped cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_action_f64(
    cell: *const fosls_mapped_cell<f64>,
    equation: *const fosls_equation<f64>,
    x: *const f64,
    x_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    integrate(Integral::Action((x, x_len)), cell, equation, (out, out_len))
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_action_f32(
    cell: *const fosls_mapped_cell<f32>,
    equation: *const fosls_equation<f32>,
    x: *const f32,
    x_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    integrate(Integral::Action((x, x_len)), cell, equation, (out, out_len))
}

/// The two parts of η_K² on a mapped cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_indicator_f64(
    cell: *const fosls_mapped_cell<f64>,
    equation: *const fosls_equation<f64>,
    x: *const f64,
    x_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Indicator((x, x_len)),
        cell,
        equation,
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_indicator_f32(
    cell: *const fosls_mapped_cell<f32>,
    equation: *const fosls_equation<f32>,
    x: *const f32,
    x_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Indicator((x, x_len)),
        cell,
        equation,
        (out, out_len),
    )
}

/// A x − b on a mapped cell. It is formed from the residuals, and keeps digits that A has lost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_gradient_f64(
    cell: *const fosls_mapped_cell<f64>,
    equation: *const fosls_equation<f64>,
    x: *const f64,
    x_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Gradient((x, x_len)),
        cell,
        equation,
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_gradient_f32(
    cell: *const fosls_mapped_cell<f32>,
    equation: *const fosls_equation<f32>,
    x: *const f32,
    x_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Gradient((x, x_len)),
        cell,
        equation,
        (out, out_len),
    )
}

/// As fosls_kernel_error_norms, from the cell's diameter and the exact u and ∇u at its points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_error_norms_f64(
    cell: *const fosls_mapped_cell<f64>,
    equation: *const fosls_equation<f64>,
    x: *const f64,
    x_len: usize,
    u: *const f64,
    u_len: usize,
    grad_u: *const f64,
    grad_u_len: usize,
    diameter: f64,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    let inputs = [(x, x_len), (u, u_len), (grad_u, grad_u_len)];
    integrate(
        Integral::ErrorNorms(diameter, inputs),
        cell,
        equation,
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_cell_error_norms_f32(
    cell: *const fosls_mapped_cell<f32>,
    equation: *const fosls_equation<f32>,
    x: *const f32,
    x_len: usize,
    u: *const f32,
    u_len: usize,
    grad_u: *const f32,
    grad_u_len: usize,
    diameter: f32,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    let inputs = [(x, x_len), (u, u_len), (grad_u, grad_u_len)];
    integrate(
        Integral::ErrorNorms(diameter, inputs),
        cell,
        equation,
        (out, out_len),
    )
}
