"""Global assembly in DOLFINx 0.11 at k = 1 on one rank: its own compiled form beside fosls.dolfinx.

    $(python/environment --release) bench/dolfinx/assembly.py

Each side starts from a space and ends with an assembled PETSc AIJ matrix, as an adaptive loop does
on each mesh. So its pattern and our set-up are counted, and the compilation of the form is not.
"""

import time
from collections.abc import Callable
from typing import Any

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc

from fosls.dolfinx import Dirichlet, Forms, functionspace

EPSILON, ROUNDS = 1e-3, 5
OPTIMISED = {"cffi_extra_compile_args": ["-O3", "-march=native", "-ffast-math"]}


def random_field(domain: Any, shape: tuple[int, ...]) -> Any:
    field = fem.Function(fem.functionspace(domain, ("P", 1, shape)))
    field.x.array[:] = np.random.default_rng(1).uniform(0.5, 1.5, len(field.x.array))
    return field


def compiled_form(space: Any, beta: Any, c: Any, degree: int) -> Any:
    root = fem.Constant(space.mesh, EPSILON**0.5)
    residuals = [
        (sigma + root * ufl.grad(u), root * ufl.div(sigma) + ufl.dot(beta, ufl.grad(u)) + c * u)
        for sigma, u in (ufl.TrialFunctions(space), ufl.TestFunctions(space))
    ]
    flux, balance = (ufl.inner(*pair) for pair in zip(*residuals, strict=True))
    return fem.form((flux + balance) * ufl.dx(degree=degree), jit_options=OPTIMISED)


def milliseconds(assemble: Callable[[], Any]) -> float:
    start = time.process_time()
    matrix = assemble()
    elapsed = time.process_time() - start
    matrix.destroy()
    return 1e3 * elapsed


def compare(domain: Any, variable: bool) -> None:
    space, dim = functionspace(domain, 1), domain.topology.dim
    if variable:
        beta, c = random_field(domain, (dim,)), random_field(domain, ())
    else:
        beta, c = fem.Constant(domain, np.ones(dim)), fem.Constant(domain, 2.0)
    # The lowest degree that is exact.
    form = compiled_form(space, beta, c, 6 if variable else 4)

    def theirs() -> Any:
        matrix = petsc.assemble_matrix(form)
        matrix.assemble()
        return matrix

    def ours() -> Any:
        data = {"epsilon": EPSILON, "beta": beta, "c": c, "scales": (1, 1)}
        return Forms(space, conditions=[Dirichlet(0)], **data).assemble_matrix(constrain=False)

    expected = theirs()
    if (ours() - expected).norm() > 1e-11 * expected.norm():
        raise SystemExit("the two matrices differ")
    own, fosls = np.min([[milliseconds(theirs), milliseconds(ours)] for _ in range(ROUNDS)], axis=0)
    cells, kind = domain.topology.index_map(dim).size_local, "variable" if variable else "constant"
    print(
        f"| {dim} | {cells:,} | {kind} | {own:.0f} | {fosls:.0f} | {own / fosls:.1f} |", flush=True
    )


def main() -> None:
    print("| dim | cells | β, c | its form, ms | ours, ms | ratio |")
    print("| --: | --: | --- | --: | --: | --: |")
    square = mesh.create_unit_square(MPI.COMM_SELF, 128, 128)
    for domain in (square, mesh.create_unit_cube(MPI.COMM_SELF, 12, 12, 12)):
        for variable in (False, True):
            compare(domain, variable)


if __name__ == "__main__":
    main()
