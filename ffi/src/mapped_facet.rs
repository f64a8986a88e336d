//! The general entry for boundary facets.

use crate::arguments::{In, Out, call, store};
use crate::equation::{fosls_boundary_term, fosls_equation};
use crate::status::*;
use fosls_core::{MappedFacet, Real};

/// A boundary facet of any cell, in the host's quadrature.
#[repr(C)]
pub struct fosls_mapped_facet<T> {
    /// sizeof this struct, or of the fosls_extended_mapped_facet that it starts.
    pub size: usize,
    /// The dimension of the cell.
    pub dim: usize,
    /// h_e, the facet's longest edge.
    pub diameter: T,
    /// The quadrature weights times the surface element.
    pub weights: *const T,
    /// The number of points.
    pub weights_len: usize,
    /// σ·n of the cell's basis, as [point][function]. Except for FOSLS_TERM_ROBIN it may be empty,
    /// which leaves σ out of all vectors and matrices.
    pub normal_flux: *const T,
    /// Its length.
    pub normal_flux_len: usize,
    /// u of the cell's basis, as [point][function].
    pub u: *const T,
    /// Its length.
    pub u_len: usize,
}

/// A mapped facet with what FOSLS_TERM_INFLOW_FLUX needs. Set `base.size` to the sizeof of the whole,
/// and pass `&base` to any call that takes a mapped facet.
#[repr(C)]
pub struct fosls_extended_mapped_facet<T> {
    /// The weights, σ·n and u.
    pub base: fosls_mapped_facet<T>,
    /// An outward normal of any length, as [point][axis]. With it, FOSLS_TERM_G2 takes a tensor K.
    pub normals: *const T,
    /// Its length.
    pub normals_len: usize,
    /// ∇u of the cell's basis, as [point][function][axis]. For the other terms it may be empty.
    pub grad_u: *const T,
    /// Its length.
    pub grad_u_len: usize,
}

/// Makes cbindgen instantiate the struct in double precision.
pub type fosls_extended_mapped_facet_double = fosls_extended_mapped_facet<f64>;
/// The same in single precision.
pub type fosls_extended_mapped_facet_single = fosls_extended_mapped_facet<f32>;

enum Integral<R> {
    Matrix,
    Load,
    Gradient(In<R>),
    Indicator(In<R>),
}

unsafe fn integrate<R: Real>(
    integral: Integral<R>,
    facet: *const fosls_mapped_facet<R>,
    equation: *const fosls_equation<R>,
    term: *const fosls_boundary_term<R>,
    out: Out<R>,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output(out, "out")?;
        let (facet, extension) =
            arguments.extensible::<_, fosls_extended_mapped_facet<R>>(facet, "facet")?;
        let mut facet = MappedFacet::new(
            facet.dim,
            facet.diameter,
            arguments.input((facet.weights, facet.weights_len), "weights")?,
            arguments.input((facet.normal_flux, facet.normal_flux_len), "normal_flux")?,
            arguments.input((facet.u, facet.u_len), "u")?,
        )?
        .with_radii(arguments.radii(equation)?);
        if let Some(given) = extension {
            facet = facet
                .with_normals(arguments.input((given.normals, given.normals_len), "normals")?)
                .with_gradients(arguments.input((given.grad_u, given.grad_u_len), "grad_u")?);
        }
        let (equation, term) = &arguments.facet_data(equation, term)?;
        match integral {
            Integral::Matrix => Ok(facet.matrix(equation, term, out)?),
            Integral::Load => Ok(facet.load(equation, term, out)?),
            Integral::Gradient(x) => {
                Ok(facet.gradient(equation, term, arguments.input(x, "x")?, out)?)
            }
            Integral::Indicator(x) => store(
                out,
                &[facet.indicator(equation, term, arguments.input(x, "x")?)?],
            ),
        }
    })
}

/// A boundary term's matrix on a mapped facet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_facet_matrix_f64(
    facet: *const fosls_mapped_facet<f64>,
    equation: *const fosls_equation<f64>,
    term: *const fosls_boundary_term<f64>,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    integrate(Integral::Matrix, facet, equation, term, (out, out_len))
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_facet_matrix_f32(
    facet: *const fosls_mapped_facet<f32>,
    equation: *const fosls_equation<f32>,
    term: *const fosls_boundary_term<f32>,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    integrate(Integral::Matrix, facet, equation, term, (out, out_len))
}

/// A boundary term's load vector on a mapped facet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_facet_load_f64(
    facet: *const fosls_mapped_facet<f64>,
    equation: *const fosls_equation<f64>,
    term: *const fosls_boundary_term<f64>,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    integrate(Integral::Load, facet, equation, term, (out, out_len))
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_facet_load_f32(
    facet: *const fosls_mapped_facet<f32>,
    equation: *const fosls_equation<f32>,
    term: *const fosls_boundary_term<f32>,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    integrate(Integral::Load, facet, equation, term, (out, out_len))
}

/// What a boundary term on a mapped facet adds to the cell's η_K².
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_facet_indicator_f64(
    facet: *const fosls_mapped_facet<f64>,
    equation: *const fosls_equation<f64>,
    term: *const fosls_boundary_term<f64>,
    x: *const f64,
    x_len: usize,
    indicator: *mut f64,
) -> fosls_status {
    integrate(
        Integral::Indicator((x, x_len)),
        facet,
        equation,
        term,
        (indicator, 1),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_facet_indicator_f32(
    facet: *const fosls_mapped_facet<f32>,
    equation: *const fosls_equation<f32>,
    term: *const fosls_boundary_term<f32>,
    x: *const f32,
    x_len: usize,
    indicator: *mut f32,
) -> fosls_status {
    integrate(
        Integral::Indicator((x, x_len)),
        facet,
        equation,
        term,
        (indicator, 1),
    )
}

/// A boundary term's matrix on a mapped facet times `x`, less its load vector.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_facet_gradient_f64(
    facet: *const fosls_mapped_facet<f64>,
    equation: *const fosls_equation<f64>,
    term: *const fosls_boundary_term<f64>,
    x: *const f64,
    x_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Gradient((x, x_len)),
        facet,
        equation,
        term,
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_mapped_facet_gradient_f32(
    facet: *const fosls_mapped_facet<f32>,
    equation: *const fosls_equation<f32>,
    term: *const fosls_boundary_term<f32>,
    x: *const f32,
    x_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    integrate(
        Integral::Gradient((x, x_len)),
        facet,
        equation,
        term,
        (out, out_len),
    )
}
