"""The data of an equation, and the layouts in which the kernels take them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from .._arrays import Floats, floats, number, spell
from .._errors import InputError
from .._formula import Formula, Kind
from .._packed import ZERO, Field, Packed

Datum = ArrayLike | Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Equation:
    """−div(ε K ∇u) + β·∇u + c u = f on a batch of cells.

    A datum is a vectorised callable, or an array whose leading axes tell its layout: none for a
    constant, (cells,), (cells, dim + 1) at the vertices, or (cells, points) at `Kernel.points`.
    β has a last axis of dim components, and a tensor K has two.

    `scales` are a length and a speed of the problem, which make the functional dimensionless. With
    `axisymmetric`, x is the axis and y ≥ 0 the radius.
    """

    epsilon: float
    beta: Datum | None = None
    c: Datum | None = None
    f: Datum | None = None
    diffusivity: Datum | None = None
    scales: tuple[float, float] = (1.0, 1.0)
    axisymmetric: bool = False


@dataclass(frozen=True)
class Batch:
    """The leading axes of each layout, and where to evaluate a callable."""

    dim: int
    layouts: dict[tuple[int, ...], str]
    points: Callable[[], Floats]

    def pack(self, equation: Equation, needed: tuple[str, ...]) -> Packed:
        if not isinstance(equation, Equation):
            raise InputError(f"equation must be an Equation, not {type(equation).__name__}")

        def field(name: str, kind: Kind) -> tuple[Field, bool]:
            datum = getattr(equation, name) if name in needed else None
            return (ZERO, False) if datum is None else self.field(name, datum, kind)

        diffusivity, is_tensor = field("diffusivity", "tensor")
        return Packed(
            number("epsilon", equation.epsilon),
            tuple(floats("scales", equation.scales, (2,)).tolist()),
            bool(equation.axisymmetric),
            field("beta", "vector")[0],
            field("c", "scalar")[0],
            field("f", "scalar")[0],
            None if diffusivity is ZERO else diffusivity,
            is_tensor,
        )

    def field(self, name: str, datum: Datum, kind: Kind) -> tuple[Field, bool]:
        """The datum in its layout, and whether it is a matrix."""
        if callable(datum):
            datum = Formula(name, datum).at(self.points(), kind)
        values = floats(name, datum)
        if kind == "vector" and values.shape == () and values == 0:
            return ZERO, False
        tails: list[tuple[int, ...]] = [(self.dim,) if kind == "vector" else ()]
        if kind == "tensor":
            tails.append((self.dim, self.dim))
        shapes = {(*axes, *tail): (of, tail) for tail in tails for axes, of in self.layouts.items()}
        if values.shape not in shapes:
            choices = ", ".join(map(spell, shapes))
            raise InputError(f"{name} must have one of the shapes {choices}, not {values.shape}")
        layout, tail = shapes[values.shape]
        return (layout, values), len(tail) == 2
