"""The elements of a model, with the checks that they must pass."""

from dataclasses import replace

import numpy as np

from structx.arrays import AnyArray, IndexArray, Mask, RealArray
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block
from structx.errors import listing
from structx.linalg.stack import EPS, safe_divide, shared_value
from structx.mechanics.frame import DOFS, Elements
from structx.mechanics.geometry import local_axes
from structx.mechanics.quadrature import MOST_TAPER
from structx.mechanics.stress import section_corners
from structx.mechanics.taper import Section, section_at
from structx.schema.declaration import SIDES
from structx.schema.registry import VARIABLES
from structx.schema.structure import ACTS, KINDS, SECTIONS, SHAPES, UNSYMMETRIC

_PROPERTIES = [name for name in Elements.__dataclass_fields__ if name in VARIABLES and VARIABLES[name].unit]
_OF_SECTIONS = [variable.name for variable in SECTIONS.variables if not variable.is_label]
_SHAPES = np.array((*SHAPES, *UNSYMMETRIC, "round", ""))  # a section with a diameter and no shape is "round"


def chords(points: RealArray, xyz: RealArray) -> tuple[RealArray, RealArray, Mask]:
    """Of (variant, item, side, 3) points: the vectors between them, their lengths, and where those are rounding."""
    chord = points[:, :, 1] - points[:, :, 0]
    length = np.sqrt(np.einsum("...i,...i", chord, chord))
    return chord, length, length <= 1e-13 * abs(xyz).max(axis=(1, 2))[:, None]


def read_acts(model: Reader, name: str, block: Block, count: int) -> IndexArray:
    """The sign of the force that each bar or spring is limited to, or 0."""
    return np.array(list(ACTS.values()))[model.words(name, block)] if model.has(name) else np.zeros(count, int)


def read_elements(model: Reader, block: Block, xyz: RealArray, joint: IndexArray) -> Elements:
    ends = np.stack([model.positions(side, block) for side in SIDES], axis=-1)
    member, _ = model.members(block)
    points, offset = xyz[:, ends], np.broadcast_to(0.0, (1, len(ends), 2, 3))
    if model.has("end_offset"):
        offset = model.get("end_offset", block)
        points = points + offset
        _check_offsets(model, xyz, ends, member, offset)
    chord, length, short = chords(points, xyz)

    def coincide(at: tuple[int, ...]) -> str:
        start, end = model.nodes[ends[at[1]]]
        return f'the element has zero length: its nodes "{start}" and "{end}" coincide.'

    model.refuse("end", short, coincide)
    kind = model.words("element_kind", block)
    bar, timoshenko = kind == KINDS.index("bar"), kind == KINDS.index("timoshenko")
    properties = {name: model.get(name, block) for name in _PROPERTIES}
    _check_needs(model, properties, bar, timoshenko)
    for name in ("bed_modulus_y", "bed_modulus_z"):
        model.refuse(
            name, bar & (properties[name] > 0), "a bar cannot bend, so it cannot lie on a bed. Make it a beam."
        )
    acts = read_acts(model, "element_acts", block, len(ends))
    model.refuse("element_acts", ((acts != 0) & ~bar)[None], 'only a bar can go slack. Give it kind = "bar".')
    start_at, span = _along_members(model, xyz, ends, points, member, length)
    released, joint_compliance = _connections(model, block, bar)
    _check_releases(model, released, member, bar)
    shape = _SHAPES[model.words("section_shape", block, also=tuple(_SHAPES[len(SHAPES) :]))]
    unsymmetric = np.isin(shape, UNSYMMETRIC)
    corners: RealArray = np.zeros((1, len(shape), 0, 2))
    if unsymmetric.any():
        corners = section_corners(shape == "angle", {name: model.get(name, block) for name in _OF_SECTIONS})
    elements = Elements(
        ends=joint[ends],
        member=member,
        bar=bar,
        timoshenko=timoshenko,
        acts=acts,
        slack=np.zeros(len(ends), bool),
        shape=shape,
        unsymmetric=unsymmetric,
        corners=corners,
        released=released,
        joint_compliance=joint_compliance,
        offset=offset,
        tapered=np.zeros(len(ends), bool),
        taper=np.zeros((1, len(ends), 0, len(Section._fields))),
        length=length,
        start_at=start_at,
        span=span,
        axes=_local_axes(model, block, chord / length[..., None]),
        bed_damping=np.broadcast_to(0.0, (1, len(ends))),
        carried=(),
        **properties,
    )
    return _with_tapers(model, block, elements) if model.has("section_shape_end") else elements


