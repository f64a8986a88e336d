"""A user's vectorised callable as a datum."""

import inspect
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from ._arrays import Floats, floats, spell
from ._errors import InputError

# A tensor may also be a scalar.
Kind = Literal["scalar", "vector", "tensor"]


class Formula:
    """Calls `function(x)` with x as [axis][point], or `function(x, y[, z])` if it asks for that.

    A parameter named `normal` gets the outward unit normal, in the layout of x.
    """

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name, self.function = name, function
        try:
            parameters = dict(inspect.signature(function).parameters)
        except (TypeError, ValueError):
            parameters = {}
        self.takes_normal = parameters.pop("normal", None) is not None
        self.arguments = sum(
            p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
            for p in parameters.values()
        )

    def shape(self, kind: Kind, point: Floats) -> tuple[int, ...]:
        """That of one value. Only for a tensor does this take a call."""
        dim = len(point)
        if kind != "tensor":
            return (dim,) if kind == "vector" else ()
        with np.errstate(all="ignore"):
            value = self._call(point.reshape(dim, 1).copy(), None)
        return (dim, dim) if _length(value) > 1 else ()

    def __call__(self, x: Floats, normal: Floats | None, shape: tuple[int, ...]) -> Floats:
        """The values as [point][component]. x is the callable's to change."""
        count, value = x.shape[1], self._call(x, normal)
        values = np.empty((count, *shape))
        is_plain = type(value) is np.ndarray and value.dtype == values.dtype
        if is_plain and value.shape == values.shape == (count,):
            values[:] = value
        else:
            self._fill(values, value, (*shape, count))
        return values

    def at(self, points: Floats, kind: Kind, normals: Floats | None = None) -> Floats:
        """The values at points [item][point][axis], with one normal for each item."""
        items, count, dim = points.shape
        if not points.size:
            return np.empty((items, count, dim) if kind == "vector" else (items, count))
        shape = self.shape(kind, points[0, 0])
        normal = None if normals is None else np.repeat(normals.T, count, axis=1)
        return self(points.reshape(-1, dim).T.copy(), normal, shape).reshape(items, count, *shape)

    def _call(self, x: Floats, normal: Floats | None) -> Any:
        if self.takes_normal and normal is None:
            raise InputError(f"{self.name} asks for the normal, which only boundary data get")
        keywords = {"normal": np.broadcast_to(normal, x.shape)} if self.takes_normal else {}  # type: ignore[arg-type]
        if self.arguments <= 1:
            return self.function(x, **keywords)
        if not len(x) <= self.arguments <= 3:
            raise InputError(
                f"{self.name} takes {self.arguments} arguments, but must take one array of "
                f"points, or one for each of the {len(x)} coordinates"
            )
        flat = [np.zeros(x.shape[1])] * (self.arguments - len(x))
        return self.function(*x, *flat, **keywords)

    def _fill(self, out: Floats, value: Any, expected: tuple[int, ...]) -> None:
        """Component by component, since each may be a number or an array."""
        if out.ndim == 3 and _length(value) == out[0].size:
            out = out.reshape(len(out), -1)
        if out.ndim == 1:
            values = floats(f"the result of {self.name}", value)
            if values.shape in [(), out.shape, (1, len(out)), (len(out), 1)]:
                out[:] = values.reshape(-1)
                return
            found = f"values of the shape {values.shape}"
        elif _length(value) == out.shape[1]:
            for index in range(out.shape[1]):
                self._fill(out[:, index], value[index], expected)
            return
        else:
            found = f"{_length(value)} components"
        raise InputError(
            f"{self.name} must return the shape {spell(expected)} for {expected[-1]} points, "
            f"but returned {found}"
        )


def _length(value: Any) -> int:
    is_sequence = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return len(value) if is_sequence else 1
