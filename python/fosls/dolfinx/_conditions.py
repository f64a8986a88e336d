"""How each condition enters: as a constraint, as a term of the functional, or as a layer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .. import _native, kernels
from .._arrays import Flags, Floats, Integers, floats
from .._distributed.collective import summed, together
from .._errors import InputError
from ._boundary import Condition, Dirichlet, Facets, Neumann, cover, exterior_facets
from ._cells import Cells, blaming
from ._data import Coefficients, Datum
from ._outflow import Layers, free_facets

# Some facets' cells, the facets for our kernels, and a term with the equation that it reads.
Term = tuple[Integers, kernels.Facets, kernels.Equation, kernels.Penalty | kernels.Robin]


class Conditions:
    """The boundary of one problem. Every rank has the same lists, though its facets may be none."""

    def __init__(
        self, cells: Cells, data: Coefficients, conditions: Sequence[Condition], axisymmetric: bool
    ) -> None:
        self.cells, self.data = cells, data
        self.strong: list[tuple[Datum, Facets]] = []
        self.weak: list[tuple[Datum, Facets]] = []
        self.free: list[tuple[Datum, Facets]] = []
        self.neumann: list[tuple[Datum, Facets]] = []
        self.robin: list[tuple[Datum, Datum, Facets]] = []
        self.layers: Layers | None = None
        self._functional = "G1"
        if not isinstance(conditions, Sequence) or not all(
            isinstance(condition, Condition) for condition in conditions
        ):
            raise InputError("conditions must be a list of Dirichlet, Neumann and Robin")
        covered = cover(cells, exterior_facets(cells), conditions, axisymmetric)
        with together(cells.comm):
            for number, (condition, facets) in enumerate(covered):
                g = Datum(f"conditions[{number}].g", condition.g, "scalar", cells)
                if isinstance(condition, Dirichlet):
                    self.strong.append((g, facets))
                elif isinstance(condition, Neumann):
                    self.neumann.append((g, facets))
                else:
                    alpha = Datum(f"conditions[{number}].alpha", condition.alpha, "scalar", cells)
                    self.robin.append((alpha, g, facets))

    def free_outflow(self, length: float, accuracy: float, reacts: bool) -> None:
        """Frees the facets whose layers are thin, unless nothing would then fix the level of u."""
        with together(self.cells.comm):
            free = [
                free_facets(self.cells, self.data, facets, length, accuracy)
                for _, facets in self.strong
            ]
        left = sum(int(np.count_nonzero(~flags)) for flags in free)
        if self.strong and (self._anywhere(left) or self._exchanges() or reacts):
            self.free = self._take(free)
            self.layers = Layers(self.cells, self.data, self.free)

    def penalise_outflow(self, functional: str) -> None:
        """Imposes the Dirichlet data of the outflow facets by the penalty of G2 or G3."""
        with together(self.cells.comm):
            leaves = []
            for _, facets in self.strong:
                beta = self.data.beta.at(facets.cells, facets.centroids)[:, 0]
                leaves.append(_native.leaves(floats("beta", beta), facets.normals))
        self.weak, self._functional = self._take(leaves), functional

    def fix_level(self) -> bool:
        """Whether they tell u from u plus a constant."""
        dirichlet = sum(len(facets) for _, facets in self.strong + self.weak)
        return self._anywhere(dirichlet) or self._exchanges()

    def constraints(self, equation: kernels.Equation) -> tuple[Flags, Floats]:
        """Which of this rank's unknowns are fixed, and their values. The later condition wins."""
        index_map = self.cells.space.dofmap.index_map
        parts = [(facets, facets.u_dofs, self._nodal(g, facets)) for g, facets in self.strong]
        with together(self.cells.comm):
            for g, facets in self.neumann:
                parts.append((facets, facets.sigma_dofs, self._fluxes(equation, g, facets)))
        size = index_map.size_local + index_map.num_ghosts
        is_fixed, values = np.zeros(size, bool), np.zeros(size)
        for facets, local, of_facets in parts:
            # Facets that share a node may differ on it, and their mean is that of any partition.
            dofs = self.cells.dofs[facets.cells[:, None], local]
            counts = summed(index_map, dofs)
            np.divide(summed(index_map, dofs, of_facets), counts, out=values, where=counts > 0)
            is_fixed |= counts > 0
        return is_fixed, values

    def terms(self, equation: kernels.Equation) -> list[Term]:
        """The penalties and Robin terms of this rank, for an equation without its fields."""
        terms: list[Term] = []
        interpolants = [self._nodal(g, facets) for g, facets in self.weak]
        kernel, diffusivity = self.cells.reference, self.data.diffusivity
        with together(self.cells.comm):
            for (_, facets), nodal in zip(self.weak, interpolants, strict=True):
                g = np.zeros((len(facets), kernel.u_dofs))
                np.put_along_axis(g, facets.u_dofs - kernel.sigma_dofs, nodal, axis=1)
                for places, cells, batch in self._batches(facets):
                    k = diffusivity.at(cells, batch.points) if diffusivity else None
                    penalty = kernels.Penalty(g[places], "G2" if self._functional == "G2" else "G3")
                    terms.append((cells, batch, replace(equation, diffusivity=k), penalty))
            for *data, facets in self.robin:
                for _, cells, batch in self._batches(facets):
                    values = (datum.at(cells, batch.points, batch.normals) for datum in data)
                    terms.append((cells, batch, equation, kernels.Robin(*values)))
        return terms

    def _anywhere(self, count: int) -> bool:
        return bool(self.cells.comm.allreduce(count))

    def _exchanges(self) -> bool:
        """Whether any Robin facet has α ≠ 0."""
        with together(self.cells.comm):
            alphas = [alpha.at(on.cells, on.centroids, on.normals) for alpha, _, on in self.robin]
        return self._anywhere(sum(int(np.count_nonzero(alpha)) for alpha in alphas))

    def _take(self, chosen: list[Flags]) -> list[tuple[Datum, Facets]]:
        """Moves some facets out of the strong ones."""
        pairs = list(zip(self.strong, chosen, strict=True))
        self.strong = [(g, facets[~flags]) for (g, facets), flags in pairs]
        return [(g, facets[flags]) for (g, facets), flags in pairs]

    def _batches(self, facets: Facets) -> Iterator[tuple[Integers, Integers, kernels.Facets]]:
        for orientation, places in self.cells.groups(facets.cells):
            cells, kernel = facets.cells[places], self.cells.kernel(orientation)
            yield places, cells, kernel.facets(self.cells.vertices[cells], facets.opposite[places])

    def _nodal(self, g: Datum, facets: Facets) -> Floats:
        """The values of the facets' unknowns of u that interpolate g."""
        local = facets.u_dofs - self.cells.reference.sigma_dofs
        nodes = np.take_along_axis(self.cells.nodes(facets.cells), local[..., None], axis=1)
        if self.layers is not None:
            nodes = self.layers.outer_nodes(facets, nodes)
        with together(self.cells.comm):
            return g.at(facets.cells, nodes, facets.normals)

    def _fluxes(self, equation: kernels.Equation, g: Datum, facets: Facets) -> Floats:
        """The values of the facets' unknowns of σ that minimise the Robin term with α = 0."""
        values, plane = np.empty(facets.sigma_dofs.shape), replace(equation, axisymmetric=False)
        for places, cells, batch in self._batches(facets):
            term = kernels.Robin(0.0, g.at(cells, batch.points, batch.normals))
            each, dofs = np.arange(len(places))[:, None, None], facets.sigma_dofs[places, :, None]
            with blaming(cells):
                mass = batch.matrix(plane, term)[each, dofs, dofs.swapaxes(1, 2)]
                values[places] = np.linalg.solve(mass, batch.load(plane, term)[each, dofs])[..., 0]
        return values
