"""A row of units below a table's header."""

import re
from collections.abc import Collection

import numpy as np

from structx.boundary.labels import as_label
from structx.schema.registry import TABLES
from structx.schema.unit_names import known_unit
from structx.tables.headers import column_of, split_header
from structx.tables.table import Table
from structx.tables.typed_numbers import plain_number


def with_row_of_units(table: Table, parameters: Collection[str]) -> Table:
    """The table with its first row as the columns' units, if that is what it holds."""
    stated = _units_in_first_row(table, parameters) if len(table) else {}
    if not stated:
        return table
    body = table.take(np.arange(1, len(table)))
    for column, unit in stated.items():
        column_of(table.name, f"{column} [{unit}]", table.source)  # which refuses an unknown unit
        if column in table.units and known_unit(table.units[column][0]) != known_unit(unit):
            table.fail(0, column, f'it gives the unit "{unit}", but the header gives "{table.units[column][0]}".')
        body.units[column] = np.full(len(body), unit, object)
    return body


def _units_in_first_row(table: Table, parameters: Collection[str]) -> dict[str, str]:
    columns = TABLES[table.name].accepted
    texts = {column: _unbracketed(as_label(cells[0])) for column, cells in table.cells.items()}
    stated = {column: text for column, text in texts.items() if text and columns[column].kind == "number"}
    has_labels = any(text.lower() not in ("", "unit", "units") for c, text in texts.items() if c not in stated)
    known = {unit for unit in stated.values() if known_unit(unit) and plain_number(unit) is None}
    has_values = any(re.match(r"[-+.0-9]", text) for text in stated.values() if text not in known)
    if has_labels or has_values or not known:
        return {}
    # Without a label that it must have, it cannot be a row of values. Else "g" may be a parameter's name.
    lacks_label = any(columns[c].required and not as_label(cells[0]) for c, cells in table.cells.items())
    names_parameter = any(word in parameters for unit in stated.values() for word in re.findall(r"\w+", unit))
    return stated if lacks_label or (len(table) > 1 and not names_parameter) else {}


def _unbracketed(text: str | None) -> str:
    """Empty for a dash, and no unit for a cell that is no text."""
    if text is None:
        return "0"
    name, unit = split_header(text)
    return unit if not name else "" if text in ("-", "–", "—") else text
