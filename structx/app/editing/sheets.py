"""Each table of a model file as flat rows, and back. The file nests its parameters, settings and factors."""

from typing import Any

from structx.app.editing.entries import Entries, Row, rows_of, spelled
from structx.errors import ModelError

FACTOR = "factors."
"""Before a load case, in the key of its column among the combinations."""


def _mapping(entries: Entries, name: str) -> dict[str, Any]:
    if not isinstance(own := entries.get(spelled(entries, name), {}), dict):
        raise ModelError(f"{name}: it is no table of names and values, so it can be changed in the text only.")
    return own


def flat_rows(entries: Entries, table: str) -> list[Row]:
    if table == "parameters":
        declared = _mapping(entries, table).items()
        return [{"name": name} | (own if isinstance(own, dict) else {"value": own}) for name, own in declared]
    if table == "settings":
        return [
            {key: entries[key] for key in entries if key.lower() in ("title", "plane")} | _mapping(entries, "units")
        ]
    rows = [dict(row) for row in rows_of(entries, table)]
    for row in rows if table == "combinations" else ():
        if isinstance(row.get(key := spelled(row, "factors")), dict):
            row |= {FACTOR + case: factor for case, factor in row.pop(key).items()}
    return rows


def store_rows(entries: Entries, table: str, rows: list[Row]) -> None:
    if table == "parameters":
        _store_parameters(entries, rows)
    elif table == "settings":
        _store_settings(entries, rows[0])
    else:
        entries[spelled(entries, table)] = [_with_factors(row) for row in rows]


def _with_factors(row: Row) -> Row:
    factors = {key.removeprefix(FACTOR): value for key, value in row.items() if key.startswith(FACTOR)}
    return {key: value for key, value in row.items() if not key.startswith(FACTOR)} | (
        {"factors": factors} if factors else {}
    )


def _store_parameters(entries: Entries, rows: list[Row]) -> None:
    before, declared = _mapping(entries, "parameters"), {}
    for number, row in enumerate(rows, 1):
        name, fields = str(row.get("name", "")), {key: value for key, value in row.items() if key != "name"}
        if not name or name in declared:
            raise ModelError(f"parameters row {number}: give it a name of its own first.")
        declared[name] = (
            fields["value"] if list(fields) == ["value"] and not isinstance(before.get(name), dict) else fields
        )
    entries[spelled(entries, "parameters")] = declared


def _store_settings(entries: Entries, row: Row) -> None:
    given = {key: row.pop(key) for key in list(row) if key.lower() in ("title", "plane")}
    for key in [key for key in entries if key.lower() in ("title", "plane") and key not in given]:
        del entries[key]
    entries |= given | {spelled(entries, "units"): row}
    if not row:
        del entries[spelled(entries, "units")]
