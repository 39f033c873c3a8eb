"""Nodes and elements, with their materials and sections, as model variables."""

import numpy as np

from structx._limits import require_memory
from structx.arrays import AnyArray, IndexArray, RealArray
from structx.errors import ModelError, warn
from structx.schema.registry import TABLES
from structx.schema.structure import STRUCTURE_TABLES
from structx.tables.build_rows import add_table, cell_values
from structx.tables.divisions import add_divided_members
from structx.tables.draft import Draft
from structx.tables.groups import add_groups, check_groups
from structx.tables.mesh import Groups
from structx.tables.names import Names, unique_names
from structx.tables.sections import section_columns
from structx.tables.table import Table


def add_structure(draft: Draft, groups: Groups) -> None:
    nodes, elements = draft.tables["nodes"], draft.tables["elements"]
    if not len(nodes):
        raise ModelError(f"{nodes.source}nodes: the model has none.")
    connectors = [draft.tables[declared.name] for declared in STRUCTURE_TABLES if declared.lists_rows]
    if not len(elements) and not any(map(len, connectors)):
        raise ModelError(f"{elements.source}elements: the model has neither elements nor springs.")
    cause = "a group needs a mesh. Give start and end; to name several members, use the table groups."
    elements.refuse(elements.labels("group", lists=True) != "", "group", cause)
    check_groups(draft.tables["groups"], groups)
    members = unique_names(elements, defaults=True)
    draft.names["member"] = Names("member", members, groups.members)
    add_groups(draft.tables["groups"], "element", draft.names["member"])
    add_divided_members(draft, members, groups)
    _add_looked_up(draft, "material", _material_columns(draft))
    _add_looked_up(draft, "section", section_columns(draft.tables["sections"], draft.scope))
    _add_other_columns(draft, elements, draft.member)
    for declared in STRUCTURE_TABLES:
        if declared.keys or declared.lists_rows:
            add_table(draft, declared)


def _material_columns(draft: Draft) -> dict[str, RealArray]:
    table = draft.tables["materials"]
    columns = {column: draft.numbers(table, column) for column in ("E", "G")}
    nu = draft.numbers(table, "nu")
    table.check(
        draft.scope,
        (nu <= -1) | (nu > 0.5),
        "nu",
        lambda at: f"it must be above -1 and at most 0.5, but is {nu[at]:g}.",
    )
    if table.given("nu").any():
        implied = np.where(table.given("nu"), columns["E"] / (2 * (1 + nu)), columns["G"])
        apart = table.given("G") & (abs(implied - columns["G"]) > 0.1 * implied)
        if apart.any():
            warn(f"{table.place(int(np.nonzero(apart)[-1][0]))}: G and nu disagree by more than 10 %. G is used.")
        columns["G"] = np.where(table.given("G"), columns["G"], implied)
    return columns


def _add_looked_up(draft: Draft, column: str, derived: dict[str, AnyArray]) -> None:
    """Give each element the material or section that its `column` names. `derived` columns replace the table's own."""
    table = draft.tables[f"{column}s"]
    names = unique_names(table)
    rows = Names(column, names).one(draft.tables["elements"], column)[draft.member]
    draft.comes_from(table, rows)
    draft.values[f"{column}_name"] = names[rows]
    each_row = np.arange(len(table))
    columns = {
        variable.name: derived[variable.headers]
        if variable.headers in derived
        else cell_values(draft, table, variable, each_row)
        for variable in TABLES[table.name].variables
    }
    size = sum(values.size for values in columns.values()) / max(len(table), 1) * len(rows)
    require_memory(8 * size, "The model", "Sweep fewer values, or chunk a DataArray and assign it to the model.")
    draft.values |= {name: values[..., rows] for name, values in columns.items()}


def _add_other_columns(draft: Draft, table: Table, rows: IndexArray) -> None:
    """Those of a table's variables that are copied from their cells as they stand."""
    for variable in TABLES[table.name].variables:
        if variable.columns and variable.name not in draft.values:
            draft.values[variable.name] = cell_values(draft, table, variable, rows)
