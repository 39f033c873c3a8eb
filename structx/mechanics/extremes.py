"""The extremes of static section forces and stresses along members.

Between two loads each force is a cubic, whose extremes have a formula. On a bed, or under a taper's weight, it is a
quintic. Its extremes are found by a search, as are those of stresses, which are no polynomials.
"""

from collections.abc import Callable
from copy import copy

import numpy as np

from structx.arrays import IndexArray, Mask, RealArray
from structx.linalg.stack import safe_divide
from structx.mechanics.frame import Elements
from structx.mechanics.loading import SNAP
from structx.mechanics.member_forces import MemberForces
from structx.mechanics.quadrature import CHEBYSHEV
from structx.mechanics.shear_stress import stresses

SIGNS = {"max": 1, "min": -1}
STRESS_SIGNS = {"stress_max": 1, "stress_min": -1, "von_mises_max": 1}
TIE = 1e-10  # the relative difference within which rounding would choose the place or the case of an extreme
_SAMPLES = np.array([0, 0.25, 0.75, 1])
_GRID = np.linspace(0, 1, 9)
_INWARDS = np.array([0, 1e-5, 0.02, 0.06])

Measure = Callable[[Elements, RealArray, RealArray], list[RealArray]]
"""From (variant, element, station) distances, and the section forces there, to (variant, state, element, station)."""
Stresses = Callable[[Elements, bool, RealArray, RealArray], dict[str, RealArray]]


class Segments:
    """The stretches of the elements on which the forces are polynomials. Arrays are (variant, element, segment)."""

    def __init__(self, forces: MemberForces) -> None:
        self.elements = e = forces.frame.elements
        self.is_cubic = forces.is_polynomial and not len(e.bedded) and not e.tapered.any()
        shares = _SAMPLES if self.is_cubic else CHEBYSHEV
        start, length, self.samples = forces.sampled(shares)
        self.start, self.length = np.broadcast_arrays(start, length)
        self.has_length = self.length > SNAP * e.span[..., None]
        self.coefficients = np.linalg.inv(np.vander(shares, increasing=True)) @ self.samples
        """(variant, state, element, segment, power, 6), in the share of the segment's length."""

    def holding(self, coefficients: RealArray) -> "Segments":
        """With other polynomials to `search`, of any degree and number."""
        other = copy(self)
        other.coefficients = coefficients
        return other

    def search(self, measure: Measure) -> list[tuple[RealArray, RealArray]]:
        """For each of some measures: its (variant, state, element) largest value, and that distance along the element.

        Each segment is sampled. The samples then close in on each peak that may be the highest of its element.
        """
        x = self.start[..., None] + self.length[..., None] * _GRID
        forces = _GRID[:, None] ** np.arange(self.coefficients.shape[-2]) @ self.coefficients
        flat = forces.reshape(*forces.shape[:3], -1, forces.shape[-1])
        found = []
        for number, values in enumerate(measure(self.elements, x.reshape(*x.shape[:2], -1), flat)):
            values = np.where(self.has_length[:, None, ..., None], values.reshape(-1, *forces.shape[1:-1]), -np.inf)
            shares = np.array(np.broadcast_to(_GRID, values.shape))
            if (peaks := self._off_the_ends(measure, number, _may_be_highest(values))).any():
                closer, shares[:, peaks] = self._closed_in(measure, number, peaks)
                values[:, peaks] = np.where(np.isinf(values[:, peaks]), -np.inf, closer)
            at = self.start[:, None, ..., None] + self.length[:, None, ..., None] * shares
            values, at = (own.reshape(*values.shape[:3], -1) for own in (values, at))
            best = first_highest(values, -1)
            found.append((np.take_along_axis(values, best, -1)[..., 0], np.take_along_axis(at, best, -1)[..., 0]))
        return found

    def _values(self, measure: Measure, peaks: Mask) -> Callable[[RealArray], list[RealArray]]:
        """From (variant, peak, sample) shares of the peaks' segments to the measures there."""
        state, element, segment, _ = np.nonzero(peaks)
        e, coefficients = self.elements.take(element), self.coefficients[:, state, element, segment]
        start, length = self.start[:, element, segment, None], self.length[:, element, segment, None]

        def at(shares: RealArray) -> list[RealArray]:
            forces = shares[..., None] ** np.arange(coefficients.shape[-2]) @ coefficients
            return [values[:, 0] for values in measure(e, start + length * shares, forces[:, None])]

        return at

    def _off_the_ends(self, measure: Measure, number: int, peaks: Mask) -> Mask:
        """Most peaks lie on a segment's end, and the measure falls away from them. Those need no search."""
        at_ends = peaks & np.isin(_GRID, (0, 1))
        if at_ends.any():
            end = _GRID[np.nonzero(at_ends)[-1]][None, :, None]
            values = self._values(measure, at_ends)(abs(end - _INWARDS))[number]
            peaks[at_ends] = (values[..., 1:] > values[..., :1] + 1e-13 * abs(values[..., :1])).any(axis=(0, 2))
        return peaks

    def _closed_in(self, measure: Measure, number: int, peaks: Mask) -> tuple[RealArray, RealArray]:
        """(variant, peak) values of one of the measures, and their shares of their segments."""
        at, centre = self._values(measure, peaks), _GRID[np.nonzero(peaks)[-1]][None, :, None]
        for reach in _GRID[1] / 8.0 ** np.arange(5):
            shares = np.clip(centre + reach * np.linspace(-1, 1, 17), 0, 1)
            values = at(shares)[number]
            best = values.argmax(axis=-1)[..., None]
            centre = np.take_along_axis(np.broadcast_to(shares, values.shape), best, -1)
        return values.max(axis=-1), centre[..., 0]


