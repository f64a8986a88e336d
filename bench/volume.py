"""One 3D solve with k = 1 and about 500,000 unknowns, on all cores.

The sides are fosls, the same solver in METIS's order of the vertices, and NGSolve's Cholesky after
static condensation. Time runs from the mesh to the solution, and includes the ordering. Memory is
the largest resident set. FOSLS_VOLUME names a prebuilt `cargo bench --bench volume`.
"""

import argparse
import itertools
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import netgen.csg
import netgen.meshing
import ngsolve as ng
import numpy as np
import pymetis  # type: ignore[import-not-found, unused-ignore]
from numpy.typing import NDArray

from adaptive import execute
from common import ROOT, print_table, processor

SIDES = ("fosls", "metis", "ngsolve")
EPSILON, BETA = 1e-2, (1, 0.5, 0.25)
"""As in plugin-fenics-like/benches/volume.rs, with f = 1 and u = 0 on the boundary."""
DOFS_PER_CELL = 10.6

Arrays = tuple[NDArray[np.float64], NDArray[np.int64]]


def structured(cells: float) -> Arrays:
    """The unit cube, in cubes that are each cut into six around their diagonal."""
    n = round((cells / 6) ** (1 / 3))
    indices = np.indices([n + 1] * 3).reshape(3, -1).T
    firsts, strides = np.flatnonzero((indices < n).all(axis=1)), [(n + 1) ** 2, n + 1, 1]
    paths = [np.cumsum([0, *steps]) for steps in itertools.permutations(strides)]
    return indices / n, (firsts[:, None, None] + np.array(paths)).reshape(-1, 4)


def unstructured(cells: float) -> Arrays:
    """The unit ball, by Netgen."""
    ball = netgen.csg.CSGeometry()
    ball.Add(netgen.csg.Sphere(netgen.csg.Pnt(0, 0, 0), 1))
    mesh = ball.GenerateMesh(maxh=(20 / cells) ** (1 / 3), optsteps3d=1)
    return np.array(mesh.Coordinates()), mesh.Elements3D().NumPy()["nodes"][:, :4] - 1


MESHES = {"cube": structured, "ball": unstructured}


def metis_order(cells: NDArray[np.int64]) -> tuple[NDArray[np.int64], float]:
    """The order, and the seconds that METIS took."""
    edges = np.unique(cells[:, list(itertools.permutations(range(4), 2))].reshape(-1, 2), axis=0)
    starts = np.searchsorted(edges[:, 0], np.arange(cells.max() + 2))
    graph, start = pymetis.CSRAdjacency(starts, edges[:, 1].copy()), time.perf_counter()
    return np.array(pymetis.nested_dissection(adjacency=graph)[0]), time.perf_counter() - start


def solve_in_ngsolve(points: Path, cells: Path) -> dict[str, Any]:
    coordinates, corners = np.loadtxt(points), np.loadtxt(cells, np.int32)
    faces = np.sort(corners, axis=1)[:, list(itertools.combinations(range(4), 3))]
    faces, counts = np.unique(faces.reshape(-1, 3), axis=0, return_counts=True)
    arrays = netgen.meshing.Mesh(dim=3)
    arrays.AddPoints(coordinates)
    for dim, entities in [(3, corners), (2, faces[counts == 1])]:
        region = arrays.AddRegion("all", dim=dim)
        arrays.AddElements(dim=dim, index=region, data=np.ascontiguousarray(entities), base=0)
    mesh, root, beta = ng.Mesh(arrays), math.sqrt(EPSILON), ng.CF(BETA)

    def residuals(sigma: Any, u: Any) -> tuple[Any, Any]:
        return sigma + root * ng.grad(u), root * ng.div(sigma) + beta * ng.grad(u)

    start = time.perf_counter()
    space = ng.HDiv(mesh, order=1, RT=True, low_order_space=False)
    space *= ng.H1(mesh, order=2, dirichlet="all", low_order_space=False)
    trial, test = residuals(*space.TrialFunction()), residuals(*space.TestFunction())
    dx = ng.dx(intrules={ng.TET: ng.IntegrationRule(ng.TET, 4)})
    matrix = ng.BilinearForm(space, symmetric=True, symmetric_storage=True, condense=True)
    matrix += (trial[0] * test[0] + trial[1] * test[1]).Compile() * dx
    load, solution = ng.LinearForm(test[1].Compile() * dx).Assemble(), ng.GridFunction(space)
    inverse = matrix.Assemble().mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    load.vec.data += matrix.harmonic_extension_trans * load.vec
    solution.vec.data = inverse * load.vec
    solution.vec.data += matrix.harmonic_extension * solution.vec
    solution.vec.data += matrix.inner_solve * load.vec
    seconds = time.perf_counter() - start
    flux, balance = residuals(*solution.components)
    squared = ng.Integrate(flux * flux + (balance - 1) ** 2, mesh, order=4)
    return {"dofs": space.ndof, "estimator": math.sqrt(squared), "seconds": seconds}


