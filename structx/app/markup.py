"""The page's HTML. Every text goes through `escape`, so a user's labels can never be markup."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from html import escape
from typing import Any

import pandas as pd

from structx.io.formatter import aligned
from structx.io.tabular import number

MOST_ALIGNED = 6  # columns: more have no room for their decimal points to line up
_FIVE_DIGITS = partial(number, digits=5)


def card(label: str, value: str, detail: str = "", baseline: str | None = None, has_unit: bool = True) -> str:
    before = "" if baseline is None else f"<i>baseline {escape(baseline)}</i>"
    digits, space, unit = value.partition(" ") if has_unit else (value, "", "")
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
    heading: str, rows: pd.DataFrame, digits: Callable[[float], str] = _FIVE_DIGITS, held: Iterable[str] = ()
) -> str:
    """A short one, which needs no sorting. `held` rows and columns are shaded."""
    shaded, texts = set(held), [dtype.kind not in "fi" for dtype in rows.dtypes]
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
        lines.append(f"<tr>{''.join(cells)}</tr>")
    kind = "scroll" + " wide" * (len(texts) > MOST_ALIGNED)
    return f'<h4>{escape(heading)}</h4><div class="{kind}"><table><tr>{head}</tr>{"".join(lines)}</table></div>'


def facts(by_heading: Mapping[str, str]) -> str:
    pairs = (f"<dt>{escape(heading)}</dt><dd>{escape(text)}</dd>" for heading, text in by_heading.items() if text)
    return f"<dl>{''.join(pairs)}</dl>"


def inspector(title: str, body: str) -> str:
    """Around a `body` of this module's making."""
    return f'<div class="inspector"><h4>{escape(title)}</h4>{body}</div>'


def folded(summary: str, body: str) -> str:
    return f"<details><summary>{escape(summary)}</summary>{body}</details>"
