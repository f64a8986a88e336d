"""Meshes and Functions of DOLFINx for `fosls.solve`. Every rank gets the whole of them."""

from collections.abc import Mapping
from typing import Any

import basix
import basix.ufl
import numpy as np
from dolfinx import fem, plot

from .._arrays import Integers
from .._distributed.collective import gathered, global_numbers
from .._distributed.mesh import cell_type, global_cells, owned_rows, points_and_cells
from .._errors import InputError
from .._mesh import Field, Mesh


def to_mesh(
    mesh: Any, facet_tags: Any = None, cell_tags: Any = None, names: Mapping[int, str] | None = None
) -> Mesh:
    """The mesh, with the values of its MeshTags as groups. `names` may replace those numbers."""
    comm, dim, index_map = mesh.comm, mesh.topology.dim, mesh.geometry.index_map()
    points, cells = points_and_cells(mesh)

    def groups(tags: Integers, members: Integers) -> dict[str | int, Any]:
        keys = {int(tag): (names or {}).get(tag, int(tag)) for tag in np.unique(tags)}
        return {key: members[tags == tag] for tag, key in keys.items()}

    boundaries, regions = {}, {}
    if facet_tags is not None:
        mesh.topology.create_connectivity(dim - 1, dim)
        facets = global_cells(comm, index_map, plot.vtk_mesh(mesh, dim - 1, facet_tags.indices))
        corners = len(basix.topology(mesh.basix_cell())[dim - 1][0])
        boundaries = groups(gathered(comm, facet_tags.values)[0], facets[:, :corners])
    if cell_tags is not None:
        numbers = global_numbers(mesh.topology.index_map(dim))[cell_tags.indices]
        regions = groups(gathered(comm, cell_tags.values)[0], gathered(comm, numbers)[0])
    return Mesh(points, cells, boundaries=boundaries, regions=regions, cell_type=cell_type(mesh))


def to_field(function: Any) -> Field:
    """The Function as nodal values of a degree that holds it. `fosls.solve` does this by itself."""
    mesh, element = function.function_space.mesh, function.ufl_element()
    if element.is_mixed:
        raise InputError("the Function is in a mixed space: pass one part of it, with sub()")
    nodal = basix.ufl.element(
        "P",
        mesh.basix_cell(),
        max(element.embedded_superdegree, mesh.geometry.cmaps[0].degree),
        basix.LagrangeVariant.equispaced,
        discontinuous=element.discontinuous or element.sobolev_space.name != "H1",
        shape=function.ufl_shape,
        dtype=mesh.geometry.x.dtype,
    )
    space = fem.functionspace(mesh, nodal)
    copy = fem.Function(space, dtype=function.dtype)
    copy.interpolate(function)
    comm, index_map, grid = mesh.comm, space.dofmap.index_map, plot.vtk_mesh(space)
    points, cells = owned_rows(comm, index_map, grid[2]), global_cells(comm, index_map, grid)
    values = owned_rows(comm, index_map, copy.x.array.reshape(-1, space.dofmap.bs))
    return Field(Mesh(points, cells, cell_type=cell_type(mesh)), values, on="points")


def to_datum(key: str, value: Any) -> Any:
    """A Function or a Constant as `fosls.solve` takes it."""
    try:
        return (
            to_field(value) if isinstance(value, fem.Function) else getattr(value, "value", value)
        )
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
