"""Section properties from shapes and from the catalogue."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from structx.arrays import AnyArray, Labels, Mask, RealArray
from structx.errors import listing, warn
from structx.mechanics.section_shapes import Properties, box, circle, i_beam, i_beam_warping, rectangle, tube
from structx.schema.structure import SECTIONS, SHAPES
from structx.tables.catalog_rows import inherited
from structx.tables.number_columns import numbers
from structx.tables.scope import Scope
from structx.tables.table import Table

PROPERTIES = ("A", "Iy", "Iz", "J", "Ay", "Az")
DIMENSIONS = ("diameter", "thickness", "height", "width", "web", "flange")
_VARIABLES = {variable.headers: variable.name for variable in SECTIONS.variables}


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


def section_variables(table: Table, scope: Scope) -> dict[str, AnyArray]:
    """(*sweep, row) arrays. What is unknown is 0."""
    of_catalog, is_rolled = inherited(table, scope), table.given("catalog")
    shape = table.words("shape", SHAPES, "")
    table.refuse(is_rolled & (shape != ""), "shape", "give either a shape or a name in the catalogue.")
    size = {name: numbers(table, name, scope) for name in DIMENSIONS}
    # Without a shape, outer dimensions only place the extreme fibres.
    shape = np.where((shape == "") & size["diameter"].any(axis=tuple(range(len(scope.shape)))), "round", shape)
    _refuse_other_dimensions(table, scope, np.where(is_rolled, of_catalog["section_shape"], shape), size)
    _report_resized(table, is_rolled)
    of_shapes = _of_shapes(table, scope, np.where(is_rolled, "", shape), size)

    values = of_catalog | {"section_shape": np.where(is_rolled, of_catalog["section_shape"], shape)}
    for column, of_shape in zip(PROPERTIES, of_shapes, strict=True):
        values[_VARIABLES[column]] = numbers(table, column, scope, default=of_shape + of_catalog[_VARIABLES[column]])
    of_flanges = i_beam_warping(size["height"], size["width"], size["flange"]) * (shape == "I")
    values["warping_constant"] = numbers(table, "Iw", scope, default=of_flanges + of_catalog["warping_constant"])
    for column, other in zip(_WALLS, ("diameter", "diameter", "thickness", "thickness"), strict=True):
        typed = np.where(size[column] != 0, size[column], size[other])
        values[_VARIABLES[column]] = np.where(typed != 0, typed, of_catalog[_VARIABLES[column]])
    return values


def _refuse_other_dimensions(table: Table, scope: Scope, shape: Labels, size: dict[str, RealArray]) -> None:
    allowed = {name: form.needs for name, form in _SHAPES.items()} | {"": _WALLS[:2], "round": ("diameter",)}
    allowed |= {"box": (*_WALLS, "thickness"), "angle": (*_WALLS, "thickness"), "channel": _WALLS}
    for kind in dict.fromkeys(shape.ravel()):
        for name in (name for name in DIMENSIONS if name not in allowed[kind] and name in table.cells):
            has_shape = kind not in ("", "round")
            takes = f"the shape {kind} takes {listing(allowed[kind])}" if has_shape else "give the section a shape"
            table.check(scope, (size[name] != 0) & (shape == kind), name, _saying(f"it does not apply here: {takes}."))


def _report_resized(table: Table, is_rolled: Mask) -> None:
    if is_rolled.any():
        resized, restated = (np.any([table.given(name) for name in own], axis=0) for own in (DIMENSIONS, PROPERTIES))
        for row in np.flatnonzero(is_rolled & resized & ~restated)[:1]:
            warn(
                f"{table.place(row)}: its area and inertias are still the catalogue's, though a dimension is not. "
                "Give them too, or give a shape in place of catalog."
            )


def _of_shapes(table: Table, scope: Scope, shape: Labels, size: dict[str, RealArray]) -> list[RealArray]:
    """The `PROPERTIES` of the rows that have a shape. A box's `thickness` fills its walls in `size`."""
    named = {name: name for name in DIMENSIONS}
    if (shape == "box").any():
        twice = (size["thickness"] != 0) & (size["web"] != 0) & (size["flange"] != 0)
        table.check(scope, twice, "thickness", _saying("web and flange already give both walls."))
        for wall in ("web", "flange"):
            size[wall] = np.where((shape == "box") & ~table.given(wall), size["thickness"], size[wall])
            named[wall] = wall if (table.given(wall) | (shape == "I")).any() else "thickness"

    found: list[RealArray] = [np.zeros((*scope.shape, len(table)))] * len(PROPERTIES)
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
    return found


def _saying(cause: str) -> Callable[[object], str]:
    return lambda _: cause
