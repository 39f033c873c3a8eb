"""The model as grids, as text and as a picture. Each change is made to the text, which the other two then follow."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

import panel as pn

from structx._limits import in_units, limited
from structx.app import markup
from structx.app.editing.cells import as_text, delete_rows, paste, set_cells
from structx.app.editing.columns import GRIDS, grid_columns, is_plane, units_of
from structx.app.editing.entries import NAMED_IN, Entries, meaning, names_in
from structx.app.editing.faults import Mark, line_of, mark_of
from structx.app.editing.sheets import flat_rows
from structx.app.editing.sketch import Sketch
from structx.app.editors import LONGEST, Grid, TextEditor
from structx.app.focus import Selected
from structx.app.inspector import inspect
from structx.app.sources import VISITORS
from structx.app.views.base import View, ViewContent
from structx.app.views.drawing_tools import HINTS, blank_sheet, fit_controls, sheet_around, tool_controls, use_tool
from structx.app.views.request import Request
from structx.app.views.summaries import annotated, categories_of, coloured
from structx.app.widgets import box, button, compact, select
from structx.arrays import RealArray
from structx.errors import EmptyModelError, MechanismError, ModelError, StructxError
from structx.io.models import parse_toml
from structx.io.toml_editing import rewritten
from structx.plot.canvas import Click
from structx.plot.deformed_shape import round_scale
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import Scene

_KINDS: dict[str, Any] = {"nodes": "node", "elements": "member"}


def _entries_of(text: str) -> Entries | None:
    with suppress(ModelError):
        return parse_toml(text, "")
    return None


class EditorView(View):
    title = "Model"
    has_side = False

    def build(self) -> Any:
        self.grid, self.text = Grid(self._grid_changed), TextEditor(self._typed)
        self._text, self._refusal = "", ""
        """The text as it stands, and why it cannot be edited, if it cannot."""
        self._built: ModelDrawing | None = None
        self._changes = 0
        """Counts the changes, so that the grid hears back even of one that was refused."""
        self._marks: list[Mark] = []
        self._selected: Selected | None = None
        self._column_order: tuple[str, list[str]] = "", []
        self._sheet: tuple[float, RealArray] | None = None
        self._undo, self._redo = (
            button("Undo", lambda: self.host.step(back=True)),
            button("Redo", lambda: self.host.step(back=False)),
        )
        self.buttons = [self._undo, self._redo, button("Apply the text", lambda: None)]  # leaving the text applies it
        extras = ["loads", "labels", "local axes", "solid"]
        self.controls = {
            "table": select("Table", {name: name for name in GRIDS}, 150),
            "editors": select("Edit in", ["both", "tables", "text"], 76),
            "case": select("Loads of case", width=100),
            "colour": select("Colour by", width=88),
            "extras": compact(pn.widgets.CheckButtonGroup, options=extras, value=["loads"], align="end"),
        }
        self.controls["table"].value = "nodes"
        self.elsewhere = tool_controls()
        tool, *options = self.elsewhere.values()
        self._tools = box("tools", tool, box("bar", *options))
        return self.structure()

    def arrange(self, plots: Any) -> Any:
        """Only the picture is a result: the editors are needed most when the model is at fault."""
        self.results = box("fill results", plots, box("status", self.side), box("detail", self.detail))
        return box("beside", box("fill half", self.grid, self.text), box("fill half", self._tools, self.results))

    def values(self) -> dict[str, Any]:
        return super().values() | {"typed": self.host.model.text, "sheet": self._sheet}

    def compute(self, request: Request) -> ViewContent:
        live, text = request.live, request["typed"]
        request.values["text"] = text = live.source.editable_text(live.values) if text is None else text
        entries = _entries_of(text) or {}
        try:
            request.values["built"] = drawing = live.drawing
        except EmptyModelError:
            if not is_plane(entries):
                return ViewContent(
                    None, markup.note("Fill the tables “nodes” and “elements”, and the model is drawn here.")
                )
            scene = blank_sheet(Sketch(entries, None), units_of(entries).length)
            return ViewContent(
                None,
                markup.note(HINTS[request["tool"]]),
                {"structure": scene},
                _on_sheet(scene, request, entries, None),
            )
        case, colour = (
            request.choose("case", live.labels("case")),
            request.choose("colour", ["nothing", *categories_of(drawing)]),
        )
        scene = annotated(coloured(request.drawing, f"Case {case}", colour), request, case)
        is_drawing = drawing.frame.plane and request["tool"] != "select"
        hints = _on_sheet(scene, request, entries, drawing) if is_drawing else {}
        status = markup.note(HINTS[request["tool"] if is_drawing else "select"])
        try:
            live.static()
        except MechanismError as error:  # which only statics minds. Here, it does not push the picture down.
            status += markup.message(str(error), "warning")
        selected = None if is_drawing else request.focus.selected
        return ViewContent(
            None, status, {"structure": scene}, hints, detail=inspect(live, selected, case), marked=selected
        )

    def offer(self, request: Request, error: Exception | None, warnings: list[str]) -> None:
        super().offer(request, error, warnings)
        self._built, self._selected, self._sheet = request.values.get("built"), request.focus.selected, request["sheet"]
        text = request.values.get("text")
        self._refusal = str(error) if text is None else "This model is too long to edit here." * (len(text) > LONGEST)
        self._text = f"# {self._refusal}" if self._refusal else str(text)
        entries = _entries_of(self._text)
        messages = [(str(error), True)] * (error is not None) + [(warning, False) for warning in warnings]
        self._marks = [mark for message, is_error in messages if (mark := mark_of(message, entries or {}, is_error))]
        self.text.put(self._text)
        self.text.param.update(
            fault_line=0 if error is None else line_of(str(error), self._text, entries), model_name=self.host.model.name
        )
        self._undo.disabled, self._redo.disabled = not self.host.model.earlier, not self.host.model.later
        self.text.visible = request["editors"] != "tables" or entries is None
        self.grid.visible = request["editors"] != "text" and not self._refusal
        if entries is not None:
            with self.quietly(), suppress(ModelError):  # a table that is no list, which the model's own error names
                fit_controls(self.controls, entries, request["tool"] if is_plane(entries) else None)
                self._tools.visible = is_plane(entries)
                self._show_grid(entries)

    def _show_grid(self, entries: Entries) -> None:
        table, faulty = self.controls["table"].value, {mark.table for mark in self._marks if mark.is_error}
        counts = {name: len(flat_rows(entries, name)) * (name != "settings") for name in GRIDS}
        self.controls["table"].options = {
            name + f" ({count})" * bool(count) + " ⚠" * (name in faulty): name for name, count in counts.items()
        }
        rows, built = flat_rows(entries, table), self._built
        names = (
            {}
            if built is None
            else {"node": built.frame.nodes[built.joints].tolist(), "member": built.members.tolist()}
        )
        columns = grid_columns(entries, table, rows, names)
        # Columns do not change places while their table is open.
        order = self._column_order[1] if self._column_order[0] == table else []
        columns.sort(key=lambda column: order.index(column.key) if column.key in order else len(order))
        self._column_order = table, [column.key for column in columns]
        marks = [
            asdict(replace(mark, column=key))
            for mark in self._marks
            if mark.table == table
            for key in ["", *(own.key for own in columns if meaning(table, own.key) == mark.column)]
        ]
        own_names = names_in(entries, table) if self._selected and _KINDS.get(table) == self._selected.kind else []
        self.grid.content = json.dumps(
            {
                "table": table,
                "columns": list(map(asdict, columns)),
                "rows": [[as_text(row.get(column.key)) for column in columns] for row in rows],
                "takes_rows": table != "settings",
                "marks": marks,
                "chosen": own_names.index(self._selected.name)
                if self._selected and self._selected.name in own_names
                else None,
                "changes": self._changes,
            }
        )

    def _typed(self, text: str) -> None:
        if len(text) > LONGEST:
            self.host.tell(
                ModelError(f"The text has more than {LONGEST:,} characters, which is the limit. Upload it as a file.")
            )
        elif text != self._text:
            before, self._text = self._text, text
            self.host.edit(before, text)

    def _apply(self, change: Callable[[Entries], None]) -> None:
        """Make a change to the entries, and write it into the text."""
        self._changes += 1
        try:
            if self._refusal:
                raise ModelError(self._refusal)
            entries = parse_toml(self._text, "Mend the text first")
            with limited(VISITORS):
                change(entries)
            text = rewritten(self._text, entries)
            if len(text) > LONGEST:
                raise ModelError(
                    f"The model would have more than {LONGEST:,} characters, which is the limit. Nothing was changed."
                )
        except StructxError as error:
            self.host.tell(error)
            text = self._text
        self.text.put(text)
        self._typed(text)
        with self.quietly(), suppress(ModelError):
            self._show_grid(parse_toml(text, ""))

    def _grid_changed(self, message: dict[str, Any]) -> None:
        if (table := message["table"]) not in GRIDS:
            return
        if "row" in message:
            names = names_in(_entries_of(self._text) or {}, table) if table in _KINDS else []
            for name in filter(None, names[message["row"] : message["row"] + 1]):
                self.host.select(Selected(_KINDS[table], name))
        elif "too_long" in message:
            self.host.tell(
                ModelError(
                    f"The pasted text is {in_units(message['too_long'])}, which is too long. Nothing was changed."
                )
            )
        elif "delete" in message:
            self._apply(lambda entries: delete_rows(entries, table, message["delete"]))
        elif "cells" in message:
            self._apply(
                lambda entries: set_cells(
                    entries, table, [(row, key, str(text)) for row, key, text in message["cells"]]
                )
            )
        elif {"\t", "\n"} & set(one := message["paste"].rstrip("\r\n")):
            self._apply(
                lambda entries: paste(
                    entries, table, message["paste"], message["from"]["rows"], message["from"]["keys"]
                )
            )
        else:  # one value fills the selection
            cells = [(row, key, one) for row in message["selected"]["rows"] for key in message["selected"]["keys"]]
            self._apply(lambda entries: set_cells(entries, table, cells))

    def clicked(self, click: Click) -> None:
        chosen = self.choices()
        if chosen["tool"] != "select" and self._tools.visible:
            if chosen["tool"].endswith("load"):
                self.choose({"case": chosen["load_case"].strip() or "load"})
            self._apply(lambda entries: use_tool(Sketch(entries, self._built), click, chosen))
            return
        if click.node or click.member:
            self.choose({"table": NAMED_IN["node" if click.node else "member"]})
        super().clicked(click)


def _on_sheet(scene: Scene, request: Request, entries: Entries, built: ModelDrawing | None) -> dict[str, float]:
    """Put a scene on the drawing grid. Returns the step that an empty box stands for."""
    sketch, sheet = Sketch(entries, built), request["sheet"]
    usual = {"mm": 1000.0, "cm": 100.0, "in": 24.0, "ft": 2.0}.get(scene.length_unit, 1.0)
    if sheet is None and built is not None:
        usual = round_scale(built.extent / 15)
    usual = usual if sheet is None else sheet[0]
    scene.grid, scene.tool = request.number("grid", usual), request["tool"]
    scene.box = sheet_around(sketch, usual, None if sheet is None else sheet[1])
    if scene.grid > usual:
        scene.include(sheet_around(sketch, scene.grid, None))
    scene.framing, request.values["sheet"] = "sheet", (usual, scene.box)
    return {"grid": usual}
