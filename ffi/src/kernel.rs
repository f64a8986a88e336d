//! The kernel handle.

use crate::arguments::{In, Out, call, free_handle, new_handle};
use crate::element::fosls_tabulation;
use crate::status::*;
use fosls_core::{Basis, Element, Kernel, Options, Points, Real, Simd};
use std::ffi::c_int;

/// The tuned kernels, with the widest instruction set that the processor has.
pub const FOSLS_PATH_AUTO: c_int = 0;
/// Plain quadrature, written as in the paper. It is slow, and there to check the others.
pub const FOSLS_PATH_PLAIN: c_int = 1;
/// The tuned kernels, with no instructions beyond those of the build's target.
pub const FOSLS_PATH_PORTABLE: c_int = 2;
/// The tuned kernels, with AVX2 and FMA.
pub const FOSLS_PATH_AVX2: c_int = 3;
/// The tuned kernels, with AVX-512.
pub const FOSLS_PATH_AVX512: c_int = 4;
/// The tuned kernels, with NEON on AArch64.
pub const FOSLS_PATH_NEON: c_int = 5;

/// The rule of the matrix and the action, of degree 2k + 4.
pub const FOSLS_POINTS_OPERATOR: c_int = 0;
/// The rule of every call that involves f. Those need β and c at these points too.
pub const FOSLS_POINTS_SOURCE: c_int = 1;

const INSTRUCTION_SETS: [(c_int, Simd); 4] = [
    (FOSLS_PATH_PORTABLE, Simd::Portable),
    (FOSLS_PATH_AVX2, Simd::Avx2),
    (FOSLS_PATH_AVX512, Simd::Avx512),
    (FOSLS_PATH_NEON, Simd::Neon),
];

/// The tables of one element in one basis. Immutable.
pub struct fosls_kernel<R: Real> {
    pub(crate) core: Kernel<R, Vec<R>>,
    pub(crate) is_plain: bool,
}

/// The choices made when a kernel is built. Zero selects a member's default.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct fosls_options {
    /// sizeof this struct.
    pub size: usize,
    /// The degree of the rule for f and boundary data, up to 30. The default, 2k + 4, suits
    /// polynomial data; raise it for an f with layers.
    pub source_degree: usize,
    /// A FOSLS_PATH_ constant.
    pub path: c_int,
}

/// What a kernel was built with.
#[repr(C)]
#[derive(Default)]
pub struct fosls_kernel_info {
    /// sizeof this struct.
    pub size: usize,
    /// 2 or 3.
    pub dim: usize,
    /// k.
    pub degree: usize,
    /// The degree of the source rule.
    pub source_degree: usize,
    /// The number of points of the operator rule.
    pub operator_points: usize,
    /// The number of points of the source rule.
    pub source_points: usize,
    /// The number of quadrature points on a facet.
    pub facet_points: usize,
    /// The FOSLS_PATH_ in use, never FOSLS_PATH_AUTO.
    pub path: c_int,
}

impl fosls_options {
    fn to_core(self) -> Outcome<Options> {
        let mut options = Options::default();
        options.source_degree = Some(self.source_degree).filter(|&degree| degree > 0);
        options.simd = INSTRUCTION_SETS
            .iter()
            .find(|set| set.0 == self.path)
            .map(|set| set.1);
        let is_known =
            options.simd.is_some() || [FOSLS_PATH_AUTO, FOSLS_PATH_PLAIN].contains(&self.path);
        require(is_known, FOSLS_ERROR_UNKNOWN_ENUM, "path")?;
        Ok(options)
    }
}

unsafe fn new<R: Real>(
    (dim, degree): (usize, usize),
    options: *const fosls_options,
    basis: *const fosls_tabulation<f64>,
    kernel: *mut *mut fosls_kernel<R>,
) -> fosls_status {
    call(|arguments| {
        let kernel = arguments.result(kernel, "kernel")?;
        let element = Element::new(dim, degree)?;
        let options = match options.is_null() {
            true => fosls_options::default(),
            false => *arguments.sized(options, "options")?,
        };
        // A basis takes 35 KiB of stack, so it is borrowed where it is made.
        *kernel = match basis.is_null() {
            true => build(&Basis::builtin(element), options)?,
            false => match Basis::from_tabulation(element, &arguments.tabulation(basis)?) {
                Ok(ref basis) => build(basis, options)?,
                Err(error) => return Err(error.into()),
            },
        };
        Ok(())
    })
}

