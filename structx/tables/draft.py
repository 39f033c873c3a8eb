"""A model while it is being built: its variables so far, and the rows that they came from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from structx._limits import require_memory
from structx.arrays import AnyArray, IndexArray, Labels, Mask, RealArray
from structx.linalg.stack import sum_into
from structx.mechanics.frame import DOFS, PLANE_DOFS
from structx.schema.registry import TABLES, VARIABLES
from structx.tables.names import Names
from structx.tables.number_columns import numbers
from structx.tables.scope import Scope
from structx.tables.table import Table

Origin = Callable[[tuple[int, ...]], tuple[Table, int]]


@dataclass
class Draft:
    tables: dict[str, Table]
    scope: Scope
    plane: bool
    values: dict[str, AnyArray] = field(default_factory=dict)
    """By variable. Floats, and what a choice may change, have the sweep's axes before their own."""
    labels: dict[str, Labels] = field(default_factory=dict)
    """By dimension."""
    names: dict[str, Names] = field(default_factory=dict)
    """What a cell may name: each "node", "member" and "load_case". A link's "follower" has groups of its own."""
    member: IndexArray = field(default_factory=lambda: np.zeros(0, int))
    """Each element's position among the members."""
    rows_named: dict[str, tuple[Table, IndexArray]] = field(default_factory=dict)
    """The materials and the sections, with those of the catalogue, and the (*sweep, member) row of each member."""
    origins: dict[str, Origin] = field(default_factory=dict)
    """By variable: from an index into it to the row that gave that entry."""

    @property
    def dofs(self) -> list[int]:
        return [DOFS.index(dof) for dof in (PLANE_DOFS if self.plane else DOFS)]

    def numbers(self, table: Table, column: str, default: Any = 0.0, on_rotation: Mask | None = None) -> RealArray:
        return numbers(table, column, self.scope, self.plane, default, on_rotation)

    def summed(self, values: RealArray, place: IndexArray, sizes: tuple[int, ...]) -> RealArray:
        """Add (*sweep, row, ...) rows into a flat `place` over `sizes`, to (*sweep, *sizes, ...)."""
        axis = len(self.scope.shape)
        shape = (*values.shape[:axis], *sizes, *values.shape[axis + 1 :])
        require_memory(8 * np.prod(shape, dtype=float), "The loads", "Use fewer load cases or a smaller sweep.")
        total = sum_into(np.moveaxis(values, axis, -1), place, math.prod(sizes))
        return np.moveaxis(total, -1, axis).reshape(shape)

    def comes_from(self, table: Table, rows: IndexArray) -> None:
        """Say which row gave each entry along the first dimension of a table's variables."""
        for variable in TABLES[table.name].variables:
            self.origins[variable.name] = lambda index: (table, int(rows[index[0]]))

    def locate(self, name: str, index: tuple[int, ...], column: str) -> str | None:
        if name not in self.origins:
            return None
        table, row = self.origins[name](index)
        return table.place(row, column if table.name == VARIABLES[name].table else "")
