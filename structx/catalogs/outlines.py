"""The outline of a rolled section, with its fillets, and the integrals over it.

Points are (y, z) from the lower left corner of the box around it: y along its height, and z along its width.
"""

from typing import Any, NamedTuple

import numpy as np

from structx.arrays import RealArray

ARC = 128  # chords in a fillet, whose area is then right to 1e-4 of itself
Corner = tuple[float, float, float]
"""y, z, and the radius to which it is rounded."""


class Dimensions(NamedTuple):
    shape: str
    height: float
    width: float
    web: float
    flange: float
    inner_radius: float
    outer_radius: float
    slope: float
    """Of the inner face of a channel's flange."""

    def flange_at(self, z: float | RealArray) -> Any:
        """Its thickness. The nominal one is halfway along the outstand, or along the whole width of a small UPN."""
        nominal_at = self.width / 2 if self.slope == 0.08 else (self.width + self.web) / 2
        return self.flange + self.slope * (nominal_at - z)


class Integrals(NamedTuple):
    area: float
    centroid: RealArray
    """(y, z)."""
    second_moments: RealArray
    """(2, 2): the integrals of y y, y z and z z about the centroid."""


def _rounded(corners: list[Corner]) -> RealArray:
    """(point, 2) along a polygon whose corners are arcs."""
    points, pieces = np.array(corners)[:, :2], []
    for index, (_, _, radius) in enumerate(corners):
        corner = points[index]
        back, ahead = (side / np.hypot(*side) for side in points[[index - 1, (index + 1) % len(points)]] - corner)
        half_angle = np.arccos(back @ ahead) / 2
        centre = corner + (back + ahead) / np.hypot(*(back + ahead)) * radius / np.sin(half_angle)
        first, last = (complex(*(corner + side * radius / np.tan(half_angle) - centre)) for side in (back, ahead))
        arc = first * np.exp(1j * np.linspace(0, np.angle(last / first), ARC + 1)) if radius else np.zeros(1, complex)
        pieces.append(centre + np.column_stack([arc.real, arc.imag]))
    return np.concatenate(pieces)


def _rectangle(height: float, width: float, inset: float, radius: float) -> list[Corner]:
    top, right = height - inset, width - inset
    return [(inset, inset, radius), (top, inset, radius), (top, right, radius), (inset, right, radius)]


def _i_beam(d: Dimensions) -> list[Corner]:
    face = (d.width - d.web) / 2
    lower_left = [(0.0, 0.0, 0.0), (d.flange, 0.0, 0.0), (d.flange, face, d.inner_radius)]
    left = [*lower_left, *((d.height - y, z, radius) for y, z, radius in reversed(lower_left))]
    return [*left, *((y, d.width - z, radius) for y, z, radius in reversed(left))]


def _channel(d: Dimensions) -> list[Corner]:
    at_toe, at_web = d.flange_at(d.width), d.flange_at(d.web)
    lower = [(at_web, d.web, d.inner_radius), (at_toe, d.width, d.outer_radius), (0.0, d.width, 0.0), (0.0, 0.0, 0.0)]
    return [*lower, *((d.height - y, z, radius) for y, z, radius in reversed(lower))]


def _angle(d: Dimensions) -> list[Corner]:
    upright = [(0.0, 0.0, 0.0), (d.height, 0.0, 0.0), (d.height, d.web, d.outer_radius)]
    return [*upright, (d.flange, d.web, d.inner_radius), (d.flange, d.width, d.outer_radius), (0.0, d.width, 0.0)]


def _moments(corners: list[Corner]) -> RealArray:
    """(3, 3): the integrals of the products of 1, y and z, as a sum over the triangles from the origin to each edge."""
    start = _rounded(corners)
    end = np.roll(start, -1, axis=0)
    areas = (start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]) / 2
    # The middles of a triangle's sides integrate any quadratic exactly.
    middles = np.pad(np.stack([start, end, start + end]) / 2, ((0, 0), (0, 0), (1, 0)), constant_values=1)
    return np.asarray(np.einsum("t,mti,mtj->ij", areas / 3, middles, middles) * np.sign(areas.sum()))


def integrals(d: Dimensions) -> Integrals:
    if d.shape == "tube":
        bore = d.height - 2 * d.web
        area, inertia = np.pi * (d.height**2 - bore**2) / 4, np.pi * (d.height**4 - bore**4) / 64
        return Integrals(area, np.full(2, d.height / 2), inertia * np.eye(2))
    if d.shape == "box":
        outer, inner = (_rectangle(d.height, d.width, *own) for own in ((0, d.outer_radius), (d.web, d.inner_radius)))
        moments: RealArray = _moments(outer) - _moments(inner)
    else:
        moments = _moments({"I": _i_beam, "channel": _channel, "angle": _angle}[d.shape](d))
    area, centroid = moments[0, 0], moments[0, 1:] / moments[0, 0]
    return Integrals(area, centroid, moments[1:, 1:] - area * np.outer(centroid, centroid))  # Steiner
