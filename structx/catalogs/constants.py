"""A rolled section's torsion and warping constants, and its shear areas. docs/theory.md has the formulas."""

import math

import numpy as np

from structx.catalogs.outlines import Dimensions

FREE_END = 0.105
"""What the free end of a plate takes from its `b t^3 / 3`, in units of t^4."""


def torsion_constant(d: Dimensions) -> float:
    """El Darwish and Johnston's for open sections, and Bredt's as EN 10210-2 gives it for closed ones."""
    if d.shape == "tube":
        return math.pi * (d.height**4 - (d.height - 2 * d.web) ** 4) / 32
    if d.shape == "box":
        radius = (d.inner_radius + d.outer_radius) / 2
        perimeter = 2 * (d.height + d.width - 2 * d.web) - 2 * radius * (4 - math.pi)
        enclosed = (d.height - d.web) * (d.width - d.web) - radius**2 * (4 - math.pi)
        return 4 * enclosed**2 * d.web / perimeter + perimeter * d.web**3 / 3
    flanges = 1 if d.shape == "angle" else 2
    plates = (flanges * d.width * d.flange**3 + (d.height - flanges * d.flange) * d.web**3) / 3
    free_ends = 3 if d.shape == "angle" else 4
    return plates + flanges * _junction(d) - free_ends * FREE_END * d.flange**4


def _junction(d: Dimensions) -> float:
    """What the meeting of web and flange adds: alpha D^4, with D the largest circle that fits there."""
    web, radius = d.web / d.flange, d.inner_radius / d.flange
    if d.shape == "I":
        alpha = -0.042 + 0.2204 * web + 0.1355 * radius - 0.0865 * web * radius - 0.0725 * web**2
        diameter = ((1 + radius) ** 2 + (radius + web / 4) * web) / (2 * radius + 1)
    else:
        alpha = -0.0908 + 0.2621 * web + 0.1231 * radius - 0.0752 * web * radius - 0.0945 * web**2
        diameter = 2 * (3 * radius + web + 1 - math.sqrt(2 * (2 * radius + web) * (2 * radius + 1)))
    return alpha * (diameter * d.flange) ** 4


def warping_constant(d: Dimensions) -> float:
    """About the shear centre. A closed section hardly warps, and is given 0."""
    if d.shape == "I":
        return d.flange * d.width**3 * (d.height - d.flange) ** 2 / 24
    if d.shape == "angle":  # only across the thickness of its legs
        return d.web**3 * ((d.height - d.web / 2) ** 3 + (d.width - d.web / 2) ** 3) / 36
    return _channel_warping(d) if d.shape == "channel" else 0.0


def _channel_warping(d: Dimensions) -> float:
    """Vlasov's integral of the squared sectorial coordinate along the walls' centre lines, whose flanges may taper."""
    places, weights = np.polynomial.legendre.leggauss(2)
    share, reach = (places + 1) / 2, d.width - d.web / 2
    lever, thickness = (d.height - d.flange_at(d.web / 2)) / 2, d.flange_at(d.web / 2 + reach * share)
    # Points on the upper half of the web and on its flange, from the middle of the web.
    y = np.concatenate([lever * share, (d.height - thickness) / 2])
    z = np.concatenate([0 * share, reach * share])
    areas = np.concatenate([lever * d.web * weights, reach * thickness * weights]) / 2
    shear_centre = lever * (areas @ (y * z)) / (areas @ y**2)  # behind the web's centre line
    sectorial = shear_centre * y - lever * z
    return float(2 * areas @ sectorial**2)


def shear_areas(d: Dimensions, area: float, principal_angle: float) -> tuple[float, float]:
    """Along local y and z, by the formulas of the plain shapes."""
    if d.shape == "tube":
        m = (1 - 2 * d.web / d.height) ** 2
        return (cowper := area * 6 * (1 + m) ** 2 / (7 * (1 + m) ** 2 + 20 * m)), cowper
    if d.shape == "box":
        return 2 * d.web * (d.height - d.flange), 2 * d.flange * (d.width - d.web)
    if d.shape != "angle":
        return d.height * d.web, 5 / 3 * d.width * d.flange
    # Each leg is a rectangle that carries the shear along itself, and their flexibilities add.
    upright, flat = 5 / 6 * d.web * (d.height - d.web / 2), 5 / 6 * d.flange * (d.width - d.web / 2)
    cos2, sin2 = math.cos(principal_angle) ** 2, math.sin(principal_angle) ** 2
    return 1 / (cos2 / upright + sin2 / flat), 1 / (sin2 / upright + cos2 / flat)
