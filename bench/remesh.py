"""Our remesher beside Mmg, for the same metric, on one thread each.

Each side starts from the same coarse mesh of the unit box and remeshes its own output several
times. The metric is the best one for linear interpolation of a function in L2, evaluated at the
vertices. Neither side grades it. Only the remeshing calls are timed.
"""

import argparse
import itertools
import math
import os
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from mmgpy._mmgpy import MmgMesh2D, MmgMesh3D
from numpy.typing import NDArray

from common import print_table, processor

Reals = NDArray[np.float64]
Mesh = tuple[Reals, NDArray[np.int64]]
Remesher = Callable[[Mesh, Reals], tuple[Mesh, float]]

ROUNDS = 8
GROWTH = 1.4
"""Each round asks for this many times the cells of the one before, as an adaptive run does."""
LARGEST_SIZE = 0.5


@dataclass(frozen=True)
class Case:
    """u = |x|² / 2 + tanh(d / width), with d the signed distance from a plane or a sphere."""

    name: str
    dim: int
    width: float
    scale: float
    """The last metric's size in the smooth part."""
    normal: tuple[float, float, float] | None = None
    """That of the plane, or None for the sphere."""
    offset: float = 0.7

    def distance(self, x: Reals) -> tuple[Reals, Reals, Reals]:
        """d, its gradient, and the curvature of its level sets."""
        if self.normal is None:
            radius = np.linalg.norm(x + 0.1, axis=1)
            return radius - self.offset, (x + 0.1) / radius[:, None], 1 / radius
        normal = np.array(self.normal[: self.dim]) / math.hypot(*self.normal[: self.dim])
        return x @ normal - self.offset, np.broadcast_to(normal, x.shape), np.zeros(len(x))

    def u(self, x: Reals) -> Reals:
        return np.asarray(0.5 * (x * x).sum(axis=1) + np.tanh(self.distance(x)[0] / self.width))

    def metric(self, x: Reals, step: int) -> Reals:
        """The upper triangle of |H| det|H|^(−1/(4 + dim)), for a bound on the Hessian H of u.

        The bound's tails are algebraic, so that a coarse mesh sees the layer.
        """
        distance, normal, curvature = self.distance(x)
        envelope = 1 / (1 + (distance / self.width) ** 2)
        across = 1 + envelope / self.width**2
        along = 1 + curvature * envelope / self.width
        size = self.scale * GROWTH ** ((ROUNDS - 1 - step) / self.dim)
        factor = (across * along ** (self.dim - 1)) ** (-1 / (4 + self.dim)) / size**2
        across, along = (np.maximum(factor * v, LARGEST_SIZE**-2) for v in (across, along))
        rows, columns = np.triu_indices(self.dim)
        outer = normal[:, rows] * normal[:, columns]
        return np.asarray((across - along)[:, None] * outer + along[:, None] * (rows == columns))


CASES = [
    Case("smooth", 2, 1.0, 0.012, (1, 0, 0)),
    Case("wall", 2, 1e-5, 0.02, (1, 0, 0), 1.0),
    Case("oblique", 2, 1e-4, 0.025, (0.8, -0.6, 0), 0.13),
    Case("circle", 2, 1e-3, 0.03),
    Case("smooth", 3, 1.0, 0.095, (1, 0, 0)),
    Case("wall", 3, 1e-4, 0.12, (1, 0, 0), 1.0),
    Case("oblique", 3, 1e-3, 0.14, (0.8, -0.6, 0.3), 0.13),
    Case("sphere", 3, 1e-2, 0.17),
]


