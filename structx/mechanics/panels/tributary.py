"""A panel in space, and the share of its area that each member of one structure carries."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from structx.arrays import IndexArray, Mask, RealArray
from structx.errors import ModelError
from structx.linalg.stack import safe_divide
from structx.mechanics.frame import Frame
from structx.mechanics.loading import SNAP
from structx.mechanics.panels.one_way import one_way
from structx.mechanics.panels.polygon import TOLERANCE, Shares, area_of, clipped, overlapping, require_simple
from structx.mechanics.panels.two_way import two_way

NEAR_MISS = 0.015  # of a beam's length and of the panel's size: nearer than this, it was probably meant to lie in it


class Carried(NamedTuple):
    shares: Shares
    """With members for beams."""
    overhang: float
    """The share of a one-way panel that lies beyond its outermost beams."""
    missed: IndexArray
    """The members that all but lie in the panel."""
    skew: IndexArray
    """Those that lie in it neither along nor square to any of its edges."""


class SpanError(ModelError):
    """One that another span would mend."""


class _Overlap(Exception):
    """Its arguments are two beams."""


class Carriers:
    """The members that can carry a panel. Each lies in it by its nodes, whatever its offsets."""

    def __init__(self, frame: Frame, elements: Mask) -> None:
        self._frame, e = frame, frame.elements
        first, last = (np.flatnonzero(is_outer & elements & ~e.bar) for is_outer in e.outer_ends.T)
        self._first, last = first[np.argsort(e.member[first])], last[np.argsort(e.member[last])]
        self._ends = frame.xyz[0, np.column_stack([e.ends[self._first, 0], e.ends[last, 1]])]
        self._low, self._high = self._ends.min(axis=1), self._ends.max(axis=1)

    def carried(self, corners: IndexArray, span: RealArray | None) -> Carried:
        """Errors lack their place."""
        xyz = self._frame.xyz[0, corners]
        size = float(np.linalg.norm(np.ptp(xyz, axis=0))) or 1.0
        origin, axes = self._plane(corners, size, span)
        margin = NEAR_MISS * size
        near = np.flatnonzero(
            ((self._high > xyz.min(axis=0) - margin) & (self._low < xyz.max(axis=0) + margin)).all(axis=1)
        )
        ends = (self._ends[near] - origin) @ axes.T / size
        apart, chords = abs(ends[..., 2]).max(axis=1), ends[:, 1, :2] - ends[:, 0, :2]
        lies_in = (apart < 2 * TOLERANCE) & (abs(chords).max(axis=1) > np.ptp(ends[..., 2], axis=1))
        just_off = ~lies_in & (apart < NEAR_MISS * np.minimum(np.linalg.norm(chords, axis=-1), 1))
        outline, members = (xyz - origin) @ axes[:2].T / size, self._frame.elements.member[self._first[near]]
        missed = members[just_off][clipped(outline, ends[just_off, :, :2])[0]] if just_off.any() else members[:0]
        near, members = near[lies_in], members[lies_in]
        # Rounded, so that like panels are worked out once.
        keys = ((own.round(13) + 0.0).tobytes() for own in (outline, ends[lies_in, :, :2]))
        try:
            (lines, points), overhang = _in_plane(*keys, span is not None)
        except _Overlap as overlap:
            first, second = self._frame.members[members[list(overlap.args)]]
            raise ModelError(
                f'its beams "{first}" and "{second}" lie on each other, to a thousandth of its size of {size:.4g}, so '
                "neither is the nearer."
            ) from None
        lines, points = lines * [1, size, size, size, size], points * [1, size, size**2]
        lines[:, 0], points[:, 0] = near[lines[:, 0].astype(int)], near[points[:, 0].astype(int)]
        skew = members[_is_skew(outline, chords[lies_in])]
        return Carried(self._on_flexible_parts(Shares(lines, points)), overhang, np.unique(missed), skew)

    def _plane(self, corners: IndexArray, size: float, span: RealArray | None) -> tuple[RealArray, RealArray]:
        """A point of the plane nearest to the corners, and rows x, y and its normal. A span lies along y."""
        xyz = self._frame.xyz[0, corners]
        centre = xyz.mean(axis=0)
        normal = np.linalg.svd(xyz - centre)[2][2]
        normal = normal * np.sign(normal[abs(normal).round(9).argmax()])
        if (apart := abs((xyz - centre) @ normal)).max() > TOLERANCE * size:
            raise ModelError(
                f'the panel is not flat: its corner "{self._frame.nodes[corners[apart.argmax()]]}" lies '
                f"{apart.max():.3g} off the nearest plane. Split it into flat panels."
            )
        towards = np.eye(3)[abs(normal).round(9).argmin()] if span is None else span
        y = towards - (towards @ normal) * normal
        if np.linalg.norm(y) < 10 * TOLERANCE:
            raise SpanError("its span is square to the panel. Choose an axis that lies along it.")
        y = y / np.linalg.norm(y)
        return centre, np.array([np.cross(y, normal), y, normal])

    def _on_flexible_parts(self, shares: Shares) -> Shares:
        """From distances between the nodes to those along the member. What falls on an offset acts at its end."""
        e, (lines, points) = self._frame.elements, shares

        def along(carrier: IndexArray, distance: RealArray) -> tuple[RealArray, RealArray, RealArray]:
            """(piece, ...) positions, the (piece, 1) cosine between both lines, and the member's length."""
            first, chord = self._first[carrier], np.diff(self._ends[carrier], axis=1)[:, 0]
            axis = e.axes[0, first, 0]
            cosine = ((chord * axis).sum(axis=-1) / np.linalg.norm(chord, axis=-1))[:, None]
            at = distance * cosine - (e.offset[0, first, 0] * axis).sum(axis=-1, keepdims=True)
            span = e.span[0, first, None]
            return np.where(abs(at) < SNAP * span, 0, np.where(abs(at - span) < SNAP * span, span, at)), cosine, span

        carrier, on_point = lines[:, 0].astype(int), points[:, 0].astype(int)
        at, cosine, span = along(carrier, lines[:, 1:3])
        cuts = np.column_stack(
            [at[:, 0], np.clip(0 * span, at[:, :1], at[:, 1:]), np.clip(span, at[:, :1], at[:, 1:]), at[:, 1]]
        )
        widths = (lines[:, 3:4] + np.diff(lines[:, 3:]) * safe_divide(cuts - at[:, :1], np.diff(at))) / cosine
        areas = np.diff(cuts) * (widths[:, 1:] + widths[:, :-1]) / 2
        member = e.member[self._first[carrier]]
        position, _, its_span = along(on_point, points[:, 1:2])
        points = np.concatenate(
            [
                np.column_stack([e.member[self._first[on_point]], np.clip(position, 0, its_span), points[:, 2]]),
                np.column_stack([member, 0 * span, areas[:, 0]]),
                np.column_stack([member, span, areas[:, 2]]),
            ]
        )
        lines = np.column_stack([member, cuts[:, 1:3], widths[:, 1:3]])
        return Shares(lines[areas[:, 1] > 0], points[points[:, 2] > 1e-11 * shares.area])


