"""The structure of a model as a `Frame`, with the checks that it must pass."""

from dataclasses import replace

import numpy as np

from structx.arrays import IndexArray, RealArray
from structx.boundary.model_reader import OUT_OF_PLANE
from structx.boundary.read_elements import chords, read_acts, read_elements
from structx.boundary.read_links import read_links
from structx.boundary.read_masses import point_masses, with_masses_of_parts
from structx.boundary.read_member_loads import cut_short
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block
from structx.mechanics.frame import Frame, Springs
from structx.schema.declaration import AXES


def read_frame(model: Reader, block: Block) -> Frame:
    xyz = np.stack(np.broadcast_arrays(*(model.get(axis, block) for axis in AXES)), axis=-1)
    if not len(model.nodes):
        model.fail("x", (), "the model has no nodes.")
    if model.plane and xyz[..., 2].any():
        model.refuse("z", abs(xyz[..., 2]) > 1e-10 * abs(xyz).max(axis=(1, 2))[:, None], OUT_OF_PLANE)
        xyz[..., 2] = 0
    joint = model.joints(block)
    frame = Frame(
        plane=model.plane,
        nodes=model.nodes,
        members=model.members(block)[1],
        joint=joint,
        xyz=xyz,
        held=model.common("fixed", block),
        masses=point_masses(model, block),
        elements=read_elements(model, block, xyz, joint),
        springs=_springs(model, block, xyz, joint),
        spring_names=model.labels["spring"],
    )
    if (e := frame.elements).tapered.any():
        is_short = cut_short(model, frame, frame.members, e.member).any(axis=1) & e.tapered
        model.refuse(
            "section_name_end", is_short[None], "the tapered member has lost an element at its end. Build it again."
        )
    frame = with_masses_of_parts(model, block, frame)
    has_links = model.size("link") or model.size("equation_term")
    return replace(frame, links=read_links(model, block, frame)) if has_links else frame


def _springs(model: Reader, block: Block, xyz: RealArray, joint: IndexArray) -> Springs:
    if not model.size("spring"):
        none, empty = np.zeros(0, bool), np.zeros((1, 0))
        return Springs(np.zeros((0, 2), int), none, none, np.zeros((1, 0, 6)), empty, empty, empty, none, none * 0)
    start, end = model.positions("spring_start", block), model.positions("spring_end", block)
    model.refuse("spring_end", (start == end)[None], "it starts and ends at the same node.")
    grounded = end < 0
    ends = np.stack([start, np.where(grounded, start, end)], axis=-1)
    direction = model.get("spring_dof", block)
    axial = ~direction[0].any(axis=-1)
    if axial.any():
        chord, length, short = chords(xyz[:, ends], xyz)
        model.refuse("spring_dof", short & axial, "an axial spring needs an end node, apart from its start.")
        is_turned = model.get("spring_angle", block).any(axis=-1)
        model.refuse("spring_angle", is_turned & axial, "an axial spring acts between its nodes, so no angle applies.")
        direction = np.array(np.broadcast_to(direction, (max(len(direction), len(xyz)), *direction.shape[1:])))
        direction[:, axial, :3] = chord[:, axial] / length[:, axial, None]
    stiffness, damping, loss = (model.get(f"spring_{name}", block) for name in ("stiffness", "damping", "loss_factor"))
    acts = read_acts(model, "spring_acts", block, len(ends))
    return Springs(joint[ends], grounded, axial, direction, stiffness, damping, loss, damping[0] > 0, acts)