def first_mesh(dim: int, steps: int = 4) -> Mesh:
    """Kuhn's triangulation of the unit box, with cells of positive orientation."""
    grid = np.array(list(itertools.product(range(steps + 1), repeat=dim)))
    strides = (steps + 1) ** np.arange(dim)[::-1]
    paths = np.array([np.cumsum([0, *order]) for order in itertools.permutations(strides)])
    origins = np.flatnonzero((grid < steps).all(axis=1))
    cells = (origins[:, None, None] + paths).reshape(-1, dim + 1)
    flipped = np.linalg.det(grid[cells[:, 1:]] - grid[cells[:, :1]]) < 0
    cells[flipped, :2] = cells[flipped, 1::-1]
    return grid / steps, cells


def ours(mesh: Mesh, metric: Reals) -> tuple[Mesh, float]:
    points, cells = mesh
    dim = points.shape[1]
    request = np.concatenate([[dim, len(points), len(cells)], *map(np.ravel, (*mesh, metric))])
    command = [os.environ["FOSLS_REMESHER"], "--pipe"]
    reply = np.frombuffer(subprocess.check_output(command, input=request.tobytes()))
    points, rest = np.split(reply[3:], [dim * int(reply[1])])
    return (points.reshape(-1, dim), rest.astype(np.int64).reshape(-1, dim + 1)), reply[0]


def mmg(mesh: Mesh, metric: Reals) -> tuple[Mesh, float]:
    points, cells = mesh
    plane = points.shape[1] == 2
    peer = (MmgMesh2D if plane else MmgMesh3D)(points, cells.astype(np.int32))
    peer.set_field("tensor", np.ascontiguousarray(metric))
    start = time.perf_counter()
    peer.remesh(hgrad=-1.0, hmin=1e-9, hmax=1.0, verbose=-1)
    seconds = time.perf_counter() - start
    cells = peer.get_triangles() if plane else peer.get_tetrahedra()
    return (peer.get_vertices(), cells.astype(np.int64)), seconds


def interpolation_error(case: Case, mesh: Mesh) -> float:
    """‖u − I u‖, by a Gauss rule on the box that collapses to each cell."""
    corners = mesh[0][mesh[1]]
    volumes = abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    values = case.u(mesh[0])[mesh[1]]
    nodes, weights = np.polynomial.legendre.leggauss(4)
    total = 0.0
    for rule in itertools.product(zip((nodes + 1) / 2, weights / 2, strict=True), repeat=case.dim):
        shares, rest, weight = [], 1.0, 1.0
        for node, factor in rule:
            shares.append(rest * node)
            rest, weight = rest * (1 - node), weight * factor * rest
        at = np.array([*shares, rest])
        total += weight * volumes @ (case.u(at @ corners) - values @ at) ** 2
    return math.sqrt(total)


def adapt(case: Case, remesher: Remesher) -> tuple[int, float, float]:
    """The last mesh's cells and error, and the seconds of all calls."""
    mesh, total = first_mesh(case.dim), 0.0
    for step in range(ROUNDS):
        mesh, seconds = remesher(mesh, case.metric(mesh[0], step))
        total += seconds
    return len(mesh[1]), interpolation_error(case, mesh), total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dim", type=int, choices=(2, 3), help="only this dimension")
    dim = parser.parse_args().dim
    rows = []
    for case in (case for case in CASES if dim in (None, case.dim)):
        cells, errors, seconds = zip(adapt(case, ours), adapt(case, mmg), strict=True)
        # The error falls as cells^(−2/dim).
        ratio = cells[0] / cells[1] * (errors[0] / errors[1]) ** (case.dim / 2)
        rows.append(
            [
                f"{case.dim}D {case.name}",
                *(f"{count:,}" for count in cells),
                *(f"{error:.2e}" for error in errors),
                f"{ratio:.2f}",
                *(f"{value:.2f}" for value in seconds),
                f"{seconds[0] / seconds[1]:.2f}",
            ]
        )
    header = ["case", "cells", "Mmg", "L2 error", "Mmg", "cells at equal error"]
    header += ["seconds", "Mmg", "time ratio"]
    print_table(f"{ROUNDS} calls of each remesher on {processor()}", header, rows)


if __name__ == "__main__":
    main()
