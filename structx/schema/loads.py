"""The tables of loads, and of their combinations."""

from typing import Any

import numpy as np

from structx.schema.declaration import AXES, Column, Join, TableSpec, Turn, Variable, added
from structx.schema.structure import NODE
from structx.schema.units import (
    ACCELERATION,
    FORCE,
    FORCE_OR_MOMENT,
    FORCE_PER_LENGTH,
    LENGTH,
    MOTION,
    NUMBER,
    STRESS,
    Unit,
)

DEFAULT_CASE = "load"
_FORCES, _SPATIAL_FORCES = "fx fy fz mx my mz", "fz mx my"

CASE = Column("case", "load case", kind="label", key="load_case")
MEMBER = Column(
    "element", "a member, or a group, a list or a pattern of them", kind="label", required=True, key="member"
)


def _on_members(kind: str) -> list[Variable]:
    """What says where a line load or a point load belongs."""
    return [
        Variable(f"{kind}_case", "case", "load case", default=None, refers_to="load_case"),
        Variable(
            f"{kind}_member", "element", "loaded member", default=None, required=True, refers_to="member", several=True
        ),
    ]


def _axes(kind: str) -> Variable:
    return Variable(
        f"{kind}_axes", "axes", "axes", hint="by default global", default="global", choices=("global", "local")
    )


def _height(kind: str) -> Variable:
    long_name, hint = "height of the load", "along local y from the axis, for lateral-torsional buckling only"
    return Variable(f"{kind}_height", "height", long_name, LENGTH, hint=hint, stored="with its column", reserved=False)


def _acceleration(name: str, columns: str, long_name: str) -> Variable:
    """It stays global when a part turns, and acts on every part."""
    rules: dict[str, Any] = {"spatial": columns.split()[-1], "intensity": True, "joins": Join.SAME}
    return Variable(name, columns, long_name, ACCELERATION, components=("axis",), **rules)


def _temperature(column: str, long_name: str, unit: Unit, spatial: str = "") -> Variable:
    return Variable(
        f"temperature_{column}", column, long_name, unit, spatial=spatial, stored="with its column", intensity=True
    )


LOADS = TableSpec(
    "loads",
    "Forces and moments on nodes, in global axes.",
    ("load_case", "node"),
    [
        CASE,
        NODE,
        Variable(
            "nodal_load",
            _FORCES,
            "nodal load",
            FORCE_OR_MOMENT,
            components=("dof",),
            spatial=_SPATIAL_FORCES,
            stored="always",
            intensity=True,
            turns=Turn.VECTOR,
            joins=Join.SUM,
        ),
        Variable("moment_row", "", "row of the loads table that gave a moment", default=0, joins=Join.NEVER),
    ],
    is_load=True,
)

LINE_LOADS = TableSpec(
    "line_loads",
    "Forces per length of a member, linear from q to q_end (by default, q).",
    ("line_load",),
    [
        *_on_members("line"),
        Variable(
            "line_force",
            "qx qy qz qx_end qy_end qz_end",
            "line load",
            FORCE_PER_LENGTH,
            components=("side", "axis"),
            spatial="qz qz_end",
            fallbacks={"qx_end": "qx", "qy_end": "qy", "qz_end": "qz"},
            intensity=True,
            turns=Turn.VECTOR,
            local_if="line_axes",
        ),
        Variable("line_start_at", "start_at", "where the load begins", LENGTH),
        Variable("line_end_at", "end_at", "where the load ends, inf for the member's end", LENGTH, default=np.inf),
        _axes("line"),
        _height("line"),
    ],
    is_load=True,
)

POINT_LOADS = TableSpec(
    "point_loads",
    "Forces and moments within a member.",
    ("point_load",),
    [
        *_on_members("point"),
        Variable("point_at", "at", "distance from the member's start", LENGTH, required=True),
        Variable(
            "point_force",
            _FORCES,
            "point load",
            FORCE_OR_MOMENT,
            components=("dof",),
            spatial=_SPATIAL_FORCES,
            intensity=True,
            turns=Turn.VECTOR,
            local_if="point_axes",
        ),
        _axes("point"),
        _height("point"),
    ],
    is_load=True,
)

AREA_LOADS = TableSpec(
    "area_loads",
    "Forces per true area of a flat panel, in global axes. They go to the beams that lie in it.",
    ("area_load",),
    [
        added("area_case", "case", "load case", default=None, refers_to="load_case"),
        added(
            "area_corners",
            "corners",
            "corners, one on each line",
            hint="nodes, in their order round the panel",
            default=None,
            required=True,
            lists="node",
        ),
        added(
            "area_force",
            "qx qy qz",
            "area load",
            STRESS,
            components=("axis",),
            spatial="qz",
            intensity=True,
            turns=Turn.VECTOR,
        ),
        added(
            "area_span",
            "span",
            "direction of a one-way span",
            hint="by default each point goes to the nearest beam",
            default="",
            choices=AXES,
        ),
    ],
    is_load=True,
)

