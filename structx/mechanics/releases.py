"""What end releases leave of an element's power to take moments."""

import numpy as np

from structx.arrays import Mask
from structx.mechanics.frame import Frame

TWIST = 3  # rx, among the six dofs
BENDING_PLANES = ((1, 5), (2, 4))  # uy with rz, and uz with ry


def moment_carrying_ends(frame: Frame) -> Mask:
    """(element, side, 3): about which local axes each end can take a moment."""
    elements = frame.elements
    takes_moment = ~elements.released[..., 3:] & ~elements.bar[:, None, None]
    if elements.released.any():
        # A torque needs both ends, of the element and of its member.
        twists_freely = elements.released[..., TWIST].any(axis=-1, keepdims=True)
        member_twists_freely = torque_free_elements(frame)[:, None] & elements.outer_ends
        takes_moment[..., 0] &= ~twists_freely & ~member_twists_freely
        # Two releases in one plane leave no bending stiffness in it.
        for deflection, rotation in BENDING_PLANES:
            releases = elements.released[..., [deflection, rotation]].sum(axis=(1, 2))
            takes_moment[..., rotation - 3] &= (releases < 2)[:, None]
    if frame.plane:  # it has no rx and ry, so they copy rz: an end that takes that is rigid about all axes
        takes_moment[..., :2] = takes_moment[..., 2:]
    return takes_moment


def torque_free_elements(frame: Frame) -> Mask:
    """(element,): those of members that pass no torque, being released in torsion and attached at their ends only."""
    elements, springs = frame.elements, frame.springs
    released_members = elements.member[elements.released[..., TWIST].any(axis=-1)]
    in_released_member = np.isin(elements.member, released_members)
    if not in_released_member.any():
        return in_released_member

    # On an inner node, a third beam, a link, or a rotational spring or support can take a torque out of the member.
    attached = np.bincount(elements.ends[~elements.bar].ravel(), minlength=len(frame.nodes)) > 2
    attached[springs.ends[springs.rotational]] = True
    attached |= frame.held[:, 1].any(axis=(1, 2))
    if frame.links is not None:
        attached[frame.links.nodes] = True
    starts_inside = elements.start_at[0] > 0
    attached_members = elements.member[starts_inside & attached[elements.ends[:, 0]]]
    return in_released_member & ~np.isin(elements.member, attached_members)
