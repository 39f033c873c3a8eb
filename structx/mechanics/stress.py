"""Normal stress at the extreme fibres."""

from collections.abc import Mapping

import numpy as np

from structx.arrays import Mask, NumberArray, RealArray
from structx.linalg.stack import safe_divide
from structx.mechanics.frame import Elements, Frame
from structx.mechanics.taper import Section


def has_dimensions(e: Elements, plane: bool, section: Section) -> Mask:
    """(variant, element, station): whether the normal stress can be known."""
    return np.asarray(e.bar[:, None] | ((section.section_height > 0) & ((section.section_width > 0) | plane)))


def extreme_stresses(e: Elements, plane: bool, section: Section, forces: NumberArray) -> tuple[RealArray, RealArray]:
    """The largest and smallest, from (variant, state, element, station, 6) forces. NaN in a beam without dimensions."""
    known = has_dimensions(e, plane, section)
    mean = forces[..., 0] / section.area[:, None]
    along_y = forces[..., 5] * safe_divide(section.section_height / 2, section.inertia_z)[:, None]
    along_z = forces[..., 4] * safe_divide(section.section_width / 2, section.inertia_y)[:, None]
    mean, along_y, along_z = np.broadcast_arrays(mean, along_y, along_z)
    if forces.dtype.kind == "c":
        top = np.maximum.reduce([abs(mean + a * along_y + b * along_z) for a in (1, -1) for b in (1, -1)])
        if e.round.any() and not plane:
            top[:, :, e.round] = _around(*(part[:, :, e.round] for part in (mean, along_y, along_z)))
        bottom = -top
    else:
        bending = abs(along_y) + abs(along_z)
        if e.round.any():
            bending = np.where(e.round[:, None], np.hypot(along_y, along_z), bending)
        top, bottom = mean + bending, mean - bending
    if e.unsymmetric.any():
        own = np.flatnonzero(e.unsymmetric)
        at_corners = _at_corners(e.take(own), forces[:, :, own])
        top[:, :, own] = (abs(at_corners) if forces.dtype.kind == "c" else at_corners).max(axis=-1)
        bottom[:, :, own] = (-abs(at_corners) if forces.dtype.kind == "c" else at_corners).min(axis=-1)
    return np.where(known[:, None], top, np.nan), np.where(known[:, None], bottom, np.nan)


def _at_corners(e: Elements, forces: NumberArray) -> NumberArray:
    """(variant, state, element, station, corner): `N/A - Mz y/Iz + My z/Iy`."""
    y, z = e.corners[..., 0], e.corners[..., 1]
    per_unit_force = (
        1 / e.area[..., None],
        safe_divide(z, e.inertia_y[..., None]),
        safe_divide(-y, e.inertia_z[..., None]),
    )
    terms = [
        forces[..., index, None] * own[:, None, :, None] for index, own in zip((0, 4, 5), per_unit_force, strict=True)
    ]
    return np.asarray(terms[0] + terms[1] + terms[2])


def section_corners(is_angle: Mask, section: Mapping[str, RealArray]) -> RealArray:
    """(..., corner, 2): local y and z of the outer corners, from a model's variables. Toes are taken as sharp.

    A channel's web, and an angle's heel, lie at the lower left of the box around it.
    """
    names = ("height", "width", "web", "flange", "centroid_y", "centroid_z", "principal_angle")
    height, width, web, flange, centroid_y, centroid_z, angle = np.broadcast_arrays(
        *(section[f"section_{name}"] for name in names)
    )
    zero = np.zeros_like(height)
    up = np.stack([zero, height, height, np.where(is_angle, flange, height), zero], axis=-1)
    across = np.stack([zero, zero, np.where(is_angle, web, width), width, width], axis=-1)
    up, across = up - (height / 2 + centroid_y)[..., None], across - (width / 2 + centroid_z)[..., None]
    cos, sin = np.cos(np.radians(angle))[..., None], np.sin(np.radians(angle))[..., None]
    return np.stack([up * cos - across * sin, up * sin + across * cos], axis=-1)


def least_stress(frame: Frame, forces: RealArray) -> RealArray:
    """A lower bound on the largest magnitude: any section's extreme fibre lies beyond its radius of gyration."""
    e = frame.elements
    moduli = np.stack(np.broadcast_arrays(np.sqrt(e.area * e.inertia_y), np.sqrt(e.area * e.inertia_z)), axis=-1)
    bending = safe_divide(abs(forces[..., 4:]), moduli[:, None, :, None]).max(axis=-1)
    return np.asarray(np.maximum(abs(forces[..., 0]) / e.area[:, None, :, None], bending))


def _around(a: NumberArray, b: NumberArray, c: NumberArray) -> RealArray:
    """The largest |a + b cos t + c sin t|, for complex amplitudes."""
    best = np.zeros(a.shape)
    # Its square is a trigonometric polynomial of degree 2, with two peaks at most: climb from all round.
    for start in np.arange(8) * np.pi / 4:
        angle = np.full(a.shape, start)
        for _ in range(7):
            swing, slope = b * np.cos(angle) + c * np.sin(angle), c * np.cos(angle) - b * np.sin(angle)
            value = a + swing
            best = np.maximum(best, abs(value))
            curvature = abs(slope) ** 2 - (value.conj() * swing).real
            angle = angle + np.clip(safe_divide((value.conj() * slope).real, abs(curvature)), -0.4, 0.4)
    return best
