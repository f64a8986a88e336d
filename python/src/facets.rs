//! The integrals over boundary facets, in batches. Each facet comes with the vertices of its cell.

use fosls_core::{BoundaryTerm, Functional, Trace, is_outflow};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{EquationArrays, Flat, In, collect, count, dimension, rows, slice};
use crate::errors::{OrRaise, bad_input};
use crate::kernel::Kernel;

type Facet<'k> = fosls_core::Facet<'k, f64, f64>;

fn facets_of<'k>(
    kernel: &'k Kernel,
    vertices: &In<'_>,
    numbers: &In<'_, usize>,
) -> PyResult<Vec<Facet<'k>>> {
    let (dim, numbers) = (kernel.0.element().dim(), slice(numbers)?);
    let cells = rows(vertices, numbers.len(), (dim + 1) * dim)?;
    (0..numbers.len())
        .map(|i| kernel.0.facet(cells[i], numbers[i]).or_raise_at(i))
        .collect()
}

/// `[facet][the outward unit normal, then each quadrature point][axis]`
#[pyfunction]
pub fn facet_geometry<'py>(
    py: Python<'py>,
    kernel: &Kernel,
    vertices: In<'_>,
    facets: In<'_, usize>,
) -> PyResult<Flat<'py>> {
    let (dim, mut out) = (kernel.0.element().dim(), Vec::<f64>::new());
    for facet in facets_of(kernel, &vertices, &facets)? {
        out.extend(&facet.normal()[..dim]);
        facet.points().for_each(|point| out.extend(&point[..dim]));
    }
    Ok(out.into_pyarray(py))
}

/// `term` is a name, α and g. A penalty has no α, and its g is in the basis of u.
#[pyfunction]
pub fn facet_integrals<'py>(
    kernel: &Kernel,
    integral: &str,
    equation: EquationArrays<'_>,
    term: (String, In<'_>, In<'_>),
    vertices: In<'py>,
    facets: In<'_, usize>,
    x: In<'_>,
) -> PyResult<Flat<'py>> {
    let facets = facets_of(kernel, &vertices, &facets)?;
    let (element, points) = (kernel.0.element(), kernel.0.num_facet_points());
    let (count, n) = (facets.len(), element.dofs());
    let functional = match &*term.0 {
        "G1" => Some(Functional::G1),
        "G2" => Some(Functional::G2),
        "G3" => Some(Functional::G3),
        "robin" | "inflow" => None,
        other => return Err(bad_input(format!("there is no boundary term {other}"))),
    };
    let [of_alpha, of_g] = functional.map_or([points; 2], |_| [0, element.u_dofs()]);
    let (alpha, g) = (rows(&term.1, count, of_alpha)?, rows(&term.2, count, of_g)?);
    let [inputs, outputs] = match integral {
        "matrix" => [0, n * n],
        "load" => [0, n],
        "gradient" => [n, n],
        "indicator" => [n, 1],
        other => return Err(bad_input(format!("there is no integral {other}"))),
    };
    let x = rows(&x, count, inputs)?;
    let mut all = vec![0.0; count * outputs];
    for (i, (facet, out)) in facets.iter().zip(all.chunks_mut(outputs)).enumerate() {
        let equation = &equation.view(Some((i, count)))?;
        let term = &match functional {
            Some(functional) => BoundaryTerm::Penalty {
                functional,
                g: Trace::Coefficients(g[i]),
            },
            None => {
                let (alpha, g) = (Trace::AtPoints(alpha[i]), Trace::AtPoints(g[i]));
                match &*term.0 {
                    "inflow" => BoundaryTerm::InflowFlux { alpha, g },
                    _ => BoundaryTerm::Robin { alpha, g },
                }
            }
        };
        let done = match integral {
            "matrix" => facet.matrix(equation, term, out),
            "load" => facet.load(equation, term, out),
            "gradient" => facet.gradient(equation, term, x[i], out),
            _ => facet.indicator(equation, term, x[i]).map(|v| out[0] = v),
        };
        done.or_raise_at(i)?;
    }
    Ok(all.into_pyarray(vertices.py()))
}

/// Whether each β points out through its normal.
#[pyfunction]
pub fn leaves<'py>(py: Python<'py>, beta: In<'_>, normals: In<'_>) -> PyResult<Flat<'py, bool>> {
    let (count, dim) = (count(&normals), dimension(&normals)?);
    let (beta, normals) = (rows(&beta, count, dim)?, rows(&normals, count, dim)?);
    let leaves = |i: usize| is_outflow(beta[i], normals[i]).or_raise_at(i);
    collect(py, (0..count).map(leaves))
}
