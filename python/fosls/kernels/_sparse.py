"""Cell matrices summed into a sparse one."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, Integers, floats, indices, whole
from .._errors import InputError


def assemble(
    matrices: ArrayLike, dofs: ArrayLike, size: int | None = None, *, rows: range | None = None
) -> tuple[Floats, Integers, Integers]:
    """The sum of `matrices` at the global numbers `dofs`, as `scipy.sparse.csr_array` takes it.

    That is the values, their columns, which ascend in each row, and where each row begins. `size`
    is the number of columns, by default the least that fits. `rows` selects consecutive rows.
    """
    size = None if size is None else whole("size", size)
    numbers = indices("dofs", dofs, ("cells", "unknowns"), size, np.int32)
    values = floats("matrices", matrices, (*numbers.shape, numbers.shape[1]))
    if size is None:
        size = int(numbers.max(initial=-1)) + 1
    rows = range(size) if rows is None else rows
    if not (isinstance(rows, range) and rows.step == 1 and 0 <= rows.start <= rows.stop <= size):
        raise InputError(f"rows must be a part of range({size}), not {rows!r}")
    # Room for every entry costs nothing until it is touched, and spares a pass to count them.
    data, columns = np.empty(values.size), np.empty(values.size, np.int32)
    bounds = rows.start, rows.stop
    starts = _native.sum_cell_matrices(values, numbers, bounds, size, columns, data)
    data.resize(starts[-1], refcheck=False)
    columns.resize(starts[-1], refcheck=False)
    return data, columns, starts
