"""The tables that tie the motions of nodes to each other."""

from typing import Any

from structx.schema.declaration import TableSpec, Turn, Variable, added
from structx.schema.units import NUMBER, Unit

LINK_KINDS = ("rigid", "diaphragm", "equal", "average")


def _node(name: str, column: str, long_name: str, **rules: Any) -> Variable:
    return added(name, column, long_name, default=None, required=True, refers_to="node", checksum=True, **rules)


LINKS = TableSpec(
    "links",
    "Exact ties between a leader and its followers.",
    ("link",),
    [
        added("link_name", "name", "link", hint="for messages", default=""),
        added(
            "link_kind",
            "kind",
            "kind of link",
            hint="by default rigid",
            default="rigid",
            choices=LINK_KINDS,
            checksum=True,
        ),
        _node("link_leader", "leader", "leading node"),
        _node("link_follower", "follower", "following node", hint="a node, or several", several=True),
        added(
            "link_dofs",
            "dofs",
            "tied dofs; none stands for all that its kind ties",
            hint="those that are tied, in global axes; by default all",
            components=("dof",),
            default=False,
            choices=("all", "pin"),
            checksum=True,
        ),
        added("link_weight", "weight", "weight in an average", NUMBER, default=1.0, limit="positive", checksum=True),
    ],
)

EQUATIONS = TableSpec(
    "equations",
    "Rows with one name say that the sum of factor times motion is 0.",
    ("equation_term",),
    [
        added("equation_name", "name", "equation", default=None, required=True, checksum=True),
        _node("equation_node", "node", "node", hint="a node, or several", several=True),
        added("equation_dof", "dof", "direction", default=None, required=True, turns=Turn.DIRECTION, checksum=True),
        # So that each term is a length, and an equation holds in any units.
        added("equation_factor", "factor", "factor", Unit("1 or {L}", (0, 0), (0, 1)), required=True, checksum=True),
    ],
)

LINK_TABLES = (LINKS, EQUATIONS)
