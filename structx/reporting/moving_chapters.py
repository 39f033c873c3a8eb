"""The chapters on vehicles: standing at each position, and crossing at speed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from structx.boundary.crossings import SPEED, on_the_deck
from structx.errors import listing
from structx.io.formatter import peaks_table
from structx.io.moving_summary import (
    crossing_in_words,
    crossing_tables,
    lowest_over_positions,
    most_deflecting,
    peaks_against_speed,
    positions_in_words,
    vertical_dof,
)
from structx.io.reaction_summary import resultants
from structx.io.stability_summary import critical_factor
from structx.io.tabular import number, titled, unit_of, wide
from structx.plot.browsing import state_title
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import Scene
from structx.plot.svg_charts import chart_svg
from structx.plot.vehicles import with_axles_drawn
from structx.reporting.document import WIDTH, Chapter
from structx.reporting.response_chapter import STROKES, span_and_damping, strokes_table, thinned
from structx.reporting.static_chapters import MOST_CASES, balance, order_of
from structx.schema.loads import POSITION


def moving_chapter(drawing: ModelDrawing, result: xr.Dataset) -> Chapter:
    """Of the static cases that have a vehicle."""
    chapter, formatter = Chapter("Moving loads" + order_of(result), drawing.formatter.digits), drawing.formatter
    chapter.text(f"{positions_in_words(result)} Each is checked. {balance(resultants(drawing.model, result))}")
    if "critical_ratio" in result:
        factors = lowest_over_positions(critical_factor(result)).rename("critical load factor, flexural")
        chapter.table("Critical loads, at the worst position", wide(factors))
    moves = result["displacement"].isel(node=np.unique(drawing.frame.elements.ends))  # not the sag of a damper
    for name, values in (("displacements of members", moves), ("reactions", result["reaction"])):
        chapter.table(f"Largest {name}", peaks_table(values, formatter, POSITION))
    chapter.text("Each case is drawn at the position where a node moves most.")
    chapter.scenes(_most_deflected(drawing, result), in_pairs=True)
    return chapter


def _most_deflected(drawing: ModelDrawing, result: xr.Dataset) -> Iterator[Scene]:
    for case in result["case"].values[:MOST_CASES]:
        state = result.sel(case=case)
        shape = DeformedShape(drawing, state.sel({POSITION: most_deflecting(state)}))
        scale = shape.fitting_scale()
        yield with_axles_drawn(shape.deformed(state_title(shape.result), scale), shape, scale)


def crossing_chapter(drawing: ModelDrawing, result: xr.Dataset) -> Chapter:
    chapter, formatter, dof = Chapter("Crossing", drawing.formatter.digits), drawing.formatter, vertical_dof(result)
    chapter.text(f"{crossing_in_words(result)} These forces alone act, from rest.")
    chapter.text(span_and_damping(result, POSITION))
    peaks = peaks_against_speed(result)
    highest, nodes = formatter.amount(peaks.max().item(), unit_of(peaks)), on_the_deck(result)["node"].size
    chapter.findings["Peak vertical acceleration in a crossing"] = f"{highest}, of {nodes} node{'s' * (nodes > 1)}"
    if peaks.size > 1:
        along, shown = str(peaks.dims[0]), formatter.scaled(peaks)
        labels = titled(along, unit_of(shown[along])), titled("peak acceleration", unit_of(shown))
        curve = chart_svg({"": (shown[along].values, shown.values)}, labels, (WIDTH, 200))
        caption = f"The peak vertical acceleration of the nodes {listing(np.ravel(on_the_deck(result)['node']))}"
        chapter.figures([(caption, curve)])
        steps = {
            titled(own, unit_of(shown[own])): map(number, shown[own].values) for own in dict.fromkeys((along, SPEED))
        }
        chapter.table(f"Peak vertical acceleration at each {along}", pd.DataFrame(steps | {labels[1]: shown.values}))
    chapter.tables(crossing_tables(result, formatter))
    chapter.table(STROKES, strokes_table(drawing, result, POSITION))
    accelerations = on_the_deck(result)["acceleration"].sel(dof=dof).sortby(POSITION)
    worst = accelerations.isel(abs(accelerations).max(POSITION).argmax(...))
    worst = formatter.scaled(worst.swap_dims({POSITION: "time"}))
    labels = "time (s)", titled("acceleration", unit_of(worst))
    caption = f"The history with the highest peak. {state_title(worst)}"
    chapter.figures([(caption, chart_svg({"": thinned(worst, "time")}, labels, (WIDTH, 200)))] * (worst.size > 1))
    return chapter
