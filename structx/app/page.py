"""The parts of the page that every view shares, and where they stand."""

from collections.abc import Callable
from typing import Any, cast

import panel as pn

from structx._limits import in_units
from structx.app import markup
from structx.app.controls import Values
from structx.app.focus import ALL
from structx.app.live_model import LiveModel
from structx.app.sources import VISITORS, ModelSource
from structx.app.widgets import DropDown, Slider, box, compact, html, select
from structx.io.formatter import UnitSystem
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import INK
from structx.tables.parameters import Parameter

MOST_SLIDERS = 60
NOTEBOOK_HEIGHT = 820  # pixels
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
        self._banner = html(margin=(0, 14), align="center", styles={"min-width": "0"})
        styles = {"color": "white", "text-align": "right"}
        self._status = html(width=190, height=20, sizing_mode="fixed", align="center", styles=styles)
        self._bar = pn.indicators.Progress(width=130, align="center", visible=False, max=100)
        self.panel = pn.Row(self._banner, self._status, self._bar, height=42, styles={"background": "#14395b"}, **_WIDE)

    def show(self, name: str, drawing: ModelDrawing | None) -> None:
        if drawing is None:
            self._banner.object = markup.banner(name, "")
            return
        problem, kind = drawing.problem, "plane" if drawing.frame.plane else "space"
        counts = {"node": len(drawing.joints), "member": len(set(drawing.members))}
        size = ", ".join(f"{count:,} {name}{'s' * (count != 1)}" for name, count in counts.items())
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
        self.new_plane, self.new_space = (
            compact(pn.widgets.Button, f"New {kind}", **_WIDE) for kind in ("plane", "space")
        )
        self._declared: dict[str, Parameter] = {}
        self.reset = compact(pn.widgets.Button, "Reset sliders", **_WIDE)
        self.pin = compact(pn.widgets.Toggle, "Pin as baseline", **_WIDE)
        self.units = compact(pn.widgets.Select, "Units shown", options=_SYSTEMS, **_WIDE)
        self.sliders: dict[str, Slider | DropDown] = {}
        self._slider_box, self._pinned = pn.Column(margin=(8, 0), **_WIDE), html(margin=(0, 5))
        hint = markup.note(f"Or upload a TOML, xlsx or netCDF model, up to {in_units(VISITORS.file_bytes)}:")
        self.panel = box(
            "sidebar",
            self.choice,
            pn.Row(self.new_plane, self.new_space, **_WIDE),
            html(hint, margin=(0, 5)),
            self.upload,
            self.units,
            self._slider_box,
            pn.Row(self.reset, self.pin, **_WIDE),
            self._pinned,
            pn.Row(*downloads[:2], **_WIDE),
            *downloads[2:],
        )

    @property
    def system(self) -> UnitSystem | None:
        return cast(UnitSystem, self.units.value) or None

    def show_sliders(self, source: ModelSource, values: Values, moved: Callable[[], None]) -> None:
        """At those of the `values` that they can take. Sliders that an edit has not changed stay on the page."""
        shown = dict(list(source.parameters.items())[:MOST_SLIDERS])
        if shown != self._declared:
            kinds = {name: Slider if own.options is None else DropDown for name, own in shown.items()}
            self.sliders = {name: kinds[name](name, own, own.value, moved) for name, own in shown.items()}
            self._declared = shown
            self._slider_box[:] = [slider.panel for slider in self.sliders.values()]
        for name, own in shown.items():
            value = values.get(name, own.value)
            is_taken = not isinstance(value, str) if own.options is None else value in own.options
            self.sliders[name].set(value if is_taken else own.value)

    def show_baseline(self, baseline: LiveModel | None) -> None:
        self.pin.label = "Pin as baseline" if baseline is None else "Unpin baseline"
        values = "" if baseline is None else ", ".join(map(baseline.in_words, baseline.values))
        self._pinned.object = "" if baseline is None else markup.note(f"Baseline, dashed in orange: {values}")


class TopBar:
    """The views' tabs, and the part of the structure that their pictures show."""

    def __init__(self, titles: list[str]) -> None:
        self.tabs = compact(
            pn.widgets.RadioButtonGroup, options=titles, color="primary", variant="outline", align="end"
        )
        self.subset = select("Show", [ALL], 165)
        self.pattern = compact(pn.widgets.TextInput, "Members named", placeholder="such as beam *-2", width=130)
        self.panel = box("bar top", self.tabs, self.subset, self.pattern)

    def offer(self, subsets: dict[str, str], applies: bool) -> None:
        """The subsets' titles, by name."""
        options = {ALL: ALL} | {title: name for name, title in subsets.items()}
        self.subset.param.update(options=options, value=self.subset.value if self.subset.value in subsets else ALL)
        self.subset.visible, self.pattern.visible = applies and bool(subsets), applies


def lay_out(header: Header, sidebar: Sidebar, *main: Any, is_served: bool) -> Page:
    """With the `main` parts one below the other, beside the sidebar. A notebook's cell has no height to fill."""
    body = box("body", sidebar.panel, box("main", *main))
    styles = {
        "font-family": "system-ui, sans-serif",
        "container-type": "inline-size",
        "background": "white",
        "color": INK,
    }
    if is_served:
        return Page(
            header.panel, body, sizing_mode="stretch_both", min_height=600, styles=styles | {"max-height": "100vh"}
        )
    return Page(header.panel, body, sizing_mode="stretch_width", height=NOTEBOOK_HEIGHT, styles=styles)
