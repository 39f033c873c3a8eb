"""Combinations that are written a row each, as one row for each of their terms."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from structx.boundary.labels import as_label
from structx.tables.table import Table


def one_term_a_row(table: Table) -> Table:
    """With `case` and `factor` in place of `factors`. Each new row keeps the number of the one that it came from."""
    if "factors" not in table.cells:
        return table
    has_factors = table.given("factors")
    table.refuse(
        has_factors & (table.given("case") | table.given("factor")), "factors", "give either this, or case and factor."
    )
    empty: Sequence[Any] = [None] * len(table)
    rows, cases, factors = [], [], []
    names, given = table.labels("name", ""), dict[tuple[str, Any], int]()
    for row, cell in enumerate(table.cells["factors"]):
        if not has_factors[row]:
            terms = [(table.cells.get("case", empty)[row], table.cells.get("factor", empty)[row])]
        elif isinstance(cell, Mapping) and cell:
            terms = [(as_label(case), factor) for case, factor in cell.items()]
        else:
            table.fail(
                row,
                "factors",
                f"expected load cases with their factors, as in {{ G = 1.35, Q = 1.5 }}, but got {cell!r:.60}. "
                "In a sheet, give each load case a column.",
            )
        for case in (case for case, _ in terms if has_factors[row]):
            if (first := given.setdefault((names[row], case), row)) != row:
                cause = f'row {table.rows[first]} already gives this combination its factor on "{case}". Rename one.'
                table.fail(row, "name", cause)
        rows += [row] * len(terms)
        cases += [case for case, _ in terms]
        factors += [factor for _, factor in terms]
    terms_apart = table.take(np.array(rows, int), case=cases, factor=factors)
    del terms_apart.cells["factors"]
    is_moved = has_factors[rows]
    typed_in = {
        "case": np.where(is_moved, "factors", "case"),
        "factor": np.where(is_moved, [f'factors ("{case}")' for case in cases], "factor"),
    }
    return replace(terms_apart, typed_in=typed_in)
