"""Results as tables in the terminal."""

import os
import sys
from collections.abc import Callable

import pandas as pd
import xarray as xr
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from structx.io.formatter import (
    Formatter,
    aligned,
    as_text,
    at_member_ends,
    of_links,
    of_springs,
    peaks_table,
)
from structx.io.tabular import keys, number, supported, titled, unit_of

ROWS = 40
_IN_ASCII = {"−": "-", "µ": "u", "²": "^2", "³": "^3", "⁴": "^4", "⁶": "^6", "Σ": "sum of"}


def printable(text: object) -> Text:
    """Text from a user's file: no markup, and no control codes for the terminal."""
    return Text("".join(_on_terminal(char) if char.isprintable() else "?" for char in str(text)))


def _on_terminal(char: str) -> str:
    """A minus sign must never become a question mark."""
    if char in _IN_ASCII and not char.encode(getattr(sys.stdout, "encoding", None) or "utf-8", "ignore"):
        return _IN_ASCII[char]
    return char


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """A reader such as `head` has seen enough, but the output file is still to be written."""
        self.quiet = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class Report:
    def __init__(self, title: str, all_rows: bool, formatter: Formatter | None = None) -> None:
        self._title, self.most_rows = title, None if all_rows else ROWS
        self.formatter = formatter or Formatter("model")
        self._console = _Console(width=10_000, highlight=False)  # a number is never cut to fit

    def note(self, text: str) -> None:
        self._console.print(printable(text))

    def series(self, values: xr.DataArray) -> None:
        """How a record or a spectrum has been read."""
        points = values[values.dims[0]]
        extent = f"{len(points):,} {points.name}s from {number(points.values[0])} to {number(points.values[-1])} s"
        largest = f"{number(abs(values.values).max())} {unit_of(values)}".strip()
        self.note(f"{values.attrs['source']}. {extent}, largest value {largest}.")

    def heading(self, text: str) -> None:
        if self._title:
            self._console.print(printable(self._title), style="bold")
            self._title = ""
        self._console.print()
        self._console.print(printable(text), style="bold")

    def table(
        self, heading: str, rows: pd.DataFrame, digits: Callable[[float], str] | None = None, totals: int = 0
    ) -> None:
        """`digits` writes its floats, and is by default the formatter's. The last `totals` rows are never cut."""
        if rows.empty:
            return
        cut = 0 if self.most_rows is None else len(rows) - totals - self.most_rows
        if cut > 0:
            rows = pd.concat([rows.iloc[: self.most_rows], rows.iloc[len(rows) - totals :]])
        table, columns = Table(box=box.SIMPLE_HEAD, show_edge=False), []
        for name, column in rows.items():
            is_real = column.dtype.kind == "f"
            texts = aligned(map(digits or self.formatter.digits, column), " ", " ") if is_real else map(str, column)
            cells = [printable(text) for text in texts]
            if column.dtype.kind in "fi":  # flush right by hand, since the table would drop the padding of decimals
                width = max(len(cell) for cell in (*cells, printable(name)))
                cells = [Text(cell.plain.rjust(width)) for cell in cells]
                name = printable(name).plain.rjust(width)
            table.add_column(printable(name))
            columns.append(cells)
        for row in zip(*columns, strict=True):
            table.add_row(*row)
        self.heading(heading)
        self._console.print(table)
        if cut > 0:
            self.note(f" ... and {cut:,} more rows. Use --all to print them, or -o to write them.")

    def array(self, heading: str, array: xr.DataArray) -> None:
        self.table(heading, self.formatter.table(array))

    def nodal(self, result: xr.Dataset, prefix: str = "") -> None:
        """Displacements, the reactions where there are any, and the forces at the elements' ends."""
        self.array(f"{prefix}displacements".capitalize(), result["displacement"])
        self.array(f"{prefix}reactions".capitalize(), supported(result["reaction"]))
        if "spring_force" in result:
            self.array(f"{prefix}spring forces".capitalize(), of_springs(result))
        if "link_force" in result:
            self.array(f"{prefix}forces of links on nodes".capitalize(), of_links(result))
        self.array(f"{prefix}end forces, in local axes".capitalize(), at_member_ends(result))

    def columns(self, heading: str, arrays: dict[str, xr.DataArray]) -> None:
        """Frequencies, factors and shares over the same dimensions, side by side."""
        spread = xr.broadcast(*arrays.values())
        rows = as_text(keys(spread[0]))
        for (name, array), values in zip(arrays.items(), spread, strict=True):
            rows[titled(name, unit_of(array))] = values.values.ravel()
        self.table(heading, rows, number)

    def peaks(self, heading: str, array: xr.DataArray, dim: str | None = None) -> None:
        self.table(heading, peaks_table(array, self.formatter, dim))
