"""Metric tensors for remeshers.

Metrics are [metric][entry], with the upper triangle by rows, as Mmg takes it. `degree` is k in
RT_k × P_(k+1), and `indicators` are η_K².
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, finite, floats, indices, number, simplices, whole
from ._errors import InputError

__all__ = [
    "at_vertices",
    "bounded",
    "complexity",
    "from_values",
    "graded",
    "intersection",
    "lattice",
    "target_for_cells",
    "target_for_error",
    "with_budget",
]


def _metrics(name: str, value: ArrayLike) -> tuple[Floats, int]:
    """The entries, and the dimension."""
    entries = finite(name, value)
    if entries.shape[1:] not in [(3,), (6,)]:
        raise InputError(f"{name} must have the shape (n, 3) or (n, 6), not {entries.shape}")
    return entries, entries.shape[1] // 3 + 1


def target_for_cells(dim: int, degree: int, indicators: ArrayLike, cells: float) -> float:
    """The η_K² that each cell of a new mesh with this many cells will have."""
    squares, order = floats("indicators", indicators, ("cells",)), whole("degree", degree) + 1
    return _native.target_for_cells(whole("dim", dim), order, squares, number("cells", cells))


def target_for_error(dim: int, degree: int, indicators: ArrayLike, error: float) -> float:
    """The η_K² that each cell of the smallest mesh with η = `error` will have."""
    squares, order = floats("indicators", indicators, ("cells",)), whole("degree", degree) + 1
    return _native.target_for_error(whole("dim", dim), order, squares, number("error", error))


def lattice(dim: int, degree: int) -> Floats:
    """The barycentric points at which `from_values` needs u_h."""
    return np.array(_native.lattice(whole("dim", dim), whole("degree", degree) + 1))[:, : dim + 1]


def from_values(
    degree: int,
    vertices: ArrayLike,
    values: ArrayLike,
    indicators: ArrayLike,
    target: float,
    *,
    stretch: float = 4,
    refinement: float = 4,
    coarsening: float = 2,
    noise: float = 0,
) -> Floats:
    """Each cell's next shape, from u_h on the `lattice`, at the size where η_K² becomes `target`.

    One step changes the aspect ratio by at most `stretch`, divides the size by at most `refinement`
    and multiplies it by at most `coarsening`. Variations of u_h below `noise` shape nothing.
    """
    corners = simplices("vertices", vertices)
    cells, _, dim = corners.shape
    limits = dict(stretch=stretch, refinement=refinement, coarsening=coarsening, noise=noise)
    entries = _native.metrics_from_values(
        whole("degree", degree) + 1,
        corners,
        floats("values", values, (cells, len(lattice(dim, degree)))),
        floats("indicators", indicators, (cells,)),
        number("target", target),
        [number(name, limit) for name, limit in limits.items()],
    )
    return entries.reshape(cells, 3 * (dim - 1))


def at_vertices(metrics: ArrayLike, cells: ArrayLike) -> Floats:
    """The log-Euclidean mean of the cells' metrics around each vertex."""
    entries, dim = _metrics("metrics", metrics)
    numbers = indices("cells", cells, (len(entries), dim + 1))
    count = int(numbers.max()) + 1 if numbers.size else 0
    return _native.metrics_at_vertices(entries, numbers, count).reshape(count, entries.shape[1])


def bounded(
    metrics: ArrayLike, least: float = 0, greatest: float = math.inf, aspect: float = math.inf
) -> Floats:
    """With the sizes clamped, and then the long ones shrunk to `aspect` times the shortest."""
    entries, _ = _metrics("metrics", metrics)
    limits = number("least", least), number("greatest", greatest), number("aspect", aspect)
    return _native.bounded_metrics(entries, *limits).reshape(entries.shape)


def intersection(metrics: ArrayLike, others: ArrayLike) -> Floats:
    """The coarsest metrics that are as fine as both in every direction."""
    entries, _ = _metrics("metrics", metrics)
    second = finite("others", others, entries.shape)
    return _native.intersected_metrics(entries, second).reshape(entries.shape)


def graded(metrics: ArrayLike, points: ArrayLike, edges: ArrayLike, growth: float) -> Floats:
    """With sizes that grow by about `growth` at most from one ideal cell to the next.

    This is one sweep along `edges` and one back. Repeat it to carry the limit further.
    """
    entries, dim = _metrics("metrics", metrics)
    return _native.graded_metrics(
        entries,
        finite("points", points, (len(entries), dim)),
        indices("edges", edges, ("edges", 2), len(entries)),
        number("growth", growth),
    ).reshape(entries.shape)


def complexity(metrics: ArrayLike, measures: ArrayLike) -> float:
    """The number of cells that they ask for, if each holds in a region of this area or volume."""
    entries, _ = _metrics("metrics", metrics)
    sizes = finite("measures", measures, (len(entries),))
    if np.any(sizes < 0):
        raise InputError("measures must not be negative")
    return _native.metric_complexity(entries, sizes)


def with_budget(metrics: ArrayLike, measures: ArrayLike, cells: float) -> Floats:
    """Scaled to ask for this many cells."""
    entries, dim = _metrics("metrics", metrics)
    factor = _native.budget_factor(dim, complexity(entries, measures), number("cells", cells))
    return entries / factor**2
