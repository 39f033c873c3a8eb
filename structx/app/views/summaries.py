"""Headline numbers, tables and pictures that several views show."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from structx.app import markup
from structx.app.data_table import ResultTable
from structx.app.views.request import Request
from structx.arrays import label_array
from structx.io.formatter import Formatter
from structx.io.tabular import denoised, supported
from structx.plot.colouring import by_category
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import INK, Scene
from structx.tables.choices import usual_name

_CATEGORIES = {"section": "section_name", "material": "material_name", "group": "element_groups"}


def figure(formatter: Formatter, label: str, now: float, before: float | None, unit: str = "", detail: str = "") -> str:
    """A card, with the change from the baseline."""
    change = f" ({now / before - 1:+.1%})" if before and np.isfinite(now / before) else ""
    earlier = None if before is None else formatter.amount(before, unit) + change
    return markup.card(label, formatter.amount(now, unit), detail, earlier)


def largest_displacement(
    shape: DeformedShape, before: DeformedShape | None, label: str = "Largest displacement"
) -> str:
    drawing = shape.drawing
    nodes, inside = (np.linalg.norm(a, axis=-1).max(axis=0) for a in (shape.nodes, shape.moves))
    where = f"at node {drawing.problem.labels['node'][nodes.argmax()]}"
    if inside.max(initial=0) > nodes.max() * (1 + 1e-9):
        where = f"within member {drawing.members[inside.max(axis=1).argmax()]}"
    earlier = before.largest if before else None
    return figure(drawing.formatter, label, shape.largest, earlier, drawing.problem.units.length, where)


def rows(formatter: Formatter, array: xr.DataArray) -> pd.DataFrame:
    """Of one state, without the columns that say which."""
    return formatter.table(array.drop_vars([name for name, coord in array.coords.items() if not coord.ndim]))


def nodal_table(formatter: Formatter, heading: str, array: xr.DataArray) -> ResultTable:
    if array.name == "reaction":
        array = supported(denoised(array))
    return ResultTable(heading, rows(formatter, array), formatter.digits, "node")


def on_one_scale(formatter: Formatter, curves: Mapping[str, xr.DataArray | None]) -> dict[str, xr.DataArray | None]:
    """In the unit that suits the first."""
    scale = formatter.scale_of(next(curve for curve in curves.values() if curve is not None))
    return {name: None if curve is None else scale.array(curve) for name, curve in curves.items()}


def overlay(scene: Scene, before: DeformedShape | None, scale: float) -> Scene:
    """Add the baseline's shape at the same scale."""
    if before is not None:
        scene.draw("baseline", lines := before.lines(scale))
        scene.include(lines)
    return scene


def categories_of(drawing: ModelDrawing) -> list[str]:
    """What its members can be coloured by."""
    return [name for name, variable in _CATEGORIES.items() if (drawing.labels_of(variable) != "").any()]


def coloured(drawing: ModelDrawing, title: str, category: str) -> Scene:
    """The structure, plain or by a category. A member of several groups takes the colour of the smallest."""
    if category not in _CATEGORIES:
        return drawing.structure(title)
    labels = drawing.labels_of(_CATEGORIES[category])
    if category == "group":
        for name, members in sorted(drawing.groups.items(), key=lambda group: -len(group[1])):
            labels[np.isin(drawing.members, members)] = name
    else:
        rolled = drawing.labels_of(f"{category}_catalog")
        titles = {pair: _with_catalog_name(*pair) for pair in set(zip(labels, rolled, strict=True))}
        labels = label_array([titles[pair] for pair in zip(labels, rolled, strict=True)])
    return by_category(drawing, f"{title}, by {category}", labels)


def _with_catalog_name(name: str, in_catalog: str) -> str:
    """ "IPE 300" for "ipe300", and "girder: IPE 300" for a row that takes its values from that."""
    return name if not in_catalog else in_catalog if usual_name(name) == in_catalog else f"{name}: {in_catalog}"


def annotated(scene: Scene, request: Request, case: str | None) -> Scene:
    """With what the control "extras" asks for."""
    extras = request["extras"]
    if "labels" in extras and scene.members is not None and scene.members.colour_bar:
        scene.texts = [text for text in scene.texts if text[2] != INK]  # values, which would crowd the names out
    request.drawing.annotate(scene, case if "loads" in extras else None, "labels" in extras, "local axes" in extras)
    if "solid" in extras:
        request.drawing.add_solids(scene)
    return scene
