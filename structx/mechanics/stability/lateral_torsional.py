"""The geometric stiffness that couples twisting with bending, for doubly symmetric sections.

It is the work of the section forces on the second-order strains of a rod whose sections turn by the rotation vector
t = (phi, ty, tz). Per length, and beside the flexural `N (v'^2 + w'^2) / 2`:

    N r^2 phi'^2 / 2  +  Vy phi (w' + ty / 2)  +  Vz phi (tz / 2 - v')  -  m . (t x t') / 2

with the polar radius of gyration r and the moments m = (T, My, Mz). Members that meet at any angle share their node's
rotation vector, so the joints stay in equilibrium as they turn. A moment on a node is then semi-tangential.
"""

import numpy as np

from structx.arrays import RealArray
from structx.linalg.stack import safe_divide, sum_into
from structx.mechanics.element import ElementSet
from structx.mechanics.loading import Loading
from structx.mechanics.stability.grid import Grid
from structx.mechanics.stability.warping import OWN_DOFS, derivative, twist_shapes
from structx.mechanics.taper import section_at

_CYCLIC = ((0, 1, 2), (1, 2, 0), (2, 0, 1))


def twisting_blocks(
    elements: ElementSet, grid: Grid, forces: RealArray, end_force: RealArray, raised: Loading
) -> RealArray:
    """(element, own dof, own dof), from (segment, point, 6) section `forces`, and (element, 12) end forces."""
    shapes = _motion_shapes(elements)
    work = (
        _along(elements, shapes, grid, forces)
        + _at_releases(shapes, end_force)
        + _of_raised_loads(elements, shapes, raised)
    )
    return np.asarray((work + work.mT) * ~elements.frame.elements.bar[:, None, None])


def _motion_shapes(elements: ElementSet) -> RealArray:
    """(6, element, power, own dof): the polynomials in x / L of the three translations and the three rotations."""
    shapes = np.zeros((6, len(elements.frame.elements), 4, OWN_DOFS))
    for deformation in elements.deformations:
        for function in deformation.shape_functions:
            shapes[function.dof][..., deformation.slots] = function.shape[0]
    shapes[3] = twist_shapes(elements.frame.elements)
    return shapes


def _product(weight: RealArray, left: RealArray, right: RealArray) -> RealArray:
    """(item, own dof, own dof): the sum over (item, point) of `weight left right`, as a quadratic form."""
    return np.asarray((left * weight[..., None]).mT @ right)


def _along(elements: ElementSet, shapes: RealArray, grid: Grid, forces: RealArray) -> RealArray:
    e = elements.frame.elements
    powers = (grid.x / e.length[0, grid.element, None])[..., None] ** np.arange(4)
    turn = [powers @ own[grid.element] for own in shapes[3:]]
    _, v_slope, w_slope, *turn_rate = (powers @ derivative(own, e.length[0])[grid.element] for own in shapes)
    axial, shear_y, shear_z, *moment = np.moveaxis(forces * grid.dx[..., None], -1, 0)
    section = section_at(e, grid.stations)
    radius_squared = safe_divide(section.inertia_y + section.inertia_z, section.area)[0]
    radius_squared = grid.picked(np.broadcast_to(radius_squared, grid.stations.shape[1:]))

    work = _product(axial * radius_squared / 2, turn_rate[0], turn_rate[0])  # Wagner's term
    work += _product(shear_y, turn[0], w_slope + turn[1] / 2)
    work += _product(shear_z, turn[0], turn[2] / 2 - v_slope)
    for i, j, k in _CYCLIC:
        work -= _product(moment[i] / 2, turn[j], turn_rate[k]) - _product(moment[i] / 2, turn[k], turn_rate[j])
    return np.moveaxis(grid.summed(np.moveaxis(work, 0, -1)), -1, 0)


def _at_releases(shapes: RealArray, end_force: RealArray) -> RealArray:
    """A hinge or a slide turns with its node: `f . (t x slip) + m . (t x hinge's rotation) / 2`."""
    of_nodes = np.eye(12, OWN_DOFS).reshape(2, 6, OWN_DOFS).swapaxes(0, 1)[:, None]
    beyond = np.array([[1, 0, 0, 0], [1, 1, 1, 1]]) @ shapes - of_nodes
    turn = np.broadcast_to(of_nodes[3:], beyond[3:].shape)
    acting = np.moveaxis(end_force.reshape(-1, 2, 6) * np.repeat([1, 0.5], 3), -1, 0)
    work = np.zeros((len(end_force), OWN_DOFS, OWN_DOFS))
    for first in (0, 3):
        for i, j, k in _CYCLIC:
            work += _product(acting[first + i], turn[j], beyond[first + k])
            work -= _product(acting[first + i], turn[k], beyond[first + j])
    return work


def _of_raised_loads(elements: ElementSet, shapes: RealArray, raised: Loading) -> RealArray:
    """A force fy at the height h sinks as the section twists: `fy h phi^2 / 2`."""
    e = elements.frame.elements
    work = np.zeros((OWN_DOFS, OWN_DOFS, len(e)))
    for pieces, position, force in raised.point_forces(4):
        powers = (position[0] / e.length[0, pieces.element, None])[..., None] ** np.arange(4)
        twist = powers @ shapes[3, pieces.element]
        work += sum_into(np.moveaxis(_product(force[0, ..., 1] / 2, twist, twist), 0, -1), pieces.element, len(e))
    return np.moveaxis(work, -1, 0)
