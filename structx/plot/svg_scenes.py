"""A scene as a static SVG picture, in the styles of the live one."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from structx.arrays import RealArray
from structx.plot import svg
from structx.plot.layers import AREAS, LINES_ABOVE, LINES_BELOW, MARKS, broken
from structx.plot.scene import BLUE, CAMERAS, GREY, INK, Members, Scene

MARGIN, KEY = 20, 24  # pixels: around the structure, and for a row of its key
MOST_SHADES = 24  # of a scale of colours
THINNER = 0.7  # than on a screen
MOST_IN_SPACE = 18  # values: more would hide a building's members
_ABOVE, _BESIDE = np.array([[0, -4], [4, 12]])
_OUTLINES: dict[str, list[tuple[float, float]]] = {
    "square": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "diamond": [(0, -1), (0.7, 0), (0, 1), (-0.7, 0)],
}
_OUTLINES["triangle"] = [(0, -1), (1, 0.7), (-1, 0.7)]


class _Projection:
    """Onto a picture of a given width, which is as high as the scene needs, up to a limit."""

    def __init__(self, scene: Scene, width: float, most_height: float) -> None:
        azimuth, elevation = CAMERAS["Plan" if scene.plane else scene.camera]
        sine, cosine, rise = np.sin(azimuth), np.cos(azimuth), np.sin(elevation)
        self._rows = np.array([[cosine, sine, 0], [sine * rise, -cosine * rise, -np.cos(elevation)]])
        drawn = [own for layer in scene.lines.values() for own in layer] + [own for own, _ in scene.marks.values()]
        drawn += [place for place, _, _ in scene.texts] + ([scene.members.points] if scene.members else [])
        points = np.concatenate([own.reshape(-1, 3) for own in drawn or [scene.box]]) @ self._rows.T
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        size = np.maximum(high - low, 1e-6 * np.ptp(scene.box, axis=0).max())
        self._zoom = float(((np.array([width, most_height]) - 2 * MARGIN) / size).min())
        self.height = float(self._zoom * size[1] + 2 * MARGIN)
        self._shift = np.array([width, self.height]) / 2 - self._zoom * (low + high) / 2

    def __call__(self, points: RealArray) -> RealArray:
        return np.asarray(self._zoom * points @ self._rows.T + self._shift)


def scene_svg(scene: Scene, width: float, most_height: float, names: bool = False) -> str:
    """With `names`, each member that has room bears its own."""
    project = _Projection(scene, width, most_height)

    def layer(name: str, **style: Any) -> str:
        return svg.path(project(broken(scene.lines.get(name, []))), **style)

    parts = [layer(name, fill=own["fill_color"], fill_opacity=own["fill_alpha"]) for name, own in AREAS.items()]
    parts += [layer(name, **_stroke(own)) for name, own in LINES_BELOW.items()]
    if scene.members is not None:
        parts += _coloured(scene.members, project, 1.0 if "fill" in scene.lines else 1.8)
    parts.append(layer("frame", **_stroke(LINES_BELOW["frame"])))  # again, over a diagram that is 0
    parts += [layer(name, **_stroke(own)) for name, own in LINES_ABOVE.items()]
    for name, (places, _) in ((name, scene.marks[name]) for name in MARKS if name in scene.marks):
        parts.append(_marks(project(places), MARKS[name]))
    if names and scene.members is not None:
        parts += _member_names(scene.members, project)

    labels, is_oblique = svg.Labels(width), not scene.plane and scene.camera == "3D"
    for place, words, colour in scene.texts:
        if not is_oblique or len(labels.parts) < MOST_IN_SPACE:
            labels.add(project(place) + _ABOVE, words, colour)
    for place, words in zip(scene.marks["nodes"][0], scene.node_names, strict=True) if names else ():
        labels.add(project(place) + _BESIDE, words, INK, "start")
    key, rows = ([], 0) if scene.members is None else _key(scene.members, width, project.height)
    return svg.drawing([*parts, *labels.parts, *key], width, project.height + rows * KEY, scene.title)


def _stroke(style: dict[str, Any]) -> dict[str, Any]:
    dashes = " ".join(map(str, style.get("line_dash", ()))) or None
    own = {"stroke": style["line_color"], "stroke_width": THINNER * style.get("line_width", 1.0)}
    return own | {"stroke_dasharray": dashes, "stroke_opacity": style.get("line_alpha")}


def _coloured(members: Members, project: _Projection, width: float) -> Iterator[str]:
    """A path for each colour."""
    (low, high), palette = members.limits, members.palette[:: 1 + len(members.palette) // MOST_SHADES]
    count = len(palette)
    values = (members.values[:, :-1] + members.values[:, 1:]) / 2
    shade = np.clip(np.nan_to_num((values - low) / max(high - low, 1e-300) * count), 0, count - 1).astype(int)
    colours = np.where(np.isnan(values), GREY, np.array(palette)[shade])
    if members.beyond is not None:
        colours = np.where(values > high, members.beyond, colours)
    points = project(members.points)
    for colour in np.unique(colours):
        is_own = colours == colour
        # Each point is followed by a gap, unless the piece from it has this colour.
        touches = np.pad(is_own, ((0, 0), (0, 1))) | np.pad(is_own, ((0, 0), (1, 0)))
        ends = touches & ~np.pad(is_own, ((0, 0), (0, 1)))
        with_gaps = np.stack([points, np.full_like(points, np.nan)], axis=2)[np.stack([touches, ends], axis=2)]
        yield svg.path(with_gaps, stroke=colour, stroke_width=width)


def _marks(places: RealArray, style: dict[str, Any]) -> str:
    radius, outline = THINNER * style["size"] / 2, _OUTLINES.get(style.get("marker", ""))
    if outline is None:
        shapes = "".join(svg.element("circle", cx=x, cy=y, r=radius) for x, y in places.round(1).tolist())
    else:
        corners = places[:, None] + radius * np.array([*outline, outline[0], (np.nan, np.nan)])
        shapes = svg.path(corners.reshape(-1, 2), fill=None)
    return shapes and svg.element("g", shapes, fill=style["fill_color"] or "none", stroke=style["line_color"])


def _member_names(members: Members, project: _Projection) -> Iterator[str]:
    ends = project(members.points[:, [0, -1]])
    for name, rows in pd.Series(members.names).groupby(members.names, sort=False).indices.items():
        start, end = np.asarray(ends[rows[0], 0]), np.asarray(ends[rows[-1], 1])
        across, down = (end - start).tolist()
        if np.hypot(across, down) > svg.LETTER * len(name):
            angle = (np.degrees(np.arctan2(down, across)) + 90.001) % 180 - 90
            share = 0.5 if min(abs(across), abs(down)) < 1 else 0.3  # braces may cross at their middles
            x, y = start + share * (end - start) + 3 * np.array([np.sin(np.radians(angle)), -np.cos(np.radians(angle))])
            yield svg.text(x, y, name, BLUE, angle=angle)


def _key(members: Members, width: float, top: float) -> tuple[list[str], int]:
    """A colour bar or a legend, and how many rows it takes."""
    parts, x, rows = [], float(MARGIN), 1
    if members.colour_bar:
        count, left = len(members.palette), width / 2 - 75
        for index, colour in enumerate(members.palette):
            parts.append(svg.element("rect", x=left + 150 * index / count, y=top, width=3.5, height=8, fill=colour))
        low, high = (f"{limit:.3g}" for limit in members.limits)
        parts += [svg.text(left - 4, top + 8, low, anchor="end"), svg.text(left + 156, top + 8, high, anchor="start")]
        return [*parts, svg.text(width / 2, top + 20, members.quantity)], 1
    for name, colour in zip(members.categories, members.palette, strict=False):
        size = svg.LETTER * len(name) + 30
        x, rows = (float(MARGIN), rows + 1) if x + size > width else (x, rows)
        y = top + (rows - 1) * KEY + 4
        parts += [
            svg.element("rect", x=x, y=y, width=9, height=9, fill=colour),
            svg.text(x + 13, y + 8, name, anchor="start"),
        ]
        x += size
    return parts, rows * bool(parts)
