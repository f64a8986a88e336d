"""The least-squares method on the meshes and spaces of DOLFINx 0.11, on any number of ranks.

Nothing is compiled at run time. Every call is collective, and one rank's error is raised on all.
"""

from mpi4py import MPI  # noqa: F401 (DOLFINx and PETSc bind to the MPI that this loads)

from ._boundary import Dirichlet, Neumann, Robin
from ._cells import functionspace
from ._convert import to_field, to_mesh
from ._forms import Forms
from ._marking import mark_doerfler, mark_maximum

__all__ = [
    "Dirichlet",
    "Forms",
    "Neumann",
    "Robin",
    "functionspace",
    "mark_doerfler",
    "mark_maximum",
    "to_field",
    "to_mesh",
]
