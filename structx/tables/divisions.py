"""Members cut into elements, with the nodes that this adds."""

import numpy as np

from structx._limits import limits, require_memory
from structx.arrays import IndexArray, Labels, RealArray
from structx.boundary.labels import index_of
from structx.schema.declaration import AXES, SIDES
from structx.tables.draft import Draft
from structx.tables.groups import add_groups, along_members, store_groups
from structx.tables.mesh import Groups
from structx.tables.names import Names, dof_mask, unique_names
from structx.tables.table import Table


def add_divided_members(draft: Draft, members: Labels, groups: Groups) -> None:
    """A member `m` becomes the elements `m.1` to `m.n`. Each but the last ends at a new node of the same name."""
    nodes, table = draft.tables["nodes"], draft.tables["elements"]
    given, counts = unique_names(nodes), _divisions(draft)
    draft.member = member = np.repeat(np.arange(len(table)), counts)
    number = np.arange(len(member)) - (np.cumsum(counts) - counts)[member] + 1
    ends_inside, is_divided = number < counts[member], counts[member] > 1

    elements = members[member]
    elements[is_divided] = [
        f"{name}.{i}" for name, i in zip(elements[is_divided], number[is_divided].tolist(), strict=True)
    ]
    node_labels = np.concatenate([given, elements[ends_inside]])
    owner = member[ends_inside]  # of each new node
    if is_divided.any():
        _refuse_taken_names(table, "a node", node_labels, owner, counts)
        _refuse_taken_names(table, "an element", elements, member, counts)
    draft.names["node"] = names = Names("node", node_labels, groups.nodes, np.arange(len(node_labels)) >= len(given))
    add_groups(draft.tables["groups"], "node", names)
    draft.labels |= {"node": node_labels, "element": elements}

    start, end = names.one(table, "start"), names.one(table, "end")
    store_groups(draft, np.stack([start, end], axis=-1))
    ends = np.stack([start[member], end[member]], axis=-1)
    new_nodes = len(given) + np.arange(len(owner))
    ends[ends_inside, 1] = new_nodes
    ends[np.flatnonzero(ends_inside) + 1, 0] = new_nodes
    draft.names["follower"] = along_members(draft, new_nodes, owner)
    draft.values |= {"start": node_labels[ends[:, 0]], "end": node_labels[ends[:, 1]], "member": members[member]}
    for axis in AXES:
        draft.values[axis] = _coordinates(
            draft, axis, start[owner], end[owner], number[ends_inside] / counts[owner], owner
        )

    released = np.zeros((len(member), 2, len(draft.dofs)), bool)
    for side, (column, outer) in enumerate((("release_start", number == 1), ("release_end", ~ends_inside))):
        if column in table.cells:
            released[outer, side] = table.parsed(column, lambda text: dof_mask(text, draft.plane))
    draft.values["released"] = released

    def origin_of_node(index: tuple[int, ...]) -> tuple[Table, int]:
        return (nodes, index[0]) if index[0] < len(given) else (table, int(owner[index[0] - len(given)]))

    draft.comes_from(table, member)
    draft.origins |= dict.fromkeys(AXES, origin_of_node)


def _divisions(draft: Draft) -> IndexArray:
    table, most = draft.tables["elements"], limits()
    values = draft.numbers(table, "divisions", default=1.0)
    table.check(
        draft.scope,
        values > most.divisions,
        "divisions",
        lambda at: f"{values[at]:g} is above the limit of {most.divisions:,}.",
    )
    if values.size > len(table):
        varies = (values != values[(0,) * len(draft.scope.shape)]).reshape(-1, len(table)).any(axis=0)
        table.fail(
            varies.argmax(),
            "divisions",
            "it cannot be swept, since all variants share their nodes. Build one model for each value.",
        )
    counts = np.rint(values := values.ravel()).astype(int)
    table.refuse(
        abs(counts - values) > 1e-9 * counts,
        "divisions",
        lambda row: f"it must be a whole number, but is {values[row]:g}.",
    )
    if counts.sum() > most.elements:
        table.fail(
            counts.argmax(),
            "divisions",
            f"the model would have {counts.sum():,} elements, and the limit is {most.elements:,}.",
        )
    return np.asarray(counts)


def _refuse_taken_names(table: Table, what: str, labels: Labels, owner: IndexArray, counts: IndexArray) -> None:
    """The last of the `labels` are made by the members `owner`."""
    made = slice(len(labels) - len(owner), None)
    taken = index_of(labels).duplicated(keep=False)[made] & (counts[owner] > 1)
    if taken.any():
        label = labels[made][taken.argmax()]
        table.fail(owner[taken.argmax()], "divisions", f'it makes {what} "{label}", a name that is already used.')


def _coordinates(
    draft: Draft, axis: str, start: IndexArray, end: IndexArray, share: RealArray, owner: IndexArray
) -> RealArray:
    """(*sweep, node): of the given nodes, and then of new ones at a `share` of the way along the flexible part."""
    known, table = draft.numbers(draft.tables["nodes"], axis), draft.tables["elements"]
    offsets = [draft.numbers(table, f"offset_{side}_{axis}")[..., owner] for side in SIDES] if len(share) else []
    shift = offsets[0] * (1 - share) + offsets[1] * share if offsets else np.zeros(0)
    known = np.broadcast_to(known, (*np.broadcast_shapes(known.shape[:-1], shift.shape[:-1]), known.shape[-1]))
    given = known.shape[-1]
    require_memory(8.0 * known.size / given * (given + len(share)), "The nodes", "Sweep fewer values.")
    values = np.concatenate([known, np.full((*known.shape[:-1], len(share)), np.nan)], axis=-1)
    pending = np.arange(len(share))
    while len(pending):  # a member may end on a node that another one's divisions make
        at_start, at_end = values[..., start[pending]], values[..., end[pending]]
        new = at_start + (at_end - at_start) * share[pending] + shift[..., pending]
        values[..., given + pending] = new
        waiting = np.isnan(new.reshape(-1, len(pending))[0])
        if waiting.all():
            table.fail(owner[pending[0]], "start", "its ends lie on divided members that in turn end on it.")
        pending = pending[waiting]
    return values
