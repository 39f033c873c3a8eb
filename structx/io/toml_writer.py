"""Tables and settings as TOML text."""

import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from structx.schema.registry import TABLES
from structx.tables.build import ModelTables


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_key(key)} = {_value(item)}" for key, item in value.items() if item is not None and item != "")
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return str(bool(value)).lower() if isinstance(value, bool | np.bool_) else repr(np.asarray(value).item())


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else _value(name)


def dumps(entries: Mapping[str, Any]) -> str:
    """Settings, then tables with a row on each line, then parameters."""
    lines = [f"{key} = {_value(entries[key])}" for key in ("title", "plane", "units") if entries.get(key)]
    for name in (name for name in TABLES if entries.get(name)):
        lines += ["", f"{name} = [", *(f"  {_value(row)}," for row in entries[name]), "]"]
    if entries.get("parameters"):
        lines += ["", "[parameters]", *(f"{_key(name)} = {_value(p)}" for name, p in entries["parameters"].items())]
    return "\n".join(lines) + "\n"


def with_values(text: str, values: Mapping[str, float | str]) -> str | None:
    """The text with these parameters' values replaced in place; None where it is laid out too unusually for that."""
    head, mark, tail = text.partition("[parameters]")
    expected = tomllib.loads(text)
    for name, value in values.items():
        tail = re.sub(
            rf"(?m)^(\s*{re.escape(name)}\s*=\s*(?:\{{[^}}\n]*?\bvalue\s*=\s*)?)(?:[-+0-9._eE]+|\"[^\"\n]*\")",
            lambda found, value=value: found[1] + _value(value),  # type: ignore[misc]
            tail,
            count=1,
        )
        own = expected.setdefault("parameters", {})
        own[name] = own[name] | {"value": value} if isinstance(own.get(name), dict) else value
    with suppress(tomllib.TOMLDecodeError):
        if tomllib.loads(head + mark + tail) == expected:
            return head + mark + tail
    return None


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
