"""Section forces of elements whose axial force N acts on their deflection: each moment gains `int N w dx`.

Forces stay in the undisplaced axes. Each class serves one variant.
"""

from functools import cached_property

import numpy as np

from structx.arrays import Mask, NumberArray, RealArray
from structx.errors import ModelError
from structx.mechanics.deflection import deflection
from structx.mechanics.element import ElementSet
from structx.mechanics.loading import Loading
from structx.mechanics.member_forces import MemberForces, Motion
from structx.mechanics.stability.beam_columns import BeamColumns, BuckledBetweenNodes, Stressed
from structx.mechanics.stability.grid import Grid
from structx.mechanics.stability.slopes import bending_planes, on_local_dofs

FINER = 3  # pieces to a segment of the grid, on each of which a quintic follows the forces to 1e-6


def deflection_of(forces: MemberForces, share: RealArray) -> NumberArray:
    """`deflection`, for forces of any kind."""
    return forces.deflection(share) if isinstance(forces, DisplacedForces) else deflection(forces, share)


class DisplacedForces(MemberForces):
    """From a (segment, point) `tension`, (plane, segment, point, slot) `shapes` and (state, plane, ...) `slopes`."""

    is_polynomial = False

    def __init__(
        self,
        first_order: MemberForces,
        motion: Motion,
        grid: Grid,
        tension: RealArray,
        shapes: RealArray,
        slopes: NumberArray,
    ) -> None:
        super().__init__(first_order.elements, first_order.all_loads, motion)
        self.first_order, self._grid, self._shapes, self._slopes = first_order, grid, shapes, slopes
        self._tension, self._planes = tension, bending_planes(self.elements)

    def _end_force_from_motion(self) -> NumberArray:
        work = np.einsum("pgik,spgi->skpg", self._shapes, self._tension * self._grid.dx * self._slopes)
        return np.asarray(self.first_order.end_force + on_local_dofs(self.elements, self._grid.summed(work)))

    def forces(self, x: RealArray, after: Mask) -> NumberArray:
        forces, is_beam = super().forces(x, after), ~self.frame.elements.bar[:, None]
        moments = self._grid.integral(self._tension * self._slopes, x[0]) * is_beam
        for number, plane in enumerate(self._planes):
            forces[0, ..., plane.rotation_dof] += plane.sign * moments[:, number]
        return forces

    def geometric_energy(self) -> RealArray:
        """(state, element): `int N w^2 dx`."""
        return np.asarray(self._grid.total(self._tension * (abs(self._slopes) ** 2).sum(axis=1)))

    def deflection(self, share: RealArray) -> NumberArray:
        return deflection(self.first_order, share)


class SecondOrderForces(DisplacedForces):
    """Of one static state. `loading` has it as its one load case."""

    AGREE = 1e-5

    def __init__(self, elements: ElementSet, loading: Loading, motion: Motion, like: BeamColumns | None) -> None:
        first_order = MemberForces(elements, loading, Motion(motion.displacement, motion.weights))
        end_force, end_motion = (
            first_order.end_force if motion.end_force is None else motion.end_force,
            first_order.end_motion,
        )
        axial = -end_force[0, 0, :, 0]
        self.columns = columns = BeamColumns(elements, loading, axial, like)
        tension = columns.tension(axial, elements.frame.elements.slack)
        try:
            stressed = Stressed(columns.slopes, tension, columns.of_loads(motion.displacement))
        except BuckledBetweenNodes:
            raise ModelError(
                "The result's axial forces would buckle members of this model, so it is no second-order state of it. "
                "Solve again."
            ) from None
        slopes = stressed.slopes(end_motion[0, 0])
        self._added_slopes = slopes - stressed.first_order_slopes(end_motion[0, 0])
        super().__init__(first_order, motion, columns.grid, tension, columns.slopes.of_ends, slopes[None])

    @cached_property
    def _cuts(self) -> RealArray:
        cuts = self._grid.cuts
        finer = cuts[:, :-1, None] + np.diff(cuts)[..., None] * np.arange(FINER) / FINER
        return np.hstack([finer.reshape(len(cuts), FINER * (cuts.shape[1] - 1)), cuts[:, -1:]])[None]

    def segments(self) -> tuple[RealArray, RealArray]:
        return self._cuts[..., :-1], np.diff(self._cuts)

    def straining_forces(self, x: RealArray) -> RealArray:
        """With the shear forces across the deflected axis, which are what strains it."""
        forces = self.forces(x, np.zeros(1, bool))
        across = self._grid.at(self._tension * self._slopes[0], x[0])
        for plane, own in zip(self._planes, across, strict=True):
            forces[0, 0, ..., plane.dof] -= own
        return forces

    def deflection(self, share: RealArray) -> NumberArray:
        e = self.frame.elements
        added = self._grid.integral(self._added_slopes, e.length[0, :, None] * np.append(share, 1.0))
        found = super().deflection(share)
        for plane, own in zip(self._planes, added, strict=True):
            # An element that slides on its start is held by its end.
            along = own[:, :-1] - own[:, -1:] * plane.released[:, :1]
            found = found + along[..., None] * e.axes[0, :, None, plane.dof]
        return found
