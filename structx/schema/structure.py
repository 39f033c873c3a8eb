"""The tables that describe the structure."""

from typing import Any

import numpy as np

from structx.schema.declaration import AXES, SIDES, Column, Join, TableSpec, Turn, Variable, added
from structx.schema.units import AREA, DEGREE, FREQUENCY, LENGTH, MASS, NUMBER, SECOND_MOMENT, STRESS, Unit

KINDS = ("beam", "timoshenko", "bar")
SHAPES = ("circle", "tube", "rectangle", "box", "I")
UNSYMMETRIC = ("channel", "angle")
ACTS = {"both": 0, "tension": 1, "compression": -1}
"""The sign of the force that a bar or a spring is limited to."""

ROW_NAME = Column("name", "by default, the row's number", kind="label")
NODE = Column("node", "a node, or a group, a list or a pattern of them", kind="label", required=True, key="node")


def _property(name: str, column: str, long_name: str, unit: Unit, **rules: Any) -> Variable:
    """An amount on which a part's matrices depend."""
    return Variable(name, column, long_name, unit, **{"limit": "not negative", "checksum": True, **rules})


def _dimension(name: str, meaning: str) -> Column:
    return Column(name, meaning, LENGTH, limit="not negative")


def _optional(name: str, column: str, long_name: str, unit: Unit | None = None, **rules: Any) -> Variable:
    """One that only the models which use it have."""
    return Variable(name, column, long_name, unit, stored="with its column", reserved=False, **rules)


def _extra(name: str, columns: str, long_name: str, unit: Unit | None = None, **rules: Any) -> Variable:
    """An optional one on which a part's matrices depend."""
    return added(name, columns, long_name, unit, **{"stored": "with its column", "checksum": True, **rules})


def _angles(name: str, hint: str, **rules: Any) -> Variable:
    columns, rules = "angle_x angle_y angle_z", {"components": ("axis",), "spatial": "angle_x angle_y", **rules}
    return _extra(name, columns, "turn about global X, then Y, then Z", DEGREE, hint=hint, **rules)


def _joint(dof: str) -> Variable:
    columns, unit = f"joint_start_{dof} joint_end_{dof}", Unit("{F} {L}/rad", (1, 1))
    rules: dict[str, Any] = {"components": ("side",), "default": np.inf, "limit": "not negative"}
    rules |= {"hint": "between the member's end and its node; 0 is a hinge", "spatial": columns * (dof == "ry")}
    return _extra(f"joint_stiffness_{dof}", columns, f"stiffness of the joint about local {dof[1]}", unit, **rules)


def _bed(axis: str) -> Variable:
    column, long_name = f"foundation_{axis}", f"elastic bed: force per length, per deflection along local {axis}"
    return _extra(
        f"bed_modulus_{axis}", column, long_name, STRESS, limit="not negative", spatial=column * (axis == "z")
    )


def _acts(name: str, hint: str) -> Variable:
    return _extra(name, "acts", "the forces it can carry", hint=hint, default="both", choices=(*ACTS,), file_format=3)


def _at_far_end(variable: Variable) -> Variable:
    """The same of the section at the end of a tapered member."""
    rules: dict[str, Any] = {"default": variable.default, "limit": variable.limit}
    rules["checksum"] = variable.name not in ("section_catalog", "warping_constant")
    return _extra(f"{variable.name}_end", "", f"{variable.long_name}, at the end of a taper", variable.unit, **rules)


def _catalog(what: str, example: str) -> Variable:
    hint = f"a name such as {example}, or a parameter with options. The row's own values override it"
    return _optional(f"{what}_catalog", "catalog", f"{what} in the catalogue", default="", hint=hint)


def _groups_of(dim: str) -> Variable:
    return _optional(f"{dim}_groups", "", "its groups, one on each line", default="")


MATERIALS = TableSpec(
    "materials",
    "Elastic materials. Each needs E or catalog, and space and Timoshenko beams need nu or G.",
    ("element",),
    [
        Column("name", "as the elements give it", kind="label", required=True),
        _catalog("material", '"S355"'),
        _property("young_modulus", "E", "Young's modulus", STRESS, limit="positive"),
        Column("nu", "Poisson's ratio, which gives G", NUMBER),
        _property("shear_modulus", "G", "shear modulus", STRESS),
        _property("density", "rho", "density", Unit("{M}/{L}^3", (1, -4))),
        _property("rayleigh_mass", "rayleigh_mass", "damping in proportion to mass", Unit("1/s")),
        _property("rayleigh_stiffness", "rayleigh_stiffness", "damping in proportion to stiffness", Unit("s")),
        _property("loss_factor", "loss_factor", "loss factor", NUMBER),
        Variable("thermal_expansion", "thermal_expansion", "thermal expansion", Unit("1/K")),
        _optional("yield_strength", "fy", "yield strength", STRESS, limit="not negative"),
    ],
)

