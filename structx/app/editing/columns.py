"""The columns of a grid: their order, their titles, and the names that their drop-downs offer."""

from contextlib import suppress
from dataclasses import dataclass

from structx.app.editing.entries import NAMED_IN, REFERENCES, Entries, Row, load_cases, meaning, names_in, spelled
from structx.app.editing.sheets import FACTOR, flat_rows
from structx.catalogs.materials import grades_matching
from structx.catalogs.sections import sections_matching
from structx.errors import ModelError
from structx.io.formatter import with_superscripts
from structx.io.tabular import titled
from structx.mechanics.frame import DOFS, PLANE_DOFS
from structx.schema.declaration import Column, Turn
from structx.schema.registry import TABLES
from structx.schema.units import Units

MOST_IN_ORDER = 9  # columns: of more, those in use come first
MOST_OPTIONS = 3_000
_OWN = {
    "parameters": [
        Column("name", "as expressions use it", kind="label"),
        Column("value", "a number, with a unit if you like, or an expression"),
        *(Column(name, "of its slider") for name in ("min", "max", "step")),
        Column("units", "a label, which converts nothing", kind="label"),
        Column("description", "beside its slider", kind="label"),
        Column("options", 'the sections or grades among which it chooses, such as "IPE *"', kind="label"),
    ],
    "settings": [
        Column("title", "for plots and results", kind="label"),
        Column("plane", "whether the model lies in XY", kind="word"),
        *(
            Column(name, "the unit of bare numbers, which a change does not convert", kind="label")
            for name in ("length", "force")
        ),
    ],
}
_SETTINGS = {"plane": ["true", "false"], "length": ["m", "mm", "ft", "in"], "force": ["N", "kN", "lbf", "kip"]}
GRIDS = [*TABLES, *_OWN]


@dataclass(frozen=True)
class GridColumn:
    key: str
    """As the rows spell it."""
    title: str
    hint: str
    options: list[str]


def declared(table: str) -> dict[str, Column]:
    return TABLES[table].accepted if table in TABLES else {column.name: column for column in _OWN[table]}


def is_plane(entries: Entries) -> bool:
    return entries.get(spelled(entries, "plane")) is True


def units_of(entries: Entries) -> Units:
    with suppress(ModelError):  # which is told when the model is built
        return Units.given(entries.get(spelled(entries, "units")))
    return Units()


def grid_columns(entries: Entries, table: str, rows: list[Row], built: dict[str, list[str]]) -> list[GridColumn]:
    """`built` has the names of each kind in the model as it was last built, with those of rows that repeat."""
    known, units = declared(table), units_of(entries)
    used = {key: meaning(table, key) for key in dict.fromkeys(key for row in rows for key in row)}
    hidden = {
        name
        for name, column in known.items()
        if (column.spatial or (table, name) == ("nodes", "z")) and is_plane(entries)
    }
    if table == "combinations":
        hidden |= {"factors"} if "case" in used.values() else {"factors", "case", "factor"}
        cases = [] if rows and all(spelled(row, "case") in row for row in rows) else load_cases(entries)
        used = {FACTOR + case: FACTOR + case for case in cases} | used
    keys = []
    for name in known:
        keys += [key for key, own in used.items() if own == name] or [name] * (name not in hidden)
    keys += [key for key, own in used.items() if own not in known]
    if len(keys) > MOST_IN_ORDER:
        keys.sort(key=lambda key: not (key in used or key in ("name", "case") or known[key].required))

    def column(key: str) -> GridColumn:
        if (own := known.get(meaning(table, key))) is None:
            return GridColumn(key, key.removeprefix(FACTOR), "its factor" * key.startswith(FACTOR), [])
        unit = "" if own.unit is None or key.lower() != own.name.lower() else units.format(own.unit.template)
        options = _options(entries, table, own.name, built)[:MOST_OPTIONS]
        return GridColumn(key, titled(key, with_superscripts(unit)), own.meaning, options)

    return list(map(column, keys))


def choices_of(entries: Entries, kind: str, built: dict[str, list[str]]) -> list[str]:
    """The model's own names of a kind, and then the catalogue's."""
    if kind == "load_case":
        return load_cases(entries) or ["load"]
    own = [*names_in(entries, NAMED_IN[kind]), *built.get(kind, [])]
    if kind in ("node", "member"):
        own += names_in(entries, "groups")
    else:
        own += [str(row["name"]) for row in flat_rows(entries, "parameters") if "options" in row]
        own += sections_matching("*") if kind == "section" else grades_matching("*")
    return list(dict.fromkeys(filter(None, own)))


def _options(entries: Entries, table: str, column: str, built: dict[str, list[str]]) -> list[str]:
    if table not in TABLES:
        return _SETTINGS.get(column, []) if table == "settings" else []
    if (table, column) in REFERENCES:
        return choices_of(entries, REFERENCES[table, column], built)
    if column == "catalog":
        return sections_matching("*") if table == "sections" else grades_matching("*")
    dofs = PLANE_DOFS if is_plane(entries) else DOFS
    for variable in (own for own in TABLES[table].variables if column in own.columns and own.is_word):
        return [*variable.choices, *(dofs if variable.is_switch or variable.turns is Turn.DIRECTION else ())]
    return []
