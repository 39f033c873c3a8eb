"""The model as grids, as text and as a picture. Each change is made to the text, which the other two then follow."""

from contextlib import suppress
from typing import Any

import panel as pn

from structx._limits import limited
from structx.app import markup
from structx.app.editing.columns import is_plane, units_of
from structx.app.editing.entries import NAMED_IN, Entries
from structx.app.editing.faults import line_of, mark_of
from structx.app.editing.sketch import Sketch
from structx.app.editors import LONGEST, TextEditor
from structx.app.inspector import inspect
from structx.app.sources import VISITORS
from structx.app.views.base import View, ViewContent
from structx.app.views.drawing_tools import HINTS, Sheet, blank_scene, fit_controls, tool_controls, use_tool
from structx.app.views.request import Request
from structx.app.views.summaries import annotated, categories_of, coloured
from structx.app.views.table_editor import Change, Findings, TableEditor
from structx.app.widgets import box, button, compact, select
from structx.errors import EmptyModelError, MechanismError, ModelError, StructxError
from structx.io.models import parse_toml
from structx.io.toml_editing import rewritten
from structx.plot.canvas import Click
from structx.plot.scene import Scene

_TOO_LONG = f"A text of more than {LONGEST:,} characters cannot be edited here. Edit its file, and upload that."


def _entries_of(text: str) -> Entries | None:
    with suppress(ModelError):
        return parse_toml(text, "")
    return None


