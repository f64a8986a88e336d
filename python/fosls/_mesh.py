"""Meshes and fields from arrays, from meshio and from DOLFINx."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, Integers, finite, indices, whole
from ._errors import InputError
from ._formula import Kind

Groups = Mapping[str, ArrayLike] | Mapping[int, ArrayLike] | Mapping[str | int, ArrayLike]

# The cell data in which meshio keeps the numbers of groups, the likeliest first.
GROUP_DATA = ("gmsh:physical", "group", "region", "material", "CellEntityIds", "medit:ref")
# Parts of meshio's names for cells of the dimensions 0, 1 and 2.
SHAPES = (("vertex",), ("line", "curve"), ("triangle", "quad", "pixel", "polygon"))


class Group(NamedTuple):
    number: int
    name: str | None
    # Counted through all blocks.
    cells: Integers


def is_of_dolfinx(value: object) -> bool:
    return any(base.__module__.startswith("dolfinx.") for base in type(value).__mro__)


def _dim(cell_type: str) -> int:
    name = cell_type.lower()
    return next((dim for dim, parts in enumerate(SHAPES) if any(p in name for p in parts)), 3)


class Mesh:
    """Points [point][axis] and cells [cell][node], which are triangles or tetrahedra by default.

    `boundaries` gives each group of facets as their vertices [facet][vertex], and `regions` each
    group of cells as their indices. A group's key is its name or its number. `cell_type` is
    meshio's name for other cells, such as "quad" or "triangle6".
    """

    def __init__(
        self,
        points: ArrayLike,
        cells: ArrayLike,
        *,
        boundaries: Groups | None = None,
        regions: Groups | None = None,
        cell_type: str | None = None,
    ) -> None:
        self._start(points)
        nodes = indices("cells", cells, ("cells", "nodes"), len(self.points))
        is_flat = self.points.shape[1] == 2
        cell_type = cell_type or {3: "triangle", 4: "quad" if is_flat else "tetra"}.get(
            nodes.shape[1]
        )
        if not isinstance(cell_type, str):
            raise InputError(
                f"cells must have the shape (cells, 3) or (cells, 4), not {nodes.shape}, unless "
                "cell_type names them"
            )
        self._add_block(cell_type, nodes)
        members = [
            (key, indices(f"regions[{key!r}]", of_key, ("cells",), len(nodes)))
            for key, of_key in (regions or {}).items()
        ]
        kinds = {2: "line"} if self.dim == 2 else {3: "triangle", 4: "quad"}
        for key, of_key in (boundaries or {}).items():
            name = f"boundaries[{key!r}]"
            facets = indices(name, of_key, ("facets", "vertices"), len(self.points))
            if facets.shape[1] not in kinds:
                raise InputError(
                    f"{name} must have the shape (facets, {self.dim}), not {facets.shape}"
                )
            members.append((key, self._add_block(kinds[facets.shape[1]], facets)))
        self._add_groups(members)

    @classmethod
    def of(cls, mesh: Any) -> "Mesh":
        """From a `Mesh`, a pair of points and cells, or a mesh of meshio or DOLFINx."""
        if isinstance(mesh, Mesh):
            return mesh
        if isinstance(mesh, tuple | list) and len(mesh) == 2:
            return cls(*mesh)
        if is_of_dolfinx(mesh) and hasattr(mesh, "topology"):
            from ._distributed.mesh import cell_type, points_and_cells

            return Mesh(*points_and_cells(mesh), cell_type=cell_type(mesh))
        if hasattr(mesh, "cells_dict"):
            return cls.__new__(cls)._read_meshio(mesh)
        raise InputError(
            "mesh must be a Mesh, a pair of points and cells, or a mesh of meshio or DOLFINx, "
            f"not {type(mesh).__name__}"
        )

    @property
    def dim(self) -> int:
        return max((_dim(kind) for kind, _ in self._blocks), default=0)

    @property
    def num_cells(self) -> int:
        return sum(len(nodes) for _, nodes in self._domain())

    def __repr__(self) -> str:
        return f"Mesh({len(self.points)} points, {self.num_cells} cells)"

    def _start(self, points: ArrayLike) -> None:
        self.points = finite("points", points)
        if self.points.shape[1:] not in [(2,), (3,)]:
            shapes = "(points, 2) or (points, 3)"
            raise InputError(f"points must have the shape {shapes}, not {self.points.shape}")
        self._blocks: list[tuple[str, Integers]] = []
        self._groups: list[Group] = []

    def _domain(self) -> list[tuple[str, Integers]]:
        return [block for block in self._blocks if _dim(block[0]) == self.dim]

    def _add_block(self, kind: str, nodes: Integers) -> Integers:
        first = sum(len(earlier) for _, earlier in self._blocks)
        self._blocks.append((kind, nodes))
        return np.arange(first, first + len(nodes), dtype=np.uintp)

    def _add_groups(self, members: list[tuple[Any, Integers]]) -> None:
        """A group that has only a name gets a number that no other has."""
        taken = [whole("a group's number", key) for key, _ in members if not isinstance(key, str)]
        last = max(taken + [group.number for group in self._groups], default=0)
        for key, cells in members:
            last += isinstance(key, str)
            group = Group(last, key, cells) if isinstance(key, str) else Group(key, None, cells)
            self._groups.append(group)

    def _read_meshio(self, mesh: Any) -> "Mesh":
        self._start(mesh.points)
        # Gmsh's names come as [number, dimension].
        names = {tuple(tag): name for name, tag in mesh.field_data.items() if np.shape(tag) == (2,)}
        tags = next((mesh.cell_data[key] for key in GROUP_DATA if key in mesh.cell_data), None)
        blocks = []
        for index, block in enumerate(mesh.cells):
            nodes = indices("cells", block.data, ("cells", "nodes"), len(self.points))
            blocks.append(self._add_block(block.type, nodes))
            if tags is not None:
                numbers = finite("the numbers of groups", np.ravel(tags[index]), (len(nodes),))
                for number in map(int, np.unique(numbers[numbers > 0])):
                    name = names.get((number, _dim(block.type)))
                    self._groups.append(Group(number, name, blocks[-1][numbers == number]))

        # A set also holds the cells whose first group is another.
        numbered = {group.name: group.number for group in self._groups}
        members = []
        for name, parts in mesh.cell_sets.items():
            if not name.startswith("gmsh:"):
                cells = np.concatenate(
                    [
                        block[indices(name, [] if part is None else part, ("cells",), len(block))]
                        for block, part in zip(blocks, parts, strict=True)
                    ]
                )
                if name in numbered:
                    self._groups.append(Group(numbered[name], name, cells))
                else:
                    members.append((name, cells))
        self._add_groups(members)
        return self

    def _grid(self, key: str) -> _native.Grid:
        return _native.Grid(key, self.points, self._blocks, self._groups, None)


class Field:
    """Values at the points of a mesh, or on its cells, as a datum.

    The mesh is anything that `Mesh.of` takes. It need only cover the one that is solved on.
    """

    def __init__(
        self, mesh: Any, values: ArrayLike, *, on: Literal["points", "cells"] | None = None
    ) -> None:
        self.mesh, self.values = Mesh.of(mesh), finite("values", values)
        counts = {"points": len(self.mesh.points), "cells": self.mesh.num_cells}
        if on not in (None, *counts):
            raise InputError(f'on must be "points" or "cells", not {on!r}')
        counts = counts if on is None else {on: counts[on]}
        fitting = [where for where, count in counts.items() if self.values.shape[:1] == (count,)]
        if not fitting:
            rows = " or ".join(f"{count} {where}" for where, count in counts.items())
            shape = self.values.shape
            raise InputError(f"values must have a row for each of {rows}, but have shape {shape}")
        if len(fitting) > 1:
            raise InputError("values fit both the points and the cells: say which with Field(on=)")
        self.on = fitting[0]

    def __repr__(self) -> str:
        return f"Field({self.values.shape} on {self.on})"

    def _grid(self, key: str, kind: Kind) -> _native.Grid:
        rows: Floats = self.values.reshape(len(self.values), self.values[:1].size)
        field = self.mesh.dim, kind, self.on == "cells", rows
        return _native.Grid(key, self.mesh.points, self.mesh._domain(), [], field)
