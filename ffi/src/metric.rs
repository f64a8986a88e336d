//! Metric tensors for remeshers.

use crate::arguments::{Arguments, In, Out, call, compute, padded, prefix, require_finite, rows};
use crate::kernel::fosls_kernel;
use crate::status::*;
use fosls_core::Error;
use fosls_core::metric::{self, LogMean, Metric, Step};

/// How far one remeshing may take a cell.
///
/// A metric is a symmetric positive definite M in which an ideal edge e has eᵀ M e = 1. It is stored as
/// its upper triangle by rows, as Mmg takes it: 3 entries in 2D and 6 in 3D. Indicators and targets are
/// squared, as in marking. `rate` is that of η_K in h: k + 1 + dim / 2.
#[repr(C)]
pub struct fosls_metric_step {
    /// sizeof this struct.
    pub size: usize,
    /// The greatest factor on the aspect ratio, at least 1. A null struct has 4.
    pub stretch: f64,
    /// The greatest divisor of the size. A null struct has 4.
    pub refinement: f64,
    /// The greatest factor on the size. A null struct has 2.
    pub coarsening: f64,
    /// Where u_h's highest terms vary by less than this, they shape nothing. A null struct has 0.
    pub noise: f64,
}

unsafe fn step(arguments: &Arguments, step: *const fosls_metric_step) -> Outcome<Step> {
    if step.is_null() {
        return Ok(Step::default());
    }
    let given = arguments.sized(step, "step")?;
    let limited = Step::default().with_limits(given.stretch, given.refinement, given.coarsening)?;
    Ok(limited.with_noise(given.noise)?)
}

fn entries_of(dim: usize) -> Outcome<usize> {
    require(dim == 2 || dim == 3, FOSLS_ERROR_UNSUPPORTED, "dim").map(|()| dim * (dim + 1) / 2)
}

fn require_length(actual: usize, expected: usize, name: &str) -> Outcome {
    match actual == expected {
        true => Ok(()),
        false => Err(Failure::wrong_length(actual, expected, name)),
    }
}

/// Row `index` of an array with `count` rows of `width` entries.
fn table<'a>(
    values: &'a [f64],
    (count, width): (usize, usize),
    name: &str,
) -> Outcome<impl Fn(usize) -> &'a [f64] + use<'a>> {
    require_length(values.len(), count.saturating_mul(width), name)?;
    Ok(move |index: usize| &values[index * width..][..width])
}

/// Writes `count` metrics, once it is known that none fails.
fn write(
    out: &mut [f64],
    (dim, count): (usize, usize),
    metric: impl Fn(usize) -> Result<Metric, Error>,
) -> Outcome {
    let width = entries_of(dim)?;
    let out = prefix(out, count.saturating_mul(width))?;
    for index in 0..count {
        metric(index).map_err(|error| Failure::in_cell(error, index))?;
    }
    for (index, out) in out.chunks_mut(width).enumerate() {
        metric(index)?.entries(out)?;
    }
    Ok(())
}

/// The number of metrics in an array, and each by its index.
unsafe fn read<'a>(
    arguments: &Arguments,
    dim: usize,
    metrics: In<f64>,
    name: &str,
) -> Outcome<(usize, impl Fn(usize) -> Result<Metric, Error> + use<'a>)> {
    let (width, values): (_, &'a [f64]) = (entries_of(dim)?, arguments.input(metrics, name)?);
    let count = rows(values, width, name)?.len();
    let row = table(values, (count, width), name)?;
    Ok((count, move |index| Metric::from_entries(dim, row(index))))
}

unsafe fn vector(
    arguments: &Arguments,
    dim: usize,
    given: In<f64>,
    name: &str,
) -> Outcome<[f64; 3]> {
    entries_of(dim)?;
    let values = arguments.input(given, name)?;
    require_length(values.len(), dim, name).map(|()| padded(values))
}

unsafe fn change(
    dim: usize,
    metrics: In<f64>,
    out: Out<f64>,
    changed: impl Fn(Metric) -> Result<Metric, Error>,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output(out, "out")?;
        let (count, metric) = read(arguments, dim, metrics, "metrics")?;
        write(out, (dim, count), |index| changed(metric(index)?))
    })
}

/// The η_K² that each cell of a new mesh with this many `cells` will have, from the present η_K².
/// Across processes, gather each one's result for `cells` = 1, and pass those as the indicators.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_target_for_cells(
    dim: usize,
    rate: f64,
    indicators: *const f64,
    indicators_len: usize,
    cells: f64,
    target: *mut f64,
) -> fosls_status {
    call(|arguments| {
        let target = arguments.result(target, "target")?;
        let indicators = arguments.input((indicators, indicators_len), "indicators")?;
        *target = metric::target_for_cells(dim, rate, indicators, cells)?;
        Ok(())
    })
}

