"""The page's HTML. Every text goes through `escape`, so a user's labels can never be markup."""

from collections.abc import Callable, Iterable
from functools import partial
from html import escape
from typing import Any

import pandas as pd

from structx.io.formatter import aligned
from structx.io.tabular import number

MOST_ROWS = 150
MOST_ALIGNED = 6  # columns: more have no room for their decimal points to line up
_FIVE_DIGITS = partial(number, digits=5)

STYLE = """
.cards { display: flex; flex-wrap: wrap; gap: 6px; margin-bottom: 4px; }
.card { flex: 1 1 150px; background: #f3f6f9; border-radius: 6px; padding: 6px 10px; overflow-wrap: anywhere; }
.card b { display: block; font-size: 18px; color: #14395b; font-variant-numeric: tabular-nums; }
.card span, .note { color: #5b6875; font-size: 12px; }
.card small { font-size: 12px; }
.card i { color: #a85f08; font-size: 12px; font-style: normal; display: block; }
.note { margin: 4px 0; }
h4 { margin: 10px 0 3px; font-size: 13px; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: 12px; font-variant-numeric: tabular-nums; min-width: 100%; }
th, td { padding: 2px 6px; text-align: right; white-space: nowrap; border-bottom: 1px solid #e8ecf0; }
th { white-space: normal; color: #5b6875; font-weight: 600; }
.text { text-align: left; white-space: normal; overflow-wrap: break-word; }
.note { overflow-wrap: anywhere; }
.wide th, .wide td { padding: 2px 3px; font-size: 11px; }
.zero { color: #aab4bd; }
.held { background: #eaf4ef; }
.total td { font-weight: 600; background: #f3f6f9; }
.message { padding: 7px 12px; margin: 4px 0; border-radius: 4px; border-left: 4px solid; overflow-wrap: anywhere; }
.error { background: #fdf0ee; border-color: #c8372d; }
.warning { background: #fdf7ea; border-color: #e08a1e; font-size: 12px; padding: 3px 12px; }
.banner { display: flex; align-items: baseline; gap: 16px; color: white; white-space: nowrap; }
.banner b { font-size: 19px; letter-spacing: 0.5px; }
.banner .title { font-size: 16px; overflow: hidden; text-overflow: ellipsis; }
.banner .facts { font-size: 12px; color: #b9cbdc; }
"""


def card(label: str, value: str, detail: str = "", baseline: str | None = None) -> str:
    before = "" if baseline is None else f"<i>baseline {escape(baseline)}</i>"
    digits, space, unit = value.partition(" ")
    shown = f"{escape(digits)}{space}<small>{escape(unit)}</small>"
    own = f"<span>{escape(label)}</span><b>{shown}</b><span>{escape(detail)}</span>"
    return f'<div class="card">{own}{before}</div>'


def cards(each: Iterable[str]) -> str:
    return f'<div class="cards">{"".join(each)}</div>'


def note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def message(text: str, kind: str) -> str:
    return f'<div class="message {kind}" role="{"alert" if kind == "error" else "status"}">{escape(text[:1200])}</div>'


def banner(title: str, facts: str) -> str:
    own = f'<span class="title">{escape(title)}</span><span class="facts">{escape(facts)}</span>'
    return f'<div class="banner"><b>structx</b>{own}</div>'


def _cells(column: "pd.Series[Any]", digits: Callable[[float], str], line_up: bool) -> list[str]:
    if column.dtype.kind != "f":
        return [str(cell) for cell in column]
    texts = [digits(cell) for cell in column]
    return aligned(texts) if line_up else texts


def table(
    heading: str,
    rows: pd.DataFrame,
    totals: int = 0,
    digits: Callable[[float], str] = _FIVE_DIGITS,
    held: Iterable[str] = (),
) -> str:
    """The last `totals` rows stand out, and stay when a long table is cut. `held` rows and columns are shaded."""
    cut, shaded = len(rows) - totals - MOST_ROWS, set(held)
    if cut > 0:
        rows = pd.concat([rows.iloc[:MOST_ROWS], rows.iloc[len(rows) - totals :]])
    texts = [dtype.kind not in "fi" for dtype in rows.dtypes]
    columns = [_cells(column, digits, line_up=len(texts) <= MOST_ALIGNED) for _, column in rows.items()]
    head = "".join(
        f'<th class="{"text" * text}">{escape(str(name))}</th>' for name, text in zip(rows, texts, strict=True)
    )
    lines = []
    for index, row in enumerate(rows.itertuples(index=False)):
        cells = (
            "<td "
            f'class="{"text" if text else "zero" * (cell == 0)}{" held" * (name in shaded or row[0] in shaded)}">'
            f"{escape(column[index])}</td>"
            for name, cell, text, column in zip(rows, row, texts, columns, strict=True)
        )
        lines.append(f'<tr class="{"total" * (index >= len(rows) - totals)}">{"".join(cells)}</tr>')
    more = note(f"{cut:,} more rows are in the download.") if cut > 0 else ""
    kind = "scroll" + " wide" * (len(texts) > 12)
    return f'<h4>{escape(heading)}</h4><div class="{kind}"><table><tr>{head}</tr>{"".join(lines)}</table></div>{more}'
