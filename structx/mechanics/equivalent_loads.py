"""The loads on the nodes that do the same work as member loads, weight and temperature."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyvander

from structx.arrays import IndexArray, NumberArray, RealArray
from structx.linalg.stack import sum_into
from structx.mechanics.distribution import POWERS
from structx.mechanics.element import ElementSet, joint_compliances, per_element
from structx.mechanics.load_integrals import of_start_force
from structx.mechanics.loading import Loading
from structx.mechanics.loads_along import (
    BodyLoad,
    accelerated_masses,
    body_integrals,
    member_load_integrals,
    section_forces,
    taper_quadrature,
    weight_along,
)
from structx.mechanics.quadrature import side_by_side
from structx.mechanics.taper import compliance_at


def _placed(elements: ElementSet, parts: Sequence[tuple[IndexArray, RealArray]]) -> RealArray:
    """Sum (slots, values) pairs along the dofs of an element."""
    lead = np.broadcast_shapes(*(values.shape[:-1] for _, values in parts))
    total = np.zeros((*lead, 2 * elements.frame.dofs_per_node))
    for slots, values in parts:
        total[..., slots] += values
    return total


def _weight_on_ends(elements: ElementSet, weight: list[BodyLoad]) -> RealArray:
    """(variant, state, element, local dof). The shape functions along x, y and z take the weight along those."""
    along = {
        function.dof: (deformation.slots, function.shape)
        for deformation in elements.deformations
        for function in deformation.shape_functions
    }
    work = []
    for load in (load for load in weight if load.dof in along):
        slots, shape = along[load.dof]
        work.append((slots, load.factor * (load.of.moments(POWERS)[..., None, :] @ shape)[:, None, :, 0]))
    return _placed(elements, work)


def member_loads(elements: ElementSet, loading: Loading) -> RealArray:
    """(variant, load case, element, local dof): end loads that do the same work as the forces along each element."""
    e = elements.frame.elements
    total = np.zeros((1, len(loading.names), len(e), 2 * elements.frame.dofs_per_node))
    for pieces, position, force in loading.point_forces(3):
        powers = polyvander(position / e.length[:, pieces.element, None], 3)
        moments = force.mT @ powers
        work = [
            (deformation.slots, (moments[:, :, function.dof, None] @ function.shape[:, pieces.element])[:, :, 0])
            for deformation in elements.deformations
            for function in deformation.shape_functions
        ]
        total = total + loading.by_element(pieces, _placed(elements, work), len(e))
    if weight := weight_along(elements, loading.gravity, loading.ground):
        total = total + _weight_on_ends(elements, weight)
    if e.tapered.any() and total.any():
        own = np.flatnonzero(e.tapered)
        correction = _taper_correction(elements.subset(own), loading.on_elements(own, len(e)), total[:, :, own])
        total = np.array(np.broadcast_to(total, (max(len(total), len(correction)), *total.shape[1:])))
        total[:, :, own] += correction
    return total


def _taper_correction(tapers: ElementSet, loading: Loading, cubic: RealArray) -> RealArray:
    """What makes a taper's end loads exact, by the force method, since its true shapes are no cubics.

    Its loads, held by the opposite of the `cubic` shapes' end loads, are in balance. The strains that they cause come
    from the unit-load method, and undoing those takes the forces `B' k e`.
    """
    frame, width = tapers.frame, tapers.frame.dofs_per_node
    e, never = frame.elements, np.zeros(1, bool)
    x, dx = taper_quadrature(e, loading)
    integrals = of_start_force(frame.on_six_dofs(-cubic[..., :width]), x, 2)
    integrals = integrals + body_integrals(e, weight_along(tapers, loading.gravity, loading.ground), x, never, 2)
    forces = section_forces(e, sum(member_load_integrals(e, loading, x, never, 2), integrals))

    on_start = frame.on_six_dofs(tapers.strains[..., :width]).swapaxes(1, 2)  # under a unit force of each strain
    unit_forces = section_forces(e, of_start_force(on_start, x, 2))
    deformed = forces * (compliance_at(e, x) * dx[..., None])[:, None]
    strains = np.einsum("...cepk,...jepk->...cej", deformed, unit_forces)
    strains = strains - per_element(tapers.strains, cubic * joint_compliances(frame)[:, None])
    return per_element(tapers.strains.mT, tapers.rates[:, None] * strains)


def _weight_on_nodes(elements: ElementSet, gravity: RealArray, ground: RealArray) -> RealArray:
    """(variant, state, dof of the structure): the loads on point masses, and on the lumped mass of the elements."""
    frame, e = elements.frame, elements.frame.elements
    force = (frame.masses.weighed @ gravity[:, None].mT - frame.masses.tensor @ ground[:, None].mT).transpose(
        0, 3, 1, 2
    )
    load = np.concatenate([force, 0 * force], axis=-1)
    for mass, acceleration in accelerated_masses(elements, gravity, ground) if elements.lumped.any() else ():
        force = elements.on_ends(mass)[:, None, ..., None] * acceleration[:, :, None, None]
        on_ends = side_by_side(force, np.cross(e.offset[:, None], force))
        load = load + sum_into(on_ends.reshape(*on_ends.shape[:2], -1, 6).mT, e.ends, len(frame.nodes)).mT
    return load[..., frame.dofs].reshape(*load.shape[:2], frame.size)


def nodal_loads(elements: ElementSet, loading: Loading, members: RealArray) -> RealArray:
    """(variant, load case, dof of the structure): all forces, with the `member_loads` but without temperature."""
    total = loading.nodal
    if members.any():
        total = total + elements.on_nodes(members)
    if loading.gravity.any() or loading.ground.any():
        total = total + _weight_on_nodes(elements, loading.gravity, loading.ground)
    return total


def unit_inertia(elements: ElementSet) -> RealArray:
    """(variant, axis, dof of the structure): M r, for unit translations r of every node."""
    as_ground = np.zeros((1, 3, 3)), -np.eye(3)[None]
    inertia = _weight_on_nodes(elements, *as_ground)
    if weight := weight_along(elements, *as_ground):
        inertia = inertia + elements.on_nodes(_weight_on_ends(elements, weight))
    return inertia


def initial_strains(elements: ElementSet, loading: Loading) -> RealArray | None:
    """(variant, load case, element, strain): the strains that a free element would take."""
    if loading.free_strain is None:
        return None
    length = elements.frame.elements.length[:, None]
    stretch, along_y, along_z = np.moveaxis(loading.free_strain * length[..., None], -1, 0)
    tip = np.stack([stretch, -along_y * length / 2, -along_z * length / 2, 0 * stretch, along_z, -along_y], axis=-1)
    return per_element(elements.strains[..., elements.frame.dofs_per_node :], tip[..., elements.frame.dofs])


def initial_strain_loads(elements: ElementSet, strains: RealArray, hysteretic: bool) -> NumberArray:
    """(variant, load case, dof of the structure): the nodal loads that are equivalent to `initial_strains`."""
    rates = elements.rates * (1 + 1j * elements.frame.elements.loss_factor[..., None]) if hysteretic else elements.rates
    return elements.on_nodes(per_element(elements.strains.mT, rates[:, None] * strains))
