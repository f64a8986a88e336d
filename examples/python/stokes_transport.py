"""A Stokes flow through a channel with a slot, and then adaptive transport in it, all in DOLFINx.

Run it alone or with `mpiexec -n 2 python stokes_transport.py`.
"""

from mpi4py import MPI

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem

from fosls.dolfinx import Dirichlet, Forms, Neumann, functionspace, mark_doerfler

comm = MPI.COMM_WORLD
domain = mesh.create_rectangle(comm, [[0, 0], [2, 1]], [16, 8])

# 1. Stokes, with Taylor-Hood elements. Fluid enters through the lower half of the left side.
parts = [basix.ufl.element("P", "triangle", 2, shape=(2,)), basix.ufl.element("P", "triangle", 1)]
W = fem.functionspace(domain, basix.ufl.mixed_element(parts))
(v, p), (w, q) = ufl.TrialFunctions(W), ufl.TestFunctions(W)
a = (ufl.inner(ufl.grad(v), ufl.grad(w)) - p * ufl.div(w) - q * ufl.div(v)) * ufl.dx
jet = fem.Function(W.sub(0).collapse()[0])
jet.interpolate(lambda x: (np.maximum(16 * x[1] * (0.5 - x[1]), 0), 0 * x[1]))
walls = fem.locate_dofs_geometrical(
    (W.sub(0), jet.function_space), lambda x: np.isclose(x[0] * x[1] * (1 - x[1]), 0)
)
bcs = [fem.dirichletbc(jet, walls, W.sub(0))]
lu = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
L = fem.Constant(domain, 0.0) * q * ufl.dx
stokes = LinearProblem(a, L, bcs=bcs, petsc_options=lu, petsc_options_prefix="stokes_")
velocity = stokes.solve().sub(0).collapse()

# 2. Transport of a dye that fills the lower half of the jet.
inlet = Dirichlet(lambda x: 1 / (1 + np.exp(50 * (x[1] - 0.25))), on=lambda x: np.isclose(x[0], 0))
for level in range(7):
    beta = fem.Function(fem.functionspace(domain, parts[0]))
    cells = np.arange(domain.topology.index_map(2).size_local, dtype=np.int32)
    owners = fem.create_interpolation_data(beta.function_space, velocity.function_space, cells)
    beta.interpolate_nonmatching(velocity, cells, owners)
    beta.x.scatter_forward()

    forms = Forms(functionspace(domain, 1), epsilon=1e-3, beta=beta, conditions=[Neumann(0), inlet])
    solution = forms.solve()
    squares = forms.indicators(solution)
    eta, outlet = np.sqrt(comm.allreduce(squares.sum())), forms.evaluate(solution, [2, 0.5])
    if comm.rank == 0:
        print(f"{level:2} {forms.space.dofmap.index_map.size_global:6} {eta:.3e} {outlet:.5f}")

    marked = mark_doerfler(comm, squares, 0.6, forms.floor_mask())
    domain = mesh.refine(domain, mesh.compute_incident_entities(domain.topology, marked, 2, 1))[0]