class EditorView(View):
    title = "Model"
    has_side = False
    has_messages_below = True  # above, they would move the cells from under the pointer

    def build(self) -> Any:
        self.tables, self.text = TableEditor(self._apply, self.host.select), TextEditor(self._typed)
        self._text, self._refusal = "", ""
        """The text as it stands, and why it cannot be edited, if it cannot."""
        self._findings = Findings()
        self._sheet: Sheet | None = None
        self._undo = button("Undo", lambda: self.host.step(back=True))
        self._redo = button("Redo", lambda: self.host.step(back=False))
        self.buttons = [self._undo, self._redo, button("Apply the text", lambda: None)]  # leaving the text applies it
        extras = ["loads", "labels", "local axes", "solid"]
        self.controls = {
            "table": self.tables.menu,
            "editors": select("Edit in", ["both", "tables", "text"], 76),
            "case": select("Loads of case", width=100),
            "colour": select("Colour by", width=88),
            "extras": compact(pn.widgets.CheckButtonGroup, options=extras, value=["loads"], align="end"),
        }
        self.elsewhere = tool_controls()
        tool, *options = self.elsewhere.values()
        self._tools = box("tools", tool, box("bar", *options))
        return self.structure()

    def arrange(self, plots: Any) -> Any:
        """Only the picture is a result: the editors are needed most when the model is at fault."""
        self.results = box("fill results", plots, box("status", self.side), box("detail", self.detail))
        return box(
            "beside", box("fill half", self.tables.grid, self.text), box("fill half first", self._tools, self.results)
        )

    def values(self) -> dict[str, Any]:
        return super().values() | {"typed": self.host.model.text, "sheet": self._sheet}

    def compute(self, request: Request) -> ViewContent:
        """The text is left in the request first, so that `offer` has it even if no picture can be drawn."""
        live, typed = request.live, request["typed"]
        request.values["text"] = live.source.editable_text(live.values) if typed is None else typed
        entries = _entries_of(request["text"]) or {}
        try:
            drawing = live.drawing
        except EmptyModelError:
            return _without_members(request, entries)
        case = request.choose("case", live.labels("case"))
        colour = request.choose("colour", ["nothing", *categories_of(drawing)])
        scene = annotated(coloured(request.drawing, f"Case {case}", colour), request, case)
        tool = request["tool"] if drawing.frame.plane else "select"
        status = markup.note(HINTS[tool])
        try:
            live.static(live.usual_cases)
        except MechanismError as error:  # which only statics minds. Here, it does not push the picture down.
            status += markup.message(str(error), "warning")
        if tool != "select":
            return _on_sheet(request, scene, Sketch(entries, drawing), status)
        selected = request.focus.selected
        return ViewContent(None, status, {"structure": scene}, detail=inspect(live, selected, case), marked=selected)

    def offer(self, request: Request, error: Exception | None, warnings: list[str]) -> None:
        super().offer(request, error, warnings)
        model, text = self.host.model, request.values.get("text")
        self._refusal = str(error) if text is None else _TOO_LONG * (len(text) > LONGEST)
        self._text, self._sheet = f"# {self._refusal}" if self._refusal else str(text), request["sheet"]
        entries = _entries_of(self._text)
        messages = [(str(error), True)] * (error is not None) + [(warning, False) for warning in warnings]
        marks = [mark for message, is_error in messages if (mark := mark_of(message, entries or {}, is_error))]
        self._findings = Findings(request.live.drawn, request.focus.selected, marks)

        self.text.put(self._text)
        self.text.fault_line = 0 if error is None else line_of(str(error), self._text, entries)
        self.text.model_name = model.name
        self.text.visible = request["editors"] != "tables" or entries is None
        self.tables.grid.visible = request["editors"] != "text" and not self._refusal
        self._undo.disabled, self._redo.disabled = not model.earlier, not model.later
        self._show_entries(entries)

    def _show_entries(self, entries: Entries | None) -> None:
        if entries is None:
            return
        with self.quietly(), suppress(ModelError):  # a table that is no list, which the model's own error names
            self._tools.visible = is_plane(entries)
            fit_controls(self.controls, entries)
            self.tables.show(entries, self._findings)

    def _typed(self, text: str) -> None:
        if len(text) > LONGEST:
            self.host.tell(ModelError(_TOO_LONG))
        elif text != self._text:
            before, self._text = self._text, text
            self.host.edit(before, text)

    def _apply(self, change: Change) -> None:
        """Make a change to the entries, and write it into the text."""
        try:
            text = self._changed(change)
        except StructxError as error:
            self.host.tell(error)
        else:
            self.text.put(text)
            self._typed(text)
        self._show_entries(_entries_of(self._text))

    def _changed(self, change: Change) -> str:
        if self._refusal:
            raise ModelError(self._refusal)
        entries = parse_toml(self._text, "Mend the text first")
        with limited(VISITORS):
            change(entries)
        if len(text := rewritten(self._text, entries)) > LONGEST:
            raise ModelError(f"{_TOO_LONG} Nothing was changed.")
        return text

    def clicked(self, click: Click) -> None:
        # A quick click comes before the box that it leaves has told its value.
        chosen = self.choices() | {
            name: own.value_input for name, own in self.elsewhere.items() if hasattr(own, "value_input")
        }
        if chosen["tool"] != "select" and self._tools.visible:
            if chosen["tool"].endswith("load"):
                self.choose({"case": chosen["load_case"].strip() or "load"})
            self._apply(lambda entries: use_tool(Sketch(entries, self._findings.built), click, chosen))
            return
        if click.node or click.member:
            self.choose({"table": NAMED_IN["node" if click.node else "member"]})
        super().clicked(click)


def _without_members(request: Request, entries: Entries) -> ViewContent:
    if not is_plane(entries):
        return ViewContent(None, markup.note("Fill the tables “nodes” and “elements”, and the model is drawn here."))
    sketch = Sketch(entries, None)
    return _on_sheet(
        request, blank_scene(sketch, units_of(entries).length), sketch, markup.note(HINTS[request["tool"]])
    )


def _on_sheet(request: Request, scene: Scene, sketch: Sketch, status: str) -> ViewContent:
    sheet = request["sheet"] or Sheet.first(sketch, scene.length_unit)
    scene.grid, scene.tool = request.number("grid", sheet.step), request["tool"]
    request.values["sheet"] = sheet = sheet.holding(sketch, scene.grid)
    scene.box, scene.framing = sheet.corners, "sheet"
    return ViewContent(None, status, {"structure": scene}, {"grid": sheet.step})
