"""The terms in which a table is declared.

A declaration says all that is done alike for every table: how its cells are read and checked, how its variables turn
with a placed part, join an assembly, enter a checksum and convert between units, and how they are written back.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import Enum, auto
from typing import Any, Literal

import numpy as np

from structx.arrays import Mask, RealArray
from structx.schema.units import Unit

Limit = Literal["any", "not negative", "positive"]
Target = Literal["", "node", "member", "load_case"]

AXES = ("x", "y", "z")
SIDES = ("start", "end")


class Turn(Enum):
    """What a variable's last axis means, and so how it turns with a placed part, in whose own axes it is stored."""

    NEVER = auto()
    """A scalar; or a vector in a member's local axes, or in the global ones whatever the part does."""
    VECTOR = auto()
    """Components along the axes, or along the dofs."""
    TENSOR = auto()
    """The diagonal of a tensor. It is read as (..., 3, 3)."""
    PRODUCTS = auto()
    """The entries yz, xz and xy of a symmetric tensor. It is read as (..., 3, 3)."""
    PROJECTOR = auto()
    """A choice among the dofs. It is read as (..., 2, 3, 3) projectors on the translations and the rotations."""
    DIRECTION = auto()
    """The name of a dof. It is read as a unit vector over the six dofs, or zeros for any other word."""


class Join(Enum):
    """How the parts' values of a variable make that of an assembly."""

    APART = auto()
    """Each part keeps its own nodes, elements or rows."""
    SUM = auto()
    """They add up on a joint."""
    UNION = auto()
    """A joint has the projectors of all its nodes."""
    SAME = auto()
    """What any part gives for a load case acts on all. Parts that give one must agree."""
    SAME_WHERE_HELD = auto()
    """Parts that hold the same dof of a joint must agree on it, and it counts once."""
    BY_NAME = auto()
    """The terms of a combination, which parts may repeat."""
    NEVER = auto()
    """It is about one part alone."""


@dataclass(frozen=True)
class Column:
    """One that no variable stores as it stands: a row's name, what it acts on, or what other values follow from."""

    name: str
    meaning: str
    unit: Unit | None = None
    _: KW_ONLY
    kind: Literal["number", "label", "word", "factors"] = "number"
    required: bool = False
    limit: Limit = "any"
    spatial: bool = False
    """Out of the plane, so it must be 0 in a plane model."""
    key: Target = ""
    """What it names, in a table whose rows add up on what they name."""


@dataclass(frozen=True)
class Variable:
    """A variable of the model Dataset, with the columns that give it."""

    name: str
    headers: str
    """Its columns, as words: one for each entry along its `components`. Switches list their dofs in one cell."""
    long_name: str
    unit: Unit | None = None
    _: KW_ONLY
    hint: str = ""
    """What the help says of its columns, where the `long_name` is too little."""
    components: tuple[str, ...] = ()
    """Its dimensions after the table's own: "side", "axis" or "dof"."""
    default: Any = 0.0
    """Its value where a model lacks it, and so its type. None marks a label that must be there."""
    required: bool = False
    """Whether a row must fill its columns."""
    limit: Limit = "any"
    spatial: str = ""
    """Its columns that are out of the plane, as words."""
    fallbacks: Mapping[str, str] = field(default_factory=dict)
    """For a column, the one whose value it takes where it is empty."""
    choices: tuple[str, ...] = ()
    """The words that it may hold, besides the names of any dofs."""
    refers_to: Target = ""
    """What its labels name."""
    several: bool = False
    """Whether a cell may name several, which repeats its row for each."""
    lists: Target = ""
    """What each entry holds several of, in their order and one on each line."""
    stored: Literal["always", "with its table", "with its column"] = "with its table"
    """When a Dataset has it."""
    intensity: bool = False
    """Whether it is the size of a load, to which the response is in proportion."""
    turns: Turn = Turn.NEVER
    turned_by: str = ""
    """The variable whose angles turn each entry's own axes, before its part is turned."""
    local_if: str = ""
    """The variable that says "local" for the rows that are in a member's axes, and so do not turn."""
    joins: Join = Join.APART
    checksum: bool = False
    """Whether a part's reduction depends on it, so that an edit must be refused."""
    reserved: bool = True
    """Whether no sweep may take its name. One that is added leaves that free, in models that do not have it."""
    file_format: int = 1
    """The first netCDF format whose readers know it. An earlier one would drop it without a word."""
    table: str = ""
    """This and `dims` are filled in by its table."""
    dims: tuple[str, ...] = ()

    @property
    def columns(self) -> list[str]:
        return self.headers.split()

    @property
    def is_label(self) -> bool:
        return self.default is None or isinstance(self.default, str)

    @property
    def is_switch(self) -> bool:
        return isinstance(self.default, bool)

    @property
    def is_word(self) -> bool:
        """Whether its cells hold keywords, as against numbers or names of the user's own."""
        return self.is_switch or bool(self.choices) or self.turns is Turn.DIRECTION


