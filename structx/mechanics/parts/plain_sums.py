"""Whether a part that is stored with plain sums, and no labels on its checksum, is still the one that was reduced.

Such sums do not see where anything is, so the reduction itself must still fit too.
"""

import numpy as np

from structx.arrays import AnyArray, IndexArray, RealArray
from structx.linalg.pencil import Term
from structx.linalg.stack import random_vectors, safe_divide
from structx.mechanics.element import ElementSet
from structx.mechanics.frame import Frame
from structx.mechanics.global_matrices import global_pencil
from structx.mechanics.parts.coupled import ReducedPart

# In the order in which stored parts hold their sums: never reorder these.
_PROPERTIES = (
    *("length", "span", "young_modulus", "shear_modulus", "density", "area", "inertia_y", "inertia_z"),
    *("torsion_constant", "shear_area_y", "shear_area_z", "section_height", "section_width"),
    *("rayleigh_mass", "rayleigh_stiffness", "loss_factor"),
)
PLAIN_SUMS = len(_PROPERTIES) + 10


def plain_sums(frame: Frame, settlement: RealArray | None) -> RealArray:
    e, springs = frame.elements, frame.springs
    summed: list[AnyArray] = [getattr(e, name) * e.length for name in _PROPERTIES]
    summed += [e.released, e.bar, e.timoshenko, springs.stiffness, springs.damping, springs.loss_factor]
    summed += [frame.masses.total, np.trace(frame.masses.inertia, 0, 2, 3), np.trace(frame.held, 0, 2, 3)]
    summed.append(np.zeros(1) if settlement is None else settlement**2)
    return np.array([values.sum() for values in summed], float)


def still_fits(frame: Frame, lumped: bool, part: ReducedPart, interface: IndexArray) -> bool:
    """Whether the basis meets the supports, and the structure gives the reduced matrices on it."""
    by_node = part.turn @ part.basis.reshape(len(frame.nodes), frame.dofs_per_node, -1)
    on_supports = np.delete(frame.on_dofs(frame.held[:, 0], frame.held[:, 1]) @ by_node, interface, axis=0)
    if abs(on_supports).max(initial=0.0) > 1e-9 * abs(by_node).max(initial=0.0):
        return False
    return _fits_matrices(frame, lumped, by_node.reshape(part.basis.shape), part.matrices, part.floor)


def _fits_matrices(
    frame: Frame, lumped: bool, basis: RealArray, matrices: dict[Term, RealArray], floor: RealArray
) -> bool:
    """Tried on one random mixture of a basis in global axes."""
    whole, mixture = global_pencil(ElementSet(frame, lumped), dense=False), random_vectors(basis.shape[1])[0, :, 0]
    terms: tuple[Term, ...] = ("stiffness", "mass")
    for term in terms:
        reduced = matrices[term]
        sizes = abs(np.diag(reduced))
        sizes = np.sqrt(sizes + (1e3 * floor if term == "stiffness" else 1e-9 * sizes.max(initial=0.0)))
        scaled = safe_divide(mixture, sizes)
        expected = basis.T @ whole.times(term, (basis @ scaled)[None, :, None])[0, :, 0]
        if (abs(expected - reduced @ scaled) > 1e-5 * sizes).any():
            return False
    return True
