"""What all views share: controls that are read in one thread, and results that are shown in another."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import panel as pn
import xarray as xr

from structx.app.data_table import DataTable, ResultTable
from structx.app.focus import Selected
from structx.app.inspector import inspect
from structx.app.open_model import OpenModel
from structx.app.updating import updating
from structx.app.views.request import Request
from structx.app.widgets import BokehDisplay, Display, box, html
from structx.boundary.datasets import ModelOrAssembly
from structx.plot.canvas import Click
from structx.plot.influence import Line
from structx.plot.scene import Scene


class Host(Protocol):
    """What a view may ask of the page around it."""

    @property
    def model(self) -> OpenModel: ...

    def refresh(self) -> None: ...

    def select(self, selected: Selected | None) -> None: ...

    def edit(self, before: str, after: str) -> None: ...

    def step(self, back: bool) -> None: ...

    def tell(self, error: Exception) -> None: ...

    def keep_file(self, view: "View") -> None: ...


@dataclass
class ViewContent:
    """What a view has computed."""

    result: xr.Dataset | Callable[[], xr.Dataset] | None
    side: str
    figures: dict[str, Any] = field(default_factory=dict)
    hints: Mapping[str, float | str] = field(default_factory=dict)
    """The values that empty boxes stand for."""
    table: ResultTable | None = None
    detail: str | None = None
    """Of the selected member or node. By default, what it is."""
    marked: Selected | None = None
    """In the picture. By default, what is selected."""
    extended: Callable[[ModelOrAssembly], ModelOrAssembly] = lambda model: model
    """From the open model to that of the result, where the view adds cases of its own."""
    is_reported: bool = True
    """Whether a report holds its result, if its view is reported."""
    lines: Mapping[Line, Any] = field(default_factory=dict)
    """Influence lines for a report, with their paths."""

    def whole_result(self) -> xr.Dataset | None:
        return self.result() if callable(self.result) else self.result


class View:
    title: ClassVar[str]
    has_side: ClassVar[bool] = True
    """Whether its numbers stand beside the plots, with a table. Else they stand above."""
    draws_structure: ClassVar[bool] = True
    has_messages_below: ClassVar[bool] = False
    is_reported: ClassVar[bool] = False
    """Whether a report has a chapter for its result."""

    def __init__(self, host: Host) -> None:
        self.host, self._quiet, self.has_result = host, False, False
        self.controls: dict[str, Any] = {}
        self.elsewhere: dict[str, Any] = {}
        """Further controls, which `build` places itself."""
        self.buttons: list[Any] = []
        self.displays: dict[str, Display | BokehDisplay] = {}
        self.held: dict[Any, float] = {}
        """Scales that stay while the sliders move."""
        self.file: tuple[str, bytes] | None = None
        """What has been uploaded to the control "file"."""
        self.side, self.detail, self.table = html(), html(), DataTable(host.select)
        self.results = box("fill whole results")
        """What is dimmed while it is out of date."""
        plots = self.build()
        bar = box("bar", *self.controls.values(), *self.buttons)
        self.controls |= self.elsewhere
        self._menus = [
            name for name, own in self.controls.items() if isinstance(own, pn.widgets.Select) and not own.options
        ]
        for name, control in self.controls.items():
            control.param.watch(self._uploaded if name == "file" else self.change, "value")
        self.panel = box(f"view view-{self.title}", bar, self.arrange(plots))

    def arrange(self, plots: Any) -> Any:
        """All that stands below the controls."""
        if plots is None:
            body = [box("fill whole scrolls", self.side)]
        elif self.has_side:
            body = [
                box("beside", box("fill half", plots), box("side", self.side, self.table, box("detail", self.detail)))
            ]
        else:
            body = [self.side, plots]
        self.results.extend(body)
        return self.results

    def build(self) -> Any:
        """Fill `controls`, and return the plots' layout. A menu without options is filled by `compute`."""
        raise NotImplementedError

    def compute(self, request: Request) -> ViewContent:
        """Runs off the server's thread, so it touches no widget."""
        raise NotImplementedError

    def content(self, request: Request) -> ViewContent:
        """What is computed, with the selection in it."""
        content = self.compute(request)
        if not request.live.source.is_nothing:
            assert request.live.model is not None  # which gives the model's warnings again
        focus, scene = request.focus, content.figures.get("structure")
        if isinstance(scene, Scene):
            scene.framing += f"{focus.subset} {focus.pattern}"
            if marked := content.marked or (focus.selected if self.has_side else None):
                scene.highlight(*marked)
            if content.detail is None and self.has_side:
                content.detail = inspect(request.live, focus.selected)
        return content

    def display(self, name: str, **options: Any) -> Any:
        self.displays[name] = Display(**options)
        return self.displays[name].panel

    def structure(self) -> Any:
        def clicked(click: Click) -> None:
            with updating(self.panel):
                self.clicked(click)

        return self.display("structure", clicked=clicked)

    def clicked(self, click: Click) -> None:
        node, member = Selected("node", click.node), Selected("member", click.member)
        self.host.select(node if click.node else member if click.member else None)

    def change(self, *_: Any) -> None:
        if not self._quiet:
            self.host.refresh()

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """While controls are set without a new computation."""
        before, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = before

    def _uploaded(self, event: Any) -> None:
        if event.new is not None:
            self.file = self.controls["file"].filename or "upload", event.new
            self.host.keep_file(self)
            self.change()

    def refit(self) -> None:
        self.held.clear()
        self.change()

    def hold(self, key: Any, fit: float) -> float:
        """The first scale that showed anything for this key."""
        return self.held.setdefault(key, fit) if fit else self.held.get(key, 1.0)

    def choices(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items() if name != "file"}

    def values(self) -> dict[str, Any]:
        name, data = self.file or ("", b"")
        return self.choices() | {"file name": name, "file": data}

    def choose(self, choices: Mapping[str, Any]) -> None:
        """Set those controls that can take their choice. A menu is held to its options when it is next filled."""
        with self.quietly():
            for name in (name for name in self.choices() if choices.get(name) is not None):
                control, value = self.controls[name], choices[name]
                if name in self._menus and value not in control.options:
                    control.param.update(options=[*control.options, value], value=value)
                elif (
                    not isinstance(control, pn.widgets.Select | pn.widgets.RadioButtonGroup) or value in control.values
                ):
                    with suppress(ValueError):
                        control.param.update({key: value for key in ("value", "value_input") if key in control.param})

    def offer(self, request: Request, error: Exception | None, warnings: list[str]) -> None:
        """Fill the menus, even after a failure, so that another choice can be made."""
        with self.quietly():
            for name, (options, value) in request.menus.items():
                if (self.controls[name].options, self.controls[name].value) != (options, value):
                    self.controls[name].param.update(options=options, value=value)
            for name in request.changed.keys() - request.menus.keys():
                self.controls[name].value = request.changed[name]
            for name, active in request.active.items():
                self.controls[name].visible = active

    def dim(self, is_stale: bool) -> None:
        self.results.styles = {"opacity": "0.45" if is_stale else "1"}

    def show(self, shown: ViewContent, selected: Selected | None) -> None:
        self.side.object, self.detail.object, self.has_result = shown.side, shown.detail or "", True
        self.table.show(shown.table, selected)
        for name, value in shown.hints.items():
            self.controls[name].placeholder = value if isinstance(value, str) else f"{value:.4g}"
        for name, display in self.displays.items():
            display.panel.visible = name in shown.figures
            if name in shown.figures:
                display.show(shown.figures[name])