REPEAT = Column("repeat", 'counters such as "i = 0:3, line = A:D", for a row that stands for several', kind="label")


def added(name: str, headers: str, long_name: str, unit: Unit | None = None, **rules: Any) -> Variable:
    """A variable of format 2 or later, whose name a sweep may take in the models that do not have it."""
    return Variable(name, headers, long_name, unit, reserved=False, **{"file_format": 2, **rules})


class TableSpec:
    """A table: its columns, in order, and the variables that they become, along `dims`.

    With key columns, its rows add up on what those name, as loads do on a node. Without, each row is one entry along a
    dimension of the table's own, as a spring is. The tables on `node` and `element` themselves have their own builders.
    """

    def __init__(
        self, name: str, summary: str, dims: tuple[str, ...], entries: list[Column | Variable], is_load: bool = False
    ) -> None:
        self.name, self.summary, self.dims, self.is_load = name, summary, dims, is_load
        self.columns = {column.name: column for entry in entries for column in _columns_of(entry)}
        self.accepted = self.columns | ({} if name == "combinations" else {REPEAT.name: REPEAT})
        """The columns, with the one that any row may have."""
        self.keys = [column for column in self.columns.values() if column.key]
        self.variables = [
            replace(entry, table=name, dims=(*dims, *entry.components))
            for entry in entries
            if isinstance(entry, Variable)
        ]

    @property
    def names_rows(self) -> bool:
        """Whether a column `name`, which no variable stores, labels the table's own dimension."""
        is_stored = any("name" in variable.columns for variable in self.variables)
        return self.lists_rows and "name" in self.columns and not is_stored

    @property
    def direction(self) -> Variable | None:
        """The variable that names each row's dof, if it has one."""
        return next((variable for variable in self.variables if variable.turns is Turn.DIRECTION), None)

    @property
    def lists_rows(self) -> bool:
        return not self.keys and self.dims not in ((), ("node",), ("element",))


def _columns_of(entry: Column | Variable) -> list[Column]:
    if isinstance(entry, Column):
        return [entry]
    kind: Any = "word" if entry.is_word else "label" if entry.is_label else "number"
    rules: dict[str, Any] = {"kind": kind, "required": entry.required, "limit": entry.limit}
    units = [entry.unit] * len(entry.columns)
    if entry.unit and entry.components == ("dof",):
        units = [entry.unit.on(rotation=position >= 3) for position in range(6)]
    return [
        Column(name, entry.hint or entry.long_name, unit, spatial=name in entry.spatial.split(), **rules)
        for name, unit in zip(entry.columns, units, strict=True)
    ]


def breaches(values: RealArray, limit: Limit) -> Mask:
    """Where numbers are not finite, or outside their limit."""
    good = np.isfinite(values)
    if limit != "any":
        good &= values > 0 if limit == "positive" else values >= 0
    return np.asarray(~good)


def breach(value: float, limit: Limit) -> str:
    demand = (
        "be a finite number" if not np.isfinite(value) else "be positive" if limit == "positive" else "not be negative"
    )
    return f"it must {demand}, but is {value:g}."
