"""The table of groups, which join those of a mesh."""

from copy import copy

import numpy as np
import pandas as pd

from structx.arrays import IndexArray
from structx.tables.draft import Draft
from structx.tables.mesh import Groups
from structx.tables.names import Names
from structx.tables.table import Table


def check_groups(table: Table, of_mesh: Groups) -> None:
    if not len(table):
        return
    names = table.labels("name")
    table.refuse(names == "*", "name", '"*" stands for all, so it cannot be a name.')
    taken = np.array([name in of_mesh.nodes or name in of_mesh.members for name in names])
    table.refuse(taken, "name", lambda row: f'the mesh has a group named "{names[row]}" already.')
    is_empty = (table.labels("node", lists=True) == "") & (table.labels("element", lists=True) == "")
    table.refuse(is_empty, "", "it names neither a node nor an element.")


def add_groups(table: Table, column: str, names: Names) -> None:
    """Add the groups that this column fills. A row may name a group that begins above its own."""
    if column not in table.cells:
        return
    filled = np.flatnonzero(table.labels(column, lists=True) != "")
    for name, rows in pd.Series(filled).groupby(table.labels("name")[filled], sort=False):
        names.groups[name] = pd.unique(names.many(table.take(rows.to_numpy()), column)[1])


def store_groups(draft: Draft, ends: IndexArray) -> None:
    """A group of members stands for their (member, side) `ends` too, unless it names nodes of its own."""
    nodes, members = draft.names["node"], draft.names["member"]
    for name in set(draft.tables["groups"].labels("name")) - set(nodes.groups):
        nodes.groups[name] = np.unique(ends[members.groups[name]])
    nodes.groups = dict(sorted(nodes.groups.items()))
    members.groups = dict(sorted(members.groups.items()))
    if nodes.groups:
        draft.values["node_groups"] = nodes.memberships()
    if members.groups:
        draft.values["element_groups"] = members.memberships()[draft.member]


def along_members(draft: Draft, made: IndexArray, owner: IndexArray) -> Names:
    """The nodes, where a group of members also stands for those `made` within them: a floor holds all of a beam."""
    nodes = copy(draft.names["node"])
    within = {name: made[np.isin(owner, members)] for name, members in draft.names["member"].groups.items()}
    nodes.groups = {name: np.append(own, within.get(name, made[:0])) for name, own in nodes.groups.items()}
    return nodes
