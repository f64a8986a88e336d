"""Outflow layers that are carried as functions, on Dirichlet facets that are left free."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _native
from .._arrays import Flags, Floats, Integers
from .._distributed.collective import gathered, summed, together
from ._boundary import Facets
from ._cells import Cells, collisions
from ._data import Coefficients, Datum

# Facets whose normals have a larger cosine belong to one side, and share one layer.
SAME_SIDE = 0.9
# The error of a coordinate, relative to its size.
ROUND_OFF = 64 * np.finfo(float).eps


class Walls(NamedTuple):
    """What shapes the layer at some points of facets."""

    diffusion: Floats
    beta: Floats
    normals: Floats
    c: Floats

    @classmethod
    def at(cls, data: Coefficients, facets: Facets, points: Floats) -> "Walls":
        """For points [facet][point][axis]."""
        normals = np.broadcast_to(facets.normals[:, None], points.shape)
        across = np.ones(points.shape[:2])
        if data.diffusivity is not None:
            k = data.diffusivity.at(facets.cells, points)
            across = k if k.ndim == 2 else np.einsum("fpi,fpij,fpj->fp", normals, k, normals)
        beta, c = data.beta.at(facets.cells, points), data.c.at(facets.cells, points)
        parts = data.epsilon.constant() * across, beta, normals, c
        return cls(*(np.ascontiguousarray(part.reshape(-1, *part.shape[2:])) for part in parts))

    def layers(self) -> _native.OutflowLayers:
        return _native.OutflowLayers(*self)


class Feet(NamedTuple):
    """Pairs of a point and the place on a free facet that lies along the normal from it."""

    point: Integers
    x: Floats
    # Along the normal, and as the crow flies. They differ beyond a facet's rim.
    distance: Floats
    gap: Floats
    g: Floats
    diffusion: Floats
    beta: Floats
    normals: Floats
    c: Floats

    def select(self, which: Flags | Integers) -> "Feet":
        return Feet._make(part[which] for part in self)

    def nearest(self) -> "Feet":
        """One for each point that has any."""
        order = np.argsort(self.gap, kind="stable")
        return self.select(order[np.unique(self.point[order], return_index=True)[1]])

    def are_on(self, side: Floats) -> Flags:
        """`side` is a normal for each point."""
        return np.einsum("fa,fa->f", self.normals, side[self.point]) > SAME_SIDE  # type: ignore[no-any-return]

    def sides(self, points: Floats) -> Floats:
        """[side][point][axis]: the normals of the sides near each point, or zeros."""
        sides, others = [], self
        while len(others.point):
            nearest, side = others.nearest(), np.zeros_like(points)
            side[nearest.point] = nearest.normals
            sides.append(side)
            others = others.select(~others.are_on(side))
        return np.reshape(sides, (len(sides), *points.shape))

    def layers(self) -> _native.OutflowLayers:
        return Walls(self.diffusion, self.beta, self.normals, self.c).layers()


def free_facets(
    cells: Cells, data: Coefficients, facets: Facets, length: float, accuracy: float
) -> Flags:
    """Which facets have a thin layer of the known form, at each corner and at the centroid."""
    points = np.concatenate([facets.corners, facets.centroids], axis=1)
    apex = cells.vertices[facets.cells, facets.opposite]
    thickness = np.einsum("fa,fa->f", facets.corners[:, 0] - apex, facets.normals)
    layers, each = Walls.at(data, facets, points).layers(), points.shape[1]
    free = layers.are_free(np.repeat(thickness, each), cells.reference.degree, length, accuracy)
    return np.asarray(free.reshape(-1, each).all(axis=1))


class Layers:
    """The layers of the free facets of all ranks, each with its Dirichlet data."""

    def __init__(
        self, cells: Cells, data: Coefficients, parts: Sequence[tuple[Datum, Facets]]
    ) -> None:
        self.cells, self.data, self.parts = cells, data, parts
        dofs = [cells.dofs[part.cells[:, None], part.u_dofs].ravel() for _, part in parts]
        self._is_on_free_facet = summed(cells.space.dofmap.index_map, np.concatenate(dofs)) > 0

    def outer_nodes(self, facets: Facets, nodes: Floats) -> Floats:
        """Where to sample the data of constrained facets: their nodes, moved out of the layers.

        Data that contain a layer would otherwise pin u_h to the wrong side of it.
        """
        moves = self._is_on_free_facet[self.cells.dofs[facets.cells[:, None], facets.u_dofs]]
        points, own = gathered(self.cells.comm, nodes[moves])
        inside, _ = gathered(self.cells.comm, np.broadcast_to(facets.centroids, nodes.shape)[moves])
        every = self._feet(points)
        for side in every.sides(points):
            feet = every.select(every.are_on(side)).nearest()
            moved = feet.layers().outer_points(points[feet.point], inside[feet.point])
            points[feet.point] = moved.reshape(feet.x.shape)
        outer = nodes.copy()
        outer[moves] = points[own]
        return outer

    def added_to(self, outer: Floats, points: Floats) -> Floats:
        """The solution with its layers, from u_h. All ranks pass the same points."""
        return self._add(outer, points, self._feet(points).sides(points))

    def _add(self, outer: Floats, points: Floats, sides: Floats) -> Floats:
        """Each side's layer makes up what u_h and the earlier ones leave of g at its foot."""
        if not (len(sides) and len(points)):
            return outer.copy()
        every = self._feet(points)
        feet = every.select(every.are_on(sides[-1])).nearest()
        height = feet.g - self._add(outer[feet.point], feet.x, sides[:-1, feet.point])
        total = self._add(outer, points, sides[:-1])
        total[feet.point] += height * feet.layers().decay(feet.distance)
        return total

    def _feet(self, points: Floats) -> Feet:
        """Those on every rank's facets. All ranks pass the same points, and get the same feet."""
        with together(self.cells.comm):
            own = [self._own_feet(points, g, facets) for g, facets in self.parts]
        every = [feet for of_rank in self.cells.comm.allgather(own) for feet in of_rank]
        return Feet._make(map(np.concatenate, zip(*every, strict=True)))

    def _own_feet(self, points: Floats, g: Datum, free: Facets) -> Feet:
        reach = _native.OutflowLayers.REACH
        round_off = ROUND_OFF * np.abs(points).max(initial=0)
        widest = Walls.at(self.data, free, free.corners).layers().widths().max(initial=0)
        padding = float(reach * widest + round_off)
        which, numbers = collisions(
            self.cells.mesh, self.cells.dim - 1, free.numbers, padding, points
        )
        facets, x = free[np.searchsorted(free.numbers, numbers)], points[which]

        origins = facets.corners[:, :1]
        edges = facets.corners[:, 1:] - origins
        shares = ((x[:, None] - origins) @ np.linalg.pinv(edges)).clip(min=0)
        feet = origins + shares / shares.sum(axis=2, keepdims=True).clip(min=1) @ edges
        way = feet[:, 0] - x
        distance = np.einsum("fa,fa->f", way, facets.normals)
        offset = np.linalg.norm(way - distance[:, None] * facets.normals, axis=1)

        walls = Walls.at(self.data, facets, feet)
        widths = walls.layers().widths()
        values = g.at(facets.cells, feet, facets.normals)[:, 0]
        found = Feet(which, feet[:, 0], distance, np.hypot(distance, offset), values, *walls)
        is_near = np.abs(distance) <= reach * widths + round_off
        return found.select(is_near & (offset <= widths + round_off))
