"""One cell kernel on both sides: the same data, the same answer, and the time of each."""

import math
from collections.abc import Iterator, Sequence
from ctypes import byref, c_size_t, c_void_p
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import ffcx_peer
from ffcx_peer import OPERATIONS, Case
from native import (
    PATHS,
    Array,
    Inputs,
    Ring,
    Timer,
    aligned_zeros,
    interleave,
    library,
    loops,
    once,
    refusal,
    rows,
)

CELLS = 1024
BLOCK_BYTES = 32 * 1024
EPSILON = 1e-3
TOLERANCE = 1e-11
LANES = {"portable": 2, "avx2": 4, "avx512": 8}
PEAK_INSTRUCTIONS = 12 * 1024


@dataclass(frozen=True)
class Result:
    """Times are per cell."""

    case: Case
    isa: str
    difference: float
    ffcx_ns: float
    single_ns: float
    prepared_ns: float
    batch_ns: float
    multiply_adds: int
    peak_multiply_adds_per_ns: float
    stored_bytes: int
    store_ns: float


def best(results: Sequence[Result]) -> Result:
    """Of several measurements of one case, the best time of each side."""
    return replace(
        results[0],
        ffcx_ns=min(r.ffcx_ns for r in results),
        single_ns=min(r.single_ns for r in results),
        prepared_ns=min(r.prepared_ns for r in results),
        batch_ns=min(r.batch_ns for r in results),
        store_ns=min(r.store_ns for r in results),
        peak_multiply_adds_per_ns=max(r.peak_multiply_adds_per_ns for r in results),
    )


