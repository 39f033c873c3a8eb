"""The slopes of the elements at the points of a grid, to first order, by the unit-load method.

Arrays are (plane, segment, point, ...), with a plane for each `Bending`. Its four end dofs are its *slots*.

The load that works on the slope at one point is a couple, spread about that point. Held by the opposite of the end
loads that the cubic shapes give it, it causes the *fields*: the bending moment and the shear force at each point, and
the moment in each joint. The slope is then the cubic's, plus the work of those fields on the element's strains.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structx.arrays import IndexArray, NumberArray, RealArray
from structx.mechanics.deformations import Bending
from structx.mechanics.element import ElementSet
from structx.mechanics.member_forces import MemberForces
from structx.mechanics.stability.grid import Grid, passed
from structx.mechanics.taper import compliance_at


def bending_planes(elements: ElementSet) -> list[Bending]:
    return [own for own in elements.deformations if isinstance(own, Bending)]


def cubic_slopes(elements: ElementSet, grid: Grid) -> RealArray:
    """(plane, segment, point, slot): those of the shape functions."""
    length = elements.frame.elements.length[0, grid.element, None, None]
    derivatives = np.arange(1, 4) * (grid.x[..., None] / length) ** np.arange(3) / length
    shapes = np.stack([plane.shape_functions[0].shape[0, grid.element, 1:] for plane in bending_planes(elements)])
    return np.asarray(derivatives @ shapes)


def slopes_of(elements: ElementSet, grid: Grid, shapes: RealArray, end_motion: NumberArray) -> NumberArray:
    """(..., plane, segment, point), from slopes per slot and (..., element, local dof) motions."""
    slots = np.stack([plane.slots for plane in bending_planes(elements)])
    on_slots = end_motion[..., grid.element[:, None], slots[:, None]]
    return np.asarray(np.einsum("pgik,...pgk->...pgi", shapes, on_slots))


def on_local_dofs(elements: ElementSet, values: NumberArray) -> NumberArray:
    """From (..., slot, plane, element) to (..., element, local dof)."""
    total = np.zeros((*values.shape[:-3], values.shape[-1], 2 * elements.frame.dofs_per_node), values.dtype)
    for number, plane in enumerate(bending_planes(elements)):
        total[..., plane.slots] = values[..., number, :].mT
    return total


@dataclass(frozen=True)
class Group:
    """Elements with equally many points. Arrays are (plane, element, point of the element, ...)."""

    elements: IndexArray
    segments: IndexArray
    fields: RealArray
    """(..., field): under the load at each point."""
    compliance: RealArray
    """(plane, element, field): the strain that each field causes, times the length that it stands for."""
    inner: RealArray
    """(..., shape): the slopes of shapes that leave the nodes where they are. Each has the stiffness 1."""

    @cached_property
    def flexibility(self) -> RealArray:
        """(..., point): the slopes under the load at each point, with the nodes held."""
        return np.asarray(self.inner @ self.inner.mT)

    def of(self, values: RealArray) -> RealArray:
        """Its own part of (plane, segment, point, ...) values."""
        own = values[:, self.segments]
        return own.reshape(*own.shape[:2], -1, *own.shape[4:])

    def put(self, values: RealArray, own: RealArray) -> None:
        values[:, self.segments] = own.reshape(len(own), *self.segments.shape, *values.shape[2:])


class Slopes:
    def __init__(self, elements: ElementSet, grid: Grid) -> None:
        self.elements, self.grid, self._planes = elements, grid, bending_planes(elements)
        self._sign = np.array([plane.sign for plane in self._planes])[:, None, None]
        self._cubic = cubic_slopes(elements, grid)
        self.of_ends = self._cubic.copy()
        """(plane, segment, point, slot): exact, so in a taper not the cubic's."""
        along = compliance_at(elements.frame.elements, grid.stations)[0]
        compliance = grid.picked(np.broadcast_to(along, (*grid.stations.shape[1:], 6)))
        self.groups = [self._group(own, segments, compliance) for own, segments in grid.groups]

    def _fields(self, end_force: RealArray, x: RealArray) -> RealArray:
        """(plane, element, load, field) that (plane, element, load, slot) forces on the ends alone cause."""
        shear, moments = -end_force[..., :1], self._sign[..., None] * end_force[..., 1::2]
        bending = -moments[..., :1] - shear * x[:, None]
        return np.concatenate([bending, np.broadcast_to(shear, bending.shape), moments], axis=-1)

    def _group(self, own: IndexArray, segments: IndexArray, compliance: RealArray) -> Group:
        x, dx = (values[segments].reshape(len(own), -1) for values in (self.grid.x, self.grid.dx))
        points = x.shape[-1]
        by_dof = compliance[segments].reshape(len(own), points, 6) * dx[..., None]
        weights = np.stack(
            [np.hstack([by_dof[..., p.rotation_dof], by_dof[..., p.dof], p.joints[0, own]]) for p in self._planes]
        )
        cubic = self._cubic[:, segments].reshape(len(self._planes), len(own), points, 4)
        fields = self._fields(-cubic, x)
        fields[..., :points] -= passed(segments.shape[1])
        fields[..., points : 2 * points] += np.eye(points) / dx[..., None]

        # With the nodes held, the element's own strains, arc and sway, must stay 0. That takes the forces k e.
        strains = np.stack([plane.strains()[0, own] for plane in self._planes])
        rates = np.stack([plane.stiffnesses()[0, own] for plane in self._planes])
        acts = weights.any(axis=(0, 1))  # most elements have neither joints nor shear strain
        of_strains, loaded, weight = self._fields(strains, x)[..., acts], fields[..., acts], weights[:, :, None, acts]
        holding = (loaded * weight) @ of_strains.mT * rates[:, :, None]
        group = Group(own, segments, fields, weights, (loaded - holding @ of_strains) * np.sqrt(weight))
        group.put(self.of_ends, cubic + holding @ strains)
        return group

    def of_loads(self, forces: MemberForces, section_forces: RealArray) -> RealArray:
        """(plane, segment, point): what one first-order state has beyond `of_ends`: from loads, beds and heat.

        `section_forces` are its own, as (segment, point, 6).
        """
        e, planes = self.elements.frame.elements, self._planes
        found = slopes_of(self.elements, self.grid, self._cubic - self.of_ends, forces.end_motion[0, 0])
        moment = np.stack([plane.sign * section_forces[..., plane.rotation_dof] for plane in planes])
        shear = np.stack([section_forces[..., plane.dof] for plane in planes])
        in_joints = self._sign * np.stack([forces.end_force[0, 0][:, plane.slots[1::2]] for plane in planes])
        curvature = np.zeros((len(planes), len(e)))
        if forces.loading is not None and forces.loading.free_strain is not None:
            curvature = -forces.acting(forces.loading.free_strain)[0, 0].T[1 : 1 + len(planes)] * ~e.bar
        of_heat = curvature[:, self.grid.element, None] * self.grid.dx
        for group in self.groups:
            fields = np.concatenate([group.of(moment), group.of(shear), in_joints[:, group.elements]], axis=-1)
            strains = group.compliance * fields
            strains[..., : group.fields.shape[2]] += group.of(of_heat)
            group.put(found, group.of(found) + (group.fields @ strains[..., None])[..., 0])
        return found
