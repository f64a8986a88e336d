"""Adaptive SUPG of order 3 in NGSolve, stopped by an oracle that knows the true error.

Usage: supg_peer.py CASE CAP_IN_SECONDS. It prints JSON as `fosls solve` does, with `seconds`.

These are its fastest settings of those tried:

- The layer cases have Dirichlet data on the inflow sides only, which is the limit of Nitsche's
  conditions for small ε/h. With data on all sides, outflow-3d is 50 times off at 50,000 unknowns.
  u_h then lacks the outflow layers, and is wrong by O(1) within a few ε of those walls. The oracle
  adds their L2 norm, 6.3e-4, in closed form, because no quadrature rule sees them.
- The indicator is τ times the residual. Zienkiewicz and Zhu's needs more unknowns and more time.
- Bulk marking, with the best share found for each case. A marked cell is halved in size, since
  single bisections take twice the levels. The cells are not stretched.
- The matrix leaves out τ ε Δu β·∇v, which doubles the time of assembly and hardly moves the errors.
- Static condensation, Compile() without a C++ compiler's runs, and UMFPACK. NGSolve's threaded
  Cholesky needs symmetry, and MKL's PARDISO was no faster on one thread.
"""

import json
import math
import os
import sys
import time
from collections.abc import Iterator
from typing import Any

import ngsolve as ng
import numpy as np

from accuracy_cases import CASES, Case
from supg_problems import PROBLEMS, Problem

ORDER = 3
BULK = {
    "interior-straight": 0.9,
    "interior-arc": 0.85,
    "outflow-3d": 0.6,
    "closed-cell": 0.6,
    "microchannel": 0.8,
}
"""The marked cells hold this share of the squared estimator."""
ERROR_DEGREE = 2 * ORDER + 4


def levels(problem: Problem, bulk: float) -> Iterator[Any]:
    """The solution on each mesh in turn."""
    mesh, epsilon, beta, h = problem.mesh, problem.epsilon, problem.beta, ng.specialcf.mesh_size
    space = ng.H1(mesh, order=ORDER, dirichlet=problem.dirichlet, low_order_space=False)
    solution, (u, v) = ng.GridFunction(space), space.TnT()
    tau = 1 / (2 * ORDER * ng.Norm(beta) / h + 4 / 3 * ORDER**4 * epsilon / (h * h))
    test = v + tau * (beta * ng.grad(v))

    # A cubic tetrahedron has no inner unknown.
    matrix = ng.BilinearForm(space, condense=mesh.dim == 2)
    matrix += (epsilon * ng.grad(u) * ng.grad(v) + (beta * ng.grad(u)) * test).Compile() * ng.dx
    load = ng.LinearForm(space)
    load += (problem.f * test).Compile() * ng.dx
    laplacian = ng.Trace(solution.Operator("hesse"))
    residual = tau * (beta * ng.grad(solution) - epsilon * laplacian - problem.f)
    density = (residual * residual).Compile()

    while True:
        matrix.Assemble()
        load.Assemble()
        solution.Set(problem.g, ng.BND)
        inverse = matrix.mat.Inverse(space.FreeDofs(matrix.condense), inverse="umfpack")
        if matrix.condense:
            load.vec.data += matrix.harmonic_extension_trans * load.vec
        solution.vec.data += inverse * (load.vec - matrix.mat * solution.vec).Evaluate()
        if matrix.condense:
            solution.vec.data += matrix.harmonic_extension * solution.vec
            solution.vec.data += matrix.inner_solve * load.vec
        del inverse
        yield solution

        squares = ng.Integrate(density, mesh, order=2 * ORDER - 2, element_wise=True)
        refine(mesh, squares.NumPy(), bulk)
        space.Update()
        solution.Update()


def refine(mesh: Any, squares: Any, bulk: float) -> None:
    """Halves the size of the cells with the largest indicators."""
    falling = np.sort(squares)[::-1]
    marked = squares >= falling[np.searchsorted(np.cumsum(falling), bulk * falling.sum())]
    if mesh.dim == 3:
        mesh.ngmesh.Elements2D().NumPy()["refine"] = False
        mesh.ngmesh.Elements3D().NumPy()["refine"] = marked
    else:
        mesh.ngmesh.Elements2D().NumPy()["refine"] = marked
    mesh.Refine()


def measure(case: Case, problem: Problem, solution: Any) -> dict[str, Any]:
    mesh, points = problem.mesh, case.file().get("output", {}).get("probes", [])
    answer = {"dofs": solution.space.ndof, "probes": [solution(mesh(*point)) for point in points]}
    if case.l2:
        error = solution - problem.outer
        square = ng.Integrate((error * error).Compile(), mesh, order=ERROR_DEGREE)
        answer["error_l2"] = math.sqrt(square + problem.layers)
    if case.fluxes:
        # With no source and one absorbing wall, that wall takes what the flow loses. This
        # converges much faster than the gradient, which is singular at the electrode's ends.
        (wall,) = case.fluxes
        loss = -ng.Integrate(problem.beta * ng.grad(solution), mesh, order=ERROR_DEGREE)
        answer["fluxes"] = {wall: {"diffusive": loss}}
    return answer


def race(case: Case, cap: float) -> dict[str, Any]:
    """The first level that meets the target or passes the cap. The oracle's time is not counted."""
    seconds, start = 0.0, time.perf_counter()
    problem = PROBLEMS[case.name]()
    solutions = levels(problem, BULK[case.name])
    while True:
        solution = next(solutions)
        seconds += time.perf_counter() - start
        answer = measure(case, problem, solution)
        print(f"{seconds:8.3f} s {answer}", file=sys.stderr)
        if case.is_met_by(answer) or seconds > cap:
            return answer | {"seconds": seconds}
        start = time.perf_counter()


if __name__ == "__main__":
    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(len(os.sched_getaffinity(0)))
    chosen = CASES[sys.argv[1]]
    with ng.TaskManager():
        # Loading code on its first use is start-up too.
        next(levels(PROBLEMS[chosen.name](), BULK[chosen.name]))
        print(json.dumps(race(chosen, float(sys.argv[2]))))