def _check_offsets(model: Reader, xyz: RealArray, ends: IndexArray, member: IndexArray, offset: RealArray) -> None:
    """The flexible part must have a length, and run the way that its nodes do."""
    is_outer, outermost = _outermost(model, ends, member)
    model.refuse("end_offset", offset.any(axis=-1) & ~is_outer, "only a member's own ends can have one.", "")
    tips = outermost[member], np.arange(2)
    between_nodes, node_length, _ = chords(xyz[:, ends[tips]], xyz)
    flexible, _, short = chords(xyz[:, ends[tips]] + offset[:, *tips], xyz)
    is_reversed = ((flexible * between_nodes).sum(axis=-1) <= 1e-9 * node_length**2) & (node_length > 0)
    bad = (short | is_reversed) & offset[:, *tips].any(axis=(-1, -2))
    model.refuse("end_offset", bad, "its offsets leave it no length between them.", "offset_start, offset_end")


def _connections(model: Reader, block: Block, bar: Mask) -> tuple[Mask, RealArray]:
    """`Elements.released` and `joint_compliance`. A joint without stiffness is a release."""
    released = model.on_six_dofs(model.common("released", block))
    names = ("joint_stiffness_ry", "joint_stiffness_rz")
    if not any(map(model.has, names)):
        return released, np.broadcast_to(0.0, (1, len(bar), 2, 2))
    released, compliances = released.copy(), []
    for dof, name in enumerate(names, 4):
        stiffness = model.get(name, block)
        model.refuse(name, np.isfinite(stiffness) & bar[:, None], "a bar is hinged, so it cannot have a joint.")
        is_spring = np.isfinite(stiffness) & (stiffness > 0)
        model.refuse(
            name, is_spring & released[..., dof], f"this end is released in {DOFS[dof]} too. Give one of the two."
        )
        released[..., dof] |= shared_value(stiffness == 0)
        compliances.append(safe_divide(np.ones(()), stiffness))
    return released, np.stack(np.broadcast_arrays(*compliances), axis=-1)


def _with_tapers(model: Reader, block: Block, e: Elements) -> Elements:
    """Each element of a tapered member stores the sections at both ends of the member."""
    far_shape: AnyArray = model.common("section_shape_end", block)
    tapered = far_shape != ""
    if not tapered.any():
        return e

    def refuse(bad: Mask, cause: str) -> None:
        model.refuse("section_name_end", np.atleast_2d(bad) & tapered, cause)

    refuse(e.unsymmetric, "a channel or an angle cannot taper.")
    refuse(~np.isin(e.shape, SHAPES), "a taper needs two sections with a shape, or from the catalogue.")
    for own in np.flatnonzero(tapered & (far_shape != e.shape))[:1]:
        cause = f"a taper needs one shape at both ends, but these are {e.shape[own]} and {far_shape[own]}."
        model.fail("section_name_end", (own,), cause)
    values = [model.get(name + end, block) for end in ("", "_end") for name in Section._fields]
    taper = np.stack(np.broadcast_arrays(*values), axis=-1).reshape(-1, len(e), 2, len(Section._fields))
    refuse(
        ((taper[:, :, 0] > 0) != (taper[:, :, 1] > 0)).any(axis=-1), "a dimension or a property is 0 at one end only."
    )
    has_walls = np.isin(e.shape, ("tube", "box", "I"))
    refuse(
        ~taper[:, :, 0, :2].all(axis=-1) | (has_walls & ~taper[:, :, 0, 2:4].all(axis=-1)), "a dimension is missing."
    )

    e = replace(e, tapered=tapered, taper=taper)
    along = section_at(e, e.length[..., None] * [0, 0.5, 1])
    dimensions = np.stack(along[:4])
    is_steep = (dimensions.max(axis=-1) > MOST_TAPER * dimensions.min(axis=-1)).any(axis=0)
    refuse(is_steep, f"a dimension changes more than {MOST_TAPER}-fold along one element. Give it more divisions.")
    return replace(e, **{name: values[..., 1] for name, values in along._asdict().items()})


