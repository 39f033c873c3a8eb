"""A scene on a Bokeh figure, inside a HoloViews element.

The browser does the projecting, so a space model turns under the mouse and a mode swings without the server,
and the camera and zoom survive every update.
"""

from typing import Any

import holoviews as hv
import numpy as np
from bokeh import events
from bokeh import models as bm
from bokeh.core.properties import expr, field
from bokeh.models.annotations.labels import Label, Title
from bokeh.models.annotations.legends import ColorBar

from structx.arrays import AnyArray, RealArray
from structx.plot.scene import AZIMUTH, BLUE, ELEVATION, GREEN, GREY, INK, ORANGE, PURPLE, RED, SLATE, TEAL, Scene

if "bokeh" not in hv.Store.renderers or not getattr(hv.extension, "_loaded", False):
    hv.extension("bokeh", logo=False, inline=True)

_AREAS: dict[str, dict[str, Any]] = {
    "fill": {"fill_color": BLUE, "fill_alpha": 0.16},
    "floors": {"fill_color": TEAL, "fill_alpha": 0.1},
    "panels": {"fill_color": RED, "fill_alpha": 0.08},
}
_LINES: dict[str, dict[str, Any]] = {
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
    "loads": {"line_color": RED, "line_width": 1.5},
    "local x": {"line_color": RED, "line_width": 1.5},
    "local y": {"line_color": GREEN, "line_width": 1.5},
    "local z": {"line_color": BLUE, "line_width": 1.5},
}
_MARKS: dict[str, dict[str, Any]] = {
    "nodes": {"size": 4, "fill_color": INK, "line_color": None},
    "masses": {"size": 13, "fill_color": SLATE, "line_color": "white"},
    "added masses": {"size": 9, "marker": "square", "fill_color": SLATE, "line_color": "white"},
    "leaders": {"size": 13, "marker": "diamond", "fill_color": TEAL, "line_color": "white"},
    "joints": {"size": 10, "marker": "circle_dot", "fill_color": "white", "line_color": PURPLE, "line_width": 1.6},
    "hinges": {"size": 8, "fill_color": "white", "line_color": INK, "line_width": 1.3},
    "chosen": {"size": 18, "fill_color": None, "line_color": RED, "line_width": 2},
}

_PROJECT = """
const {data} = this, count = data.x.length, out = new Float64Array(count).fill(NaN)
const [plane, cx, cy, cz] = view.data.settings
const {azimuth = AZIMUTH, elevation = ELEVATION, weights = []} = view.live ?? {}
const s = Math.sin(azimuth), c = Math.cos(azimuth), up = Math.sin(elevation)
const row = plane ? [1 - axis, axis, 0] : axis ? [-s * up, c * up, Math.cos(elevation)] : [c, s, 0]
const origin = plane ? 0 : row[0] * cx + row[1] * cy + row[2] * cz
for (let i = shift; i < count; i++)
  out[i - shift] = row[0] * data.x[i] + row[1] * data.y[i] + row[2] * data.z[i] - origin
weights.forEach((weight, term) => {
  const [x, y, z] = [data["x" + term], data["y" + term], data["z" + term]]
  if (x) for (let i = shift; i < count; i++) out[i - shift] += weight * (row[0] * x[i] + row[1] * y[i] + row[2] * z[i])
})
return out
""".replace("AZIMUTH", str(AZIMUTH)).replace("ELEVATION", str(ELEVATION))

# The first projection starts the clock, since Bokeh has no event for a figure that has just been shown.
_PLAY = """
const live = (view.live ??= {})
if (!live.playing) {
  live.playing = true
  let missing = 0
  const tick = (now) => {
    const {weights, captions} = film.data, element = Bokeh.index.find_one_by_id(figure.id)?.el
    missing = element?.isConnected ? 0 : missing + 1
    if (missing > 600 || !weights.length) {
      Object.assign(live, {playing: false, weights: []})
      return caption.setv({text: ""}, {sync: false})
    }
    const frame = Math.floor((now / 1000 / view.data.settings[4]) % 1 * weights.length)
    if (live.weights !== weights[frame] && element?.offsetWidth) {
      live.weights = weights[frame]
      caption.setv({text: captions[frame]}, {sync: false})
      for (const source of sources) if (source.data.x0) source.change.emit()
    }
    requestAnimationFrame(tick)
  }
  requestAnimationFrame(tick)
}
"""

