"""The stiffness that axial forces add, or take away."""

import numpy as np

from structx.arrays import IndexArray, RealArray, SparseArray
from structx.linalg.stack import as_scipy, scatter
from structx.mechanics.element import ElementSet
from structx.mechanics.frame import Frame
from structx.mechanics.loading import Loading
from structx.mechanics.loads_along import weight_along

_POWERS = np.arange(1, 6)


def axial_moments(elements: ElementSet, loading: Loading, end_force: RealArray) -> RealArray:
    """(variant, load case, element, 5): the means of N (x/L)^j along each element, exactly."""
    e = elements.frame.elements
    total = -end_force[..., :1] * np.ones(5)
    for pieces, position, force in loading.point_forces(4):
        beyond = 1 - (position / e.length[:, pieces.element, None])[..., None] ** _POWERS
        total = total - loading.by_element(pieces, (force[..., :1] * beyond).sum(axis=-2), len(e))
    for weight in (own for own in weight_along(elements, loading.gravity, loading.ground) if own.dof == 0):
        moments = weight.of.moments(len(_POWERS) + 1)[:, None]
        total = total - weight.factor * (moments[..., :1] - moments[..., 1:])
    return np.asarray(total / _POWERS)


def consistent_blocks(elements: ElementSet, products: RealArray) -> RealArray:
    """(element, local dof, local dof): `int N v' v' dx` in both planes, from (element, 3, 3) `axial_products`."""
    frame = elements.frame
    weights = products / frame.elements.length[0, :, None, None]
    blocks = np.zeros((len(products), 2 * frame.dofs_per_node, 2 * frame.dofs_per_node))
    for deformation in elements.deformations:
        if deformation.dof in (1, 2):
            slope = deformation.shape_functions[0].shape[0, :, 1:] * _POWERS[:3, None]
            blocks[:, deformation.slots[:, None], deformation.slots] = slope.mT @ weights @ slope
    return blocks


def axial_products(moments: RealArray) -> RealArray:
    """(element, 3, 3): the means of N (x/L)^(i + j), from one case's `axial_moments`."""
    return np.asarray(moments[:, np.add.outer(np.arange(3), np.arange(3))])


def of_elements(elements: ElementSet, blocks: RealArray) -> SparseArray:
    """A SciPy matrix over all dofs, from blocks on the elements' local dofs."""
    return _summed(elements.frame, elements.in_global_axes(blocks[None]), elements.dof_numbers)


def of_axial_springs(frame: Frame, spring_force: RealArray) -> SparseArray:
    """They act like bars: N / L across their axes."""
    springs = frame.springs
    ends, axis = springs.ends[springs.axial], springs.direction[0, springs.axial, :3]
    length = np.linalg.norm(frame.xyz[0, ends[:, 1]] - frame.xyz[0, ends[:, 0]], axis=-1)
    across = (np.eye(3) - axis[:, :, None] * axis[:, None]) * (spring_force[springs.axial] / length)[:, None, None]
    pulled = np.kron([[1, -1], [-1, 1]], frame.on_dofs(across, np.zeros((3, 3))))
    return _summed(frame, pulled[None], frame.dof_numbers(ends))


def _summed(frame: Frame, blocks: RealArray, numbers: IndexArray) -> SparseArray:
    return as_scipy(scatter([(blocks, numbers[:, :, None], numbers[:, None])], (frame.size, frame.size), dense=False))
