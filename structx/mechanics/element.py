"""Element matrices, from the elements' deformations."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from structx.arrays import IndexArray, Mask, NumberArray, RealArray
from structx.linalg.stack import sum_into
from structx.mechanics.deformations import deformations
from structx.mechanics.distribution import Distribution
from structx.mechanics.frame import Frame
from structx.mechanics.taper import times_density

FEW_STATES = 16  # up to which a product for each state is quicker than one for them all


class ElementSet:
    """The kernels of all elements of a frame. Matrices are (variant, element, row, column), in local axes."""

    def __init__(self, frame: Frame, lumped: bool | Mask) -> None:
        self.frame, self.lumped = frame, np.broadcast_to(lumped, len(frame.elements))
        e = frame.elements
        of_material = times_density(e, "area")
        self.weighed = replace(of_material, uniform=of_material.uniform + e.added_line_mass)
        """The mass that gravity loads."""
        self.all_mass = replace(self.weighed, pieces=(*self.weighed.pieces, *e.carried))
        self.spread = self.all_mass.on(~self.lumped)
        """The mass that lies along the elements. Lumped mass sits on their ends instead."""
        self.deformations = deformations(frame, self.spread, ~self.lumped)
        self.dof_numbers = frame.dof_numbers(e.ends)

    @cached_property
    def strains(self) -> RealArray:
        """B: as many strains as a node has dofs."""
        width, length = self.frame.dofs_per_node, self.frame.elements.length
        blocks = [deformation.strains() for deformation in self.deformations]
        strains, row = np.zeros((max(map(len, blocks)), length.shape[1], width, 2 * width)), 0
        for deformation, block in zip(self.deformations, blocks, strict=True):
            strains[:, :, row : row + block.shape[-2], deformation.slots] = block
            row += block.shape[-2]
        return strains

    @cached_property
    def rates(self) -> RealArray:
        """(variant, element, strain): the stiffness that goes with each strain."""
        blocks = [deformation.stiffnesses() for deformation in self.deformations]
        count = max(map(len, blocks))
        return np.concatenate([np.broadcast_to(block, (count, *block.shape[1:])) for block in blocks], axis=-1)

    def stiffness(self) -> RealArray:
        return np.asarray(self.strains.mT @ (self.rates[..., None] * self.strains))

    @cached_property
    def masses(self) -> RealArray:
        """(variant, element): each element's whole mass."""
        return self.all_mass.moments(1)[..., 0]

    def on_ends(self, mass: Distribution) -> RealArray:
        """(variant, element, side): a lumped element's mass, shared between its ends by the lever rule."""
        whole, at_end = np.moveaxis(mass.moments(2), -1, 0)
        return np.asarray(np.stack([whole - at_end, at_end], axis=-1) * self.lumped[:, None])

    def lumped_mass(self) -> RealArray:
        """(variant, element, dof): a diagonal, the same in any axes."""
        on_dofs = self.on_ends(self.all_mass)[..., None] * (self.frame.dofs < 3)
        return on_dofs.reshape(*on_dofs.shape[:2], 2 * self.frame.dofs_per_node)

    def mass(self) -> RealArray:
        return np.asarray(self.spread_mass + self.lumped_mass()[..., None] * np.eye(2 * self.frame.dofs_per_node))

    def subset(self, index: IndexArray) -> "ElementSet":
        return ElementSet(self.frame.with_elements(index), self.lumped[index])

    @cached_property
    def spread_mass(self) -> RealArray:
        frame = self.frame
        blocks = [
            (deformation.slots, function.inertia.between(function.shape))
            for deformation in self.deformations
            for function in deformation.shape_functions
            if function.inertia.any()
        ]
        count = max((len(block) for _, block in blocks), default=1)
        mass = np.zeros((count, len(frame.elements), 2 * frame.dofs_per_node, 2 * frame.dofs_per_node))
        for slots, block in blocks:
            mass[:, :, slots[:, None], slots] += block
        return mass

    def turned(self, matrix: RealArray) -> RealArray:
        """A matrix whose columns are local dofs, on those of the nodes: matrix @ P."""
        count, elements, rows, columns = matrix.shape
        if self.frame.elements.has_offsets:
            by_side = matrix.reshape(count, elements, rows, 2, columns // 2).swapaxes(2, 3) @ self.frame.to_ends
            return by_side.swapaxes(2, 3).reshape(len(by_side), elements, rows, columns)
        product = matrix.reshape(count, elements, 2 * rows, columns // 2) @ self.frame.to_local
        return product.reshape(len(product), elements, rows, columns)

    def transformation(self) -> RealArray:
        """(variant, element, local dof, dof of its nodes): P itself."""
        identity = np.eye(2 * self.frame.dofs_per_node)
        return self.turned(np.tile(identity, (1, len(self.frame.elements), 1, 1)))

    def in_global_axes(self, matrix: RealArray) -> RealArray:
        return self.turned(self.turned(matrix).mT)

    def local(self, motion: NumberArray) -> NumberArray:
        """From (variant, state, dof of the structure) to (variant, state, element, local dof)."""
        ends = motion[:, :, self.dof_numbers]
        local = self.at_each_end(ends, lambda to_local: to_local.mT)
        return local.reshape(len(local), *ends.shape[1:])

    def at_each_end(self, values: NumberArray, factor: Callable[[RealArray], RealArray]) -> NumberArray:
        """(variant, state, element, side, dof): each end's values, times a `factor` of its map from the node."""
        by_side = values.reshape(*values.shape[:3], 2, self.frame.dofs_per_node)
        if self.frame.elements.has_offsets:
            return np.asarray(by_side[..., None, :] @ factor(self.frame.to_ends[:, None]))[..., 0, :]
        matrices = factor(self.frame.to_local[:, None])
        if len(matrices) == 1 and values.shape[0] * values.shape[1] > FEW_STATES:
            return np.stack([per_element(matrices[:, 0].mT, by_side[..., side, :]) for side in (0, 1)], axis=-2)
        return np.asarray(by_side @ matrices)

    def on_nodes(self, forces: NumberArray) -> NumberArray:
        """The transpose of `local`: element forces summed on the dofs of the structure."""
        turned = self.at_each_end(forces, lambda to_local: to_local)
        return sum_into(turned.reshape(*turned.shape[:2], self.dof_numbers.size), self.dof_numbers, self.frame.size)


def per_element(matrices: RealArray, vectors: NumberArray) -> NumberArray:
    """(variant, element, i, j) matrices on (variant, state, element, j) vectors."""
    if len(matrices) == 1 < len(vectors):  # variants that share them become states, for one product in each element
        product = per_element(matrices, vectors.reshape(1, len(vectors) * vectors.shape[1], *vectors.shape[2:]))
        return product.reshape(*vectors.shape[:2], *product.shape[2:])
    return np.moveaxis(matrices @ np.moveaxis(vectors, 1, -1), -1, 1)


def joint_compliances(frame: Frame) -> RealArray:
    """(variant, element, local dof): how far a node turns beyond the element's end, per moment that it exerts on it."""
    on_six = np.pad(frame.elements.joint_compliance, ((0, 0), (0, 0), (0, 0), (4, 0)))
    return on_six[..., frame.dofs].reshape(*on_six.shape[:2], 2 * frame.dofs_per_node)
