"""Arguments as the arrays that the extension takes. Nothing is copied that fits already."""

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
# An axis has this length, or any length and this name.
Shape = tuple[int | str, ...]


def spell(shape: Shape) -> str:
    return f"({', '.join(map(str, shape))}{',' if len(shape) == 1 else ''})"


def _array(name: str, value: object, kinds: str, what: str, shape: Shape | None) -> NDArray[Any]:
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise InputError(f"{name} has masked entries")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of {what}: {error}") from None
    if array.dtype.kind not in kinds and array.size:
        found = type(value).__name__ if array.ndim == 0 else array.dtype
        raise InputError(f"{name} must hold {what}, not {found}")
    if shape is not None and (
        array.ndim != len(shape)
        or any(isinstance(n, int) and n != m for n, m in zip(shape, array.shape, strict=True))
    ):
        raise InputError(f"{name} must have the shape {spell(shape)}, not {array.shape}")
    return array


def _packed(array: NDArray[Any], dtype: type) -> NDArray[Any]:
    array = np.asarray(array, dtype, order="C")
    return array if array.flags.aligned else array.copy()


def floats(name: str, value: object, shape: Shape | None = None) -> Floats:
    return _packed(_array(name, value, "fiub", "real numbers", shape), np.float64)


def finite(name: str, value: object, shape: Shape | None = None) -> Floats:
    """For arrays whose values no kernel checks."""
    array = floats(name, value, shape)
    if not np.isfinite(array).all():
        raise InputError(f"{name} is not finite")
    return array


def number(name: str, value: object) -> float:
    return float(floats(name, value, ()))


def whole(name: str, value: Any) -> int:
    try:
        count = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}") from None
    if not 0 <= count < 2**31:
        raise InputError(f"{name} is out of range: {count}")
    return count


def indices(
    name: str, value: object, shape: Shape, below: int | None = None, dtype: type = np.uintp
) -> Integers:
    array = _array(name, value, "iu", "integers", shape)
    below = 2**31 if below is None else below
    if array.size and (array.min() < 0 or array.max() >= below):
        worst = array.min() if array.min() < 0 else array.max()
        raise InputError(f"{name} must lie from 0 to {below - 1}, but holds {worst}")
    return _packed(array, dtype)


def simplices(name: str, value: object) -> Floats:
    """The vertices of triangles or tetrahedra."""
    array = floats(name, value)
    if array.shape[1:] not in [(3, 2), (4, 3)]:
        shapes = "(cells, 3, 2) or (cells, 4, 3)"
        raise InputError(f"{name} must have the shape {shapes}, not {array.shape}")
    return array


def points_in(dim: int, value: object) -> Floats:
    """Points along the last axis. In 2D a third coordinate is dropped."""
    array = finite("points", value)
    if array.shape[-1:] not in [(dim,), (3,)]:
        raise InputError(f"points must have the shape (..., {dim}), not {array.shape}")
    return np.ascontiguousarray(array[..., :dim])


def output(out: object, shape: tuple[int, ...], inputs: list[Floats]) -> Floats:
    if out is None:
        return np.empty(shape)
    if not (isinstance(out, np.ndarray) and out.dtype == np.float64 and out.flags.carray):
        raise InputError("out must be a writable, C-contiguous array of float64")
    if out.shape != shape:
        raise InputError(f"out must have the shape {shape}, not {out.shape}")
    if any(np.may_share_memory(out, array) for array in inputs):
        raise InputError("out overlaps an input")
    return out
