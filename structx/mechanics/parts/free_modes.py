"""Rubin's basis of a part: its free-interface modes, and the residual flexibility of its interface. Arrays only.

A free mode obeys K phi = w^2 M phi, so inside the part it is its constraint modes plus w^2 Knn^-1 (M phi)n. The
response to a force on the interface, balanced by rigid inertia, is constraint modes plus Knn^-1 (M r)n for rigid modes
r. So the constraint modes and Knn^-1 (M phi)n, over all the modes that are kept, span just Rubin's basis. In this form
no residual flexibility is found as a small difference and then inverted, and none can be singular.
"""

import numpy as np

from structx.arrays import RealArray
from structx.linalg.eigen import MASSLESS
from structx.linalg.massless import Massless, orthonormal
from structx.linalg.pencil import Pencil
from structx.linalg.stack import diagonal
from structx.mechanics.subspace import modal_subspace
from structx.mechanics.system import System


def free_interface_shapes(free: System, inner: System, count: int) -> tuple[RealArray, float]:
    """What the lowest modes of a `free` part add to its constraint modes, and the frequency of the next mode.

    The shapes are (unknown, shape) on the `inner` system, whose interface is held, at unit modal stiffness.
    The frequency is 0 if they leave no motion of its masses out.
    """
    pencil = inner.pencil
    no_shapes = np.zeros((pencil.size, 0))
    if not has_mass(pencil):
        return no_shapes, 0.0
    subspace = modal_subspace(free)
    count = min(max(count, subspace.rigid_modes.shape[-1]), subspace.pencil.size)
    (eigenvalues,), modes = subspace.modes(count + 1)
    if not count:
        return no_shapes, next_frequency(eigenvalues, count)
    inertia = inner.reduce(free.unconstrained.times("mass", subspace.expand(modes[..., :count])))
    shapes = orthonormal(pencil, "stiffness", inner.solver.solve(inertia)[0], no_shapes)

    # Uncoupled in the mass too, and from the lowest frequency up, as fixed-interface modes are.
    masses, mixtures = np.linalg.eigh(pencil.project("mass", shapes[None])[0])
    with_mass = (masses > MASSLESS * masses.max(initial=0.0)).sum()
    is_complete = with_mass >= pencil.size - Massless(pencil).null.shape[1]
    return shapes @ mixtures[:, ::-1], 0.0 if is_complete else next_frequency(eigenvalues, count)


def has_mass(pencil: Pencil) -> bool:
    return bool((diagonal(pencil.matrix("mass")) > MASSLESS * pencil.scale("mass")).any())


def next_frequency(eigenvalues: RealArray, kept: int) -> float:
    """In Hz, of the first mode that is not kept: 0 if there is none."""
    return float(np.sqrt(eigenvalues[kept]) / (2 * np.pi)) if len(eigenvalues) > kept else 0.0
