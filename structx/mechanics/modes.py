"""Natural modes on the nodes."""

from dataclasses import dataclass

import numpy as np

from structx.arrays import IndexArray, NumberArray, RealArray
from structx.errors import ModelError, warn
from structx.linalg.stack import diagonal, random_vectors
from structx.mechanics.element import ElementSet
from structx.mechanics.equivalent_loads import unit_inertia
from structx.mechanics.frame import Frame
from structx.mechanics.geometry import rigid_motions
from structx.mechanics.global_matrices import inertia_forces
from structx.mechanics.subspace import modal_subspace
from structx.mechanics.system import System

EQUAL = 1e-10  # relative gap below which squared frequencies are one repeated value


@dataclass(frozen=True)
class NaturalModes:
    eigenvalues: RealArray
    """(variant, mode): squared circular frequencies."""
    shapes: RealArray
    """(variant, dof of the structure, mode)."""
    participation: RealArray
    """(variant, mode, axis)."""
    damping: RealArray
    """(variant, mode): phi' C phi."""


def natural_modes(system: System, count: int) -> NaturalModes:
    subspace = modal_subspace(system)
    # Some more, so that a set of equal modes is seldom cut before it has been put in order.
    eigenvalues, unknowns = subspace.modes(count + (3 if system.dense else 1))
    subspace.report_massless()
    shapes, inertia = subspace.expand(unknowns), unit_inertia(system.elements)
    turn = _tidy(system.frame, eigenvalues, shapes, (inertia @ shapes).mT)[..., :count]
    eigenvalues, shapes = eigenvalues[:, :count], shapes @ turn
    if (beyond := np.sqrt(eigenvalues.max(axis=0)) / (2 * np.pi) > system.highest_frequency).any():
        warn(f"Modes from number {beyond.argmax() + 1} on {beyond_reach(system)}")
    damping = np.zeros_like(eigenvalues)
    if subspace.pencil.has("damping"):
        damping = np.diagonal(subspace.pencil.project("damping", unknowns @ turn), axis1=-2, axis2=-1)
    return NaturalModes(eigenvalues, shapes, (inertia @ shapes).mT, damping)


def mass_tensor(frame: Frame, inertia: RealArray) -> RealArray:
    """(variant, axis, axis): r' M r for unit translations r, from the `unit_inertia` M r."""
    on_nodes = frame.on_six_dofs(inertia.reshape(*inertia.shape[:2], len(frame.nodes), frame.dofs_per_node))
    return np.asarray(on_nodes[..., :3].sum(axis=2))


def rigid_inertia(elements: ElementSet, shapes: RealArray) -> tuple[RealArray, RealArray, RealArray]:
    """The (variant, axis) mass and inertia of the structure, and the (variant, mode, axis) effective inertia of shapes.

    Each rotation is about the centre of mass: it is the one whose inertia forces have no resultant.
    """
    frame = elements.frame
    motions = rigid_motions(frame.xyz - frame.xyz.mean(axis=1, keepdims=True))[:, :, frame.dofs]
    rigid = motions.reshape(len(motions), frame.size, 6).mT
    forces = inertia_forces(elements, rigid)
    between = forces @ rigid.mT
    shift = between[:, 3:, :3] @ np.linalg.pinv(between[:, :3, :3], rcond=1e-12, hermitian=True)
    turning, about_centre = forces[:, 3:] - shift @ forces[:, :3], between[:, 3:, 3:] - shift @ between[:, :3, 3:]
    is_present = np.isin(np.arange(3, 6), frame.dofs)
    inertia = np.maximum(diagonal(about_centre), 0) * is_present
    return diagonal(between)[:, :3], inertia, (turning @ shapes).mT ** 2 * is_present


def beyond_reach(system: System) -> str:
    return (
        f"lie beyond the {system.highest_frequency:.4g} Hz that the parts' kept modes can represent. Keep more modes."
    )


def _tidy(frame: Frame, eigenvalues: RealArray, shapes: RealArray, participation: RealArray) -> RealArray:
    """A (variant, mode, mode) turn that lines equal modes up with X, then Y, then Z, and fixes every sign."""
    turn = np.tile(np.eye(eigenvalues.shape[1]), (len(eigenvalues), 1, 1))
    equal = np.diff(eigenvalues, axis=1) <= EQUAL * eigenvalues[:, 1:]
    for variant in np.flatnonzero(equal.any(axis=1)):
        noise = 1e-7 * abs(participation[variant]).max()
        for run in np.split(np.arange(eigenvalues.shape[1]), np.flatnonzero(~equal[variant]) + 1):
            if len(run) > 1:
                others = shapes[variant][:, run].T @ random_vectors(frame.size, len(run))[0]
                turn[variant][np.ix_(run, run)] = lined_up(participation[variant, run], others, noise)
    return np.asarray(turn * signs(frame, shapes @ turn)[:, None])


def lined_up(participation: NumberArray, others: NumberArray, noise: float) -> NumberArray:
    """A turn of equal modes, that gives the first of them all of the (mode, axis) participation along X, and so on.

    (mode, mode) `others` fix the mixtures that have none.
    """
    chosen = np.zeros((len(participation), 0))
    for vector in participation.T:
        rest = vector - chosen @ (chosen.conj().T @ vector)
        if np.linalg.norm(rest) > noise:
            chosen = np.column_stack([chosen, rest / np.linalg.norm(rest)])
    return np.asarray(np.linalg.qr(np.hstack([chosen, others]))[0])


def signs(frame: Frame, shapes: RealArray) -> RealArray:
    """(variant, mode): the factor that makes each shape's leading entry positive."""
    return np.where(np.take_along_axis(shapes, leading_entries(frame, shapes)[:, None], axis=1)[:, 0] < 0, -1.0, 1.0)


def leading_entries(frame: Frame, shapes: NumberArray) -> IndexArray:
    """(variant, mode): the row of each shape's first largest translation, or else rotation."""
    size = (
        abs(shapes * frame.dof_lengths[..., None])
        * np.tile(np.where(frame.dofs < 3, 1, 1e-6), len(frame.nodes))[:, None]
    )
    return np.asarray((size >= (1 - 1e-6) * size.max(axis=1, keepdims=True)).argmax(axis=1))


def damping_of(ratios: RealArray, count: int, asked: int | None) -> RealArray:
    """One damping ratio for each of `count` modes."""
    if ratios.ndim and len(ratios) not in (count, asked):
        raise ModelError(
            f"damping_ratio: there are {count} modes, but {len(ratios)} ratios. Give one, or one for each mode."
        )
    return ratios[:count] if ratios.ndim else np.full(count, ratios)