def our_program() -> str:
    if "FOSLS_VOLUME" in os.environ:
        return os.environ["FOSLS_VOLUME"]
    build = ["cargo", "bench", "--no-run", "--bench", "volume", "--message-format=json"]
    messages = map(json.loads, subprocess.check_output(build, cwd=ROOT).splitlines())
    benches = (m for m in messages if m.get("target", {}).get("kind") == ["bench"])
    return str(next(benches)["executable"])


def compare(name: str, options: argparse.Namespace, folder: Path) -> None:
    points, cells = MESHES[name](options.dofs / DOFS_PER_CELL)
    order, ordering_seconds = metis_order(cells)
    paths = [str(folder / file) for file in ("points", "cells", "order")]
    for path, array in zip(paths, (points, cells, order), strict=True):
        np.savetxt(path, np.asarray(array), fmt="%.17g")
    program = our_program()
    commands = {
        "fosls": [program, *paths[:2]],
        "metis": [program, *paths],
        "ngsolve": [sys.executable, __file__, "--peer", *paths[:2]],
    }
    table, estimators = [], []
    for side in options.side:
        runs = [execute(commands[side], verbose=True) for _ in range(options.repeats)]
        seconds = min(run.answer["seconds"] for run in runs) + (side == "metis") * ordering_seconds
        answer, megabytes = runs[0].answer, max(run.megabytes for run in runs)
        estimators.append(answer["estimator"])
        figures = [f"{answer['dofs']:,}", f"{estimators[-1]:.8f}", f"{seconds:.1f}"]
        table.append([side, *figures, f"{megabytes:.0f}"])
    print_table(f"{name}, {len(cells):,} cells", ["side", "DoF", "η", "s", "MB"], table)
    if not all(math.isclose(value, estimators[0], rel_tol=1e-6) for value in estimators):
        raise SystemExit("the sides did not find the same solution")


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run volume", description=__doc__)
    parser.add_argument("--mesh", nargs="+", choices=MESHES, default=MESHES)
    parser.add_argument("--side", nargs="+", choices=SIDES, default=SIDES)
    parser.add_argument("--dofs", type=int, default=500_000, help="about how many")
    parser.add_argument("--repeats", type=int, default=1, help="the best time counts")
    parser.add_argument("--peer", nargs=2, type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.repeats < 1 or options.dofs < 1000:
        parser.error("--repeats must be at least 1, and --dofs at least 1000")
    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(len(os.sched_getaffinity(0)))
    if options.peer:
        with ng.TaskManager():
            print(json.dumps(solve_in_ngsolve(*options.peer)))
        return
    print(f"{processor()}, {len(os.sched_getaffinity(0))} cores")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.mesh:
            compare(name, options, Path(folder))


if __name__ == "__main__":
    main()