#[inline(never)]
fn build<R: Real>(basis: &Basis, options: fosls_options) -> Outcome<*mut fosls_kernel<R>> {
    let mut has_memory = true;
    let core = Kernel::new(basis, options.to_core()?, |len| {
        let mut storage = Vec::new();
        has_memory = storage.try_reserve_exact(len).is_ok();
        storage.resize(if has_memory { len } else { 0 }, R::default());
        storage
    });
    require(has_memory, FOSLS_ERROR_OUT_OF_MEMORY, "kernel")?;
    new_handle(fosls_kernel {
        core: core?,
        is_plain: options.path == FOSLS_PATH_PLAIN,
    })
}

unsafe fn get_info<R: Real>(
    kernel: *const fosls_kernel<R>,
    info: *mut fosls_kernel_info,
) -> fosls_status {
    call(|arguments| {
        let info = arguments.sized_result(info, "info")?;
        let fosls_kernel { core, is_plain } = arguments.handle(kernel, "kernel")?;
        let tuned = INSTRUCTION_SETS
            .iter()
            .find(|set| !is_plain && set.1 == core.simd());
        *info = fosls_kernel_info {
            size: info.size,
            dim: core.element().dim(),
            degree: core.element().degree(),
            source_degree: core.rule(Points::Source).degree(),
            operator_points: core.num_points(Points::Operator),
            source_points: core.num_points(Points::Source),
            facet_points: core.num_facet_points(),
            path: tuned.map_or(FOSLS_PATH_PLAIN, |set| set.0),
        };
        Ok(())
    })
}

unsafe fn points<R: Real>(
    kernel: *const fosls_kernel<R>,
    rule: c_int,
    vertices: In<R>,
    out: Out<R>,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output(out, "out")?;
        let rule = match rule {
            FOSLS_POINTS_OPERATOR => Points::Operator,
            FOSLS_POINTS_SOURCE => Points::Source,
            _ => return Err(Failure::new(FOSLS_ERROR_UNKNOWN_ENUM, "rule")),
        };
        let kernel = arguments.handle(kernel, "kernel")?;
        Ok(kernel
            .core
            .points(rule, arguments.input(vertices, "vertices")?, out)?)
    })
}

/// Builds the kernel of RT_k × P_(k+1) with k = `degree`. Null `options` select the defaults, and a
/// null `basis` the built-in one. Otherwise `basis` is as for fosls_tabulation_check, and all
/// vectors and matrices are in that basis, mapped by σ = J σ̂ / det J with the signed determinant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_new_f64(
    dim: usize,
    degree: usize,
    options: *const fosls_options,
    basis: *const fosls_tabulation<f64>,
    kernel: *mut *mut fosls_kernel<f64>,
) -> fosls_status {
    new((dim, degree), options, basis, kernel)
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_new_f32(
    dim: usize,
    degree: usize,
    options: *const fosls_options,
    basis: *const fosls_tabulation<f64>,
    kernel: *mut *mut fosls_kernel<f32>,
) -> fosls_status {
    new((dim, degree), options, basis, kernel)
}

/// Frees a kernel. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_free_f64(kernel: *mut fosls_kernel<f64>) {
    free_handle(kernel)
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_free_f32(kernel: *mut fosls_kernel<f32>) {
    free_handle(kernel)
}

/// Describes a kernel.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_get_info_f64(
    kernel: *const fosls_kernel<f64>,
    info: *mut fosls_kernel_info,
) -> fosls_status {
    get_info(kernel, info)
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_get_info_f32(
    kernel: *const fosls_kernel<f32>,
    info: *mut fosls_kernel_info,
) -> fosls_status {
    get_info(kernel, info)
}

/// The physical points of a FOSLS_POINTS_ rule, as [cell][point][axis].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_points_f64(
    kernel: *const fosls_kernel<f64>,
    rule: c_int,
    vertices: *const f64,
    vertices_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    points(kernel, rule, (vertices, vertices_len), (out, out_len))
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_kernel_points_f32(
    kernel: *const fosls_kernel<f32>,
    rule: c_int,
    vertices: *const f32,
    vertices_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    points(kernel, rule, (vertices, vertices_len), (out, out_len))
}
