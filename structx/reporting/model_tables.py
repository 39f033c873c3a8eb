"""A model's tables as a checker reads them, and its hash."""

import hashlib
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from structx.boundary.datasets import ModelOrAssembly
from structx.errors import ModelError
from structx.io.formatter import with_superscripts
from structx.io.tabular import number, titled, wide
from structx.io.toml_writer import dumps
from structx.schema.parts import PART_VARIABLES
from structx.schema.registry import TABLE_VARIABLES, TABLES, holds
from structx.schema.units import Units
from structx.tables.tabulate import tabulate

_LISTED = {"supports": ["node"], "links": ["follower"], "groups": ["node", "element"]}
"""Rows that differ only in these columns become one."""


@dataclass(frozen=True)
class ModelSheets:
    structure: dict[str, pd.DataFrame]
    """By caption, as is `loads`."""
    loads: dict[str, pd.DataFrame]
    digest: str
    """SHA-256, with what it is taken of."""


def model_sheets(model: ModelOrAssembly) -> ModelSheets:
    is_whole = isinstance(model, xr.Dataset) and "basis" not in model
    parts = (
        {"": model} if isinstance(model, xr.Dataset) else {f"{n}: ": p.to_dataset() for n, p in model.children.items()}
    )
    sheets, texts = (dict[str, pd.DataFrame](), dict[str, pd.DataFrame]()), []
    for prefix, part in parts.items():
        plain = part.drop_vars([variable.name for variable in PART_VARIABLES if holds(part, variable.name)])
        try:
            entries = tabulate(plain)
            texts.append(dumps(entries))
            found = {name: (name, _frame(name, entries[name], Units.of(part))) for name in TABLES if entries[name]}
        except ModelError:  # it has been edited beyond what tables can say
            is_whole, found = False, _variables(plain)
            texts += [rows.to_csv() for _, rows in found.values()]
        if "orientation" in part:
            found["its own axes, in which its vectors are given"] = (
                "nodes",
                wide(part["orientation"].reset_coords(drop=True)),
            )
            texts.append(str(part["orientation"].values.tolist()))
        for caption, (table, rows) in found.items():
            sheets[TABLES[table].is_load or table == "combinations"][prefix + caption] = rows
    source = "the file that sx.write_model gives as TOML" if is_whole else "the model's tables"
    return ModelSheets(*sheets, f"{hashlib.sha256(''.join(texts).encode()).hexdigest()} (SHA-256 of {source})")


def _variables(model: xr.Dataset) -> dict[str, tuple[str, pd.DataFrame]]:
    names = [name for name in TABLE_VARIABLES if holds(model, name) and model[name].ndim]
    names = [name for name in names if (model[name] != TABLE_VARIABLES[name].default).any()]
    return {
        name: (TABLE_VARIABLES[name].table, wide(model[name].reset_coords(drop=True).rename(name))) for name in names
    }


def _frame(table: str, rows: list[dict[str, Any]], units: Units) -> pd.DataFrame:
    if table == "combinations":
        terms = pd.DataFrame(rows).fillna({"factor": 1.0})
        sums = (terms["factor"].map(number) + " × " + terms["case"]).groupby(terms["name"], sort=False).agg(" + ".join)
        sums = sums.str.replace(r" \+ -(?=[\d.e+-]+ × )", " − ", regex=True)
        return pd.DataFrame({"name": sums.index, "is": sums.values})
    declared = TABLES[table].columns
    present = {column for row in rows for column in row}
    columns = [*(name for name in declared if name in present), *sorted(present - set(declared))]
    if table == "nodes":
        frame = pd.DataFrame(rows, columns=["name", *(axis for axis in "xyz" if axis in present | {"x", "y"})]).fillna(
            0.0
        )
    else:
        frame = pd.DataFrame([[_cell(row.get(name, "")) for name in columns] for row in rows], columns=columns)
    listed = [name for name in _LISTED.get(table, ()) if name in columns]
    if listed and (others := [name for name in columns if name not in listed]):
        frame = frame.groupby(others, sort=False, as_index=False).agg(lambda own: ", ".join(filter(None, own)))[columns]

    def heading(name: str) -> str:
        unit = declared[name].unit if name in declared else None
        has_own = any(isinstance(row.get(name), str) for row in rows)
        return name if unit is None or has_own else titled(name, with_superscripts(units.format(unit.template)))

    return frame.rename(columns=heading)


def _cell(value: Any) -> str:
    return ", ".join(value) if isinstance(value, list) else number(value)
