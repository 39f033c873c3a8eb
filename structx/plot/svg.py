"""The elements of a static SVG picture. Every text is escaped."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np

from structx.arrays import RealArray
from structx.plot.scene import INK

FONT, LETTER = 10, 5.6  # pixels: the height of a text, and the width of a letter
UNSEEN = 0.05  # pixels


def element(name: str, content: str = "", **attributes: Any) -> str:
    """Around `content` of this module's making. An attribute's `_` stands for `-`, and None leaves it out."""
    given = {key.replace("_", "-"): value for key, value in attributes.items() if value is not None}
    texts = {key: f"{value:.5g}" if isinstance(value, float) else escape(str(value)) for key, value in given.items()}
    opening = name + "".join(f' {key}="{text}"' for key, text in texts.items())
    return f"<{opening}>{content}</{name}>" if content else f"<{opening}/>"


def drawing(parts: Iterable[str], width: float, height: float, title: str) -> str:
    box = f"0 0 {width:.0f} {height:.0f}"
    style = {"font_family": "sans-serif", "font_size": FONT, "stroke_linejoin": "round", "stroke_linecap": "round"}
    return element("svg", "".join(parts), viewBox=box, role="img", aria_label=title, **style)


def path(points: RealArray, **style: Any) -> str:
    """Through (point, 2) places. A NaN lifts the pen."""
    points = _simplified(points)
    is_drawn = np.isfinite(points[:, 0])
    commands = np.where(np.append(False, is_drawn[:-1]), " ", "M")[: len(points)][is_drawn]
    places = points[is_drawn].round(1).tolist()
    steps = "".join(f"{command}{x:g},{y:g}" for command, (x, y) in zip(commands, places, strict=True))
    return element("path", d=steps, **{"fill": "none"} | style) if steps else ""


def _simplified(points: RealArray) -> RealArray:
    """Without most of the points that lie on the line between their neighbours."""
    for first in (1, 2, 1, 2, 1, 2):
        middle = np.arange(first, len(points) - 1, 2)
        (ax, ay), (bx, by) = (points[middle] - points[middle - 1]).T, (points[middle + 1] - points[middle]).T
        is_idle = (abs(ax * by - ay * bx) <= UNSEEN * np.hypot(ax + bx, ay + by)) & (ax * bx + ay * by >= 0)
        points = np.delete(points, middle[is_idle], axis=0)
    return points


def text(x: float, y: float, words: str, colour: str = INK, anchor: str = "middle", angle: float = 0.0) -> str:
    """`angle` is in degrees, clockwise."""
    place = f"translate({x:.1f} {y:.1f})" + f" rotate({angle:.0f})" * bool(round(angle))
    return element("text", escape(words), transform=place, fill=colour, text_anchor=anchor)


class Labels:
    """Texts that do not pile up: one that would cover an earlier one is left out."""

    def __init__(self, width: float) -> None:
        self._width, self._boxes, self.parts = width, list[tuple[float, float, float]](), list[str]()

    def add(self, place: RealArray, words: str, colour: str = INK, anchor: str = "middle") -> None:
        (x, y), size = place.tolist(), LETTER * len(words)
        left = min(max(x - size / 2 * (anchor == "middle"), 1), self._width - size - 1)
        if not any(
            left < end + 2 and start < left + size + 2 and abs(y - at) < FONT + 1 for start, end, at in self._boxes
        ):
            self._boxes.append((left, left + size, y))
            backing = element(
                "rect", x=round(left, 1), y=round(y - 8.5, 1), width=size, height=FONT, fill="white", opacity=0.85
            )
            self.parts.append(backing + text(left + size / 2, y, words, colour))
