"""The paper's adaptive algorithm in NGSolve, on its first example with G1 and RT_1 × P_2.

Usage: ngsolve_peer.py EPSILON TOLERANCE PROBES_AS_JSON. It prints JSON as `fosls solve` does.

These are its fastest settings of those tried: static condensation, symmetric storage, its own
threaded Cholesky, and Compile() without realcompile, whose C++ compiler runs cost more in each
process than they save.
"""

import json
import math
import os
import sys
import time
from typing import Any

import netgen.meshing
import ngsolve as ng
import numpy as np

DEGREE = 1
THETA = 0.6
SOURCE_DEGREE = 2 * DEGREE + 8
"""Four more than suits polynomial data, so that coarse meshes see the layer in f."""


def unit_square() -> Any:
    """2 × 2 squares, each cut by its diagonals."""
    corners = [(i / 2, j / 2, 0) for j in range(3) for i in range(3)]
    origins = [0, 1, 3, 4]
    centres = [(corners[i][0] + 0.25, corners[i][1] + 0.25, 0) for i in origins]
    sides = [(0, 1), (1, 4), (4, 3), (3, 0)]
    cells = [(i + a, i + b, 9 + n) for n, i in enumerate(origins) for a, b in sides]
    rim = [0, 1, 2, 5, 8, 7, 6, 3]
    edges = list(zip(rim, rim[1:] + rim[:1], strict=True))
    mesh = netgen.meshing.Mesh(dim=2)
    mesh.AddPoints(np.array(corners + centres))
    for dim, entities in [(2, cells), (1, edges)]:
        region = mesh.AddRegion("all", dim=dim)
        mesh.AddElements(dim=dim, index=region, data=np.array(entities, np.int32), base=0)
    return ng.Mesh(mesh)


def data(epsilon: float) -> tuple[Any, Any]:
    """u and f."""
    x, y, a = ng.x, ng.y, math.pi / 2
    s, t, scale = ng.sin(a * x), ng.sin(a * y), -1 / math.expm1(-1 / epsilon)
    layer = ng.exp((1 - x) * (1 - y) * (-1 / epsilon))
    u = s + t * (1 - s) + scale * (math.exp(-1 / epsilon) - layer)
    f = (epsilon * a * a * s + a * ng.cos(a * x)) * (1 - t)
    f += (epsilon * a * a * t + a * ng.cos(a * y)) * (1 - s)
    return u, f - scale / epsilon * (x * (1 - x) + y * (1 - y)) * layer


def adapt(epsilon: float, tolerance: float, probes: list[list[float]]) -> dict[str, Any]:
    mesh, (g, f) = unit_square(), data(epsilon)
    space = ng.HDiv(mesh, order=DEGREE, RT=True, low_order_space=False)
    space *= ng.H1(mesh, order=DEGREE + 1, dirichlet="all", low_order_space=False)
    solution = ng.GridFunction(space)
    root, beta = math.sqrt(epsilon), ng.CF((1, 1))

    def residuals(sigma: Any, u: Any) -> tuple[Any, Any]:
        slope = ng.grad(u)
        return sigma + root * slope, root * ng.div(sigma) + beta * slope

    def dx(degree: int) -> Any:
        return ng.dx(intrules={ng.TRIG: ng.IntegrationRule(ng.TRIG, degree)})

    trial, test = residuals(*space.TrialFunction()), residuals(*space.TestFunction())
    matrix = ng.BilinearForm(space, symmetric=True, symmetric_storage=True, condense=True)
    matrix += (trial[0] * test[0] + trial[1] * test[1]).Compile() * dx(2 * DEGREE + 2)
    load = ng.LinearForm(space)
    load += (f * test[1]).Compile() * dx(SOURCE_DEGREE)
    flux, balance = residuals(*solution.components)
    balance -= f
    density = (flux * flux + balance * balance).Compile()

    levels = []
    while True:
        start = time.perf_counter()
        matrix.Assemble()
        load.Assemble()
        solution.vec[:] = 0
        solution.components[1].Set(g, ng.BND, dual=True)
        inverse = matrix.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
        load.vec.data += matrix.harmonic_extension_trans * load.vec
        solution.vec.data += inverse * (load.vec - matrix.mat * solution.vec).Evaluate()
        solution.vec.data += matrix.harmonic_extension * solution.vec
        solution.vec.data += matrix.inner_solve * load.vec
        del inverse

        squares = ng.Integrate(density, mesh, order=SOURCE_DEGREE, element_wise=True).NumPy()
        level = {"cells": mesh.ne, "dofs": space.ndof, "estimator": math.sqrt(squares.sum())}
        levels.append(level | {"seconds": time.perf_counter() - start})
        if not level["estimator"] > tolerance:
            values = [solution.components[1](mesh(*point)) for point in probes]
            return level | {"probes": values, "levels": levels}

        mesh.ngmesh.Elements2D().NumPy()["refine"] = squares >= THETA**2 * squares.max()
        mesh.Refine(onlyonce=True)
        space.Update()
        solution.Update()


if __name__ == "__main__":
    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(len(os.sched_getaffinity(0)))
    with ng.TaskManager():
        print(json.dumps(adapt(float(sys.argv[1]), float(sys.argv[2]), json.loads(sys.argv[3]))))
