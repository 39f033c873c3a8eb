"""Elements under an axial force N: P-Delta and P-delta, without divisions.

N stores `N w^2 / 2` per length, where w is the slope. At the points of a grid, `w = W u + w0 + S q`: from the end
motions u, the element's own loads, and the amounts q of inner shapes that each have the stiffness 1. With D = N dx,
the energy is least at `q = -S' D w`, so that `(I + S S' D) w = W u + w0`. The element buckles between its nodes where
`I + S' D S` stops being positive definite.
"""

from functools import cached_property

import numpy as np

from structx.arrays import Mask, RealArray
from structx.linalg.stack import diagonal
from structx.mechanics.element import ElementSet
from structx.mechanics.loading import Loading
from structx.mechanics.loads_along import load_edges
from structx.mechanics.member_forces import MemberForces, Motion
from structx.mechanics.stability.grid import REACH, Grid, cuts_for
from structx.mechanics.stability.slopes import Group, Slopes, bending_planes, on_local_dofs, slopes_of
from structx.mechanics.taper import compliance_at

MOST_TURNS = {"compression": 40.0, "tension": 1e5}  # k L: far past buckling; a string


class BeamColumns:
    """The elements of one structure, under one load case and about the (element,) `axial` forces at their starts.

    `like` is an earlier one, whose work is used again where it fits.
    """

    def __init__(self, elements: ElementSet, loading: Loading, axial: RealArray, like: "BeamColumns | None") -> None:
        self.elements, self._loading, e = elements, loading, elements.frame.elements
        held = self._first_order(np.zeros((1, 1, elements.frame.size)))
        at_start = -held.end_force[0, 0, :, :1]
        sampled = held.sampled(np.linspace(0, 1, 3))[2][0, 0, ..., 0]
        self._least, self._most = (extreme(sampled, axis=(1, 2)) - at_start[:, 0] for extreme in (np.min, np.max))
        self._wave_number = self._wave_numbers(axial)
        cuts = cuts_for(e, load_edges(e, loading)[0], self._wave_number)
        is_alike = like is not None and np.array_equal(like.grid.cuts, cuts)
        self.slopes: Slopes = like.slopes if like is not None and is_alike else Slopes(elements, Grid(cuts))
        self.grid: Grid = self.slopes.grid
        forces = self.grid.section_forces(held)
        since_start = forces[..., 0] - at_start[self.grid.element]
        self._added_tension = since_start * ~e.bar[self.grid.element, None]
        self._bar_shift = self.grid.total(since_start) / e.length[0] * e.bar
        self._of_loads = self.slopes.of_loads(held, forces)

    def _first_order(self, displacement: RealArray) -> MemberForces:
        return MemberForces(self.elements, self._loading, Motion(displacement, self._loading.weights))

    def _wave_numbers(self, axial: RealArray) -> RealArray:
        """(element,): the largest k of `k^2 = N / EI`."""
        e = self.elements.frame.elements
        at_ends = compliance_at(e, e.length[..., None] * [0, 1])[0]
        compliance = at_ends[..., [plane.rotation_dof for plane in bending_planes(self.elements)]].max(axis=(1, 2))
        largest = {"compression": -(axial + self._least), "tension": axial + self._most}
        each = [
            np.minimum(np.sqrt(np.maximum(n, 0) * compliance), MOST_TURNS[kind] / e.length[0])
            for kind, n in largest.items()
        ]
        return np.asarray(np.maximum(*each))

    def suits(self, axial: RealArray) -> bool:
        """Whether the grid is fine enough for these axial forces too."""
        length = self.elements.frame.elements.length[0]
        return bool((self._wave_numbers(axial) <= 1.5 * np.maximum(self._wave_number, REACH / length)).all())

    def tension(self, axial: RealArray, slack: Mask) -> RealArray:
        """(segment, point), from that at the elements' starts. A bar stays straight, so only its mean counts."""
        uniform = (axial + self._bar_shift) * ~slack
        return np.asarray(uniform[self.grid.element, None] + self._added_tension)

    def of_loads(self, displacement: RealArray) -> RealArray:
        """w0. Only a bed makes it depend on the (1, 1, dof of the structure) displacement."""
        if not len(self.elements.frame.elements.bedded):
            return self._of_loads
        forces = self._first_order(displacement)
        return self.slopes.of_loads(forces, self.grid.section_forces(forces))


