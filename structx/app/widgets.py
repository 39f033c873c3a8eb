"""Small pieces of the page."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import holoviews as hv
import panel as pn

from structx.app.assets import asset
from structx.app.controls import Value
from structx.errors import ModelError
from structx.io.formatter import with_superscripts
from structx.io.tabular import number
from structx.plot.canvas import Click, LiveFigure, picture
from structx.plot.scene import Scene
from structx.plot.scripts import plain
from structx.schema.unit_names import known_unit
from structx.tables.parameters import Parameter, expressed_in
from structx.tables.typed_numbers import plain_number


def html(text: str = "", **options: Any) -> Any:
    return pn.pane.HTML(
        text,
        stylesheets=[asset("content.css")],
        disable_math=True,
        **{"sizing_mode": "stretch_width", "margin": 0} | options,
    )


def box(kinds: str, *children: Any) -> Any:
    """One that layout.css sizes and arranges, by the classes that are given as words."""
    return pn.Column(
        *children, css_classes=kinds.split(), stylesheets=[asset("layout.css")], sizing_mode=None, margin=0
    )


def button(label: str, clicked: Callable[[], None], **options: Any) -> Any:
    return compact(pn.widgets.Button, label, on_click=lambda _: clicked(), **{"align": "end"} | options)


def compact(kind: Any, label: str = "", **options: Any) -> Any:
    return kind(label=label, stylesheets=[asset("controls.css")], **{"margin": (3, 5)} | options)


def select(label: str, options: Any = (), width: int = 120) -> Any:
    return compact(
        pn.widgets.Select, label, options=options if isinstance(options, dict) else list(options), width=width
    )


def entry(label: str, placeholder: str = "auto", width: int = 90) -> Any:
    """A number that may be left to the view."""
    return compact(pn.widgets.TextInput, label, placeholder=placeholder, width=width)


def typed(text: str) -> float | None:
    """With a decimal point or comma; None for anything else, such as the ambiguous 1,234."""
    value = plain_number(re.sub(r",(?![0-9]{3}$)|(?<=^0),", ".", text.strip()))
    return value if value is not None and math.isfinite(value) else None


def _title(name: str, parameter: Parameter) -> str:
    unit = f" ({with_superscripts(parameter.units)})" if parameter.units else ""
    return name + unit + (f", {parameter.description}" if parameter.description else "")


class DropDown:
    """For a parameter that is a choice among labels."""

    def __init__(self, name: str, parameter: Parameter, value: Value, changed: Callable[[], None]) -> None:
        self.value, self._changed = value if value in parameter.options else parameter.value, changed
        self.panel = compact(
            pn.widgets.Select,
            _title(name, parameter),
            options=parameter.options,
            value=self.value,
            sizing_mode="stretch_width",
        )
        self.panel.param.watch(self._chosen, "value")

    def _chosen(self, event: Any) -> None:
        if event.new != self.value:
            self.value = event.new
            self._changed()

    def set(self, value: Value) -> None:
        self.value = self.panel.value = value


class Slider:
    """A parameter's slider, beside a box for its exact value."""

    def __init__(self, name: str, parameter: Parameter, value: Value, changed: Callable[[], None]) -> None:
        assert parameter.min is not None and parameter.max is not None
        self.value = value = float(value)
        self._unit, self._changed, self._quiet = parameter.units, changed, False
        low, high = min(parameter.min, value), max(parameter.max, value)
        self._log = parameter.step is None and 0 < 1000 * low <= high
        step = 0.1 if self._log else parameter.step or 10.0 ** math.floor(math.log10((high - low) / 50))
        own = {"start": self._place(low), "end": self._place(high), "value": self._place(value), "step": step}
        self._slider = compact(
            pn.widgets.FloatSlider, plain(_title(name, parameter)), show_value=False, sizing_mode="stretch_width", **own
        )
        self._slider._debounce = 0  # Panel would wait 50 ms for further moves, which the runner passes over by itself
        self._box = compact(pn.widgets.TextInput, value=number(value), width=82, align="end", margin=(3, 0, 3, 5))
        self._slider.param.watch(self._slid, "value")
        self._box.param.watch(self._entered, "value")
        self.panel = pn.Row(self._slider, self._box, sizing_mode="stretch_width", margin=0)

    def _place(self, value: float) -> float:
        return math.log10(max(value, 1e-300)) if self._log else value

    def _slid(self, event: Any) -> None:
        if not self._quiet:
            self.set(float(f"{10**event.new:.2g}" if self._log else f"{event.new:.12g}"), move=False)
            self._changed()

    def _entered(self, event: Any) -> None:
        if not self._quiet:
            value = typed(event.new)
            if value is None and known_unit(self._unit) and Parameter(event.new).typed:
                with suppress(ModelError):  # the box then shows the value that stays
                    value = expressed_in(event.new, self._unit)
            self.set(self.value if value is None else value)
            self._changed()

    def set(self, value: Value, move: bool = True) -> None:
        self.value, self._quiet = float(value), True
        self._box.value = number(value, 9)
        if move:
            self._slider.value = min(max(self._place(self.value), self._slider.start), self._slider.end)
        self._quiet = False


class Display:
    """A plot that is updated in place, so that its zoom and camera stay."""

    def __init__(
        self,
        tapped: Callable[[float], None] | None = None,
        clicked: Callable[[Click], None] | None = None,
        **options: Any,
    ) -> None:
        """`tapped` is told the abscissa of a click on a curve, and `clicked` of a click on a structure."""
        self._pipe, self._tapped, self._clicked = hv.streams.Pipe(), tapped, clicked
        self._live: LiveFigure | None = None
        self._is_plane = False
        self.panel = pn.pane.HoloViews(linked_axes=False, **{"sizing_mode": "stretch_both", "margin": 0} | options)

    def show(self, figure: Any) -> None:
        if isinstance(figure, Scene):
            if self._live is None or self._is_plane != figure.plane:
                self._is_plane = figure.plane
                self._live = LiveFigure(figure, self._clicked)
                self.panel.object = picture(figure, self._live)
            else:
                self._live.show(figure)
            return
        self._figure = figure
        if self.panel.object is not None:
            self._pipe.send(None)
            return
        streams = [self._pipe]
        if (tapped := self._tapped) is not None:
            streams.append(hv.streams.Tap())
            streams[1].add_subscriber(lambda x, y: None if x is None else tapped(x), precedence=0.5)
        self.panel.object = hv.DynamicMap(lambda **_: self._figure, streams=streams)


class BokehDisplay:
    """A figure that is made anew each time, since its axes change too."""

    def __init__(self) -> None:
        self.panel = pn.pane.Bokeh(sizing_mode="stretch_both", margin=0, visible=False)

    def show(self, figure: Any) -> None:
        self.panel.object = figure
