"""The largest shear stress in a section, from its shear forces and Saint-Venant torsion, and von Mises stress.

Shear forces give Zhuravskii's `V Q / (I t)`. In each wall the largest values of all causes are added, which is a safe
bound where they fall at different points. Of complex amplitudes, that holds for their magnitudes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from structx.arrays import NumberArray, RealArray
from structx.mechanics import section_shapes
from structx.mechanics.frame import Elements
from structx.mechanics.stress import extreme_stresses
from structx.mechanics.taper import Section, section_at


class _Loaded(NamedTuple):
    """Some elements of one shape. Arrays broadcast to (variant, state, element, station)."""

    height: RealArray
    width: RealArray
    web: RealArray
    flange: RealArray
    torsion_constant: RealArray
    shear_y: RealArray
    shear_z: RealArray
    torque: RealArray


def _tube(s: _Loaded, wall: RealArray | None = None) -> RealArray:
    wall = s.web if wall is None else wall
    bore, inertia = s.height - 2 * wall, section_shapes.tube(s.height, wall)[1]
    first_moment = (s.height**3 - bore**3) / 12
    of_shear = np.hypot(s.shear_y, s.shear_z) * first_moment / (inertia * 2 * wall)
    return np.asarray(of_shear + s.torque * s.height / 2 / (2 * inertia))


def _rectangle(s: _Loaded) -> RealArray:
    """Torsion peaks in the middle of the long sides, by Saint-Venant's series."""
    long, short = np.maximum(s.height, s.width), np.minimum(s.height, s.width)
    series = sum(1 / (n**2 * np.cosh(np.minimum(n * np.pi * long / (2 * short), 99))) for n in range(1, 13, 2))
    of_torque = s.torque * short * (1 - 8 / np.pi**2 * series) / section_shapes.rectangle(s.height, s.width)[3]
    return np.asarray(1.5 * np.hypot(s.shear_y, s.shear_z) / (s.height * s.width) + of_torque)


def _box(s: _Loaded) -> RealArray:
    """Torsion by Bredt's formula. A shear force peaks in the walls along it, and has a share at the others' ends."""
    _, inertia_y, inertia_z, *_ = section_shapes.box(s.height, s.width, s.web, s.flange)
    h, b = s.height - 2 * s.flange, s.width - 2 * s.web
    middle_h, middle_b = s.height - s.flange, s.width - s.web
    # Shear flows, as forces per length of wall.
    around = s.torque / (2 * middle_h * middle_b)
    y_in_webs = s.shear_y * (s.width * s.height**2 - b * h**2) / 16 / inertia_z
    z_in_flanges = s.shear_z * (s.height * s.width**2 - h * b**2) / 16 / inertia_y
    y_at_corners = s.shear_y * middle_b * s.flange * middle_h / 4 / inertia_z
    z_at_corners = s.shear_z * middle_h * s.web * middle_b / 4 / inertia_y
    return np.maximum((around + y_in_webs + z_at_corners) / s.web, (around + z_in_flanges + y_at_corners) / s.flange)


def _flanged(s: _Loaded, outstand: RealArray, z_in_flanges: RealArray, z_in_web: RealArray | float) -> RealArray:
    """An I or a channel, given the shear flows that Vz causes. Torsion gives `T t / J` in each wall."""
    inertia_z = section_shapes.i_beam(s.height, s.width, s.web, s.flange)[2]
    first_moment = (s.width * s.height**2 - (s.width - s.web) * (s.height - 2 * s.flange) ** 2) / 8
    y_in_web = s.shear_y * first_moment / inertia_z
    y_in_flanges = s.shear_y * outstand * s.flange * (s.height - s.flange) / 2 / inertia_z
    twist = s.torque / s.torsion_constant
    return np.maximum(
        (y_in_web + z_in_web) / s.web + twist * s.web, (y_in_flanges + z_in_flanges) / s.flange + twist * s.flange
    )


def _i_beam(s: _Loaded) -> RealArray:
    """Each flange is a rectangle under half of Vz."""
    return _flanged(s, s.width / 2, 1.5 * s.shear_z / (2 * s.width), 0.0)


def _channel(s: _Loaded) -> RealArray:
    """On the walls' centre lines, with the centroid at a distance e from the web."""
    b, web_area = s.width - s.web / 2, (s.height - s.flange) * s.web
    e = s.flange * b**2 / (2 * b * s.flange + web_area)
    inertia_y = 2 * s.flange * (e**3 + (b - e) ** 3) / 3 + web_area * e**2
    return _flanged(s, b, s.shear_z * s.flange * (b - e) ** 2 / 2 / inertia_y, s.shear_z * web_area * e / 2 / inertia_y)


def _angle(s: _Loaded) -> RealArray:
    """As if the shorter leg were a rectangle under the whole shear force."""
    leg = np.minimum(s.height, s.width) - s.web / 2
    return np.asarray(1.5 * np.hypot(s.shear_y, s.shear_z) / (leg * s.web) + s.torque * s.web / s.torsion_constant)


_BY_SHAPE: dict[str, Callable[[_Loaded], RealArray]] = {
    "circle": lambda s: _tube(s, s.height / 2),
    "tube": _tube,
    "rectangle": _rectangle,
    "box": _box,
    "I": _i_beam,
    "channel": _channel,
    "angle": _angle,
}


def shear_stress(e: Elements, section: Section, forces: NumberArray) -> RealArray:
    """From (variant, state, element, station, 6) forces. A bar has none. NaN in a beam whose shape is not known."""
    properties = (*section[:4], section.torsion_constant)
    stress = np.full((max(len(forces), *map(len, properties)), *forces.shape[1:-1]), np.nan)
    stress[:, :, e.bar] = 0
    for shape in set(e.shape[~e.bar]) & set(_BY_SHAPE):
        own = np.flatnonzero((e.shape == shape) & ~e.bar)
        magnitudes = np.moveaxis(abs(forces[:, :, own, :, 1:4]), -1, 0)
        with np.errstate(divide="ignore", invalid="ignore"):  # a file may lack the thickness of the walls
            found = _BY_SHAPE[shape](_Loaded(*(values[:, None, own] for values in properties), *magnitudes))
        stress[:, :, own] = np.where(np.isfinite(found), found, np.nan)
    return stress


def stresses(e: Elements, plane: bool, x: RealArray, forces: NumberArray) -> dict[str, RealArray]:
    """By result variable, at (variant, element, station) distances."""
    section = section_at(e, x)
    return with_von_mises(*extreme_stresses(e, plane, section, forces), shear_stress(e, section, forces))


def with_von_mises(top: RealArray, bottom: RealArray, shear: RealArray) -> dict[str, RealArray]:
    """By result variable. Von Mises joins the largest of both kinds."""
    von_mises = np.sqrt(np.maximum(top, -bottom) ** 2 + 3 * shear**2)
    return {"stress_max": top, "stress_min": bottom, "shear_stress_max": shear, "von_mises_max": von_mises}


def utilization(e: Elements, von_mises: RealArray) -> RealArray:
    """Of (variant, state, element, ...) stresses. NaN where the material has no yield strength."""
    strength = np.where(e.yield_strength > 0, e.yield_strength, np.nan)[:, None]
    return np.asarray(von_mises / strength.reshape(*strength.shape, *[1] * (von_mises.ndim - 3)))
