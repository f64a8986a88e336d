"""The least-squares functional on a space of DOLFINx."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from mpi4py import MPI

import numpy as np
from dolfinx import fem, la
from numpy.typing import ArrayLike
from petsc4py import PETSc

from .. import _native
from .._arrays import Flags, Floats, Integers, finite, number, points_in
from .._distributed.collective import gathered, summed, together
from .._errors import InputError
from ..kernels import Equation, cell_sizes
from ..marking import floor_mask
from . import _petsc
from ._boundary import Condition
from ._cells import Cells, blaming, padded
from ._conditions import Conditions
from ._data import Coefficients, Datum

# Points are looked for this far beyond a cell's box, relative to the size of the domain.
PADDING = 1e-10


class Forms:
    """−div(ε K ∇u) + β·∇u + c u = f with its boundary conditions, on the mixed space [RT, P].

    A datum is a number or an array of them, a vectorised callable, a Constant, or a Function on the
    same mesh. Constants and Functions are read at each call. The scales, and which facets are
    outflow, are settled here.

    `functional` "G2" or "G3" imposes Dirichlet data on outflow facets by a penalty. `outflow`
    "analytic" imposes nothing on those whose layer is far thinner than the cell and has the known
    form to within `accuracy`; `evaluate` then adds it. `scales` are the length and the speed that
    make the functional dimensionless: by default the problem's own, and (1, 1) for the paper's.
    """

    def __init__(
        self,
        space: Any,
        *,
        epsilon: Any,
        conditions: Sequence[Condition],
        beta: Any = 0.0,
        c: Any = 0.0,
        f: Any = 0.0,
        diffusivity: Any = None,
        axisymmetric: bool = False,
        functional: Literal["G1", "G2", "G3"] = "G1",
        outflow: Literal["resolved", "analytic"] = "resolved",
        accuracy: float = 1e-3,
        scales: tuple[float, float] | None = None,
        source_degree: int = 0,
    ) -> None:
        if functional not in ("G1", "G2", "G3"):
            raise InputError(f'functional must be "G1", "G2" or "G3", not {functional!r}')
        if outflow not in ("resolved", "analytic"):
            raise InputError(f'outflow must be "resolved" or "analytic", not {outflow!r}')
        if not number("accuracy", accuracy) > 0:
            raise InputError(f"accuracy must be greater than zero, not {accuracy}")
        self.space, self._axisymmetric = space, bool(axisymmetric)
        self._cells = cells = Cells(space, source_degree)
        comm = cells.comm
        with together(comm):
            self._data = data = Coefficients(
                Datum("epsilon", epsilon, "scalar", cells),
                Datum("beta", beta, "vector", cells),
                Datum("c", c, "scalar", cells),
                Datum("f", f, "scalar", cells),
                None if diffusivity is None else Datum("diffusivity", diffusivity, "tensor", cells),
            )
            if not (data.epsilon.is_constant and data.epsilon.constant() > 0):
                raise InputError("epsilon must be a positive constant; diffusivity may vary")
            measures, self._diameters = cell_sizes(cells.vertices)
            own = data.beta.largest(), data.c.largest()
        length = comm.allreduce(measures.sum()) ** (1 / cells.dim)
        speed, reaction = (comm.allreduce(largest, MPI.MAX) for largest in own)
        speed = _native.speed_scale(length, float(data.epsilon.constant()), speed, reaction)
        self._own_scales = length, speed
        #: The length and the speed in the functional.
        self.scales = self._own_scales if scales is None else scales

        self._conditions = Conditions(cells, data, conditions, self._axisymmetric)
        if outflow == "analytic":
            self._conditions.free_outflow(length, accuracy, reaction > 0)
        if functional != "G1":
            self._conditions.penalise_outflow(functional)

    @property
    def free_facets(self) -> Integers:
        """The facets of this rank's cells that have an analytic layer."""
        parts = [facets.numbers for _, facets in self._conditions.free]
        return np.sort(np.concatenate([np.empty(0, np.int32), *parts]))

    def dirichletbc(self) -> Any:
        """The strong conditions on u and σ·n, with their present values, as one DirichletBC."""
        is_fixed, values = self._conditions.constraints(self._equation())
        function = fem.Function(self.space)
        function.x.array[:] = values
        return fem.dirichletbc(function, np.flatnonzero(is_fixed).astype(np.int32))

    def assemble_matrix(self, *, constrain: bool = True) -> Any:
        """The symmetric positive definite matrix, as an assembled PETSc Mat.

        With `constrain`, the rows and columns of fixed unknowns are those of the identity.
        """
        is_fixed = self._conditions.constraints(self._equation())[0] if constrain else None
        return self._matrix(is_fixed)

    def assemble_vector(self, *, constrain: bool = True) -> Any:
        """The right side for that matrix, as a ghosted PETSc Vec."""
        index_map = self.space.dofmap.index_map
        if constrain:
            is_fixed, values = self._conditions.constraints(self._equation())
            entries = np.where(is_fixed, values, -self._sum("gradient", values))
        else:
            entries = self._sum("load")
        ghosts = index_map.ghosts.astype(PETSc.IntType)
        sizes = index_map.size_local, index_map.size_global
        vector = PETSc.Vec().createGhost(ghosts, sizes, comm=self._cells.comm)
        with vector.localForm() as local:
            local.array[:] = entries
        return vector

    def solve(self, petsc_options: Mapping[str, Any] | None = None) -> Any:
        """The minimiser (σ_h, u_h), as a Function. Raises SolverError if PETSc's solver fails.

        The default is a Cholesky factorisation. With another `pc_type`, it is conjugate gradients.
        """
        with together(self._cells.comm):
            reacts = self._data.c.largest() > 0
        if not (self._conditions.fix_level() or self._cells.comm.allreduce(reacts)):
            raise InputError("conditions leave u open: they give only fluxes, and c = 0")
        is_fixed, values = self._conditions.constraints(self._equation())
        solution = fem.Function(self.space)
        solution.x.array[:] = values
        residual, step = (la.vector(self.space.dofmap.index_map) for _ in range(2))
        matrix = self._matrix(is_fixed)
        ksp = _petsc.solver(matrix, petsc_options or {})
        # A second step with the same factors restores the digits that the matrix has lost.
        for _ in range(2 if ksp.getType() == "preonly" else 1):
            residual.array[:] = np.where(is_fixed, 0, self._sum("gradient", solution.x.array))
            _petsc.solve(ksp, residual.petsc_vec, step.petsc_vec)
            step.scatter_forward()
            solution.x.array[:] -= step.array
        ksp.destroy()
        matrix.destroy()
        return solution

    def indicators(self, solution: Any) -> Floats:
        """η_K² of each owned cell, with its boundary terms. Ghost values must be up to date."""
        order, values = self._integrals("indicator", self._coefficients(solution))
        squares = np.empty(self._cells.count)
        squares[order] = values.sum(axis=1)
        return squares

    def floor_mask(self) -> Integers:
        """The mask for marking that keeps refinement at a singularity from feeding round-off."""
        return floor_mask(self._diameters, self._equation().epsilon, self._own_scales)

    def evaluate(self, solution: Any, points: ArrayLike) -> Floats:
        """u with its analytic layers, at points (..., dim) in any rank's cells."""
        cells, comm = self._cells, self._cells.comm
        self._coefficients(solution)
        with together(comm):
            own = points_in(cells.dim, points)
        every, mine = gathered(comm, own.reshape(-1, cells.dim))
        found, holders = cells.locate(every, PADDING * self._own_scales[0])
        sums = np.zeros((2, len(every)))
        sums[0, found] = 1
        if len(found):
            sums[1, found] = solution.sub(1).eval(padded(every[found]), holders).ravel()
        comm.Allreduce(MPI.IN_PLACE, sums)
        if not sums[0].all():
            raise InputError(f"points: {every[sums[0].argmin()].tolist()} is outside the mesh")
        values: Floats = sums[1] / sums[0]
        if self._conditions.layers is not None:
            values = self._conditions.layers.added_to(values, every)
        return values[mine].reshape(own.shape[:-1])[()]

    def _coefficients(self, solution: Any) -> Floats:
        with together(self._cells.comm):
            if not (isinstance(solution, fem.Function) and solution.function_space == self.space):
                raise InputError("solution must be a Function in the space of the forms")
            return finite("solution", solution.x.array)

    def _equation(self) -> Equation:
        """Without its fields."""
        epsilon = float(self._data.epsilon.constant())
        return Equation(epsilon, scales=self.scales, axisymmetric=self._axisymmetric)

    def _matrix(self, is_fixed: Flags | None) -> Any:
        index_map = self.space.dofmap.index_map
        order, matrices = self._integrals("matrix")
        dofs = self._cells.dofs[order]
        if is_fixed is not None:
            # Each of the cells that share a fixed unknown gives it a part of the diagonal's 1.
            cell, row = np.nonzero(is_fixed[dofs])
            matrices[cell, row, :] = matrices[cell, :, row] = 0
            matrices[cell, row, row] = 1 / summed(index_map, dofs[cell, row])[dofs[cell, row]]
        matrix = _petsc.matrix_from_cells(self._cells.comm, index_map, matrices, dofs)
        matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        if is_fixed is not None:
            matrix.setOption(PETSc.Mat.Option.SPD, True)
        return matrix

    def _sum(self, integral: str, x: Floats | None = None) -> Floats:
        order, vectors = self._integrals(integral, x)
        return summed(self.space.dofmap.index_map, self._cells.dofs[order], vectors)

    def _integrals(self, integral: str, x: Floats | None = None) -> tuple[Integers, Floats]:
        """The owned cells in the order of their orientations, and the integral over each."""
        cells, data, bare = self._cells, self._data, self._equation()
        terms, kernel, is_matrix = (
            self._conditions.terms(bare),
            cells.reference,
            integral == "matrix",
        )
        each = {"matrix": (kernel.dofs,) * 2, "indicator": (2,)}.get(integral, (kernel.dofs,))
        rule = kernel.operator_points if is_matrix else kernel.source_points
        order, out, end = np.empty(cells.count, np.intp), np.empty((cells.count, *each)), 0

        def coefficients(group: Integers) -> list[Floats]:
            return [] if x is None else [x[cells.dofs[group]]]

        with together(cells.comm):
            for orientation, group in cells.groups(np.arange(cells.count)):
                span, end = slice(end, end + len(group)), end + len(group)
                order[span] = group
                equation = replace(
                    bare,
                    beta=data.beta.field(group, rule),
                    c=data.c.field(group, rule),
                    f=None if is_matrix else data.f.field(group, rule),
                    diffusivity=data.diffusivity.field(group, rule) if data.diffusivity else None,
                )
                integrate = getattr(cells.kernel(orientation), integral)
                with blaming(group):
                    integrate(equation, cells.vertices[group], *coefficients(group), out[span])
            places = np.argsort(order) if terms else order
            target = out[:, 1] if integral == "indicator" else out
            for group, facets, equation, term in terms:
                with blaming(group):
                    values = getattr(facets, integral)(equation, term, *coefficients(group))
                np.add.at(target, places[group], values)
        return order, out