SECTIONS = TableSpec(
    "sections",
    "Cross-sections, from the catalogue, by a shape with its dimensions, or by properties, which override those.",
    ("element",),
    [
        Column("name", "as the elements give it", kind="label", required=True),
        _catalog("section", '"IPE 300"'),
        Variable("section_shape", "shape", "shape of the section", default="", choices=SHAPES),
        _dimension("diameter", "of a circle or a tube"),
        _dimension("thickness", "of the wall of a tube or a box"),
        _property("section_height", "height", "extent of the section along local y", LENGTH),
        _property("section_width", "width", "extent of the section along local z", LENGTH),
        _optional(
            "section_web",
            "web",
            "thickness of the web, or of each side wall",
            LENGTH,
            limit="not negative",
            checksum=True,
        ),
        _optional("section_flange", "flange", "thickness of each flange", LENGTH, limit="not negative", checksum=True),
        _property("area", "A", "area", AREA),
        _property("inertia_y", "Iy", "second moment of area about local y", SECOND_MOMENT),
        _property("inertia_z", "Iz", "second moment of area about local z", SECOND_MOMENT),
        _property("torsion_constant", "J", "torsion constant", SECOND_MOMENT),
        _optional("warping_constant", "Iw", "warping constant", Unit("{L}^6", (0, 6)), limit="not negative"),
        _property("shear_area_y", "Ay", "shear area along local y", AREA),
        _property("shear_area_z", "Az", "shear area along local z", AREA),
        # Of a channel or an angle, which only the catalogue gives.
        _optional("section_centroid_y", "", "centroid, from the middle of the height", LENGTH),
        _optional("section_centroid_z", "", "centroid, from the middle of the width", LENGTH),
        _optional("section_principal_angle", "", "roll of the legs from the local axes", DEGREE),
    ],
)

TAPERING = tuple(variable for variable in SECTIONS.variables if variable.columns)
"""Each has a twin, with `_end` after its name, for the section at the end of a tapered member."""

NODES = TableSpec(
    "nodes",
    "Points, in global axes.",
    ("node",),
    [
        Column("name", "as other tables give it", kind="label", required=True),
        # `place` moves these itself, since results carry them.
        *(Variable(axis, axis, axis, LENGTH, hint="coordinates", checksum=True) for axis in AXES),
        _groups_of("node"),
    ],
)

ELEMENTS = TableSpec(
    "elements",
    "Members: bars and beams between two nodes.",
    ("element",),
    [
        Variable("member", "name", "member", hint=ROW_NAME.meaning, default=None),
        Variable(
            "element_kind",
            "kind",
            "kind of element",
            hint="by default beam",
            default="beam",
            choices=KINDS,
            checksum=True,
        ),
        Variable("start", "start", "start node", default=None, required=True, refers_to="node", checksum=True),
        Variable("end", "end", "end node", default=None, required=True, refers_to="node", checksum=True),
        Variable(
            "material_name", "material", "material", hint="a row of materials, or a grade", default="", required=True
        ),
        Variable(
            "section_name",
            "section",
            "section",
            hint="a row of sections, or a name in the catalogue",
            default="",
            required=True,
        ),
        Column("divisions", "the number of elements in the member, by default 1", NUMBER, limit="positive"),
        Variable(
            "roll_angle",
            "roll",
            "roll",
            DEGREE,
            hint="turns local y and z about x",
            spatial="roll",
            checksum=True,
        ),
        Variable(
            "released",
            "release_start release_end",
            "released",
            hint="what each end is free of, in local axes",
            components=("side", "dof"),
            default=False,
            checksum=True,
        ),
        _extra(
            "end_offset",
            " ".join(f"offset_{side}_{axis}" for side in SIDES for axis in AXES),
            "rigid offset from the node to the member's end",
            LENGTH,
            components=("side", "axis"),
            spatial="offset_start_z offset_end_z",
            turns=Turn.VECTOR,
        ),
        _joint("ry"),
        _joint("rz"),
        _extra("section_name_end", "section_end", "section at the end of a taper", default="", checksum=False),
        *map(_at_far_end, TAPERING),
        _bed("y"),
        _bed("z"),
        _extra("added_line_mass", "line_mass", "added mass per length", Unit("{M}/{L}", (1, -2)), limit="not negative"),
        _acts("element_acts", "what a bar can carry, by default both"),
        Variable("part", "part", "part", hint="for substructure", default=""),
        Column("group", "a mesh's cells, in place of start and end", kind="label"),
        _groups_of("element"),
    ],
)

