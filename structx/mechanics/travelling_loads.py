"""The nodal loads of axles as they travel. Along each element they are a cubic, as its shape functions are."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
import scipy.sparse as sp

from structx.arrays import ComplexArray, RealArray, SparseArray, label_array
from structx.linalg.first_order import POWERS
from structx.mechanics.applied_loads import AppliedLoads
from structx.mechanics.loading import SNAP, ElementLoads, Loading
from structx.mechanics.paths import Axles
from structx.mechanics.system import System

TAPER_PIECES = 8  # a taper's shapes are no cubics, but several fit them closely
_SAMPLES = np.array([0, 0.25, 0.75, 1])


@dataclass(frozen=True)
class Pulse:
    """The factor `1 + sum of amplitude sin(2 pi n pace t - phase)` on the forces, over the harmonics n = 1, 2, ..."""

    pace: float
    amplitudes: RealArray
    phases: RealArray

    def terms(self) -> tuple[RealArray, ComplexArray]:
        """w and c of the same as `sum(c exp(i w t))`."""
        own = np.flatnonzero(self.amplitudes)
        omega, c = 2 * np.pi * self.pace * (own + 1), (self.amplitudes * np.exp(-1j * self.phases) / 2j)[own]
        return np.concatenate([[0], omega, -omega]), np.concatenate([[1], c, c.conj()])

    def at(self, times: RealArray, derivative: int = 0) -> RealArray:
        omega, c = self.terms()
        return np.asarray((np.exp(1j * omega * times[:, None]) @ (c * (1j * omega) ** derivative)).real)


class TravellingLoads:
    """For one variant, on paths side by side. Each is cut into pieces: its elements, or parts of them."""

    def __init__(self, system: System, paths: Sequence[Axles]) -> None:
        self._paths = [_OnOnePath(system, axles) for axles in paths]
        self.largest_force = sum(own.largest_force for own in self._paths)
        self.cubics = sp.hstack([own.cubics for own in self._paths], format="csr")
        """(dof of the structure, piece x power): the loads of a unit force, in the share of its piece."""

    def kinks(self) -> RealArray:
        """The positions at which an axle passes from one piece to the next."""
        return np.unique(np.concatenate([own.kinks() for own in self._paths]))

    def over(self, positions: RealArray) -> SparseArray:
        """(step x power, piece x power): what gives the loads of each step as a cubic in the share of that step.

        No kink may lie between two of the positions.
        """
        steps = np.diff(positions)
        return self._expanded(positions[:-1], positions[:-1] + steps / 2, steps, 0.0)

    def at(self, positions: RealArray) -> list[SparseArray]:
        """(position, piece x power): what gives the loads there, and their first two derivatives by the position."""
        taylor = self._expanded(positions, positions, np.ones(len(positions)), SNAP)
        return [factor * taylor[order::POWERS] for order, factor in enumerate((1, 1, 2))]

    def _expanded(self, start: RealArray, inside: RealArray, reach: RealArray, snap: float) -> SparseArray:
        return sp.hstack([own.expanded(start, inside, reach, snap) for own in self._paths], format="csr")


class _OnOnePath:
    def __init__(self, system: System, axles: Axles) -> None:
        path, e = axles.path, system.frame.elements
        self._behind, self._force = axles.behind[0], axles.force[0]
        parts = TAPER_PIECES if e.tapered[path.element].any() else 1
        self._edges = np.interp(np.arange(len(path.element) * parts + 1) / parts, *_numbered(path.edges[0]))
        self.largest_force = float(abs(self._force).max())

        travelled = ((np.arange(parts)[:, None] + _SAMPLES) / parts).reshape(-1, 1)
        shares = np.where(path.backwards, 1 - travelled, travelled)
        samples = _unit_loads(system, axles, shares).reshape(parts, POWERS, len(path.element), -1)
        cubics = np.einsum("ps,nsed->enpd", np.linalg.inv(np.vander(_SAMPLES, increasing=True)), samples)
        cubics[abs(cubics) < 1e-13 * abs(cubics).max(axis=(1, 2), keepdims=True)] = 0
        rows = np.broadcast_to(system.elements.dof_numbers[path.element, None, None], cubics.shape)
        columns = np.arange(cubics.size) // cubics.shape[-1]
        self.cubics = sp.csr_array((cubics.ravel(), (rows.ravel(), columns)), (system.frame.size, columns[-1] + 1))
        self.cubics.eliminate_zeros()

    def kinks(self) -> RealArray:
        return np.unique(self._edges[:, None] + self._behind)

    def expanded(self, start: RealArray, inside: RealArray, reach: RealArray, snap: float) -> SparseArray:
        """The binomial expansion of `(a + b s)^p`, for the position `start + reach s` on the piece of `inside`.

        An axle within the share `snap` of the path's length from an edge counts as on it.
        """
        snap *= self._edges[-1]
        distance = inside[:, None] - self._behind
        step, axle = np.nonzero((distance >= -snap) & (distance <= self._edges[-1] + snap))
        piece = np.searchsorted(self._edges[1:-1], distance[step, axle] + snap)
        length = np.diff(self._edges)[piece]
        a, b = (start[step] - self._behind[axle] - self._edges[piece]) / length, reach[step] / length
        pairs = [(new, old) for old in range(POWERS) for new in range(old + 1)]
        values = [self._force[axle] * comb(old, new) * a ** (old - new) * b**new for new, old in pairs]
        rows = np.concatenate([POWERS * step + new for new, _ in pairs])
        columns = np.concatenate([POWERS * piece + old for _, old in pairs])
        return sp.csr_array((np.concatenate(values), (rows, columns)), (POWERS * len(start), self.cubics.shape[1]))


def _numbered(values: RealArray) -> tuple[RealArray, RealArray]:
    return np.arange(float(len(values))), values


def _unit_loads(system: System, axles: Axles, shares: RealArray) -> RealArray:
    """(sample, element of the path, dof of its nodes): under a unit downward force at each of the shares of it."""
    frame, element = system.frame, axles.path.element
    force = np.pad(frame.elements.axes[:, element] @ -frame.up, ((0, 0), (0, 0), (0, 3)))
    force, at = np.broadcast_to(force, (*shares.shape, 6)), shares * frame.elements.length[:, element]
    points = ElementLoads(element, 0 * element, at, at, force, force)
    level, no_lines = np.zeros((1, 1, 3)), points.take(np.zeros(len(element), bool))
    nodal, weights = np.zeros((1, 1, frame.size)), np.ones((1, 1, 1))
    loading = Loading(label_array(["axles"]), weights, nodal, None, level, level, no_lines, points, None)
    on_nodes = system.elements.at_each_end(AppliedLoads(system, loading).members, lambda to_local: to_local)
    return np.asarray(on_nodes[:, 0, element].reshape(*shares.shape, -1))
