"""Least-squares integrals over RT_k × P_(k+1), for batches of triangles or tetrahedra.

Vertices are [cell][vertex][axis]. A cell's unknowns are those of σ = −√ε K ∇u, then those of u.
Facet i is opposite vertex i. C-contiguous float64 arrays are read in place, and others converted.
"""

from ._facets import Facets, InflowFlux, Penalty, Robin
from ._fields import Equation
from ._kernel import Kernel, State, Tabulation, cell_sizes, quadrature
from ._sparse import assemble

__all__ = [
    "Equation",
    "Facets",
    "InflowFlux",
    "Kernel",
    "Penalty",
    "Robin",
    "State",
    "Tabulation",
    "assemble",
    "cell_sizes",
    "quadrature",
]