def _is_skew(outline: RealArray, chords: RealArray) -> Mask:
    edges = np.roll(outline, -1, axis=0) - outline
    angles = np.subtract.outer(np.arctan2(*chords.T), np.arctan2(*edges.T))
    return np.asarray((abs(np.sin(2 * angles)) > 0.2).all(axis=1))


@lru_cache(maxsize=1024)
def _in_plane(outline: bytes, candidates: bytes, is_one_way: bool) -> tuple[Shares, float]:
    corners, whole = np.frombuffer(outline).reshape(-1, 2), np.frombuffer(candidates).reshape(-1, 2, 2)
    require_simple(corners)
    corners = corners if area_of(corners) > 0 else corners[::-1]
    beam, stretch = clipped(corners, whole)
    if not len(beam):
        raise ModelError("no beam lies in the panel, so nothing carries its load. Bars take none.")
    along = np.diff(whole[beam], axis=1)
    beams = whole[beam, :1] + stretch[..., None] * along
    for pair in overlapping(beams):
        raise _Overlap(*beam[pair])
    shares, overhang = one_way(corners, beams) if is_one_way else (two_way(corners, beams), 0.0)
    if not abs(shares.area / area_of(corners) - 1) < 0.02:
        raise ModelError("its load cannot be shared among its beams. Split it into simpler panels.")

    # Slivers along the outline are shared out, so that the total is exact.
    whole_again, starts = area_of(corners) / shares.area, stretch[:, 0] * np.linalg.norm(along[:, 0], axis=-1)
    lines, points = shares.lines * [1, 1, 1, whole_again, whole_again], shares.points * [1, 1, whole_again]
    for pieces, positions in ((lines, slice(1, 3)), (points, slice(1, 2))):
        own = pieces[:, 0].astype(int)
        pieces[:, positions] += starts[own, None]
        pieces[:, 0] = beam[own]
    return Shares(lines[lines[:, 2] > lines[:, 1]], points), overhang / area_of(corners)