NOTIONAL_LOADS = TableSpec(
    "notional_loads",
    "Horizontal loads in proportion to the downward loads of a load case, self-weight included.",
    ("notional_load",),
    [
        added("notional_case", "case", "load case", default=None, refers_to="load_case"),
        added(
            "notional_source",
            "source",
            "the load case that is followed",
            default=None,
            required=True,
            refers_to="load_case",
        ),
        added("notional_share_x", "x", "share along X", NUMBER),
        added("notional_share_y", "y", "share along Y", NUMBER, spatial="y"),
    ],
    is_load=True,
)

PRETENSIONS = TableSpec(
    "pretensions",
    "The tension that a member would carry if its ends were held.",
    ("load_case", "element"),
    [CASE, MEMBER, added("pretension_force", "force", "pretension", FORCE, required=True, intensity=True)],
    is_load=True,
)

GRAVITY_LOADS = TableSpec(
    "gravity",
    "An acceleration that loads every mass by +M g.",
    ("load_case",),
    [CASE, _acceleration("gravity_acceleration", "gx gy gz", "gravity")],
    is_load=True,
)

GROUND = TableSpec(
    "ground",
    "An acceleration of all supports, which loads every mass by -M a.",
    ("load_case",),
    [
        CASE,
        _acceleration("ground_acceleration", "ax ay az", "ground acceleration"),
        # A record that states its unit is multiplied by the rows over this, so that no unit counts twice. It is 0 for
        # bare rows, which are factors as they stand, and negative for rows that are no factors.
        Variable(
            "ground_unit",
            "",
            "the acceleration that stands for a factor of 1",
            ACCELERATION,
            stored="with its column",
            reserved=False,
            file_format=2,
            joins=Join.SAME,
        ),
    ],
    is_load=True,
)

SETTLEMENTS = TableSpec(
    "settlements",
    "Imposed motions of held dofs.",
    ("load_case", "node"),
    [
        CASE,
        NODE,
        Variable(
            "support_motion",
            "ux uy uz rx ry rz",
            "settlement",
            MOTION,
            components=("dof",),
            spatial="uz rx ry",
            intensity=True,
            turns=Turn.VECTOR,
            turned_by="support_angle",
            joins=Join.SAME_WHERE_HELD,
            checksum=True,  # a part stores its response
        ),
    ],
    is_load=True,
)

TEMPERATURES = TableSpec(
    "temperatures",
    "Changes of temperature, and their gradients in a member's local axes.",
    ("load_case", "element"),
    [
        CASE,
        MEMBER,
        _temperature("change", "change of temperature", Unit("K")),
        _temperature("gradient_y", "dT/dy", Unit("K/{L}", (0, -1))),
        _temperature("gradient_z", "dT/dz", Unit("K/{L}", (0, -1)), spatial="gradient_z"),
    ],
    is_load=True,
)

AXLE, POSITION = "axle_load", "position"

VEHICLES = TableSpec(
    "vehicles",
    "Axles that travel along members. Rows with one case are one vehicle, and the model is swept along position.",
    (AXLE,),
    [
        added("axle_case", "case", "load case", default=None, required=True, refers_to="load_case", file_format=4),
        added(
            "axle_path",
            "path",
            "path, with one member on each line",
            hint="members end to end, in the order of travel",
            default=None,
            required=True,
            lists="member",
            file_format=4,
        ),
        added("axle_behind", "behind", "distance behind the first axle", LENGTH, limit="not negative", file_format=4),
        added("axle_force", "force", "downward force", FORCE, required=True, intensity=True, file_format=4),
    ],
    is_load=True,
)
VEHICLE_POSITION = added("vehicle_position", "", "position of the first axle", LENGTH, file_format=4, joins=Join.NEVER)
"""The one variable that runs along `position`. No table gives it."""
CROSSING_SPEED = added("speed", "", "speed of the crossing", Unit("{L}/s", (0, 1)))
"""For the labels of a result."""

COMBINATIONS = TableSpec(
    "combinations",
    "Sums of load cases. Rows with one name make one combination.",
    ("combination",),
    [
        Variable("combination_name", "name", "combination", default=None, required=True, joins=Join.BY_NAME),
        Variable(
            "combination_case",
            "case",
            "load case",
            default=None,
            required=True,
            refers_to="load_case",
            joins=Join.BY_NAME,
        ),
        Variable("combination_factor", "factor", "factor", NUMBER, required=True, joins=Join.BY_NAME),
        Column("factors", "a factor by each load case's name, in place of case and factor", kind="factors"),
    ],
    is_load=True,
)

LOAD_TABLES = (
    LOADS,
    LINE_LOADS,
    POINT_LOADS,
    GRAVITY_LOADS,
    GROUND,
    SETTLEMENTS,
    TEMPERATURES,
    AREA_LOADS,
    NOTIONAL_LOADS,
    PRETENSIONS,
    VEHICLES,
)
WEIGHING = tuple(table.name for table in (LOADS, LINE_LOADS, POINT_LOADS, AREA_LOADS))
"""The tables whose loads a mass source turns into mass."""
