"""A panel's outline in its own plane, and the beams within it. Lengths are shares of the panel's size."""

from typing import NamedTuple

import numpy as np

from structx.arrays import IndexArray, Mask, RealArray
from structx.errors import ModelError

TOLERANCE = 1e-3
"""How far from the plane or the outline a node may lie: coordinates typed to a millimetre are near enough."""


class Shares(NamedTuple):
    """What each beam carries, at distances along it."""

    lines: RealArray
    """(piece, 5): the beam, where the piece starts and ends, and the tributary widths there."""
    points: RealArray
    """(piece, 3): the beam, a position, and the area that goes to it."""

    @property
    def area(self) -> float:
        _, start, end, first, last = self.lines.T
        return float((end - start) @ (first + last) / 2 + self.points[:, 2].sum())


def cross(a: RealArray, b: RealArray) -> RealArray:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


def edges_of(corners: RealArray) -> RealArray:
    """(edge, side, 2), as beams are."""
    return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)


def area_of(corners: RealArray) -> float:
    """Positive if they run anticlockwise."""
    return float(cross(corners, np.roll(corners, -1, axis=0)).sum() / 2)


def crossings(first: RealArray, second: RealArray) -> tuple[RealArray, RealArray]:
    """(first, second): where the lines of two sets of segments meet, as shares of both. NaN for parallel ones."""
    along, other = np.diff(first, axis=1), np.diff(second, axis=1)[:, 0]
    apart, sine = second[:, 0] - first[:, :1], cross(along, other)
    sine = np.where(abs(sine) > 1e-12, sine, np.nan)
    return cross(apart, other) / sine, cross(apart, along) / sine


def require_simple(corners: RealArray) -> None:
    shares, others = crossings(edges_of(corners), edges_of(corners))
    if ((abs(shares - 0.5) < 0.5 - 1e-9) & (abs(others - 0.5) < 0.5 - 1e-9)).any():
        raise ModelError("its edges cross. List the corners in their order round the panel.")
    if abs(area_of(corners)) < 1e-9:
        raise ModelError("its corners lie in a line, so it has no area.")


def _contains(corners: RealArray, points: RealArray) -> Mask:
    """Whether (..., 2) points lie within the outline or on it."""
    along, apart = np.roll(corners, -1, axis=0) - corners, points[..., None, :] - corners
    share = np.clip((apart * along).sum(axis=-1) / np.maximum((along**2).sum(axis=-1), 1e-30), 0, 1)
    on_outline = (np.linalg.norm(apart - share[..., None] * along, axis=-1) < TOLERANCE).any(axis=-1)
    next_apart = apart - along
    turned = np.arctan2(cross(apart, next_apart), (apart * next_apart).sum(axis=-1)).sum(axis=-1)
    return np.asarray(on_outline | (abs(turned) > np.pi))


def clipped(corners: RealArray, beams: RealArray) -> tuple[IndexArray, RealArray]:
    """The stretches of (beam, side, 2) beams within the panel: their beams, and (stretch, side) shares of those."""
    along = np.diff(beams, axis=1)
    lengths = np.linalg.norm(along[:, 0], axis=-1)
    at_corners = ((corners - beams[:, :1]) * along).sum(axis=-1) / lengths[:, None] ** 2
    cuts = np.hstack(
        [np.tile([0, 1], (len(beams), 1)), at_corners, np.nan_to_num(crossings(beams, edges_of(corners))[0])]
    )
    near = TOLERANCE / lengths[:, None]
    cuts = np.sort(np.where(cuts < np.minimum(near, 0.5), 0, np.where(cuts > 1 - near, 1, cuts)), axis=1)
    middles = beams[:, :1] + (cuts[:, 1:, None] + cuts[:, :-1, None]) / 2 * along
    steps = np.diff(np.pad(_contains(corners, middles), ((0, 0), (1, 1))).astype(int))
    (beam, first), (_, last) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    shares = np.column_stack([cuts[beam, first], cuts[beam, last]])
    is_whole = (shares == [0, 1]).all(axis=1)
    kept = is_whole | (np.diff(shares)[:, 0] * lengths[beam] > 2 * TOLERANCE)
    return beam[kept], shares[kept]


def overlapping(beams: RealArray) -> IndexArray:
    """(pair, 2): beams that lie on each other, so that neither is the nearer."""
    lengths = np.linalg.norm(beams[:, 1] - beams[:, 0], axis=-1)
    directions = (beams[:, 1] - beams[:, 0]) / lengths[:, None]
    pairs = []
    for index, (start, direction, length) in enumerate(zip(beams[:, 0], directions, lengths, strict=True)):
        others = beams[index + 1 :] - start
        along = np.clip(others @ direction, 0, length)
        lies_on = (abs(cross(direction, others)) < 1e-6).all(axis=1) & (np.ptp(along, axis=1) > 1e-6)
        pairs += [(index, index + 1 + other) for other in np.flatnonzero(lies_on)]
    return np.array(pairs, int).reshape(-1, 2)
