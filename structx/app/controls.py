"""A model's parameters, as the page's controls take them: a number with a range, or a label among options."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

from structx.boundary.labels import is_number
from structx.tables.choices import labels_in, usual_name
from structx.tables.parameters import Parameter, entries, expressed_in

Value: TypeAlias = float | str
"""A slider's number, in the unit that stands beside it, or a drop-down's label."""
Values: TypeAlias = dict[str, Value]


def as_control(parameter: Parameter) -> Parameter | None:
    """A sweep gives its first value and its range. An expression follows the other parameters, so has no control."""
    values = entries(parameter.value)
    if parameter.options is not None:
        options = labels_in(parameter.options)
        return replace(
            parameter, value=options[list(map(usual_name, options)).index(usual_name(values[0]))], options=options
        )
    each_typed = [Parameter(value).typed for value in values]
    if values and all(each_typed) and (first := each_typed[0]):
        values = [expressed_in(value, first[1]) for value in values]
        parameter = replace(parameter, units=first[1], declared_in=first[1])
    if not values or not all(map(is_number, values)):
        return None
    if isinstance(parameter.value, list):
        parameter = replace(parameter, min=min(values), max=max(values))
    return _ranged(replace(parameter, value=float(values[0])))


def _ranged(parameter: Parameter) -> Parameter:
    """With a range for its slider that holds its value."""
    value = parameter.value
    low, high = sorted((value / 4, 2 * value)) if value else (-1.0, 1.0)
    low = low if parameter.min is None else parameter.min
    high = high if parameter.max is None else parameter.max
    low, high = min(low, value), max(high, value)
    return replace(parameter, min=low, max=high if high > low else low + max(abs(low), 1))


def with_units(values: Values, controls: Mapping[str, Parameter]) -> Values:
    """As a model takes them: a number that was declared with a unit has it again."""
    units = {name: controls[name].declared_in for name in values}
    return {name: f"{value:.15g} {units[name]}" if units[name] else value for name, value in values.items()}
