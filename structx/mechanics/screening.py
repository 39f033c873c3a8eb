"""The extremes of one structure under many positions of a vehicle, searched only where they may lie inside an element.

The forces of an unloaded element are straight lines, and stresses are convex in the forces, so its extremes are at its
ends. Loads bend those lines by a known amount at most. Where only the worst position matters, an element that could
not govern even then needs no search either.
"""

from dataclasses import replace

import numpy as np

from structx.arrays import IndexArray, Mask, RealArray
from structx.linalg.stack import Unstackable
from structx.mechanics.extremes import SIGNS, STRESS_SIGNS, TIE, Segments, force_extremes, stress_extremes
from structx.mechanics.loading import Loading
from structx.mechanics.member_forces import MemberForces
from structx.mechanics.shear_stress import stresses

PAIRS = 6_000  # of an element and a state, that are searched at once


def screened_extremes(forces: MemberForces, only_worst: bool) -> dict[str, RealArray]:
    """As `force_extremes` and `stress_extremes`, for elements without beds, to first order.

    With `only_worst`, just the highest of each element's values over the variants and states is exact.
    """
    loading, e = forces.loading, forces.frame.elements
    assert loading is not None
    forces.frame.require_single()
    if max(len(own) for own in (loading.weights, loading.gravity, loading.ground)) > 1:
        raise Unstackable
    found, bends = _at_ends(forces), _greatest_bends(forces, loading)
    searched = bends.any(axis=(1, 3))
    if only_worst:
        searched = searched & _may_govern(forces, loading, found, bends)
    variant, element = np.nonzero(np.broadcast_to(searched | e.tapered, found["max"].shape[::2]))
    size = max(1, PAIRS // found["max"].shape[1])
    for own in (slice(start, start + size) for start in range(0, len(variant), size)):
        segments = Segments(_of_pairs(forces, loading, variant[own], element[own]))
        for name, values in (force_extremes(segments) | stress_extremes(segments, forces.frame.plane)).items():
            found[name][variant[own], :, element[own]] = values[0].swapaxes(0, 1)
    return found


def _at_ends(forces: MemberForces) -> dict[str, RealArray]:
    """The extremes, as far as the two ends of each element show them."""
    frame, e = forces.frame, forces.frame.elements
    ends = frame.on_six_dofs(forces.end_force.reshape(*forces.end_force.shape[:3], 2, -1)) * [[-1], [1]] + 0.0
    ends[:, :, e.bar, :, 1:] = 0
    found: dict[str, RealArray] = {}

    def add(name: str, sign: int, start: RealArray, end: RealArray) -> None:
        is_at_end = sign * (end - start) > TIE * abs(start)
        found[name], found[f"{name}_at"] = np.where(is_at_end, end, start), is_at_end * e.length[:, None, :, None]

    for name, sign in SIGNS.items():
        add(name, sign, ends[..., 0, :], ends[..., 1, :])
    at_ends = stresses(e, frame.plane, e.length[..., None] * [0, 1], ends)
    for name, sign in STRESS_SIGNS.items():
        add(name, sign, at_ends[name][..., :1], at_ends[name][..., 1:])
    return found


def _greatest_bends(forces: MemberForces, loading: Loading) -> RealArray:
    """(variant, state, element, 6): the most by which each section force can leave the line between its end values."""
    e, lines, points = forces.frame.elements, loading.lines, loading.points
    sizes = np.zeros((1, len(loading.names), len(e), 6))
    for acceleration in (loading.gravity, loading.ground):
        weight = abs(np.einsum("eij,cj->cei", e.axes[0], acceleration[0])) * forces.elements.masses[0, :, None]
        sizes[0, ..., :3] += weight
    on_lines = (abs(lines.at_start) + abs(lines.at_end)) / 2 * (lines.end - lines.start)[..., None]
    for pieces, values in ((lines, on_lines), (points, abs(points.at_start))):
        sizes = sizes + loading.by_element(pieces, values, len(e)) if len(pieces) else sizes
    bends = np.asarray(np.moveaxis(np.tensordot(abs(loading.weights[0]), sizes, (1, 1)), 0, 1))
    bends[..., 4:] += bends[..., [2, 1]] * e.length[0, :, None] / 4  # as on a simple span
    return bends


def _may_govern(forces: MemberForces, loading: Loading, found: dict[str, RealArray], bends: RealArray) -> Mask:
    """(variant, element): where an extreme could pass the highest that is certain so far."""
    frame, e, points = forces.frame, forces.frame.elements, loading.points
    # A point load right on an end parts the force there from any that occurs within.
    is_certain: Mask = np.ones((1, 1, len(e), 1), bool)
    if len(points):
        is_certain = loading.by_element(points, abs(points.at_start), len(e)).sum(axis=(1, 3), keepdims=True) == 0
    units = np.broadcast_to(np.eye(6), (1, 1, len(e), 6, 6))
    per_force = {
        name: abs(own[0, 0]) for name, own in stresses(e, frame.plane, np.zeros((1, len(e), 6)), units).items()
    }
    normal = np.maximum(per_force["stress_max"], per_force["stress_min"])
    per_force |= {"stress_max": normal, "stress_min": normal}

    may_govern = np.zeros(found["max"].shape[::2], bool)
    for name, sign in (SIGNS | STRESS_SIGNS).items():
        values = sign * found[name]
        rise = bends if name in SIGNS else np.einsum("vsek,ek->vse", bends, np.nan_to_num(per_force[name]))[..., None]
        highest = np.where(is_certain, values, -np.inf).max(axis=(0, 1))
        may_govern |= ((values + rise >= highest) & (rise > 0)).any(axis=(1, 3))
    return may_govern


def _of_pairs(forces: MemberForces, loading: Loading, variant: IndexArray, element: IndexArray) -> MemberForces:
    """One variant, whose elements are these, each with the loads and the end forces of its own variant."""
    count = len(forces.frame.elements)
    lines, points = (pieces.on_pairs(variant, element, count) for pieces in (loading.lines, loading.points))
    own = replace(loading, lines=lines, points=points, free_strain=None, pretension=None)
    motion = replace(forces.motion, displacement=forces.motion.displacement[:1], weights=loading.weights)
    pairs = MemberForces(forces.elements.subset(element), own, motion)
    pairs.end_force = forces.end_force[variant, :, element].swapaxes(0, 1)[None]
    return pairs
