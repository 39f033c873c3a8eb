"""A scene on a Bokeh figure, inside a HoloViews element.

The browser does the projecting, so a space model turns under the mouse and a mode swings without the server,
and the camera and zoom survive every update.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import events
from bokeh import models as bm
from bokeh.core.properties import expr, field, value
from bokeh.models.annotations.labels import Label, Title
from bokeh.models.annotations.legends import ColorBar, Legend, LegendItem
from bokeh.models.ui.panels import Panel
from bokeh.models.widgets.buttons import Button, Toggle
from bokeh.models.widgets.sliders import Slider

from structx.arrays import RealArray
from structx.plot.layers import AREAS, LABELS, LINES_ABOVE, LINES_BELOW, MARKS, Columns, broken, columns_of
from structx.plot.scene import BLUE, CAMERAS, GREY, INK, Members, Scene
from structx.plot.scripts import plain, script, ticks

if "bokeh" not in hv.Store.renderers or not getattr(hv.extension, "_loaded", False):
    hv.extension("bokeh", logo=False, inline=True)

_BUTTONS = ".bk-btn { font-size: 11px; padding: 1px 7px; } .bk-slider-title { display: none; }"
_SMALL: dict[str, Any] = {"margin": 2, "height": 22, "stylesheets": [_BUTTONS]}


@dataclass(frozen=True)
class Click:
    """A click on the picture, with the node and the member that are near, if any."""

    node: str
    member: str
    place: tuple[float, float]
    """In a plane model: that of the node, or else the nearest point of the grid."""
    start: tuple[float, float] | None = None
    """Of the member that the click ends."""


def _same(a: Any, b: Any) -> bool:
    return np.array_equal(a, b, equal_nan=True) if isinstance(b, np.ndarray) else list(a) == b


def _send(source: Any, data: Columns) -> None:
    """Only the columns that have changed. The members' names, which weigh most, seldom do."""
    if source.data.keys() != data.keys() or any(len(source.data[name]) != len(own) for name, own in data.items()):
        source.data = data
    elif changed := {name: own for name, own in data.items() if not _same(source.data[name], own)}:
        source.data.update(changed)


