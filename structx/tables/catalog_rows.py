"""What the rows of materials and sections take from a catalogue, and the rows that a bare name stands for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from structx.arrays import AnyArray, IndexArray, Labels, label_array
from structx.boundary.labels import lookup
from structx.catalogs.materials import Grade, find_grade, nearest_grades
from structx.catalogs.sections import RolledSection, find_section, nearest_sections
from structx.errors import ModelError, suggest
from structx.schema.registry import VARIABLES
from structx.schema.unit_names import scaled
from structx.schema.units import NUMBER
from structx.tables.names import unique_names
from structx.tables.scope import Scope
from structx.tables.table import Table


@dataclass(frozen=True)
class Catalog:
    what: str
    fields: dict[str, type]
    """A model's variables, with their types."""
    find: Callable[[str], Any]
    nearest: Callable[[str], str]
    advice: str


CATALOGS = {
    "sections": Catalog(
        "section",
        RolledSection.__annotations__,
        find_section,
        nearest_sections,
        "name one that `structx sections` lists",
    ),
    "materials": Catalog(
        "material", Grade.__annotations__, find_grade, nearest_grades, "name a grade such as S355 or A992"
    ),
}


def named_rows(table: Table, elements: Table, scope: Scope, column: str = "") -> tuple[Table, IndexArray]:
    """The table with a row for each catalogue name that the `elements` use, and the (*sweep, member) row of each.

    Another `column` than the usual one stands for that where it is empty.
    """
    catalog, names = CATALOGS[table.name], unique_names(table).tolist()
    usual = elements.labels(catalog.what)
    codes, given = pd.factorize(elements.labels(column, usual) if column else usual)
    own = len(names)

    def row_of(label: str, code: int) -> int:
        if label in names:
            return int(names.index(label))
        if (found := catalog.find(label)) is None:
            hint = catalog.nearest(label)
            of_rows = suggest(label, names[:own]) if own else ""
            cause = f'no {catalog.what} is named "{label}".{of_rows if "mean" in of_rows or not hint else ""}{hint}'
            if not hint and "mean" not in of_rows:
                cause += f" Give it a row in {table.name}, or {catalog.advice}."
            elements.fail(np.argmax(codes == code), column or catalog.what, cause)
        # The model's own row wins, however either is spelled.
        alike = [row for row, name in enumerate(names[:own]) if catalog.find(name) == found]
        if not alike:
            names.append(label)
        return alike[0] if alike else len(names) - 1

    rows = lookup(label_array(names), label_array(given)).reshape(*scope.shape, -1)
    for code in np.flatnonzero(rows.ravel() < 0).tolist():
        row = _of_each(scope.labels(given[code]), lambda label, code=code: row_of(label, code))  # type: ignore[misc]
        rows = np.where(np.arange(len(given)) == code, row[..., None], rows)
    return _with_rows(table, names[own:]), rows[..., codes]


def _of_each(labels: Labels, function: Callable[[str], Any]) -> AnyArray:
    codes, distinct = pd.factorize(labels.ravel())
    return np.asarray(np.array([function(label) for label in distinct])[codes].reshape(labels.shape))


def _with_rows(table: Table, names: list[str]) -> Table:
    if not names:
        return table
    given = {"name": [None] * len(table), "catalog": [None] * len(table)} | table.cells
    added = {column: names if column in ("name", "catalog") else [None] * len(names) for column in given}
    cells: dict[str, Any] = {
        column: [
            *(cell if filled else None for cell, filled in zip(own, table.given(column), strict=True)),
            *added[column],
        ]
        for column, own in given.items()
    }
    units = {column: label_array([*own, *[""] * len(names)]) for column, own in table.units.items()}
    return replace(table, cells=cells, units=units, rows=label_array([*table.rows, *["of the catalogue"] * len(names)]))


def inherited(table: Table, scope: Scope) -> dict[str, AnyArray]:
    """By variable: (*sweep, row) values from the catalogue, in the model's units. They are empty for its other rows."""
    catalog, given = CATALOGS[table.name], table.labels("catalog")
    labels = np.full((*scope.shape, len(table)), "", object)
    for text in pd.unique(given[given != ""]):
        labels = np.where(given == text, scope.labels(text)[..., None], labels)
    codes, distinct = pd.factorize(labels.ravel())
    entries = [catalog.find(label) if label else None for label in distinct]
    for label in (label for label, entry in zip(distinct, entries, strict=True) if label and entry is None):
        hint = catalog.nearest(label) or " It is neither a name there nor a parameter with options."
        cause = f'the catalogue has no {catalog.what} "{label}".{hint}'
        table.check(scope, labels == label, "catalog", lambda _, cause=cause: cause)  # type: ignore[misc]
    values = {}
    for name, kind in ((name, kind) for name, kind in catalog.fields.items() if name in VARIABLES):
        own = [kind() if entry is None else getattr(entry, name) for entry in entries]
        column = label_array(own) if kind is str else np.array(own, float)
        if kind is not str and column.any():
            try:
                column = scaled(column, 1 / scope.units.size_of((VARIABLES[name].unit or NUMBER).measure.dimension))
            except ModelError as error:
                table.fail(np.argmax(given != ""), "catalog", str(error))
        values[name] = column[codes].reshape(labels.shape)
    return values
