"""Numbers, callables, Constants and Functions as the data of a problem."""

from dataclasses import dataclass
from typing import Any

import basix
import numpy as np
from dolfinx import fem

from .._arrays import Floats, Integers, finite, spell
from .._errors import InputError
from .._formula import Formula, Kind
from ._cells import Cells, padded

TABLE_ROUND_OFF = 16 * np.finfo(float).eps


class Datum:
    """One datum on a rank's cells. Constants and Functions are read anew at each call."""

    def __init__(self, name: str, value: Any, kind: Kind, cells: Cells) -> None:
        self.name, self.value, self.kind, self.cells = name, value, kind, cells
        self.is_constant = isinstance(value, fem.Constant) or not callable(value)
        self._formula, self._element = None, None
        if self.is_constant:
            self._require_shape(self.constant().shape)
        elif isinstance(value, fem.Function):
            self._require_shape(value.ufl_shape)
            if (
                value.function_space.mesh.topology._cpp_object
                is not cells.mesh.topology._cpp_object
            ):
                raise InputError(
                    f"{name} is a Function on another mesh: use interpolate_nonmatching first"
                )
            if value.x.array.dtype != np.float64:
                raise InputError(f"{name} must be in float64, not {value.x.array.dtype}")
            self._element = _scalar_element(value.function_space)
        elif hasattr(value, "ufl_shape"):
            raise InputError(f"{name} is a UFL expression: interpolate it into a Function first")
        else:
            self._formula = Formula(name, value)

    def constant(self) -> Floats:
        value = self.value.value if isinstance(self.value, fem.Constant) else self.value
        values = finite(self.name, value)
        is_no_vector = self.kind == "vector" and values.shape == () and values == 0
        return np.zeros(self.cells.dim) if is_no_vector else values

    def field(self, cells: Integers, rule: Floats) -> Floats:
        """The values for a kernel with this rule, in the smallest layout that is exact."""
        corners = np.eye(self.cells.dim + 1)
        if self.is_constant:
            return self.constant()
        if self._element is not None and self._element.embedded_superdegree == 0:
            return self.in_each(cells, corners[:1])[:, 0]
        is_linear = self._element is not None and self._element.embedded_superdegree == 1
        return self.in_each(cells, corners if is_linear else rule)

    def in_each(self, cells: Integers, barycentric: Floats) -> Floats:
        """The values [cell][point] at the same barycentric points in each cell."""
        if self._element is None:
            return self.at(cells, barycentric @ self.cells.vertices[cells])
        dofmap, shape = self.value.function_space.dofmap, self.value.ufl_shape
        table = self._element.tabulate(0, np.ascontiguousarray(barycentric[:, 1:]))[0, ..., 0]
        nodal = self.value.x.array.reshape(-1, dofmap.bs).take(dofmap.list[cells], axis=0)
        values: Floats = nodal
        # At the nodes there is nothing to compute, and BLAS would leave its threads spinning.
        if not _is_identity(table):
            # One large product is far faster than a small one for each cell.
            blocks = np.kron(table.T, np.eye(dofmap.bs))
            values = nodal.reshape(len(cells), len(blocks)) @ blocks
        return values.reshape(len(cells), len(barycentric), *shape)

    def at(self, cells: Integers, points: Floats, normals: Floats | None = None) -> Floats:
        """The values [cell][point] at points [cell][point][axis] of these cells."""
        axes = points.shape[:2]
        if self.is_constant:
            value = self.constant()
            return np.broadcast_to(value, (*axes, *value.shape))
        if self._formula is not None:
            return finite(self.name, self._formula.at(points, self.kind, normals))
        flat = padded(points.reshape(-1, self.cells.dim))
        values = self.value.eval(flat, np.repeat(cells, axes[1])) if len(flat) else np.empty(0)
        return finite(self.name, values.reshape(*axes, *self.value.ufl_shape))

    def largest(self) -> float:
        """The greatest magnitude at the centroids of this rank's cells."""
        dim, count = self.cells.dim, self.cells.count
        if self.is_constant:
            return float(np.linalg.norm(self.constant()))
        values = self.in_each(np.arange(count), np.full((1, dim + 1), 1 / (dim + 1)))
        squares = finite(self.name, values) ** 2
        return float(np.sqrt(squares.sum(axis=-1).max(initial=0)))

    def _require_shape(self, shape: tuple[int, ...]) -> None:
        dim = self.cells.dim
        shapes: list[tuple[int, ...]] = [(dim,) if self.kind == "vector" else ()]
        shapes += [(dim, dim)] if self.kind == "tensor" else []
        if shape not in shapes:
            choices = " or ".join(map(spell, shapes))
            raise InputError(f"{self.name} must have the shape {choices}, not {shape}")


def _is_identity(table: Floats) -> bool:
    """To the round-off of Basix's tabulation."""
    identity = np.eye(len(table))
    return table.shape == identity.shape and bool(abs(table - identity).max() < TABLE_ROUND_OFF)


def _scalar_element(space: Any) -> Any:
    """The Basix element of which a space has one copy for each component, if it is that simple.

    The values of other Functions come from DOLFINx, point by point.
    """
    if space.component() or space.ufl_element().is_mixed or space.element.needs_dof_transformations:
        return None
    if space.ufl_element().is_quadrature or space.dofmap.bs != space.value_size:
        return None
    element = space.element.basix_element
    is_simple = element.map_type == basix.MapType.identity and not space.ufl_element().is_symmetric
    return element if is_simple else None


@dataclass(frozen=True)
class Coefficients:
    """The data of the equation."""

    epsilon: Datum
    beta: Datum
    c: Datum
    f: Datum
    diffusivity: Datum | None
