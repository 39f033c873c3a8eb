"""A panel of which each point goes to the nearest beam.

In a beam's own axes, with x along it, the normal at x belongs to it up to the reach h at which something else is as
near. Another beam's side gives an h that is linear in x, and another beam's end a parabola. What is nearest to a beam's
own end, as at a re-entrant corner, fans out from there and becomes a point load.
"""

from itertools import pairwise

import numpy as np

from structx.arrays import IndexArray, Mask, RealArray
from structx.mechanics.panels.polygon import Shares, area_of, cross, edges_of
from structx.mechanics.quadrature import between, gauss

SMALL = 1e-9
CURVE_STEPS = 8  # straight pieces for one parabola, with its area and its centroid


class _View:
    """The other beams and the outline, seen along y from points on the x axis. Polynomials are (..., power) in x."""

    def __init__(self, others: RealArray, edges: RealArray) -> None:
        ends = np.unique(others.reshape(-1, 2).round(12), axis=0)
        x, y = ends[ends[:, 1] > SMALL].T
        of_ends = np.column_stack([x**2 + y**2, -2 * x, np.ones_like(x)]) / (2 * y[:, None])

        # Each side of another beam, by its normal m: the distance from it is m . ((x, h) - start), which must be h.
        sides = np.concatenate([others, others[:, ::-1]])
        lengths = np.linalg.norm(sides[:, 1] - sides[:, 0], axis=-1)
        tangents = (sides[:, 1] - sides[:, 0]) / lengths[:, None]
        facing = tangents[:, 0] < 1 - 1e-12
        self._starts, self._tangents, self._lengths = sides[facing, 0], tangents[facing], lengths[facing]
        constant, slope = -cross(self._tangents, self._starts), -self._tangents[:, 1]
        of_sides = np.column_stack([constant, slope, 0 * slope]) / (1 - self._tangents[:, :1])
        self.reaches = np.concatenate([of_sides, of_ends])

        edges = edges[abs(edges[:, 1, 0] - edges[:, 0, 0]) > SMALL]
        slope = np.diff(edges[..., 1])[:, 0] / np.diff(edges[..., 0])[:, 0]
        self.outline = np.column_stack([edges[:, 0, 1] - slope * edges[:, 0, 0], slope, 0 * slope])
        self.edge_ends = edges[..., 0]

    def reach(self, x: RealArray) -> tuple[RealArray, IndexArray]:
        """(station,): the reach, which may be inf, and the polynomial that gives it."""
        h, count = _at(self.reaches, x), len(self._lengths)
        foot = (x[:, None] - self._starts[:, 0]) * self._tangents[:, 0] + (
            h[:, :count] - self._starts[:, 1]
        ) * self._tangents[:, 1]
        h[:, :count][(h[:, :count] < -1e-12) | (foot < -1e-12) | (foot > self._lengths + 1e-12)] = np.inf
        h = np.pad(h, ((0, 0), (0, 1)), constant_values=np.inf)
        return h.min(axis=1), h.argmin(axis=1)

    def depths(self, x: RealArray) -> tuple[RealArray, RealArray]:
        """(station, edge): where the normal meets each edge; and 1 if it leaves the panel there, -1 if it enters."""
        start, end = self.edge_ends.T
        y = _at(self.outline, x)
        return y, ((end <= x[:, None]) * 1.0 - (start <= x[:, None])) * (y > 0)

    def width(self, x: RealArray) -> RealArray:
        """(station, power): the polynomial, near each station, of how much of the normal lies in the panel."""
        (h, nearest), (y, leaves) = self.reach(x), self.depths(x)
        is_within = y < h[:, None]
        of_reach = np.pad(self.reaches, ((0, 1), (0, 0)))[nearest]
        return np.asarray(
            (leaves * is_within) @ self.outline + (leaves * ~is_within).sum(axis=1, keepdims=True) * of_reach
        )

    def farthest(self, x: RealArray) -> float:
        """Of the points that these stations get."""
        y, leaves = self.depths(x)
        return float(np.minimum(self.reach(x)[0], (y * abs(leaves)).max(axis=1, initial=0.0)).max())

    def cuts(self, length: float, highest: float) -> RealArray:
        """From 0 to `length`, wherever two polynomials meet below `highest`, and wherever an edge ends."""
        every = np.unique(np.concatenate([self.reaches, self.outline, np.zeros((1, 3))]).round(12), axis=0)
        first, second = np.triu_indices(len(every), 1)
        c, b, a = (every[first] - every[second]).T
        # The quadratic formula, in the form that stays accurate as a vanishes.
        q = -(b + np.copysign(np.sqrt(np.maximum(b**2 - 4 * a * c, 0)), b)) / 2
        with np.errstate(all="ignore"):
            roots = np.stack([q / a, c / q])
            height = every[first, 0] + roots * (every[first, 1] + roots * every[first, 2])
        inner = np.sort(np.concatenate([roots[(height > -1e-6) & (height < highest)], self.edge_ends.ravel()]))
        inner = inner[(inner > 1e-7) & (inner < length - 1e-7)]
        return np.concatenate([[0], inner[np.diff(inner, prepend=0) > 1e-7], [length]])


