"""A table of results that sorts, searches, pages and downloads, and whose rows select a member or a node."""

import base64
import json
import math
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import param

from structx.app.assets import Component, asset, table_styles
from structx.app.focus import Kind, Selected
from structx.io.export import as_plain_text
from structx.io.formatter import aligned
from structx.io.sheets import write_sheets
from structx.io.tabular import number


@dataclass
class ResultTable:
    heading: str
    rows: pd.DataFrame
    digits: Callable[[float], str] = field(default=partial(number, digits=5))
    selects: Kind | None = None
    names: list[str] | None = None
    """What each row selects, where that is not its first cell."""
    totals: int = 0
    """How many of the last rows are sums."""

    @cached_property
    def content(self) -> str:
        """For the browser: each cell's text, and the number by which it sorts."""
        texts, numbers, columns = [], [], []
        for title, column in self.rows.items():
            is_number = column.dtype.kind in "fi"
            values = column.to_numpy(float) if is_number else np.full(len(column), np.nan)
            written = aligned(map(self.digits, values.tolist())) if column.dtype.kind == "f" else column.astype(str)
            texts.append(list(written))
            numbers.append([value if math.isfinite(value) else None for value in values.tolist()])
            columns.append({"title": str(title).strip(), "is_number": is_number})
        names = self.names or (texts[0][: len(self.rows) - self.totals] if self.selects else [])
        rows = list(zip(zip(*texts, strict=True), zip(*numbers, strict=True), strict=True))
        return json.dumps({"columns": columns, "rows": rows, "names": names, "totals": self.totals})

    def file(self, suffix: str) -> bytes:
        """All rows with all their digits, as "csv" or "xlsx"."""
        if suffix == "csv":
            text = self.rows.map(as_plain_text).rename(columns=as_plain_text).to_csv(index=False)
            return str(text).encode("utf-8-sig")  # the mark makes Excel read accents rightly
        with tempfile.TemporaryDirectory() as folder:
            sheet = list(map(str, self.rows.columns)), self.rows.itertuples(index=False)
            write_sheets({"table": sheet}, path := Path(folder) / "table.xlsx")
            return path.read_bytes()


class DataTable(Component):
    heading = param.String()
    content = param.String()
    selected = param.String()

    _esm = asset("tables.js", "data_table.js")
    _stylesheets = table_styles()

    def __init__(self, select: Callable[[Selected | None], None]) -> None:
        super().__init__(
            sizing_mode="stretch_both", margin=0, min_height=120, css_classes=["data-table"], visible=False
        )
        self._select = select
        self.table: ResultTable | None = None

    def show(self, table: ResultTable | None, selected: Selected | None) -> None:  # type: ignore[override]
        self.table, self.visible = table, table is not None
        if table is not None:
            name = selected.name if selected and selected.kind == table.selects else ""
            self.param.update(heading=table.heading, content=table.content, selected=name)

    def _handle_msg(self, data: Any) -> None:
        if self.table is None:
            return
        if "select" in data and self.table.selects:
            self._select(Selected(self.table.selects, str(data["select"])))
        elif data.get("download") in ("csv", "xlsx"):
            name = re.sub(r"\W+", "_", self.table.heading.lower()).strip("_")[:80]
            encoded = base64.b64encode(self.table.file(data["download"])).decode()
            self._send_msg({"name": f"{name}.{data['download']}", "data": encoded})
