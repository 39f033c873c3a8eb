"""The explorer: which model is open, at which values, and in which view."""

from collections.abc import Callable
from typing import Any

import panel as pn

from structx._limits import in_units
from structx.app.address import read_address, values_in, write_address
from structx.app.controls import Values, with_units
from structx.app.downloads import Downloads
from structx.app.live_model import LiveModel
from structx.app.messages import Messages
from structx.app.page import Header, Page, Sidebar, lay_out
from structx.app.runner import Outcome, Runner
from structx.app.sources import VISITORS, ModelSource, of_anything, of_example, of_upload
from structx.app.views import VIEWS
from structx.app.views.base import View, ViewContent
from structx.app.views.editor import EditorView
from structx.app.views.request import Request
from structx.boundary.datasets import ModelOrAssembly
from structx.errors import ModelError
from structx.io.files import PathLike
from structx.io.models import example_names

FIRST = "jib_crane"
EDITED = " (edited)"


class Explorer:
    """All that one visitor sees and has chosen. Nothing in it is shared with another."""

    def __init__(self, given: ModelSource | None) -> None:
        self._own = {} if given is None or given.is_example else {given.name: given}
        """The visitor's own models, by name."""
        self._baseline: LiveModel | None = None
        self._good: tuple[LiveModel, ViewContent] | None = None
        """The last that was computed without an error."""
        self._views: dict[str, View] = {}
        self._quiet = False
        self._build_page()
        self._runner = Runner(self._header.announce)
        example, query = read_address()
        source = of_example(example) if example else given or of_example(FIRST)
        self._open(source, values_in(query, source) if source.is_example else {}, first=True)

    def _build_page(self) -> None:
        self._header, self._messages = Header(), Messages()
        self._downloads = Downloads(lambda: self._live, self._messages.tell)
        self._sidebar = sidebar = Sidebar(self._downloads.buttons)
        self._tabs = pn.widgets.RadioButtonGroup(
            options=list(VIEWS), color="primary", variant="outline", margin=(8, 5, 2, 5)
        )
        self._view_box = pn.Column(sizing_mode="stretch_both", styles={"min-height": "0"})
        sidebar.choice.param.watch(self._chosen, "value")
        sidebar.upload.param.watch(self._uploaded, "value")
        sidebar.guard.param.watch(self._too_large, "refused")
        sidebar.reset.on_click(self._reset)
        sidebar.pin.param.watch(self._toggle_baseline, "value")
        sidebar.units.param.watch(lambda _: self.refresh(), "value")
        self._tabs.param.watch(lambda _: self.refresh(), "value")
        self.page = lay_out(self._header, sidebar, self._tabs, self._messages.panel, self._view_box)
        self.page.owner = self

    def _open(self, source: ModelSource, values: Values, first: bool = False, keep_views: bool = False) -> None:
        self._source, self._quiet = source, True
        if not source.is_example:
            self._own[source.name] = source
        self._sidebar.choice.param.update(options=[*self._own, *example_names()], value=source.name)
        self._sidebar.show_sliders(source, values, self.refresh)
        self._downloads.name_after(source.name.removesuffix(EDITED))
        if not keep_views:
            self._views, self._good, self._sidebar.pin.value = {}, None, False
        self._live, self._quiet = LiveModel(source, self._values(), self._sidebar.system), False
        if first and self._runner.served and not source.is_example:
            pn.state.onload(self.refresh)  # what is sent while a browser is still connecting can be lost
        else:
            self.refresh(now=first)

    def _values(self) -> Values:
        return self._source.defaults | {name: slider.value for name, slider in self._sidebar.sliders.items()}

    def refresh(self, now: bool = False) -> None:
        """Compute the open view, and no other."""
        if self._quiet:
            return
        values, system = self._values(), self._sidebar.system
        if (values, system) != (self._live.values, self._live.system):
            self._live = LiveModel(self._source, values, system)
        view = self._view(self._tabs.value)
        request = Request(self._live, self._baseline, view.values())

        def work() -> ViewContent:
            with request.live.source.guarded():
                return view.compute(request)

        def show(outcome: Outcome) -> None:
            with pn.io.hold():  # one message to the browser, and one redraw
                self._show(view, request, outcome)

        self._runner.submit(work, show, now)

    def _view(self, title: str) -> View:
        if title not in self._views:
            self._views[title] = view = VIEWS[title](self.refresh)
            if isinstance(view, EditorView):
                view.apply.on_click(lambda _, editor=view: self._edited(editor))
        return self._views[title]

    def _show(self, view: View, request: Request, outcome: Outcome) -> None:
        view.offer(request)
        if outcome.error is None:
            view.show(outcome.value)
            self._good = request.live, outcome.value
            self._header.show(self._source.name, request.live.drawing)
        elif self._good is None:
            self._header.show(self._source.name, None)
        if isinstance(view, EditorView) and outcome.error is not None and self._source.text:
            view.offer_text(self._source.text)
        if list(self._view_box) != [view.panel]:
            self._view_box[:] = [view.panel]
        self._downloads.offer(self._good)
        self._messages.tell(outcome.error, outcome.warnings, request.live, stale=view.has_result)
        if self._runner.served:
            write_address(self._source, request.live.values)

    def _load(self, read: Callable[[], ModelSource], edited: bool = False) -> None:
        """Open another source, but only once it has been built: until then, all that is shown stays."""

        def work() -> tuple[ModelSource, bool]:
            source = read()
            return source, LiveModel(source, source.defaults).drawing.frame.plane

        def show(outcome: Outcome) -> None:
            if outcome.error is not None:
                self._messages.tell(outcome.error, outcome.warnings)
                return
            source, plane = outcome.value
            keep_views = edited and self._good is not None and self._good[0].drawing.frame.plane == plane
            # Sliders that the user has moved stay, unless the text now gives them another value.
            old, new = (with_units(own.defaults, own.parameters) for own in (self._source, source))
            kept = {name: value for name, value in self._values().items() if edited and new.get(name) == old[name]}
            self._open(source, kept, keep_views=keep_views)

        self._runner.submit(work, show)

    def _chosen(self, event: Any) -> None:
        if not self._quiet:
            self._open(self._own.get(event.new) or of_example(event.new), {})

    def _uploaded(self, event: Any) -> None:
        if event.new is not None:
            name, data = self._sidebar.upload.filename or "upload.toml", event.new
            self._sidebar.upload.clear()  # so that the same file can be chosen again once it has been mended
            self._load(lambda: of_upload(name, data))

    def _too_large(self, event: Any) -> None:
        name, size, _ = event.new
        limit = in_units(VISITORS.file_bytes)
        self._messages.tell(ModelError(f"{name}: the file is {in_units(size)}, and the limit is {limit}."))

    def _edited(self, editor: EditorView) -> None:
        name, text = self._source.name.removesuffix(EDITED) + EDITED, editor.typed
        self._load(lambda: of_upload(name, text.encode(errors="replace")), edited=True)

    def _reset(self, _: Any) -> None:
        for name, slider in self._sidebar.sliders.items():
            slider.set(self._source.defaults[name])
        self.refresh()

    def _toggle_baseline(self, event: Any) -> None:
        self._baseline = (self._good[0] if self._good else self._live) if event.new else None
        self._sidebar.show_baseline(self._baseline)
        self.refresh()


def explore(source: PathLike | ModelOrAssembly | Callable[..., ModelOrAssembly] | None = None) -> Page:
    """The dashboard: sliders for the parameters of a model, and a view for each analysis.

    Parameters
    ----------
    source : str, Path, Dataset, DataTree or function, optional
        A file, an example's name, a model, an assembly, or a function that returns one, whose arguments' defaults are
        its parameters. By default, the examples.

    Returns
    -------
    Panel layout
        Show it in a notebook, or call `.servable()` on it in a script for `panel serve`.

    Examples
    --------
    >>> import structx as sx
    >>> page = sx.explore(lambda reach=2.0: sx.example("jib_crane", {"L": reach}))
    """
    if pn.state.curdoc is None or pn.state.curdoc.session_context is None:
        pn.extension(inline=True)
    return Explorer(None if source is None else of_anything(source)).page
