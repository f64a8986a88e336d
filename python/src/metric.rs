//! Metrics as `[metric][entry]`, with the upper triangle by rows.

use fosls_core::metric::{self, LogMean, Metric, Step};
use fosls_core::point::difference;
use numpy::{IntoPyArray, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{Flat, In, count, dimension, padded, rows, slice};
use crate::errors::{OrRaise, bad_input, require};

/// The dimension, and the metrics.
fn read(entries: &In<'_>) -> PyResult<(usize, Vec<Metric>)> {
    let (dim, width) = match entries.shape() {
        [_, 3] => (2, 3),
        [_, 6] => (3, 6),
        _ => return Err(bad_input("metrics must have 3 or 6 entries")),
    };
    let rows = slice(entries)?.chunks(width).enumerate();
    let indefinite = |i| bad_input(format!("row {i} of the metrics is not positive definite"));
    let metrics = rows.map(|(i, row)| Metric::from_entries(dim, row).map_err(|_| indefinite(i)));
    Ok((dim, metrics.collect::<PyResult<_>>()?))
}

fn write<'py>(
    py: Python<'py>,
    metrics: impl Iterator<Item = Result<Metric, fosls_core::Error>>,
) -> PyResult<Flat<'py>> {
    let mut out = Vec::<f64>::new();
    for (i, metric) in metrics.enumerate() {
        let (metric, mut entries) = (metric.or_raise_at(i)?, [0.0; 6]);
        metric.entries(&mut entries).or_raise_at(i)?;
        out.extend(&entries[..3 * (metric.dim() - 1)]);
    }
    Ok(out.into_pyarray(py))
}

/// η_K falls like h to this power, where u_h has this degree.
fn rate(dim: usize, degree: usize) -> f64 {
    degree as f64 + 0.5 * dim as f64
}

#[pyfunction]
pub fn lattice(dim: usize, degree: usize) -> PyResult<Vec<[f64; 4]>> {
    Ok(metric::lattice(dim, degree).or_raise()?.collect())
}

#[pyfunction]
pub fn target_for_cells(dim: usize, degree: usize, squares: In<'_>, cells: f64) -> PyResult<f64> {
    metric::target_for_cells(dim, rate(dim, degree), slice(&squares)?, cells).or_raise()
}

#[pyfunction]
pub fn target_for_error(dim: usize, degree: usize, squares: In<'_>, error: f64) -> PyResult<f64> {
    metric::target_for_error(dim, rate(dim, degree), slice(&squares)?, error).or_raise()
}

/// `limits` are the stretch, the refinement, the coarsening and the noise.
#[pyfunction]
pub fn metrics_from_values<'py>(
    py: Python<'py>,
    degree: usize,
    vertices: In<'_>,
    values: In<'_>,
    indicators: In<'_>,
    target: f64,
    limits: [f64; 4],
) -> PyResult<Flat<'py>> {
    let step = Step::default().with_limits(limits[0], limits[1], limits[2]);
    let step = step.and_then(|step| step.with_noise(limits[3]));
    let (step, dim, squares) = (step.or_raise()?, dimension(&vertices)?, slice(&indicators)?);
    let vertices = rows(&vertices, squares.len(), (dim + 1) * dim)?;
    let values = rows(&values, squares.len(), lattice(dim, degree)?.len())?;
    let of_cell = |cell: usize| {
        let factor = step.size_factor(squares[cell], target, rate(dim, degree))?;
        step.shape_from_values(dim, vertices[cell], degree, values[cell])?
            .scaled(factor)
    };
    write(py, (0..squares.len()).map(of_cell))
}

#[pyfunction]
pub fn metrics_at_vertices<'py>(
    metrics: In<'py>,
    cells: In<'_, usize>,
    vertices: usize,
) -> PyResult<Flat<'py>> {
    let (dim, of_cells) = read(&metrics)?;
    let cells = rows(&cells, of_cells.len(), dim + 1)?;
    let unused = "cells must use every vertex from 0 to the largest";
    require(vertices <= cells.len() * (dim + 1), unused)?;
    let mut means = vec![LogMean::default(); vertices];
    for (metric, cell) in of_cells.iter().zip(cells) {
        let term = LogMean::of(metric);
        for &vertex in cell {
            require(vertex < vertices, "cells name a vertex that does not exist")?;
            means[vertex].merge(&term, 1.0).or_raise()?;
        }
    }
    require(!means.contains(&LogMean::default()), unused)?;
    write(metrics.py(), means.iter().map(LogMean::mean))
}

#[pyfunction]
pub fn bounded_metrics<'py>(
    metrics: In<'py>,
    least: f64,
    greatest: f64,
    aspect: f64,
) -> PyResult<Flat<'py>> {
    let bound = |metric: Metric| metric.bounded(least, greatest, aspect);
    write(metrics.py(), read(&metrics)?.1.into_iter().map(bound))
}

#[pyfunction]
pub fn intersected_metrics<'py>(metrics: In<'py>, others: In<'_>) -> PyResult<Flat<'py>> {
    let pairs = read(&metrics)?.1.into_iter().zip(read(&others)?.1);
    write(metrics.py(), pairs.map(|(a, b)| a.intersection(&b)))
}

/// One sweep along the edges, and one back.
#[pyfunction]
pub fn graded_metrics<'py>(
    metrics: In<'py>,
    points: In<'_>,
    edges: In<'_, usize>,
    growth: f64,
) -> PyResult<Flat<'py>> {
    let (dim, mut graded) = read(&metrics)?;
    let points = rows(&points, graded.len(), dim)?;
    let edges = rows(&edges, count(&edges), 2)?;
    for edge in edges.iter().chain(edges.iter().rev()) {
        let exists = edge.iter().all(|&end| end < points.len());
        require(exists, "edges name a point that does not exist")?;
        for (from, to) in [(edge[0], edge[1]), (edge[1], edge[0])] {
            let offset = difference(padded(points[to]), padded(points[from]));
            let limited = graded[to].graded(&graded[from], &offset, growth);
            graded[to] = limited.or_raise()?;
        }
    }
    write(metrics.py(), graded.into_iter().map(Ok))
}

#[pyfunction]
pub fn metric_complexity(metrics: In<'_>, measures: In<'_>) -> PyResult<f64> {
    let terms = read(&metrics)?.1.into_iter().zip(slice(&measures)?);
    Ok(terms.map(|(metric, &size)| metric.complexity(size)).sum())
}

#[pyfunction]
pub fn budget_factor(dim: usize, complexity: f64, cells: f64) -> PyResult<f64> {
    metric::budget_factor(dim, complexity, cells).or_raise()
}
