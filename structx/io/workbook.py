"""Whole models as .xlsx workbooks: a sheet for each table, one for parameters and one for settings."""

import re
from pathlib import Path
from typing import Any

from structx.boundary.labels import as_label
from structx.errors import ModelError, suggest
from structx.io.grid import Row, as_table, columns
from structx.io.numbers import Convention
from structx.io.sheets import read_sheets, write_sheets
from structx.schema.registry import TABLES
from structx.schema.results import RESULTS
from structx.tables.parameters import FIELDS

SETTINGS_SHEET = "settings"
_KEYS = {"title": "title", "plane": "plane"}
_KEYS |= {
    form.format(key): key
    for key in ("length", "force")
    for form in ("{}", "{} unit", "{} units", "units {}", "unit {}")
}
_TRUTH = dict.fromkeys(("true", "yes", "1", "vrai", "oui", "wahr", "ja"), True)
_TRUTH |= dict.fromkeys(("false", "no", "0", "faux", "non", "falsch", "nein"), False)


def read_workbook(data: bytes, source: str) -> dict[str, Any]:
    """Tables and settings by name."""
    entries: dict[str, Any] = {}
    for sheet, rows in read_sheets(data, source).items():
        name = re.sub(r"[\s-]+", "_", sheet.strip().lower())
        if name in TABLES:
            found: dict[str, Any] = {name: as_table(name, rows, source)}
        elif name == "parameters":
            found = {name: _parameters(rows, f"{source}, {sheet}")}
        elif name == SETTINGS_SHEET or (name in ("model", "info", "general", "options") or _holds_settings(rows)):
            found = _settings(rows, f"{source}, {sheet}")
        elif name in RESULTS:
            raise ModelError(
                f'{source}: the sheet "{sheet}" holds results, and no model. Read it with pandas.read_excel.'
            )
        else:
            hint = suggest(name, [*TABLES, "parameters", SETTINGS_SHEET])
            raise ModelError(
                f'{source}: the sheet "{sheet}" is no table.{hint} To keep notes, begin a sheet\'s name with #.'
            )
        for key in found.keys() & entries.keys():
            raise ModelError(f'{source}: two sheets give "{key}".')
        entries |= found
    return entries


def _parameters(rows: list[Row], source: str) -> dict[str, Any]:
    pairs, numbers = columns(rows, ("name", "parameter", *FIELDS), source)
    cells = {header.lower().replace("parameter", "name"): own for header, own in pairs}
    if "name" not in cells or len(cells) < len(pairs):
        raise ModelError(f"{source}: it needs the columns name and value, once each.")
    numeric = [key for key in FIELDS[:4] if key in cells]
    convention = Convention(cell for key in numeric for cell in cells[key] if isinstance(cell, str))
    parameters: dict[str, Any] = {}
    for index, number in enumerate(numbers):
        fields = {key: own[index] for key, own in cells.items() if own[index] != ""}
        name = as_label(fields.pop("name", ""))
        if not name or name in parameters:
            raise ModelError(f"{source} row {number}, column name: it is {'given twice' if name else 'empty'}.")
        for key in (key for key in numeric if isinstance(fields.get(key), str) and "options" not in fields):
            try:
                fields[key] = convention.read(fields[key])
            except ModelError as error:
                raise ModelError(f"{source} row {number}, column {key}: {error}") from None
        parameters[name] = fields
    return parameters


def _key(cell: Any) -> str | None:
    return _KEYS.get(re.sub(r"[\s._]+", " ", str(cell).lower()))


def _holds_settings(rows: list[Row]) -> bool:
    return sum(_key(cell) is not None for _, cells in rows[:8] for cell in cells) > 1


def _settings(rows: list[Row], source: str) -> dict[str, Any]:
    if len(rows) == 2 and sum(_key(cell) is not None for cell in rows[0][1]) > 1:  # names across, values below
        pairs, numbers = columns(rows, _KEYS, source)
        rows = [(numbers[0], [name, cells[0]]) for name, cells in pairs]
    given: dict[str, Any] = {}
    for number, cells in rows:
        name, *values = (cell for cell in cells if cell != "")
        if (key := _key(name)) is None:
            if not given and (not values or str(values[0]).lower() == "value"):  # a title, or the header
                continue
            raise ModelError(
                f"{source} row {number}: there is no setting "
                f'"{name}".{suggest(name, ["title", "plane", "length", "force"])}'
            )
        if len(values) > 1 or key in given:
            raise ModelError(f'{source} row {number}: "{key}" has more than one value.')
        given[key] = values[0] if values else None
    found: dict[str, Any] = {key: given[key] for key in ("title", "plane") if given.get(key) is not None}
    if "title" in found:
        found["title"] = as_label(found["title"]) or str(found["title"])
    if "plane" in found:
        found["plane"] = _TRUTH.get((as_label(found["plane"]) or "").lower(), found["plane"])
    units = {key: given[key] for key in ("length", "force") if given.get(key) is not None}
    return found | ({"units": units} if units else {})


def write_workbook(document: dict[str, Any], path: Path) -> None:
    """A model's tables and settings, as TOML holds them."""
    settings = [[key, document[key]] for key in ("title", "plane") if key in document]
    sheets: dict[str, Any] = {SETTINGS_SHEET: (["setting", "value"], [*settings, *document.get("units", {}).items()])}
    declared = document.get("parameters", {}).items()
    tables = {"parameters": [{"name": name} | (p if isinstance(p, dict) else {"value": p}) for name, p in declared]}
    tables |= {name: document.get(name, []) for name in TABLES}
    if tables["combinations"] and all("factors" in row for row in tables["combinations"]):
        tables["combinations"] = [{"name": row["name"]} | row["factors"] for row in tables["combinations"]]
    for name, rows in tables.items():
        if rows:
            header = list(dict.fromkeys(key for row in rows for key in row))
            sheets[name] = header, [[_in_one_cell(row.get(key)) for key in header] for row in rows]
    write_sheets(sheets, path)


def _in_one_cell(value: Any) -> Any:
    return ", ".join(map(str, value)) if isinstance(value, list) else value