def _at(polynomials: RealArray, x: RealArray) -> RealArray:
    return np.asarray(x[:, None] ** np.arange(3) @ polynomials.T)


def _seen_from(
    origin: RealArray, along: RealArray, side: int, others: RealArray, edges: RealArray
) -> tuple[RealArray, RealArray]:
    """In axes whose y points to the left (1) or the right (-1). The outline stays anticlockwise."""
    axes = np.array([along, [-side * along[1], side * along[0]]])
    return (others - origin) @ axes.T, ((edges - origin) @ axes.T)[:, ::side]


def _near(others: RealArray, length: float, radius: float) -> Mask:
    low, high = others.min(axis=1), others.max(axis=1)
    return np.asarray((high[:, 0] > -radius) & (low[:, 0] < length + radius) & (high[:, 1] > 0) & (low[:, 1] < radius))


def _one_side(others: RealArray, edges: RealArray, length: float) -> list[tuple[float, float, RealArray]]:
    """The stretches of a beam from 0 to `length` on the x axis, each with the polynomial of its tributary width."""
    edges = edges[(edges[..., 0].max(axis=1) > 0) & (edges[..., 0].min(axis=1) < length)]
    if edges[..., 1].max(initial=0.0) < SMALL:
        return []
    # Only what lies within twice the reach can limit it, so the search widens until that holds.
    radius = length / 4 if len(others) > 12 else np.inf
    while True:
        view = _View(others[_near(others, length, radius)], edges)
        cuts = view.cuts(length, radius)
        if radius > 2.01 * view.farthest(np.concatenate([cuts[:-1] + 1e-8, cuts[1:] - 1e-8])):
            break
        radius *= 2
    widths = view.width((cuts[1:] + cuts[:-1]) / 2)
    changes = np.flatnonzero(abs(np.diff(widths, axis=0)).max(axis=1, initial=0.0) > SMALL) + 1
    return [
        (cuts[i], cuts[j], widths[i]) for i, j in pairwise([0, *changes, len(widths)]) if abs(widths[i]).max() > SMALL
    ]


def _straight_pieces(start: float, end: float, width: RealArray) -> RealArray:
    """(piece, 4): where each starts and ends, and the widths there. Through Gauss's points, it keeps the area."""
    cuts = np.linspace(start, end, 1 + (CURVE_STEPS if abs(width[2]) * (end - start) ** 2 > SMALL else 1))
    first, second = _at(width[None], between(cuts, 2)[0]).reshape(-1, 2).T
    mean = np.maximum((first + second) / 2, 0)
    half_rise = np.clip((second - first) / 2 / np.ptp(gauss(2)[0]), -mean, mean)
    return np.column_stack([cuts[:-1], cuts[1:], mean - half_rise, mean + half_rise])


def _fans(beams: RealArray, edges: RealArray, lengths: RealArray) -> RealArray:
    """`Shares.points`, each roughly. Beams that end at one point share its fan alike."""
    tips, tip_of_end = np.unique(beams.reshape(-1, 2).round(9), axis=0, return_inverse=True)
    points = []
    for number, tip in enumerate(tips):
        beam, side = np.nonzero(tip_of_end.reshape(-1, 2) == number)
        leaving = beams[beam, 1 - side] - tip
        angles = np.sort(np.arctan2(leaving[:, 1], leaving[:, 0]))
        gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
        if (opening := gaps.max() - np.pi) < SMALL:
            continue
        area, others = 0.0, np.delete(beams, beam, axis=0)
        # Each ray is the y axis of a view whose x is at this angle.
        for angle, step in zip(*between(angles[gaps.argmax()] + np.linspace(0, opening, 13), 3), strict=True):
            view = _View(*_seen_from(tip, np.array([np.cos(angle), np.sin(angle)]), 1, others, edges))
            y, leaves = view.depths(np.zeros(1))
            area += step * (leaves * np.minimum(y, view.reach(np.zeros(1))[0]) ** 2).sum() / 2
        points += [
            (own, end * lengths[own], area / len(beam)) for own, end in zip(beam, side, strict=True) if area > SMALL
        ]
    return np.array(points).reshape(-1, 3)


def two_way(corners: RealArray, beams: RealArray) -> Shares:
    """For anticlockwise corners, and (beam, side, 2) beams within them."""
    edges, lengths = edges_of(corners), np.linalg.norm(beams[:, 1] - beams[:, 0], axis=-1)
    lines = [np.zeros((0, 5))]
    for index, ((start, end), length) in enumerate(zip(beams, lengths, strict=True)):
        for side in (1, -1):
            seen = _seen_from(start, (end - start) / length, side, np.delete(beams, index, axis=0), edges)
            lines += [np.insert(_straight_pieces(*own), 0, index, axis=1) for own in _one_side(*seen, length)]
    shares = Shares(np.concatenate(lines), np.zeros((0, 3)))
    if (left := area_of(corners) - shares.area) > 1e-7 and len(points := _fans(beams, edges, lengths)):
        points[:, 2] *= left / points[:, 2].sum()
        return Shares(shares.lines, points)
    return shares
