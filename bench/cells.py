"""One cell kernel on both sides: the same data, the same answer, and the time of each."""

from ctypes import byref, c_size_t, c_void_p
from dataclasses import dataclass
from functools import partial

import numpy as np

import ffcx_peer
from ffcx_peer import OPERATIONS, Case
from native import (
    PATHS,
    Array,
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
    batch_ns: float
    multiply_adds: int
    peak_multiply_adds_per_ns: float
    stored_bytes: int
    store_ns: float


def multiply_adds(case: Case, sigma: int, u: int, points: int) -> int:
    """Per cell in core/src/tuned, without padding lanes, the geometry and the input checks."""
    dim, pairs = case.dim, case.dim * (case.dim + 1) // 2
    fields = points * dim * (2 * dim + 1) if case.variable else 0
    if case.operation == "matrix":
        total = sigma**2 * (pairs + 1)
        if not case.variable:
            return total + 2 * sigma * u * (dim + 2) + u**2 * (pairs + dim + 1)
        updates = 2 * sigma * u * (points + 2) + u**2 * (points + pairs + 1)
        return total + fields + points * u * (dim + 1) + updates
    flux = u * dim * (sigma + u + 2 * dim) if case.has_x else 0
    # Constant data are taken mode by mode.
    steps = u if case.operation == "action" and not case.variable else points
    balance = steps * (sigma + (dim + 1) * u + dim + 2)
    return fields + (flux + balance) * (2 if case.operation == "action" else 1)


def random_cells(dim: int, random: np.random.Generator) -> Array:
    """Distorted simplices of many sizes and both orientations, as [cell][vertex][axis]."""
    shapes = np.eye(dim + 1, dim) + random.uniform(-0.15, 0.15, (CELLS, dim + 1, dim))
    sizes = 10 ** random.uniform(-2, 0, (CELLS, 1, 1)) * random.choice([-1, 1], (CELLS, 1, dim))
    return np.asarray(shapes * sizes + random.uniform(0, 1, (CELLS, 1, dim)))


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


def measure(case: Case, isa: str, flags: str, rounds: int) -> Result:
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
    f, x = random.uniform(-1, 1, (CELLS, points)), random.uniform(-1, 1, (CELLS, sigma + u))

    coordinates = np.pad(vertices, [(0, 0), (0, 0), (0, 3 - case.dim)])
    fields = [beta, c] * case.variable + [f] * case.has_f + [x] * case.has_x
    packed = np.hstack([np.empty((CELLS, 0)), *(field.reshape(CELLS, -1) for field in fields)])
    constants = np.concatenate([[EPSILON**0.5], beta[0, 0], c[0]])

    size = {"matrix": (sigma + u) ** 2, "indicator": 2}.get(case.operation, sigma + u)
    block = max(n for n in (8, 16, 32, 64, 128) if n == 8 or 8 * n * size <= BLOCK_BYTES)
    out = aligned_zeros(block * size).reshape(block, size)
    ring = byref(Ring(CELLS, block, 0, out.ctypes.data, size))

    theirs = ffcx_peer.kernel(case, flags), rows(packed), constants.ctypes.data, rows(coordinates)
    ours = kernel, OPERATIONS.index(case.operation), EPSILON, case.variable
    inputs = rows(vertices, beta, c, f, x)
    sides: dict[str, Timer] = {
        "ffcx": partial(loops().time_ffcx, ring, *theirs),
        "single": partial(loops().time_fosls, ring, *ours, inputs, 1),
        "batch": partial(loops().time_fosls, ring, *ours, inputs, block),
    }
    error = difference(sides, out, case)
    if not error <= TOLERANCE:
        raise SystemExit(f"{case}: the answers differ by {error:.1e}")

    sides["fma"] = partial(loops().time_peak, None, PATHS[isa])
    sides["store"] = partial(loops().time_peak, ring, PATHS[isa])
    ns = interleave(sides, rounds)
    library().fosls_kernel_free_f64(c_void_p(kernel))
    return Result(
        case,
        isa,
        error,
        ffcx_ns=ns["ffcx"] / block,
        single_ns=ns["single"] / block,
        batch_ns=ns["batch"] / block,
        multiply_adds=multiply_adds(case, sigma, u, points),
        peak_multiply_adds_per_ns=PEAK_INSTRUCTIONS * LANES[isa] / ns["fma"],
        stored_bytes=8 * size,
        store_ns=ns["store"] / block,
    )
