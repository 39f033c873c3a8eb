"""Nodes and elements, with their materials and sections, as model variables."""

from collections.abc import Callable

import numpy as np

from structx._limits import require_memory
from structx.arrays import AnyArray, IndexArray
from structx.errors import ModelError
from structx.schema.registry import TABLES, VARIABLES
from structx.schema.structure import STRUCTURE_TABLES
from structx.tables.build_rows import add_table, cell_values
from structx.tables.catalog_rows import named_rows
from structx.tables.divisions import add_divided_members
from structx.tables.draft import Draft
from structx.tables.groups import add_groups, check_groups
from structx.tables.materials import material_variables
from structx.tables.mesh import Groups
from structx.tables.names import Names, unique_names
from structx.tables.scope import Scope
from structx.tables.sections import section_variables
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
    _add_looked_up(draft, "material", material_variables)
    _add_looked_up(draft, "section", section_variables)
    _add_other_columns(draft, elements, draft.member)
    for declared in STRUCTURE_TABLES:
        if declared.keys or declared.lists_rows:
            add_table(draft, declared)


def _add_looked_up(draft: Draft, column: str, variables: Callable[[Table, Scope], dict[str, AnyArray]]) -> None:
    """Give each element the material or section that its `column` names. A choice may make that differ by variant."""
    table, of_members = named_rows(draft.tables[f"{column}s"], draft.tables["elements"], draft.scope)
    rows = of_members[..., draft.member]
    draft.comes_from(table, rows[(0,) * len(draft.scope.shape)])
    draft.rows_named[table.name] = table, of_members
    of_rows = variables(table, draft.scope) | {f"{column}_name": table.labels("name").reshape(*draft.scope.shape, -1)}
    size = sum(np.prod(np.broadcast_shapes((*own.shape[:-1], 1), rows.shape), dtype=float) for own in of_rows.values())
    require_memory(8 * size, "The model", "Sweep fewer values, or chunk a DataArray and assign it to the model.")
    for name, values in of_rows.items():
        is_optional = VARIABLES[name].stored == "with its column"
        if not is_optional or (values != VARIABLES[name].default).any():
            draft.values[name] = np.take_along_axis(values, rows, axis=-1)


def _add_other_columns(draft: Draft, table: Table, rows: IndexArray) -> None:
    """Those of a table's variables that are copied from their cells as they stand."""
    for variable in TABLES[table.name].variables:
        if variable.columns and variable.name not in draft.values:
            draft.values[variable.name] = cell_values(draft, table, variable, rows)