_TURN = f"""
const live = (view.live ??= {{}})
if (cb_obj.event_name == "reset") Object.assign(live, {{azimuth: {AZIMUTH}, elevation: {ELEVATION}}})
else if (cb_obj.event_name == "pan" && live.from && !figure.toolbar.gestures.pan.active) {{
  live.azimuth = (live.azimuth ?? {AZIMUTH}) - (cb_obj.sx - live.from[0]) / 150
  const elevation = (live.elevation ?? {ELEVATION}) + (cb_obj.sy - live.from[1]) / 150
  live.elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, elevation))
}}
live.from = [cb_obj.sx, cb_obj.sy]
for (const source of sources) source.change.emit()
"""


def broken(lines: list[AnyArray], trailing: int = 1) -> RealArray:
    """(line, point, ...) arrays as one run of points, with a NaN after each line."""
    gaps = [np.pad(a.astype(np.float64), [(0, 0), (0, 1), *[(0, 0)] * trailing], constant_values=np.nan) for a in lines]
    return np.concatenate([a.reshape(-1, *a.shape[2:]) for a in gaps]) if gaps else np.zeros((0, 3)[: trailing + 1])


def plain(text: str) -> str:
    """Bokeh would read these as the marks of a formula."""
    return text.replace("$$", "$\u200b$").replace("\\", "\\\u200b")


def _columns(points: RealArray, suffix: object = "") -> dict[str, Any]:
    return {f"{axis}{suffix}": np.ascontiguousarray(points[:, index]) for index, axis in enumerate("xyz")}


