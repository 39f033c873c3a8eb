"""The cell and the line that an error or a warning is about, from the place that every message begins with."""

import re
from dataclasses import dataclass

from structx.app.editing.entries import Entries, meaning, spelled
from structx.app.editing.sheets import FACTOR
from structx.io.toml_spans import KeyPath, spans_in
from structx.schema.registry import TABLES

_TABLE = "|".join(TABLES)
_CELL = re.compile(
    rf'\b({_TABLE}) row (\d+)(?: \(".*?"\))?(?:, column (\w+)(?: \("(.*?)"\))?|: there is no column "(.*?)")?'
)
_PARAMETER = re.compile(r'\bparameter "(\w+)":')
_KEY = re.compile(rf'no table or setting "(.*?)"|\b({_TABLE}|title|plane|units|parameters|mesh): ')
_LINE = re.compile(r"not valid TOML.*\(at (?:line (\d+)|end of document)")


@dataclass(frozen=True)
class Mark:
    table: str
    row: int
    column: str
    """Its meaning; or none, for the whole row."""
    message: str
    is_error: bool


def mark_of(message: str, entries: Entries, is_error: bool) -> Mark | None:
    if found := _CELL.search(message):
        table, row, column, case, unknown = found.groups("")
        return Mark(table, int(row) - 1, FACTOR + case if case else column or unknown, message, is_error)
    parameters = entries.get(spelled(entries, "parameters"))
    if (found := _PARAMETER.search(message)) and isinstance(parameters, dict) and found[1] in parameters:
        return Mark("parameters", list(parameters).index(found[1]), "value", message, is_error)
    return None


def line_of(message: str, text: str, entries: Entries | None) -> int:
    """Counted from 1, or 0 if it is unknown. There are no `entries` if the text is no TOML."""
    if entries is None:
        found = _LINE.search(message)
        return 0 if found is None else int(found[1] or text.rstrip().count("\n") + 1)
    spans, paths = spans_in(text), list[KeyPath]()
    if mark := mark_of(message, entries, True):
        table = spelled(entries, mark.table)
        row = (table, list(entries[table])[mark.row] if mark.table == "parameters" else mark.row)
        paths = [path for path in spans if path[:-1] == row and meaning(mark.table, str(path[-1])) == mark.column] + [
            row
        ]
    elif found := _KEY.search(message):
        key = spelled(entries, found[1] or found[2])
        paths = [(key,), (key, 0)]
    return next((text.count("\n", 0, spans[path].start) + 1 for path in paths if path in spans), 0)
