"""The structure of a model as a `Frame`, with the checks that it must pass."""

import numpy as np

from structx.arrays import IndexArray, Mask, RealArray
from structx.boundary.model_reader import OUT_OF_PLANE
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block
from structx.errors import listing
from structx.linalg.stack import EPS
from structx.mechanics.frame import DOFS, Elements, Frame, Springs
from structx.mechanics.geometry import local_axes
from structx.mechanics.stress import section_corners
from structx.schema.declaration import AXES, SIDES
from structx.schema.registry import VARIABLES
from structx.schema.structure import KINDS, SECTIONS, SHAPES, UNSYMMETRIC

_PROPERTIES = [name for name in Elements.__dataclass_fields__ if name in VARIABLES and VARIABLES[name].unit]
_OF_SECTIONS = [variable.name for variable in SECTIONS.variables if not variable.is_label]
_SHAPES = np.array((*SHAPES, *UNSYMMETRIC, "round", ""))  # a section with a diameter and no shape is "round"


def read_frame(model: Reader, block: Block) -> Frame:
    xyz = np.stack(np.broadcast_arrays(*(model.get(axis, block) for axis in AXES)), axis=-1)
    if not len(model.nodes):
        model.fail("x", (), "the model has no nodes.")
    if model.plane and xyz[..., 2].any():
        model.refuse("z", abs(xyz[..., 2]) > 1e-10 * abs(xyz).max(axis=(1, 2))[:, None], OUT_OF_PLANE)
        xyz[..., 2] = 0
    joint = model.joints(block)
    return Frame(
        plane=model.plane,
        nodes=model.nodes,
        joint=joint,
        xyz=xyz,
        held=model.common("fixed", block),
        node_mass=model.get("nodal_mass", block),
        node_inertia=model.get("nodal_inertia", block),
        elements=_elements(model, block, xyz, joint),
        springs=_springs(model, block, xyz, joint),
    )


def _chords(xyz: RealArray, ends: IndexArray) -> tuple[RealArray, RealArray, Mask]:
    """Vectors from start to end, their lengths, and where those are mere rounding."""
    chord = xyz[:, ends[:, 1]] - xyz[:, ends[:, 0]]
    length = np.sqrt(np.einsum("...i,...i", chord, chord))
    return chord, length, length <= 1e-13 * abs(xyz).max(axis=(1, 2))[:, None]


def _elements(model: Reader, block: Block, xyz: RealArray, joint: IndexArray) -> Elements:
    ends = np.stack([model.positions(side, block) for side in SIDES], axis=-1)
    chord, length, short = _chords(xyz, ends)

    def coincide(at: tuple[int, ...]) -> str:
        start, end = model.nodes[ends[at[1]]]
        return f'the element has zero length: its nodes "{start}" and "{end}" coincide.'

    model.refuse("end", short, coincide)
    axes = _local_axes(model, block, chord / length[..., None])
    kind = model.words("element_kind", block)
    bar, timoshenko = kind == KINDS.index("bar"), kind == KINDS.index("timoshenko")
    properties = {name: model.get(name, block) for name in _PROPERTIES}
    _check_needs(model, properties, bar, timoshenko)
    member, _ = model.members(block)
    start_at, span = _along_members(model, xyz, ends, member, length)
    released = model.on_six_dofs(model.common("released", block))
    _check_releases(model, released, member, bar)
    shape = _SHAPES[model.words("section_shape", block, also=tuple(_SHAPES[len(SHAPES) :]))]
    is_round, unsymmetric = np.isin(shape, ("circle", "tube", "round")), np.isin(shape, UNSYMMETRIC)
    corners: RealArray = np.zeros((1, len(shape), 0, 2))
    if unsymmetric.any():
        corners = section_corners(shape == "angle", {name: model.get(name, block) for name in _OF_SECTIONS})
    kinds = bar, timoshenko, is_round, unsymmetric
    return Elements(joint[ends], member, *kinds, corners, released, length, start_at, span, axes, **properties)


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


def _along_members(
    model: Reader, xyz: RealArray, ends: IndexArray, member: IndexArray, length: RealArray
) -> tuple[RealArray, RealArray]:
    """Each element's distance from the start of its member, and that member's length."""
    count = int(member.max(initial=-1)) + 1
    if count == len(member):
        return np.zeros_like(length), length
    keys = member[:, None] * len(model.nodes) + ends
    outer = np.stack([~np.isin(keys[:, 0], keys[:, 1]), ~np.isin(keys[:, 1], keys[:, 0])], axis=-1)
    tips = np.zeros((count, 2), int)
    for side in (0, 1):
        broken = np.bincount(member, outer[:, side], count) != 1
        model.refuse(
            "member", broken[member][None], "the elements of its member do not form one chain from start to end."
        )
        tips[member[outer[:, side]], side] = ends[outer[:, side], side]
    chord, span, _ = _chords(xyz, tips[member])
    direction = chord / span[..., None]
    arms = xyz[:, ends] - xyz[:, tips[member, :1]]
    along = np.einsum("vesi,vei->ves", arms, direction)
    aside = np.linalg.norm(arms - along[..., None] * direction[:, :, None], axis=-1).max(axis=-1)
    bent = (aside > 1e-8 * span + 8 * EPS * abs(xyz).max()) | (along[..., 1] <= along[..., 0])
    cause = "its member is divided, and no longer straight. Move the inner nodes with the ends, or sweep a parameter."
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


def _springs(model: Reader, block: Block, xyz: RealArray, joint: IndexArray) -> Springs:
    if not model.size("spring"):
        none, empty = np.zeros(0, bool), np.zeros((1, 0))
        return Springs(np.zeros((0, 2), int), none, none, np.zeros((1, 0, 6)), empty, empty, empty)
    start, end = model.positions("spring_start", block), model.positions("spring_end", block)
    model.refuse("spring_end", (start == end)[None], "it starts and ends at the same node.")
    grounded = end < 0
    ends = np.stack([start, np.where(grounded, start, end)], axis=-1)
    direction = model.get("spring_dof", block)
    axial = ~direction[0].any(axis=-1)
    if axial.any():
        chord, length, short = _chords(xyz, ends)
        model.refuse("spring_dof", short & axial, "an axial spring needs an end node, apart from its start.")
        direction = np.repeat(direction, len(xyz), axis=0)
        direction[:, axial, :3] = chord[:, axial] / length[:, axial, None]
    rates = (model.get(f"spring_{name}", block) for name in ("stiffness", "damping", "loss_factor"))
    return Springs(joint[ends], grounded, axial, direction, *rates)
