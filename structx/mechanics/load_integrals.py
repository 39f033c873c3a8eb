"""Macaulay's method: each kind of load q on an element, integrated up to a station x.

The integral of order n is that of `q(s) (x - s)^n / n!` over s from 0 to x. Order 0 is the resultant and order 1 its
moment about the station; orders 2 and 3, over EI, are a slope and a deflection. Stations are (variant, element,
station), and integrals end in the axes (station, 6, order).
"""

from math import factorial

import numpy as np

from structx.arrays import Mask, NumberArray, RealArray
from structx.linalg.stack import safe_divide
from structx.mechanics.loading import ElementLoads
from structx.mechanics.quadrature import gauss

_FACTORIALS = np.array([factorial(n) for n in range(8)], float)


def of_start_force(force: NumberArray, x: RealArray, orders: int) -> NumberArray:
    """Of (variant, state, element, 6) forces at s = 0."""
    lever = x[..., None] ** np.arange(orders) / _FACTORIALS[:orders]
    return np.asarray(force[:, :, :, None, :, None] * lever[:, None, :, :, None])


def of_power_load(coefficient: NumberArray, power: int, length: RealArray, x: RealArray, orders: int) -> NumberArray:
    """Of the loads `c (s / L)^p`, with (variant, state, element, 6) c: `c (x / L)^p x^(n + 1) p! / (n + p + 1)!`."""
    order = np.arange(orders)
    share = x / length[..., None]
    integral = share[..., None] ** power * x[..., None] ** (order + 1)
    integral = integral * _FACTORIALS[power] / _FACTORIALS[order + power + 1]
    return np.asarray(coefficient[:, :, :, None, :, None] * integral[:, None, :, :, None])


def of_point_loads(points: ElementLoads, snap: RealArray, x: RealArray, after: Mask, orders: int) -> RealArray:
    """(variant, piece, ...). A load within (variant, element) `snap` of a station counts where `after`."""
    arm = x[:, points.element] - points.start[..., None]
    near = snap[:, points.element, None]
    passed = np.where(after, arm > -near, arm > near)
    lever = passed[..., None] * arm[..., None] ** np.arange(orders) / _FACTORIALS[:orders]
    return np.asarray(points.at_start[:, :, None, :, None] * lever[:, :, :, None])


def of_line_loads(lines: ElementLoads, x: RealArray, orders: int) -> RealArray:
    """(variant, piece, ...). Three of Gauss's points on the part before each station make it exact."""
    share, weight = gauss(3)
    extent = (lines.end - lines.start)[..., None]
    beyond_start = x[:, lines.element] - lines.start[..., None]
    covered = np.clip(beyond_start, 0, extent)

    s = covered[..., None] * share  # (variant, piece, station, point), from the load's start
    rise = (lines.at_end - lines.at_start)[:, :, None, None]
    q = lines.at_start[:, :, None, None] + rise * safe_divide(s, extent[..., None])[..., None]
    arm = beyond_start[..., None] - s
    ds = covered[..., None] * weight
    lever = ds[..., None] * arm[..., None] ** np.arange(orders) / _FACTORIALS[:orders]
    return np.asarray(q.mT @ lever)
