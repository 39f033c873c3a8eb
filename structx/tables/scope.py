"""The values of the parameters, and the sweep that they span."""

import copy
import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from structx.arrays import AnyArray, Labels, RealArray
from structx.boundary.labels import is_number
from structx.boundary.sweep import Sweep
from structx.catalogs.materials import find_grade
from structx.catalogs.sections import find_section
from structx.errors import ModelError
from structx.schema.registry import RESERVED
from structx.schema.unit_names import ANGLE, kind_of, read_unit
from structx.schema.units import Units
from structx.tables.expressions import Context, evaluate, spelled
from structx.tables.parameters import Parameter, entries, has_text
from structx.tables.quantities import Quantity, of_unit


class Scope:
    """Each number is an array with one axis for each dimension of the sweep.

    Such an axis has length 1 where the number does not vary along it. To keep that apart from a sweep over one
    value, the latter is doubled here, and halved again by `variable`.
    """

    def __init__(
        self, parameters: dict[str, Parameter], units: Units, cells: Iterable[tuple[str, xr.DataArray]] = ()
    ) -> None:
        self.units, self.parameters = units, {spelled(name): own for name, own in parameters.items()}
        self._values: dict[tuple[str, bool], Quantity] = {}
        self._pending: list[str] = []
        self.sweep = Sweep()
        self._given = {spelled(name): self._admit_parameter(name, own) for name, own in parameters.items()}
        for place, array in cells:
            _require_real(place, array)
            self._admit(place, array)
        self.shape = (1,) * len(self.sweep.sizes)
        self._trial = False

    def trial(self) -> "Scope":
        """The first variant alone, doubled along each axis: it shows cheaply what varies with what."""
        trial = copy.copy(self)
        trial._values, trial._trial = {}, True
        return trial

    def evaluate(self) -> list[Any]:
        """Every parameter's value, so that a mistake shows even in one that nothing uses."""
        return [self._in_any_column(name).value for name, own in self.parameters.items() if own.options is None]

    def labels(self, text: str) -> Labels:
        """On the axes of the sweep: those of the choice that a text names, or else the text itself."""
        name = spelled(text)
        given = self._given[name] if name in self.parameters and self.parameters[name].options is not None else text
        return (
            np.full(self.shape, given, object) if isinstance(given, str) else self.spread(given.variable).astype(object)
        )

    def _in_any_column(self, name: str) -> Quantity:
        try:
            return self.value(name)
        except ModelError as error:
            try:  # "2 kg + 3 lb" is a mass
                return self.value(name, as_mass=True)
            except ModelError:
                raise error from None

    def true_size(self, values: RealArray) -> float:
        """How many numbers an array of a trial stands for."""
        axes = zip(self.sweep.sizes.values(), values.shape, strict=False)
        return values.size * math.prod(size / 2 for size, length in axes if length > 1)

    def _admit_parameter(self, name: str, parameter: Parameter) -> Any:
        """A float, an expression, or a DataArray of numbers or of texts."""
        value, place = parameter.value, f'parameter "{name}"'
        if isinstance(value, str):
            return value
        if is_number(value):
            return float(value) if abs(value) < 1e308 else np.inf if value == value else np.nan
        array = value if isinstance(value, xr.DataArray) else _along_itself(name, value)
        if parameter.options is not None:
            labels, unit = array.values.astype(object), ""
        elif has_text(array):
            labels, unit = self._labels_of_texts(place, array)
        else:
            _require_real(place, array)
            labels, unit = array.values, parameter.units
        if array.ndim and name in RESERVED:
            raise ModelError(f'{place}: models or results already use the name "{name}". Rename it to sweep it.')
        if array.ndim and name not in array.coords:
            attrs = {"long_name": parameter.description or name} | ({"units": unit} if unit else {})
            array = array.assign_coords({name: (array.dims, labels, attrs)})
        self._admit(place, array)
        return array

    def _labels_of_texts(self, place: str, texts: xr.DataArray) -> tuple[AnyArray, str]:
        """A sweep over numbers with units is labelled in the model's units, and one over angles in degrees."""
        try:
            found = self._of_texts(texts, as_mass=False)
        except ModelError as error:
            raise ModelError(f"{place}: {error}") from None
        if found.dimension == ANGLE:
            return np.degrees(found.value).round(12), "degree"
        return found.value, "" if found.dimension is None else self.units.name_of(found.dimension)

    def _of_texts(self, texts: xr.DataArray, as_mass: bool) -> Quantity:
        context = Context(self.units, (), self.value, as_mass)
        each = []
        for entry in entries(texts):
            if not isinstance(entry, str) and not is_number(entry):
                raise ModelError(f"expected numbers, with or without units, but got {entry!r:.60}.")
            each.append(evaluate(str(entry), context))
        stated = {one.dimension for one in each if one.dimension is not None}
        if len(stated) > 1:
            raise ModelError(f"its values mix {' with '.join(sorted(map(kind_of, stated)))}.")
        dimension = stated.pop() if stated else None
        if dimension and dimension.angle and any(one.dimension is None and one.value for one in each):
            raise ModelError("some of its angles have a unit and others none, which is ambiguous. Give each its unit.")
        sizes = {one.unit_size for one in each if one.value}
        values = np.array([one.value for one in each], float).reshape(texts.shape)
        return Quantity(values, dimension, sizes.pop() if len(sizes) == 1 else np.nan)

    def _admit(self, place: str, array: xr.DataArray) -> None:
        coords = {str(name): coord.variable for name, coord in array.coords.items() if coord.ndim}
        for name in (*array.dims, *coords):
            if name in RESERVED:
                raise ModelError(f'{place}: models or results already use the name "{name}". Rename that dimension.')
        self.sweep.add({str(dim): size for dim, size in array.sizes.items()}, coords, place)

    def spread(self, array: xr.Variable) -> AnyArray:
        """That of a DataArray that has been admitted, on the axes of the sweep."""
        doubled = {dim: [0, 0] for dim, size in array.sizes.items() if size == 1 or self._trial}
        variable, axes = array.isel(doubled) if doubled else array, list(self.sweep.sizes)
        in_order = variable.values.transpose(np.argsort([axes.index(str(dim)) for dim in variable.dims]))
        return np.asarray(in_order.reshape([variable.sizes.get(dim, 1) for dim in axes]))

    def value(self, name: str, as_mass: bool = False) -> Quantity:
        if self.parameters[name].options is not None:
            raise ModelError(f'the parameter "{name}" is a choice among labels, and no number.')
        if (name, as_mass) not in self._values:
            if name in self._pending or len(self._pending) > 4:
                chain = " -> ".join([*self._pending, name])
                cause = "depends on itself" if name in self._pending else "rests on too long a chain of later ones"
                raise ModelError(f"it {cause}: {chain}.")
            if as_mass and (name, False) in self._values and self._values[name, False].dimension is None:
                return self._values[name, False]
            self._pending.append(name)
            try:
                found = self.quantity(self._given[name], as_mass)
            except ModelError as error:
                raise ModelError(self._about(name, error) if len(self._pending) == 1 else str(error)) from None
            finally:
                self._pending.pop()
            self._require_finite(name, found.value)
            self._values[name, as_mass] = self._of_bare(name, found, as_mass) if found.dimension is None else found
        return self._values[name, as_mass]

    def _about(self, name: str, error: ModelError) -> str:
        given = self._given[name]
        if isinstance(given, str) and (find_section(given) or find_grade(given)):
            return f'parameter "{name}": to choose among labels, give it options, as in options = "{given}, ...".'
        return f'parameter "{name}": {error}'

    def _of_bare(self, name: str, bare: Quantity, as_mass: bool) -> Quantity:
        if not (unit := self.parameters[name].declared_in):
            return bare._replace(is_open=True)
        measure = read_unit(unit, as_mass)
        if measure.dimension == ANGLE:  # of which a model has no unit of its own
            return of_unit(measure, self.units, bare.value)
        return Quantity(bare.value, measure.dimension)

    def _require_finite(self, name: str, value: Any) -> None:
        if not np.isfinite(value).all():
            where = np.unravel_index(np.argmin(np.isfinite(value)), np.shape(value))
            variant = self.variant(where, np.shape(value))
            raise ModelError(
                f'{variant}parameter "{name}": it must be a finite number, but is {np.asarray(value)[where]}.'
            )

    def quantity(self, cell: Any, as_mass: bool = False, bare_terms: bool = True) -> Quantity:
        """Of a number, an expression or a DataArray. `Context` explains the options."""
        if isinstance(cell, str):
            lookup = partial(self.value, as_mass=as_mass)
            return evaluate(cell, Context(self.units, self._given, lookup, as_mass, bare_terms))
        if not isinstance(cell, xr.DataArray):
            return Quantity(cell)
        found = self._of_texts(cell, as_mass) if has_text(cell) else Quantity(cell.values)
        return found._replace(value=self.spread(xr.Variable(cell.dims, found.value, fastpath=True)).astype(float))

    def variant(self, where: tuple[Any, ...], shape: tuple[int, ...]) -> str:
        """The start of a message about one entry of an array of this `shape`."""
        places = zip(self.sweep.sizes.items(), where, shape, strict=False)
        return self.sweep.name({dim: min(int(index), size - 1) for (dim, size), index, length in places if length > 1})

    def variable(self, values: AnyArray, dims: tuple[str, ...]) -> tuple[tuple[str, ...], AnyArray]:
        """Dimensions and data, without the sweep axes along which `values` do not vary."""
        lengths = dict(zip(self.sweep.sizes, values.shape, strict=False))
        index = tuple(slice(self.sweep.sizes[dim]) if length > 1 else 0 for dim, length in lengths.items())
        return (*(dim for dim, length in lengths.items() if length > 1), *dims), np.ascontiguousarray(values[index])


def _along_itself(name: str, value: Any) -> xr.DataArray:
    """A list of values, along a dimension of the parameter's name."""
    try:
        values = np.asarray(value, object if has_text(value) else None)
    except ValueError:
        values = np.asarray(None)
    if values.ndim > 1 or not (values.dtype.kind in "iuf" or has_text(values)):
        raise ModelError(
            f'parameter "{name}": expected a number, a list of numbers or a DataArray, but got {value!r:.60}.'
        )
    return xr.DataArray(values, dims=[name] * values.ndim)


def _require_real(place: str, array: xr.DataArray) -> None:
    if array.dtype.kind not in "iuf":
        raise ModelError(f"{place}: a DataArray must hold real numbers, but this one holds {array.dtype}.")
