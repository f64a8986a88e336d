//! Boundary facets of affine cells.

use crate::arguments::{Arguments, In, Out, call, prefix, store};
use crate::equation::{fosls_boundary_term, fosls_equation, fosls_field};
use crate::kernel::fosls_kernel;
use crate::status::*;
use fosls_core::{Facet, Real};

/// A kernel, one cell's vertices, and the number of a facet.
type Place<R> = (*const fosls_kernel<R>, In<R>, usize);

/// What to compute of a boundary term, and from which coefficients.
enum Integral<R> {
    Matrix,
    Load,
    Gradient(In<R>),
    Indicator(In<R>),
}

impl Arguments {
    unsafe fn facet<'a, R: Real>(
        &self,
        (kernel, vertices, facet): Place<R>,
    ) -> Outcome<Facet<'a, R, R>> {
        let kernel = self.handle(kernel, "kernel")?;
        Ok(kernel
            .core
            .facet(self.input(vertices, "vertices")?, facet)?)
    }
}

unsafe fn points<R: Real>(place: Place<R>, out: Out<R>) -> fosls_status {
    call(|arguments| {
        let out = arguments.output(out, "out")?;
        let dim = arguments.handle(place.0, "kernel")?.core.element().dim();
        let facet = arguments.facet(place)?;
        let out = prefix(out, facet.points().len() * dim)?;
        for (out, point) in out.chunks_mut(dim).zip(facet.points()) {
            out.copy_from_slice(&point[..dim]);
        }
        Ok(())
    })
}

unsafe fn integrate<R: Real>(
    integral: Integral<R>,
    place: Place<R>,
    equation: *const fosls_equation<R>,
    term: *const fosls_boundary_term<R>,
    out: Out<R>,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output(out, "out")?;
        let facet = arguments.facet(place)?;
        let (equation, term) = &arguments.facet_data(equation, term)?;
        match integral {
            Integral::Matrix => facet.matrix(equation, term, out)?,
            Integral::Load => facet.load(equation, term, out)?,
            Integral::Gradient(x) => {
                facet.gradient(equation, term, arguments.input(x, "x")?, out)?
            }
            Integral::Indicator(x) => store(
                out,
                &[facet.indicator(equation, term, arguments.input(x, "x")?)?],
            )?,
        }
        Ok(())
    })
}

unsafe fn neumann_values<R: Real>(
    place: Place<R>,
    epsilon: R,
    g: *const fosls_field<R>,
    out: Out<R>,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output(out, "out")?;
        let g = arguments.trace(arguments.handle(g, "g")?, "g")?;
        Ok(arguments.facet(place)?.neumann_values(epsilon, &g, out)?)
    })
}

/// The quadrature points on a facet of one cell, as [point][axis].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_points_f64(
    kernel: *const fosls_kernel<f64>,
    vertices: *const f64,
    vertices_len: usize,
    facet: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    points((kernel, (vertices, vertices_len), facet), (out, out_len))
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_points_f32(
    kernel: *const fosls_kernel<f32>,
    vertices: *const f32,
    vertices_len: usize,
    facet: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    points((kernel, (vertices, vertices_len), facet), (out, out_len))
}

/// A boundary term's matrix, of the size of the cell's. Facet calls do not read c or f, and only
/// FOSLS_TERM_INFLOW_FLUX reads β.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_matrix_f64(
    kernel: *const fosls_kernel<f64>,
    equation: *const fosls_equation<f64>,
    term: *const fosls_boundary_term<f64>,
    vertices: *const f64,
    vertices_len: usize,
    facet: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Matrix,
        (kernel, (vertices, vertices_len), facet),
        equation,
        term,
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_matrix_f32(
    kernel: *const fosls_kernel<f32>,
    equation: *const fosls_equation<f32>,
    term: *const fosls_boundary_term<f32>,
    vertices: *const f32,
    vertices_len: usize,
    facet: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Matrix,
        (kernel, (vertices, vertices_len), facet),
        equation,
        term,
        (out, out_len),
    )
}

/// A boundary term's load vector, of the size of the cell's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_load_f64(
    kernel: *const fosls_kernel<f64>,
    equation: *const fosls_equation<f64>,
    term: *const fosls_boundary_term<f64>,
    vertices: *const f64,
    vertices_len: usize,
    facet: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Load,
        (kernel, (vertices, vertices_len), facet),
        equation,
        term,
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_load_f32(
    kernel: *const fosls_kernel<f32>,
    equation: *const fosls_equation<f32>,
    term: *const fosls_boundary_term<f32>,
    vertices: *const f32,
    vertices_len: usize,
    facet: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Load,
        (kernel, (vertices, vertices_len), facet),
        equation,
        term,
        (out, out_len),
    )
}

/// A boundary term's matrix times `x`, less its load vector.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_gradient_f64(
    kernel: *const fosls_kernel<f64>,
    equation: *const fosls_equation<f64>,
    term: *const fosls_boundary_term<f64>,
    vertices: *const f64,
    vertices_len: usize,
    facet: usize,
    x: *const f64,
    x_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Gradient((x, x_len)),
        (kernel, (vertices, vertices_len), facet),
        equation,
        term,
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_gradient_f32(
    kernel: *const fosls_kernel<f32>,
    equation: *const fosls_equation<f32>,
    term: *const fosls_boundary_term<f32>,
    vertices: *const f32,
    vertices_len: usize,
    facet: usize,
    x: *const f32,
    x_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Gradient((x, x_len)),
        (kernel, (vertices, vertices_len), facet),
        equation,
        term,
        (out, out_len),
    )
}

/// What a boundary term adds to the cell's η_K².
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_indicator_f64(
    kernel: *const fosls_kernel<f64>,
    equation: *const fosls_equation<f64>,
    term: *const fosls_boundary_term<f64>,
    vertices: *const f64,
    vertices_len: usize,
    facet: usize,
    x: *const f64,
    x_len: usize,
    indicator: *mut f64,
) -> fosls_status {
    integrate(
        Integral::Indicator((x, x_len)),
        (kernel, (vertices, vertices_len), facet),
        equation,
        term,
        (indicator, 1),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_indicator_f32(
    kernel: *const fosls_kernel<f32>,
    equation: *const fosls_equation<f32>,
    term: *const fosls_boundary_term<f32>,
    vertices: *const f32,
    vertices_len: usize,
    facet: usize,
    x: *const f32,
    x_len: usize,
    indicator: *mut f32,
) -> fosls_status {
    integrate(
        Integral::Indicator((x, x_len)),
        (kernel, (vertices, vertices_len), facet),
        equation,
        term,
        (indicator, 1),
    )
}

/// The values of the facet's unknowns of σ that impose ε n·K∇u = g. For the built-in basis only.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_neumann_values_f64(
    kernel: *const fosls_kernel<f64>,
    epsilon: f64,
    g: *const fosls_field<f64>,
    vertices: *const f64,
    vertices_len: usize,
    facet: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    neumann_values(
        (kernel, (vertices, vertices_len), facet),
        epsilon,
        g,
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_facet_neumann_values_f32(
    kernel: *const fosls_kernel<f32>,
    epsilon: f32,
    g: *const fosls_field<f32>,
    vertices: *const f32,
    vertices_len: usize,
    facet: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    neumann_values(
        (kernel, (vertices, vertices_len), facet),
        epsilon,
        g,
        (out, out_len),
    )
}
