"""All that acts along the elements: line and point loads, and the loads in proportion to their mass or their bed.

Integrals are those of `load_integrals`, as (variant, state, element, station, 6, order) in local axes.
"""

from typing import NamedTuple

import numpy as np

from structx.arrays import Mask, NumberArray, RealArray
from structx.mechanics.distribution import Distribution, Pieces
from structx.mechanics.element import ElementSet
from structx.mechanics.frame import Elements
from structx.mechanics.load_integrals import of_line_loads, of_point_loads, of_power_load
from structx.mechanics.loading import SNAP, ElementLoads, Loading
from structx.mechanics.quadrature import GRADED, between, side_by_side


class BodyLoad(NamedTuple):
    """A distribution, times an acceleration or a deflection along one local dof."""

    of: Distribution
    dof: int
    factor: NumberArray
    """(variant, state, element, power): the coefficients of the powers of x / L."""


def accelerated_masses(
    elements: ElementSet, gravity: RealArray, ground: RealArray
) -> list[tuple[Distribution, RealArray]]:
    """Each kind of mass, with the (variant, state, 3) acceleration that loads it, unless that is 0."""
    e = elements.frame.elements
    kinds: list[tuple[Distribution, RealArray]] = [(elements.weighed, gravity - ground)]
    if e.carried:
        kinds.append((Distribution(e.length, np.zeros((1, len(e))), e.carried), -ground))
    return [(mass, acceleration) for mass, acceleration in kinds if acceleration.any() and mass.any()]


def weight_along(elements: ElementSet, gravity: RealArray, ground: RealArray) -> list[BodyLoad]:
    """Of the mass that is not lumped."""
    loads = []
    for mass, acceleration in accelerated_masses(elements, gravity, ground):
        local = np.einsum("...eij,...sj->...sei", elements.frame.elements.axes, acceleration)
        spread = mass.on(~elements.lumped)
        loads += [BodyLoad(spread, dof, local[..., dof, None]) for dof in range(3)]
    return loads


def body_integrals(e: Elements, loads: list[BodyLoad], x: RealArray, after: Mask, orders: int) -> NumberArray | float:
    total: NumberArray | float = 0.0
    for power, coefficient in enumerate(_uniform_parts(loads)):
        total = total + of_power_load(coefficient, power, e.length, x, orders)
    known: dict[int, RealArray] = {}
    for load in (load for load in loads if load.of.pieces):
        if id(load.of) not in known:
            known[id(load.of)] = load.of.piece_integrals(x, after, SNAP * e.span, orders)
        by_power = known[id(load.of)][:, None, ..., : load.factor.shape[-1]]
        integral = (by_power @ load.factor[:, :, :, None, :, None])[..., 0]
        total = total + integral[..., None, :] * np.eye(6)[load.dof, :, None]
    return total


def _uniform_parts(loads: list[BodyLoad]) -> list[NumberArray]:
    """For each power of x / L, its (variant, state, element, 6) coefficients."""
    if not loads:
        return []
    each = [load.of.uniform[:, None, :, None] * load.factor for load in loads]
    shape = np.broadcast_shapes(*(own.shape[:-1] for own in each))
    total = np.zeros((max(own.shape[-1] for own in each), *shape, 6), np.result_type(*each))
    for load, own in zip(loads, each, strict=True):
        total[: own.shape[-1], ..., load.dof] += np.moveaxis(np.broadcast_to(own, (*shape, own.shape[-1])), -1, 0)
    return list(total)


def member_load_integrals(e: Elements, loading: Loading, x: RealArray, after: Mask, orders: int) -> list[RealArray]:
    """Of the point loads and of the line loads, where there are any, for each load case."""
    found = []
    if len(points := loading.points):
        found.append(loading.by_element(points, of_point_loads(points, SNAP * e.span, x, after, orders), len(e)))
    if len(lines := loading.lines):
        found.append(loading.by_element(lines, of_line_loads(lines, x, orders), len(e)))
    return found


def section_forces(e: Elements, integrals: NumberArray) -> NumberArray:
    """(variant, state, element, station, 6), from the equilibrium of the piece of an element before each station."""
    resultant, first_moment = integrals[..., 0], integrals[..., 1]
    forces = -resultant
    forces[..., 5] += first_moment[..., 1]  # Mz, from the forces along y
    forces[..., 4] -= first_moment[..., 2]  # My, from the forces along z
    # A bar hands its transverse loads to its nodes, and carries only the axial force.
    forces[:, :, e.bar, :, 1:] = 0
    forces[:, :, e.slack] = 0
    return np.asarray(forces + 0.0)  # no negative zeros


def load_edges(e: Elements, loading: Loading | None) -> RealArray:
    """(variant, element, edge): where loads or masses start, end or act within each element, padded with 0."""
    pieces: list[ElementLoads | Pieces] = [*([] if loading is None else [loading.lines, loading.points]), *e.carried]
    edges = [
        (own.element, at)
        for own in pieces
        if len(own.element)
        for at in (own.start, own.end)[: 1 + (own.end is not own.start)]
    ]
    if not edges:
        return np.zeros((*e.length.shape, 0))
    element, at = np.concatenate([own for own, _ in edges]), side_by_side(*(at for _, at in edges))

    inside = np.flatnonzero(((at > 0) & (at < e.length[:, element])).any(axis=0))
    by_element = inside[np.lexsort((at[0, inside], element[inside]))]
    element, at = element[by_element], at[:, by_element]
    is_new = np.diff(element, prepend=-1).astype(bool) | np.diff(at, prepend=-1).any(axis=0)
    element, at = element[is_new], at[:, is_new]
    number_on_element = np.arange(len(element)) - np.searchsorted(element, element)
    padded = np.zeros((max(len(at), len(e.length)), len(e), number_on_element.max(initial=-1) + 1))
    padded[:, element, number_on_element] = at
    return padded


def taper_quadrature(e: Elements, loading: Loading | None, *stations: RealArray) -> tuple[RealArray, RealArray]:
    """(variant, element, point) positions and weights, in steps that end at each load's edge and at each station."""
    cuts = side_by_side(e.length[..., None] * GRADED, load_edges(e, loading), *stations)
    return between(np.sort(cuts, axis=-1))
