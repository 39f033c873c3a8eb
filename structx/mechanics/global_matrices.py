"""The matrices of a whole frame, over all of its dofs."""

import numpy as np

from structx.arrays import IndexArray, RealArray
from structx.linalg.pencil import Pencil, Term
from structx.linalg.stack import Matrix, scatter
from structx.mechanics.beds import Beds
from structx.mechanics.element import ElementSet, per_element
from structx.mechanics.frame import Frame
from structx.mechanics.quadrature import side_by_side


def global_pencil(elements: ElementSet, dense: bool) -> Pencil:
    """Its strains are the elements', then `frame.spring_rows`, and then those of the beds."""
    frame = elements.frame
    e, springs = frame.elements, frame.springs
    beds = Beds(elements) if len(e.bedded) else None
    # Each is (variant, item, strain, dof of its two nodes), with the numbers of those dofs.
    blocks = [
        (elements.turned(elements.strains), elements.dof_numbers),
        (spring_strains(frame)[:, :, None], frame.dof_numbers(springs.ends)),
    ]
    if beds is not None:
        blocks.append((beds.elements.turned(beds.strains), beds.elements.dof_numbers))
    entries, count = [], 0
    for block, numbers in blocks:
        items, each = block.shape[1:3]
        entries.append((block, count + np.arange(items * each).reshape(items, each, 1), numbers[:, None]))
        count += items * each
    strain = scatter(entries, (count, frame.size), dense)

    def rates(of_elements: RealArray, of_springs: RealArray, of_beds: RealArray) -> RealArray:
        """From factors on the stiffness of each element and of its bed, and the springs' own rates."""
        parts = [elements.rates * of_elements[..., None], of_springs[..., None]]
        if beds is not None:
            parts.append(beds.rates * of_beds[:, e.bedded, None])
        return side_by_side(*(part.reshape(len(part), part[0].size) for part in parts))

    whole = np.ones((1, len(e)))
    all_rates: dict[Term, RealArray] = {"stiffness": rates(whole, springs.stiffness, whole)}
    if e.rayleigh_stiffness.any() or springs.damping.any():
        all_rates["damping"] = rates(e.rayleigh_stiffness, springs.damping, e.bed_damping)
    if e.loss_factor.any() or springs.loss_factor.any():
        all_rates["hysteresis"] = rates(e.loss_factor, springs.stiffness * springs.loss_factor, 0 * whole)

    def remainder(term: Term) -> Matrix | None:
        if term == "mass":
            return _like_mass(elements, None, point_masses(frame), dense)
        if term == "damping" and (e.rayleigh_mass.any() or frame.masses.damping is not None):
            return _like_mass(elements, e.rayleigh_mass, frame.masses.damping, dense)
        return None

    return Pencil(strain, all_rates, remainder, dof_groups(frame), frame.dof_lengths)


def _like_mass(elements: ElementSet, factor: RealArray | None, on_nodes: RealArray | None, dense: bool) -> Matrix:
    """The elements' mass times a (variant, element) `factor`, and (variant, node, dof, dof) blocks."""
    frame, numbers = elements.frame, elements.dof_numbers
    entries: list[tuple[RealArray, IndexArray, IndexArray]] = []
    blocks = None
    if frame.elements.has_offsets:  # which give lumped mass an arm
        blocks = elements.in_global_axes(elements.mass())
    else:
        entries.append((elements.lumped_mass() * (1 if factor is None else factor[..., None]), numbers, numbers))
        if elements.spread.any():
            blocks = elements.in_global_axes(elements.spread_mass)
    if blocks is not None:
        entries.append(
            (blocks if factor is None else blocks * factor[..., None, None], numbers[:, :, None], numbers[:, None])
        )
    if on_nodes is not None:
        own = frame.dof_numbers(np.arange(len(frame.nodes))[:, None])
        entries.append((on_nodes, own[:, :, None], own[:, None]))
    return scatter(entries, (frame.size, frame.size), dense)


def dof_groups(frame: Frame) -> IndexArray:
    """One group for each node's translations, and one for its rotations."""
    return np.asarray(np.add.outer(2 * np.arange(len(frame.nodes)), frame.dofs // 3).ravel())


def spring_strains(frame: Frame) -> RealArray:
    """(variant, spring, dof of both ends)."""
    direction = frame.springs.direction[..., frame.dofs]
    return np.concatenate([-direction, direction * ~frame.springs.grounded[:, None]], axis=-1)


def point_masses(frame: Frame) -> RealArray:
    return frame.on_dofs(frame.masses.tensor, frame.masses.inertia)


def total_mass(elements: ElementSet) -> RealArray:
    return np.asarray(elements.masses.sum(axis=-1) + elements.frame.masses.total.sum(axis=-1))


def inertia_forces(elements: ElementSet, motion: RealArray) -> RealArray:
    """M u for (variant, state, dof of the structure) motions, without forming M."""
    frame = elements.frame
    on_nodes = per_element(
        point_masses(frame), motion.reshape(*motion.shape[:2], len(frame.nodes), frame.dofs_per_node)
    )
    of_elements = elements.on_nodes(per_element(elements.mass(), elements.local(motion)))
    return of_elements + on_nodes.reshape(*on_nodes.shape[:2], frame.size)
