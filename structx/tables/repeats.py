"""Rows that stand for several: `repeat = "line = A:D, k = 0:3"` makes one for each line and each k.

In the row's cells, `{line}` is the counter, `{k+1}` a later value of it, and `{#line}` its position from A or from 0.
"""

import itertools
import math
import re
from collections.abc import Mapping
from string import ascii_lowercase, ascii_uppercase
from typing import Any

import numpy as np

from structx._limits import limits
from structx.errors import ModelError, suggest
from structx.tables.table import Table

_COUNTER = re.compile(r"\s*([^\W\d]\w*)\s*=\s*(?:(-?[0-9]{1,9})\s*:\s*(-?[0-9]{1,9})|([A-Za-z])\s*:\s*([A-Za-z]))\s*")
_PLACEHOLDER = re.compile(r"\{\s*(#?)\s*(\w+)\s*([-+]\s*[0-9]{1,9})?\s*\}")

Counter = tuple[range, str]
"""Its positions, and the letters that they stand for, if any."""


def repeated(table: Table) -> Table:
    """With a row for each repetition, which keeps the number of the one that it came from."""
    if "repeat" not in table.cells:
        return table
    rows: list[int] = []
    cells: dict[str, list[Any]] = {column: [] for column in table.cells if column != "repeat"}
    filled = {column: table.given(column) for column in cells}
    for row, text in enumerate(table.labels("repeat")):
        column = "repeat"
        try:
            counters = _counters(text) if text else {}
            if len(rows) + math.prod(len(own) for own, _ in counters.values()) > limits().rows:
                raise ModelError(f"the table stands for more than {limits().rows:,} rows, which is the limit.")
            unused = set(counters) - {
                found[2] for own in cells for found in _PLACEHOLDER.finditer(str(table.cells[own][row]))
            }
            for name in sorted(unused):
                raise ModelError(f"no cell uses {{{name}}}, so the row would just count several times.")
            each = list(itertools.product(*(own for own, _ in counters.values())))
            for column, own in cells.items():
                cell = table.cells[column][row] if filled[column][row] else None
                own += (
                    [_filled(cell, counters, dict(zip(counters, at, strict=True))) for at in each] if text else [cell]
                )
        except ModelError as error:
            table.fail(row, column, str(error))
        rows += [row] * len(each)
    copies = table.take(np.array(rows, int), **cells)
    del copies.cells["repeat"]
    return copies


def _counters(text: str) -> dict[str, Counter]:
    counters = {}
    for entry in re.split("[,;]", text):
        found = _COUNTER.fullmatch(entry)
        if found is None or (found[4] and found[4].isupper() != found[5].isupper()):
            raise ModelError(f'expected counters such as "i = 0:3, line = A:D", but got "{entry.strip()}".')
        letters = "" if found[4] is None else ascii_uppercase if found[4].isupper() else ascii_lowercase
        first, last = (letters.index(own) for own in found.groups()[3:]) if letters else map(int, found.groups()[1:3])
        if last < first or found[1] in counters:
            raise ModelError(f'the counter "{found[1]}" {"runs backwards" if last < first else "is given twice"}.')
        counters[found[1]] = range(first, last + 1), letters
    return counters


def _filled(cell: Any, counters: Mapping[str, Counter], at: Mapping[str, int]) -> Any:
    def value(found: re.Match[str]) -> str:
        if found[2] not in counters:
            raise ModelError(f'the row has no counter "{found[2]}".{suggest(found[2], counters)}')
        letters, position = counters[found[2]][1], at[found[2]] + int("".join((found[3] or "0").split()))
        if not letters or found[1]:
            return str(position)
        if not 0 <= position < len(letters):
            raise ModelError(f"{found[0]} lies beyond the alphabet.")
        return letters[position]

    if isinstance(cell, list | tuple):
        return [_filled(entry, counters, at) for entry in cell]
    return _PLACEHOLDER.sub(value, cell) if isinstance(cell, str) else cell
