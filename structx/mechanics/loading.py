"""Loads as plain arrays."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from structx.arrays import IndexArray, Labels, Mask, NumberArray, RealArray, label_array
from structx.linalg.stack import of_variant, safe_divide, sum_into
from structx.mechanics.distribution import pieces_on
from structx.mechanics.frame import Elements
from structx.mechanics.quadrature import gauss

SNAP = 1e-9  # positions closer than this share of the member's length coincide


@dataclass(frozen=True)
class ElementLoads:
    """Line or point loads, cut into a piece for each element that they lie on. Numbers are (variant, piece, ...).

    They are in local axes, at distances from their element's start.
    """

    element: IndexArray
    case: IndexArray
    start: RealArray
    end: RealArray
    at_start: RealArray
    """(variant, piece, 6): force and couple, per length unless start and end are one point."""
    at_end: RealArray

    def __len__(self) -> int:
        return len(self.element)

    def of_cases(self, cases: IndexArray) -> "ElementLoads":
        """Those of some load cases, given in ascending order, and numbered among them."""
        own = np.flatnonzero(np.isin(self.case, cases))
        numbers = (values[:, own] for values in self._numbers)
        return ElementLoads(self.element[own], np.searchsorted(cases, self.case[own]), *numbers)

    def summed(self, variant: int, factors: RealArray) -> "ElementLoads":
        """One variant's load cases, times their `factors`, as one load case."""
        own = np.flatnonzero(factors[self.case])
        start, end, at_start, at_end = (of_variant(values, variant)[None, own] for values in self._numbers)
        factor = factors[self.case[own], None]
        return ElementLoads(self.element[own], 0 * own, start, end, factor * at_start, factor * at_end)

    def take(self, own: Mask) -> "ElementLoads":
        return ElementLoads(self.element[own], self.case[own], *(values[:, own] for values in self._numbers))

    def on_elements(self, index: IndexArray, count: int) -> "ElementLoads":
        """Those on some of `count` elements, which are numbered anew."""
        own, element = pieces_on(self.element, index, count)
        return ElementLoads(element, self.case[own], *(values[:, own] for values in self._numbers))

    def on_pairs(self, variant: IndexArray, element: IndexArray, count: int) -> "ElementLoads":
        """As one variant, whose elements are some of `count` elements, each in a variant of its own."""
        own, pair = pieces_on(self.element, element, count)
        numbers = (values[None, variant[pair] * (len(values) > 1), own] for values in self._numbers)
        return ElementLoads(pair, self.case[own], *numbers)

    @property
    def _numbers(self) -> tuple[RealArray, ...]:
        return self.start, self.end, self.at_start, self.at_end

    def __add__(self, other: "ElementLoads") -> "ElementLoads":
        if not len(self) or not len(other):
            return self if len(self) else other
        numbers = []
        for pair in zip(self._numbers, other._numbers, strict=True):
            variants = max(map(len, pair))
            numbers.append(np.concatenate([np.broadcast_to(a, (variants, *a.shape[1:])) for a in pair], axis=1))
        return ElementLoads(np.append(self.element, other.element), np.append(self.case, other.case), *numbers)

    def quadrature(self, points: int) -> tuple[RealArray, RealArray]:
        """Line loads as point loads at Gauss's points: positions (variant, piece, point) and values (..., 6)."""
        share, weight = gauss(points)
        reach = (self.end - self.start)[..., None]
        values = self.at_start[:, :, None] + (self.at_end - self.at_start)[:, :, None] * share[:, None]
        return self.start[..., None] + reach * share, values * (reach * weight)[..., None]


