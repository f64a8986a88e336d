"""The integrals over cells."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, Integers, finite, floats, indices, output, simplices, whole
from .._errors import InputError
from ._facets import Facets
from ._fields import Batch, Equation

# That of the finest rule.
MOST_SOURCE_DEGREE = 30


class Tabulation(NamedTuple):
    """A host's reference basis, as [point][function] or [point][function][axis]."""

    sigma: ArrayLike
    div_sigma: ArrayLike
    u: ArrayLike
    grad_u: ArrayLike


class State(NamedTuple):
    """A discrete solution, as [cell][point] or [cell][point][axis]."""

    u: Floats
    div_sigma: Floats
    sigma: Floats
    grad_u: Floats


def quadrature(dim: int, degree: int) -> tuple[Floats, Floats]:
    """The barycentric points of a rule that is exact to `degree`, and weights that add up to 1."""
    points, weights = _native.quadrature(whole("dim", dim), whole("degree", degree))
    return np.array(points)[:, : dim + 1], np.array(weights)


def cell_sizes(vertices: ArrayLike) -> tuple[Floats, Floats]:
    """The area or volume of each cell, and its longest edge."""
    sizes = _native.cell_sizes(simplices("vertices", vertices))
    return sizes[0::2], sizes[1::2]


class Kernel:
    """RT_k × P_(k+1) with k = `degree`: 0 to 3 in 2D, and 0 to 2 in 3D. Threads may share it.

    The basis is the built-in one, unless `basis` returns the host's own at the reference points
    that it is given, as [point][axis]. f and boundary data get a rule of `source_degree`, which is
    at least 2k + 4 and at most 30.
    """

    def __init__(
        self,
        dim: int,
        degree: int,
        *,
        basis: Callable[[Floats], Tabulation] | None = None,
        source_degree: int = 0,
    ) -> None:
        self.dim, self.degree = whole("dim", dim), whole("degree", degree)
        self.source_degree = max(whole("source_degree", source_degree), 2 * self.degree + 4)
        if source_degree > MOST_SOURCE_DEGREE:
            raise InputError(f"source_degree must be at most {MOST_SOURCE_DEGREE}")
        #: The barycentric points for `matrix` and `action`, and for the other integrals.
        self.operator_points = quadrature(dim, 2 * self.degree + 4)[0]
        self.source_points = quadrature(dim, self.source_degree)[0]
        self._is_builtin, arrays = basis is None, None
        if basis is not None:
            tabulation = Tabulation(*basis(self.operator_points[:, 1:].copy()))
            arrays = [floats(name, array) for name, array in tabulation._asdict().items()]
        self._native = _native.Kernel(self.dim, self.degree, self.source_degree, arrays)
        self.sigma_dofs, self.u_dofs, _ = self._native.sizes()
        self.dofs = self.sigma_dofs + self.u_dofs

    def __repr__(self) -> str:
        return f"Kernel(dim={self.dim}, degree={self.degree})"

    def points(self, vertices: ArrayLike, *, source: bool = True) -> Floats:
        """The quadrature points [cell][point][axis]. `matrix` and `action` need `source=False`."""
        corners = self._vertices(vertices)
        count = len(self.source_points if source else self.operator_points)
        points = np.empty((len(corners), count, self.dim))
        self._native.points(bool(source), corners, points)
        return points

    def matrix(self, equation: Equation, vertices: ArrayLike, out: Floats | None = None) -> Floats:
        """The symmetric matrices A, as [cell][row][column]."""
        return self._integrals("matrix", equation, vertices, None, out)

    def load(self, equation: Equation, vertices: ArrayLike, out: Floats | None = None) -> Floats:
        """The load vectors b, as [cell][unknown]."""
        return self._integrals("load", equation, vertices, None, out)

    def action(
        self, equation: Equation, vertices: ArrayLike, x: ArrayLike, out: Floats | None = None
    ) -> Floats:
        """A x for each cell, without forming A."""
        return self._integrals("action", equation, vertices, x, out)

    def gradient(
        self, equation: Equation, vertices: ArrayLike, x: ArrayLike, out: Floats | None = None
    ) -> Floats:
        """A x − b for each cell. It comes from the residuals, and keeps digits that A has lost."""
        return self._integrals("gradient", equation, vertices, x, out)

    def indicator(
        self, equation: Equation, vertices: ArrayLike, x: ArrayLike, out: Floats | None = None
    ) -> Floats:
        """The two parts of η_K², as [cell][flux residual, balance residual]."""
        return self._integrals("indicator", equation, vertices, x, out)

    def evaluate(self, vertices: ArrayLike, x: ArrayLike, barycentric: ArrayLike) -> State:
        """The solution with the coefficients x, at the same barycentric points in each cell."""
        corners, dim = self._vertices(vertices), self.dim
        points = finite("barycentric", barycentric, ("points", dim + 1))
        padded = np.pad(points, [(0, 0), (0, 3 - dim)]).tolist()
        flat = self._native.states(corners, floats("x", x, (len(corners), self.dofs)), padded)
        states = flat.reshape(len(corners), len(points), 2 + 2 * dim)
        return State(states[..., 0], states[..., 1], states[..., 2:-dim], states[..., -dim:])

    def facets(self, vertices: ArrayLike, facets: ArrayLike) -> Facets:
        """Boundary facets, each given by its cell's vertices and the vertex that it lacks."""
        corners = self._vertices(vertices)
        opposite = indices("facets", facets, (len(corners),), self.dim + 1)
        return Facets(self._native, corners, opposite)

    @property
    def nodes(self) -> Floats:
        """The barycentric coordinates at which the built-in unknowns of u are its values."""
        nodes = [node for _, _, node in self._layout() if node is not None]
        return np.array(nodes)[:, : self.dim + 1]

    def dofmap(self, cells: ArrayLike) -> Integers:
        """Global numbers [cell][unknown] for the built-in basis, without gaps.

        Each cell's vertex numbers must ascend, and its `vertices` be passed in that order. Then
        neighbours agree without signs or permutations.
        """
        numbers = indices("cells", cells, ("cells", self.dim + 1), dtype=np.int64)
        if np.any(np.diff(numbers, axis=1) <= 0):
            raise InputError("cells must have ascending vertex numbers: use np.sort(cells, axis=1)")
        # An unknown is named by its field, its rank on its entity, and that entity's vertices.
        names = np.full((len(numbers), self.dofs, self.dim + 3), -1)
        for dof, (entity, rank, node) in enumerate(self._layout()):
            vertices = [vertex for vertex in range(self.dim + 1) if entity >> vertex & 1]
            names[:, dof, : len(vertices)] = numbers[:, vertices]
            names[:, dof, -2:] = node is not None, rank
        _, dofs = np.unique(names.reshape(-1, self.dim + 3), axis=0, return_inverse=True)
        return dofs.reshape(len(numbers), self.dofs)

    def _layout(self) -> list[tuple[int, int, list[float] | None]]:
        if not self._is_builtin:
            raise InputError("only the built-in basis has a known layout")
        return self._native.layout()

    def _vertices(self, vertices: ArrayLike) -> Floats:
        return floats("vertices", vertices, ("cells", self.dim + 1, self.dim))

    def _integrals(
        self,
        integral: str,
        equation: Equation,
        vertices: ArrayLike,
        x: ArrayLike | None,
        out: Floats | None,
    ) -> Floats:
        corners, source = self._vertices(vertices), integral not in ("matrix", "action")
        cells, count = len(corners), len(self.source_points if source else self.operator_points)
        layouts = {
            (): "constant",
            (cells,): "cells",
            (cells, self.dim + 1): "vertices",
            (cells, count): "points",
        }
        batch = Batch(self.dim, layouts, cache(lambda: self.points(corners, source=source)))
        packed = batch.pack(equation, ("beta", "c", "diffusivity", "f" if source else ""))
        has_x = integral not in ("matrix", "load")
        coefficients = floats("x", x, (cells, self.dofs)) if has_x else np.empty(0)
        each = {"matrix": (self.dofs, self.dofs), "indicator": (2,)}.get(integral, (self.dofs,))
        out = output(out, (cells, *each), [corners, coefficients, *packed.arrays()])
        self._native.integrals(integral, packed, corners, coefficients, out)
        return out
