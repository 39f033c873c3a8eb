"""Numbers that know their dimension, so that a wrong one is found whatever arithmetic lies between."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from structx.errors import ModelError
from structx.schema.unit_names import ANGLE, NO_DIMENSION, Dimension, Measure, kind_of, scaled
from structx.schema.units import Unit, Units


class Quantity(NamedTuple):
    value: Any
    """A float or an array, in the model's units. An angle that states its unit is in radians."""
    dimension: Dimension | None = None
    """None for a bare number, which suits any column."""
    unit_size: float = 1.0
    """That of the unit in which it was typed, in the model's units. NaN for a sum of different ones."""
    is_open: bool = False
    """Whether a factor of it is a bare parameter, which may have any dimension."""


def of_unit(measure: Measure, units: Units, number: Any = 1.0) -> Quantity:
    ratio = measure.size / units.size_of(measure.dimension)
    return Quantity(scaled(number, ratio), measure.dimension, float(ratio))


def with_unit(number: Quantity, measure: Measure, units: Units) -> Quantity:
    if number.dimension not in (None, NO_DIMENSION):
        raise ModelError(f"a unit follows what is {kind_of(number.dimension or NO_DIMENSION)} already.")
    return of_unit(measure, units, number.value)


def product(left: Quantity, right: Quantity, power: int) -> Quantity:
    """`power` is -1 for a quotient."""
    value = np.multiply(left.value, right.value) if power > 0 else np.divide(left.value, right.value)
    is_open = left.is_open or right.is_open
    if left.dimension is None and right.dimension is None:
        return Quantity(value, is_open=is_open)
    dimension = (left.dimension or NO_DIMENSION).times(right.dimension or NO_DIMENSION, power)
    return Quantity(value, dimension, float(left.unit_size * np.power(right.unit_size, power)), is_open)


def raised(base: Quantity, exponent: Quantity) -> Quantity:
    if exponent.dimension not in (None, NO_DIMENSION):
        raise ModelError("an exponent cannot have a unit. Put the power in brackets before its unit.")
    value = np.power(base.value, exponent.value)
    if base.dimension in (None, NO_DIMENSION):
        return base._replace(value=value)
    if np.ndim(exponent.value):
        raise ModelError("the exponent of a number with a unit cannot be swept.")
    dimension = NO_DIMENSION.times(base.dimension or NO_DIMENSION, float(exponent.value))
    return Quantity(value, dimension, float(np.power(base.unit_size, exponent.value)), base.is_open)


def of_like_terms(value: Any, terms: list[Quantity], bare_terms: bool) -> Quantity:
    """A sum, a difference, a minimum or a maximum. With `bare_terms`, a bare one is in the model's units."""
    stated = sorted((term for term in terms if term.dimension is not None), key=lambda term: term.is_open)
    if not stated:
        return Quantity(value, is_open=any(term.is_open for term in terms))
    dimension = stated[0].dimension or NO_DIMENSION
    for term in stated[1:]:
        if not _may_be(term, dimension):
            raise ModelError(f"it mixes {kind_of(dimension)} with {kind_of(term.dimension or NO_DIMENSION)}.")
    bare = [term for term in terms if term.dimension is None and np.any(term.value)]
    if bare and (dimension.angle or not bare_terms):
        raise ModelError("one term has a unit and another has none, which is ambiguous here. Give each its unit.")
    sizes = {term.unit_size for term in (*stated, *bare)}
    return Quantity(value, dimension, sizes.pop() if len(sizes) == 1 else np.nan, stated[0].is_open)


def _may_be(quantity: Quantity, dimension: Dimension) -> bool:
    own = quantity.dimension or NO_DIMENSION
    return own == dimension or (quantity.is_open and own.angle == dimension.angle)


def in_radians(angle: Quantity, function: str) -> Any:
    if angle.dimension not in (None, NO_DIMENSION) and not _may_be(angle, ANGLE) and not _may_be(angle, NO_DIMENSION):
        raise ModelError(f"{function} takes an angle, but is given {kind_of(angle.dimension or NO_DIMENSION)}.")
    return angle.value


def as_ratio(ratio: Quantity, function: str) -> Any:
    if ratio.dimension is not None and not _may_be(ratio, NO_DIMENSION):
        raise ModelError(f"{function} takes a ratio, but is given {kind_of(ratio.dimension)}.")
    return ratio.value


def in_unit(quantity: Quantity, unit: Unit, units: Units, typed: str) -> Any:
    """Its value for a column in this `unit`. `typed` is what the user wrote, for the message."""
    if quantity.dimension is None:
        return quantity.value
    wanted = unit.measure
    without_angle = wanted.dimension._replace(angle=0)  # "kN m" for "kN m/rad"
    if not _may_be(quantity, wanted.dimension) and not (
        wanted.dimension.angle < 0 and _may_be(quantity, without_angle)
    ):
        raise ModelError(
            f'"{typed}" is {kind_of(quantity.dimension)}, but {kind_of(wanted.dimension)} is needed'
            f"{_advice(quantity.dimension, unit, units)}"
        )
    if wanted.size == Fraction(1):
        return quantity.value
    return np.round(scaled(quantity.value, 1 / wanted.size), 12)  # degrees, which have come by way of radians


def _advice(given: Dimension, unit: Unit, units: Units) -> str:
    wanted, per_acceleration = unit.measure.dimension, Dimension(length=-1, time=2)
    example = "." if wanted == NO_DIMENSION else f", as in {units.format(unit.template)}."
    if given.times(per_acceleration) == wanted:
        return f'{example} For the mass of a weight, add " / 1 g".'
    if wanted.times(per_acceleration) == given:
        return f'{example} For the weight of a mass, add " * 1 g".'
    if given.angle > wanted.angle and given._replace(angle=wanted.angle) == wanted:
        return (
            f'{example} A frequency in Hz or rpm counts as an angular speed: leave out 2 pi, and write "f / (1 rad)".'
        )
    if given.times(Dimension(length=1)) == wanted and wanted.force and wanted.length < 0:
        return f"{example} Multiply it by the width that it acts on."
    return example
