"""A mesh of line cells, and its merging into the tables."""

import re
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from structx.arrays import AnyArray, IndexArray, Labels, RealArray, label_array
from structx.boundary.labels import index_of
from structx.boundary.selection import APART
from structx.errors import listing, quoted, warn
from structx.tables.names import Names
from structx.tables.table import Table


@dataclass(frozen=True)
class Mesh:
    source: str
    nodes: Labels
    xyz: RealArray
    cells: Labels
    ends: IndexArray
    """(cell, side): positions among the nodes."""
    node_groups: dict[str, IndexArray]
    cell_groups: dict[str, IndexArray]


@dataclass(frozen=True)
class Groups:
    """Labels, by the name of their group."""

    nodes: dict[str, Labels] = field(default_factory=dict)
    members: dict[str, Labels] = field(default_factory=dict)


def merge(mesh: Mesh, tables: dict[str, Table]) -> tuple[dict[str, Table], Groups]:
    """The tables, with a row of `elements` for each cell that they take up and the mesh's nodes before their own."""
    groups = Groups(
        {name: mesh.nodes[np.unique(mesh.ends[cells])] for name, cells in mesh.cell_groups.items()}
        | {name: mesh.nodes[np.unique(nodes)] for name, nodes in mesh.node_groups.items()},
        {name: mesh.cells[np.unique(cells)] for name, cells in mesh.cell_groups.items()},
    )
    merged = tables | {"elements": _elements(mesh, tables["elements"], groups)}

    named: set[str] = set()
    for table in merged.values():
        for column in {"node", "start", "end", "leader", "follower", "corners"} & set(table.cells):
            named.update(table.labels(column, "", lists=True))
    named.update(
        [entry.strip() for text in named if "," in text or APART in text for entry in re.split(f"[,{APART}]", text)]
    )
    named.update(*(groups.nodes[name] for name in named & set(groups.nodes)))
    used = index_of(mesh.nodes).isin(named)
    if not used.all():
        warn(f"{mesh.source}: nothing touches the nodes {quoted(mesh.nodes[~used])}, so they are left out.")

    own = tables["nodes"]
    cells: dict[str, AnyArray | list[object]] = {"name": [*mesh.nodes[used], *own.labels("name")]}
    for axis, values in zip("xyz", mesh.xyz[used].T, strict=True):
        extra = own.cells.get(axis, [None] * len(own))
        cells[axis] = [*values.tolist(), *(c if g else None for c, g in zip(extra, own.given(axis), strict=True))]
    rows = label_array([*(f"{number} of {mesh.source}" for number in np.flatnonzero(used) + 1), *own.rows])
    units = {axis: np.concatenate([np.full(used.sum(), "", object), of_rows]) for axis, of_rows in own.units.items()}
    return merged | {"nodes": Table("nodes", dict(cells), rows, own.source, units)}, groups


def _elements(mesh: Mesh, table: Table, groups: Groups) -> Table:
    group, start, end = (table.labels(column, "", lists=True) for column in ("group", "start", "end"))
    table.refuse((group != "") & ((start != "") | (end != "")), "group", "give either a group, or start and end.")
    meshed, plain = np.flatnonzero(group != ""), np.flatnonzero(group == "")
    rows, cells = Names("cell or group", mesh.cells, groups.members).many(table.take(meshed), "group")
    rows = meshed[rows]
    if (twice := index_of(cells).duplicated()).any():
        cell = cells[twice.argmax()]
        first = table.rows[rows[np.argmax(cells == cell)]]
        table.fail(rows[twice.argmax()], "group", f'the cell "{mesh.cells[cell]}" is already taken up by row {first}.')
    if len(left := np.delete(mesh.cells, cells)):
        warn(f"{mesh.source}: no row of elements takes up the cells {quoted(left)}, so they are left out.")

    given, names = table.labels("name"), mesh.cells[cells]
    _report_doubled(mesh.source, names, mesh.ends[cells])
    for row in meshed[given[meshed] != ""]:
        # A row's own name stands for all of its cells.
        members = names[rows == row]
        if set(groups.members.setdefault(given[row], members)) != set(members):
            table.fail(row, "name", f'the mesh has another group named "{given[row]}".')
    numbers = label_array([str(len(mesh.cells) + count) for count in range(1, len(plain) + 1)])
    return table.take(
        np.concatenate([rows, plain]),
        name=np.concatenate([names, np.where(given[plain] == "", numbers, given[plain])]),
        start=np.concatenate([mesh.nodes[mesh.ends[cells, 0]], start[plain]]),
        end=np.concatenate([mesh.nodes[mesh.ends[cells, 1]], end[plain]]),
        group=np.full(len(rows) + len(plain), "", object),
    )


def _report_doubled(source: str, cells: Labels, ends: IndexArray) -> None:
    _, first, same = np.unique(np.sort(ends, axis=1), axis=0, return_index=True, return_inverse=True)
    twins = first[same.ravel()]
    if len(later := np.flatnonzero(twins != np.arange(len(cells)))):
        pairs = listing((f'"{cells[twins[cell]]}" with "{cells[cell]}"' for cell in later), 4)
        warn(f"{source}: some cells join the same two nodes, so there are two members there: {pairs}.")


def report_unjoined(source: str, nodes: Labels, xyz: RealArray, links: IndexArray) -> None:
    """Warn of distinct nodes at one point, but for those that the (link, side) springs and links join."""
    from scipy.spatial import KDTree

    if len(nodes) < 2:
        return
    gap, nearest = KDTree(xyz).query(xyz, k=2)
    graph = sp.csr_array((np.ones(len(links)), tuple(links.T)), shape=(len(nodes),) * 2)
    cluster = connected_components(graph, directed=False)[1]
    close = nearest[(gap[:, 1] <= 1e-7 * np.linalg.norm(np.ptp(xyz, axis=0)))]
    close = np.unique(np.sort(close[cluster[close[:, 0]] != cluster[close[:, 1]]], axis=1), axis=0)
    if len(close):
        pairs = listing((f'"{a}" with "{b}"' for a, b in nodes[close]), 4)
        warn(f"{source}: some nodes coincide but nothing joins them: {pairs}. Merge them if they are one joint.")
