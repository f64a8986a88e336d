//! The geometry of triangles and tetrahedra.

use crate::arguments::{In, Out, call, map_points, padded, prefix, rows};
use crate::status::*;
use fosls_core::{Element, Real, Simplex, is_outflow};
use std::ffi::c_int;

/// The geometry of a facet. In 2D the third entry of a vector is zero.
#[repr(C)]
#[derive(Default)]
pub struct fosls_facet_info<T> {
    /// sizeof this struct.
    pub size: usize,
    /// The outward unit normal.
    pub normal: [T; 3],
    /// The centroid, where β decides whether the facet is outflow.
    pub centroid: [T; 3],
    /// The length or area.
    pub measure: T,
    /// h_e, the longest edge.
    pub diameter: T,
}

unsafe fn each<R: Real>(
    dim: usize,
    vertices: In<R>,
    out: Out<R>,
    size: fn(&Simplex<R>) -> R,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output(out, "out")?;
        Element::new(dim, 0)?;
        let cells = rows(
            arguments.input(vertices, "vertices")?,
            (dim + 1) * dim,
            "vertices",
        )?;
        let out = prefix(out, cells.len())?;
        for (cell, vertices) in cells.clone().enumerate() {
            Simplex::new(dim, vertices).map_err(|error| Failure::in_cell(error, cell))?;
        }
        for (out, vertices) in out.iter_mut().zip(cells) {
            *out = size(&Simplex::new(dim, vertices)?);
        }
        Ok(())
    })
}

unsafe fn to_barycentric<R: Real>(
    dim: usize,
    vertices: In<R>,
    points: In<R>,
    out: Out<R>,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output(out, "out")?;
        let simplex = Simplex::new(dim, arguments.input(vertices, "vertices")?)?;
        let points = rows(arguments.input(points, "points")?, dim, "points")?;
        map_points(points, (out, dim + 1), |point| {
            simplex.barycentric(&padded::<R, R, 3>(point))
        })
    })
}

unsafe fn from_barycentric<R: Real>(
    dim: usize,
    vertices: In<R>,
    points: In<R>,
    out: Out<R>,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output(out, "out")?;
        let simplex = Simplex::new(dim, arguments.input(vertices, "vertices")?)?;
        let points = rows(arguments.input(points, "points")?, dim + 1, "points")?;
        map_points(points, (out, dim), |point| simplex.point(&padded(point)))
    })
}

unsafe fn get_facet<R: Real>(
    dim: usize,
    vertices: In<R>,
    facet: usize,
    info: *mut fosls_facet_info<R>,
) -> fosls_status {
    call(|arguments| {
        let info = arguments.sized_result(info, "info")?;
        let simplex = Simplex::new(dim, arguments.input(vertices, "vertices")?)?;
        let share = |vertex| f64::from(vertex != facet && vertex <= dim) / dim as f64;
        *info = fosls_facet_info {
            size: info.size,
            normal: simplex.facet_normal(facet)?,
            centroid: simplex.point(&std::array::from_fn(share)),
            measure: simplex.facet_measure(facet)?,
            diameter: simplex.facet_diameter(facet)?,
        };
        Ok(())
    })
}

unsafe fn classify<R: Real>(beta: In<R>, normal: In<R>, outflow: *mut c_int) -> fosls_status {
    call(|arguments| {
        let outflow = arguments.result(outflow, "outflow")?;
        *outflow = is_outflow(
            arguments.input(beta, "beta")?,
            arguments.input(normal, "normal")?,
        )?
        .into();
        Ok(())
    })
}

/// The area or volume of each cell of `vertices`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_simplex_measures_f64(
    dim: usize,
    vertices: *const f64,
    vertices_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    each(
        dim,
        (vertices, vertices_len),
        (out, out_len),
        Simplex::measure,
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_simplex_measures_f32(
    dim: usize,
    vertices: *const f32,
    vertices_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    each(
        dim,
        (vertices, vertices_len),
        (out, out_len),
        Simplex::measure,
    )
}

/// h_K, the longest edge of each cell of `vertices`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_simplex_diameters_f64(
    dim: usize,
    vertices: *const f64,
    vertices_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    each(
        dim,
        (vertices, vertices_len),
        (out, out_len),
        Simplex::diameter,
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_simplex_diameters_f32(
    dim: usize,
    vertices: *const f32,
    vertices_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    each(
        dim,
        (vertices, vertices_len),
        (out, out_len),
        Simplex::diameter,
    )
}

/// The barycentric coordinates, as [point][vertex], of physical points, which may lie outside.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_simplex_to_barycentric_f64(
    dim: usize,
    vertices: *const f64,
    vertices_len: usize,
    points: *const f64,
    points_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    to_barycentric(
        dim,
        (vertices, vertices_len),
        (points, points_len),
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_simplex_to_barycentric_f32(
    dim: usize,
    vertices: *const f32,
    vertices_len: usize,
    points: *const f32,
    points_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    to_barycentric(
        dim,
        (vertices, vertices_len),
        (points, points_len),
        (out, out_len),
    )
}

/// The physical points, as [point][axis], that have these barycentric coordinates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_simplex_from_barycentric_f64(
    dim: usize,
    vertices: *const f64,
    vertices_len: usize,
    points: *const f64,
    points_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    from_barycentric(
        dim,
        (vertices, vertices_len),
        (points, points_len),
        (out, out_len),
    )
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_simplex_from_barycentric_f32(
    dim: usize,
    vertices: *const f32,
    vertices_len: usize,
    points: *const f32,
    points_len: usize,
    out: *mut f32,
    out_len: usize,
) -> fosls_status {
    from_barycentric(
        dim,
        (vertices, vertices_len),
        (points, points_len),
        (out, out_len),
    )
}

/// Describes the facet opposite vertex `facet` of one cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_simplex_get_facet_f64(
    dim: usize,
    vertices: *const f64,
    vertices_len: usize,
    facet: usize,
    info: *mut fosls_facet_info<f64>,
) -> fosls_status {
    get_facet(dim, (vertices, vertices_len), facet, info)
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_simplex_get_facet_f32(
    dim: usize,
    vertices: *const f32,
    vertices_len: usize,
    facet: usize,
    info: *mut fosls_facet_info<f32>,
) -> fosls_status {
    get_facet(dim, (vertices, vertices_len), facet, info)
}

/// 1 if β·n > 1e-12 |β| |n| for β at a facet's centroid and an outward normal n, or else 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_is_outflow_f64(
    beta: *const f64,
    beta_len: usize,
    normal: *const f64,
    normal_len: usize,
    outflow: *mut c_int,
) -> fosls_status {
    classify((beta, beta_len), (normal, normal_len), outflow)
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_is_outflow_f32(
    beta: *const f32,
    beta_len: usize,
    normal: *const f32,
    normal_len: usize,
    outflow: *mut c_int,
) -> fosls_status {
    classify((beta, beta_len), (normal, normal_len), outflow)
}
