"""A column of numbers, expressions and DataArrays, as an array in the model's units."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from structx._limits import require_memory
from structx.arrays import IndexArray, Mask, RealArray
from structx.boundary.labels import is_number
from structx.errors import ModelError
from structx.schema.declaration import breach, breaches
from structx.schema.registry import TABLES
from structx.schema.unit_names import known_unit, read_unit
from structx.schema.units import NUMBER, Unit
from structx.tables.quantities import Quantity, in_unit, of_unit
from structx.tables.scope import Scope
from structx.tables.table import Table


def numbers(
    table: Table, column: str, scope: Scope, plane: bool = False, default: Any = 0.0, on_rotation: Mask | None = None
) -> RealArray:
    """(*sweep, row), checked against the column's limits. `on_rotation` marks the rows whose dof is one."""
    declared, given = TABLES[table.name].columns[column], table.given(column)
    if declared.required:
        table.refuse(~given, column, "a value is required.")
    values = np.zeros((*scope.shape, len(table)))
    if column not in table.cells:
        return np.asarray(values + default)
    if column.startswith("joint_") and not {"rigid", "inf"} & set(scope.parameters):
        is_rigid = np.array(
            [isinstance(cell, str | float) and str(cell).lower() in ("rigid", "inf") for cell in table.cells[column]]
        )
        table.refuse(is_rigid, column, "for a rigid joint, leave it empty.")
    for rows, _, value in _evaluated(table, column, scope, on_rotation):
        if np.ndim(value) > 1 and (shape := np.broadcast_shapes(values.shape, (*value.shape[:-1], 1))) != values.shape:
            require_memory(8.0 * np.prod(shape, dtype=float), table.place(rows[0], column), "Sweep fewer values.")
            values = np.broadcast_to(values, shape).copy()
        values[..., rows] = value
    table.check(scope, breaches(values, declared.limit) & given, column, lambda at: breach(values[at], declared.limit))
    if plane and declared.spatial:
        table.check(
            scope, values != 0, column, lambda _: "it acts out of the XY plane. Leave it out, or set plane = false."
        )
    return np.where(given, values, default)


def unit_sizes(table: Table, column: str, scope: Scope) -> RealArray:
    """(row,): the size of the unit that each cell was typed in. 0 for a bare or an empty one, NaN for a mixture."""
    sizes = np.zeros(len(table))
    for rows, quantity, _ in _evaluated(table, column, scope, None) if column in table.cells else ():
        sizes[rows] = 0 if quantity.dimension is None else quantity.unit_size
    return sizes


def _evaluated(
    table: Table, column: str, scope: Scope, on_rotation: Mask | None
) -> Iterator[tuple[IndexArray, Quantity, Any]]:
    """Rows that are read together, what they hold, and its (..., row or 1) value in the column's unit."""
    own = TABLES[table.name].columns[column].unit or NUMBER
    for filled, unit, header in _alike(table, column, own, on_rotation):
        for rows, cell in _distinct_cells(table, column, filled):
            try:
                quantity, typed = _quantity(cell, header, unit, scope)
                value = np.asarray(in_unit(quantity, unit, scope.units, typed))
            except ModelError as error:
                table.fail(rows[0], column, str(error))
            yield rows, quantity, value if isinstance(cell, np.ndarray) else value[..., None]


def _alike(table: Table, column: str, unit: Unit, on_rotation: Mask | None) -> Iterator[tuple[IndexArray, Unit, str]]:
    """The filled rows, by the unit that they need and the one that their header states."""
    given, headers = table.given(column), table.units.get(column)
    kinds = [(given, unit)]
    if on_rotation is not None:
        kinds = [(given & ~on_rotation, unit.on(rotation=False)), (given & on_rotation, unit.on(rotation=True))]
    for rows, needed in kinds:
        if headers is None:
            yield np.flatnonzero(rows), needed, ""
        else:
            yield from ((np.flatnonzero(rows & (headers == own)), needed, own) for own in pd.unique(headers[rows]))


def _distinct_cells(table: Table, column: str, rows: IndexArray) -> Iterator[tuple[IndexArray, Any]]:
    """All the plain numbers as one array, and then each expression or DataArray once."""
    cells = table.cells[column]
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
        if len(rows):
            yield rows, cells[rows].astype(float)
        return
    if len(rows) == len(cells) and set(map(type, cells)) == {float}:
        yield rows, np.array(cells, float)
        return
    plain: dict[int, float] = {}
    others: dict[Any, list[int]] = {}
    for row in rows.tolist():
        cell = cells[row]
        if type(cell) is float:
            plain[row] = cell
        elif type(cell) is int or is_number(cell):
            plain[row] = np.inf if abs(cell) > 1e308 else float(cell)
        elif isinstance(cell, str | xr.DataArray):
            others.setdefault(cell if isinstance(cell, str) else id(cell), []).append(row)
        else:
            hint = " To sweep it, use a parameter or a DataArray." if isinstance(cell, list | np.ndarray) else ""
            table.fail(row, column, f"expected a number or an expression, but got {cell!r:.60}.{hint}")
    if plain:
        yield np.array(list(plain)), np.array(list(plain.values()))
    yield from ((np.array(own), cells[own[0]]) for own in others.values())


def _quantity(cell: Any, header: str, unit: Unit, scope: Scope) -> tuple[Quantity, str]:
    """And the text that gave its unit. A cell's own unit wins over its header's."""
    as_mass = unit.measure.dimension.is_of_mass
    found = scope.quantity(cell, as_mass, bare_terms=not header)
    if found.dimension is not None or not header:
        return found, cell if isinstance(cell, str) else ""
    measure = read_unit(header, as_mass)
    for name in re.findall(r"[^\W\d]\w*", cell) if isinstance(cell, str) else ():
        label = scope.parameters[name].units if name in scope.parameters else ""
        if (own := known_unit(label, as_mass)) and own.dimension == measure.dimension and own != measure:
            raise ModelError(
                f'it is ambiguous: the column is in {header}, but the parameter "{name}" is a bare number in {label}. '
                f'Give that its unit, as in "1 {label}".'
            )
    with np.errstate(all="ignore"):
        return of_unit(measure, scope.units, found.value), header
