"""The structure at rest, with its members coloured by what they are or by what they carry."""

import numpy as np
import pandas as pd
from bokeh.palettes import Category20, Viridis256, interp_palette

from structx.arrays import Labels, RealArray
from structx.io.tabular import titled
from structx.plot.member_symbols import mark_ends
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import BLUE, GREY, INK, RED, Members, Scene

PALETTE = tuple(Viridis256[:232:4])  # without its last yellows, which are faint on white
_SIGNED = tuple(interp_palette((RED, "#c9ced3", BLUE), 61))
_CATEGORIES = (*Category20[20][:14:2], *Category20[20][16::2], *Category20[20][1:14:2])  # without the greys
MOST_VALUES = 400  # labels, of which the browser shows those that it has room for


def as_utilization(scene: Scene) -> Scene:
    """On a scale that ends at 1 whatever the values, beyond which members are red."""
    assert scene.members is not None
    scene.members.limits, scene.members.beyond = (0.0, 1.0), RED
    scene.title += "; red is above 1" * bool((scene.members.values > 1).any())
    return scene


def _at_rest(drawing: ModelDrawing, title: str, members: Members) -> Scene:
    scene = drawing.empty(title)
    scene.members = members
    drawing.fittings(scene, drawing.xyz)
    mark_ends(scene, drawing.frame, drawing.problem.units, drawing.formatter)
    return scene


def by_category(drawing: ModelDrawing, title: str, labels: Labels) -> Scene:
    """By a label on each element. Those without one are grey, as are the rarest where the colours run out."""
    counts = pd.Series(labels[labels != ""]).value_counts()
    names = sorted(counts.index[: len(_CATEGORIES)])
    palette = _CATEGORIES[: len(names)]
    index = pd.Index(names).get_indexer(labels)
    if (index < 0).any():
        index = np.where(index < 0, len(names), index)
        names, palette = [*names, "others" if len(counts) > len(names) else "none"], (*palette, GREY)
    values, limits = np.repeat(index[:, None], 2, axis=1), (-0.5, len(names) - 0.5)
    members = Members(drawing.points_along(2), drawing.members, values, "", palette, limits)
    members.categories = tuple(name[:40] for name in names)
    return _at_rest(drawing, title, members)


def by_value(drawing: ModelDrawing, title: str, name: str, unit: str, values: RealArray) -> Scene:
    """By (element, station) values, with each member's largest written on it. Unknown ones are grey."""
    scale = drawing.formatter.scale(unit, values)
    shown, quantity = values * scale.factor, titled(name, scale.unit)
    largest = float(np.nan_to_num(abs(shown)).max(initial=0.0)) or 1.0
    palette, limits = (_SIGNED, (-largest, largest)) if (shown < 0).any() else (PALETTE, (0.0, largest))
    members = Members(drawing.points_along(values.shape[1]), drawing.members, shown, quantity, palette, limits, True)
    scene = _at_rest(drawing, f"{title}: {quantity}" + "; grey where unknown" * bool(np.isnan(values).any()), members)

    e = drawing.frame.elements
    sizes = pd.Series(np.nan_to_num(abs(shown)).ravel())
    peaks = shown.ravel()[sizes.groupby(np.repeat(e.member, values.shape[1])).idxmax()]
    first = np.flatnonzero(e.outer_ends[:, 0])
    first = first[np.argsort(e.member[first])]
    middles = drawing.frame.end_points[0, first, 0] + e.span[0, first, None] / 2 * e.axes[0, first, 0]
    for row in np.argsort(-abs(peaks), kind="stable")[:MOST_VALUES]:
        if abs(peaks[row]) > 0.02 * largest:
            scene.texts.append((middles[row], drawing.formatter.digits(peaks[row]), INK))
    return as_utilization(scene) if name == "utilization" else scene