def multiply_adds(case: Case, sigma: int, u: int, points: int) -> int:
    """Per cell in core/src/tuned, without padding, the geometry and the input checks."""
    dim, pairs = case.dim, case.dim * (case.dim + 1) // 2
    low = math.comb(dim + case.degree, dim)
    fields = points * dim * (2 * dim + 1) if case.variable else 0
    if case.operation == "matrix":
        sigmas, us, dofs = sigma * (sigma + 1) // 2, u * (u + 1) // 2, sigma + u
        if case.axisymmetric:
            return fields + points * (dim + 1) * (dofs * dim + dofs * (dofs + 1) // 2)
        if case.variable and case.diffusivity is not None:
            residuals = dofs * dim * dim + u * (dim + 1)
            return fields + points * (residuals + sigmas * dim + sigma * u + us * (dim + 1))
        if not case.variable:
            return sigmas * (pairs + 1) + sigma * u * (dim + 2) + us * (pairs + dim + 1)
        updates = sigma * u * (points + 1) + us * (points + pairs)
        return sigmas * (pairs + 1) + fields + points * u * (dim + 1) + updates
    fields = points * dim * (dim + 1) if case.variable else 0
    if case.degree == 0:
        means = (dim + 1) * (2 * (dim + 1) if case.has_x else dim + 2) + 4 * dim * dim * case.has_x
        samples = points * (2 * dim + 2 if case.variable else (dim + 1) * case.has_f)
        return fields + (means + samples) * (2 if case.operation == "action" else 1)
    modes = sigma * low + u * (dim * low + u)
    if case.has_x:
        modes += sigma * dim * u + dim * dim * (u + low)
    samples = points * ((dim + 1) * low + u if case.variable else u * case.has_f)
    return fields + (modes + samples) * (2 if case.operation == "action" else 1)


def random_cells(dim: int, random: np.random.Generator) -> Array:
    """Distorted simplices of many sizes and both orientations, as [cell][vertex][axis]."""
    shapes = np.eye(dim + 1, dim) + random.uniform(-0.15, 0.15, (CELLS, dim + 1, dim))
    sizes = 10 ** random.uniform(-2, 0, (CELLS, 1, 1)) * random.choice([-1, 1], (CELLS, 1, dim))
    return np.asarray(shapes * sizes + random.uniform(0, 1, (CELLS, 1, dim)))


def pack(fields: list[Array]) -> Array:
    """One row for each cell."""
    return np.hstack([np.empty((CELLS, 0)), *(field.reshape(CELLS, -1) for field in fields)])


def difference(sides: dict[str, Timer], out: Array, case: Case) -> float:
    """The largest relative difference from FFCx on any cell of the ring."""
    results = {}
    for name, side in sides.items():
        blocks = []
        for _ in range(CELLS // len(out)):
            out.fill(0)
            once(side)
            # Ours has the indicator in two parts.
            blocks.append(out.sum(1, keepdims=True) if case.operation == "indicator" else +out)
        results[name] = np.concatenate(blocks)
    peer = results.pop("ffcx")
    errors = np.abs(np.array(list(results.values())) - peer)
    return float(np.max(errors / np.abs(peer).max(1, keepdims=True)))


def measurements(case: Case, isa: str, flags: str, rounds: int) -> Iterator[Result]:
    """One after another on the same data, each the best of so many samples."""
    tables = ffcx_peer.tabulation(case)
    (points, sigma), u = tables[1].shape, tables[2].shape[1]
    info = (c_size_t * 2)()
    kernel = loops().kernel_new(case.dim, case.degree, PATHS[isa], rows(*tables), points, info)
    if not kernel:
        raise refusal()
    isa = next(name for name, path in PATHS.items() if path == info[0])

    random = np.random.default_rng(0)
    vertices = random_cells(case.dim, random)
    nodes = (CELLS, case.dim + 1) if case.variable else (1, 1)
    beta, c = random.uniform(-1, 1, (*nodes, case.dim)), random.uniform(0.5, 2, nodes)
    root = random.uniform(-1, 1, (*nodes, case.dim, case.dim))
    tensors = root @ root.swapaxes(-1, -2) + 0.5 * np.eye(case.dim)
    k = tensors if case.diffusivity else np.ascontiguousarray(tensors[..., 0, 0])
    has_k = case.diffusivity is not None
    if case.axisymmetric:
        vertices[..., 1] += 2
    f, x = random.uniform(-1, 1, (CELLS, points)), random.uniform(-1, 1, (CELLS, sigma + u))

    coordinates = np.pad(vertices, [(0, 0), (0, 0), (0, 3 - case.dim)])
    fields = ([k] * has_k + [beta, c]) * case.variable + [f] * case.has_f
    packed, packed_with_x = pack(fields), pack(fields + [x] * case.has_x)
    constants = np.concatenate([[EPSILON**0.5], *[k[0, 0].ravel()] * has_k, beta[0, 0], c[0]])

    size = {"matrix": (sigma + u) ** 2, "indicator": 2}.get(case.operation, sigma + u)
    block = max(n for n in (8, 16, 32, 64, 128) if n == 8 or 8 * n * size <= BLOCK_BYTES)
    out = aligned_zeros(block * size).reshape(block, size)
    ring = byref(Ring(CELLS, block, 0, out.ctypes.data, size))

    peer = ffcx_peer.kernel(case, flags)
    theirs = peer, rows(packed_with_x), constants.ctypes.data, rows(coordinates)
    diffusivity = has_k + bool(case.diffusivity)
    arrays = rows(vertices, k, beta, c, f, x)
    inputs = Inputs(EPSILON, case.variable, diffusivity, case.axisymmetric, arrays)
    ours = ring, kernel, OPERATIONS.index(case.operation), byref(inputs)
    sides: dict[str, Timer] = {
        "ffcx": partial(loops().time_ffcx, ring, *theirs),
        "single": partial(loops().time_fosls, *ours, 1),
        "prepared": partial(loops().time_prepared, *ours, rows(packed)),
        "batch": partial(loops().time_fosls, *ours, block),
    }
    error = difference(sides, out, case)
    if not error <= TOLERANCE:
        raise SystemExit(f"{case}: the answers differ by {error:.1e}")

    sides["fma"] = partial(loops().time_peak, None, PATHS[isa])
    sides["store"] = partial(loops().time_peak, ring, PATHS[isa])
    try:
        while True:
            ns = interleave(sides, rounds)
            yield Result(
                case,
                isa,
                error,
                ffcx_ns=ns["ffcx"] / block,
                single_ns=ns["single"] / block,
                prepared_ns=ns["prepared"] / block,
                batch_ns=ns["batch"] / block,
                multiply_adds=multiply_adds(case, sigma, u, points),
                peak_multiply_adds_per_ns=PEAK_INSTRUCTIONS * LANES[isa] / ns["fma"],
                stored_bytes=8 * size,
                store_ns=ns["store"] / block,
            )
    finally:
        library().fosls_kernel_free_f64(c_void_p(kernel))
