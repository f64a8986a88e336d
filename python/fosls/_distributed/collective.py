"""What the ranks do together."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from dolfinx import la
from numpy.typing import NDArray

from .._arrays import Floats, Integers
from .._errors import InputError, SolverError


@contextmanager
def together(comm: Any) -> Iterator[None]:
    """Raises on all ranks if the block raises on one, so that none waits for ever.

    The block itself must not communicate.
    """
    try:
        yield
    except Exception as error:
        comm.allgather((isinstance(error, InputError), f"{type(error).__name__}: {error}"))
        raise
    for rank, fault in enumerate(comm.allgather(None)):
        if fault is not None:
            raise (InputError if fault[0] else SolverError)(f"on rank {rank}: {fault[1]}")


def gathered(comm: Any, array: NDArray[Any]) -> tuple[NDArray[Any], slice]:
    """The rows of all ranks, and where this rank's are among them."""
    parts = comm.allgather(array)
    first = sum(map(len, parts[: comm.rank]))
    return np.concatenate(parts), slice(first, first + len(array))


def summed(index_map: Any, indices: Integers, values: Floats | float = 1.0) -> Floats:
    """What all ranks add at each of this rank's indices, owned or ghost."""
    sums = la.vector(index_map)
    weights = np.broadcast_to(values, indices.shape).ravel()
    sums.array[:] = np.bincount(indices.ravel(), weights, len(sums.array))
    sums.scatter_reverse(la.InsertMode.add)
    sums.scatter_forward()
    return np.array(sums.array)


def global_numbers(index_map: Any) -> Integers:
    """Those of this rank's indices, owned and then ghost."""
    return np.concatenate([np.arange(*index_map.local_range), index_map.ghosts])
