"""Cross-sections at the ends of the beams' elements, and lines along their edges, in which a twist can be seen."""

import numpy as np

from structx.arrays import NumberArray, RealArray
from structx.mechanics.releases import TWIST
from structx.plot.model_drawing import ModelDrawing

DEPTH = 0.09  # of the structure's size, or at most twice this of a member's length: how deep the sections are drawn
MOST_TURN = 0.6  # rad, as drawn
SLIGHT = 0.15  # of the largest twist: a member with less is drawn without its sections
# An I, as one line of (y, z) in halves of its depth.
_OUTLINE = np.array([(1, -0.6), (1, 0.6), (1, 0), (-1, 0), (-1, -0.6), (-1, 0.6)])


class Twisting:
    """Of one state, from its (node, 3) rotations and the (element, station, 3) motions of the axes."""

    def __init__(self, drawing: ModelDrawing, rotations: NumberArray, moves: NumberArray) -> None:
        e = drawing.frame.elements
        axes = e.axes[0]
        twist = (rotations[e.ends] * axes[:, None, 0]).sum(axis=-1)
        self.twist = np.where(e.released[..., TWIST], twist[:, ::-1], twist) * ~e.bar[:, None]
        """(element, side). A released end is drawn as its element's other one."""
        self.half_depth = DEPTH * np.minimum(drawing.extent, 2 * e.span[0]) / 2
        swing = abs(self.twist).max(axis=-1) * self.half_depth
        largest = max(swing.max(initial=0.0), 0.1 * abs(moves).max(initial=0.0))
        self._shown = np.isin(e.member, e.member[swing > SLIGHT * largest])
        # The web is drawn along the axis in which the section is stiffer.
        across = np.where((e.inertia_z >= e.inertia_y)[0, :, None, None], axes[:, 1:], axes[:, :0:-1])
        arms = (self.half_depth[:, None, None] * _OUTLINE @ across)[:, None]
        self._rest = drawing.points_along(2)[:, :, None] + arms
        self._moves = moves[:, [0, -1], None] + self.twist[..., None, None] * np.cross(axes[:, None, None, 0], arms)

    def lines(self) -> tuple[RealArray, RealArray]:
        """(line, point, 3) places at rest, and their motions: the sections, and then the middles of the flanges."""

        def as_lines(points: NumberArray) -> RealArray:
            own = points[self._shown].real
            edges = np.repeat(own[:, :, 2:4].swapaxes(1, 2), len(_OUTLINE) // 2, axis=2)
            return np.concatenate([own, edges], axis=1).reshape(-1, len(_OUTLINE), 3)

        return as_lines(self._rest), as_lines(self._moves)