@dataclass(frozen=True)
class Loading:
    """Every load case. Numbers are (variant, load case, ...)."""

    names: Labels
    weights: RealArray
    """(variant, case, load case): each case as a sum of load cases."""
    nodal: RealArray
    """(variant, load case, dof of the structure), as is `settlement`."""
    settlement: RealArray | None
    gravity: RealArray
    ground: RealArray
    lines: ElementLoads
    points: ElementLoads
    free_strain: RealArray | None
    """(variant, load case, element, 3): the strain of an unrestrained axis, and its gradients along local y and z."""
    moment_rows: RealArray | None = None
    """(load case, node): the row of the loads table that gave a moment, for messages."""
    pretension: RealArray | None = None
    """(variant, load case, element), for pictures: it is in the `free_strain` already."""
    followed: Mask | None = None
    """(load case,): those that notional loads follow."""

    def on_elements(self, index: IndexArray, count: int) -> "Loading":
        """For some of `count` elements, which are numbered anew."""
        lines, points = (pieces.on_elements(index, count) for pieces in (self.lines, self.points))
        free_strain = None if self.free_strain is None else self.free_strain[:, :, index]
        return replace(self, lines=lines, points=points, free_strain=free_strain, pretension=None)

    def acting_in(self, weights: RealArray) -> "Loading":
        """Only the load cases that (variant, state, load case) weights use, with those states as its cases."""
        used = np.flatnonzero(weights.any(axis=(0, 1)))
        if len(used) in (0, len(self.names)):
            return replace(self, weights=weights)
        chosen: dict[str, Any] = {
            name: loads.of_cases(used) if isinstance(loads, ElementLoads) else loads[:, used]
            for name, loads in self._kinds().items()
        }
        return replace(
            self, names=self.names[used], weights=weights[..., used], moment_rows=None, followed=None, **chosen
        )

    @property
    def variants(self) -> int:
        arrays = [
            a for own in self._kinds().values() for a in (own._numbers if isinstance(own, ElementLoads) else [own])
        ]
        return max(map(len, (self.weights, *arrays)))

    def as_one_case(self, variant: int, factors: RealArray, name: str) -> "Loading":
        """One variant's load cases, times their `factors`, as the only load case: for what cannot be superposed."""
        summed: dict[str, Any] = {
            kind: loads.summed(variant, factors)
            if isinstance(loads, ElementLoads)
            else superpose(factors[None, None], of_variant(loads, variant)[None])
            for kind, loads in self._kinds().items()
        }
        rows = None if self.moment_rows is None else (self.moment_rows * (factors != 0)[:, None]).max(axis=0)[None]
        alone = np.ones((1, 1, 1))
        return replace(self, names=label_array([name]), weights=alone, moment_rows=rows, followed=None, **summed)

    @property
    def shaken_cases(self) -> Mask:
        """(case,): which a ground row acts in, in any variant."""
        return np.asarray(self.weights[..., self.ground.any(axis=(0, 2))].any(axis=(0, 2)))

    def loaded_cases(self, besides: str) -> Mask:
        """(load case,): which have a load in any variant, `besides` those of one field."""
        loaded = np.zeros(len(self.names), bool)
        for name, loads in self._kinds().items():
            if isinstance(loads, ElementLoads):
                loaded[loads.case[loads.at_start.any(axis=(0, 2)) | loads.at_end.any(axis=(0, 2))]] = True
            elif name != besides:
                loaded |= loads.reshape(*loads.shape[:2], -1).any(axis=(0, 2))
        return loaded

    def _kinds(self) -> "dict[str, RealArray | ElementLoads]":
        """The fields that hold loads."""
        others = ("names", "weights", "moment_rows", "followed")
        return {name: loads for name, loads in vars(self).items() if name not in others and loads is not None}

    def point_forces(self, points: int) -> list[tuple[ElementLoads, RealArray, RealArray]]:
        """All pieces as forces at points: (pieces, positions, values)."""
        found = [(self.lines, *self.lines.quadrature(points))] if len(self.lines) else []
        if len(self.points):
            found.append((self.points, self.points.start[..., None], self.points.at_start[:, :, None]))
        return found

    def by_element(self, pieces: ElementLoads, values: RealArray, elements: int) -> RealArray:
        """Sum (variant, piece, ...) to (variant, load case, element, ...)."""
        total = sum_into(
            np.moveaxis(values, 1, -1), pieces.case * elements + pieces.element, len(self.names) * elements
        )
        return np.moveaxis(total, -1, 1).reshape(len(values), len(self.names), elements, *values.shape[2:])


def superpose(weights: RealArray, values: NumberArray) -> NumberArray:
    """(variant, state, load case) weights on (variant, load case, ...) values."""
    if weights.shape == (1, 1, 1):  # NumPy is slow at a stack of such small products
        return np.asarray(weights.item() * values + 0.0)  # adding 0 turns -0 into 0, as a product of matrices does
    flat = weights @ values.reshape(*values.shape[:2], int(np.prod(values.shape[2:])))
    return np.asarray(flat).reshape(*flat.shape[:2], *values.shape[2:])


def cut_lines(
    e: Elements,
    element: IndexArray,
    case: IndexArray,
    extent: tuple[RealArray, RealArray],
    q: tuple[RealArray, RealArray],
) -> ElementLoads:
    """The part of a member's line load that lies on each `element`."""
    offset, length = e.start_at[:, element], e.length[:, element]
    start, end = (np.clip(position - offset, 0, length) for position in extent)

    def value(position: RealArray) -> RealArray:
        share = safe_divide(position + offset - extent[0], extent[1] - extent[0])[..., None]
        force = q[0] + (q[1] - q[0]) * share
        return np.concatenate([force, np.zeros_like(force)], axis=-1)

    on = (end > start).any(axis=0)
    return ElementLoads(element[on], case[on], start[:, on], end[:, on], value(start)[:, on], value(end)[:, on])


def cut_points(e: Elements, element: IndexArray, case: IndexArray, at: RealArray, force: RealArray) -> ElementLoads:
    """Keep each point load on the one element that it falls on: at a node, the one that starts there."""
    offset, length, snap = e.start_at[:, element], e.length[:, element], SNAP * e.span[:, element]
    last = offset + length > e.span[:, element] - snap
    inside = (at >= offset - snap) & (last | (at < offset + length - snap))
    on = inside.any(axis=0)
    position, force = np.clip(at - offset, 0, length)[:, on], (force * inside[..., None])[:, on]
    return ElementLoads(element[on], case[on], position, position, force, force)


def on_translations(vectors: RealArray, dofs: IndexArray) -> RealArray:
    """(..., 3) vectors over a node's dofs."""
    return np.asarray(vectors[..., dofs % 3] * (dofs < 3))
