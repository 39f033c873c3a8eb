"""The explorer: which model is open, at which values, and in which view."""

from functools import partial
from typing import Any

import panel as pn

from structx._limits import in_units
from structx.app.address import Address
from structx.app.browser_tab import BrowserTab
from structx.app.downloads import Downloads
from structx.app.focus import ALL, Focus, Selected
from structx.app.live_model import LiveModel
from structx.app.messages import Messages
from structx.app.open_model import OpenModel
from structx.app.open_views import OpenViews
from structx.app.openings import FIRST_VIEWS
from structx.app.page import Header, Sidebar, TopBar, lay_out
from structx.app.runner import Outcome, Runner
from structx.app.shelf import MODEL, FollowedFile, Shelf
from structx.app.sources import VISITORS
from structx.app.updating import updating
from structx.app.views import VIEWS
from structx.app.views.base import View, ViewContent
from structx.app.views.request import Request
from structx.app.widgets import box
from structx.errors import ModelError
from structx.io.models import example_names

FIRST = "jib_crane"
POLL = 500  # ms between looks at a file that is followed


class Explorer:
    """All that one visitor sees and has chosen. Nothing in it is shared with another."""

    def __init__(self, given: OpenModel | None, followed: FollowedFile | None) -> None:
        self._runner, self._followed = Runner(self._announce), followed
        self._tab = BrowserTab(self._runner.served, self._told_by_tab)
        self._shelf = Shelf(given, self._tab.keep)
        self._first = FIRST if given is None else given.name
        self._selected: Selected | None = None
        self._baseline: LiveModel | None = None
        self._good: tuple[LiveModel, ViewContent] | None = None
        """The last that was computed without an error."""
        self._arriving: tuple[OpenModel, bytes] | None = None
        """An upload, which is opened only once it has been built."""
        self._refused: Exception | None = None
        """Why it could not be, until that has been told."""
        self._records: dict[str, Any] = {}
        """What the browser has kept, besides models."""
        self._notices: list[str] = []
        self._quiet = False
        self._has_shown = False
        """Whether any view has been. The box of views is no sign of that: it is empty while another is computed."""
        self._build_page()
        self._address = address = Address.of_visit()
        known = address if address.model in self._shelf.names else Address()
        self._open_at_its_best(known.model or self._first)
        self._go(known)
        # An example's first view is quick, so it comes with the page. Any other waits for the browser's records.
        is_quick = self.model.source.is_example and known == address and address.view in (None, "Statics")
        if is_quick or not self._runner.served:
            self.refresh(now=True)
        if followed is not None:
            pn.state.add_periodic_callback(self._follow_file, POLL)

    def _build_page(self) -> None:
        self._header, self._messages, self._top = Header(), Messages(), TopBar(list(VIEWS))
        self._downloads = Downloads(lambda: (self._live, self.model.text), self.tell)
        self._sidebar = sidebar = Sidebar(self._downloads.buttons)
        self._view_box = box("fill whole")
        sidebar.choice.param.watch(self._chosen, "value")
        sidebar.upload.param.watch(self._uploaded, "value")
        sidebar.new_plane.on_click(lambda _: self._start_new(plane=True))
        sidebar.new_space.on_click(lambda _: self._start_new(plane=False))
        sidebar.reset.on_click(self._reset)
        sidebar.pin.param.watch(self._toggle_baseline, "value")
        for control in (sidebar.units, self._top.tabs, self._top.subset, self._top.pattern):
            control.param.watch(lambda _: self.refresh(), "value")
        main = self._top.panel, self._messages.panel, self._view_box, self._tab
        self.page = lay_out(self._header, sidebar, *main, is_served=self._runner.served)
        self.page.owner = self

    # Which model is open

    def _open(self, model: OpenModel, view: str | None = None) -> None:
        """With views of its own, and nothing selected."""
        self._quiet, self._arriving, self._notices = True, None, []
        self._views = OpenViews(self, model.name)
        self._good, self._selected, self._sidebar.pin.value = None, None, False
        self._top.subset.value, self._top.pattern.value = ALL, ""
        self._top.tabs.value = view or self._top.tabs.value
        self._put_in_place(model)

    def _open_at_its_best(self, name: str) -> None:
        self._open(self._shelf[name], FIRST_VIEWS.get(name, "Statics" if name in example_names() else None))

    def _put_in_place(self, model: OpenModel) -> None:
        self.model, self._quiet = model, True
        self._sidebar.choice.param.update(options=self._shelf.names, value=model.name)
        self._sidebar.show_sliders(model.source, model.values, self.refresh)
        self._downloads.name_after(model.name)
        self._live, self._quiet = LiveModel(model.source, model.source.defaults), False

    def _go(self, address: Address) -> None:
        if (name := address.model or self._first) != self.model.name:
            self._open_at_its_best(name)
        self.model.values = address.values_for(self.model.source)
        self._put_in_place(self.model)
        self._quiet = True
        self._top.tabs.value = address.view if address.view in VIEWS else self._top.tabs.value
        self._view().choose({"case": address.case})
        self._quiet = False

    def _chosen(self, event: Any) -> None:
        if not self._quiet:
            self._open_at_its_best(event.new)
            self.refresh()

    def _start_new(self, plane: bool) -> None:
        self._open(self._shelf.new(plane), "Model")
        self._view().choose({"tool": "member", "extras": ["loads", "labels"]})
        self.refresh()

    def _uploaded(self, event: Any) -> None:
        if event.new is not None:
            self._arriving = self._shelf.upload(self._sidebar.upload.filename or "upload.toml", event.new), event.new
            self._sidebar.upload.clear()  # so that the same file can be chosen again once it has been mended
            self.refresh()

    def _follow_file(self) -> None:
        assert self._followed is not None
        if self._followed.poll():
            name = self._followed.model.name
            if self.model.name.startswith(f"{name} (edited"):
                self._notices = [f"{name} has been saved anew, and this is your edited copy. Choose it under “Model”."]
            self.refresh()

    # What the views may ask for

    def edit(self, before: str | None, after: str) -> None:
        draft = self._shelf.draft_of(self.model)
        draft.edit(before, after)
        self._put_in_place(self._shelf.save(draft))
        self.refresh()

    def step(self, back: bool) -> None:
        if self.model.earlier if back else self.model.later:
            self.model.step(back)
            self._shelf.save(self.model)
            self.refresh()

    def select(self, selected: Selected | None) -> None:
        if selected != self._selected:
            self._selected = selected
            self.refresh()

    def tell(self, error: Exception) -> None:
        self._messages.tell(error)

    def keep_file(self, view: View) -> None:
        self._tab.keep(f"file {view.title}", {"of": self.model.name, **self._views.files()[view.title]})

    # Computing and showing

    def _view(self) -> View:
        return self._views[self._top.tabs.value]

    def refresh(self, now: bool = False) -> None:
        """Build what is waiting to be built. Then compute the open view, and no other."""
        if self._quiet:
            return
        view = self._view()
        if list(self._view_box) not in ([], [view.panel]):
            self._view_box.clear()
            self._messages.tell(None)
        model = self.model if self._arriving is None else self._arriving[0]
        if model.read is not None:
            self._runner.submit(model.build, partial(self._built, model), now)
            return
        values = model.source.defaults | {name: slider.value for name, slider in self._sidebar.sliders.items()}
        if not model.source.is_nothing:  # else those of the address wait for it
            model.values = values
        if (values, self._sidebar.system) != (self._live.values, self._live.system):
            self._live = LiveModel(model.source, values, self._sidebar.system)
        focus = Focus(self._top.subset.value, self._top.pattern.value.strip(), self._selected)
        request = Request(self._live, self._baseline, view.values(), focus)

        def work() -> ViewContent:
            with request.live.source.guarded():
                return view.content(request)

        def show(outcome: Outcome) -> None:
            with updating(self.page):
                self._show(view, request, outcome)

        self._runner.submit(work, show, now)

    def _built(self, model: OpenModel, outcome: Outcome) -> None:
        model.adopt(outcome.value, outcome.error)
        if self._arriving is not None:
            data, self._arriving, self._refused = self._arriving[1], None, outcome.error
            if outcome.error is not None:
                self.refresh()
                return
            self._shelf.add_upload(model, data)
            self._open(model)
        self._put_in_place(model)
        if outcome.error is None:
            self._live = outcome.value[0]
            self._views.forget_scales()  # which were those of another model
        self.refresh()

    def _announce(self, what: str | None, share: float | None) -> None:
        self._header.announce(what, share)
        if what is not None:
            self._view().dim(True)

    def _show(self, view: View, request: Request, outcome: Outcome) -> None:
        model, error = self.model, self.model.fault or outcome.error
        warnings = list(dict.fromkeys([*self._notices, *model.warnings, *outcome.warnings]))
        self._selected, self._has_shown = request.focus.selected, True
        view.offer(request, error, warnings)
        if outcome.error is None:
            view.show(outcome.value, self._selected)
            self._good = request.live, outcome.value
        drawing = request.live.drawn
        if drawing is not None or self._good is None or model.source.is_nothing:
            self._header.show(model.name, drawing)
            self._quiet = True
            self._top.offer(
                {name: own.title for name, own in drawing.subsets.items()} if drawing else {}, view.draws_structure
            )
            self._quiet = False
        view.dim(error is not None and view.has_result)
        if list(self._view_box) != [view.panel]:
            self._view_box[:] = [view.panel]
        self._downloads.offer(self._good)
        if outcome.error is None and view.is_reported:
            self._downloads.note(view.title, outcome.value)
        self._messages.place(view.has_messages_below)
        is_stale = error is not None and view.has_result and not model.source.is_nothing
        self._messages.tell(self._refused or error, warnings, request.live, is_stale)
        self._refused = None
        changed = {name: str(value) for name, value in model.values.items() if value != model.source.defaults.get(name)}
        self._tab.write(Address(model.name, view.title, view.choices().get("case"), changed))
        self._keep_choices(request.focus)

    def _reset(self, _: Any) -> None:
        self._sidebar.show_sliders(self.model.source, {}, self.refresh)
        self.refresh()

    def _toggle_baseline(self, event: Any) -> None:
        self._baseline = (self._good[0] if self._good else self._live) if event.new else None
        self._sidebar.show_baseline(self._baseline)
        self.refresh()

    # A reload, and Back

    def _keep_choices(self, focus: Focus) -> None:
        own = {"subset": focus.subset, "pattern": focus.pattern, "selected": list(focus.selected or ())}
        own |= {"units": self._sidebar.units.value, "of": self.model.name}
        self._tab.keep("choices", {"views": self._views.choices(), **own})

    def _told_by_tab(self, message: dict[str, Any]) -> None:
        match message:
            case {"key": str(key), "value": dict(record)} if key.startswith(MODEL):
                self._shelf.restore(key, record)
            case {"key": str(key), "value": dict(record)}:
                self._records[key] = record
            case {"restored": True, "unsent": unsent}:
                pn.state.onload(partial(self._restore, unsent))  # Panel drops what changes before the page is ready
            case {"address": str(search)}:
                self._go_if_known(Address.of_search(search))
                self.refresh()
            case {"key_for": str(step)} if self._top.tabs.value == "Model":
                self.step(back=step == "undo")
            case {"too_large": str(name), "size": int(size)}:
                limit = in_units(VISITORS.file_bytes)
                self.tell(ModelError(f"{name}: the file is {in_units(size)}, and the limit is {limit}."))
            case {"cannot_keep": _}:
                self._notices = ["This browser keeps nothing through a reload. Download the model to keep your edits."]

    def _go_if_known(self, address: Address) -> None:
        is_known = address.model is None or address.model in self._shelf.names
        self._go(address if is_known else Address())
        if not is_known:
            self._notices = [
                f'The model "{address.model}" is in the browser\'s tab where it was made. Upload its file here.'
            ]

    def _restore(self, unsent: dict[str, str] | None) -> None:
        """Once all records have come. `unsent` is a text whose typing a reload has cut short."""
        address, is_shown = self._address, self._has_shown
        if is_shown:  # the visitor may have gone on already
            self._put_in_place(self.model)
        else:
            self._go_if_known(address)
        records = {key: own for key, own in self._records.items() if own.get("of") == self.model.name and address.view}
        if "choices" in records:
            self._restore_choices(records.pop("choices"), records)
            self._view().choose({"case": address.case})
        if unsent and unsent["of"] == self.model.name:
            self.model.values = {}  # the text has them
            self.edit(self.model.text, unsent["text"])
        elif self._records or not is_shown:
            self.refresh()
        self._records = {}

    def _restore_choices(self, kept: dict[str, Any], files: dict[str, Any]) -> None:
        self._views.restore(kept["views"], {key.removeprefix("file "): record for key, record in files.items()})
        self._quiet = True
        self._top.subset.param.update(options=[kept["subset"]], value=kept["subset"])
        self._top.pattern.value, self._sidebar.units.value = kept["pattern"], kept["units"]
        self._selected = Selected(*kept["selected"]) if kept["selected"] else None
        self._quiet = False
