"""Marking across ranks, which gives the same cells on every partition."""

from typing import Any

from mpi4py import MPI

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, Integers, number
from .._distributed.collective import together
from ..marking import checked

# Mirror images in a symmetric problem tie only up to the solver's round-off, which depends on the
# partition. So cells this close below the threshold count as reaching it.
TIE = 1e-6


def _cells_from(squares: Floats, states: Integers | None, threshold: float) -> Integers:
    marks = _native.mark_from(squares, states, threshold * (1 - TIE))
    return np.flatnonzero(marks).astype(np.int32)


def mark_maximum(
    comm: Any, indicators: ArrayLike, theta: float, mask: ArrayLike | None = None
) -> Integers:
    """The owned cells with η_K ≥ θ max η_K, from their η_K²."""
    with together(comm):
        squares, states = checked(indicators, mask)
        largest = _native.local_maximum(squares, states)
        threshold = _native.maximum_threshold(largest, number("theta", theta))
    return _cells_from(squares, states, comm.allreduce(threshold, MPI.MAX))


def mark_doerfler(
    comm: Any, indicators: ArrayLike, fraction: float, mask: ArrayLike | None = None
) -> Integers:
    """This rank's part of the fewest cells that hold `fraction` of Σ η_K², and of their ties."""
    with together(comm):
        squares, states = checked(indicators, mask)
        search = _native.DoerflerSearch(number("fraction", fraction))
        histogram = search.histogram(squares, states)
    while True:
        comm.Allreduce(MPI.IN_PLACE, histogram)
        if (threshold := search.narrow(histogram)) is not None:
            return _cells_from(squares, states, threshold)
        histogram = search.histogram(squares, states)
