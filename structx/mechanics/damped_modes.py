"""Damped modes: the oscillating roots s of `K + i H + s C + s^2 M`, and their complex shapes.

They are sought on a real basis, which grows by the static response to each root's residual until none is left
(Davidson's method). So only K is factored. Without hysteresis, |s|^2 is Rayleigh's quotient of the root's own shape,
which therefore lies mostly in the undamped modes below a few times |s|: the basis starts from those.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from structx.arrays import ComplexArray, RealArray
from structx.errors import warn
from structx.linalg.pencil import Pencil
from structx.linalg.stack import random_vectors
from structx.mechanics.damped_basis import FEW_ADDED, DampedBasis
from structx.mechanics.equivalent_loads import unit_inertia
from structx.mechanics.modes import beyond_reach, leading_entries, lined_up
from structx.mechanics.subspace import DynamicSubspace, direct_subspace, modal_subspace
from structx.mechanics.system import System

REACH = 2  # how far the undamped modes must go beyond the last root, where damping couples them
MOST_MODES = 300  # undamped ones, beyond which a search for a few more roots is given up
MOST_ROUNDS = 25
PRECISE = 1e-8  # of a shape. The error of its root is about the square of that.
EQUAL = 1e-9  # the relative gap below which roots are one repeated root
SPARE = 3  # roots beyond those asked for, so that a set of equal ones is seldom cut


@dataclass(frozen=True)
class DampedModes:
    roots: ComplexArray
    """In rad/s, by increasing magnitude."""
    shapes: ComplexArray
    """(dof of the structure, mode)."""


def lowest_damped_modes(system: System, count: int) -> DampedModes:
    """Of a single structure: `count` of them, or all that oscillate. Each shape's largest translation is 1."""
    system.frame.require_single()
    direct_subspace(system).report_massless()
    subspace, undamped = modal_subspace(system), 2 * count + 8
    while True:
        basis = DampedBasis(subspace, undamped)
        roots, shapes = _converged(basis, lambda roots: count + SPARE, lambda roots: PRECISE)
        last = abs(roots[count - 1]) if len(roots) >= count else _last_to_oscillate(system.pencil)
        if _reach(basis) >= last:
            break
        if undamped >= max(MOST_MODES, 8 * count):
            if len(roots) < count or basis.omitted < last:
                warn(
                    f"Damped modes were sought up to {_reach(basis) / (2 * np.pi):.4g} Hz, and most of the roots there "
                    "are overdamped. Higher ones that oscillate may be missing. Ask for fewer modes."
                )
            break
        undamped *= 2

    roots, shapes = roots[:count], _tidied(system, roots, shapes)[:, :count]
    if not len(roots):
        warn("The structure has no damped modes: all of its motions are overdamped or rigid.")
    if (beyond := abs(roots) / (2 * np.pi) > system.highest_frequency).any():
        warn(f"Modes from number {beyond.argmax() + 1} on {beyond_reach(system)}")
    return DampedModes(roots, shapes)


def damped_modes_below(subspace: DynamicSubspace, omega: float) -> DampedModes:
    """All up to a magnitude, each root within a small share of its own half-power width. Shapes have any scale."""
    undamped = 20
    while _reach(basis := DampedBasis(subspace, undamped)) < omega:
        undamped *= 2

    def tolerance(roots: ComplexArray) -> RealArray:
        return np.asarray(np.maximum(0.03 * np.sqrt(-roots.real / abs(roots)), PRECISE))

    roots, shapes = _converged(basis, lambda roots: int((abs(roots) < 1.3 * omega).sum()), tolerance)
    return DampedModes(roots, subspace.system.expand(shapes[None])[0])


def _reach(basis: DampedBasis) -> float:
    """The magnitude up to which the basis misses no root."""
    return basis.omitted / REACH if basis.added.shape[1] else basis.omitted


def _last_to_oscillate(pencil: Pencil) -> float:
    """Where every strain has a damping of beta times its stiffness, no root beyond 2 / beta oscillates."""
    stiffness, damping = pencil.rate("stiffness")[0], pencil.rate("damping")[0]
    is_plain = stiffness.any() and not pencil.has("hysteresis") and pencil.remainder("stiffness") is None
    beta = (damping[stiffness > 0] / stiffness[stiffness > 0]).min() if is_plain else 0.0
    return float(2 / beta) if beta else np.inf


def _converged(
    basis: DampedBasis, wanted: Callable[[ComplexArray], int], tolerance: Callable[[ComplexArray], RealArray | float]
) -> tuple[ComplexArray, ComplexArray]:
    """The lowest roots, and their shapes on the unknowns. `wanted` says how many, and `tolerance` how precisely."""
    errors_before = [np.inf] * 3
    for _ in range(MOST_ROUNDS):
        roots, shapes = basis.roots()
        roots, shapes = roots[: wanted(roots)], shapes[:, : wanted(roots)]
        if not len(roots):
            return roots, shapes
        corrections, errors = basis.corrections(roots, shapes)
        rough = errors > tolerance(roots)
        has_stalled = errors_before[-3] / 2 < errors.max() < 1e-5  # at the rounding of the forces
        if not rough.any() or has_stalled:
            return roots, shapes
        errors_before.append(errors.max())
        if basis.added.shape[1] > max(2 * FEW_ADDED, 6 * len(roots)):
            basis.keep_only(shapes)
        if not basis.add(np.hstack([corrections[:, rough].real, corrections[:, rough].imag])).shape[1]:
            break
    if (worst := errors[rough].max()) > 1e-4:
        warn(
            f"The damped modes have not converged: their shapes may be {worst:.2%} off. "
            "Look for a dashpot or a member that is far stiffer than the rest."
        )
    return roots, shapes


def _tidied(system: System, roots: ComplexArray, unknowns: ComplexArray) -> ComplexArray:
    """The shapes on the nodes: those of a repeated root along X, then Y, then Z, and each with a leading 1."""
    frame = system.frame
    if not len(roots):
        return np.zeros((frame.size, 0), complex)
    shapes, inertia = system.expand(unknowns[None])[0], unit_inertia(system.elements)[0]
    is_equal = abs(roots[:, None] - roots) <= EQUAL * abs(roots)
    for run in (np.flatnonzero(row) for row in np.unique(is_equal, axis=0) if row.sum() > 1):
        products = system.pencil.project("mass", unknowns[None, :, run])[0]
        masses, mixtures = np.linalg.eigh(products)
        if masses[0] > 1e-8 * masses[-1]:  # or else the root is defective, and has fewer shapes than its order
            own = shapes[:, run] @ (mixtures / np.sqrt(masses))
            others = own.conj().T @ random_vectors(frame.size, len(run))[0]
            noise = 1e-6 * np.sqrt(abs(inertia).sum(axis=-1).max() or 1.0)
            shapes[:, run] = own @ lined_up((inertia @ own).conj().T, others, noise)
    leading = leading_entries(frame, shapes[None])[0], np.arange(len(roots))
    shapes = shapes / shapes[leading]
    shapes[leading] = 1
    return np.asarray(shapes)
