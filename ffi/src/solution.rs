//! The values and errors of a discrete solution on one cell.

use crate::arguments::{In, Out, call, map_points, padded, rows, store};
use crate::equation::{Reads, fosls_equation};
use crate::kernel::fosls_kernel;
use crate::status::*;
use fosls_core::Real;

unsafe fn evaluate<R: Real>(
    kernel: *const fosls_kernel<R>,
    [vertices, x, points]: [In<R>; 3],
    out: Out<R>,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output(out, "out")?;
        let kernel = &arguments.handle(kernel, "kernel")?.core;
        let solution = kernel.solution(
            arguments.input(vertices, "vertices")?,
            arguments.input(x, "x")?,
        )?;
        let dim = kernel.element().dim();
        let points = rows(arguments.input(points, "points")?, dim + 1, "points")?;
        map_points(points, (out, 2 * dim + 2), |point| {
            let state = solution.at(&padded(point));
            let mut row = [state.u; 8];
            row[1..][..dim].copy_from_slice(&state.grad_u[..dim]);
            row[1 + dim..][..dim].copy_from_slice(&state.sigma[..dim]);
            row[1 + 2 * dim] = state.div_sigma;
            row
        })
    })
}

unsafe fn error_norms<R: Real>(
    kernel: *const fosls_kernel<R>,
    equation: *const fosls_equation<R>,
    [vertices, x, u, grad_u]: [In<R>; 4],
    out: Out<R>,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output(out, "out")?;
        let norms = arguments.handle(kernel, "kernel")?.core.error_norms(
            &arguments.equation(equation, Reads::Velocity)?,
            arguments.input(vertices, "vertices")?,
            arguments.input(x, "x")?,
            arguments.input(u, "u")?,
            arguments.input(grad_u, "grad_u")?,
        )?;
        store(out, &[norms.l2, norms.triple])
    })
}

/// The function with the coefficients `x` on one cell, at `points` given as barycentric coordinates
/// [point][vertex]. Each point gets 2 dim + 2 values: u, ∇u, σ, div σ.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_evaluate_f64(
    kernel: *const fosls_kernel<f64>,
    vertices: *const f64,
    vertices_len: usize,
    x: *const f64,
    x_len: usize,
    points: *const f64,
    points_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    evaluate(
        kernel,
        [(vertices, vertices_len), (x, x_len), (points, points_len)],
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_evaluate_f32(
    kernel: *const fosls_kernel<f32>,
    vertices: *const f32,
    vertices_len: usize,
    x: *const f32,
    x_len: usize,
    points: *const f32,
    points_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    evaluate(
        kernel,
        [(vertices, vertices_len), (x, x_len), (points, points_len)],
        (out, out_len),
    )
}

/// One cell's share of ‖u − u_h‖², then of the squared triple norm of the error, from the exact u as
/// [point] and its gradient as [point][axis] at the source points. Under G2 and G3 the triple norm
/// also has each outflow facet's indicator, with the exact u for g.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_error_norms_f64(
    kernel: *const fosls_kernel<f64>,
    equation: *const fosls_equation<f64>,
    vertices: *const f64,
    vertices_len: usize,
    x: *const f64,
    x_len: usize,
    u: *const f64,
    u_len: usize,
    grad_u: *const f64,
    grad_u_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    error_norms(
        kernel,
        equation,
        [
            (vertices, vertices_len),
            (x, x_len),
            (u, u_len),
            (grad_u, grad_u_len),
        ],
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_error_norms_f32(
    kernel: *const fosls_kernel<f32>,
    equation: *const fosls_equation<f32>,
    vertices: *const f32,
    vertices_len: usize,
    x: *const f32,
    x_len: usize,
    u: *const f32,
    u_len: usize,
    grad_u: *const f32,
    grad_u_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    error_norms(
        kernel,
        equation,
        [
            (vertices, vertices_len),
            (x, x_len),
            (u, u_len),
            (grad_u, grad_u_len),
        ],
        (out, out_len),
    )
}
