"""Mass, rotary inertia or a bed's stiffness along the elements: a uniform amount, and pieces that add to it."""

from dataclasses import dataclass, replace
from math import factorial

import numpy as np

from structx.arrays import IndexArray, Mask, RealArray
from structx.linalg.stack import safe_divide, sum_into
from structx.mechanics.quadrature import gauss

POWERS = 4  # of x / L in a shape function
_POINTS = 6  # exact for a piece of degree 5 times two shape functions
_HANKEL = np.add.outer(np.arange(POWERS), np.arange(POWERS))


@dataclass(frozen=True)
class Pieces:
    """Numbers are (variant, piece, ...), at distances from the start of each piece's element."""

    element: IndexArray
    start: RealArray
    end: RealArray
    amount: RealArray
    """(variant, piece, power): per length, as a polynomial in the share of the piece's own length."""
    at_points: bool = False
    """Whether each is a point, which has its whole amount as the one coefficient."""

    def on_elements(self, index: IndexArray, count: int) -> "Pieces":
        """Those on some of `count` elements, which are numbered anew."""
        own, element = pieces_on(self.element, index, count)
        return Pieces(element, self.start[:, own], self.end[:, own], self.amount[:, own], self.at_points)

    def before(self, x: RealArray, counts: Mask) -> tuple[RealArray, RealArray]:
        """(variant, piece, station, point) positions and amounts that stand for what lies before each station.

        `counts` says whether a point does.
        """
        start = self.start[..., None]
        if self.at_points:
            return start[..., None], (self.amount * counts)[..., None]
        share, weight = gauss(_POINTS)
        extent = (self.end - self.start)[..., None]
        covered = np.clip(x - start, 0, extent)[..., None]
        of_piece = safe_divide(covered * share, extent[..., None])
        per_length = sum(
            c[..., None, None] * of_piece**power for power, c in enumerate(np.moveaxis(self.amount, -1, 0))
        )
        return start[..., None] + covered * share, np.asarray(per_length * covered * weight)


def pieces_on(element: IndexArray, chosen: IndexArray, count: int) -> tuple[IndexArray, IndexArray]:
    """Which pieces lie on the `chosen` of `count` elements, and the positions of their elements among those.

    An element that is chosen twice has its pieces twice.
    """
    on_each = np.bincount(element, minlength=count)
    places = np.repeat(np.arange(len(chosen)), on_each[chosen])
    within = np.arange(len(places)) - np.searchsorted(places, places)
    own = np.argsort(element, kind="stable")[(np.cumsum(on_each) - on_each)[chosen[places]] + within]
    order = np.argsort(own, kind="stable")
    return own[order], places[order]


@dataclass(frozen=True)
class Distribution:
    length: RealArray
    uniform: RealArray
    """(variant, element), per length."""
    pieces: tuple[Pieces, ...] = ()

    def any(self) -> bool:
        return bool(self.uniform.any()) or any(own.amount.any() for own in self.pieces)

    def on(self, elements: Mask) -> "Distribution":
        """With nothing on the others."""
        pieces = tuple(replace(own, amount=own.amount * elements[own.element, None]) for own in self.pieces)
        return Distribution(self.length, self.uniform * elements, pieces)

    def _by_element(self, pieces: Pieces, values: RealArray) -> RealArray:
        return np.moveaxis(sum_into(np.moveaxis(values, 1, -1), pieces.element, self.length.shape[1]), -1, 1)

    def moments(self, count: int) -> RealArray:
        """(variant, element, power): the integrals of the amount times the powers of x / L."""
        powers = np.arange(count)
        total = (self.uniform * self.length)[..., None] / (powers + 1)
        for own in self.pieces:
            position, amount = own.before(own.end[..., None], np.ones(1, bool))
            share = position[:, :, 0] / self.length[:, own.element, None]
            total = total + self._by_element(own, (amount[:, :, 0, :, None] * share[..., None] ** powers).sum(axis=2))
        return np.asarray(total)

    def between(self, shape: RealArray) -> RealArray:
        """(variant, element, slot, slot): the integral of the amount times each two (..., power, slot) shapes."""
        if not self.pieces:  # one product then serves all variants of the amount
            return np.asarray((self.uniform * self.length)[..., None, None] * (shape.mT @ (1 / (1 + _HANKEL)) @ shape))
        return np.asarray(shape.mT @ self.moments(2 * POWERS - 1)[..., _HANKEL] @ shape)

    def piece_integrals(self, x: RealArray, after: Mask, snap: RealArray, orders: int) -> RealArray:
        """(variant, element, station, order, power): of the pieces, `int m(s) (s / L)^p (x - s)^n / n! ds` up to x.

        A point within (variant, element) `snap` of a station counts where `after`.
        """
        total = np.zeros((1, self.length.shape[1], x.shape[-1], orders, POWERS))
        for own in self.pieces:
            station, near = x[:, own.element], snap[:, own.element, None]
            position, amount = own.before(station, station - own.start[..., None] > np.where(after, -near, near))
            arm, share = station[..., None] - position, position / self.length[:, own.element, None, None]
            lever = amount[..., None] * arm[..., None] ** np.arange(orders) / [factorial(n) for n in range(orders)]
            total = total + self._by_element(own, lever.mT @ share[..., None] ** np.arange(POWERS))
        return total