def _local_axes(model: Reader, block: Block, direction: RealArray) -> RealArray:
    """A placed part's members keep the local axes that they had before it was turned."""
    roll, turn = model.get("roll_angle", block), model.element_orientations(block)
    if turn is None:
        return local_axes(direction, roll, model.plane)
    before = (direction[:, :, None] @ turn)[:, :, 0]
    return np.asarray(local_axes(before, roll, model.plane) @ turn.mT)


def _check_needs(model: Reader, properties: dict[str, RealArray], bar: Mask, timoshenko: Mask) -> None:
    space = not model.plane
    needs = {
        "area": (np.ones_like(bar), "every element"),
        "inertia_z": (~bar, "a beam"),
        "inertia_y": (~bar & space, "a beam in space"),
        "torsion_constant": (~bar & space, "a beam in space"),
        "shear_modulus": (timoshenko | (~bar & space), "a beam in space or a Timoshenko beam"),
        "shear_area_y": (timoshenko, "a Timoshenko beam"),
        "shear_area_z": (timoshenko & space, "a Timoshenko beam in space"),
    }
    for name, (needed, who) in needs.items():
        if (lacking := needed & (properties[name] == 0)).any():
            element = int(np.nonzero(lacking)[1][0])
            column = "nu or G" if name == "shear_modulus" else None
            cause = f'it is 0 or missing, but {who} needs a positive value (element "{model.elements[element]}").'
            cause += " Iz is the strong axis, which European tables call y." if name == "inertia_z" else ""
            model.fail(name, (element,), cause, column)


def _outermost(model: Reader, ends: IndexArray, member: IndexArray) -> tuple[Mask, IndexArray]:
    """(element, side): which ends are those of members. And (member, side): each one's first and last element."""
    count = int(member.max(initial=-1)) + 1
    keys = member[:, None] * len(model.nodes) + ends
    is_outer = np.stack([~np.isin(keys[:, 0], keys[:, 1]), ~np.isin(keys[:, 1], keys[:, 0])], axis=-1)
    is_outer |= (np.bincount(member)[member] == 1)[:, None]
    outermost = np.zeros((count, 2), int)
    for side in (0, 1):
        broken = np.bincount(member, is_outer[:, side], count) != 1
        model.refuse(
            "member", broken[member][None], "the elements of its member do not form one chain from start to end."
        )
        outermost[member[is_outer[:, side]], side] = np.flatnonzero(is_outer[:, side])
    return is_outer, outermost


def _along_members(
    model: Reader, xyz: RealArray, ends: IndexArray, points: RealArray, member: IndexArray, length: RealArray
) -> tuple[RealArray, RealArray]:
    """Each element's distance from the start of its member, and that member's length."""
    if member.max(initial=-1) + 1 == len(member):
        return np.zeros_like(length), length
    tips = points[:, _outermost(model, ends, member)[1][member], np.arange(2)]
    chord, span, _ = chords(tips, xyz)
    direction = chord / span[..., None]
    arms = points - tips[:, :, :1]
    along = np.einsum("vesi,vei->ves", arms, direction)
    aside = np.linalg.norm(arms - along[..., None] * direction[:, :, None], axis=-1).max(axis=-1)
    bent = (aside > 1e-8 * span + 8 * EPS * abs(xyz).max()) | (along[..., 1] <= along[..., 0])
    cause = "its member is divided, and no longer straight. Move the inner nodes with the ends, or sweep a parameter."
    cause += " They lie between the tips of its offsets, if it has any." * model.has("end_offset")
    model.refuse("member", bent, cause)
    return along[..., 0], span


def _check_releases(model: Reader, released: Mask, member: IndexArray, bar: Mask) -> None:
    if not released.any():
        return

    def refuse(bad: Mask, cause: str) -> None:
        model.refuse("released", bad[None], cause)

    refuse(
        bar & released[..., :3].any(axis=(1, 2)), "a bar is already hinged, and cannot be released along a translation."
    )
    total = np.zeros((member.max() + 1, 6), int)
    np.add.at(total, member[~bar], released[~bar].sum(axis=1))
    total = total[member]
    for dof, motion in enumerate(("slide along its axis", "fall", "fall", "spin about its axis")):
        refuse(total[:, dof] > 1, f"releasing {DOFS[dof]} at both ends lets the member {motion}. Keep it at one end.")
    for pair in ([1, 5], [2, 4]):
        names = listing(DOFS[dof] for dof in pair)
        refuse(
            total[:, pair].sum(axis=1) > 2,
            f"three releases of {names} let the member swing and fall. Keep two at most.",
        )