def first_highest(values: RealArray, axis: int, tie: float = TIE) -> IndexArray:
    """As `argmax` with `keepdims`; but of values that tie but for rounding, the first."""
    highest = values.max(axis=axis, keepdims=True)
    return np.asarray((np.isnan(values) | (values >= highest - tie * abs(highest))).argmax(axis=axis, keepdims=True))


def _may_be_highest(values: RealArray) -> Mask:
    """(state, element, segment, sample): the peaks, in any variant, within a tenth of the element's best."""
    finite = np.where(np.isfinite(values), values, 0.0)
    size = abs(finite).max(axis=(1, 3, 4), keepdims=True)
    padded = np.pad(values, [(0, 0)] * 4 + [(1, 1)], constant_values=-np.inf)
    rises, falls = values > padded[..., :-2] + 1e-12 * size, values + 1e-12 * size >= padded[..., 2:]
    is_high = values >= values.max(axis=(1, 3, 4), keepdims=True) - 0.1 * size
    return np.asarray((rises & falls & is_high).any(axis=0))


def stress_extremes(segments: Segments, plane: bool, stresses_of: Stresses = stresses) -> dict[str, RealArray]:
    """(variant, state, element, 1), by result variable, and their distances along the element with `_at`."""

    def measure(e: Elements, x: RealArray, forces: RealArray) -> list[RealArray]:
        found = stresses_of(e, plane, x, forces)
        return [sign * found[name] for name, sign in STRESS_SIGNS.items()]

    found: dict[str, RealArray] = {}
    for (name, sign), (values, at) in zip(STRESS_SIGNS.items(), segments.search(measure), strict=True):
        found |= {name: sign * values[..., None], f"{name}_at": at[..., None]}
    return found


def force_extremes(segments: Segments) -> dict[str, RealArray]:
    """(variant, state, element, 6): `max` and `min`, and their distances along the element, `max_at` and `min_at`."""
    if not segments.is_cubic:
        each = segments.search(lambda _e, _x, forces: [*np.moveaxis(forces, -1, 0), *np.moveaxis(-forces, -1, 0)])
        values, at = (np.stack(own, axis=-1) for own in zip(*each, strict=True))
        return {"max": values[..., :6], "min": 0.0 - values[..., 6:], "max_at": at[..., :6], "min_at": at[..., 6:]}
    start, length = segments.start, segments.length
    share, values = _candidates(segments.samples, segments.coefficients)
    at = start[:, None, ..., None, None] + length[:, None, ..., None, None] * share
    has_length = segments.has_length[:, None, ..., None, None]
    by_element, found = (*values.shape[:3], -1, 6), {}
    for extreme, sign in SIGNS.items():
        best = first_highest(np.where(has_length, sign * values, -np.inf).reshape(by_element), 3)
        found[extreme] = np.take_along_axis(values.reshape(by_element), best, 3)[:, :, :, 0]
        found[f"{extreme}_at"] = np.take_along_axis(at.reshape(by_element), best, 3)[:, :, :, 0]
    return found


def _candidates(samples: RealArray, coefficients: RealArray) -> tuple[RealArray, RealArray]:
    """(..., candidate, 6) shares of a segment's length, and the forces there: its ends, and where the slope is 0."""
    c0, c1, c2, c3 = np.moveaxis(coefficients, -2, 0)
    # The quadratic formula, in the form that stays accurate as the cubic term vanishes.
    discriminant = np.maximum(c2**2 - 3 * c3 * c1, 0)
    q = -(c2 + np.copysign(np.sqrt(discriminant), c2))
    roots = np.clip([safe_divide(q, 3 * c3), safe_divide(c1, q)], 0, 1)
    at_roots = c0 + roots * (c1 + roots * (c2 + roots * c3))
    shares = np.stack([np.zeros_like(q), np.ones_like(q), *roots], axis=-2)
    return shares, np.stack([samples[..., 0, :], samples[..., -1, :], *at_roots], axis=-2)


def member_extremes(
    e: Elements, values: RealArray, at: RealArray, sign: int
) -> tuple[RealArray, RealArray, IndexArray]:
    """From the elements' extremes to (variant, member, ...) values, distances from the member's start, and states."""
    signed, at = sign * values, np.broadcast_to(at + e.start_at[:, None, :, None], values.shape)
    if values.shape[1] == 1:
        state, signed, at = np.zeros(signed[:, 0].shape, int), signed[:, 0], at[:, 0]
    else:
        state = first_highest(signed, 1)[:, 0]
        signed, at = (np.take_along_axis(array, state[:, None], axis=1)[:, 0] for array in (signed, at))
    if np.array_equal(e.member, np.arange(len(e))):
        return sign * signed, at, state
    # Among each member's elements, the first that has its best value.
    order = np.argsort(e.member, kind="stable")
    firsts = np.searchsorted(e.member[order], np.arange(e.member.max() + 1))
    ranked = np.where(np.isnan(signed), -np.inf, signed)[:, order]
    highest = np.maximum.reduceat(ranked, firsts, axis=1)[:, e.member[order]]
    is_best = ranked >= highest - TIE * abs(highest)
    best = order[np.minimum.reduceat(np.where(is_best, np.arange(len(e))[:, None], len(e)), firsts, axis=1)]
    signed, at, state = (np.take_along_axis(array, best, axis=1) for array in (signed, at, state))
    return sign * signed, at, state
