"""The parts of the page that every view shares, and where they stand."""

from collections.abc import Callable
from typing import Any, cast

import panel as pn

from structx._limits import in_units
from structx.app import markup
from structx.app.controls import Values
from structx.app.live_model import LiveModel
from structx.app.sources import VISITORS, ModelSource
from structx.app.widgets import DropDown, Slider, UploadGuard, compact, html
from structx.io.formatter import UnitSystem
from structx.plot.model_drawing import ModelDrawing

MOST_SLIDERS = 60
_SYSTEMS = {"as suits the model": "", "SI": "SI", "US": "US", "the model's own": "model"}
_WIDE: dict[str, Any] = {"sizing_mode": "stretch_width"}


class Page(pn.Column):
    """A column that, when it serves itself, listens on this machine alone unless told otherwise."""

    owner: object
    """What must live as long as the page does."""

    def show(
        self, title: str | None = None, port: int = 0, address: str | None = "127.0.0.1", *args: Any, **options: Any
    ) -> Any:
        return super().show(title or "structx", port, address, *args, **options)


class Header:
    """The model's title and size, and what is being computed."""

    def __init__(self) -> None:
        self._banner = html(margin=(0, 14), align="center")
        styles = {"color": "white", "text-align": "right"}
        self._status = html(width=190, height=20, sizing_mode="fixed", align="center", styles=styles)
        self._bar = pn.indicators.Progress(width=130, align="center", visible=False, max=100)
        self.panel = pn.Row(self._banner, self._status, self._bar, height=42, styles={"background": "#14395b"}, **_WIDE)

    def show(self, name: str, drawing: ModelDrawing | None) -> None:
        if drawing is None:
            self._banner.object = markup.banner(name, "")
            return
        problem, kind = drawing.problem, "plane" if drawing.frame.plane else "space"
        size = f"{problem.count('node'):,} nodes, {problem.count('element'):,} elements"
        facts = f"{size}, {kind}; model in {problem.units.force} and {problem.units.length}"
        self._banner.object = markup.banner(problem.title or name, facts)

    def announce(self, what: str | None, share: float | None) -> None:
        self._status.object = "" if what is None else f"{what}…"
        value = -1 if share is None else round(100 * share)
        self._bar.param.update(visible=what is not None, active=share is None, value=value)


class Sidebar:
    """The choice of a model, its sliders, the baseline and the downloads."""

    def __init__(self, downloads: list[Any]) -> None:
        self.choice = compact(pn.widgets.Select, "Model", **_WIDE)
        self.upload = compact(pn.widgets.FileInput, accept=".toml,.xlsx,.nc", **_WIDE)
        self.guard = UploadGuard(limit=VISITORS.file_bytes, width=0, height=0, margin=0)
        self.reset = compact(pn.widgets.Button, "Reset sliders", **_WIDE)
        self.pin = compact(pn.widgets.Toggle, "Pin as baseline", **_WIDE)
        self.units = compact(pn.widgets.Select, "Units shown", options=_SYSTEMS, **_WIDE)
        self.sliders: dict[str, Slider | DropDown] = {}
        self._slider_box, self._pinned = pn.Column(margin=(8, 0), **_WIDE), html(margin=(0, 5))
        hint = markup.note(f"Or upload a TOML, xlsx or netCDF model, up to {in_units(VISITORS.file_bytes)}:")
        self.panel = pn.Column(
            self.choice,
            html(hint, margin=(0, 5)),
            self.upload,
            self.guard,
            self.units,
            self._slider_box,
            pn.Row(self.reset, self.pin, **_WIDE),
            self._pinned,
            pn.Row(*downloads, **_WIDE),
            width=290,
            sizing_mode="stretch_height",
            scroll="y-auto",
            styles={"background": "#f7f9fb", "padding": "6px 8px"},
        )

    @property
    def system(self) -> UnitSystem | None:
        return cast(UnitSystem, self.units.value) or None

    def show_sliders(self, source: ModelSource, values: Values, moved: Callable[[], None]) -> None:
        shown = list(source.parameters.items())[:MOST_SLIDERS]
        self.sliders = {
            name: (Slider if own.options is None else DropDown)(name, own, values.get(name, own.value), moved)
            for name, own in shown
        }
        self._slider_box[:] = [slider.panel for slider in self.sliders.values()]

    def show_baseline(self, baseline: LiveModel | None) -> None:
        self.pin.label = "Pin as baseline" if baseline is None else "Unpin baseline"
        values = "" if baseline is None else ", ".join(map(baseline.in_words, baseline.values))
        self._pinned.object = "" if baseline is None else markup.note(f"Baseline, dashed in orange: {values}")


def lay_out(header: Header, sidebar: Sidebar, *main: Any) -> Page:
    """With the `main` parts one below the other, beside the sidebar."""
    column = pn.Column(*main, sizing_mode="stretch_both", margin=(0, 10, 6, 8), styles={"min-width": "0"})
    body = pn.Row(sidebar.panel, column, sizing_mode="stretch_both", styles={"min-height": "0"})
    styles = {"max-height": "100vh", "font-family": "system-ui, sans-serif"}
    return Page(header.panel, body, sizing_mode="stretch_both", min_height=640, styles=styles)
