"""What reading a model and reading an assembly share: variables by name, as checked arrays in global axes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NoReturn

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, IndexArray, Labels, Mask, RealArray, label_array
from structx.boundary.labels import lookup
from structx.boundary.sweep import Block, Sweep
from structx.errors import ModelError, suggest
from structx.linalg.stack import shared_value
from structx.mechanics.frame import DOFS, on_six_dofs
from structx.schema.declaration import Variable
from structx.schema.registry import VARIABLES
from structx.schema.units import Units

Cause = str | Callable[[tuple[int, ...]], str]
"""Why an entry is refused: a sentence, or a function of its (variant, *dims) index."""


class Reader(ABC):
    """Arrays follow the order of `labels`, whatever that of the Dataset."""

    labels: dict[str, Labels]
    """By dimension."""
    plane: bool
    units: Units
    title: str
    sweep: Sweep
    structure_dims: set[str]
    """The sweep's dimensions along which more than the loads vary."""

    @property
    def nodes(self) -> Labels:
        return self.labels["node"]

    @property
    def elements(self) -> Labels:
        return self.labels["element"]

    @abstractmethod
    def size(self, dim: str) -> int: ...

    @abstractmethod
    def has(self, name: str) -> bool: ...

    @abstractmethod
    def get(self, name: str, block: Block) -> AnyArray:
        """(variant, *dims), checked against its limits, and turned to the global axes as its `Turn` says."""

    @abstractmethod
    def positions(self, name: str, block: Block) -> IndexArray:
        """Those of the nodes, members or load cases that a variable `refers_to`; -1 where it may be empty, and is."""

    @abstractmethod
    def members(self, block: Block) -> tuple[IndexArray, Labels]:
        """Each element's member, and the members' names."""

    @abstractmethod
    def joints(self, block: Block) -> IndexArray:
        """For each node, the one that stands for its joint. Whatever is attached to a node must be moved there."""

    @abstractmethod
    def element_orientations(self, block: Block) -> RealArray | None:
        """(element or 1, 3, 3): how each element's part has been turned; None if none has."""

    @abstractmethod
    def combinations(self, block: Block) -> dict[str, RealArray]:
        """Each combination's (variant, load case) factors."""

    @abstractmethod
    def own_coords(self, dim: str) -> dict[str, xr.Variable]:
        """What a result carries along `node`, `element` or `spring`."""

    @abstractmethod
    def part_names(self, block: Block) -> Labels:
        """Each element's part."""

    @abstractmethod
    def label(self, dim: str, index: int) -> str:
        """For messages."""

    def common(self, name: str, block: Block) -> AnyArray:
        """A label or a switch, which the variants of a block must share."""
        return np.asarray(shared_value(self.get(name, block)))

    def words(self, name: str, block: Block, also: tuple[str, ...] = ()) -> IndexArray:
        """Positions among a variable's `choices`, and then the words `also`."""
        declared = VARIABLES[name]
        return self._among(name, self.common(name, block), label_array((*declared.choices, *also)), declared.headers)

    def _among(
        self, name: str, given: Labels, known: Labels | pd.Index, what: str, may_be_empty: bool = False
    ) -> IndexArray:
        found = lookup(known, given)
        unknown = (found < 0) & (given != "") if may_be_empty else found < 0
        self.refuse(
            name, unknown[None], lambda at: f'no {what} is named "{given[at[1]]}".{suggest(given[at[1]], known)}'
        )
        return found

    def on_six_dofs(self, values: AnyArray) -> AnyArray:
        return on_six_dofs(self.plane, values)

    def refuse(self, name: str, bad: Mask, cause: Cause, column: str | None = None) -> None:
        """Refuse the first entry of a (variant, *dims) mask."""
        if bad.any():
            at = tuple(int(i) for i in np.unravel_index(bad.argmax(), bad.shape))
            self.fail(name, at[1:], cause if isinstance(cause, str) else cause(at), column)

    def fail(self, name: str, index: tuple[int, ...], cause: str, column: str | None = None) -> NoReturn:
        raise ModelError(f"{self.place(name, index, column)}: {cause}")

    def place(self, name: str, index: tuple[int, ...], column: str | None = None) -> str:
        """Where an entry stands, for messages: its row while a model is being built, and else its labels."""
        return self._place(name, index, column or self._column(VARIABLES[name], index))

    def _column(self, declared: Variable, index: tuple[int, ...]) -> str:
        """The one that gave an entry; or all of the variable's, where the index stops short of its components."""
        if len(declared.columns) < 2 or len(index) < len(declared.dims) or declared.is_switch:
            return ", ".join(declared.columns)
        position = 0
        for dim, at in zip(declared.components, index[-len(declared.components) :], strict=True):
            known = DOFS if dim == "dof" else tuple(self.labels[dim])
            position = position * len(known) + known.index(self.labels[dim][at])
        return declared.columns[position]

    def _place(self, name: str, index: tuple[int, ...], column: str) -> str:
        declared = VARIABLES[name]
        at = ", ".join(f'{dim} "{self.label(dim, i)}"' for dim, i in zip(declared.dims, index, strict=False))
        return f"{name} at {at}" + (f" (table {declared.table}, column {column})" if column else "")
