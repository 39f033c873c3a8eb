"""What a table's header says: which column it is, and in which unit."""

import re

from structx.errors import ModelError, quoted, suggest
from structx.schema.registry import TABLES
from structx.schema.unit_names import read_unit

_WITH_UNIT = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))", re.DOTALL)
_NO_UNIT = ("", "-", "–", "—", "1")
_ELSEWHERE = {
    ("sections", "cw"): ' The warping constant is "Iw".',
    ("sections", "it"): ' The torsion constant is "J".',
    ("supports", "acts"): " A support that can lift off is a stiff row of springs, which has that column.",
    ("loads", "height"): " A load with a height is a row of point_loads.",
}


def split_header(header: object) -> tuple[str, str]:
    """The name and the unit in "x [mm]" or "E (GPa)"."""
    text = str(header).strip()
    if text[-1:] not in ("]", ")") or (found := _WITH_UNIT.fullmatch(text[:200])) is None:
        return text, ""
    unit = (found[2] or found[3] or "").strip()
    return found[1], "" if unit in _NO_UNIT else unit


def column_of(table: str, header: object, source: str = "") -> tuple[str, str]:
    """The column that a header means, in any letter case, and its unit if it states one."""
    columns, (name, unit) = TABLES[table].accepted, split_header(header)
    known = {column.lower(): column for column in columns}
    if name.lower() not in known:
        hint = _ELSEWHERE.get((table, name.lower())) or _nearest_columns(name, list(columns))
        raise ModelError(f'{source}{table}: there is no column "{str(header).strip()}".{hint}')
    column = known[name.lower()]
    if unit:
        try:
            if columns[column].kind != "number":
                raise ModelError("it holds no numbers, so it cannot have a unit.")
            read_unit(unit)
        except ModelError as error:
            raise ModelError(f'{source}{table}, column "{str(header).strip()}": {error}') from None
    return column, unit


def _nearest_columns(name: str, columns: list[str]) -> str:
    """Never one of several that differ only in their axis: the wrong one would give a valid model."""
    reordered = [column for column in columns if sorted(column.lower()) == sorted(name.lower())]
    stem = name.lower().removesuffix("_x").removesuffix("_y").removesuffix("_z")
    by_axis = [column for column in columns if re.fullmatch(rf"{re.escape(stem)}_r?[xyz]", column)]
    found = reordered or by_axis
    return f" Did you mean {quoted(found, joint='or')}?" if found else suggest(name, columns)


def is_note(header: object) -> bool:
    """Whether a column is one of notes, which is passed over."""
    text = str(header).strip().lower()
    return text in ("note", "notes", "comment", "comments", "remark", "remarks") or text.startswith("#")
