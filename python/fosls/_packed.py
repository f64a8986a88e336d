"""An equation as the extension takes it."""

from typing import NamedTuple

import numpy as np

from ._arrays import Floats

# The name of a layout, and the values.
Field = tuple[str, Floats]
ZERO: Field = ("zero", np.empty(0))


class Packed(NamedTuple):
    """Its numbers, and each datum in its layout."""

    epsilon: float
    scales: tuple[float, ...]
    axisymmetric: bool
    beta: Field
    c: Field
    f: Field
    diffusivity: Field | None
    is_tensor: bool

    def arrays(self) -> list[Floats]:
        return [field[1] for field in (self.beta, self.c, self.f, self.diffusivity or ZERO)]
