"""What a solve has found."""

import json
import os
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, number, points_in, whole
from ._errors import InputError

# meshio's names, by dimension and nodes. Higher orders are VTK's Lagrange cells.
CELL_TYPES = {(2, 3): "triangle", (2, 6): "triangle6", (3, 4): "tetra", (3, 10): "tetra10"}
LAGRANGE = {2: "VTK_LAGRANGE_TRIANGLE", 3: "VTK_LAGRANGE_TETRAHEDRON"}
# A domain that is longer than this many widths is drawn stretched.
SLENDER = 8


class Result:
    """The last level of a solve.

    `report` is the command's JSON, whose fields are also attributes and items: `result.dofs`,
    `result["fluxes"]`. `notes` say how the input was read.
    """

    def __init__(self, solution: _native.Solution, notes: list[str], warnings: list[str]) -> None:
        self._solution, self.notes = solution, notes
        self.report: dict[str, Any] = json.loads(solution.json())
        self.report["warnings"][:0] = warnings
        self.dim, self.converged = solution.dim(), solution.is_success()

    def __getitem__(self, field: str) -> Any:
        return self.report[field]

    def __getattr__(self, field: str) -> Any:
        if field in vars(self).get("report", ()):
            return self.report[field]
        raise AttributeError(f"a result has no {field!r}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.report]

    def __repr__(self) -> str:
        return "\n".join(self._solution.summary())

    def u(self, points: ArrayLike, *, outside: float | None = None) -> Floats:
        """u at points (..., dim). One outside the domain is an error, or takes `outside`."""
        return self._sample(points, outside)[..., 0][()]

    def flux(self, points: ArrayLike, *, outside: float | None = None) -> Floats:
        """The diffusive flux −ε K ∇u, in the shape of the points."""
        return self._sample(points, outside)[..., 1 : 1 + self.dim]

    def write(self, directory: str | os.PathLike[str]) -> None:
        """Writes the command's output files."""
        self._solution.write(directory)

    def to_meshio(self) -> Any:
        """What `solution.vtu` holds, as a `meshio.Mesh`."""
        import meshio

        arrays = self._solution.arrays()
        points, nodes = arrays["points"].reshape(-1, 3), arrays["nodes_per_cell"]
        kind = CELL_TYPES.get((self.dim, nodes), LAGRANGE[self.dim])
        cell_data = {name: [values] for name, values in arrays["cell_data"]}
        if arrays["groups"] is not None:
            cell_data["group"] = [arrays["groups"]]
        point_data = {
            name: values if len(values) == len(points) else values.reshape(len(points), -1)
            for name, values in arrays["point_data"]
        }
        cells = arrays["cells"].astype(np.int64).reshape(-1, nodes)
        return meshio.Mesh(points, [(kind, cells)], point_data, cell_data)

    def plot(
        self,
        ax: Any = None,
        *,
        mesh: bool = False,
        z: float | None = None,
        pixels: int = 400,
        **style: Any,
    ) -> Any:
        """Draws u with matplotlib, and returns the axes. `style` goes to `imshow`.

        In 3D it draws the plane at `z`, by default the middle one. In 2D, `mesh` adds the cells.
        """
        import matplotlib.pyplot as plt

        points, corners = self._mesh
        low, high = points.min(axis=0), points.max(axis=0)
        shares = (np.arange(whole("pixels", pixels)) + 0.5) / pixels
        x, y = np.meshgrid(*(low[i] + shares * (high[i] - low[i]) for i in range(2)))
        height = (low[2] + high[2]) / 2 if z is None else number("z", z)
        values = self.u(np.stack([x, y, np.full_like(x, height)], axis=-1), outside=np.nan)

        ax = plt.subplots()[1] if ax is None else ax
        sides = np.sort((high - low)[:2])
        defaults = {
            "origin": "lower",
            "extent": (low[0], high[0], low[1], high[1]),
            "aspect": "auto" if sides[1] > SLENDER * sides[0] else "equal",
        }
        ax.figure.colorbar(ax.imshow(values, **defaults | style), ax=ax, label="u")
        if mesh and self.dim == 2:
            ax.triplot(points[:, 0], points[:, 1], corners, color="black", linewidth=0.2)
        ax.set(xlabel="x", ylabel="y", title=f"z = {height:g}" if self.dim == 3 else "")
        return ax

    @cached_property
    def _mesh(self) -> tuple[Floats, Any]:
        arrays = self._solution.arrays()
        cells = arrays["cells"].astype(np.int64).reshape(-1, arrays["nodes_per_cell"])
        return arrays["points"].reshape(-1, 3), cells[:, : self.dim + 1]

    def _sample(self, points: ArrayLike, outside: float | None) -> Floats:
        at = points_in(self.dim, points)
        samples = self._solution.eval(at).reshape(*at.shape[:-1], 4)
        missing = np.isnan(samples[..., 0])
        if missing.any():
            if outside is None:
                raise InputError(
                    f"points: {at[missing][0].tolist()} is outside the domain; pass outside=nan "
                    "to allow that"
                )
            samples[missing] = number("outside", outside)
        return samples
