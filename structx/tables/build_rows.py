"""Any table as model variables, by its declaration alone."""

import math
from functools import partial

import numpy as np

from structx.arrays import AnyArray, IndexArray, Labels, Mask, RealArray, label_array
from structx.boundary.labels import lookup
from structx.boundary.selection import APART
from structx.errors import ModelError
from structx.mechanics.frame import DOFS
from structx.schema.declaration import TableSpec, Turn, Variable
from structx.schema.loads import DEFAULT_CASE
from structx.schema.registry import TABLES
from structx.tables.draft import Draft
from structx.tables.names import dof_mask, dof_name, dof_words, unique_names
from structx.tables.table import Table


def add_table(draft: Draft, declared: TableSpec) -> None:
    table = draft.tables[declared.name]
    variables = [variable for variable in declared.variables if _is_stored(variable, table)]
    if declared.keys:
        _add_summed(draft, table, variables)
    elif len(table):
        _add_listed(draft, table, variables)


def _is_stored(variable: Variable, table: Table) -> bool:
    if not variable.columns or variable.stored == "always":
        return bool(variable.columns)
    has_column = any(column in table.cells for column in variable.columns)
    return len(table) > 0 and (has_column or variable.stored == "with its table")


def cell_values(draft: Draft, table: Table, variable: Variable, rows: IndexArray) -> AnyArray:
    """(row, *components) of these `rows`. Numbers have the sweep's axes first."""
    column = variable.columns[0]
    if variable.is_switch:
        dofs = table.parsed(column, lambda text: dof_mask(text, draft.plane, variable.choices))
        if variable.required:
            is_empty = table.parsed(column, lambda text: not dof_words(text, draft.plane, variable.choices))
            table.refuse(is_empty, column, "it names no dof.")
        return dofs[rows]
    if variable.turns is Turn.DIRECTION:
        return table.parsed(column, lambda text: dof_name(text, draft.plane, variable.choices))[rows]
    if variable.choices:
        return table.words(column, variable.choices, variable.default)[rows]
    if variable.is_label:
        return _labels(draft, table, variable)[rows]

    numbers: dict[str, RealArray] = {}
    for column in variable.columns:
        default = numbers[variable.fallbacks[column]] if column in variable.fallbacks else variable.default
        numbers[column] = draft.numbers(table, column, default, _on_rotation(draft, table, variable))
    if not variable.components:
        return numbers[column][..., rows]
    vectors = np.stack(np.broadcast_arrays(*numbers.values()), axis=-1)[..., rows, :]
    sizes = [{"side": 2, "axis": 3, "dof": 6}[dim] for dim in variable.components]
    vectors = vectors.reshape(*vectors.shape[:-1], *sizes)
    return vectors[..., draft.dofs] if variable.components[-1] == "dof" else vectors


def _on_rotation(draft: Draft, table: Table, variable: Variable) -> Mask | None:
    """Which rows act on a rotation, where a row's own dof decides the unit of its number."""
    direction = TABLES[table.name].direction
    if direction is None or variable.unit is None or variable.unit.rotational is None:
        return None
    return np.isin(cell_values(draft, table, direction, np.arange(len(table))), DOFS[3:])


def _labels(draft: Draft, table: Table, variable: Variable) -> Labels:
    """Where they name a node or a member, a group of one gives way to its own label."""
    column = variable.columns[0]
    if variable.refers_to == "load_case" and not variable.required:
        return table.labels(column, DEFAULT_CASE)
    if variable.lists == "member":
        return _paths(draft, table, column)
    if variable.lists:
        rows, found = draft.names["node"].many(table, column)
        each = np.split(draft.names["node"].labels[found], np.flatnonzero(np.diff(rows)) + 1)
        return label_array([APART.join(own) for own in each])
    given = table.labels(column, lists=variable.refers_to in ("node", "member"))
    if variable.refers_to in ("node", "member"):
        names, filled = draft.names[variable.refers_to], np.flatnonzero(given != "")
        given[filled] = names.labels[names.one(table.take(filled), column)]
    return given


