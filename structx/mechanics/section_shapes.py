"""A, Iy, Iz, J, Ay and Az of the plain shapes. docs/model.md gives the formulas and their sources."""

import numpy as np

from structx.arrays import RealArray

Properties = tuple[RealArray, RealArray, RealArray, RealArray, RealArray, RealArray]


def tube(diameter: RealArray, thickness: RealArray) -> Properties:
    bore = diameter - 2 * thickness
    area = np.pi * thickness * (diameter - thickness)
    inertia = area * (diameter**2 + bore**2) / 16
    m = (bore / diameter) ** 2
    shear = area * 6 * (1 + m) ** 2 / (7 * (1 + m) ** 2 + 20 * m)
    return area, inertia, inertia, 2 * inertia, shear, shear


def circle(diameter: RealArray) -> Properties:
    return tube(diameter, diameter / 2)


def rectangle(height: RealArray, width: RealArray) -> Properties:
    area, long, short = height * width, np.maximum(height, width), np.minimum(height, width)
    series = sum(np.tanh(n * np.pi * long / (2 * short)) / n**5 for n in range(1, 13, 2))
    series = series + (1.0045237627951396 - sum(n**-5.0 for n in range(1, 13, 2)))  # beyond these, tanh is 1
    torsion = long * short**3 / 3 * (1 - 192 / np.pi**5 * short / long * series)
    return area, area * width**2 / 12, area * height**2 / 12, torsion, 5 / 6 * area, 5 / 6 * area


def box(height: RealArray, width: RealArray, web: RealArray, flange: RealArray) -> Properties:
    h, b = height - 2 * flange, width - 2 * web
    middle_h, middle_b = height - flange, width - web
    return (
        height * width - h * b,
        (height * width**3 - h * b**3) / 12,
        (width * height**3 - b * h**3) / 12,
        2 * (middle_h * middle_b) ** 2 / (middle_h / web + middle_b / flange),
        2 * web * middle_h,
        2 * flange * middle_b,
    )


def i_beam(height: RealArray, width: RealArray, web: RealArray, flange: RealArray) -> Properties:
    h = height - 2 * flange
    return (
        2 * width * flange + h * web,
        (2 * flange * width**3 + h * web**3) / 12,
        (width * height**3 - (width - web) * h**3) / 12,
        (2 * width * flange**3 + h * web**3) / 3,
        height * web,
        5 / 3 * width * flange,
    )


def i_beam_warping(height: RealArray, width: RealArray, flange: RealArray) -> RealArray:
    """Iw, of the two flanges bending sideways against each other. The other shapes hardly warp."""
    return flange * width**3 * (height - flange) ** 2 / 24