class _Canvas:
    def __init__(self, figure: Any, scene: Scene) -> None:
        self.figure = figure
        self.view = bm.ColumnDataSource({"settings": [1, 0, 0, 0, 1]}, name="view")
        self.film = bm.ColumnDataSource({"weights": [], "captions": []}, name="film")
        self.sources = {
            name: bm.ColumnDataSource(name=name) for name in (*_AREAS, *_LINES, "members", *_MARKS, "texts", "names")
        }
        self.bounds = bm.ColumnDataSource({"x": [], "y": []}, name="bounds")
        self.mapper = bm.LinearColorMapper(palette=[INK], low=0, high=1, nan_color=GREY)
        self.caption = Label(
            x=10, y=8, x_units="screen", y_units="screen", text="", text_font_size="12px", syncable=False
        )
        self.bar = ColorBar(
            color_mapper=self.mapper, width=10, title_text_font_style="normal", title_standoff=6, formatter=ticks()
        )
        self.hover = bm.HoverTool(line_policy="interp", visible=False, limit=1)
        self._fill(scene)

        shared = {"view": self.view, "film": self.film, "sources": list(self.sources.values()), "figure": figure}
        x, y, x1, y1 = (
            expr(bm.CustomJSExpr(args={"view": self.view, "axis": a, "shift": s}, code=_PROJECT))
            for s in (0, 1)
            for a in (0, 1)
        )
        for name, style in _AREAS.items():
            figure.patch(x, y, source=self.sources[name], line_color=None, **style)
        for name, style in _LINES.items():
            figure.line(x, y, source=self.sources[name], line_join="round", **style)
        colour = field("value", self.mapper)
        self.members = figure.segment(
            x, y, x1, y1, source=self.sources["members"], line_color=colour, line_width=3.5, line_cap="round"
        )
        marks = [figure.scatter(x, y, source=self.sources[name], **style) for name, style in _MARKS.items()]
        style = {
            "text_font_size": "11px",
            "y_offset": -4,
            "background_fill_color": "white",
            "background_fill_alpha": 0.7,
        }
        for name, anchor, shift in (("texts", "bottom_center", 0), ("names", "bottom_left", 5)):
            figure.text(
                x, y, "text", source=self.sources[name], text_color="colour", anchor=anchor, x_offset=shift, **style
            )
        # Ranges follow these two corners alone, so that they hold still while the structure moves.
        play = bm.CustomJSExpr(args=shared | {"caption": self.caption}, code=_PLAY + "return this.data.x")
        bounds = figure.scatter(expr(play), "y", source=self.bounds, alpha=0)
        figure.x_range, figure.y_range = (bm.DataRange1d(renderers=[bounds], range_padding=0.12) for _ in "xy")
        self.film.js_on_change("data", bm.CustomJS(args=shared | {"caption": self.caption}, code=_PLAY))
        self.hover.renderers = [self.members]
        figure.add_tools(
            self.hover,
            bm.HoverTool(renderers=marks[:-1], tooltips=[("", "@text")], visible=False, limit=1, attachment="above"),
        )
        figure.add_layout(self.bar, "right")
        figure.add_layout(self.caption)
        figure.output_backend = "canvas"
        figure.toolbar.update(logo=None, active_scroll=figure.select_one(bm.WheelZoomTool))
        figure.select_one(bm.WheelZoomTool).zoom_on_axis = False  # which would distort it
        if not scene.plane:
            figure.toolbar.active_drag = None
            hint = "drag to turn, scroll to zoom"
            figure.add_layout(
                Title(text=hint, align="right", text_font_size="11px", text_font_style="normal", text_color="#6b7885"),
                "below",
            )
            for event in (events.PanStart, events.Pan, events.Reset):
                figure.js_on_event(event, bm.CustomJS(args=shared, code=_TURN))

    def _set(self, source: Any, data: dict[str, Any]) -> None:
        """Send only what has changed."""
        old = source.data

        def equal(a: Any, b: Any) -> bool:
            return np.array_equal(a, b, equal_nan=True) if isinstance(b, np.ndarray) else list(a) == b

        if old.keys() != data.keys() or not all(equal(old[name], values) for name, values in data.items()):
            source.data = data

    def _fill(self, scene: Scene) -> None:
        centre, main = scene.box.mean(axis=0), scene.members
        layers = {name: _columns(broken(scene.lines.get(name, []))) for name in (*_AREAS, *_LINES)}
        layers["members"] = _columns(broken([main.points] if main else [])) | {
            "value": broken([main.values] if main else [], 0),
            "name": np.repeat(main.names, main.points.shape[1] + 1).tolist() if main else [],
        }
        for name in _MARKS:
            points, texts = scene.marks.get(name, (np.zeros((0, 3)), []))
            layers[name] = _columns(points) | {"text": texts}
        for name, entries in (("texts", scene.texts), ("names", scene.names)):
            places, words, colours = ([entry[index] for entry in entries] for index in range(3))
            layers[name] = _columns(np.array(places).reshape(-1, 3)) | {"text": words, "colour": colours}
        for name, terms in scene.motion.items():
            for index, term in enumerate(terms):
                layers[name] |= _columns((broken([term]) if term.ndim == 3 else term).astype(np.float32), index)
        film = scene.film
        self._set(self.view, {"settings": [int(scene.plane), *centre.tolist(), film.seconds if film else 1]})
        frames = film.weights.round(5).tolist() if film else []
        self._set(
            self.film, {"weights": frames, "captions": film.captions if film and film.captions else [""] * len(frames)}
        )
        for name, data in layers.items():
            self._set(self.sources[name], data)
        corners = scene.box[:, :2]
        if not scene.plane:
            half = np.ptp(scene.box, axis=0) / 2
            across = np.hypot(half[0], half[1])
            corners = np.outer([-1, 1], [across, half[2] * np.cos(ELEVATION) + across * np.sin(ELEVATION)])
        self._set(self.bounds, {"x": corners[:, 0].tolist(), "y": corners[:, 1].tolist()})

    def show(self, scene: Scene) -> None:
        figure, main = self.figure, scene.members
        self._fill(scene)
        figure.match_aspect = True  # HoloViews resets it on every update
        figure.title.update(text=plain(scene.title), text_font_size="13px", text_font_style="normal")
        figure.xaxis.axis_label, figure.yaxis.axis_label = (plain(f"{axis} ({scene.length_unit})") for axis in "xy")
        for guide in (*figure.axis, *figure.grid):
            guide.visible = scene.plane
        figure.grid.grid_line_color, figure.axis.axis_label_text_font_style = "#eef1f4", "normal"
        self.bar.visible = main is not None and main.colour_bar
        if main is not None:
            self.mapper.update(
                palette=list(main.palette), low=main.limits[0], high=max(main.limits[1], main.limits[0] + 1e-300)
            )
            self.bar.title = plain(main.quantity)
            self.members.glyph.line_width = 3.5 if len(main.points) < 300 and "fill" not in scene.lines else 2
            self.hover.tooltips = [("element", "@name"), *[(main.quantity, "@value{%.5g}")] * bool(main.quantity)]
            self.hover.formatters = {"@value": "printf"}


def ticks() -> Any:
    code = "const v = Number(tick.toPrecision(6)), a = Math.abs(v);"
    code += "return v && (a < 1e-3 || a >= 1e6) ? v.toExponential() : `${v}`"
    return bm.CustomJSTickFormatter(code=code)


class LiveFigure:
    """Holds a scene, and the canvas on which it was last rendered."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._canvas: _Canvas | None = None

    def paint(self, plot: Any, _: Any) -> None:
        """A HoloViews hook."""
        if "canvas" not in plot.handles:
            plot.handles["canvas"] = _Canvas(plot.state, self._scene)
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
