"""The files in problems/, as a user of NGSolve would write them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import netgen.meshing
import ngsolve as ng
import numpy as np
from ngsolve.meshes import MakeStructured3DMesh


@dataclass(frozen=True)
class Problem:
    mesh: Any
    epsilon: float
    beta: Any
    f: Any
    g: Any
    dirichlet: str
    """The sides on which u = g. The others have the natural condition."""
    outer: Any = None
    """The exact solution, less any outflow layers."""
    layers: float = 0
    """The squared L2 norm of those layers."""


def rectangle(
    size: tuple[float, float], nx: int, ny: int, floor: Callable[[float], str] = lambda _: "bottom"
) -> Any:
    """nx × ny boxes, each cut by its diagonals. `floor` names the lower edge around each x."""
    dx, dy, row = size[0] / nx, size[1] / ny, nx + 1
    points = [(i * dx, j * dy, 0) for j in range(ny + 1) for i in range(row)]
    cells = []
    for origin in (j * row + i for j in range(ny) for i in range(nx)):
        ring = [origin, origin + 1, origin + row + 1, origin + row, origin]
        cells += [(ring[n], ring[n + 1], len(points)) for n in range(4)]
        points.append((points[origin][0] + dx / 2, points[origin][1] + dy / 2, 0))
    sides = {
        "right": [(j * row + nx, (j + 1) * row + nx) for j in range(ny)],
        "top": [(ny * row + i + 1, ny * row + i) for i in range(nx)],
        "left": [((j + 1) * row, j * row) for j in range(ny)],
    }
    for i in range(nx):
        sides.setdefault(floor((i + 0.5) * dx), []).append((i, i + 1))
    mesh = netgen.meshing.Mesh(dim=2)
    mesh.AddPoints(np.array(points))
    regions: dict[int, dict[str, Any]] = {2: {"domain": cells}, 1: sides}
    for dim, groups in regions.items():
        for name, entities in groups.items():
            region = mesh.AddRegion(name, dim=dim)
            mesh.AddElements(dim=dim, index=region, data=np.array(entities, np.int32), base=0)
    return ng.Mesh(mesh)


def interior_straight() -> Problem:
    epsilon = 1e-6
    s = 0.8 * ng.x + 0.6 * (ng.y - 0.2) + 0.2
    t = (0.8 * (ng.y - 0.2) - 0.6 * ng.x) / ng.sqrt(4 * epsilon * s)
    u = 0.5 + 0.5 * ng.erf(t)
    f = -epsilon / math.sqrt(math.pi) * ng.exp(-t * t) * t * (3 - 2 * t * t) / (4 * s * s)
    return Problem(rectangle((1, 1), 2, 2), epsilon, ng.CF((0.8, 0.6)), f, u, "left|bottom", u)


def interior_arc() -> Problem:
    epsilon, x, y = 1e-6, ng.x + 0.1, ng.y + 0.1
    r, s = ng.sqrt(x * x + y * y), ng.atan(y / x) + 0.1
    width = ng.sqrt(4 * epsilon * s)
    t = (r - 0.7) / width
    u = 0.5 + 0.5 * ng.erf(t)
    shape = 1 / (r * width) + t * (3 - 2 * t * t) / (4 * s * s * r * r)
    f = -epsilon / math.sqrt(math.pi) * ng.exp(-t * t) * shape
    return Problem(rectangle((1, 1), 2, 2), epsilon, ng.CF((-y, x)), f, u, "right|bottom", u)


def outflow_3d() -> Problem:
    """f and g are those of the outer solution, since no quadrature point lies in a layer."""
    epsilon, phases = 1e-6, [2 * axis + 0.3 for axis in (ng.x, ng.y, ng.z)]
    s = [ng.sin(phase) for phase in phases]
    u = s[0] * s[1] * s[2]
    f = 12 * epsilon * u + sum(2 * ng.cos(phases[i]) * s[i - 1] * s[i - 2] for i in range(3))
    # Each of the three layers holds ε/2 times the integral of u² over its face, up to O(ε²).
    face = (math.sin(2.3) * (0.5 - (math.sin(4.6) - math.sin(0.6)) / 8)) ** 2
    mesh = MakeStructured3DMesh(hexes=False, nx=2, ny=2, nz=2)
    inflow = "back|left|bottom"
    return Problem(mesh, epsilon, ng.CF((1, 1, 1)), f, u, inflow, u, 3 * epsilon / 2 * face)


def closed_cell() -> Problem:
    epsilon, x, y = 1e-4, math.pi * ng.x, math.pi * ng.y
    beta = ng.CF((ng.sin(x) * ng.cos(y), -ng.cos(x) * ng.sin(y)))
    return Problem(rectangle((1, 1), 2, 2), epsilon, beta, ng.CF(14 * epsilon), ng.CF(0), ".*")


def microchannel() -> Problem:
    height, speed = 1e-4, 0.01
    mesh = rectangle(
        (50 * height, height), 50, 1, lambda x: "electrode" if 1e-3 < x < 2.3e-3 else "bottom"
    )
    beta = ng.CF((6 * speed * ng.y / height * (1 - ng.y / height), 0))
    return Problem(mesh, 1e-9, beta, ng.CF(0), mesh.BoundaryCF({"left": 1}, 0), "left|electrode")


PROBLEMS: dict[str, Callable[[], Problem]] = {
    "interior-straight": interior_straight,
    "interior-arc": interior_arc,
    "outflow-3d": outflow_3d,
    "closed-cell": closed_cell,
    "microchannel": microchannel,
}
