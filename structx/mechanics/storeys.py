"""The vertical members of a structure, and the forces that pass through its storeys. Each serves one variant."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from structx.arrays import IndexArray, Mask, NumberArray, RealArray
from structx.linalg.stack import safe_divide
from structx.mechanics.frame import Frame
from structx.mechanics.geometry import VERTICAL
from structx.mechanics.member_forces import MemberForces

LEVEL = 1e-6  # of the structure's size: heights that differ by less are one
LEANING = 0.02  # the sine of a tilt, up to which a member that is not vertical was probably meant to be


@dataclass(frozen=True)
class Columns:
    """The vertical members, with the nodes at their two ends."""

    members: IndexArray
    foot: IndexArray
    top: IndexArray
    leaning: IndexArray
    """Members that are nearly vertical."""

    @classmethod
    def of(cls, frame: Frame) -> "Columns":
        e, heights = frame.elements, heights_of(frame)
        ends, tilt = frame.member_nodes(), np.ones(len(frame.members))
        tilt[e.member] = np.linalg.norm(np.cross(e.axes[0, :, 0], frame.up), axis=-1)
        rises = np.ptp(heights[ends], axis=1) > LEVEL * frame.extent[0]
        members = np.flatnonzero(rises & (tilt < VERTICAL))
        foot, top = np.take_along_axis(ends, heights[ends].argsort(axis=1), 1)[members].T
        return cls(members, foot, top, np.flatnonzero(rises & (tilt >= VERTICAL) & (tilt < LEANING)))

    def drifts(self, frame: Frame, displacement: NumberArray) -> tuple[NumberArray, NumberArray]:
        """(state, column, 3) drifts and their ratios to the heights, from (state, dof of the structure) motions."""
        moves = translations(frame, displacement) * (1 - frame.up)
        drift, heights = moves[:, self.top] - moves[:, self.foot] + 0.0, heights_of(frame)
        return drift, drift / (heights[self.top] - heights[self.foot])[:, None]


def heights_of(frame: Frame) -> RealArray:
    return np.asarray(frame.xyz[0] @ frame.up)


def translations(frame: Frame, values: NumberArray) -> NumberArray:
    """(state, node, 3), from (state, dof of the structure) motions or forces."""
    return frame.on_six_dofs(values.reshape(len(values), len(frame.nodes), frame.dofs_per_node))[..., :3]


def storey_feet(frame: Frame) -> IndexArray:
    """From the lowest up: a node at each height from which a vertical member or a spring rises."""
    heights, tolerance = heights_of(frame), LEVEL * frame.extent[0]
    springs = frame.springs.ends[np.ptp(heights[frame.springs.ends], axis=1) > tolerance]
    feet = np.append(Columns.of(frame).foot, springs[np.arange(len(springs)), heights[springs].argmin(axis=1)])
    feet = feet[np.argsort(heights[feet], kind="stable")]
    return np.asarray(feet[np.diff(heights[feet], prepend=-np.inf) > tolerance])


def is_building(frame: Frame) -> bool:
    """Whether it stands on its lowest vertical members, or is springs alone. Most posts of a truss stand on a chord."""
    feet, heights = Columns.of(frame).foot, heights_of(frame)
    if not len(feet):
        return not len(frame.elements)
    held = [frame.supported, frame.springs.ends.ravel(), frame.elements.ends[frame.elements.bedded].ravel()]
    held += [] if frame.links is None else [frame.links.nodes]
    lowest = feet[heights[feet] < heights[feet].min() + LEVEL * frame.extent[0]]
    return bool(np.isin(lowest, np.concatenate(held)).mean() >= 0.5)


def _above(frame: Frame, levels: RealArray) -> Mask:
    """(storey, node)."""
    return np.asarray(heights_of(frame) > levels[:, None] + LEVEL * frame.extent[0])


def _crossing(frame: Frame, levels: RealArray, ends: IndexArray) -> RealArray:
    """(storey, item): 1 where an item runs up through the cut, -1 where it runs down, and else 0."""
    return np.asarray(np.diff(_above(frame, levels)[:, ends] * 1.0)[..., 0])


def through_members(forces: MemberForces, levels: RealArray) -> NumberArray:
    """(state, storey, 3): what the members above a cut just over each level exert on those below."""
    frame, e = forces.frame, forces.frame.elements
    crossing, (start, end) = _crossing(frame, levels, e.ends), (frame.end_points[0] @ frame.up).T
    # Each element is looked at only where it is cut, which is mostly once.
    storey = np.argsort(crossing == 0, axis=0, kind="stable")[: max(1, int(abs(crossing).sum(axis=0).max(initial=0)))].T
    x = np.clip(safe_divide(levels[storey] - start[:, None], (end - start)[:, None]), 0, 1) * e.length[0, :, None]
    sense = np.take_along_axis(crossing.T, storey, 1)
    # A point load right at the level belongs to the floor below the cut.
    before, after = (forces.load_integrals(x[None], np.array([own]), 1)[0, ..., :3, 0] for own in (False, True))
    passed = -(sense[..., None] * np.where(sense[..., None] > 0, after, before)) @ e.axes[0]
    return np.asarray(np.einsum("ekl,seka->sla", storey[..., None] == np.arange(len(levels)), passed, optimize=True))


def through_springs(frame: Frame, levels: RealArray, spring_force: NumberArray) -> NumberArray:
    """The same, from (state, spring) forces."""
    crossing = _crossing(frame, levels, frame.springs.ends)
    return np.asarray((spring_force[:, None] * crossing) @ frame.springs.direction[0, :, :3])


def through_links(frame: Frame, levels: RealArray, link_force: NumberArray) -> NumberArray:
    """The same, from (state, dof of the structure) forces: of the sets of tied nodes that reach across the cut."""
    assert frame.links is not None
    ends, count = frame.links.ends, len(frame.nodes)
    _, group = connected_components(sp.coo_array((np.ones(len(ends)), ends.T), shape=(count, count)), directed=False)
    is_cut = np.array([np.isin(group, group[ends[own != 0, 0]]) for own in _crossing(frame, levels, ends)])
    return np.asarray(-1.0 * (is_cut & _above(frame, levels)) @ translations(frame, link_force))