class _Canvas:
    def __init__(self, figure: Any, scene: Scene, clicked: Callable[[Click], None] | None) -> None:
        self.figure = figure
        self.view, self.film = bm.ColumnDataSource(name="view"), bm.ColumnDataSource(name="film")
        self.sources = {name: bm.ColumnDataSource(data, name=name) for name, data in columns_of(scene).items()}
        self.mapper = bm.LinearColorMapper(palette=[INK], low=0, high=1, nan_color=GREY)
        self.bar = ColorBar(
            color_mapper=self.mapper, width=10, title_text_font_style="normal", title_standoff=6, formatter=ticks()
        )
        self.legend = Legend(location="top_right", label_text_font_size="11px", spacing=0, margin=4)
        self._categories: tuple[str, ...] = ()
        self._grid, self._centre = 0.0, scene.box.mean(axis=0)
        self.shared: dict[str, Any] = {
            "figure": figure,
            "view": self.view,
            "film": self.film,
            "sources": [source for name, source in self.sources.items() if name != "bounds"],
            **{name: self.sources[name] for name in ("bounds", "solids", "nodes", "members", "targets")},
            "faces": bm.ColumnDataSource({"xs": [], "ys": [], "colour": []}, name="faces", syncable=False),
            "caption": Label(x=10, y=34, x_units="screen", y_units="screen", text_font_size="12px", syncable=False),
            "pause": Toggle(label="Pause", width=52, syncable=False, **_SMALL),
            "scrubber": Slider(start=0, end=1, step=0.002, value=0, width=170, syncable=False, **_SMALL),
            "overlay": [],
        }
        """What the scripts know as `canvas`."""
        self._add_player()
        if not scene.plane:
            self._add_cameras()
        self._add_layers()
        self._add_ranges()
        if clicked is not None:
            self._add_pointing(clicked)
        # Squares that lie nowhere, for the legend to copy.
        swatches = bm.ColumnDataSource({"x": [], "value": []})
        self._swatches = figure.scatter("x", "x", source=swatches, marker="square", color=field("value", self.mapper))
        figure.add_layout(self.legend)
        figure.add_layout(self.bar, "right")
        figure.add_layout(self.shared["caption"])
        figure.output_backend = "canvas"
        figure.toolbar.update(logo=None, active_scroll=figure.select_one(bm.WheelZoomTool))
        figure.select_one(bm.WheelZoomTool).zoom_on_axis = False  # which would distort it

    def _script(self, files: str, call: str, **more: Any) -> Any:
        return bm.CustomJS(args={"canvas": self.shared} | more, code=script(f"camera {files}", call))

    def _expression(self, files: str, call: str, **arguments: Any) -> Any:
        return expr(bm.CustomJSExpr(args={"view": self.view} | arguments, code=script(f"camera {files}", call)))

    def _overlay(self, corner: Any, widgets: list[Any]) -> Any:
        row = bm.Row(children=widgets, margin=3)
        panel = Panel(position=bm.Node(target="frame", symbol=corner), anchor=corner, elements=[row])
        self.figure.elements.append(panel)
        self.shared["overlay"].append(row)
        return row

    def _add_player(self) -> None:
        pause, scrubber = self.shared["pause"], self.shared["scrubber"]
        self._player = self._overlay("bottom_left", [pause, scrubber])
        pause.js_on_change("active", self._script("film", "showPaused(canvas)"))
        scrubber.js_on_change("value", self._script("film", "scrub(canvas)"))
        self.film.js_on_change("data", self._script("film", "play(canvas)"))

    def _add_cameras(self) -> None:
        buttons = [Button(label=name, **_SMALL) for name in CAMERAS]
        self._overlay("top_left", buttons)
        for button, angles in zip(buttons, CAMERAS.values(), strict=True):
            button.js_on_event(events.ButtonClick, self._script("turning", "lookFrom(canvas, angles)", angles=angles))
        drag = self._script("turning", "drag(canvas, cb_obj)")
        for event in (events.PanStart, events.Pan):
            self.figure.js_on_event(event, drag)
        self.figure.toolbar.active_drag = None
        style: dict[str, Any] = {"text_font_size": "11px", "text_font_style": "normal", "text_color": "#6b7885"}
        self.figure.add_layout(Title(text="drag to turn, scroll to zoom", align="right", **style), "below")

    def _add_layers(self) -> None:
        figure, sources = self.figure, self.sources
        x, y, next_x, next_y = (
            self._expression("", "return project(view, this.data, axis, first)", axis=axis, first=first)
            for first in (0, 1)
            for axis in (0, 1)
        )
        for name, style in AREAS.items():
            figure.patch(x, y, source=sources[name], line_color=None, **style)
        for name, style in LINES_BELOW.items():
            figure.line(x, y, source=sources[name], line_join="round", **style)
        colour = field("value", self.mapper)
        self.members = figure.segment(x, y, next_x, next_y, source=sources["members"], line_color=colour)
        figure.patches("xs", "ys", source=self.shared["faces"], color="colour", line_width=0.8)
        for name, style in LINES_ABOVE.items():
            figure.line(x, y, source=sources[name], line_join="round", **style)
        marks = [figure.scatter(x, y, source=sources[name], **style) for name, style in MARKS.items()]
        labels = [sources[name] for name in LABELS]
        free_x = self._expression(
            "labels", "return uncrowded(view, figure, labels, this)", figure=figure, labels=labels
        )
        for name, style in LABELS.items():
            figure.text(free_x, y, "text", source=sources[name], text_color="colour", **style)
        self.hover = bm.HoverTool(
            renderers=[self.members], line_policy="interp", visible=False, limit=1, attachment="below"
        )
        notes = bm.HoverTool(renderers=marks[:-1], tooltips=[("", "@text")], visible=False, limit=1, attachment="above")
        figure.add_tools(self.hover, notes)

    def _add_ranges(self) -> None:
        figure, labels = self.figure, [self.sources[name] for name in LABELS]
        # Bokeh has no event for a figure that has just been shown, so the first projection starts what must run.
        start = "if (!live(view).settings) start(canvas)\n"
        x = self._expression("turning film", start + "return boundsAlong(view, this.data, 0)", canvas=self.shared)
        y = self._expression("turning", "return boundsAlong(view, this.data, 1)")
        bounds = figure.scatter(x, y, source=self.sources["bounds"], alpha=0)
        figure.x_range, figure.y_range = (bm.DataRange1d(renderers=[bounds], range_padding=0.12) for _ in "xy")
        figure.js_on_event(events.Reset, self._script("turning", "refit(canvas)"))
        follow = self._script("turning", "follow(canvas)")
        relabel = self._script("labels", "relabel(canvas.view, labels)", labels=labels)
        for model, changing, callback in (
            (self.view, "data", follow),
            (self.sources["solids"], "data", follow),
            (self.sources["texts"], "data", relabel),
            (figure.x_range, "end", relabel),
            (figure.y_range, "end", relabel),
            (figure, "inner_width", relabel),
        ):
            model.js_on_change(changing, callback)

    def _add_pointing(self, clicked: Callable[[Click], None]) -> None:
        def received(attr: str, old: Any, new: Any) -> None:
            own = json.loads(new["click"][0])
            start = None if own["start"] is None else (float(own["start"][0]), float(own["start"][1]))
            clicked(Click(str(own["node"]), str(own["member"]), (float(own["x"]), float(own["y"])), start))

        clicks, pen = bm.ColumnDataSource({"click": []}), bm.ColumnDataSource({"x": [], "y": []}, syncable=False)
        clicks.on_change("data", received)
        self.shared = self.shared | {"clicks": clicks, "pen": pen}
        self.figure.line("x", "y", source=pen, line_color=BLUE, line_width=2, line_dash=[4, 3])
        self.figure.scatter("x", "y", source=pen, marker="cross", size=16, line_color=BLUE, line_width=2)
        click = self._script("pointing", "click(canvas, cb_obj)")
        for event in (events.Tap, events.DoubleTap):  # any two quick clicks are a double one
            self.figure.js_on_event(event, click)
        self.figure.js_on_event(events.MouseMove, self._script("pointing", "hover(canvas, cb_obj)"))

    def show(self, scene: Scene) -> None:
        figure, film = self.figure, scene.film
        scrubs = film is not None and bool(film.captions)
        settings = {"plane": scene.plane, "centre": self._pivot(scene).tolist(), "framing": scene.framing}
        settings |= {"camera": list(CAMERAS[scene.camera]), "grid": scene.grid, "tool": scene.tool}
        _send(self.view, {"settings": [settings | {"seconds": film.seconds if film else 1, "scrubs": scrubs}]})
        frames = film.weights.round(5).tolist() if film else []
        _send(self.film, {"weights": frames, "captions": film.captions if film and scrubs else [""] * len(frames)})
        for name, data in columns_of(scene).items():
            _send(self.sources[name], data)
        self._player.visible = scrubs
        figure.match_aspect = True  # HoloViews resets it on every update
        figure.title.update(text=plain(scene.title), text_font_size="13px", text_font_style="normal")
        self._show_guides(scene)
        self.bar.visible = scene.members is not None and scene.members.colour_bar
        self.legend.visible = scene.members is not None and bool(scene.members.categories) and not scene.tool
        if scene.members is not None:
            self._show_colours(scene.members)
            is_sparse = len(scene.members.points) < 300 and "fill" not in scene.lines
            self.members.glyph.line_width = 1 if scene.solids else 3.5 if is_sparse else 2
            self.members.glyph.line_cap = "round" if len(scene.members.points) < 1000 else "butt"  # which is quicker

    def _pivot(self, scene: Scene) -> RealArray:
        """What a space model turns about. It follows only a real move, since a change projects every layer anew."""
        middle, size = scene.box.mean(axis=0), np.ptp(scene.box, axis=0).max()
        if not scene.plane and abs(middle - self._centre).max() > 0.05 * size:
            self._centre = middle
        return np.zeros(3) if scene.plane else self._centre

    def _show_guides(self, scene: Scene) -> None:
        figure = self.figure
        figure.xaxis.axis_label, figure.yaxis.axis_label = (plain(f"{axis} ({scene.length_unit})") for axis in "xy")
        figure.axis.axis_label_text_font_style = "normal"
        figure.grid.grid_line_color = "#dde3e9" if scene.grid else "#eef1f4"
        for guide in (*figure.axis, *figure.grid):
            guide.visible = scene.plane
        if scene.grid != self._grid:
            self._grid, code = scene.grid, script("ticks", "return gridTicks(cb_data, step)")
            ticker = bm.CustomJSTicker(args={"step": scene.grid}, major_code=code, minor_code="return []")
            figure.grid.ticker = ticker if scene.grid else None

    def _show_colours(self, main: Members) -> None:
        low, high = main.limits
        self.mapper.update(palette=list(main.palette), low=low, high=max(high, low + 1e-300), high_color=main.beyond)
        self.bar.title = plain(main.quantity)
        if main.categories != self._categories:
            self._categories, count = main.categories, len(main.categories)
            self._swatches.data_source.data = {"x": np.full(count, np.nan), "value": np.arange(count)}
            self.legend.items = [
                LegendItem(label=value(plain(name)), renderers=[self._swatches], index=index)
                for index, name in enumerate(main.categories)
            ]
        amount = [(main.quantity, "@value{%.5g}")] if main.quantity else []
        self.hover.update(tooltips=[("member", "@name"), *amount], formatters={"@value": "printf"})


