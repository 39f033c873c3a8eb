"""Headline numbers and tables that several views show."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from structx.app import markup
from structx.io.formatter import Formatter
from structx.io.tabular import denoised, supported
from structx.plot.deformed_shape import DeformedShape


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
        where = f"within element {drawing.problem.labels['element'][inside.max(axis=1).argmax()]}"
    earlier = before.largest if before else None
    return figure(drawing.formatter, label, shape.largest, earlier, drawing.problem.units.length, where)


def rows(formatter: Formatter, array: xr.DataArray) -> pd.DataFrame:
    """Of one state, without the columns that say which."""
    return formatter.table(array.drop_vars([name for name, coord in array.coords.items() if not coord.ndim]))


def nodal_table(formatter: Formatter, heading: str, array: xr.DataArray) -> str:
    """The nodes in their order if all fit, and else those with the largest values."""
    if array.name == "reaction":
        array = supported(denoised(array))
    if array.sizes["node"] > markup.MOST_ROWS:
        array, heading = (
            array.isel(node=np.argsort(-abs(array.values).max(axis=1), kind="stable")),
            f"{heading}, largest first",
        )
    return dof_tables(formatter, heading, rows(formatter, array))


def dof_tables(formatter: Formatter, heading: str, table: pd.DataFrame, totals: int = 0) -> str:
    """Six dofs are too wide for the side of the page, so their rotations get a table of their own."""
    dofs = [name for name, column in table.items() if column.dtype.kind == "f"]
    if len(dofs) < 6:
        return markup.table(heading, table, totals, formatter.digits)
    along = markup.table(heading, table.drop(columns=dofs[3:]), totals, formatter.digits)
    return along + markup.table(f"{heading}: about the axes", table.drop(columns=dofs[:3]), totals, formatter.digits)


def on_one_scale(formatter: Formatter, curves: Mapping[str, xr.DataArray | None]) -> dict[str, xr.DataArray | None]:
    """In the unit that suits the first."""
    scale = formatter.scale_of(next(curve for curve in curves.values() if curve is not None))
    return {name: None if curve is None else scale.array(curve) for name, curve in curves.items()}


def overlay(scene: Any, before: DeformedShape | None, scale: float) -> Any:
    """Add the baseline's shape at the same scale."""
    if before is not None:
        scene.draw("baseline", lines := before.lines(scale))
        scene.include(lines)
    return scene
