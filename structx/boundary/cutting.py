"""A model cut into the parts that its elements name, so that joining them gives it back."""

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, IndexArray, Labels, Mask
from structx.boundary.model_reader import ModelReader
from structx.boundary.read_frame import read_frame
from structx.boundary.read_loading import read_loading
from structx.boundary.read_vehicles import read_axles
from structx.boundary.spreading import with_area_loads_on_members
from structx.boundary.sweep import Block
from structx.boundary.vehicles import without_vehicles
from structx.errors import ModelError
from structx.schema.declaration import SIDES, Join
from structx.schema.loads import AXLE
from structx.schema.registry import TABLES, VARIABLES

_ATTACHED = [
    variable
    for table in TABLES.values()
    for variable in table.variables
    if table.lists_rows and variable.refers_to in ("node", "member")
]
"""What ties the rows of springs, member loads and the like to the structure."""
_ON_ONE_PART = [name for name, variable in VARIABLES.items() if variable.joins in (Join.SUM, Join.SAME_WHERE_HELD)]
"""What would count twice if each part kept it on a shared node."""


def cut_into_parts(model: ModelReader) -> dict[str, tuple[xr.Dataset, Labels]]:
    """By name: each part's model, and its nodes that other parts have too.

    The parts have no vehicles. The nodes of their paths count as shared, so that the basis suits every position.
    """
    on_paths = _nodes_on_paths(model)
    model = ModelReader(without_vehicles(model.data))
    if model.size("area_load"):  # a panel's beams may lie in several parts
        model = ModelReader(with_area_loads_on_members(model))
    layout = _shared_layout(model)
    part_of_element, names = _part_of_elements(model, layout["part"], layout["member"])
    has_node = np.zeros((len(names), len(model.nodes)), bool)
    for side in SIDES:
        has_node[part_of_element, layout[side]] = True
    part_of_member = np.zeros(len(model.elements), int)
    part_of_member[layout["member"]] = part_of_element

    part_of_row = {"element": part_of_element}
    for dim in dict.fromkeys(variable.dims[0] for variable in _ATTACHED if model.size(variable.dims[0])):
        own = [variable for variable in _ATTACHED if variable.dims[0] == dim]
        if on_members := [variable for variable in own if variable.refers_to == "member"]:
            part_of_row[dim] = part_of_member[layout[on_members[0].name]]
        else:
            nodes = np.stack([layout[variable.name] for variable in own], axis=-1)
            part_of_row[dim] = _share_rows(has_node, nodes[_first_of_group(model, dim)])
            row, column = np.nonzero(nodes >= 0)
            has_node[part_of_row[dim][row], nodes[row, column]] = True
    has_node[0] |= ~has_node.any(axis=0)

    data = model.data.assign(
        model_order=("node", np.arange(len(model.nodes))),
        model_element_order=("element", np.arange(len(model.elements))),
    )
    first_part, is_shared = has_node.argmax(axis=0), (has_node.sum(axis=0) > 1) | on_paths
    parts = {}
    for index, name in enumerate(names):
        rows = {dim: part == index for dim, part in part_of_row.items()} | {"node": has_node[index]}
        part = data.isel(rows, missing_dims="ignore")
        is_first = xr.Variable("node", first_part[has_node[index]] == index)
        part = part.assign({v: (part[v] * is_first).assign_attrs(part[v].attrs) for v in _ON_ONE_PART if v in part})
        parts[name] = part, model.nodes[has_node[index] & is_shared]
    return parts


def _nodes_on_paths(model: ModelReader) -> Mask:
    found = np.zeros(len(model.nodes), bool)

    def read(block: Block) -> None:
        frame = read_frame(model, block)
        for axles, _ in read_axles(model, block, frame):
            found[axles.path.nodes(frame)] = True

    if model.size(AXLE):
        model.sweep.walk(read, max(1, 100_000 // len(model.nodes)), model.structure_dims)
    return found


def _shared_layout(model: ModelReader) -> dict[str, AnyArray]:
    """Each element's `part` and `member`, and the positions that labels refer to. All variants are checked."""
    layouts = []

    def read(block: Block) -> None:
        read_loading(model, block, read_frame(model, block))
        layout = {name: model.positions(name, block) for name in (*SIDES, *(variable.name for variable in _ATTACHED))}
        layouts.append(layout | {"part": model.part_names(block), "member": model.members(block)[0]})

    model.sweep.walk(read, max(1, 100_000 // len(model.nodes)), model.structure_dims)
    if any(not np.array_equal(values, layouts[0][name]) for layout in layouts for name, values in layout.items()):
        raise ModelError("The variants of a substructured model must share their parts and connections.")
    return layouts[0]


def _part_of_elements(model: ModelReader, part: Labels, member: IndexArray) -> tuple[IndexArray, Labels]:
    """As positions among the parts' names."""
    if not (part != "").any():
        raise ModelError("elements, column part: the model names no parts. Give each element the name of its part.")
    model.refuse("part", part[None] == "", "it belongs to no part. Give each element the name of its part.")
    number, names = pd.factorize(part)
    first_of_member = np.unique(member, return_index=True)[1][member]
    model.refuse("part", (number != number[first_of_member])[None], "its member lies in two parts.")
    return number, names


def _first_of_group(model: ModelReader, dim: str) -> IndexArray:
    """For each row, the one whose part it must share: an equation stays whole, and so does an average link."""
    block, rows = model.sweep.first, np.arange(model.size(dim))
    if dim == "equation_term":
        group = pd.factorize(model.common("equation_name", block))[0]
    elif dim == "link":
        group = np.where(
            model.common("link_kind", block) == "average", -1 - model.positions("link_leader", block), rows
        )
    else:
        return rows
    _, first, position = np.unique(group, return_index=True, return_inverse=True)
    return np.asarray(first[position])


def _share_rows(has_node: Mask, nodes: IndexArray) -> IndexArray:
    """The one part that takes each row, given its (row, column) `nodes`. That part gains them in `has_node`."""
    nodes = np.where(nodes < 0, nodes.max(axis=1, keepdims=True), nodes)  # an empty one is the ground
    part = np.full(len(nodes), -1)
    while (waiting := np.flatnonzero(part < 0)).size:
        # Best a part that has all its nodes; else one that has any; else, for rows that touch none, the first.
        touching = has_node[:, nodes[waiting]].sum(axis=-1)
        ready = touching.any(axis=0) | (not touching.any())
        part[waiting[ready]] = touching.argmax(axis=0)[ready]
        has_node[part[waiting[ready], None], nodes[waiting[ready]]] = True
    return part
