"""The horizontal spectra of design codes, as pseudo-accelerations in the unit of their arguments."""

from typing import NamedTuple

import numpy as np

from structx.arrays import RealArray


class Ground(NamedTuple):
    """The soil factor and the corner periods of a Eurocode 8 spectrum."""

    S: float
    TB: float
    TC: float
    TD: float


GROUNDS = {
    1: {
        "A": Ground(1.0, 0.15, 0.4, 2.0),
        "B": Ground(1.2, 0.15, 0.5, 2.0),
        "C": Ground(1.15, 0.2, 0.6, 2.0),
        "D": Ground(1.35, 0.2, 0.8, 2.0),
        "E": Ground(1.4, 0.15, 0.5, 2.0),
    },
    2: {
        "A": Ground(1.0, 0.05, 0.25, 1.2),
        "B": Ground(1.35, 0.05, 0.25, 1.2),
        "C": Ground(1.5, 0.1, 0.25, 1.2),
        "D": Ground(1.8, 0.1, 0.3, 1.2),
        "E": Ground(1.6, 0.05, 0.25, 1.2),
    },
}
"""By the type of spectrum: the values that EN 1998-1:2004 recommends in its Tables 3.2 and 3.3."""

Curve = tuple[RealArray, RealArray]
"""Periods, and the accelerations at those."""


def eurocode_elastic(ag: float, ground: Ground, damping_ratio: float, longest: float) -> Curve:
    """EN 1998-1:2004, 3.2.2.2."""
    eta = max(np.sqrt(10 / (5 + 100 * damping_ratio)), 0.55)
    return _curve(ag * ground.S, 2.5 * eta * ag * ground.S, ground[1:], longest)


def eurocode_design(ag: float, ground: Ground, q: float, beta: float, longest: float) -> Curve:
    """EN 1998-1:2004, 3.2.2.5."""
    return _curve(2 / 3 * ag * ground.S, 2.5 / q * ag * ground.S, ground[1:], longest, beta * ag)


def asce(sds: float, sd1: float, long_period: float, longest: float) -> Curve:
    """ASCE/SEI 7-16, 11.4.6."""
    short_period = sd1 / sds
    return _curve(0.4 * sds, sds, (0.2 * short_period, short_period, long_period), longest)


def _curve(at_zero: float, plateau: float, corners: tuple[float, ...], longest: float, floor: float = 0.0) -> Curve:
    """A line up to the plateau, which ends at the second corner; then 1 / T, and from the third 1 / T^2."""
    start, end, long_period = corners
    per_period = plateau * end
    meets_floor = min(per_period / floor, np.sqrt(per_period * long_period / floor)) if floor else np.inf
    # A floor above the plateau sets in with a step, just after its end.
    kinks = [0.0, *corners, max(meets_floor, end * (1 + 1e-9)), longest]
    periods = np.union1d(_round_periods(end), np.round(kinks, 12))
    periods = periods[periods <= round(longest, 12)]
    late = np.maximum(periods, end)
    falling = np.maximum(per_period / late * np.minimum(1, long_period / late), floor)
    return periods, np.where(periods <= end + 1e-12, np.interp(periods, [0, start], [at_zero, plateau]), falling)


def _round_periods(first: float) -> RealArray:
    """Every 0.05 s, and from `first` on at most 1 % apart: straight lines then follow 1 / T^2 within 1e-4."""
    in_a_decade = np.concatenate([np.arange(100, 200), np.arange(200, 500, 2), np.arange(500, 1000, 5)])
    fine = np.concatenate([in_a_decade / 10**power for power in range(5, 0, -1)])
    return np.union1d(np.arange(20) / 20, fine[fine > first])
