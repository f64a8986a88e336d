"""Three outflow layers of width 1e-6 in DOLFINx, on uniform meshes that do not resolve them.

The exact solution is Π sin(2 x_i + 0.3) (1 − exp((x_i − 1)/ε)) on the unit cube, and β = (1, 1, 1).
Run it alone or with `mpiexec -n 2 python outflow_3d.py`.
"""

from mpi4py import MPI

import numpy as np
from dolfinx import mesh
from numpy.typing import NDArray

from fosls.dolfinx import Dirichlet, Forms, functionspace

Array = NDArray[np.float64]
EPSILON, ACCURACY = 1e-6, 1e-3
comm = MPI.COMM_WORLD


def factors(x: Array) -> Array:
    return -np.sin(2 * x + 0.3) * np.expm1((x - 1) / EPSILON)


def exact(x: Array) -> Array:
    return np.asarray(factors(x).prod(axis=0))


def source(x: Array) -> Array:
    along = factors(x)
    terms = 2 * np.cos(2 * x + 0.3) * (1 + np.exp((x - 1) / EPSILON)) + 4 * EPSILON * along
    return np.asarray((terms * np.roll(along, 1, axis=0) * np.roll(along, 2, axis=0)).sum(axis=0))


# Points all over the cube, and points within one, two and three layers.
anywhere = np.random.default_rng(comm.rank).random((1000, 3))
near = 1 - EPSILON
probes = np.array([[0.5, 0.6, near], [0.3, near, near], [near, near, near]])

for divisions in (2, 3):
    space = functionspace(mesh.create_unit_cube(comm, *[divisions] * 3), degree=2)
    forms = Forms(
        space,
        epsilon=EPSILON,
        beta=(1, 1, 1),
        f=source,
        conditions=[Dirichlet(exact)],
        outflow="analytic",
        accuracy=ACCURACY,
    )
    solution = forms.solve()
    errors = forms.evaluate(solution, anywhere) - exact(anywhere.T)
    rms = np.sqrt(comm.allreduce(np.mean(errors**2)) / comm.size)
    in_layers = np.abs(forms.evaluate(solution, probes) - exact(probes.T)).max()
    if comm.rank == 0:
        dofs = space.dofmap.index_map.size_global
        print(f"{dofs:6} DoF: error {rms:.1e} in the root mean square, {in_layers:.1e} in layers")

if max(rms, in_layers) > ACCURACY:
    raise SystemExit("the accuracy was not reached")