class BuckledBetweenNodes(Exception):
    def __init__(self, elements: Mask) -> None:
        self.elements = elements


class Stressed:
    """The elements under a (segment, point) `tension`, with the slopes w0 of their loads."""

    def __init__(self, slopes: Slopes, tension: RealArray, of_loads: RealArray) -> None:
        self.first_order, self.tension, self._first_of_loads = slopes, tension, of_loads
        self._elements, self._grid = slopes.elements, slopes.grid
        self._amplified = np.concatenate([slopes.of_ends, of_loads[..., None]], axis=-1)
        """Per end motion, and then of the loads."""
        for group in slopes.groups:
            self._require_definite(group)
            amplifying = np.eye(group.inner.shape[2]) + group.flexibility * self.on_points(group)[:, :, None]
            group.put(self._amplified, np.linalg.solve(amplifying, group.of(self._amplified)))

    def on_points(self, group: Group) -> RealArray:
        """D, as (1, element, point)."""
        return group.of((self.tension * self._grid.dx)[None])

    def _require_definite(self, group: Group) -> None:
        compression = np.maximum(-self.on_points(group), 0)
        doubtful = (diagonal(group.flexibility) * compression).sum(axis=-1) >= 1  # a bound on the largest eigenvalue
        if not doubtful.any():
            return
        element, inner = np.nonzero(doubtful)[1], group.inner[doubtful]
        buckled = np.linalg.eigvalsh(inner.mT * self.on_points(group)[0, element, None] @ inner)[:, 0] <= -1
        if buckled.any():
            raise BuckledBetweenNodes(np.isin(np.arange(len(self._grid.cuts)), group.elements[element[buckled]]))

    def _work(self, slopes: RealArray) -> RealArray:
        """(load, element, local dof): W' D w, for (plane, segment, point, load) slopes."""
        each = (self.first_order.of_ends * (self.tension * self._grid.dx)[..., None]).mT @ slopes
        return on_local_dofs(self._elements, self._grid.summed(each.transpose(3, 2, 0, 1)))

    def _blocks(self, of_slots: RealArray) -> RealArray:
        """(element, local dof, local dof), from the `_work` of each slot's slopes."""
        blocks = np.zeros((*of_slots.shape[1:], of_slots.shape[-1]))
        for plane in bending_planes(self._elements):
            blocks[:, plane.slots[:, None], plane.slots] = of_slots[..., plane.slots].transpose(1, 2, 0)
        return np.asarray((blocks + blocks.mT) / 2)

    @cached_property
    def end_forces(self) -> tuple[RealArray, RealArray]:
        """What N adds to them: (element, local dof, local dof) per end motion, and (element, local dof) with none."""
        work = self._work(self._amplified)
        return self._blocks(work[:4]), work[4]

    def without_inner_shapes(self) -> RealArray:
        """The first of `end_forces`, with q held at 0."""
        return self._blocks(self._work(self.first_order.of_ends))

    def slopes(self, end_motion: RealArray) -> RealArray:
        """(plane, segment, point), for (element, local dof) motions."""
        of_ends, of_loads = self._amplified[..., :4], self._amplified[..., 4]
        return np.asarray(slopes_of(self._elements, self._grid, of_ends, end_motion) + of_loads)

    def first_order_slopes(self, end_motion: RealArray) -> RealArray:
        of_ends = slopes_of(self._elements, self._grid, self.first_order.of_ends, end_motion)
        return np.asarray(of_ends + self._first_of_loads)
