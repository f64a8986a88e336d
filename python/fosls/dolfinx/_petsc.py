"""PETSc's matrix from cell matrices, and its solver."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from petsc4py import PETSc

from .._arrays import Floats, Integers
from .._distributed.collective import global_numbers
from .._errors import SolverError
from ..kernels import assemble

PREFIX = "fosls_"


def matrix_from_cells(comm: Any, index_map: Any, matrices: Floats, dofs: Integers) -> Any:
    """The assembled AIJ matrix. Each rank sums its own rows, so PETSc inserts no single entries."""
    owned, (first, last) = index_map.size_local, index_map.local_range
    sizes = ((owned, index_map.size_global),) * 2
    numbers = global_numbers(index_map).astype(PETSc.IntType)
    matrix = PETSc.Mat()
    if comm.size == 1:
        data, columns, starts = assemble(matrices, dofs, owned)
        rows = starts.astype(PETSc.IntType), columns.astype(PETSc.IntType, copy=False), data
        matrix.createAIJWithArrays(sizes, rows, comm=comm)
    else:
        matrices, dofs = _with_neighbours(comm, index_map, matrices, dofs)
        # Local numbers that ascend with the global ones keep each row's columns sorted.
        foreign = np.unique(dofs[(dofs < first) | (dofs >= last)])
        below = int(np.searchsorted(foreign, first))
        known = np.insert(foreign, below, np.arange(first, last)).astype(PETSc.IntType)
        own = range(below, below + owned)
        data, columns, starts = assemble(matrices, known.searchsorted(dofs), len(known), rows=own)
        matrix.createAIJ(sizes, csr=(starts.astype(PETSc.IntType), known[columns], data), comm=comm)
    local_to_global = PETSc.LGMap().create(numbers, comm=comm)
    matrix.setLGMap(local_to_global, local_to_global)
    local_to_global.destroy()
    return matrix


def _with_neighbours(
    comm: Any, index_map: Any, matrices: Floats, dofs: Integers
) -> tuple[Floats, Integers]:
    """All cells that touch this rank's rows, with global numbers."""
    numbers = global_numbers(index_map)[dofs]
    shared = np.flatnonzero((dofs >= index_map.size_local).any(axis=1))
    owners = np.concatenate([np.full(index_map.size_local, -1), index_map.owners])[dofs[shared]]
    parcels: list[tuple[Floats, Integers] | None] = [None] * comm.size
    for rank in np.unique(index_map.owners):
        cells = shared[(owners == rank).any(axis=1)]
        parcels[rank] = matrices[cells], numbers[cells]
    parts = [(matrices, numbers), *filter(None, comm.alltoall(parcels))]
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def solver(matrix: Any, options: Mapping[str, Any]) -> Any:
    """MUMPS's Cholesky, unless `options` or PETSc's own under the prefix fosls_ say otherwise."""
    ksp = PETSc.KSP().create(matrix.comm)
    ksp.setOptionsPrefix(PREFIX)
    ksp.setOperators(matrix)
    database = PETSc.Options(PREFIX)
    if "pc_type" not in options and "pc_type" not in database:
        ksp.setType("preonly")
        ksp.getPC().setType("cholesky")
        if PETSc.Sys.hasExternalPackage("mumps"):
            ksp.getPC().setFactorSolverType("mumps")
    else:
        ksp.setType("cg")
    added = [key for key in options if key not in database]
    try:
        for key in added:
            database[key] = options[key]
        ksp.setFromOptions()
        ksp.setUp()
    finally:
        for key in added:
            del database[key]
    return ksp


def solve(ksp: Any, right_side: Any, solution: Any) -> None:
    ksp.solve(right_side, solution)
    reason = ksp.getConvergedReason()
    if reason < 0 or not np.isfinite(solution.norm()):
        names = {value: name for name, value in vars(PETSc.KSP.ConvergedReason).items()}
        raise SolverError(f"PETSc's solver has failed: {names.get(reason, reason)}")
