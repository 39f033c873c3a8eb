"""Winkler's elastic beds. Each is grounded springs at four of Gauss's points, which give its energy exactly."""

from functools import cached_property

import numpy as np

from structx.arrays import NumberArray, RealArray
from structx.errors import quoted, warn
from structx.linalg.stack import safe_divide
from structx.mechanics.deformations import Bending
from structx.mechanics.element import ElementSet, per_element
from structx.mechanics.frame import Elements, Frame
from structx.mechanics.quadrature import gauss, side_by_side

LONGEST = 1.0
"""An element's length, in characteristic lengths (4 EI / k)^(1/4), at which its forces are about 0.5 % off."""
_POINTS = 4


class Beds:
    """Arrays are (variant, bedded element, ...), in local axes."""

    def __init__(self, elements: ElementSet) -> None:
        self._count, self._index = len(elements.frame.elements), elements.frame.elements.bedded
        self.elements = elements.subset(self._index)
        self._planes = [own for own in self.elements.deformations if isinstance(own, Bending)]

    @cached_property
    def strains(self) -> RealArray:
        """(variant, element, spring, local dof): the deflections at the points, in each plane of bending."""
        at_points = gauss(_POINTS)[0][:, None] ** np.arange(4)
        blocks = [at_points @ plane.shape_functions[0].shape for plane in self._planes]
        width = 2 * self.elements.frame.dofs_per_node
        strains = np.zeros((max(map(len, blocks)), len(self._index), len(blocks), _POINTS, width))
        for number, (plane, block) in enumerate(zip(self._planes, blocks, strict=True)):
            strains[:, :, number][..., plane.slots] = block
        return strains.reshape(*strains.shape[:2], -1, width)

    @cached_property
    def rates(self) -> RealArray:
        """(variant, element, spring)."""
        e, weights = self.elements.frame.elements, gauss(_POINTS)[1]
        return side_by_side(*((modulus(e, plane.dof) * e.length)[..., None] * weights for plane in self._planes))

    def end_forces(self, end_motion: NumberArray) -> NumberArray:
        """(variant, state, element, local dof) of all elements: what the nodes must exert to press the beds."""
        deflections = per_element(self.strains, end_motion[:, :, self._index])
        forces = per_element(self.strains.mT, self.rates[:, None] * deflections)
        on_all = np.zeros((*forces.shape[:2], self._count, forces.shape[-1]), forces.dtype)
        on_all[:, :, self._index] = forces
        return on_all


def modulus(e: Elements, dof: int) -> RealArray:
    return e.bed_modulus_y if dof == 1 else e.bed_modulus_z


def _characteristic_lengths(e: Elements) -> RealArray:
    """(element,): how many of them each element is long, in the variant and the plane where that is most."""
    planes = ((e.bed_modulus_y, e.inertia_z), (e.bed_modulus_z, e.inertia_y))
    each = [e.length * safe_divide(bed, 4 * e.young_modulus * inertia) ** 0.25 for bed, inertia in planes]
    return np.asarray(np.maximum(*each).max(axis=0))


def report_coarse_beds(frame: Frame) -> None:
    if not len(frame.elements.bedded):
        return
    e, lengths = frame.elements, _characteristic_lengths(frame.elements)
    if (coarse := lengths > LONGEST).any():
        enough = int(np.ceil((lengths * e.span[0] / e.length[0])[coarse].max() / LONGEST))
        warn(
            f"The members {quoted(frame.members_of(coarse))} have too few elements to follow their "
            f"elastic beds, so their forces may be far off. Give them divisions = {enough} or more."
        )
