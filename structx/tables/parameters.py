"""Parameters as they are declared, and the values that are given in place of theirs."""

import keyword
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from structx.boundary.labels import is_number
from structx.errors import ModelError, suggest, warn
from structx.schema.unit_names import ANGLE, kind_of, known_unit, read_unit, scaled
from structx.schema.units import Units
from structx.tables.choices import chosen
from structx.tables.expressions import BUILT_IN
from structx.tables.quantities import of_unit
from structx.tables.typed_numbers import number_and_unit

FIELDS = ("value", "min", "max", "step", "units", "description", "options")
_RANGE = ("min", "max", "step")


@dataclass(frozen=True)
class Parameter:
    value: Any
    min: float | None = None
    max: float | None = None
    """The range of a slider, in the unit of its value. It does not bound the value."""
    step: float | None = None
    units: str = ""
    """A label, which converts no bare number."""
    description: str = ""
    options: Any = None
    """The labels among which it chooses, as they were written. None for a number."""
    declared_in: str = ""
    """The unit of a declared value that another has replaced. A bare one keeps its dimension."""

    @property
    def typed(self) -> tuple[float, str] | None:
        """The number and the unit of a value such as "5 kN/m"."""
        found = number_and_unit(self.value) if isinstance(self.value, str) and self.options is None else None
        return None if found is None or found[1][0] == "/" else found  # "2 / t" may be a quotient


def declare(declared: object, units: Units, overrides: object = None) -> dict[str, Parameter]:
    parameters = {name: _parameter(name, given, units) for name, given in _mapping(declared).items()}
    for name, given in _mapping(overrides).items():
        if name not in parameters:
            hint = suggest(name, parameters) if parameters else " The model has no parameters."
            raise ModelError(f'parameters: no parameter is named "{name}".{hint}')
        is_word = isinstance(given, str) and given.isidentifier() and given not in (*parameters, *BUILT_IN)
        if is_word and parameters[name].options is None:
            raise ModelError(f'parameter "{name}": expected a number or an expression, but got "{given}".')
        if isinstance(given, Mapping):
            parameters[name] = _parameter(name, given, units)
        else:
            parameters[name] = _with_value(name, parameters[name], given, units)
    return parameters


def _mapping(given: Any) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise ModelError(f"parameters: expected names with their values, but got a {type(given).__name__}.")
    return {} if given is None else given


def _parameter(name: object, given: Any, units: Units) -> Parameter:
    if not isinstance(name, str) or not name.isidentifier():
        raise ModelError(f'parameters: "{name}" cannot be a name. Use letters, digits and _, and begin with a letter.')
    if name in BUILT_IN or keyword.iskeyword(name):
        raise ModelError(f'parameters: "{name}" has a meaning of its own in expressions. Choose another name.')
    if isinstance(given, Parameter):
        return given
    try:
        return _from_fields(given if isinstance(given, Mapping) else {"value": given}, units)
    except ModelError as error:
        raise ModelError(f'parameter "{name}": {error}') from None


def _from_fields(given: Mapping[str, Any], units: Units) -> Parameter:
    fields = {str(key).strip().lower(): value for key, value in given.items()}
    for key in (key for key in fields if key not in FIELDS):
        raise ModelError(f'there is no field "{key}".{suggest(key, FIELDS)}')
    if "value" not in fields:
        raise ModelError("its value is missing.")
    fields |= {key: str(fields[key]) for key in ("units", "description") if key in fields}
    if "options" in fields:
        for key in (key for key in (*_RANGE, "units") if key in fields):
            raise ModelError(f"it is a choice among labels, so {key} does not apply.")
        return replace(Parameter(**fields), value=chosen(fields["value"], fields["options"]))
    typed, label = Parameter(fields["value"]).typed, fields.get("units", "")
    if typed and known_unit(label):
        expressed_in(fields["value"], label)  # which refuses another dimension
    for key in (key for key in _RANGE if key in fields):
        fields[key] = _bound(key, fields[key], typed[1] if typed else label, units)
    if fields.get("min", -np.inf) > fields.get("max", np.inf) or fields.get("step", 1) <= 0:
        raise ModelError("min must not exceed max, and step must be positive.")
    return Parameter(**fields)


