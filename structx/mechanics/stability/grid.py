"""Gauss's points along the elements, close enough to follow the slope of a beam under its axial force."""

from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from structx.arrays import IndexArray, NumberArray, RealArray
from structx.linalg.stack import safe_divide, sum_into
from structx.mechanics.frame import Elements
from structx.mechanics.loading import SNAP, Loading
from structx.mechanics.loads_along import load_edges
from structx.mechanics.member_forces import MemberForces
from structx.mechanics.quadrature import GRADED, gauss, side_by_side

POINTS = 8
REACH = 3.0  # k h of a segment, with k^2 = N / EI, up to which its points follow the slope to 1e-5

_SHARE, _WEIGHT = gauss(POINTS)
_TO_SERIES = np.linalg.inv(legendre.legvander(2 * _SHARE - 1, POINTS - 1))
_TO_INTEGRAL = legendre.legint(_TO_SERIES, lbnd=-1) / 2


def _interpolating(share: RealArray) -> RealArray:
    """(..., point): what each point's value adds to the polynomial through them, at a share of the segment."""
    return np.asarray(legendre.legvander(2 * share - 1, POINTS - 1) @ _TO_SERIES)


def _integrating(share: RealArray) -> RealArray:
    """The same for its integral from the segment's start, per length of that."""
    return np.asarray(legendre.legvander(2 * share - 1, POINTS) @ _TO_INTEGRAL)


def passed(segments: int) -> RealArray:
    """(point, station) over an element's points: how much of a unit load, spread about each, lies before each."""
    within = (_integrating(_SHARE) / _WEIGHT).T
    return np.kron(np.eye(segments), within) + np.kron(np.triu(np.ones((segments,) * 2), 1), np.ones_like(within))


def cuts_for(e: Elements, edges: RealArray, wave_number: RealArray) -> RealArray:
    """(element, cut): ascending from 0 to the length, which repeats to fill a row.

    They lie at the (element, edge) `edges` of loads. Under a tension, bending dies away within 1 / k of those and of
    the ends, so the segments start short there, and double.
    """
    length = e.length[0, :, None]
    cuts = side_by_side(length * [0, 1], edges, *([length * GRADED * e.tapered[:, None]] if e.tapered.any() else []))
    cuts = _tidy(cuts, e)
    steps = np.diff(cuts)
    turns = wave_number[:, None] * steps
    levels = np.where(turns > REACH, np.ceil(np.log2(turns / (2 * REACH) + 1)), 0)[..., None]
    if not levels.any():
        return cuts
    level = np.minimum(np.arange(1, levels.max() + 1), levels)
    inward = steps[..., None] / 2 * safe_divide(2**level - 1, 2**levels - 1)
    graded = side_by_side(cuts[:, :-1, None] + inward, cuts[:, 1:, None] - inward)
    return _tidy(side_by_side(cuts, graded.reshape(len(cuts), -1)), e)


def _tidy(cuts: RealArray, e: Elements) -> RealArray:
    length, snap = e.length[0, :, None], SNAP * e.span[0, :, None]
    cuts = np.sort(cuts, axis=-1)
    is_new = (np.diff(cuts, prepend=-np.inf) > snap) & (cuts < length - snap)
    kept = np.sort(np.where(is_new, cuts, length), axis=-1)
    return np.asarray(kept[:, : is_new.sum(axis=-1).max(initial=1) + 1])


class Grid:
    """The segments between the `cuts_for` one structure, element by element. Values are (..., segment, point)."""

    def __init__(self, cuts: RealArray) -> None:
        self.cuts, steps = cuts, np.diff(cuts)
        self.element, self._rank = np.nonzero(steps > 0)
        self._count = np.bincount(self.element, minlength=len(cuts))
        self._first = np.cumsum(self._count) - self._count
        self._start, self._length = cuts[self.element, self._rank], steps[self.element, self._rank]
        self.x = self._start[:, None] + self._length[:, None] * _SHARE
        self.dx = self._length[:, None] * _WEIGHT

    @classmethod
    def between_loads(cls, e: Elements, loading: Loading) -> "Grid":
        """For first-order forces, which need no shorter segments under a tension."""
        return cls(cuts_for(e, load_edges(e, loading)[0], wave_number=np.zeros(len(e))))

    @cached_property
    def groups(self) -> list[tuple[IndexArray, IndexArray]]:
        """The elements that have as many segments as each other, with their (element, segment) numbers."""
        alike = {count: np.flatnonzero(self._count == count) for count in np.unique(self._count)}
        return [(own, self._first[own, None] + np.arange(count)) for count, own in alike.items()]

    @cached_property
    def stations(self) -> RealArray:
        """(1, element, station): the points, padded to the same number on each element."""
        x = self.cuts[:, :-1, None] + np.diff(self.cuts)[..., None] * _SHARE
        return np.asarray(x.reshape(1, len(x), x.shape[1] * POINTS))

    def picked(self, values: RealArray) -> RealArray:
        """From (element, station, ...) at the `stations` to (segment, point, ...)."""
        by_segment = values.reshape(len(values), self.cuts.shape[1] - 1, POINTS, *values.shape[2:])
        return np.asarray(by_segment[self.element, self._rank])

    def section_forces(self, forces: MemberForces) -> RealArray:
        """(segment, point, 6), of one state."""
        return self.picked(forces.forces(self.stations, np.zeros(1, bool))[0, 0])

    def total(self, values: NumberArray) -> NumberArray:
        """(..., element): the integral over each."""
        return self.summed((values * self.dx).sum(axis=-1))

    def summed(self, values: NumberArray) -> NumberArray:
        """From (..., segment) to (..., element)."""
        return values if len(self.element) == len(self.cuts) else sum_into(values, self.element, len(self.cuts))

    def largest(self, values: RealArray) -> RealArray:
        """(element,), of (segment, point) values."""
        return np.asarray(np.maximum.reduceat(values.max(axis=-1), self._first)) if len(values) else np.zeros(0)

    def _located(self, x: RealArray) -> tuple[IndexArray, RealArray]:
        """The segment of each (element, station) distance, and the share of that at which it lies."""
        rank = np.minimum((x[..., None] > self.cuts[:, None, 1:]).sum(axis=-1), self._count[:, None] - 1)
        segment = self._first[:, None] + rank
        return segment, (x - self._start[segment]) / self._length[segment]

    def at(self, values: NumberArray, x: RealArray) -> NumberArray:
        """(..., element, station)."""
        segment, share = self._located(x)
        return np.asarray(np.einsum("...esp,esp->...es", values[..., segment, :], _interpolating(share)))

    def integral(self, values: NumberArray, x: RealArray) -> NumberArray:
        """(..., element, station): from each element's start."""
        segment, share = self._located(x)
        each = np.zeros((*values.shape[:-2], *np.diff(self.cuts).shape), values.dtype)
        each[..., self.element, self._rank] = (values * self.dx).sum(axis=-1)
        before = (np.cumsum(each, axis=-1) - each)[..., self.element, self._rank]
        weights = _integrating(share) * self._length[segment, None]
        return np.asarray(before[..., segment] + np.einsum("...esp,esp->...es", values[..., segment, :], weights))
