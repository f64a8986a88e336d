"""The integrals over boundary facets."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Flags, Floats, Integers, floats
from .._errors import InputError
from .._formula import Formula
from ._fields import Batch, Datum, Equation


@dataclass(frozen=True, eq=False)
class Penalty:
    """u = g on outflow facets, by the penalty of G2 or G3.

    g is its nodal interpolant, as the cell's unknowns of u: (facets, u_dofs). Where the basis is
    nodal, it may also be a number or one for each facet.
    """

    g: ArrayLike = 0.0
    functional: Literal["G2", "G3"] = "G2"


@dataclass(frozen=True, eq=False)
class Robin:
    """ε n·K∇u + α u = g.

    Each is a number, one for each facet, values (facets, points) at `Facets.points`, or a callable.
    """

    alpha: Datum
    g: Datum = 0.0


@dataclass(frozen=True, eq=False)
class InflowFlux:
    """ε n·K∇u + α u = g on u itself, over the part of a facet where β·n < 0:

    L^(3−d) ‖(β·n / U) (ε n·K∇u + α u − g) / (ε n·K n + |α| L)‖², with the scales L and U.

    Add it on Neumann facets, with α = 0, and beside a `Robin` term. Without it, a u that breaks the
    condition costs only O(ε). α and g are given as for `Robin`.
    """

    alpha: Datum = 0.0
    g: Datum = 0.0


Term = Penalty | Robin | InflowFlux


class Facets:
    """A batch of boundary facets, from `Kernel.facets`. Results have the size of the whole cell's.

    Every term reads ε, the scales and the axisymmetry. G2 also reads K, and `InflowFlux` K and β:
    each a constant, one for each facet, values at `points`, or a callable.
    """

    def __init__(self, kernel: _native.Kernel, vertices: Floats, opposite: Integers) -> None:
        self._kernel, self._vertices, self._opposite = kernel, vertices, opposite
        sigma_dofs, self._u_dofs, points = kernel.sizes()
        self._dofs = sigma_dofs + self._u_dofs
        geometry = _native.facet_geometry(kernel, vertices, opposite)
        geometry = geometry.reshape(len(opposite), 1 + points, vertices.shape[2])
        #: The outward unit normals [facet][axis], and the quadrature points [facet][point][axis].
        self.normals, self.points = geometry[:, 0].copy(), geometry[:, 1:]

    def are_outflow(self, beta: ArrayLike) -> Flags:
        """Whether β points outwards. It is a constant, or is given at each facet's centroid."""
        values = floats("beta", beta)
        if values.shape == self.normals.shape[1:]:
            values = np.tile(values, (len(self.normals), 1))
        return _native.leaves(floats("beta", values, self.normals.shape), self.normals)

    def matrix(self, equation: Equation, term: Term) -> Floats:
        """The term's matrices, as [facet][row][column]."""
        return self._integrals("matrix", equation, term, None).reshape(-1, self._dofs, self._dofs)

    def load(self, equation: Equation, term: Term) -> Floats:
        """The term's load vectors, as [facet][unknown]."""
        return self._integrals("load", equation, term, None).reshape(-1, self._dofs)

    def gradient(self, equation: Equation, term: Term, x: ArrayLike) -> Floats:
        """Each matrix times x, less the load vector."""
        return self._integrals("gradient", equation, term, x).reshape(-1, self._dofs)

    def indicator(self, equation: Equation, term: Term, x: ArrayLike) -> Floats:
        """What each facet adds to its cell's η_K²."""
        return self._integrals("indicator", equation, term, x)

    def _trace(self, name: str, datum: object, width: int) -> Floats:
        values, count = floats(name, datum), len(self.normals)
        if values.shape in [(), (count,)]:
            values = np.broadcast_to(values.reshape(-1, 1), (count, width))
        return floats(name, values, (count, width))

    def _at_points(self, name: str, datum: Datum) -> Floats:
        if callable(datum):
            datum = Formula(name, datum).at(self.points, "scalar", self.normals)
        return self._trace(name, datum, self.points.shape[1])

    def _integrals(
        self, integral: str, equation: Equation, term: Term, x: ArrayLike | None
    ) -> Floats:
        count, points, dim = self.points.shape
        if isinstance(term, Robin | InflowFlux):
            name = "robin" if isinstance(term, Robin) else "inflow"
            data = name, self._at_points("alpha", term.alpha), self._at_points("g", term.g)
        elif isinstance(term, Penalty) and term.functional in ("G2", "G3"):
            data = term.functional, np.empty(0), self._trace("g", term.g, self._u_dofs)
        else:
            choices = "Robin, InflowFlux, or a Penalty of G2 or G3"
            raise InputError(f"term must be {choices}, not {term!r}")
        layouts = {(): "constant", (count,): "cells", (count, points): "points"}
        needed = {"G2": ("diffusivity",), "inflow": ("diffusivity", "beta")}.get(data[0], ())
        packed = Batch(dim, layouts, lambda: self.points).pack(equation, needed)
        has_x = integral in ("gradient", "indicator")
        coefficients = floats("x", x, (count, self._dofs)) if has_x else np.empty(0)
        return _native.facet_integrals(
            self._kernel, integral, packed, data, self._vertices, self._opposite, coefficients
        )
