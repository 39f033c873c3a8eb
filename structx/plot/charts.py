"""Curves against frequency, time or a parameter."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from bokeh import models as bm

from structx.arrays import ComplexArray, RealArray
from structx.io.formatter import heading_of
from structx.io.tabular import titled, unit_of
from structx.plot.scene import BLUE, GREEN, INK, ORANGE, PURPLE, RED, TEAL
from structx.plot.scripts import plain, script, ticks

Series = Mapping[str, tuple[Any, Any] | None]
"""Abscissae and ordinates by name. A chart that is updated keeps its names, and gives None for an absent one."""

MOST_NAMES = 25  # along an axis
_STYLES: list[dict[str, Any]] = [
    {"color": BLUE},
    {"color": ORANGE, "line_dash": "dashed"},
    {"color": GREEN, "line_dash": "dotdash"},
    {"color": PURPLE},
    {"color": TEAL, "line_dash": "dashed"},
    {"color": INK, "line_dash": "dotted"},
    {"color": RED, "line_dash": "dotdash"},
]


def chart(
    series: Series,
    labels: tuple[str, str],
    *,
    title: str = "",
    marks: Sequence[float] | RealArray = (),
    cursor: float | None = None,
    log: tuple[bool, bool] = (False, False),
    dots: bool = False,
    points: Sequence[tuple[float, float]] | None = None,
    names: Sequence[str] = (),
    height: int | None = None,
    square: bool = False,
    **options: Any,
) -> Any:
    """Curves with dotted vertical `marks` and a red `cursor`. Its ranges follow the data until the user zooms.

    With `names`, the abscissae 0, 1, 2... stand for them. Red `points` take the place of the first curve's `dots`.
    A `square` chart has one scale on both axes.
    """
    layers = _curves(series, log)
    x, y = (layers[0].dimension_values(index) for index in (0, 1))
    dotted = slice(None if dots or len(x) < 30 else 0)
    spots, colour = ((x[dotted], y[dotted]), BLUE) if points is None else (np.reshape(points, (-1, 2)), RED)
    layers.append(hv.Scatter(spots, "abscissa", "ordinate").opts(color=colour, size=5, apply_ranges=False))
    layers.append(_verticals(marks, color="#7d8a96", line_dash="dotted", line_width=1))
    layers.append(_verticals([] if cursor is None else [cursor], color=RED, line_width=1.5))

    def finish(plot: Any, _: Any) -> None:
        if "readout" not in plot.handles:
            _equip(plot, len(series), log)
            plot.state.match_aspect, plot.handles["readout"].mode = square, "mouse" if square else "vline"
        plot.state.y_range.default_span = float(np.nan_to_num(abs(y)).max(initial=0.0)) or 2.0  # for a flat line
        _write_texts(plot, title, labels)
        if names or "names" in plot.handles:
            _name_abscissae(plot, labels[0], [plain(name) for name in names])
        _show_legend(plot.state, [points is not None for points in series.values()])

    size = {"height": height} if height else {"min_height": 140}
    tools = ["pan", "wheel_zoom", "box_zoom", "save", "reset"]
    # `*` drops an overlay's own options, but hands on those of its layers. So a curve that is laid over keeps the axes.
    options |= {"logx": log[0], "logy": log[1], "responsive": True, "show_grid": True, "shared_axes": False, **size}
    options["fontsize"] = {"title": "13px"}
    layers[0].opts(
        xlabel=plain(labels[0]),
        ylabel=plain(labels[1]),
        title=plain(title).replace("{", "{{").replace("}", "}}"),
        **options,
    )
    return hv.Overlay(layers).opts(
        hv.opts.Overlay(
            hooks=[finish], title=" ", apply_ranges=False, default_tools=tools, active_tools=["pan"], **options
        ),
        hv.opts.Curve(default_tools=tools),
        hv.opts.Scatter(default_tools=[]),
        hv.opts.VLines(default_tools=[]),
    )


def _curves(series: Series, log: tuple[bool, bool]) -> list[Any]:
    def on_axis(values: Any, is_logarithmic: bool) -> RealArray:
        numbers = np.asarray(values, float)
        return np.where(numbers > 0, numbers, np.nan) if is_logarithmic else numbers

    curves = []
    for (name, points), style in zip(series.items(), cycle(_STYLES)):
        x, y = points or ((), ())
        curve = hv.Curve((on_axis(x, log[0]), on_axis(y, log[1])), "abscissa", "ordinate", label=name)
        curves.append(curve.opts(line_width=2, **style))
    return curves


def _verticals(places: Sequence[float] | RealArray, **style: Any) -> Any:
    return hv.VLines({"abscissa": np.asarray(places, float)}, "abscissa").opts(apply_ranges=False, **style)


def _equip(plot: Any, count: int, log: tuple[bool, bool]) -> None:
    """Once for each figure: ranges that follow its `count` curves, a readout, and ticks."""
    figure, curves = plot.state, plot.state.renderers[:count]
    figure.x_range, figure.y_range = (bm.DataRange1d(renderers=curves, range_padding=pad) for pad in (0.02, 0.12))
    plot.handles.update(x_range=figure.x_range, y_range=figure.y_range)  # taps are checked against these
    readout = bm.HoverTool(renderers=curves[:1], mode="vline", visible=False, limit=1, line_policy="nearest")
    readout.formatters = {"@abscissa": "printf", "@ordinate": "printf"}
    plot.handles["readout"] = readout
    figure.add_tools(readout)
    figure.toolbar.update(logo=None, autohide=True)
    figure.output_backend = "canvas"
    for axis, is_logarithmic in zip((figure.xaxis, figure.yaxis), log, strict=True):
        axis.formatter = ticks()
        if is_logarithmic:
            axis.ticker = bm.CustomJSTicker(
                major_code=script("ticks", "return logTicks(cb_data)"), minor_code="return []"
            )


def _write_texts(plot: Any, title: str, labels: tuple[str, str]) -> None:
    figure = plot.state
    plot.handles["readout"].tooltips = [(labels[0], "@abscissa{%.5g}"), (labels[1], "@ordinate{%.5g}")]
    figure.title.update(text=plain(title), text_font_size="13px", text_font_style="normal", visible=bool(title))
    figure.xaxis.axis_label, figure.yaxis.axis_label = map(plain, labels)
    figure.axis.axis_label_text_font_style, figure.grid.grid_line_color = "normal", "#eef1f4"


def _name_abscissae(plot: Any, label: str, names: list[str]) -> None:
    """On the axis and in the readout. Without names, the numbers come back."""
    axis, readout = plot.state.xaxis[0], plot.handles["readout"]
    plot.handles["names"] = names
    if not names:
        axis.update(ticker=bm.BasicTicker(), formatter=ticks(), major_label_orientation=0)
        readout.formatters = readout.formatters | {"@abscissa": "printf"}
        return
    shown = list(range(0, len(names), math.ceil(len(names) / MOST_NAMES)))
    written = bm.CustomJSTickFormatter(args={"names": names}, code='return names[tick] ?? ""')
    axis.update(ticker=bm.FixedTicker(ticks=shown), formatter=written, major_label_orientation=0.9)
    name_at = bm.CustomJSHover(args={"names": names}, code="return names[value]")
    readout.formatters = readout.formatters | {"@abscissa": name_at}
    readout.tooltips = [(label, "@abscissa{name}"), readout.tooltips[1]]


def _show_legend(figure: Any, present: list[bool]) -> None:
    for legend in figure.legend:
        legend.update(visible=sum(present) > 1, label_text_font_size="11px", padding=4, spacing=0)
        for item, is_present in zip(legend.items, present, strict=False):
            item.visible = is_present


def against(values: xr.DataArray | None, dim: str, function: Any = np.asarray) -> tuple[RealArray, RealArray] | None:
    if values is None:
        return None
    values = values.sortby(dim)
    return values[dim].values, function(values.values)


def quantity(values: xr.DataArray) -> str:
    """Such as "reaction Fx (kN)", for the values at one dof, or of one spring."""
    name = str(values.attrs.get("long_name", values.name)).partition(",")[0]  # without a note on its sign
    heading = f" {heading_of(values, str(values['dof'].values))}" if "dof" in values.coords else ""
    return titled(f"{name}{heading}", unit_of(values))


def bode(
    curves: Mapping[str, xr.DataArray | None],
    natural: RealArray,
    title: str,
    cursor: float | None = None,
    height: int | None = None,
    logx: bool = False,
    without_phase: Sequence[str] = (),
) -> tuple[Any, Any]:
    """Magnitude and phase of complex amplitudes over frequency."""
    first = next(iter(curves.values()))
    assert first is not None
    frequencies = first["frequency"].values
    common: dict[str, Any] = {
        "marks": natural[(natural >= frequencies.min()) & (natural <= frequencies.max())],
        "cursor": cursor,
    }

    def degrees(values: ComplexArray) -> RealArray:
        """Rounding must not flip an undamped response between 180 and -180."""
        angle = np.degrees(np.angle(values))
        return np.where(values == 0, np.nan, np.where(angle > 180 - 1e-6, -180, angle))

    magnitude = {name: against(values, "frequency", abs) for name, values in curves.items()}
    phase = {name: against(values, "frequency", degrees) for name, values in curves.items()}
    phase |= dict.fromkeys(without_phase)
    # Noise around 180 degrees would fill the chart. So the other curves take the turn that is nearest to the first.
    leading = next(iter(phase.values()))
    for name, own in list(phase.items())[1:]:
        if own is not None and leading is not None:
            beside = np.nan_to_num(np.interp(own[0], *leading))
            is_wrapped = abs(own[1] - beside) > 315
            phase[name] = own[0], own[1] - 360 * np.sign(own[1] - beside) * is_wrapped
    title += "" if first.values.any() else ": 0 at every frequency"
    return (
        chart(magnitude, ("frequency (Hz)", quantity(first)), title=title, log=(logx, True), height=height, **common),
        chart(
            phase,
            ("frequency (Hz)", "phase (degrees)"),
            log=(logx, False),
            height=height and height * 2 // 3,
            show_legend=False,
            yticks=[-180, -90, 0, 90, 180],
            **common,
        ),
    )


def nyquist(curves: Mapping[str, xr.DataArray | None], marks: RealArray, title: str, height: int | None = None) -> Any:
    """Complex amplitudes in their plane, where each mode is a circle. Dots lie on the first, at the `marks` in Hz."""
    first = next(iter(curves.values()))
    assert first is not None
    by_frequency = {name: against(values, "frequency") for name, values in curves.items()}
    series = {name: own and (own[1].real, own[1].imag) for name, own in by_frequency.items()}
    frequencies, values = against(first, "frequency") or ((), ())
    dots = np.interp(marks[(marks >= min(frequencies)) & (marks <= max(frequencies))], frequencies, values)
    title = title if np.any(np.imag(values)) else "Without damping, a Nyquist plot has no circles"
    labels = f"real part of the {quantity(first)}", titled("imaginary part", unit_of(first))
    return chart(
        series, labels, title=title, points=list(zip(dots.real, dots.imag, strict=True)), height=height, square=True
    )


def density_chart(
    curves: Mapping[str, xr.DataArray | None], marks: RealArray, title: str, height: int | None = None
) -> Any:
    """On log-log axes. Of a band that starts at 0 Hz, the lowest decades show nothing, and are left out."""
    first = next(iter(curves.values()))
    assert first is not None
    frequencies = first["frequency"].values
    lowest = frequencies.min() or min(frequencies.max() / 1000, marks[marks > 0].min(initial=np.inf) / 10)
    shown = {
        name: None if own is None else own.where(own["frequency"] >= lowest, drop=True) for name, own in curves.items()
    }
    series = {name: against(own, "frequency") for name, own in shown.items()}
    title += "" if first.values.any() else ": 0 at every frequency"
    marks = marks[(marks >= lowest) & (marks <= frequencies.max())]
    return chart(series, ("frequency (Hz)", quantity(first)), title=title, marks=marks, log=(True, True), height=height)
