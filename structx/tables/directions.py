"""The columns of supports and masses that do not add up over a node's rows, since they say in which directions."""

import numpy as np

from structx.mechanics.frame import on_six_dofs
from structx.mechanics.geometry import rotation, turned_projectors
from structx.schema.registry import VARIABLES
from structx.tables.build_rows import cell_values, placed_rows
from structx.tables.draft import Draft
from structx.tables.names import dof_mask, dof_words


def add_support_angles(draft: Draft) -> None:
    """A node has one set of axes. A row without angles may share it if it holds the same in those, as "pin" does."""
    if "support_angle" not in draft.values:
        return
    table, nodes = draft.tables["supports"], draft.labels["node"]
    rows, node, _ = placed_rows(draft, table)
    angles = cell_values(draft, table, VARIABLES["support_angle"], rows)
    sweep = tuple(range(angles.ndim - 2))
    is_turned = angles.any(axis=(*sweep, -1))
    of_nodes = np.zeros((*angles.shape[:-2], len(nodes), 3))
    of_nodes[..., node[is_turned][::-1], :] = angles[..., is_turned, :][..., ::-1, :]
    draft.values["support_angle"] = of_nodes

    fixed = on_six_dofs(draft.plane, cell_values(draft, table, VARIABLES["fixed"], rows))
    own, shared = rotation(angles), rotation(of_nodes[..., node, :])
    holds_other = abs(turned_projectors(fixed, own) - turned_projectors(fixed, shared)).max(axis=(*sweep, -3, -2, -1))
    has_other_axes = abs(own - shared).max(axis=(*sweep, -2, -1)) * is_turned
    for index in np.flatnonzero(np.maximum(holds_other, has_other_axes) > 1e-12)[:1]:
        other = table.rows[rows[np.argmax(is_turned & (node == node[index]))]]
        cause = f'row {other} turns the axes of the node "{nodes[node[index]]}" otherwise. Give both the same angles.'
        table.fail(rows[index], "", cause)


def add_warping_supports(draft: Draft) -> None:
    """The word "warp" in `fix`, which is no dof of a node."""
    table = draft.tables["supports"]
    lists_warp = table.parsed("fix", lambda text: "warp" in dof_words(text, draft.plane, VARIABLES["fixed"].choices))
    if lists_warp.any():
        rows, node, _ = placed_rows(draft, table)
        draft.values["warping_fixed"] = np.isin(np.arange(len(draft.labels["node"])), node[lists_warp[rows]])


def add_mass_directions(draft: Draft) -> None:
    table = draft.tables["masses"]
    if not table.given("dofs").any():
        return
    dofs = on_six_dofs(
        draft.plane, table.parsed("dofs", lambda text: dof_mask(text, draft.plane, ("all", "pin")), "all")
    )
    names_rotation = dofs[:, 3:].any(axis=1) & (np.char.lower(table.labels("dofs", "all").astype(str)) != "all")
    table.refuse(names_rotation, "dofs", "a mass acts in translations. For a rotation, give Ixx, Iyy or Izz.")
    is_excluded = ~dofs[:, :3] & [True, True, not draft.plane]
    rows, node, sizes = placed_rows(draft, table)
    excluded = draft.summed((draft.numbers(table, "mass")[..., None] * is_excluded)[..., rows, :], node, sizes)
    total = draft.values["nodal_mass"][..., None]
    draft.values["nodal_mass_excluded"] = excluded / np.where(total > 0, total, 1)
