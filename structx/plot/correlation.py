"""The public plot of the modal assurance criterion."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from bokeh import models as bm
from bokeh.palettes import Blues256

from structx.errors import ModelError
from structx.io.tabular import number
from structx.plot.browsing import browsable, spare_dims, state_title
from structx.plot.scene import INK
from structx.plot.scripts import plain

MOST_WRITTEN = 14  # modes along a side whose values still fit their cells
MOST_TICKS = 25
_SIDES = {"mode": "natural_frequency", "mode_j": "natural_frequency_j"}


def mac(result: xr.Dataset, names: tuple[str, str] = ("a", "b")) -> hv.core.Dimensioned:
    """Draw the modal assurance criterion as a grid: the darker a cell, the more alike its two modes.

    Parameters
    ----------
    result : Dataset
        The result of `sx.mac(a, b)`. The modes of `a` run along the bottom, and those of `b` upwards.
    names : pair of str, default ("a", "b")
        What the axes call the two sets, such as ("model", "test").

    Returns
    -------
    HoloViews object
        Any spare dimension, such as a sweep, becomes a widget.

    Examples
    --------
    >>> import structx as sx
    >>> modes = sx.modal(sx.example("portal_frame"), 4)
    >>> figure = sx.plot.mac(sx.mac(modes, modes), names=("model", "itself"))
    """
    if not isinstance(result, xr.Dataset) or "mac" not in result or not set(_SIDES) <= set(result["mac"].dims):
        raise ModelError('plot.mac takes the result of sx.mac(a, b), with its dimensions "mode" and "mode_j".')
    if not isinstance(names, tuple | list) or len(names) != 2:
        raise ModelError(f'names: expected two, as in names=("model", "test"), but got {names!r:.60}.')
    values = result["mac"]
    return browsable(spare_dims(values, *_SIDES), lambda choice: _grid(values.isel(choice), names))


def mode_names(values: xr.DataArray, dim: str) -> list[str]:
    """Such as "2: 14.3 Hz"."""
    if _SIDES[dim] not in values.coords:
        return [str(mode) for mode in values[dim].values]
    pairs = zip(values[dim].values, values[_SIDES[dim]].values, strict=True)
    return [f"{mode}: {number(frequency, 4)} Hz" for mode, frequency in pairs]


def _grid(values: xr.DataArray, names: tuple[str, str]) -> Any:
    values = values.transpose(*_SIDES)
    modes = [[plain(name) for name in mode_names(values, dim)] for dim in _SIDES]
    x, y = np.indices(values.shape).reshape(2, -1)
    cells = {"left": x - 0.5, "bottom": y - 0.5, "right": x + 0.5, "top": y + 0.5, "mac": values.values.ravel()}
    cells |= {"first": np.array(modes[0])[x], "second": np.array(modes[1])[y]}
    labels = [plain(f"modes of {name}") for name in names]
    state = state_title(values)
    title = "MAC" if state == "State" else f"MAC, {state}"

    def finish(plot: Any, _: Any) -> None:
        figure = plot.state
        figure.title.update(text=plain(title), text_font_size="13px", text_font_style="normal")
        figure.toolbar.update(logo=None, autohide=True)
        for axis, own, label in zip((figure.xaxis[0], figure.yaxis[0]), modes, labels, strict=True):
            axis.ticker = bm.FixedTicker(ticks=list(range(0, len(own), -(-len(own) // MOST_TICKS))))
            axis.formatter = bm.CustomJSTickFormatter(args={"names": own}, code='return names[tick] ?? ""')
            axis.update(axis_label=label, axis_label_text_font_style="normal")
        figure.xaxis[0].major_label_orientation = 0.9 if len(modes[0]) > 5 else 0

    hover = bm.HoverTool(tooltips=[(labels[0], "@first"), (labels[1], "@second"), ("MAC", "@mac{0.000}")])
    grid = hv.Rectangles(cells, ["left", "bottom", "right", "top"], ["mac", "first", "second"]).opts(
        color="mac", cmap=list(Blues256[::-1]), clim=(0, 1), colorbar=True, line_color="white", tools=[hover]
    )
    written = np.flatnonzero(np.isfinite(cells["mac"]) & (max(values.shape) <= MOST_WRITTEN))
    texts = [(x[i], y[i], f"{cells['mac'][i]:.2f}", "white" if cells["mac"][i] > 0.6 else INK) for i in written]
    numbers = hv.Labels(texts, ["left", "bottom"], ["text", "ink"]).opts(text_color="ink", text_font_size="11px")
    extent = {"xlim": (-0.5, values.shape[0] - 0.5), "ylim": (-0.5, values.shape[1] - 0.5)}
    return (grid * numbers).opts(
        hv.opts.Overlay(
            hooks=[finish], title=" ", responsive=True, height=460, max_width=700, shared_axes=False, **extent
        ),
        hv.opts.Rectangles(default_tools=["save"]),
        hv.opts.Labels(default_tools=[]),
    )