/// The η_K² that each cell of the smallest mesh with η = `error` will have.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_target_for_error(
    dim: usize,
    rate: f64,
    indicators: *const f64,
    indicators_len: usize,
    error: f64,
    target: *mut f64,
) -> fosls_status {
    call(|arguments| {
        let target = arguments.result(target, "target")?;
        let indicators = arguments.input((indicators, indicators_len), "indicators")?;
        *target = metric::target_for_error(dim, rate, indicators, error)?;
        Ok(())
    })
}

/// A metric for each cell of a batch: its shape from the solution `x`, and the size at which its η_K²
/// in `indicators` becomes `target`. `limits` may be null. For k = 0 no cell is stretched.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_from_solution(
    kernel: *const fosls_kernel<f64>,
    limits: *const fosls_metric_step,
    vertices: *const f64,
    vertices_len: usize,
    x: *const f64,
    x_len: usize,
    indicators: *const f64,
    indicators_len: usize,
    target: f64,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output((out, out_len), "out")?;
        let kernel = &arguments.handle(kernel, "kernel")?.core;
        let (step, element) = (step(arguments, limits)?, kernel.element());
        let indicators = arguments.input((indicators, indicators_len), "indicators")?;
        let vertices = arguments.input((vertices, vertices_len), "vertices")?;
        let x = arguments.input((x, x_len), "x")?;
        let (dim, width) = (element.dim(), element.dim() * (element.dim() + 1));
        let cells = rows(vertices, width, "vertices")?.len();
        let vertices = table(vertices, (cells, width), "vertices")?;
        let x = table(x, (cells, element.dofs()), "x")?;
        let indicator = table(indicators, (cells, 1), "indicators")?;
        write(out, (dim, cells), |cell| {
            let solution = kernel.solution(vertices(cell), x(cell))?;
            step.metric(element, &solution, indicator(cell)[0], target)
        })
    })
}

/// The nodes at which fosls_metric_from_values takes a polynomial of `order` 1 to 5, as barycentric
/// coordinates [node][vertex]. They are (order + dim)! / (order! dim!) in number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_lattice(
    dim: usize,
    order: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output((out, out_len), "out")?;
        let out = prefix(out, metric::lattice(dim, order)?.count() * (dim + 1))?;
        for (node, out) in metric::lattice(dim, order)?.zip(out.chunks_mut(dim + 1)) {
            out.copy_from_slice(&node[..=dim]);
        }
        Ok(())
    })
}

/// As fosls_metric_from_solution, from the `values` of u_h on each cell's lattice of `order` k + 1, as
/// [cell][node]. For a quadrilateral or hexahedron, give the image of a regular simplex with unit edges
/// within the unit reference cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_from_values(
    dim: usize,
    order: usize,
    rate: f64,
    limits: *const fosls_metric_step,
    vertices: *const f64,
    vertices_len: usize,
    values: *const f64,
    values_len: usize,
    indicators: *const f64,
    indicators_len: usize,
    target: f64,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output((out, out_len), "out")?;
        let (step, nodes) = (
            step(arguments, limits)?,
            metric::lattice(dim, order)?.count(),
        );
        let indicators = arguments.input((indicators, indicators_len), "indicators")?;
        let vertices = arguments.input((vertices, vertices_len), "vertices")?;
        let values = arguments.input((values, values_len), "values")?;
        let cells = rows(vertices, dim * (dim + 1), "vertices")?.len();
        let vertices = table(vertices, (cells, dim * (dim + 1)), "vertices")?;
        let values = table(values, (cells, nodes), "values")?;
        let indicator = table(indicators, (cells, 1), "indicators")?;
        write(out, (dim, cells), |cell| {
            let shape = step.shape_from_values(dim, vertices(cell), order, values(cell))?;
            shape.scaled(step.size_factor(indicator(cell)[0], target, rate)?)
        })
    })
}

/// The metric with the size `across` along `normal`, and `along` in the other directions. With the
/// advice of fosls_wall_advise, it starts a layer that u_h does not show yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_layer(
    dim: usize,
    normal: *const f64,
    normal_len: usize,
    across: f64,
    along: f64,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output((out, out_len), "out")?;
        let normal = vector(arguments, dim, (normal, normal_len), "normal")?;
        Ok(Metric::layer(dim, &normal, across, along)?.entries(out)?)
    })
}

