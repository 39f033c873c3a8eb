"""The forces that give one case its geometric stiffness, and that stiffness over the dofs of the structure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structx.arrays import RealArray, SparseArray
from structx.mechanics.element import ElementSet
from structx.mechanics.frame import Frame
from structx.mechanics.stability.geometric import of_axial_springs, of_elements
from structx.mechanics.stability.rigid_arms import RigidArms
from structx.mechanics.statics import StaticSolution


@dataclass(frozen=True)
class Prestress:
    axial: RealArray
    """(element,): the tension at each one's start."""
    springs: RealArray
    """(spring,): the tension in the axial ones, and 0 in the others."""
    arms: RealArray
    """(arm, 3, 3): the `RigidArms.rates`."""

    @classmethod
    def of(cls, frame: Frame, arms: RigidArms, state: StaticSolution) -> "Prestress":
        """Of a solution with one variant and one load case."""
        in_springs = np.zeros(0) if state.spring_force is None else state.spring_force[0, 0] * frame.springs.axial
        return cls(-state.end_force[0, 0, :, 0], in_springs, arms.rates(state)[0, 0])

    def __mul__(self, factor: float) -> "Prestress":
        return Prestress(factor * self.axial, factor * self.springs, factor * self.arms)

    def as_forces(self, frame: Frame) -> RealArray:
        return np.concatenate([self.axial, self.springs, self.arms.ravel() / frame.extent[0]])

    def with_forces(self, frame: Frame, forces: RealArray) -> "Prestress":
        """The inverse of `as_forces`."""
        axial, springs, arms = np.split(forces, np.cumsum([len(self.axial), len(self.springs)]))
        return Prestress(axial, springs, arms.reshape(-1, 3, 3) * frame.extent[0])


class GeometricStiffness:
    """SciPy matrices, from the elements' own (element, local dof, local dof) `blocks` and the rest of a prestress."""

    def __init__(self, elements: ElementSet, arms: RigidArms, prestress: Prestress, blocks: RealArray) -> None:
        self._arms, self._rates = arms, prestress.arms
        self.matrix = of_elements(elements, blocks)
        if prestress.springs.any():
            self.matrix = self.matrix + of_axial_springs(elements.frame, prestress.springs)
        if prestress.arms.any():
            self.matrix = self.matrix + arms.stiffness(prestress.arms)

    @cached_property
    def of_links(self) -> SparseArray:
        """The links' share, whose forces belong to `link_force`."""
        return self._arms.stiffness(self._rates * self._arms.is_link[:, None, None])