def _paths(draft: Draft, table: Table, column: str) -> Labels:
    members, given, found = draft.names["member"], table.labels(column, lists=True), dict[str, str]()
    for row, text in enumerate(given):
        try:
            found[text] = found.get(text) or APART.join(members.labels[members.in_order(text)])
        except ModelError as error:
            table.fail(row, column, str(error))
    return label_array([found[text] for text in given])


def _add_listed(draft: Draft, table: Table, variables: list[Variable]) -> None:
    """Each row is one entry along the table's own dimension, or one for each thing in a group that it names."""
    declared = TABLES[table.name]
    rows: IndexArray = np.arange(len(table))
    row_names = unique_names(table, defaults=True) if declared.names_rows else None
    if repeating := next((variable for variable in variables if variable.several), None):
        names = draft.names.get(repeating.columns[0], draft.names[repeating.refers_to])
        rows, found = names.many(table, repeating.columns[0])
        draft.values[repeating.name] = names.labels[found]
    draft.values |= {v.name: cell_values(draft, table, v, rows) for v in variables if v is not repeating}
    draft.comes_from(table, rows)

    entries = np.arange(1, len(rows) + 1).astype(str).astype(object) if row_names is None else row_names[rows]
    if row_names is not None and repeating:
        repeated = np.bincount(rows)[rows] > 1
        entries[repeated] = entries[repeated] + "." + draft.values[repeating.name][repeated]
    draft.labels[declared.dims[0]] = entries


def placed_rows(draft: Draft, table: Table) -> tuple[IndexArray, IndexArray, tuple[int, ...]]:
    """For a table with keys: each row once for each thing that it names, its flat place, and the sizes of the keys."""
    rows: IndexArray = np.arange(len(table))
    place, sizes = np.zeros(len(table), int), []
    for key in TABLES[table.name].keys:
        names = draft.names[key.key]
        if key.key == "load_case":
            found = lookup(names.labels, table.labels(key.name, DEFAULT_CASE))[rows]
        else:
            rows, found = names.many(table, key.name)
            place = place[rows]
        sizes.append(len(names.labels))
        place = place * sizes[-1] + found
    return rows, place, tuple(sizes)


def _add_summed(draft: Draft, table: Table, variables: list[Variable]) -> None:
    """Rows add up on what they name. Switches add as "or"."""
    if not variables:
        return
    rows, place, sizes = placed_rows(draft, table)
    keys = [key.key for key in TABLES[table.name].keys]
    for variable in variables:
        if variable.is_switch:
            total = np.zeros((math.prod(sizes), len(draft.dofs)), bool)
            if len(table):
                np.logical_or.at(total, place, cell_values(draft, table, variable, rows))
            draft.values[variable.name] = total.reshape(*sizes, -1)
            continue
        values = cell_values(draft, table, variable, rows)
        sums = draft.summed(values, place, sizes)
        if "member" in keys:  # each element takes its member's
            sums = sums.take(draft.member, axis=len(draft.scope.shape) + keys.index("member"))
        draft.values[variable.name] = sums
        acts = np.asarray(values.any(axis=tuple(range(len(draft.scope.shape)))))
        draft.origins[variable.name] = partial(_first_row, draft.member, table, rows, place, sizes, acts)


def _first_row(
    member: IndexArray,
    table: Table,
    rows: IndexArray,
    place: IndexArray,
    sizes: tuple[int, ...],
    acts: Mask,
    index: tuple[int, ...],
) -> tuple[Table, int]:
    """The first row that adds anything to an entry of a sum."""
    keys = TABLES[table.name].keys
    at = [member[i] if key.key == "member" else i for key, i in zip(keys, index, strict=False)]
    in_component = np.moveaxis(acts, 0, -1)[index[len(keys) :]]
    in_component = in_component.reshape(-1, len(place)).any(axis=0)
    adds = (place == np.ravel_multi_index(at, sizes)) & in_component
    return table, int(rows[adds.argmax()])
