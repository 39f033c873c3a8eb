"""Which motions are unknowns: those that no support holds, less the rotations that nothing resists.

A node has two triads of motions: its three translations and its three rotations. Most triads keep the global axes, and
each of their motions is an unknown or not. A skew triad, at an inclined support or hinge, has directions of its own.
"""

from dataclasses import dataclass

import numpy as np

from structx.arrays import IndexArray, Mask, RealArray
from structx.linalg.stack import Matrix, safe_divide, scatter, shared_value, sum_into
from structx.mechanics.frame import Frame
from structx.mechanics.releases import moment_carrying_ends

TRANSLATIONS, ROTATIONS = 0, 1  # the triads
UNRESISTED = 1e-10  # the squared angle within which the axes at a node count as one


@dataclass(frozen=True)
class Unknowns:
    frame: Frame
    free: Mask
    """(node, triad, 3): which motions are unknowns: along the global axes, or in a skew triad along its own."""
    skew: tuple[IndexArray, IndexArray]
    """The nodes and the triads whose motions are not along the global axes."""
    directions: RealArray
    """(variant, skew triad, 3, 3): their directions, as columns."""

    def constraint_basis(self, dense: bool) -> Matrix:
        """(dof of the structure, unknown): each orthonormal column is the motion of one unknown."""
        frame = self.frame
        unknown_number = np.cumsum(self.free).reshape(self.free.shape) - 1
        dof_number = frame.on_six_dofs(np.arange(frame.size).reshape(-1, frame.dofs_per_node)).reshape(self.free.shape)

        # Along a global axis, an unknown is one dof.
        along_axes = self.free.copy()
        along_axes[self.skew] = False
        entries = [(along_axes[None].astype(float), dof_number, unknown_number)]

        # In a skew triad, it moves three dofs by the cosines of its direction.
        if len(self.skew[0]):
            is_unknown = self.free[self.skew][:, None, :]
            is_dof = _present(frame)[self.skew[1]][:, :, None]
            cosines = self.directions * is_unknown * is_dof
            entries.append((cosines, dof_number[self.skew][:, :, None], unknown_number[self.skew][:, None, :]))
        return scatter(entries, (frame.size, int(self.free.sum())), dense)

    def eliminated(self, nodes: IndexArray, triad: int) -> RealArray:
        """(variant, node, 3, 3): projectors on the motions of a triad that are no unknowns."""
        in_own_axes = ~self.free[nodes, triad, :, None] * np.eye(3)
        projectors = np.tile(in_own_axes, (len(self.directions), 1, 1, 1))
        skew_number = np.full(self.free.shape[:2], -1)
        skew_number[self.skew] = np.arange(len(self.skew[0]))
        is_skew = skew_number[nodes, triad] >= 0
        directions = self.directions[:, skew_number[nodes, triad][is_skew]]
        projectors[:, is_skew] = directions @ projectors[:, is_skew] @ directions.mT
        return projectors

    def free_dofs(self) -> Mask:
        """(dof of the structure,). In a skew triad, the dofs that lie nearest to its unknowns, and as many."""
        free = self.free.copy()
        for number, (node, triad) in enumerate(zip(*self.skew, strict=True)):
            nearness = (self.directions[:, number] ** 2 * free[node, triad]).sum(axis=-1)
            rank = np.argsort(np.argsort(-nearness.round(9), kind="stable"))
            free[node, triad] = shared_value(rank < free[node, triad].sum())
        return free.reshape(-1, 6)[:, self.frame.dofs].ravel()


