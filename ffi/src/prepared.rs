//! An equation that is checked once, for hosts that integrate one cell to a call.

use crate::arguments::{Arguments, In, Out, call, free_handle, hurried_call, new_handle};
use crate::cell::Integral;
use crate::equation::{Reads, fosls_equation};
use crate::kernel::fosls_kernel;
use crate::status::*;
use fosls_core::{Prepared, Real};

/// A kernel together with an equation. Immutable.
pub struct fosls_prepared<R: Real>(Prepared<'static, R>);

unsafe fn new<R: Real>(
    kernel: *const fosls_kernel<R>,
    equation: *const fosls_equation<R>,
    prepared: *mut *mut fosls_prepared<R>,
) -> fosls_status {
    call(|arguments| {
        let prepared = arguments.result(prepared, "prepared")?;
        let kernel = arguments.handle(kernel, "kernel")?;
        require(
            !kernel.is_plain,
            FOSLS_ERROR_UNSUPPORTED,
            "a kernel with FOSLS_PATH_PLAIN",
        )?;
        let equation = arguments.equation(equation, Reads::Source)?;
        *prepared = new_handle(fosls_prepared(kernel.core.prepare(&equation)?))?;
        Ok(())
    })
}

impl Arguments {
    /// Inlined into each export's own closure, where `integral` is a constant.
    #[inline(always)]
    unsafe fn on_cell<R: Real>(
        &mut self,
        integral: Integral,
        prepared: *const fosls_prepared<R>,
        [vertices, coefficients, x]: [In<R>; 3],
        out: Out<R>,
    ) -> Outcome {
        let out = self.output(out, "out")?;
        let prepared = &self.handle(prepared, "prepared")?.0;
        let vertices = self.input(vertices, "vertices")?;
        let (coefficients, x) = (
            self.input(coefficients, "coefficients")?,
            self.input(x, "x")?,
        );
        Ok(match integral {
            Integral::Matrix => prepared.matrix(vertices, coefficients, out),
            Integral::Load => prepared.load(vertices, coefficients, out),
            Integral::Action => prepared.action(vertices, coefficients, x, out),
            Integral::Gradient => prepared.gradient(vertices, coefficients, x, out),
            Integral::Indicator => prepared.indicator(vertices, coefficients, x, out),
        }?)
    }
}

unsafe fn matrix_and_load<R: Real>(
    prepared: *const fosls_prepared<R>,
    [vertices, coefficients]: [In<R>; 2],
    [matrix, load]: [Out<R>; 2],
) -> fosls_status {
    call(|arguments| {
        let (matrix, load) = (
            arguments.output(matrix, "matrix")?,
            arguments.output(load, "load")?,
        );
        let prepared = &arguments.handle(prepared, "prepared")?.0;
        let vertices = arguments.input(vertices, "vertices")?;
        Ok(prepared.matrix_and_load(
            vertices,
            arguments.input(coefficients, "coefficients")?,
            matrix,
            load,
        )?)
    })
}

/// Checks an equation once, so that each later call checks only its cell. Constant fields are
/// copied. Of the others only `kind` counts: the calls take their values as `coefficients`, in the
/// order K, β, c, f. The kernel must outlive the handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_new_f64(
    kernel: *const fosls_kernel<f64>,
    equation: *const fosls_equation<f64>,
    prepared: *mut *mut fosls_prepared<f64>,
) -> fosls_status {
    new(kernel, equation, prepared)
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_new_f32(
    kernel: *const fosls_kernel<f32>,
    equation: *const fosls_equation<f32>,
    prepared: *mut *mut fosls_prepared<f32>,
) -> fosls_status {
    new(kernel, equation, prepared)
}

/// Frees a prepared equation. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_free_f64(prepared: *mut fosls_prepared<f64>) {
    free_handle(prepared)
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_free_f32(prepared: *mut fosls_prepared<f32>) {
    free_handle(prepared)
}

/// The matrix A of one cell. Here and in the action, `coefficients` may leave f out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_matrix_f64(
    prepared: *const fosls_prepared<f64>,
    vertices: *const f64,
    vertices_len: usize,
    coefficients: *const f64,
    coefficients_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    let inputs = [
        (vertices, vertices_len),
        (coefficients, coefficients_len),
        In::default(),
    ];
    hurried_call(
        #[inline(always)]
        move |arguments| arguments.on_cell(Integral::Matrix, prepared, inputs, (out, out_len)),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_matrix_f32(
    prepared: *const fosls_prepared<f32>,
    vertices: *const f32,
    vertices_len: usize,
    coefficients: *const f32,
    coefficients_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    let inputs = [
        (vertices, vertices_len),
        (coefficients, coefficients_len),
        In::default(),
    ];
    hurried_call(
        #[inline(always)]
        move |arguments| arguments.on_cell(Integral::Matrix, prepared, inputs, (out, out_len)),
    )
}

/// The load vector b of one cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_load_f64(
    prepared: *const fosls_prepared<f64>,
    vertices: *const f64,
    vertices_len: usize,
    coefficients: *const f64,
    coefficients_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    let inputs = [
        (vertices, vertices_len),
        (coefficients, coefficients_len),
        In::default(),
    ];
    hurried_call(
        #[inline(always)]
        move |arguments| arguments.on_cell(Integral::Load, prepared, inputs, (out, out_len)),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_load_f32(
    prepared: *const fosls_prepared<f32>,
    vertices: *const f32,
    vertices_len: usize,
    coefficients: *const f32,
    coefficients_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    let inputs = [
        (vertices, vertices_len),
        (coefficients, coefficients_len),
        In::default(),
    ];
    hurried_call(
        #[inline(always)]
        move |arguments| arguments.on_cell(Integral::Load, prepared, inputs, (out, out_len)),
    )
}

/// A x on one cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_action_f64(
    prepared: *const fosls_prepared<f64>,
    vertices: *const f64,
    vertices_len: usize,
    coefficients: *const f64,
    coefficients_len: usize,
    x: *const f64,
    x_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    let inputs = [
        (vertices, vertices_len),
        (coefficients, coefficients_len),
        (x, x_len),
    ];
    hurried_call(
        #[inline(always)]
        move |arguments| arguments.on_cell(Integral::Action, prepared, inputs, (out, out_len)),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_action_f32(
    prepared: *const fosls_prepared<f32>,
    vertices: *const f32,
    vertices_len: usize,
    coefficients: *const f32,
    coefficients_len: usize,
    x: *const f32,
    x_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    let inputs = [
        (vertices, vertices_len),
        (coefficients, coefficients_len),
        (x, x_len),
    ];
    hurried_call(
        #[inline(always)]
        move |arguments| arguments.on_cell(Integral::Action, prepared, inputs, (out, out_len)),
    )
}

/// A x − b on one cell, formed from the residuals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_gradient_f64(
    prepared: *const fosls_prepared<f64>,
    vertices: *const f64,
    vertices_len: usize,
    coefficients: *const f64,
    coefficients_len: usize,
    x: *const f64,
    x_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    let inputs = [
        (vertices, vertices_len),
        (coefficients, coefficients_len),
        (x, x_len),
    ];
    hurried_call(
        #[inline(always)]
        move |arguments| arguments.on_cell(Integral::Gradient, prepared, inputs, (out, out_len)),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_gradient_f32(
    prepared: *const fosls_prepared<f32>,
    vertices: *const f32,
    vertices_len: usize,
    coefficients: *const f32,
    coefficients_len: usize,
    x: *const f32,
    x_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    let inputs = [
        (vertices, vertices_len),
        (coefficients, coefficients_len),
        (x, x_len),
    ];
    hurried_call(
        #[inline(always)]
        move |arguments| arguments.on_cell(Integral::Gradient, prepared, inputs, (out, out_len)),
    )
}

/// The two parts of η_K² on one cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_indicator_f64(
    prepared: *const fosls_prepared<f64>,
    vertices: *const f64,
    vertices_len: usize,
    coefficients: *const f64,
    coefficients_len: usize,
    x: *const f64,
    x_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    let inputs = [
        (vertices, vertices_len),
        (coefficients, coefficients_len),
        (x, x_len),
    ];
    hurried_call(
        #[inline(always)]
        move |arguments| arguments.on_cell(Integral::Indicator, prepared, inputs, (out, out_len)),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_indicator_f32(
    prepared: *const fosls_prepared<f32>,
    vertices: *const f32,
    vertices_len: usize,
    coefficients: *const f32,
    coefficients_len: usize,
    x: *const f32,
    x_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    let inputs = [
        (vertices, vertices_len),
        (coefficients, coefficients_len),
        (x, x_len),
    ];
    hurried_call(
        #[inline(always)]
        move |arguments| arguments.on_cell(Integral::Indicator, prepared, inputs, (out, out_len)),
    )
}

/// A and b of one cell. If K, β or c is given at points, the kernel's two rules must be the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_matrix_and_load_f64(
    prepared: *const fosls_prepared<f64>,
    vertices: *const f64,
    vertices_len: usize,
    coefficients: *const f64,
    coefficients_len: usize,
    matrix: *mut f64,
    matrix_len: usize,
    load: *mut f64,
    load_len: usize,
) -> fosls_status {
    let inputs = [(vertices, vertices_len), (coefficients, coefficients_len)];
    matrix_and_load(prepared, inputs, [(matrix, matrix_len), (load, load_len)])
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_prepared_matrix_and_load_f32(
    prepared: *const fosls_prepared<f32>,
    vertices: *const f32,
    vertices_len: usize,
    coefficients: *const f32,
    coefficients_len: usize,
    matrix: *mut f32,
    matrix_len: usize,
    load: *mut f32,
    load_len: usize,
) -> fosls_status {
    let inputs = [(vertices, vertices_len), (coefficients, coefficients_len)];
    matrix_and_load(prepared, inputs, [(matrix, matrix_len), (load, load_len)])
}
