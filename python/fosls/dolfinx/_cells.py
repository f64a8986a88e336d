"""A rank's own cells, and our kernels in the host's basis on them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import basix
import basix.ufl
import numpy as np
from dolfinx import fem, geometry

from .._arrays import Floats, Integers, whole
from .._errors import InputError
from ..kernels import Kernel, Tabulation

# Barycentric coordinates below this are round-off.
ROUND_OFF = 1e-12
# A point counts as in a cell down to this barycentric coordinate.
OUTSIDE = -1e-9

# By element, source degree and orientation. They outlive the meshes.
_kernels: dict[tuple[Any, int, int], Kernel] = {}


def functionspace(mesh: Any, degree: int = 1) -> Any:
    """The mixed space RT_k × P_(k+1) of σ and u, with k = `degree`."""
    _require_simplices(mesh)
    order = whole("degree", degree) + 1
    parts = [basix.ufl.element(family, mesh.basix_cell(), order) for family in ("RT", "P")]
    return fem.functionspace(mesh, basix.ufl.mixed_element(parts))


def padded(points: Floats) -> Floats:
    """With the three coordinates that DOLFINx wants."""
    return np.pad(points, [(0, 0), (0, 3 - points.shape[1])])


def collisions(
    mesh: Any, dim: int, entities: Integers, padding: float, points: Floats
) -> tuple[Integers, Integers]:
    """The pairs of a point and an entity whose padded box holds it."""
    if not (len(entities) and len(points)):
        return np.empty(0, np.intp), np.empty(0, np.int32)
    tree = geometry.bb_tree(mesh, dim, padding=padding, entities=entities.astype(np.int32))
    found = geometry.compute_collisions_points(tree, padded(points))
    return np.repeat(np.arange(len(points)), np.diff(found.offsets)), np.array(found.array)


@contextmanager
def blaming(cells: Integers) -> Iterator[None]:
    """Makes an error name the host's cell, not its place in a batch."""
    try:
        yield
    except InputError as error:
        if error.cell is None:
            raise
        raise InputError(error.cause, int(cells[error.cell])) from None


def _require_simplices(mesh: Any) -> None:
    if not hasattr(mesh, "topology"):
        raise InputError(f"mesh must be a mesh of DOLFINx, not {type(mesh).__name__}")
    shape = mesh.topology.cell_name(), mesh.geometry.dim, mesh.geometry.cmaps[0].degree
    if shape not in [("triangle", 2, 1), ("tetrahedron", 3, 1)]:
        raise InputError("mesh must consist of straight triangles in 2D, or tetrahedra")
    if mesh.geometry.x.dtype != np.float64:
        raise InputError(f"mesh must be in float64, not {mesh.geometry.x.dtype}")


def _elements(space: Any) -> tuple[Any, Any]:
    """The Basix elements of σ and u."""
    parts = space.ufl_element().sub_elements if space.ufl_element().is_mixed else []
    if [part.family_name for part in parts] == ["RT", "P"] and not space.component():
        sigma, u = parts
        is_plain = not (sigma.discontinuous or u.discontinuous or u.reference_value_shape)
        if is_plain and sigma.degree == u.degree and u.basix_element.interpolation_is_identity:
            return sigma.basix_element, u.basix_element
    raise InputError("space must be the mixed space [RT, Lagrange], both of one degree")


def _oriented_kernel(sigma: Any, u: Any, orientation: int, source_degree: int) -> Kernel:
    """Only the basis of σ changes. That of u is permuted, which the host's dofmap has done."""
    change = np.eye(sigma.dim)
    sigma.T_apply(change.reshape(-1), sigma.dim, orientation)

    def tabulate(points: Floats) -> Tabulation:
        # [derivative][point][function][component]
        flux, scalar = change @ sigma.tabulate(1, points), u.tabulate(1, points)[..., 0]
        divergence = np.einsum("apfa->pf", flux[1:])
        return Tabulation(flux[0], divergence, scalar[0], np.moveaxis(scalar[1:], 0, -1))

    return Kernel(u.points.shape[1], u.degree - 1, basis=tabulate, source_degree=source_degree)


class Cells:
    """The owned cells of a space.

    DOLFINx transforms each cell's basis so that neighbours agree. There are few such orientations,
    24 on tetrahedra, so each gets a kernel in its own basis and no result needs transforming.
    """

    def __init__(self, space: Any, source_degree: int) -> None:
        if not isinstance(space, fem.FunctionSpace):
            raise InputError(f"space must be a FunctionSpace, not {type(space).__name__}")
        self.space, self.mesh, self.comm = space, space.mesh, space.mesh.comm
        _require_simplices(self.mesh)
        topology, coordinates = self.mesh.topology, self.mesh.geometry
        self.dim: int = topology.dim
        self.count: int = topology.index_map(self.dim).size_local
        self._source_degree = whole("source_degree", source_degree)
        self._elements = _elements(space)
        self.reference = self.kernel(0)
        self.dofs: Integers = space.dofmap.list[: self.count]
        flat = np.ascontiguousarray(coordinates.x[:, : self.dim])
        self.vertices: Floats = flat.take(coordinates.dofmaps[0][: self.count], axis=0)
        topology.create_entity_permutations()
        self._orientations = topology.get_cell_permutation_info()[: self.count]

    def kernel(self, orientation: int) -> Kernel:
        key = self.space.ufl_element(), self._source_degree, orientation
        if key not in _kernels:
            _kernels[key] = _oriented_kernel(*self._elements, orientation, self._source_degree)
        return _kernels[key]

    def groups(self, cells: Integers) -> Iterator[tuple[int, Integers]]:
        """Each orientation among some cells, and the places in `cells` of those that have it."""
        orientations = self._orientations[cells]
        for orientation in np.unique(orientations):
            yield int(orientation), np.flatnonzero(orientations == orientation)

    def nodes(self, cells: Integers) -> Floats:
        """Where the unknowns of u are its values, as [cell][unknown][axis]."""
        points, vertices = self._elements[1].points, self.vertices[cells]
        shares = np.column_stack([1 - points.sum(axis=1), points])
        shares[shares < ROUND_OFF] = 0
        # From a vertex of its own facet, so that a coordinate that is constant there is exact.
        origins = vertices[:, shares.argmax(axis=1)]
        edges = vertices[:, None] - origins[:, :, None]
        nodes: Floats = origins + np.einsum("nv,cnva->cna", shares, edges)
        return nodes

    def locate(self, points: Floats, padding: float) -> tuple[Integers, Integers]:
        """Which of the points lie in this rank's cells, and in which."""
        which, cells = collisions(self.mesh, self.dim, np.arange(self.count), padding, points)
        origins = self.vertices[cells, :1]
        edges, offsets = self.vertices[cells, 1:] - origins, points[which, None] - origins
        shares = np.linalg.solve(edges.swapaxes(1, 2), offsets.swapaxes(1, 2))[..., 0]
        depth = np.minimum(shares.min(axis=1), 1 - shares.sum(axis=1))
        deepest_first = np.argsort(-depth)[: np.count_nonzero(depth >= OUTSIDE)]
        found, first = np.unique(which[deepest_first], return_index=True)
        return found, cells[deepest_first[first]]
