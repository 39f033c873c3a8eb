"""Curves as a static SVG picture."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from structx.arrays import RealArray
from structx.plot import svg
from structx.plot.scene import BLUE, GREEN, INK, ORANGE, PURPLE, RED, SLATE, TEAL

LEFT, RIGHT, TOP, BOTTOM = 52, 14, 8, 34  # pixels around the frame
# Dashes tell the curves apart on a page without colour.
_STYLES = [(BLUE, None), (ORANGE, "6 4"), (GREEN, "6 3 1 3"), (PURPLE, "1 3"), (TEAL, "10 4"), (INK, "3 3")]


def _ticks(values: RealArray) -> RealArray:
    """Round numbers that span these, and 0 unless they lie far from it."""
    low, high = float(values.min()), float(values.max())
    low, high = 0.0 if 0 < low <= high / 2 else low, high if high > low else low + (abs(low) or 1)
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(size * power for size in (1, 2, 5, 10) if size * power * 7 >= high - low)
    return np.arange(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1) * step


def chart_svg(
    curves: Mapping[str, tuple[RealArray, RealArray]],
    labels: tuple[str, str],
    size: tuple[float, float],
    dots: Sequence[tuple[float, float, str]] = (),
    in_decades: bool = False,
) -> str:
    """Named curves between labelled axes, with red `dots` and their texts. `in_decades`, ordinates are logarithms."""
    (width, height), top = size, TOP + 12 * len(curves) * (len(curves) > 1)
    height += top - TOP
    across, up = (_ticks(np.concatenate([own[axis] for own in curves.values()])) for axis in (0, 1))
    if in_decades:
        levels = np.concatenate([own[1] for own in curves.values()])
        up = np.arange(math.floor(levels.min() - 1e-9), math.ceil(levels.max() + 1e-9) + 1.0)

    def place(x: RealArray | float, y: RealArray | float) -> RealArray:
        on_page = (
            np.interp(x, across[[0, -1]], [LEFT, width - RIGHT]),
            np.interp(y, up[[0, -1]], [height - BOTTOM, top]),
        )
        return np.stack(np.broadcast_arrays(*on_page), axis=-1)

    parts = [svg.path(place(x, up[[0, -1]]), stroke="#dde3e9") for x in across]
    parts += [svg.path(place(across[[0, -1]], y), stroke="#dde3e9") for y in up]
    parts += [svg.text(place(x, 0)[0], height - BOTTOM + 13, f"{x:.6g}", SLATE) for x in across]
    parts += [svg.text(LEFT - 4, place(0, y)[1] + 3, f"{10**y if in_decades else y:.6g}", SLATE, "end") for y in up]
    parts.append(svg.text((LEFT + width - RIGHT) / 2, height - 5, labels[0]))
    parts.append(svg.text(11, (top + height - BOTTOM) / 2, labels[1], angle=-90))
    for row, ((name, points), (colour, dashes)) in enumerate(zip(curves.items(), cycle(_STYLES))):
        style = {"stroke": colour, "stroke_width": 1.5, "stroke_dasharray": dashes}
        parts.append(svg.path(place(*points), **style))
        if len(curves) > 1:
            parts.append(svg.path(np.array([[LEFT, 6 + 12 * row], [LEFT + 24, 6 + 12 * row]], float), **style))
            parts.append(svg.text(LEFT + 30, 9 + 12 * row, name, anchor="start"))
    texts = svg.Labels(width)
    for x, y, words in dots:
        x, y = place(x, y).tolist()
        parts.append(svg.element("circle", cx=x, cy=y, r=2.5, fill=RED))
        texts.add(np.array([x, y + 14]), words, RED)
    return svg.drawing([*parts, *texts.parts], width, height, f"{labels[1]} against {labels[0]}")
