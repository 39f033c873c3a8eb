"""A model file's entries as rows of cells, however its tables and columns are spelled."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, TypeAlias

from structx.boundary.selection import is_pattern, matching
from structx.errors import ModelError
from structx.schema.registry import TABLES
from structx.tables.headers import column_of

Entries: TypeAlias = dict[str, Any]
Row: TypeAlias = dict[str, Any]

NAMED_IN = {"node": "nodes", "member": "elements", "material": "materials", "section": "sections"}
"""The table that names each kind of thing."""
REFERENCES: dict[tuple[str, str], str] = {
    **{(table.name, column.name): column.key for table in TABLES.values() for column in table.keys},
    **{
        (own.table, own.headers): own.refers_to for table in TABLES.values() for own in table.variables if own.refers_to
    },
    ("groups", "node"): "node",
    ("groups", "element"): "member",
    ("area_loads", "corners"): "node",
    ("vehicles", "path"): "member",
    ("elements", "material"): "material",
    ("elements", "section"): "section",
    ("elements", "section_end"): "section",
}
"""By table and column: the kind of thing that it names."""


def spelled(keys: dict[str, Any], name: str) -> str:
    """The key that means this name, in whichever letter case it was typed; or else the name."""
    return next((key for key in keys if key.strip().lower() == name.lower()), name)


def meaning(table: str, key: str) -> str:
    """The column that a key such as "X [mm]" stands for. An unknown key stands for itself."""
    with suppress(ModelError):
        return column_of(table, key)[0] if table in TABLES else key.strip().lower()
    return key


def rows_of(entries: Entries, table: str, add: bool = False) -> list[Row]:
    """The entries' own list, so that a change to it counts. A table that is absent is made on demand."""
    key = spelled(entries, table)
    rows = entries.setdefault(key, []) if add else entries.get(key, [])
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ModelError(f"{table}: it is no list of rows, so it can be changed in the text only.")
    return rows


def cell(row: Row, column: str) -> Any:
    return row.get(spelled(row, column))


def names_in(entries: Entries, table: str) -> list[str | None]:
    """Each row's name. A row that repeats has none, and makes the numbers of the unnamed ones unknown."""
    rows = rows_of(entries, table)
    is_numbered = table == "elements" and not any(cell(row, "repeat") for row in rows)
    given = [None if cell(row, "repeat") else cell(row, "name") for row in rows]
    return [
        str(name) if name is not None else str(number) if is_numbered else None for number, name in enumerate(given, 1)
    ]


def remove_rows(entries: Entries, table: str, removed: set[int]) -> None:
    """Members that go by their row's number keep it as a name, so that no load moves to another."""
    rows, first = rows_of(entries, table), min(removed, default=0)
    for index, name in enumerate(names_in(entries, table)):
        if removed and index > first and name is not None and cell(rows[index], "name") is None:
            rows[index] = {"name": name} | rows[index]
    rows[:] = [row for index, row in enumerate(rows) if index not in removed]


def labels_in_cell(value: Any) -> list[str]:
    return [str(entry).strip() for entry in (value if isinstance(value, list) else str(value).split(","))]


def references(entries: Entries, kind: str, name: str) -> Iterator[tuple[str, int, str]]:
    """The table, the row and the key of each cell that holds this name, alone or in a list."""
    for (table, column), target in REFERENCES.items():
        for index, row in enumerate(rows_of(entries, table) if target == kind else ()):
            key = spelled(row, column)
            if key in row and (str(row[key]) == name or name in labels_in_cell(row[key])):
                yield table, index, key


def rename(entries: Entries, kind: str, old: str, new: str) -> None:
    """In all the cells that refer to it. One whose pattern would lose it, and so its load or mass, lists it too."""
    for table, index, key in list(references(entries, kind, old)):
        row = rows_of(entries, table)[index]
        labels = [new] if str(row[key]) == old else [new if own == old else own for own in labels_in_cell(row[key])]
        row[key] = labels if isinstance(row[key], list) else ", ".join(labels)
    names = names_in(entries, NAMED_IN[kind])
    for table, column in (place for place, target in REFERENCES.items() if target == kind):
        for row in (row for row in rows_of(entries, table) if is_pattern(str(cell(row, column)))):
            labels = labels_in_cell(cell(row, column))
            lost = [own for own in labels if matching(own, [old, new]).tolist() == [True, False]]
            # A pattern that matches nothing is an error. What rows that repeat come to is not known here.
            idle = [own for own in lost if None not in names and not matching(own, map(str, names)).any()]
            if lost:
                row[spelled(row, column)] = ", ".join([*(own for own in labels if own not in idle), new])


def load_cases(entries: Entries) -> list[str]:
    loads = [row for table in TABLES.values() if table.is_load for row in rows_of(entries, table.name)]
    return list(dict.fromkeys(str(cell(row, "case") or "load") for row in loads))
