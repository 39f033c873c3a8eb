"""Nodes and elements, with their materials and sections, as model variables."""

from collections.abc import Callable

import numpy as np

from structx._limits import require_memory
from structx.arrays import AnyArray, IndexArray
from structx.errors import EmptyModelError, collected_warnings
from structx.schema.links import LINK_TABLES
from structx.schema.registry import TABLES, VARIABLES
from structx.schema.structure import STRUCTURE_TABLES, TAPERING
from structx.tables.build_rows import add_table, cell_values
from structx.tables.catalog_rows import named_rows
from structx.tables.directions import add_mass_directions, add_support_angles, add_warping_supports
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
        raise EmptyModelError(f"{nodes.source}nodes: the model has none.")
    if not any(len(draft.tables[name]) for name in ("elements", "springs", "links")):
        raise EmptyModelError(f"{elements.source}elements: the model has neither elements nor springs.")
    cause = "a group needs a mesh. Give start and end; to name several members, use the table groups."
    elements.refuse(elements.labels("group", lists=True) != "", "group", cause)
    check_groups(draft.tables["groups"], groups)
    members = unique_names(elements, defaults=True)
    draft.names["member"] = Names("member", members, groups.members)
    add_groups(draft.tables["groups"], "element", draft.names["member"])
    add_divided_members(draft, members, groups)
    _add_looked_up(draft, "material", material_variables)
    _add_looked_up(draft, "section", section_variables)
    _add_tapers(draft)
    _add_other_columns(draft, elements, draft.member)
    for declared in (*STRUCTURE_TABLES, *LINK_TABLES):
        if declared.keys or declared.lists_rows:
            add_table(draft, declared)
    add_support_angles(draft)
    add_warping_supports(draft)
    add_mass_directions(draft)
    _refuse_lone_leaders(draft)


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
        # Where a model lacks Iw, its I shapes supply it. So an Iw of 0 is kept for those.
        is_needed = name == "warping_constant" and (of_rows["section_shape"] == "I").any()
        if not is_optional or is_needed or (values != VARIABLES[name].default).any():
            draft.values[name] = np.take_along_axis(values, rows, axis=-1)


def _add_tapers(draft: Draft) -> None:
    elements = draft.tables["elements"]
    is_tapered = elements.given("section_end")
    if not is_tapered.any():
        return
    sections, of_members = named_rows(draft.tables["sections"], elements, draft.scope, "section_end")
    with collected_warnings():  # which have been given once
        of_rows = section_variables(sections, draft.scope)
    of_rows["section_name"] = sections.labels("name").reshape(*draft.scope.shape, -1)
    has_no_shape = np.isin(np.take_along_axis(of_rows["section_shape"], of_members, axis=-1), ("", "round"))
    cause = "a taper needs two sections with a shape, or from the catalogue."
    elements.check(draft.scope, has_no_shape & is_tapered, "section_end", lambda _: cause)
    for name in ("section_name", *(variable.name for variable in TAPERING)):
        values = np.take_along_axis(of_rows[name], of_members, axis=-1)
        values = np.where(is_tapered, values, VARIABLES[name].default).astype(values.dtype)
        if name != "section_catalog" or (values != "").any():
            draft.values[f"{name}_end"] = values[..., draft.member]


def _refuse_lone_leaders(draft: Draft) -> None:
    if len(table := draft.tables["links"]):
        rows, followers = draft.names["follower"].many(table, "follower")
        leaders = draft.names["node"].one(table, "leader")
        leading = leaders[rows][followers != leaders[rows]]
        table.refuse(~np.isin(leaders, leading), "follower", "it names no node but the leader.")


def _add_other_columns(draft: Draft, table: Table, rows: IndexArray) -> None:
    """Those of a table's variables that are copied from their cells as they stand."""
    for variable in TABLES[table.name].variables:
        is_used = variable.stored != "with its column" or any(table.given(own).any() for own in variable.columns)
        if variable.columns and is_used and variable.name not in draft.values:
            values = cell_values(draft, table, variable, rows)
            if variable.components[:1] == ("side",):  # they belong to the member's own ends
                is_outer = np.stack([np.diff(rows, prepend=-1) != 0, np.diff(rows, append=-1) != 0], axis=-1)
                is_outer = is_outer.reshape(*is_outer.shape, *[1] * len(variable.components[1:]))
                values = np.where(is_outer, values, variable.default)
            draft.values[variable.name] = values
