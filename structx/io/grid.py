"""A grid of cells, from a CSV file or a sheet, as a table."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from structx._limits import limits
from structx.boundary.labels import as_label
from structx.errors import ModelError, listing, suggest, warn
from structx.io.numbers import Convention
from structx.schema.registry import TABLES
from structx.tables.combinations import one_term_a_row
from structx.tables.headers import is_note, split_header
from structx.tables.table import Table

Row = tuple[int, Sequence[Any]]
"""Its number in the file, and its cells."""

DELIMITERS = ",;\t|"
SPREADSHEET_ERROR = re.compile(r"#(?:N/?[A-Z]{1,2}|[^\s#a-z]{2,14}[!?]|#{2,})|Err:5[0-9]{2}")
"""#REF!, #N/A and the like, in any language, and the ### of a number too wide for its cell."""
_HEAD = 50  # rows within which the header must come


def filled(rows: Iterable[Row], source: str) -> Iterator[Row]:
    """The rows that hold anything, with their text trimmed and "" for an empty cell."""
    most, count = limits(), 0
    for number, cells in rows:
        trimmed = ["" if cell is None else cell.strip() if isinstance(cell, str) else cell for cell in cells]
        if trimmed.count("") < len(trimmed):
            if len(trimmed) > most.columns:
                if trimmed[most.columns :].count("") < len(trimmed) - most.columns:
                    raise ModelError(
                        f"{source} row {number}: it has more than {most.columns:,} columns, which is the limit."
                    )
                del trimmed[most.columns :]
            if (count := count + 1) > most.rows + _HEAD:
                raise ModelError(f"{source}: it has more than {most.rows:,} rows, which is the limit.")
            yield number, trimmed


def _header(rows: Sequence[Row], known: Collection[str]) -> tuple[int, int]:
    """The position of the header among the first rows, and how many known columns it names."""
    names = {name.lower() for name in known}
    scores = [
        sum(isinstance(cell, str) and split_header(cell)[0].lower() in names for cell in cells)
        for _, cells in rows[:_HEAD]
    ]
    for least in (2, 1):
        for position, score in enumerate(scores):
            if score >= least:
                return position, score
    return 0, 0


def columns(rows: list[Row], known: Collection[str], source: str) -> tuple[list[tuple[str, list[Any]]], list[int]]:
    """Each header with the cells under it, and the numbers of those rows. Titles above the header are passed over."""
    position, score = _header(rows, known)
    if not score:
        first = next(cell for cell in rows[0][1] if cell != "")
        raise ModelError(
            f"{source}: no header names its columns, such as {listing(known, 5)}. "
            f'It begins with "{first!s:.40}".{suggest(first, known)}'
        )
    header = rows[position][1]
    named = [index for index, cell in enumerate(header) if cell != ""]
    for number, cells in rows[:position]:
        own = [cell for cell in cells if cell != ""]
        if len(own) >= max(2, len(named)) and any(re.fullmatch(r"[-+]?[0-9.,]+", str(cell)) for cell in own):
            raise ModelError(
                f"{source} row {number}: it looks like data, but stands above the header in row {rows[position][0]}."
            )
    notes = [index for index in named if is_note(header[index])]
    _report_commented_header(header, named[0], known, f"{source} row {rows[position][0]}")
    body = [row for row in rows[position + 1 :] if not _is_remark(row[1], notes)]
    for number, cells in body:
        if cells == header:
            raise ModelError(f"{source} row {number}: it repeats the header. Keep one table in a file.")
    found = []
    for index, (name, *cells) in enumerate(zip_longest(header, *(cells for _, cells in body), fillvalue="")):
        if index in notes:
            continue
        if name != "":
            found.append((as_label(name) or str(name), cells))
        elif cells.count("") < len(cells):
            row = next(i for i, cell in enumerate(cells) if cell != "")
            raise ModelError(
                f'{source} row {body[row][0]}: "{cells[row]!s:.40}" stands in column {index + 1}, which has no header. '
                "Name that column or delete it; from pandas, save with index=False. "
                "Where commas divide a file, a decimal comma needs quotes."
            )
    return found, [number for number, _ in body]