class LiveFigure:
    """Holds a scene, and the canvas on which it was last rendered."""

    def __init__(self, scene: Scene, clicked: Callable[[Click], None] | None = None) -> None:
        self._scene, self._clicked = scene, clicked
        self._canvas: _Canvas | None = None

    def paint(self, plot: Any, _: Any) -> None:
        """A HoloViews hook."""
        if "canvas" not in plot.handles:
            plot.handles["canvas"] = _Canvas(plot.state, self._scene, self._clicked)
        self._canvas = plot.handles["canvas"]
        self.show(self._scene)

    def show(self, scene: Scene) -> None:
        """Redraw in place, in a fraction of the time that an update through HoloViews takes."""
        self._scene = scene
        if self._canvas is not None:
            self._canvas.show(scene)


def picture(scene: Scene, live: LiveFigure | None = None) -> Any:
    """The element's own data is the main line. With an `live` to redraw it, it has none and fills its container."""
    points = broken([scene.members.points] if scene.members and not live else [])
    size = {"min_height": 200} if live else {"height": 480}
    return hv.Path([points], ["x", "y"], ["z"]).opts(
        backend="bokeh",
        hooks=[(live or LiveFigure(scene)).paint],
        visible=False,
        apply_ranges=False,
        shared_axes=False,
        responsive=True,
        title=" ",
        toolbar="above",
        default_tools=["pan", "wheel_zoom", "save", "reset"],
        active_tools=[],
        **size,
    )
