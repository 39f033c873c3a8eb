"""Tables and settings that TOML has put under a heading, since they were typed below it."""

from collections.abc import Mapping
from typing import Any

from structx.errors import ModelError
from structx.schema.registry import SETTINGS, TABLES

_FILES = (".csv", ".tsv", ".txt", ".msh", ".med", ".mail")


def refuse_misplaced(entries: Mapping[str, Any]) -> None:
    for heading in ("parameters", "units"):
        if not isinstance(under := entries.get(heading), Mapping):
            continue
        below = [(heading, key, value) for key, value in under.items()]
        below += [
            (f"{heading}.{name}", key, value)
            for name, fields in under.items()
            if isinstance(fields, Mapping)
            for key, value in fields.items()
            if key != "units" or isinstance(value, Mapping)
        ]
        for place, key, value in below:
            if _is_entry(str(key).strip().lower(), value):
                raise ModelError(
                    f'"{key}" stands below [{place}], which makes it a part of that. Move it up, above [{heading}].'
                )


def _is_entry(name: str, value: Any) -> bool:
    """A number may be a parameter of any name, as in `gravity = 9.81`."""
    if name in TABLES or name == "mesh":
        is_file = isinstance(value, str) and value.lower().endswith(_FILES)
        return is_file or (isinstance(value, list) and all(isinstance(row, Mapping) for row in value))
    if name == "units":
        return isinstance(value, Mapping) and "value" not in value
    return name in SETTINGS and isinstance(value, str if name == "title" else bool)