def _is_remark(cells: Sequence[Any], notes: list[int]) -> bool:
    """A row that begins with "# ", or that holds nothing but notes."""
    if 0 not in notes and isinstance(cells[0], str) and cells[0].startswith("# "):
        return True
    return bool(notes) and all(cell == "" or index in notes for index, cell in enumerate(cells))


def _report_commented_header(header: Sequence[Any], first: int, known: Collection[str], place: str) -> None:
    """As NumPy writes one: its # makes the first column one of notes."""
    names = [str(cell).lower() for cell in header]
    bare = names[first].lstrip("# ")
    if bare not in names and bare in {name.lower() for name in known}:
        warn(f'{place}: the column "{header[first]}" begins with #, so it is skipped. Remove the # if it is meant.')


def is_total(name: str) -> bool:
    """Whether a row's name is that of a sheet's last line of sums."""
    return name.lower().strip(" :") in ("total", "totals", "totaux", "sum", "somme", "summe", "gesamt")


def as_table(name: str, rows: list[Row], source: str, delimiter: str = "") -> Table:
    """`source` is the file's name. Rows keep the numbers that they have in it."""
    if not rows:
        raise ModelError(f"{source}, {name}: it is empty, without even a header.")
    pairs, numbers = columns(rows, TABLES[name].columns, f"{source}, {name}")
    table = one_term_a_row(Table.of_columns(name, pairs, np.array(numbers, int), f"{source}, "))
    for column, cells in table.cells.items():
        for text in (text for text in set(cells) if type(text) is str and SPREADSHEET_ERROR.fullmatch(text)):
            table.fail(list(cells).index(text), column, f'"{text}" is a spreadsheet\'s error, and no value.')
    numeric = {column: cells for column, cells in table.cells.items() if TABLES[name].accepted[column].kind == "number"}
    texts = {
        column: dict.fromkeys(cell for cell in cells if type(cell) is str and cell) for column, cells in numeric.items()
    }
    convention = Convention((text for own in texts.values() for text in own), delimiter)
    for column, cells in numeric.items():
        values: dict[Any, Any] = {}
        for text in texts[column]:
            try:
                values[text] = convention.read(text)
            except ModelError as error:
                table.fail(list(cells).index(text), column, str(error))
        table.cells[column] = [values.get(cell, cell) for cell in cells]
    if name == "nodes" and numeric and len(table):
        # Any row makes a node, so a footer must be told from one here.
        last = table.labels("name", "")[-1]
        if is_total(last):
            table.fail(len(table) - 1, "name", "it looks like a row of totals. Remove it, or name the node otherwise.")
        if last and not last.replace("_", "").isalnum() and not any(table.given(column)[-1] for column in numeric):
            warn(
                f"{table.place(len(table) - 1)}: it has no coordinates, so it is a node at the origin. "
                "Remove it if it is a note."
            )
    return table


def split(text: str, delimiter: str, source: str, first: int = 1) -> Iterator[Row]:
    # A space before an opening quote would keep it from being one.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            if reader.line_num > line + 1 and any("\n" in cell.strip() for cell in cells):
                raise ModelError(f"{source} row {line + first}: a quote is left open, or a cell holds a line break.")
            yield line + first, cells
            line = reader.line_num
    except csv.Error as error:
        raise ModelError(f"{source} row {line + first}: it is not valid CSV ({error}).") from None


def read_csv(name: str, text: str, source: str) -> Table:
    if text.count("\n") > limits().rows + _HEAD:
        raise ModelError(f"{source}: it has more than {limits().rows:,} rows, which is the limit.")
    first, choices = 1, DELIMITERS
    if declared := re.match(r'"?sep=([,;\t|])"?[ ,;\t]*\n', text, re.IGNORECASE):
        text, first, choices = text[declared.end() :], 2, declared[1]

    def score(delimiter: str) -> int:
        lines = islice((line for line in text[:100_000].split("\n") if line.strip(DELIMITERS + " ")), _HEAD)
        return _header(
            [(0, [cell.strip(' "\t\u00a0') for cell in line.split(delimiter)]) for line in lines], TABLES[name].columns
        )[1]

    delimiter = max(choices, key=score)
    return as_table(name, list(filled(split(text, delimiter, source, first), source)), source, delimiter)
