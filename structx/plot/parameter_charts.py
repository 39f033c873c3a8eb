"""Bokeh figures of a result against parameters: a map over two, and bars for the effect of each."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh import models as bm
from bokeh.core.properties import field
from bokeh.models.annotations.legends import ColorBar
from bokeh.plotting import figure

from structx.arrays import RealArray
from structx.plot.colouring import PALETTE
from structx.plot.scene import BLUE, GREY, INK, ORANGE, RED
from structx.plot.scripts import plain, ticks


def _figure(title: str) -> Any:
    made: Any = figure(tools="save", sizing_mode="stretch_both", min_height=200)
    made.title.update(text=plain(title), text_font_size="13px", text_font_style="normal")
    made.toolbar.update(logo=None, autohide=True)
    made.axis.axis_label_text_font_style, made.grid.grid_line_color = "normal", "#eef1f4"
    return made


def _name_ticks(axis: Any, names: Sequence[str]) -> None:
    axis.update(
        ticker=bm.FixedTicker(ticks=list(range(len(names)))), major_label_overrides=dict(enumerate(map(plain, names)))
    )


def value_map(
    axes: dict[str, list[str]],
    values: RealArray,
    chosen: tuple[int, int],
    quantity: str,
    title: str,
    digits: Callable[[float], str],
) -> Any:
    """A cell for each of the (across, up) values, along two titled `axes` of labels. The `chosen` one is framed."""
    made, known = _figure(title), values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if known.size else (0.0, 1.0)
    if is_utilization := quantity.endswith("utilization"):
        low, high, made.title.text = 0.0, 1.0, made.title.text + "; red is above 1"
    high = max(high, low + 1e-6 * abs(low) + 1e-300)
    mapper = bm.LinearColorMapper(palette=list(PALETTE), low=low, high=high, nan_color=GREY)
    mapper.high_color = RED if is_utilization else None
    across, up = np.indices(values.shape).reshape(2, -1)
    flat = values.ravel()
    cells = {
        "x": across,
        "y": up,
        "value": flat,
        "text": ["none" if np.isnan(own) else digits(own) for own in flat.tolist()],
    }
    source = bm.ColumnDataSource(
        cells | {"ink": np.where((flat < low + 0.65 * (high - low)) | (flat > high), "white", INK).tolist()}, name="map"
    )
    made.rect("x", "y", 1, 1, source=source, fill_color=field("value", mapper), line_color="white")
    made.text("x", "y", "text", source=source, text_color="ink", anchor="center", text_font_size="11px")
    made.rect(*chosen, 0.97, 0.97, fill_color=None, line_color=ORANGE, line_width=4)
    for axis, span, (label, names) in zip(
        (made.xaxis[0], made.yaxis[0]), (made.x_range, made.y_range), axes.items(), strict=True
    ):
        _name_ticks(axis, names)
        axis.axis_label, span.range_padding = plain(label), 0
    bar = ColorBar(
        color_mapper=mapper, width=10, title=plain(quantity), title_text_font_style="normal", formatter=ticks()
    )
    made.add_layout(bar, "right")
    return made


def effect_bars(names: Sequence[str], changes: RealArray, quantity: str, title: str) -> Any:
    """Two bars for each name, the first on top: the (name, 2) changes when it goes down and when it goes up."""
    made, rows = _figure(title), np.arange(len(names))[::-1]
    for own, shift, colour, label in zip(changes.T, (0.18, -0.18), (ORANGE, BLUE), ("down", "up"), strict=True):
        made.hbar(y=rows + shift, right=own, height=0.34, color=colour, legend_label=f"parameter {label}")
    made.vspan(x=[0], line_color=INK)
    _name_ticks(made.yaxis[0], names[::-1])
    made.xaxis.update(axis_label=plain(quantity), formatter=ticks())
    made.legend.update(
        orientation="horizontal", label_text_font_size="11px", padding=2, margin=2, border_line_color=None
    )
    made.add_layout(made.legend[0], "above")
    return made