GROUPS = TableSpec(
    "groups",
    "Names for several nodes or members. Rows with one name make one group.",
    (),
    [
        Column("name", "as other tables give it", kind="label", required=True),
        Column("node", NODE.meaning, kind="label"),
        Column("element", "a member, or a group, a list or a pattern of them", kind="label"),
    ],
)

SUPPORTS = TableSpec(
    "supports",
    "Dofs that are held.",
    ("node",),
    [
        NODE,
        Variable(
            "fixed",
            "fix",
            "held by a support",
            components=("dof",),
            default=False,
            required=True,
            choices=("all", "pin", "warp"),
            stored="always",
            turns=Turn.PROJECTOR,
            turned_by="support_angle",
            joins=Join.UNION,
            checksum=True,
        ),
        _angles("support_angle", "turn the axes of fix, and of the node's settlements", joins=Join.NEVER),
        _optional("warping_fixed", "", "warping is held by a support", default=False, joins=Join.NEVER),
    ],
)

SPRINGS = TableSpec(
    "springs",
    "Springs and dashpots, between two nodes or from one to the ground.",
    ("spring",),
    [
        ROW_NAME,
        Variable(
            "spring_start",
            "start",
            "start node",
            default=None,
            required=True,
            refers_to="node",
            several=True,
            checksum=True,
        ),
        Variable("spring_end", "end", "end node, empty for the ground", default="", refers_to="node", checksum=True),
        Variable(
            "spring_dof",
            "dof",
            "direction",
            default=None,
            required=True,
            choices=("axial",),
            turns=Turn.DIRECTION,
            turned_by="spring_angle",
            checksum=True,
        ),
        _property("spring_stiffness", "stiffness", "stiffness", Unit("{F}/{L} or {F} {L}/rad", (1, -1), (1, 1))),
        _property("spring_damping", "damping", "viscous damping", Unit("{F} s/{L} or {F} {L} s/rad", (1, -1), (1, 1))),
        _property("spring_loss_factor", "loss_factor", "loss factor", NUMBER),
        _angles("spring_angle", "turn the axes of dof"),
        _acts("spring_acts", "what it can carry, by default both"),
    ],
)

MASSES = TableSpec(
    "masses",
    "Point masses, with their inertia about the global axes.",
    ("node",),
    [
        NODE,
        _property("nodal_mass", "mass", "point mass", MASS, stored="always", joins=Join.SUM),
        _property(
            "nodal_inertia",
            "Ixx Iyy Izz",
            "rotary inertia",
            Unit("{M} {L}^2", (1, 1)),
            components=("axis",),
            spatial="Ixx Iyy",
            turns=Turn.TENSOR,
            joins=Join.SUM,
        ),
        _extra(
            "nodal_inertia_products",
            "Iyz Ixz Ixy",
            "off-diagonal entries of the inertia tensor",
            Unit("{M} {L}^2", (1, 1)),
            components=("axis",),
            spatial="Iyz Ixz Ixy",
            turns=Turn.PRODUCTS,
            joins=Join.SUM,
        ),
        Column("dofs", "the translations in which the mass acts, by default all", kind="word"),
        _extra(
            "nodal_mass_excluded",
            "",
            "share of the point mass that does not act along each axis",
            NUMBER,
            components=("axis",),
            limit="not negative",
            turns=Turn.TENSOR,
            joins=Join.NEVER,  # it is applied to each part's own masses
        ),
    ],
)

DAMPING = TableSpec(
    "damping",
    "One row: Rayleigh damping on the whole mass and stiffness, with this ratio at two frequencies.",
    ("damping_row",),
    [
        added("rayleigh_ratio", "ratio", "damping ratio", NUMBER, required=True, limit="not negative", checksum=True),
        added("rayleigh_f1", "f1", "first frequency", FREQUENCY, required=True, limit="not negative", checksum=True),
        added("rayleigh_f2", "f2", "second frequency", FREQUENCY, required=True, limit="not negative", checksum=True),
    ],
)

MASS_SOURCES = TableSpec(
    "mass_sources",
    "Load cases whose downward nodal, member and area loads count as mass too.",
    ("mass_source",),
    [
        added("mass_source_case", "case", "load case", default=None, required=True, refers_to="load_case"),
        added("mass_source_factor", "factor", "share that counts", NUMBER, required=True, limit="not negative"),
    ],
)

STRUCTURE_TABLES = (MATERIALS, SECTIONS, NODES, ELEMENTS, GROUPS, SUPPORTS, SPRINGS, MASSES, DAMPING)
