"""Gauss's rules for integrals along an element."""

from functools import cache

import numpy as np

from structx.arrays import RealArray

GRADED = np.array([0, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 1])
"""Shares of a tapered element's length. Its 1 / EI is steep near the thin end, so the steps are short there."""
CHEBYSHEV = (1 - np.cos(np.pi * np.arange(6) / 5)) / 2
"""Shares of a length, through which a polynomial of degree 5 is laid."""
MOST_TAPER = 100
"""The ratio of a dimension at an element's two ends, up to which those steps integrate to 1e-8."""


@cache
def gauss(points: int) -> tuple[RealArray, RealArray]:
    """Points and weights on (0, 1)."""
    x, weight = np.polynomial.legendre.leggauss(points)
    return (x + 1) / 2, weight / 2


def between(cuts: RealArray, points: int = 8) -> tuple[RealArray, RealArray]:
    """(..., point) positions and weights, with a rule of its own between each two (..., cut) ascending `cuts`."""
    share, weight = gauss(points)
    steps, flat = np.diff(cuts)[..., None], (*cuts.shape[:-1], (cuts.shape[-1] - 1) * points)
    return (cuts[..., :-1, None] + steps * share).reshape(flat), (steps * weight).reshape(flat)


def side_by_side(*arrays: RealArray) -> RealArray:
    """(variant, element, ...) arrays as one along their last axis, whichever of them vary."""
    lead = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    return np.concatenate([np.broadcast_to(array, (*lead, array.shape[-1])) for array in arrays], axis=-1)
