"""The layers of a picture: how each is styled, and the columns of data that a scene gives it."""

from typing import Any

import numpy as np

from structx.arrays import AnyArray, Labels, RealArray
from structx.plot.scene import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SLATE, TEAL, Scene

Styles = dict[str, dict[str, Any]]
Columns = dict[str, Any]

AREAS: Styles = {
    "fill": {"fill_color": BLUE, "fill_alpha": 0.16},
    "floors": {"fill_color": TEAL, "fill_alpha": 0.1},
    "panels": {"fill_color": RED, "fill_alpha": 0.08},
}
LINES_BELOW: Styles = {
    "selected": {"line_color": "#ffc93c", "line_width": 13, "line_cap": "round"},
    "axes": {"line_color": GREY},
    "outline": {"line_color": GREY, "line_width": 1.5},
    "baseline": {"line_color": ORANGE, "line_width": 2, "line_dash": [5, 4]},
    "frame": {"line_color": INK, "line_width": 2},
    "tapers": {"line_color": INK},
    "line masses": {"line_color": SLATE, "line_width": 11, "line_alpha": 0.3},
    "arms": {"line_color": TEAL, "line_width": 5},
    "ties": {"line_color": TEAL, "line_width": 2, "line_dash": [6, 4]},
    "supports": {"line_color": GREEN, "line_width": 1.6},
    "springs": {"line_color": PURPLE, "line_width": 1.6},
    "slack": {"line_color": SLATE, "line_width": 1.5, "line_dash": [3, 5]},
    "slack springs": {"line_color": GREY, "line_width": 1.3, "line_dash": [2, 2]},
    "sections": {"line_color": SLATE, "line_width": 1.2},
}
"""Below the members."""
LINES_ABOVE: Styles = {
    "loads": {"line_color": RED, "line_width": 1.5},
    "local x": {"line_color": RED, "line_width": 1.5},
    "local y": {"line_color": GREEN, "line_width": 1.5},
    "local z": {"line_color": BLUE, "line_width": 1.5},
}
MARKS: Styles = {
    "nodes": {"size": 4, "fill_color": INK, "line_color": None},
    "masses": {"size": 13, "fill_color": SLATE, "line_color": "white"},
    "added masses": {"size": 9, "marker": "square", "fill_color": SLATE, "line_color": "white"},
    "leaders": {"size": 13, "marker": "diamond", "fill_color": TEAL, "line_color": "white"},
    "joints": {"size": 10, "marker": "circle_dot", "fill_color": "white", "line_color": PURPLE, "line_width": 1.6},
    "one way": {"size": 10, "marker": "triangle", "fill_color": "white", "line_color": SLATE, "line_width": 1.4},
    "hinges": {"size": 8, "fill_color": "white", "line_color": INK, "line_width": 1.3},
    "chosen": {"size": 18, "fill_color": None, "line_color": RED, "line_width": 2},
}
_LABEL = {
    "text_font_size": "11px",
    "y_offset": -4,
    "padding": 1,
    "background_fill_color": "white",
    "background_fill_alpha": 0.85,
}
LABELS: Styles = {
    "texts": _LABEL | {"anchor": "bottom_center"},
    "names": _LABEL | {"anchor": "bottom_left", "x_offset": 5},
}
_NO_POINTS = np.zeros((0, 3))


def broken(lines: list[AnyArray], trailing: int = 1) -> RealArray:
    """(line, point, ...) arrays as one run of points, with a NaN after each line."""
    gaps = [np.pad(a.astype(np.float64), [(0, 0), (0, 1), *[(0, 0)] * trailing], constant_values=np.nan) for a in lines]
    return np.concatenate([a.reshape(-1, *a.shape[2:]) for a in gaps]) if gaps else np.zeros((0, 3)[: trailing + 1])


def _columns(points: RealArray, suffix: object = "") -> Columns:
    return {f"{axis}{suffix}": np.ascontiguousarray(points[:, index]) for index, axis in enumerate("xyz")}


def _named_lines(lines: RealArray, names: Labels) -> Columns:
    return _columns(broken([lines])) | {"name": np.repeat(names, lines.shape[1] + 1).tolist()}


def _corners(scene: Scene) -> RealArray:
    return np.array([[x, y, z] for x in scene.box[:, 0] for y in scene.box[:, 1] for z in scene.box[:, 2]])


def columns_of(scene: Scene) -> dict[str, Columns]:
    """By layer. Besides those that are styled above: members, targets, solids and bounds."""
    layers = {name: _columns(broken(scene.lines.get(name, []))) for name in (*AREAS, *LINES_BELOW, *LINES_ABOVE)}
    main = scene.members
    nothing: Columns = _columns(_NO_POINTS) | {"name": []}
    layers["members"] = _named_lines(main.points, main.names) if main else nothing
    layers["members"] = layers["members"] | {"value": broken([main.values] if main else [], 0)}
    layers["targets"] = _named_lines(*scene.targets) if scene.targets else nothing
    faces, colours = scene.solids or (_NO_POINTS, [])
    layers["solids"] = _columns(faces.reshape(-1, 3)) | {"colour": np.repeat(colours, 4).tolist()}
    layers["bounds"] = _columns(_corners(scene))
    for name in MARKS:
        points, texts = scene.marks.get(name, (_NO_POINTS, []))
        layers[name] = _columns(points) | {"text": texts}
    layers["nodes"]["name"] = scene.node_names
    for name, entries in (("texts", scene.texts), ("names", scene.names)):
        layers[name] = _columns(np.array([place for place, _, _ in entries]).reshape(-1, 3))
        layers[name] |= {"text": [text for _, text, _ in entries], "colour": [colour for _, _, colour in entries]}
    for name, terms in scene.motion.items():
        for index, term in enumerate(terms):
            layers[name] |= _columns((broken([term]) if term.ndim == 3 else term).astype(np.float32), index)
    return layers
