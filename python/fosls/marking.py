"""Choosing cells to refine, from their squared indicators η_K².

A mask gives each cell one of FREE, FOLLOWER and FROZEN. Cells with η_K = 0 are never marked.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, Integers, floats, indices, number

__all__ = ["FOLLOWER", "FREE", "FROZEN", "floor_mask", "mark_doerfler", "mark_maximum"]

#: Never marked, and without a say in the threshold.
FROZEN = 0
#: Takes part fully.
FREE = 1
#: Marked if it reaches the threshold, but without a say in it.
FOLLOWER = 2


def checked(indicators: ArrayLike, mask: ArrayLike | None) -> tuple[Floats, Integers | None]:
    """The two as the extension takes them. A mask of booleans says which cells are free."""
    squares = floats("indicators", indicators, ("cells",))
    if mask is None:
        return squares, None
    states = np.asarray(mask)
    states = states.astype(np.uint8) if states.dtype == bool else states
    return squares, indices("mask", states, squares.shape, FOLLOWER + 1, np.uint8)


def mark_maximum(indicators: ArrayLike, theta: float, mask: ArrayLike | None = None) -> Integers:
    """The cells with η_K ≥ θ max η_K."""
    squares, states = checked(indicators, mask)
    largest = _native.local_maximum(squares, states)
    threshold = _native.maximum_threshold(largest, number("theta", theta))
    return np.flatnonzero(_native.mark_from(squares, states, threshold))


def mark_doerfler(
    indicators: ArrayLike, fraction: float, mask: ArrayLike | None = None
) -> Integers:
    """The fewest cells that hold `fraction` of Σ η_K². Ties go to the lower number."""
    squares, states = checked(indicators, mask)
    return np.flatnonzero(_native.mark_doerfler(squares, states, number("fraction", fraction)))


def floor_mask(diameters: ArrayLike, epsilon: float, scales: tuple[float, float]) -> Integers:
    """The mask that keeps refinement at a singularity from feeding round-off.

    `scales` are the problem's own length and speed, even if the functional is not scaled.
    """
    length, speed = floats("scales", scales, (2,))
    sizes = floats("diameters", diameters, ("cells",))
    return _native.floor_mask(sizes, number("epsilon", epsilon), length, speed)