def _bound(key: str, given: Any, unit: str, units: Units) -> float:
    """In the slider's `unit`, or else in the model's."""
    value = given
    if isinstance(given, str) and (typed := number_and_unit(given)):
        value = expressed_in(given, unit) if known_unit(unit) else of_unit(read_unit(typed[1]), units, typed[0]).value
    if not (is_number(value) and abs(value) < 1e308):
        raise ModelError(f"{key} must be a finite number, but is {given!r}.")
    return value  # type: ignore[no-any-return]


def expressed_in(given: Any, unit: str) -> Any:
    """A number with a unit, as a bare one in another `unit`. Anything else stays as it is."""
    if (typed := Parameter(given).typed) is None:
        return given
    for as_mass in (False, True):
        own, wanted = read_unit(typed[1], as_mass), read_unit(unit, as_mass)
        if own.dimension == wanted.dimension:
            return scaled(typed[0], own.size / wanted.size)
    own, wanted = read_unit(typed[1]), read_unit(unit)
    raise ModelError(f'"{given}" is {kind_of(own.dimension)}, but {kind_of(wanted.dimension)} is needed, as in {unit}.')


def entries(value: Any) -> list[Any]:
    """Of a value or of a sweep, flat."""
    if isinstance(value, xr.DataArray):
        value = value.values
    return (
        value.ravel().tolist()
        if isinstance(value, np.ndarray)
        else [*value]
        if isinstance(value, list | tuple)
        else [value]
    )


def has_text(value: Any) -> bool:
    is_numeric = getattr(getattr(value, "dtype", None), "kind", "O") not in "OUT"
    return not is_numeric and any(isinstance(entry, str) for entry in entries(value))


def _with_value(name: str, declared: Parameter, value: Any, units: Units) -> Parameter:
    try:
        if declared.options is not None:
            return replace(declared, value=chosen(value, declared.options))
        if declared.typed:
            _check_against_typed(name, declared, value, units)
            unit = declared.typed[1]
            dimension = read_unit(unit).dimension
            label = unit if dimension == ANGLE else units.name_of(dimension)
            return replace(declared, value=value, units=label, declared_in=unit)
        if known_unit(declared.units) and has_text(value):
            value = _in_own_unit(value, declared.units)
    except ModelError as error:
        raise ModelError(f'parameter "{name}": {error}') from None
    return replace(declared, value=value)


def _in_own_unit(value: Any, unit: str) -> Any:
    """The model's cells were written for a bare number in the parameter's own unit, as in "t / 1000"."""
    converted = [expressed_in(entry, unit) for entry in entries(value)]
    if isinstance(value, xr.DataArray):
        return value.copy(data=np.reshape(converted, value.shape))
    return converted[0] if isinstance(value, str) else converted


def _check_against_typed(name: str, declared: Parameter, value: Any, units: Units) -> None:
    """A new value has the dimension of the old. A bare one is in the model's units, which may not have been meant."""
    number, unit = declared.typed or (0.0, "")
    for entry in entries(value) if has_text(value) else ():
        expressed_in(entry, unit)
    measure = read_unit(unit)
    in_model = abs(of_unit(measure, units, number).value)
    for entry in entries(value)[:1]:
        if measure.dimension != ANGLE and is_number(entry) and 0 < abs(entry) < math.inf and 0 < in_model < math.inf:
            from_typed, from_converted = (abs(math.log(abs(entry / size))) for size in (number, in_model))
            if from_typed < from_converted - 1:
                warn(
                    f'parameter "{name}": {entry:g} has no unit, so it is in {units.name_of(measure.dimension)}, '
                    f'and not in {unit} as its own value is. Write "{entry:g} {unit}" if that is meant.'
                )
