"""Whole models as .xlsx workbooks: a sheet for each table, one for parameters and one for settings."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from structx._limits import in_units, limits
from structx.errors import ModelError, suggest
from structx.io.files import replacing
from structx.io.grid import Row, as_table, columns, filled
from structx.io.numbers import Convention
from structx.model.parameters import FIELDS
from structx.model.schema import TABLES
from structx.model.table import as_label

SETTINGS_SHEET = "settings"
LAST_ROW = 1_048_576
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
    for sheet, rows in _sheets(data, source).items():
        name = re.sub(r"[\s-]+", "_", sheet.strip().lower())
        if name in TABLES:
            found = {name: as_table(name, rows, source)}
        elif name == "parameters":
            found = {name: _parameters(rows, f"{source}, {sheet}")}
        elif name == SETTINGS_SHEET or (name in ("model", "info", "general", "options") or _holds_settings(rows)):
            found = _settings(rows, f"{source}, {sheet}")
        else:
            hint = suggest(name, [*TABLES, "parameters", SETTINGS_SHEET])
            raise ModelError(
                f'{source}: the sheet "{sheet}" is no table.{hint} To keep notes, begin a sheet\'s name with #.'
            )
        for key in found.keys() & entries.keys():
            raise ModelError(f'{source}: two sheets give "{key}".')
        entries |= found
    return entries


def _sheets(data: bytes, source: str) -> dict[str, list[Row]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        if size > limits().unpacked_bytes:
            raise ModelError(
                f"{source}: it unpacks to {in_units(size)}, and the limit is {in_units(limits().unpacked_bytes)}."
            )
        with warnings.catch_warnings(action="ignore"):  # remarks on styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = [sheet for sheet in book.worksheets if not sheet.title.startswith("#")]
            found = {sheet.title: list(filled(_rows(sheet, f"{source}, {sheet.title}"), source)) for sheet in sheets}
    except ModelError:
        raise
    except Exception as error:  # a damaged archive fails in any of zipfile, zlib, the XML parser and openpyxl
        raise ModelError(
            f"{source}: it is damaged, or not an .xlsx workbook ({type(error).__name__}: {error})."
        ) from None
    return {title: rows for title, rows in found.items() if rows}


def _rows(sheet: Any, source: str) -> Iterator[Row]:
    with sheet._get_source() as stream:
        xml = stream.read()
    # Each of these would otherwise read as an empty cell, and so as 0.
    for pattern, cause in (
        (
            rb'<c r="([A-Z]+[0-9]+)"(?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>',
            "its formula has never been computed. Open the workbook and save it",
        ),
        (rb'<c r="([A-Z]+[0-9]+)"[^>]*t="e"', "it holds an error such as #REF!"),
    ):
        if (b"<f" in xml or b't="e"' in xml) and (match := re.search(pattern, xml)):
            raise ModelError(f"{source}, cell {match[1].decode()}: {cause}.")
    merged = {
        int(match[2]): match[1].decode()
        for match in re.finditer(rb'<mergeCell ref="([A-Z]+([0-9]+):[A-Z]+[0-9]+)"', xml)
    }
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > LAST_ROW:
            raise ModelError(f"{source}: it has more than the {LAST_ROW:,} rows that a sheet can hold.")
        if number in merged and sum(cell is not None for cell in cells) > 1:
            raise ModelError(
                f"{source}, cells {merged[number]}: they are merged, so all but one are empty. Fill in each."
            )
        yield number, cells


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
        for key in (key for key in numeric if isinstance(fields.get(key), str)):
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
                f'{source} row {number}: there is no setting "{name}".{suggest(name, ["title", "plane", "length", "force"])}'
            )
        if len(values) > 1 or key in given:
            raise ModelError(f'{source} row {number}: "{key}" has more than one value.')
        given[key] = values[0] if values else None
    found: dict[str, Any] = {key: given[key] for key in ("title", "plane") if given.get(key) is not None}
    if "title" in found:
        found["title"] = str(found["title"])
    if "plane" in found:
        found["plane"] = _TRUTH.get((as_label(found["plane"]) or "").lower(), found["plane"])
    units = {key: given[key] for key in ("length", "force") if given.get(key) is not None}
    return found | ({"units": units} if units else {})


def write_sheets(sheets: dict[str, tuple[Sequence[str], Iterable[Sequence[Any]]]], path: Path) -> None:
    """Each sheet's header and rows. Text stays text, even where it begins like a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any, bold: bool = False) -> Any:
        if not isinstance(value, str):
            return None if value != value else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"
        if value.startswith("="):
            text.quotePrefix = True
        if bold:
            text.font = Font(bold=True)
        return text

    with replacing(path) as temporary:
        book = openpyxl.Workbook(write_only=True)
        for name, (header, rows) in sheets.items():
            sheet = book.create_sheet(name[:31])
            sheet.freeze_panes = "A2"
            for index, title in enumerate(header, 1):
                sheet.column_dimensions[get_column_letter(index)].width = max(14, len(title) + 3)
            sheet.append([cell(sheet, title, bold=True) for title in header])
            for row in rows:
                sheet.append([cell(sheet, value) for value in row])
        book.save(temporary)


def write_workbook(document: dict[str, Any], path: Path) -> None:
    """A model's tables and settings, as TOML holds them."""
    settings = [[key, document[key]] for key in ("title", "plane") if key in document]
    sheets: dict[str, Any] = {SETTINGS_SHEET: (["setting", "value"], [*settings, *document.get("units", {}).items()])}
    declared = document.get("parameters", {}).items()
    tables = {"parameters": [{"name": name} | (p if isinstance(p, dict) else {"value": p}) for name, p in declared]}
    for name, rows in (tables | {name: document.get(name, []) for name in TABLES}).items():
        if rows:
            header = list(dict.fromkeys(key for row in rows for key in row))
            sheets[name] = header, [[row.get(key) for key in header] for row in rows]
    write_sheets(sheets, path)
