"""Adaptive least-squares finite elements for −div(ε K ∇u) + β·∇u + c u = f with tiny ε.

`solve` runs whole problems. `kernels`, `marking` and `metric` are the method's parts on NumPy
arrays, and `fosls.dolfinx` puts them on the meshes and spaces of DOLFINx.
"""

from . import _native, kernels, marking, metric
from ._mesh import Field, Mesh
from ._result import Result
from ._solve import solve
from .errors import InputError, NotConverged, ResultWarning, SolverError

__version__ = _native.VERSION
__all__ = [
    "Field",
    "InputError",
    "Mesh",
    "NotConverged",
    "Result",
    "ResultWarning",
    "SolverError",
    "kernels",
    "marking",
    "metric",
    "solve",
]