def find_unknowns(frame: Frame, dashpots: bool = False) -> Unknowns:
    """With `dashpots`, a rotation that only a dashpot resists is an unknown."""
    # First as if every triad kept the global axes.
    held = held_motions(frame)
    free = _present(frame) & (np.diagonal(held, axis1=-2, axis2=-1) < 0.5)
    hinged_nodes, resistance = _rotational_resistance(frame, dashpots)
    free[hinged_nodes, ROTATIONS] &= resistance.any(axis=(0, -1))

    # That may be wrong at an inclined support, and at a hinged node that something resists.
    doubtful = np.zeros(free.shape[:2], bool)
    holding = frame.supported if held is frame.held else np.flatnonzero(held.any(axis=(1, 2, 3)))
    doubtful[holding] = _is_inclined(held[holding])
    doubtful[hinged_nodes, ROTATIONS] |= resistance.any(axis=(0, 2, 3))

    # In an assembly, only the first node of a joint has unknowns.
    repeated = frame.joint != np.arange(len(frame.nodes))
    free[repeated], doubtful[repeated] = False, False
    nodes, triads = np.nonzero(doubtful)
    if not len(nodes):
        return Unknowns(frame, free, (nodes, triads), np.zeros((1, 0, 3, 3)))

    # There, the unknowns are the principal directions of what is resisted but not held.
    present = _present(frame)[triads]
    not_held = (np.eye(3) - held[nodes, triads]) * present[:, :, None] * present[:, None, :]
    resisted = np.tile(np.eye(3), (len(resistance), len(nodes), 1, 1))
    at_hinge = (triads == ROTATIONS) & np.isin(nodes, hinged_nodes)
    resisted[:, at_hinge] = resistance[:, np.searchsorted(hinged_nodes, nodes[at_hinge])]
    strengths, directions = np.linalg.eigh(not_held @ resisted @ not_held)
    is_unknown = shared_value(strengths > UNRESISTED)

    # The global axes stay where they give the same unknowns.
    count_differs = is_unknown.sum(axis=-1) != free[nodes, triads].sum(axis=-1)
    skew = count_differs | _is_inclined(not_held)
    free[nodes[skew], triads[skew]] = is_unknown[skew]
    return Unknowns(frame, free, (nodes[skew], triads[skew]), directions[:, skew])


def held_motions(frame: Frame) -> RealArray:
    """As `Frame.held`, with the motions that the bare leaders of diaphragms do not have."""
    if frame.links is None or not frame.links.absent:
        return frame.held
    held = frame.held.copy()
    held[list(frame.links.absent)] += list(frame.links.absent.values())
    return held


def _present(frame: Frame) -> Mask:
    """(triad, 3): the motions that a node has."""
    return np.isin(np.arange(6), frame.dofs).reshape(2, 3)


def _is_inclined(projectors: RealArray) -> Mask:
    off_diagonal = projectors * (1 - np.eye(3))
    return np.asarray(off_diagonal.any(axis=(-1, -2)))


def _rotational_resistance(frame: Frame, dashpots: bool) -> tuple[IndexArray, RealArray]:
    """The "hinged" nodes, with only hinged ends, bars or no element at all, and what resists their rotation.

    That is a (variant, node, 3, 3) sum of `a a'` over the axes a of hinged ends and springs that can take a moment, and
    those about which an offset swings its member's end.
    """
    elements, springs = frame.elements, frame.springs
    takes_moment = moment_carrying_ends(frame)
    is_hinged = np.ones(len(frame.nodes), bool)
    is_hinged[elements.ends[takes_moment.all(axis=-1)]] = False
    hinged_nodes = np.flatnonzero(is_hinged)

    def summed(axes: RealArray, nodes: IndexArray) -> RealArray:
        """Of (variant, item, axis, 3) axes, with each item at one of the nodes."""
        products = np.moveaxis(axes.mT @ axes, 1, -1)
        return np.moveaxis(sum_into(products, np.searchsorted(hinged_nodes, nodes), len(hinged_nodes)), -1, 1)

    resistance: RealArray = np.zeros((1, len(hinged_nodes), 3, 3))
    element, side = np.nonzero(takes_moment.any(axis=-1) & is_hinged[elements.ends])
    if len(element):
        axes = elements.axes[:, element] * takes_moment[element, side, :, None]
        resistance = resistance + summed(axes, elements.ends[element, side])
    if elements.has_offsets:
        element, side = np.nonzero(elements.offset.any(axis=(0, -1)) & is_hinged[elements.ends])
        arms = elements.offset[:, element, side]
        lengths = np.linalg.norm(arms, axis=-1, keepdims=True)
        shared_value(lengths > 0)
        across = np.cross(safe_divide(arms, lengths)[:, :, None], np.eye(3))
        resistance = resistance + summed(across, elements.ends[element, side])
    spring, side = np.nonzero(springs.rotational[:, None] & is_hinged[springs.ends])
    if len(spring):
        acts = shared_value((springs.stiffness + dashpots * springs.damping)[:, spring] > 0)
        axis = springs.direction[:, spring, 3:] * acts[:, None]
        resistance = resistance + summed(axis[:, :, None], springs.ends[spring, side])
    return hinged_nodes, resistance
