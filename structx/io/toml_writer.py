"""Tables and settings as TOML text."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from structx.schema.registry import TABLES
from structx.tables.build import ModelTables


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (
            f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items() if item is not None and item != ""
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return str(bool(value)).lower() if isinstance(value, bool | np.bool_) else repr(np.asarray(value).item())


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else toml_value(name)


def dumps(entries: Mapping[str, Any]) -> str:
    """Settings, then tables with a row on each line, then parameters."""
    lines = [f"{key} = {toml_value(entries[key])}" for key in ("title", "plane", "units") if entries.get(key)]
    for name in (name for name in TABLES if entries.get(name)):
        lines += ["", f"{name} = [", *(f"  {toml_value(row)}," for row in entries[name]), "]"]
    if entries.get("parameters"):
        lines += [
            "",
            "[parameters]",
            *(f"{toml_key(name)} = {toml_value(p)}" for name, p in entries["parameters"].items()),
        ]
    return "\n".join(lines) + "\n"


def as_written(description: ModelTables, values: Mapping[str, float | str]) -> dict[str, Any]:
    """The tables as they were given, with CSV files written out and the parameters at these `values`."""
    entries: dict[str, Any] = {
        "title": description.title,
        "plane": description.plane,
        "units": asdict(description.units) if description.states_units else None,
    }
    for name, table in description.tables.items():
        entries[name] = table.records()
    parameters = description.parameters.items()
    return entries | {"parameters": {n: asdict(p) | {"value": values.get(n, p.value)} for n, p in parameters}}
