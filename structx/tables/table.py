"""One input table: its cells as they were given, read column by column, with errors that name the cell."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import xarray as xr

from structx._limits import limits
from structx.arrays import AnyArray, IndexArray, Labels, Mask, label_array
from structx.boundary.labels import as_label
from structx.boundary.selection import APART
from structx.errors import ModelError, suggest
from structx.schema.registry import TABLES
from structx.tables.headers import column_of, is_note
from structx.tables.scope import Scope


@dataclass(frozen=True)
class Table:
    name: str
    cells: dict[str, Sequence[Any] | AnyArray]
    """By column. None or "" is an empty cell, as is NaN in an array of floats."""
    rows: AnyArray
    """Each row's number, as the user counts them."""
    source: str = ""
    """The file, as it starts a message."""
    units: dict[str, Labels] = field(default_factory=dict)
    """For the columns whose header states one: each row's."""
    typed_in: dict[str, Labels] = field(default_factory=dict)
    """For the columns that were made from another: where each row's cell was typed, for messages."""

    def __len__(self) -> int:
        return len(self.rows)

    @classmethod
    def of(cls, name: str, given: Any, source: str = "") -> "Table":
        """From a list of dicts or a DataFrame."""
        if isinstance(given, Table):
            return given
        if isinstance(given, list) and not given:  # as most tables are
            return cls(name, {}, np.zeros(0, int), source)
        if isinstance(given, pd.DataFrame):
            named = [level for level in given.index.names if level is not None and level not in given.columns]
            frame = given.reset_index(named) if named else given
            pairs = [(header, _series(series)) for header, series in frame.items() if not is_note(header)]
        elif isinstance(given, list | tuple):
            if strangers := [kind for kind in set(map(type, given)) if not issubclass(kind, Mapping)]:
                row = next(i for i, row in enumerate(given, 1) if type(row) in strangers)
                raise ModelError(
                    f"{source}{name} row {row}: expected columns with their values, but got {given[row - 1]!r:.60}."
                )
            headers = [key for key in dict.fromkeys(chain.from_iterable(given)) if not is_note(key)]
            for header in headers:
                try:
                    column_of(name, header)
                except ModelError as error:
                    row = next(i for i, row in enumerate(given, 1) if header in row)
                    raise ModelError(f"{source}{name} row {row}{str(error).removeprefix(name)}") from None
            pairs = [(header, [row.get(header) for row in given]) for header in headers]
        else:
            hint = " Put a single row in square brackets." * isinstance(given, Mapping)
            raise ModelError(f"{source}{name}: expected a list of rows or a DataFrame, but got {given!r:.60}.{hint}")
        return cls.of_columns(name, pairs, np.arange(1, len(given) + 1), source)

    @classmethod
    def of_columns(cls, name: str, pairs: list[tuple[Any, Any]], rows: IndexArray, source: str) -> "Table":
        if len(rows) > limits().rows:
            raise ModelError(f"{source}{name}: it has {len(rows):,} rows, and the limit is {limits().rows:,}.")
        if name == "combinations":
            if len({as_label(header) for header, _ in pairs}) < len(pairs):
                raise ModelError(f"{source}{name}: a column is given twice.")
            pairs = _with_case_columns(pairs)
        cells: dict[str, Any] = {}
        units: dict[str, Labels] = {}
        for header, values in pairs:
            column, unit = column_of(name, header, source)
            if unit:
                filled = cls(name, {column: values}, rows).given(column)
                units[column] = np.where(filled, unit, units.get(column, "")).astype(object)
            if column in cells:  # as "Name" in one row and "name" in the next
                both = list(zip(_emptied(cells[column]), _emptied(values), strict=True))
                if any(a is not None and b is not None for a, b in both):
                    raise ModelError(f'{source}{name}: the column "{column}" is given twice.')
                values = [b if a is None else a for a, b in both]
            cells[column] = values
        return cls(name, cells, rows, source, units)

    def records(self) -> list[dict[str, Any]]:
        """The rows as they were given, each cell under its header."""

        def header(column: str, row: int) -> str:
            return (
                f"{column} [{self.units[column][row]}]" if column in self.units and self.units[column][row] else column
            )

        return [{header(column, row): cells[row] for column, cells in self.cells.items()} for row in range(len(self))]

    def take(self, index: IndexArray, **columns: Any) -> "Table":
        cells = {
            name: v[index] if isinstance(v, np.ndarray) else [v[i] for i in index] for name, v in self.cells.items()
        }
        units = {name: own[index] for name, own in self.units.items()}
        typed_in = {name: own[index] for name, own in self.typed_in.items()}
        return replace(self, cells=cells | columns, rows=self.rows[index], units=units, typed_in=typed_in)

    def place(self, row: int, column: str = "") -> str:
        name = as_label(self.cells["name"][row]) if "name" in self.cells else None
        where = f"{self.source}{self.name} row {self.rows[row]}" + (f' ("{name}")' if name else "")
        column = self.typed_in[column][row] if column in self.typed_in else column
        return f"{where}, column {column}" if column else where

    def fail(self, row: Any, column: str, cause: str, variant: str = "") -> NoReturn:
        raise ModelError(f"{variant}{self.place(int(row), column)}: {cause}")

    def refuse(self, bad: Mask, column: str, cause: str | Callable[[int], str]) -> None:
        if bad.any():
            row = int(bad.argmax())
            self.fail(row, column, cause if isinstance(cause, str) else cause(row))

    def labels(self, column: str, default: Any = None, lists: bool = False) -> Labels:
        """Strings. Empty cells take `default`, which may differ by row; else "", unless the column is required.

        With `lists`, a cell may hold several, which are joined by `APART`.
        """
        cells = self.cells.get(column)
        if cells is None:
            found = np.full(len(self), "", object)
        else:
            plain = cells.tolist() if isinstance(cells, np.ndarray) else cells
            is_ascii = set(map(type, plain)) == {str} and "".join(plain).isascii()  # as nearly always
            texts: list[str | None] = list(map(str.strip if is_ascii else as_label, plain))
            if not is_ascii and lists and None in texts:
                texts = [_joined(cell) if text is None else text for text, cell in zip(texts, plain, strict=True)]
            if not is_ascii and None in texts:
                self.fail(texts.index(None), column, f"expected text, but got {cells[texts.index(None)]!r:.60}.")
            found = label_array(texts)
        if default is not None:
            return np.where(found == "", default, found)
        if TABLES[self.name].accepted[column].required:
            self.refuse(found == "", column, "a value is required.")
        return np.asarray(found)

    def parsed(self, column: str, parse: Callable[[str], Any], default: str | None = None) -> AnyArray:
        """Each cell through `parse`, which raises ModelError and sees each distinct text once."""
        codes, texts = pd.factorize(self.labels(column, default))
        values = []
        for code, text in enumerate(texts):
            try:
                values.append(parse(text))
            except ModelError as error:
                self.fail(np.argmax(codes == code), column, str(error))
        return np.asarray(np.array(values, dtype=object if not values or isinstance(values[0], str) else None)[codes])

    def words(self, column: str, choices: Sequence[str], default: str) -> Labels:
        """Keywords, in any letter case."""
        known = {choice.lower(): choice for choice in (*choices, default)}

        def parse(text: str) -> str:
            if text.lower() not in known:
                hint = " For a two-way panel, leave it empty." * (column == "span")
                raise ModelError(f'there is no {column} "{text}".{suggest(text, choices)}{hint}')
            return known[text.lower()]

        return self.parsed(column, parse, default)

    def arrays(self) -> Iterator[tuple[str, xr.DataArray]]:
        """The cells that hold a DataArray, with their places."""
        for column, cells in self.cells.items():
            plain = isinstance(cells, np.ndarray) and cells.dtype != object
            if (
                not plain
                and TABLES[self.name].columns[column].kind == "number"
                and xr.DataArray in set(map(type, cells))
            ):
                yield from ((self.place(i, column), c) for i, c in enumerate(cells) if isinstance(c, xr.DataArray))

    def given(self, column: str) -> Mask:
        """Which cells of a column are filled."""
        cells = self.cells.get(column)
        if cells is None:
            return np.zeros(len(self), bool)
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
            return np.asarray(cells == cells)
        if set(map(type, cells)) <= {float, int}:
            return np.ones(len(self), bool)
        return np.array([c is not None and not (isinstance(c, str) and not c.strip()) for c in cells], bool)

    def check(self, scope: Scope, bad: Mask, column: str, cause: Callable[[tuple[Any, ...]], str]) -> None:
        """Refuse the first entry of a (*sweep, row) mask."""
        if bad.any():
            at = np.unravel_index(bad.argmax(), bad.shape)
            self.fail(at[-1], column, cause(at), scope.variant(at, bad.shape))


def _joined(cell: Any) -> str | None:
    if not isinstance(cell, list | tuple | set | np.ndarray | pd.Index | xr.DataArray):
        return None
    entries = np.asarray(sorted(cell, key=str) if isinstance(cell, set) else cell, object)
    labels = [as_label(entry) for entry in entries.ravel()]
    return APART.join(map(str, labels)) if all(labels) else None


def _with_case_columns(pairs: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """A sheet of combinations with a column for each load case, as one with `factors`."""
    own = {str(header).strip().lower() for header, _ in pairs}
    cases = [(header, _emptied(cells)) for header, cells in pairs if str(header).strip().lower() != "name"]
    if not cases or "name" not in own or own & {"case", "factor", "factors"}:
        return pairs
    factors = [{case: cells[row] for case, cells in cases if cells[row] is not None} for row in range(len(cases[0][1]))]
    return [*(pair for pair in pairs if str(pair[0]).strip().lower() == "name"), ("factors", factors)]


def _emptied(cells: Sequence[Any]) -> list[Any]:
    return [None if isinstance(cell, str | float) and (cell == "" or cell != cell) else cell for cell in cells]


def _series(series: Any) -> Any:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
        return series.to_numpy()
    return series.to_numpy(dtype=object, na_value=None)