/// The log-Euclidean mean of some metrics, such as those of the cells around a vertex. Means of means,
/// with their total weights, give the same, so processes can share a vertex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_mean(
    dim: usize,
    metrics: *const f64,
    metrics_len: usize,
    weights: *const f64,
    weights_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output((out, out_len), "out")?;
        let (count, metric) = read(arguments, dim, (metrics, metrics_len), "metrics")?;
        let weights = arguments.input((weights, weights_len), "weights")?;
        let weight = table(weights, (count, 1), "weights")?;
        let mut mean = LogMean::default();
        for index in 0..count {
            mean.add(&metric(index)?, weight(index)[0])?;
        }
        Ok(mean.mean()?.entries(out)?)
    })
}

/// Clamps the sizes of each metric, then shrinks its long ones to `aspect` times its shortest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_bound(
    dim: usize,
    metrics: *const f64,
    metrics_len: usize,
    least: f64,
    greatest: f64,
    aspect: f64,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    match guard(|| require_finite(&[least, greatest, aspect], FOSLS_ERROR_NOT_FINITE, "bounds")) {
        FOSLS_OK => change(dim, (metrics, metrics_len), (out, out_len), |metric| {
            metric.bounded(least, greatest, aspect)
        }),
        status => status,
    }
}

/// Multiplies every size of each metric by `factor`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_scale(
    dim: usize,
    metrics: *const f64,
    metrics_len: usize,
    factor: f64,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    change(dim, (metrics, metrics_len), (out, out_len), |metric| {
        metric.scaled(factor)
    })
}

/// How many ideal simplices fill the regions of these metrics, whose areas or volumes are `measures`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_complexity(
    dim: usize,
    metrics: *const f64,
    metrics_len: usize,
    measures: *const f64,
    measures_len: usize,
    complexity: *mut f64,
) -> fosls_status {
    call(|arguments| {
        let complexity = arguments.result(complexity, "complexity")?;
        let (count, metric) = read(arguments, dim, (metrics, metrics_len), "metrics")?;
        let measures = arguments.input((measures, measures_len), "measures")?;
        require_finite(measures, FOSLS_ERROR_NOT_FINITE, "measures")?;
        let in_range = measures.iter().all(|&measure| measure >= 0.0);
        require(in_range, FOSLS_ERROR_OUT_OF_RANGE, "measures")?;
        let measure = table(measures, (count, 1), "measures")?;
        let terms = (0..count).map(|i| metric(i).map(|metric| metric.complexity(measure(i)[0])));
        let sum = terms.sum::<Result<f64, Error>>()?;
        require_finite(&[sum], FOSLS_ERROR_OVERFLOW, "result").map(|()| *complexity = sum)
    })
}

/// The factor for fosls_metric_scale that turns a total `complexity` into this many `cells`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_budget_factor(
    dim: usize,
    complexity: f64,
    cells: f64,
    factor: *mut f64,
) -> fosls_status {
    compute(factor, || {
        Ok(metric::budget_factor(dim, complexity, cells)?)
    })
}

/// The coarsest metric that is as fine as both in every direction, for each pair.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_intersect(
    dim: usize,
    metrics: *const f64,
    metrics_len: usize,
    others: *const f64,
    others_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output((out, out_len), "out")?;
        let (count, metric) = read(arguments, dim, (metrics, metrics_len), "metrics")?;
        let (_, other) = read(arguments, dim, (others, others_len), "others")?;
        require_length(others_len, metrics_len, "others")?;
        write(out, (dim, count), |i| metric(i)?.intersection(&other(i)?))
    })
}

/// Refines one metric so that sizes grow by at most the factor `growth` > 1 from cell to cell, on the
/// way from a point `offset` away that has the metric `other`. Sweep it over the edges of a mesh, unless
/// the remesher grades by itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_metric_grade(
    dim: usize,
    metric: *const f64,
    metric_len: usize,
    other: *const f64,
    other_len: usize,
    offset: *const f64,
    offset_len: usize,
    growth: f64,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output((out, out_len), "out")?;
        let offset = vector(arguments, dim, (offset, offset_len), "offset")?;
        let metric = Metric::from_entries(dim, arguments.input((metric, metric_len), "metric")?)?;
        let other = Metric::from_entries(dim, arguments.input((other, other_len), "other")?)?;
        require_finite(&[growth], FOSLS_ERROR_NOT_FINITE, "growth")?;
        Ok(metric.graded(&other, &offset, growth)?.entries(out)?)
    })
}
