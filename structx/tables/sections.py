"""Section properties from shapes. docs/model.md gives the formulas and their sources."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from structx.arrays import AnyArray, RealArray
from structx.errors import listing
from structx.schema.structure import SHAPES
from structx.tables.number_columns import numbers
from structx.tables.scope import Scope
from structx.tables.table import Table

PROPERTIES = ("A", "Iy", "Iz", "J", "Ay", "Az")
DIMENSIONS = ("diameter", "thickness", "height", "width", "web", "flange")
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


@dataclass(frozen=True)
class SectionShape:
    properties: Callable[..., Properties]
    needs: tuple[str, ...]
    fits: tuple[tuple[int, str, str], ...] = ()
    """(count, wall, size): that many walls must fit within the size."""


_WALLS = ("height", "width", "web", "flange")
_SHAPES = {
    "circle": SectionShape(circle, ("diameter",)),
    "tube": SectionShape(tube, ("diameter", "thickness"), ((2, "thickness", "diameter"),)),
    "rectangle": SectionShape(rectangle, ("height", "width")),
    "box": SectionShape(box, _WALLS, ((2, "web", "width"), (2, "flange", "height"))),
    "I": SectionShape(i_beam, _WALLS, ((1, "web", "width"), (2, "flange", "height"))),
}


def section_columns(table: Table, scope: Scope) -> dict[str, AnyArray]:
    """`shape`, and (*sweep, row) arrays of the properties, `height` and `width`. What is unknown is 0."""
    shape = table.words("shape", SHAPES, "")
    size = {name: numbers(table, name, scope) for name in DIMENSIONS}
    # Without a shape, outer dimensions only place the extreme fibres.
    shape = np.where((shape == "") & size["diameter"].any(axis=tuple(range(len(scope.shape)))), "round", shape)
    allowed = {name: form.needs for name, form in _SHAPES.items()} | {"": _WALLS[:2], "round": ("diameter",)}
    allowed["box"] = (*_WALLS, "thickness")
    for kind in dict.fromkeys(shape):
        for name in (name for name in DIMENSIONS if name not in allowed[kind] and name in table.cells):
            takes = (
                f"the shape {kind} takes {listing(allowed[kind])}" if kind in _SHAPES else "give the section a shape"
            )
            table.check(scope, (size[name] != 0) & (shape == kind), name, _saying(f"it does not apply here: {takes}."))

    named = {name: name for name in DIMENSIONS}
    if (shape == "box").any():
        twice = (size["thickness"] != 0) & (size["web"] != 0) & (size["flange"] != 0)
        table.check(scope, twice, "thickness", _saying("web and flange already give both walls."))
        for wall in ("web", "flange"):
            size[wall] = np.where((shape == "box") & ~table.given(wall), size["thickness"], size[wall])
            named[wall] = wall if (table.given(wall) | (shape == "I")).any() else "thickness"

    found = [np.zeros((*scope.shape, len(table)))] * len(PROPERTIES)
    for kind, form in _SHAPES.items():
        if (rows := shape == kind).any():
            for name in form.needs:
                table.check(
                    scope, (size[name] == 0) & rows, named[name], _saying(f"the shape {kind} needs a positive value.")
                )
            for count, wall, outer in form.fits:
                cause = _saying(f"it must not exceed {'half ' * (count - 1)}the {outer}.")
                table.check(scope, (count * size[wall] > size[outer]) & rows, named[wall], cause)
            with np.errstate(all="ignore"):
                values = form.properties(*(size[name] for name in form.needs))
            found = [np.where(rows, new, old) for new, old in zip(values, found, strict=True)]
    columns = {name: numbers(table, name, scope, default=value) for name, value in zip(PROPERTIES, found, strict=True)}
    return columns | {"shape": shape} | {name: size[name] + size["diameter"] for name in ("height", "width")}


def _saying(cause: str) -> Callable[[object], str]:
    return lambda _: cause
