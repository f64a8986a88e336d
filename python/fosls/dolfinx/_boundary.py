"""Boundary conditions, and the facets that each one covers."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import basix
import numpy as np
from dolfinx import mesh as meshes

from .._arrays import Flags, Floats, Integers, indices
from .._distributed.collective import summed, together
from .._errors import InputError
from ._cells import Cells

# A radius below this share of its facet's length is zero.
ON_AXIS = 1e-10


@dataclass(frozen=True, eq=False)
class Dirichlet:
    """u = g. `on` is the indices of facets, a marker of points, or None for the whole boundary."""

    g: Any
    on: Any = None


@dataclass(frozen=True, eq=False)
class Neumann:
    """ε n·K∇u = g, imposed on σ·n. `on` is as for `Dirichlet`."""

    g: Any
    on: Any = None


@dataclass(frozen=True, eq=False)
class Robin:
    """ε n·K∇u + α u = g, as a term of the functional. `on` is as for `Dirichlet`."""

    alpha: Any
    g: Any
    on: Any = None


Condition = Dirichlet | Neumann | Robin


@dataclass(frozen=True)
class Facets:
    """Exterior facets of this rank's own cells."""

    # The host's indices, ascending.
    numbers: Integers
    cells: Integers
    # The vertex of its cell that each lacks.
    opposite: Integers
    # [facet][vertex][axis]
    corners: Floats
    normals: Floats
    # The places among its cell's unknowns of those of σ·n and of u on each.
    sigma_dofs: Integers
    u_dofs: Integers

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, which: Flags | Integers) -> "Facets":
        return Facets(*(getattr(self, part.name)[which] for part in fields(self)))

    @property
    def centroids(self) -> Floats:
        """[facet][1][axis]"""
        first = self.corners[:, :1]
        centroids: Floats = first + (self.corners - first).mean(axis=1, keepdims=True)
        return centroids

    def on_axis(self) -> Flags:
        lengths = np.ptp(self.corners[..., 0], axis=1)
        flags: Flags = np.abs(self.corners[..., 1]).max(axis=1) <= ON_AXIS * lengths
        return flags


def exterior_facets(cells: Cells) -> Facets:
    """A facet belongs to the rank that owns its cell, which need not own the facet."""
    topology, dim = cells.mesh.topology, cells.dim
    topology.create_connectivity(dim - 1, dim)
    topology.create_connectivity(dim, dim - 1)
    is_exterior = np.diff(topology.connectivity(dim - 1, dim).offsets) == 1
    is_exterior[topology.interprocess_facets()] = False
    of_cells = topology.connectivity(dim, dim - 1).array[: cells.count * (dim + 1)]
    places = np.flatnonzero(is_exterior[of_cells])
    places = places[np.argsort(of_cells[places])]
    owners, local = np.divmod(places, dim + 1)

    vertices = np.array(basix.topology(cells.mesh.basix_cell())[dim - 1])[local]
    opposite = dim * (dim + 1) // 2 - vertices.sum(axis=1)
    layout, kernel = cells.space.dofmap.dof_layout, cells.reference
    closures = np.sort([layout.entity_closure_dofs(dim - 1, facet) for facet in range(dim + 1)])
    of_sigma = np.count_nonzero(closures[0] < kernel.sigma_dofs)
    with together(cells.comm):
        normals = kernel.facets(cells.vertices[owners], opposite).normals
    return Facets(
        of_cells[places],
        owners,
        opposite,
        cells.vertices[owners[:, None], vertices],
        normals,
        closures[local, :of_sigma],
        closures[local, of_sigma:],
    )


def cover(
    cells: Cells, facets: Facets, conditions: Sequence[Condition], axisymmetric: bool
) -> list[tuple[Condition, Facets]]:
    """Each condition with the facets on which it is the last. The axis gets its own."""
    mesh, dim = cells.mesh, cells.dim
    index_map = mesh.topology.index_map(dim - 1)
    count = index_map.size_local + index_map.num_ghosts
    is_interior = np.zeros(count, bool)
    is_interior[mesh.topology.connectivity(dim, dim - 1).array[: cells.count * (dim + 1)]] = True
    is_interior[facets.numbers] = False

    last = np.full(len(facets), -1)
    for number, condition in enumerate(conditions):
        name, on = f"conditions[{number}].on", condition.on
        if on is None:
            last[:] = number
            continue
        with together(cells.comm):
            on = meshes.locate_entities_boundary(mesh, dim - 1, on) if callable(on) else on
            listed = indices(name, on, ("facets",), count, np.intp)
        is_listed = summed(index_map, listed) > 0
        with together(cells.comm):
            if np.any(is_listed & is_interior):
                raise InputError(f"{name} holds facets that are not on the boundary")
        if cells.comm.allreduce(len(listed)) == 0:
            raise InputError(f"{name} holds no facet")
        last[is_listed[facets.numbers]] = number
    if axisymmetric:
        last[facets.on_axis()] = len(conditions)
        conditions = [*conditions, Neumann(0.0)]
    with together(cells.comm):
        if np.any(last < 0):
            place = facets.centroids[last < 0][0, 0].tolist()
            raise InputError(
                f"conditions do not cover the facet at {place}. No condition is natural in least "
                "squares: start with Neumann(0) to have one"
            )
    return [(condition, facets[last == number]) for number, condition in enumerate(conditions)]
