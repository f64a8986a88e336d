"""Keywords as the plain values, grids and callbacks that the extension takes."""

import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import Floats
from ._errors import InputError
from ._formula import Formula, Kind
from ._mesh import Field, Mesh, is_of_dolfinx

KINDS: dict[str, Kind] = {
    "beta": "vector",
    "diffusivity": "tensor",
    **dict.fromkeys(["c", "f", "dirichlet", "neumann", "alpha", "g"], "scalar"),
}
BUILT_IN = ("unit-square", "unit-cube")
# No key of a problem file lies deeper. This stops a list that holds itself.
DEEPEST = 10


class Callback:
    """A callable as the solver's threads call it."""

    def __init__(self, key: str, function: Any, kind: Kind) -> None:
        self.formula, self.kind = Formula(key, function), kind
        self.wants_normal = self.formula.takes_normal and key.startswith("boundary")
        self.shape: tuple[int, ...] = ()

    def settle(self, point: list[float]) -> int:
        """Finds the number of components, from a point of the domain."""
        self.shape = self.formula.shape(self.kind, np.array(point))
        return int(np.prod(self.shape))

    def __call__(self, x: Floats, normal: list[float]) -> Floats:
        column = np.array(normal)[: len(x), None] if self.wants_normal else None
        return self.formula(x, column, self.shape)


def changes(keywords: Mapping[str, Any], merge: bool) -> list[tuple[str, Any]]:
    """Keys and values to set. With `merge`, a table changes only the keys that it has."""
    tables = {key: value for key, value in keywords.items() if value is not None}
    mesh = None
    if "mesh" in tables:
        table = tables["mesh"] = _mesh_table(tables["mesh"])
        if "arrays" in table:
            mesh = table["arrays"] = Mesh.of(table["arrays"])
    pairs = []
    for key, value in tables.items():
        value = _convert(key.split("."), value, mesh)
        if merge and isinstance(value, dict) and "." not in key and key != "boundary":
            pairs += [(f"{key}.{name}", entry) for name, entry in value.items()]
        else:
            pairs.append((key, value))
    return pairs


def _mesh_table(mesh: Any) -> dict[str, Any]:
    if isinstance(mesh, Mapping):
        return dict(mesh)
    if isinstance(mesh, str | os.PathLike):
        return {"builtin" if mesh in BUILT_IN else "file": mesh}
    return {"arrays": mesh}


def _kind(path: list[str]) -> Kind | None:
    """What stands under a key, if that is a datum or a part of one."""
    if path[0] not in ("equation", "boundary"):
        return None
    if path[-2:-1] == ["regions"]:
        return _kind(path[:-2])
    if path[-1].isdigit():
        return {"tensor": "vector", "vector": "scalar"}.get(_kind(path[:-1]) or "")  # type: ignore[return-value]
    return KINDS.get(path[-1])


def _is_nodal(array: Any, kind: Kind) -> bool:
    """Whether an array of numbers is more than one value of this kind."""
    axes = {"scalar": 0, "vector": 1, "tensor": 2}[kind]
    return array.ndim > 0 and (array.ndim != axes or len(array) > 3)


def _convert(path: list[str], value: Any, mesh: Mesh | None) -> Any:
    key, kind = ".".join(path), _kind(path)
    if len(path) > DEEPEST:
        raise InputError(f"{key}: lists and tables are nested deeper than any key takes")
    if kind and isinstance(value, np.ndarray) and _is_nodal(value, kind):
        if mesh is None:
            raise InputError(
                f"{key}: an array of shape {value.shape} is taken as nodal values, which need a "
                "mesh of arrays; or give fosls.Field(mesh, values)"
            )
        try:
            value = Field(mesh, value)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    elif is_of_dolfinx(value):
        from .dolfinx._convert import to_datum

        value = to_datum(key, value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()

    if isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Real | np.floating):
        return float(value)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        entries = {str(name): entry for name, entry in value.items() if entry is not None}
        return {name: _convert([*path, name], entry, mesh) for name, entry in entries.items()}
    if isinstance(value, list | tuple | range):
        return [_convert([*path, str(i)], entry, mesh) for i, entry in enumerate(value)]
    if isinstance(value, Mesh):
        return value._grid(key)
    if isinstance(value, Field):
        return value._grid(key, kind or "scalar")
    if callable(value) and not hasattr(value, "ufl_shape"):
        return Callback(key, value, kind or "scalar")
    raise InputError(f"{key}: no setting is of the type {type(value).__name__}")
