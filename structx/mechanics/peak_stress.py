"""Stresses of static forces, plus and minus those of a spectrum.

The normal stress of each fibre is combined from its own modal values. The shear stress is that of the largest shear
forces and torque, which is a safe bound.
"""

import numpy as np

from structx.arrays import IndexArray, RealArray
from structx.linalg.stack import safe_divide
from structx.mechanics.frame import Elements
from structx.mechanics.peaks import FORCE_PAIRS, summed_peaks
from structx.mechanics.shear_stress import shear_stress, with_von_mises
from structx.mechanics.stress import has_dimensions
from structx.mechanics.taper import Section, section_at

_SIGNS = np.array([1.0, -1.0]).reshape(2, 1, 1, 1, 1)


def peak_stresses(
    e: Elements, plane: bool, x: RealArray, static: RealArray, covariances: RealArray
) -> dict[str, RealArray]:
    """As `stresses`, for one variant: (1, state, element, station, 6) forces, and their (..., group, pair) swing."""
    section = section_at(e, x)
    top, bottom = _SIGNS * _largest(e, plane, x, section, _SIGNS * static, covariances)[:, None]
    is_known = has_dimensions(e, plane, section)[:, None]
    sizes = abs(static) + summed_peaks(covariances[..., :6].mT)
    return with_von_mises(
        np.where(is_known, top, np.nan), np.where(is_known, bottom, np.nan), shear_stress(e, section, sizes)
    )


def _largest(
    e: Elements, plane: bool, x: RealArray, section: Section, static: RealArray, covariances: RealArray
) -> RealArray:
    """For `static` forces whose first axis has both their signs, which share one swing."""

    def of_elements(own: IndexArray) -> tuple[Section, RealArray, RealArray]:
        return section_at(e.take(own), x[:, own]), static[:, :, own], covariances[:, :, own]

    y, z = (size[..., None] / 2 for size in (section.section_height, section.section_width))
    largest = _at_fibres(section, static, covariances, y * [1, 1, -1, -1], z * [1, -1, 1, -1]).max(axis=-1)
    if len(own := np.flatnonzero(e.unsymmetric)):
        y, z = np.moveaxis(e.corners[:, own, None], -1, 0)
        largest[:, :, own] = _at_fibres(*of_elements(own), y, z).max(axis=-1)
    if len(own := np.flatnonzero(e.round & ~e.bar & (not plane))):
        largest[:, :, own] = _around(*of_elements(own))
    return np.asarray(largest)


def _at_fibres(section: Section, static: RealArray, covariances: RealArray, y: RealArray, z: RealArray) -> RealArray:
    """(1, state, element, station, fibre): `N/A - Mz y/Iz + My z/Iy`, plus its peak."""
    per_force = {
        0: 1 / section.area[..., None],
        4: safe_divide(z, section.inertia_y[..., None]),
        5: safe_divide(-y, section.inertia_z[..., None]),
    }
    stress = sum(static[..., force, None] * factor for force, factor in per_force.items())
    squares = sum(
        (1 + (a != b)) * (per_force[a] * per_force[b])[..., None] * covariances[..., None, :, pair]
        for pair, (a, b) in enumerate(FORCE_PAIRS)
        if a in per_force
    )
    return np.asarray(stress + summed_peaks(np.asarray(squares)))


def _around(section: Section, static: RealArray, covariances: RealArray) -> RealArray:
    """On a circle: all round it, and then ever closer to the highest fibre."""
    radius, centre = section.section_height[..., None] / 2, np.zeros(1)
    for reach in np.pi / 12.0 ** np.arange(3):
        angle = centre + reach * np.linspace(-1, 1, 25)
        stress = _at_fibres(section, static, covariances, radius * np.cos(angle), radius * np.sin(angle))
        centre = np.take_along_axis(np.broadcast_to(angle, stress.shape), stress.argmax(axis=-1)[..., None], -1)
    return np.asarray(stress.max(axis=-1))
