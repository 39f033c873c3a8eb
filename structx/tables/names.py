"""What the words and names in a table stand for."""

import re

import numpy as np

from structx._limits import limits
from structx.arrays import IndexArray, Labels, label_array
from structx.boundary.labels import FEW_LABELS, all_different, index_of, lookup
from structx.boundary.selection import APART, Selection
from structx.errors import ModelError, suggest
from structx.mechanics.frame import DOFS, PLANE_DOFS
from structx.tables.table import Table

_DOF_WORDS = dict(zip((*DOFS, "dx", "dy", "dz", "drx", "dry", "drz"), DOFS * 2, strict=True))


def dof_name(word: str, plane: bool, also: tuple[str, ...] = ()) -> str:
    dofs = PLANE_DOFS if plane else DOFS
    name = _DOF_WORDS.get(word.lower(), word.lower())
    if (name in DOFS and name not in dofs) or (plane and name == "warp"):
        raise ModelError(f'"{word}" is out of the plane. A plane model has the dofs ux, uy and rz.')
    if name not in (*dofs, *also):
        raise ModelError(f'there is no dof "{word}".{suggest(word, (*dofs, *also))}')
    return name


def dof_words(text: str, plane: bool, also: tuple[str, ...] = ()) -> set[str]:
    return {dof_name(word, plane, also) for word in re.split(r"[\s,;]+", text) if word}


def dof_mask(text: str, plane: bool, also: tuple[str, ...] = ()) -> list[bool]:
    """Which of a node's dofs a text such as "uy uz" names. `also` admits the words "all" and "pin"."""
    names = dof_words(text, plane, also)
    return [
        dof in names or "all" in names or ("pin" in names and dof[0] == "u") for dof in (PLANE_DOFS if plane else DOFS)
    ]


def unique_names(table: Table, defaults: bool = False) -> Labels:
    """A table's names. With `defaults`, a row without one is named by its number."""
    numbers = label_array(list(map(str, range(1, len(table) + 1)))) if defaults else None
    names = table.labels("name", numbers)
    table.refuse(names == "*", "name", '"*" stands for all, so it cannot be a name.')
    if not all_different(names):
        row = int(index_of(names).duplicated().argmax())
        table.fail(
            row, "name", f'the name "{names[row]}" is already used by row {table.rows[np.argmax(names == names[row])]}.'
        )
    return names


class Names(Selection):
    """What the cells of a column name."""

    def many(self, table: Table, column: str) -> tuple[IndexArray, IndexArray]:
        """Each row, once for each thing that it names, and the positions of those things."""
        given = table.labels(column, lists=True)
        found = lookup(self.labels if len(self.labels) < FEW_LABELS else self.index, given)
        special = found < 0
        if self.groups:
            special |= index_of(given).isin(list(self.groups))
        if not special.any():
            return np.arange(len(table)), found
        named: dict[str, IndexArray] = {}
        counts, total = np.ones(len(table), int), len(table)
        for row in np.flatnonzero(special).tolist():
            try:
                named[given[row]] = named[given[row]] if given[row] in named else self.positions(given[row])
            except ModelError as error:
                table.fail(row, column, str(error))
            counts[row] = len(named[given[row]])
            if (total := total + counts[row] - 1) > limits().elements:
                table.fail(
                    row, column, f"the table stands for more than {limits().elements:,} rows, which is the limit."
                )
        rows, positions = np.repeat(np.arange(len(table)), counts), np.repeat(found, counts)
        positions[special[rows]] = np.concatenate([named[text] for text in given[special]])
        return rows, positions

    def one(self, table: Table, column: str) -> IndexArray:
        rows, positions = self.many(table, column)
        counts = np.bincount(rows, minlength=len(table))
        for row in np.flatnonzero(counts != 1):
            given = table.labels(column, lists=True)[row].replace(APART, ", ")
            table.fail(row, column, f'"{given}" is {counts[row]} {self.what}s, and one is needed.')
        return positions
