"""The grid of the Model view: which table it shows, and what its messages ask for."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from structx._limits import in_units
from structx.app.editing.cells import as_text, delete_rows, paste, set_cells
from structx.app.editing.columns import GRIDS, GridColumn, grid_columns
from structx.app.editing.entries import Entries, Row, meaning, names_in
from structx.app.editing.faults import Mark
from structx.app.editing.sheets import flat_rows
from structx.app.editors import Grid
from structx.app.focus import Kind, Selected
from structx.app.widgets import select
from structx.errors import ModelError
from structx.plot.model_drawing import ModelDrawing

Change = Callable[[Entries], None]
_KINDS: dict[str, Kind] = {"nodes": "node", "elements": "member"}


@dataclass(frozen=True)
class Findings:
    """What is known of the model from its last build."""

    built: ModelDrawing | None = None
    selected: Selected | None = None
    marks: list[Mark] = field(default_factory=list)

    @property
    def names(self) -> dict[str, list[str]]:
        if self.built is None:
            return {}
        return {"node": self.built.frame.nodes[self.built.joints].tolist(), "member": self.built.members.tolist()}


class TableEditor:
    def __init__(self, apply: Callable[[Change], None], select_row: Callable[[Selected], None]) -> None:
        self._apply, self._select_row = apply, select_row
        self.menu, self.grid = select("Table", {name: name for name in GRIDS}, 150), Grid(self._received)
        self.menu.value = "nodes"
        self._table = ""
        self._keys: dict[str, list[str]] = {}
        """Of each table that has been shown."""
        self._row_names: list[str | None] = []
        self._changes = 0
        """Counts the changes, so that the grid hears back even of one that was refused."""

    def show(self, entries: Entries, findings: Findings) -> None:
        faulty = {mark.table for mark in findings.marks if mark.is_error}
        counts = {name: len(flat_rows(entries, name)) * (name != "settings") for name in GRIDS}
        titles = {name: name + f" ({count})" * bool(count) + " ⚠" * (name in faulty) for name, count in counts.items()}
        self.menu.options = {title: name for name, title in titles.items()}

        table, selected = self.menu.value, findings.selected
        rows = flat_rows(entries, table)
        columns = self._columns(entries, rows, findings)
        self._row_names = names_in(entries, table) if table in _KINDS else []
        chosen = [row for row, name in enumerate(self._row_names) if (_KINDS[table], name) == selected]
        marks = [
            replace(mark, column=key)
            for mark in findings.marks
            if mark.table == table
            for key in ["", *(own.key for own in columns if meaning(table, own.key) == mark.column)]
        ]
        content = {
            "table": table,
            "columns": list(map(asdict, columns)),
            "rows": [[as_text(row.get(column.key)) for column in columns] for row in rows],
            "takes_rows": table != "settings",
            "marks": list(map(asdict, marks)),
            "chosen": chosen[0] if chosen else None,
            "changes": self._changes,
        }
        self.grid.content = json.dumps(content)

    def _columns(self, entries: Entries, rows: list[Row], findings: Findings) -> list[GridColumn]:
        """They keep the places in which they were first shown."""
        columns = grid_columns(entries, self.menu.value, rows, findings.names)
        before = self._keys.get(self.menu.value, [])
        columns.sort(key=lambda column: before.index(column.key) if column.key in before else len(before))
        self._table, self._keys[self.menu.value] = self.menu.value, [column.key for column in columns]
        return columns

    def _received(self, message: dict[str, Any]) -> None:
        if "row" in message:
            for name in filter(None, self._row_names[message["row"] : message["row"] + 1]):
                self._select_row(Selected(_KINDS[self._table], name))
        elif message["table"] in GRIDS:
            self._changes += 1
            self._apply(lambda entries: _change(entries, message["table"], message))


def _change(entries: Entries, table: str, message: dict[str, Any]) -> None:
    match message:
        case {"cells": cells}:
            set_cells(entries, table, [(row, key, str(text)) for row, key, text in cells])
        case {"delete": rows}:
            delete_rows(entries, table, rows)
        case {"paste": str(text), "from": start} if {"\t", "\n"} & set(text.rstrip("\r\n")):
            paste(entries, table, text, start["rows"], start["keys"])
        case {"paste": str(text), "selected": selected}:  # one value fills the selection
            set_cells(entries, table, [(row, key, text) for row, key in selected])
        case {"too_long": size}:
            raise ModelError(f"The pasted text is {in_units(size)}, which is too long. Nothing was changed.")
