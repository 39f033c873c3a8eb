"""Cells as text, and what typing, pasting and deleting do to a table. An expression stays the text that it is."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from structx._limits import limits
from structx.app.editing.columns import declared
from structx.app.editing.entries import NAMED_IN, Entries, meaning, names_in, remove_rows, rename
from structx.app.editing.sheets import FACTOR, flat_rows, store_rows
from structx.errors import ModelError, suggest
from structx.io.grid import is_total, split
from structx.io.numbers import Convention
from structx.schema.registry import TABLES
from structx.tables.headers import is_note

Cell = tuple[int, str, str]
"""A row, which may be a new one; a column's key; and a text, of which none empties the cell."""


def as_text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    if isinstance(value, float):
        is_long = value and not 1e-3 <= abs(value) < 1e7
        return (
            np.format_float_scientific(value, trim="-", exp_digits=1).replace("+", "")
            if is_long
            else repr(value).removesuffix(".0")
        )
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _is_number(table: str, key: str) -> bool:
    column = declared(table).get(meaning(table, key))
    return key.startswith(FACTOR) or (column is not None and column.kind == "number")


def as_number(text: str, convention: Convention) -> float | str:
    """Or else an expression, which may begin as a spreadsheet's formula does."""
    value = convention.read(text.removeprefix("=").lstrip())
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e7 else value


def set_cells(entries: Entries, table: str, cells: Sequence[Cell], delimiter: str = "") -> None:
    """A row that is left empty goes, and a new name is taken up by the cells that held the old one."""
    rows = flat_rows(entries, table)
    count = max([len(rows), *(row + 1 for row, _, text in cells if text.strip())])
    if count > (1 if table == "settings" else limits().rows):
        raise ModelError(
            f"{table}: it would have {count:,} rows, and the limit is {1 if table == 'settings' else limits().rows:,}."
        )
    old_names = names_in(entries, table) if table in NAMED_IN.values() else []
    rows += [{} for _ in range(count - len(rows))]
    is_number = {key: _is_number(table, key) for key in {key for _, key, _ in cells}}
    meanings = {key: meaning(table, key) for key in {*is_number, *(key for row in rows for key in row)}}
    convention = Convention((text.strip() for _, key, text in cells if is_number[key]), delimiter)
    for index, key, typed in (own for own in cells if 0 <= own[0] < count):
        row, text = rows[index], typed.strip()
        if text == as_text(row.get(key)):
            continue
        for other in [other for other in row if meanings[other] == meanings[key] and (other != key or not text)]:
            del row[other]  # such as "x", where "x [mm]" is given
        try:
            if text:
                row[key] = as_number(text, convention) if is_number[key] else text
        except ModelError as error:
            raise ModelError(f"{table} row {index + 1}, column {key}: {error} Nothing was changed.") from None
        if meanings[key] == "plane" and text.lower() in ("true", "false"):
            row[key] = text.lower() == "true"
    emptied = {index for index, row in enumerate(rows) if not row and table != "settings"}
    store_rows(entries, table, [row for row in rows if row or table != "parameters"])
    if len(cells) == 1 and old_names:
        _follow_name(entries, table, cells[0][0], old_names)
    if table in TABLES:
        remove_rows(entries, table, emptied)


def _follow_name(entries: Entries, table: str, row: int, old_names: list[str | None]) -> None:
    kind = next(kind for kind, own in NAMED_IN.items() if own == table)
    old, new = (old_names[row], names_in(entries, table)[row]) if row < len(old_names) else (None, None)
    if old and new and new not in old_names and old_names.count(old) == 1:
        rename(entries, kind, old, new)


def delete_rows(entries: Entries, table: str, removed: Iterable[int]) -> None:
    if table in TABLES:
        remove_rows(entries, table, set(removed))
    elif table == "parameters":
        gone = set(removed)
        store_rows(entries, table, [row for index, row in enumerate(flat_rows(entries, table)) if index not in gone])


def _header(table: str, first: Sequence[str]) -> list[str] | None:
    """The keys, if a first line names columns rather than holding values."""
    names, known = [text.strip() for text in first], declared(table)
    if table == "combinations" and "name" in map(str.lower, names):
        return [name if meaning(table, name) in known or is_note(name) or not name else FACTOR + name for name in names]
    strangers = [name for name in names if name and meaning(table, name) not in known and not is_note(name)]
    if len(strangers) >= sum(meaning(table, name) in known for name in names):
        return None
    for name in strangers:
        raise ModelError(
            f'{table}: the pasted header has a column "{name}".{suggest(name, known)} Nothing was changed.'
        )
    if len({meaning(table, name) for name in names if name}) < sum(map(bool, names)):
        raise ModelError(f"{table}: the pasted header gives a column twice. Nothing was changed.")
    return names


def paste(entries: Entries, table: str, text: str, rows: Sequence[int], keys: Sequence[str]) -> None:
    """Lines of cells between tabs, into these rows and columns and then into new rows. A header chooses the columns."""
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")
    first_line, is_block = text.partition("\n")[0], "\n" in text
    # A text file's lines are taken too, if their header shows what parts them.
    others = (
        own for own in ";," if is_block and own in first_line and _header(table, first_line.replace('"', "").split(own))
    )
    delimiter = "\t" if "\t" in first_line else next(others, "\t")
    lines = [list(cells) for _, cells in split(text, delimiter, "The pasted text,")]
    if lines and (header := _header(table, lines[0])):
        keys, lines = header, lines[1:]
    if table == "nodes" and lines and any(map(is_total, lines[-1][:1])):  # which would be a node like any other
        raise ModelError("nodes: the last pasted row looks like a row of totals. Leave it out. Nothing was changed.")
    first_new = max(len(flat_rows(entries, table)), max(rows, default=-1) + 1)
    cells = []
    for index, line in zip([*rows, *range(first_new, first_new + len(lines))], lines, strict=False):
        named = list(zip([*keys, *[""] * len(line)], line + [""] * (not line), strict=False))
        for _, stray in ((key, own) for key, own in named if own.strip() and not key):
            raise ModelError(
                f'{table} row {index + 1}: there is no column for the pasted "{stray[:40]}". Nothing was changed.'
            )
        cells += [(index, key, own) for key, own in named if key]
    set_cells(entries, table, cells, delimiter)
