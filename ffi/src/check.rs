//! The check of a host's signs, orientation and facet numbers.

use crate::arguments::{Arguments, call};
use crate::kernel::fosls_kernel;
use crate::status::*;
use fosls_core::check::{self, Fault, MappedSide, Side};

/// Any cell at points of one of its facets, for fosls_check_mapped_neighbours.
#[repr(C)]
pub struct fosls_mapped_side {
    /// sizeof this struct.
    pub size: usize,
    /// The physical points of the facet's quadrature rule, as [point][axis].
    pub points: *const f64,
    /// Its length.
    pub points_len: usize,
    /// σ·n of the cell's basis with its own outward normal, as [point][function].
    pub normal_flux: *const f64,
    /// Its length.
    pub normal_flux_len: usize,
    /// u of the cell's basis, as [point][function].
    pub u: *const f64,
    /// Its length.
    pub u_len: usize,
    /// The cell's coefficients.
    pub x: *const f64,
    /// Their number.
    pub x_len: usize,
}

unsafe fn mapped_side<'a>(
    arguments: &Arguments,
    side: *const fosls_mapped_side,
    name: &str,
) -> Outcome<MappedSide<'a>> {
    let side = arguments.sized(side, name)?;
    Ok(MappedSide {
        points: arguments.input((side.points, side.points_len), "points")?,
        normal_flux: arguments.input((side.normal_flux, side.normal_flux_len), "normal_flux")?,
        u: arguments.input((side.u, side.u_len), "u")?,
        x: arguments.input((side.x, side.x_len), "x")?,
    })
}

fn verdict(fault: Option<Fault>) -> Outcome {
    let Some(fault) = fault else { return Ok(()) };
    let status = match fault {
        Fault::FacetNumber => FOSLS_ERROR_HOST_FACET_NUMBER,
        Fault::Signs => FOSLS_ERROR_HOST_SIGNS,
        _ => FOSLS_ERROR_HOST_ORIENTATION,
    };
    Err(Failure::new(status, fault.description()))
}

/// The values to give the global unknowns `first`, `first` + 1, … before a host is checked. Apply the
/// constraints of hanging nodes to them, but no boundary conditions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_check_trial_values(
    first: u64,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    call(|arguments| {
        for (offset, value) in (0..).zip(arguments.output((out, out_len), "out")?) {
            *value = check::trial_value(first.wrapping_add(offset));
        }
        Ok(())
    })
}

/// Checks that σ·n and u are continuous between two simplices, and returns a FOSLS_ERROR_HOST_ status
/// if not. Give each cell's vertices, facet number and coefficients as for fosls_facet_indicator,
/// gathered from the trial values. At a hanging node, one facet is a part of the other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_check_neighbours(
    kernel: *const fosls_kernel<f64>,
    vertices: *const f64,
    vertices_len: usize,
    facet: usize,
    x: *const f64,
    x_len: usize,
    other_vertices: *const f64,
    other_vertices_len: usize,
    other_facet: usize,
    other_x: *const f64,
    other_x_len: usize,
) -> fosls_status {
    call(|arguments| {
        let kernel = &arguments.handle(kernel, "kernel")?.core;
        let side = Side {
            vertices: arguments.input((vertices, vertices_len), "vertices")?,
            x: arguments.input((x, x_len), "x")?,
            facet,
        };
        let other = Side {
            vertices: arguments.input((other_vertices, other_vertices_len), "other_vertices")?,
            x: arguments.input((other_x, other_x_len), "other_x")?,
            facet: other_facet,
        };
        verdict(check::neighbours(kernel, [side, other])?)
    })
}

/// The same for two cells of any shape, at the same points, which each may list in its own order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_check_mapped_neighbours(
    dim: usize,
    side: *const fosls_mapped_side,
    other: *const fosls_mapped_side,
) -> fosls_status {
    call(|arguments| {
        let sides = [
            mapped_side(arguments, side, "side")?,
            mapped_side(arguments, other, "other")?,
        ];
        verdict(check::mapped_neighbours(dim, sides)?)
    })
}
