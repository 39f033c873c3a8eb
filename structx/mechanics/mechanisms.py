"""Mechanisms, found from geometry alone.

A stiffness only counts as there or not, so neither units nor a stiff link can change the verdict. Rigidly joined beams
count as one body, so neither can a fine mesh.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from structx.arrays import IndexArray, Labels, RealArray, SparseArray
from structx.errors import MechanismError, listing, quoted
from structx.linalg.singular import least_strained
from structx.linalg.stack import as_scipy, scatter, sum_into
from structx.mechanics.constraints import Unknowns
from structx.mechanics.element import ElementSet
from structx.mechanics.frame import Frame
from structx.mechanics.geometry import rigid_motions
from structx.mechanics.global_matrices import global_pencil
from structx.mechanics.ties import Ties

NO_STRAIN = 1e-10  # against the motion itself
NO_STRAIN_TO_SWING = 1e-6  # against the swing of the members: three hinges typed to six digits are in line


def find_mechanisms(unknowns: Unknowns, ties: Ties | None, enough: int) -> RealArray:
    """(dof of the structure, motion): the independent motions without strain. The search stops at `enough`."""
    frame, elements = unknowns.frame, unknowns.frame.elements
    frame.require_single()
    rigidly_joined = ~elements.bar & ~elements.released.any(axis=(1, 2))
    body_motions = _body_motions(frame, elements.ends[rigidly_joined])
    basis = as_scipy(unknowns.constraint_basis(dense=False)) if ties is None else ties.motions
    between_bodies = frame.with_elements(np.union1d(np.flatnonzero(~rigidly_joined), elements.bedded))
    constraints = _constraints_on_bodies(between_bodies, basis, ties, body_motions)

    # A mechanism is a null vector of the constraints. Seek more candidates for as long as all turn out to be such.
    count = min(enough, 8)
    while True:
        strains, candidates = least_strained(constraints, count)
        plausible = strains < 10 * NO_STRAIN_TO_SWING
        motions = body_motions @ candidates[:, plausible]
        swing = _chord_motion(frame, elements.ends[~rigidly_joined], motions)
        motions = motions[:, strains[plausible] < np.maximum(NO_STRAIN, NO_STRAIN_TO_SWING * swing)]
        found_all = motions.shape[1] < len(strains)
        if found_all or len(strains) >= min(enough, body_motions.shape[1]):
            return np.asarray(basis @ (basis.T @ motions))  # with exact zeros on the supports
        count = min(enough, 4 * count)


def _body_motions(frame: Frame, joined: IndexArray) -> SparseArray:
    """(dof of the structure, dof of a body): rigid motions of the bodies that (pair, side) `joined` nodes form."""
    nodes, xyz = len(frame.nodes), frame.xyz[0]
    graph = sp.csr_array((np.ones(len(joined)), tuple(joined.T)), shape=(nodes, nodes))
    bodies, body = connected_components(graph, directed=False)
    centre = (sum_into(xyz.T, body, bodies) / np.bincount(body)).T
    arm = xyz - centre[body]

    # A body turns by 1 / radius, so that each of its motions has an amplitude of about 1.
    radius = np.zeros(bodies)
    np.maximum.at(radius, body, np.linalg.norm(arm, axis=-1))
    np.maximum.at(radius, body[frame.elements.ends], frame.elements.length[0, :, None])
    radius[radius == 0] = frame.extent[0]
    motions = rigid_motions(arm)
    motions[..., 3:] /= radius[body, None, None]

    blocks = motions[None, :, frame.dofs[:, None], frame.dofs]
    rows = frame.dof_numbers(np.arange(nodes)[:, None])[:, :, None]
    columns = frame.dof_numbers(body[:, None])[:, None, :]
    return as_scipy(scatter([(blocks, rows, columns)], (frame.size, bodies * frame.dofs_per_node), dense=False))


def _constraints_on_bodies(
    between_bodies: Frame, basis: SparseArray, ties: Ties | None, body_motions: SparseArray
) -> SparseArray:
    """(constraint, dof of a body): a row for each resisted strain, each dof that is no unknown, and each tie."""
    pencil = global_pencil(ElementSet(between_bodies, lumped=True), dense=False)
    resisted_strains = as_scipy(pencil.strain)[np.flatnonzero(pencil.rate("stiffness")[0])]
    eliminated = sp.eye_array(between_bodies.size, format="csr") - basis @ basis.T
    rows = sp.vstack([resisted_strains, eliminated[np.flatnonzero(eliminated.diagonal() > 1e-6)]])
    rows = rows if ties is None else sp.vstack([rows, ties.rows])
    # Scaled by what a row would measure without cancellation, so that rounding noise stays small.
    row_sizes = np.sqrt((abs(rows) @ abs(body_motions)).power(2).sum(axis=1))
    return (sp.diags_array(1 / row_sizes) @ rows @ body_motions).tocsr()


def _chord_motion(frame: Frame, ends: IndexArray, motions: RealArray) -> RealArray:
    """(motion,): how far the ends of some elements move against their starts."""
    translations = motions.reshape(len(frame.nodes), frame.dofs_per_node, -1)[:, frame.dofs < 3]
    return np.asarray(np.linalg.norm(translations[ends[:, 1]] - translations[ends[:, 0]], axis=(0, 1)))


def describe(frame: Frame, motions: RealArray) -> str:
    """Words such as "nodes B and C can move along ux", for (dof of the structure, motion) arrays."""
    size = abs(motions * frame.dof_lengths[0, :, None])
    moves = (size > 1e-4 * size.max(axis=0)).any(axis=1).reshape(-1, frame.dofs_per_node)
    # Nodes that move in the same dofs share a phrase. Those that translate come first.
    patterns, first_node, pattern_of_node = np.unique(moves, axis=0, return_index=True, return_inverse=True)
    only_turns = ~patterns[:, frame.dofs < 3].any(axis=1)
    names, phrases = np.array(frame.dof_names), []
    for index in np.lexsort((first_node, only_turns)):
        if (pattern := patterns[index]).any():
            nodes = frame.nodes[pattern_of_node.ravel() == index]
            verbs = (("move along", pattern & (frame.dofs < 3)), ("turn about", pattern & (frame.dofs >= 3)))
            ways = [f"{verb} {', '.join(names[dofs])}" for verb, dofs in verbs if dofs.any()]
            phrases.append(f"node{'s' * (len(nodes) > 1)} {listing(nodes)} can {' and '.join(ways)}")
    words = "; ".join(phrases[:4]) + ("; and more" if len(phrases) > 4 else "")
    if len(spinning := _spinning_members(frame, motions)):
        members, axes = ("members", "their axes") if len(spinning) > 1 else ("member", "its axis")
        return f"the {members} {quoted(spinning)} can spin about {axes}; {words}"
    return words


def _spinning_members(frame: Frame, motions: RealArray) -> Labels:
    """The beams that turn about their own axes in one of the motions, while their ends stay where they are."""
    e, elements = frame.elements, ElementSet(frame, lumped=True)
    if frame.plane or not len(e):
        return frame.members[:0]
    at_ends = abs(elements.local(motions.T[None])[0].reshape(motions.shape[1], len(e), 2, 6))
    twist = (at_ends[..., 3] * ~e.released[..., 3]).max(axis=-1) * frame.extent[0]
    largest = abs(motions * frame.dof_lengths[0, :, None]).max(axis=0)[:, None]
    spins = (twist > 1e-4 * largest) & (at_ends[..., :3].max(axis=(2, 3)) < 1e-6 * twist) & ~e.bar
    return frame.members_of(spins.any(axis=0))


def mechanism_error(frame: Frame, motions: RealArray, subject: str = "The structure") -> MechanismError:
    size = abs(motions * frame.dof_lengths[0, :, None]).reshape(-1, frame.dofs_per_node, motions.shape[1])
    advice = "Add a support or a brace."
    if size[:, frame.dofs < 3].max() < 1e-6 * size.max():
        advice = "Hold one of these rotations, or release rx at one end of a hinged member that spins with its joints."
    e, moves = frame.elements, size[:, frame.dofs < 3].max(axis=(1, 2)) > 1e-4 * size.max()
    if (chains := e.bar & ~e.outer_ends[:, 0] & moves[e.ends[:, 0]]).any():
        members = quoted(frame.members_of(chains))
        advice += (
            f" A divided bar is a chain: unless {members} are held along their lengths, take their divisions away."
        )
    error = MechanismError(f"{subject} is a mechanism: {describe(frame, motions)} with no resistance. {advice}")
    error.motion = motions[:, 0].reshape(-1, frame.dofs_per_node)[frame.joint]
    return error
