"""The points and cells of a mesh of DOLFINx. Every rank gets the whole of them."""

from typing import Any

import numpy as np
from dolfinx import plot

from .._arrays import Floats, Integers
from .._errors import InputError
from .collective import gathered, global_numbers


def cell_type(mesh: Any) -> str:
    return f"VTK_LAGRANGE_{mesh.topology.cell_name().upper()}"


def owned_rows(comm: Any, index_map: Any, rows: Floats) -> Floats:
    return gathered(comm, rows[: index_map.size_local])[0]


def global_cells(comm: Any, index_map: Any, grid: tuple[Any, ...]) -> Integers:
    """From what `vtk_mesh` returns, in which each cell begins with its number of nodes."""
    topology = grid[0]
    nodes = max(comm.allgather(topology[0] if len(topology) else 0))
    return gathered(comm, global_numbers(index_map)[topology.reshape(-1, nodes + 1)[:, 1:]])[0]


def points_and_cells(mesh: Any) -> tuple[Floats, Integers]:
    """The cells are of the type `cell_type(mesh)`."""
    comm, dim, index_map = mesh.comm, mesh.topology.dim, mesh.geometry.index_map()
    if dim not in (2, 3):
        raise InputError("mesh must be two- or three-dimensional")
    owned = np.arange(mesh.topology.index_map(dim).size_local, dtype=np.int32)
    cells = global_cells(comm, index_map, plot.vtk_mesh(mesh, dim, owned))
    return owned_rows(comm, index_map, mesh.geometry.x), cells
