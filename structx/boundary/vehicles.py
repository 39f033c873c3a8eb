"""Which cases of a model have a vehicle, and the positions at which it stands."""

from collections.abc import Iterable
from typing import TypeVar, cast

import numpy as np
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.datasets import each_dataset
from structx.boundary.labels import as_label, strings
from structx.errors import ModelError
from structx.schema.loads import AXLE, CROSSING_SPEED, POSITION, VEHICLE_POSITION, VEHICLES
from structx.schema.registry import holds
from structx.schema.units import Units

Source = TypeVar("Source", bound=xr.Dataset | xr.DataTree)


def _datasets(source: object) -> list[xr.Dataset]:
    if isinstance(source, xr.DataTree):
        return [part.to_dataset() for part in source.children.values()]
    return [source] if isinstance(source, xr.Dataset) else []


def vehicle_cases(source: object) -> list[str]:
    """The load cases of a model or an assembly that have axles."""
    each = (strings(data["axle_case"].values).ravel() for data in _datasets(source) if holds(data, "axle_case"))
    return list(dict.fromkeys(case for own in each for case in own))


def cases_with_vehicles(source: object) -> list[str]:
    """Those, and the combinations that name one."""
    found = vehicle_cases(source)
    for data in (data for data in _datasets(source) if "combination_name" in data.variables):
        names, cases = (strings(data[name].values).ravel() for name in ("combination_name", "combination_case"))
        found += names[np.isin(cases, found)].tolist()
    return list(dict.fromkeys(found))


def is_travelled(data: xr.Dataset | xr.DataArray) -> bool:
    """Whether a model's or a result's `position` is that of a vehicle, and no parameter of that name."""
    return POSITION in data.coords and data.coords[POSITION].attrs.get("long_name") == VEHICLE_POSITION.long_name


def with_scaled_travel(data: xr.Dataset, length: float) -> xr.Dataset:
    """For a change of units: with the labels of a vehicle's positions and speeds times `length`."""
    for name, declared in ((POSITION, VEHICLE_POSITION), (CROSSING_SPEED.name, CROSSING_SPEED)):
        if name in data.coords and data[name].attrs.get("long_name") == declared.long_name:
            labels = data[name].dims, data[name].values * length, Units.of(data).attrs(declared)
            data = data.assign_coords({name: labels})
    return data


def given_positions(given: object) -> RealArray:
    """The argument `positions`."""
    try:
        values = np.atleast_1d(np.asarray(given))
    except ValueError:
        values = np.asarray([None])
    if values.dtype.kind not in "iuf" or values.ndim > 1 or not values.size or not np.isfinite(values).all():
        raise ModelError(f"positions: expected a list of finite distances along the path, but got {given!r:.60}.")
    distinct, counts = np.unique(values, return_counts=True)
    for value in distinct[counts > 1]:
        raise ModelError(f"positions: {value:g} is listed twice.")
    return values.astype(float)


def position_labels(positions: RealArray, units: Units) -> xr.Variable:
    return xr.Variable(POSITION, positions, units.attrs(VEHICLE_POSITION))


def at_positions(data: xr.Dataset, positions: RealArray) -> xr.Dataset:
    """With its vehicles swept along these. The labels have a variable beside them, which `chunk` can divide."""
    labels = position_labels(positions, Units.of(data))
    data = _without_positions(data)
    if POSITION in data.indexes:  # as the basis of a part that has been reduced with its vehicle
        for position in positions[~np.isin(positions, data[POSITION])][:1]:
            raise ModelError(f"The model varies with its vehicle's position, and is not known at {position:g}.")
        data = data.sel({POSITION: positions})
    return data.assign_coords({POSITION: labels}).assign({VEHICLE_POSITION.name: labels.copy()})


def _without_positions(data: xr.Dataset) -> xr.Dataset:
    if not holds(data, VEHICLE_POSITION.name):
        return data
    data = data.drop_vars(VEHICLE_POSITION.name)
    if any(POSITION in own.dims for own in data.data_vars.values()):  # something else has been made to follow it
        return data
    return data.drop_dims(POSITION, errors="ignore").drop_vars(POSITION, errors="ignore")


def placed(source: Source, positions: RealArray) -> Source:
    """`at_positions`, for a model or an assembly."""
    found = each_dataset(source, lambda data: at_positions(data, positions) if vehicle_cases(data) else data)
    found.encoding = dict(source.encoding)
    return cast(Source, found)


def positions_of(source: object) -> RealArray:
    """Those of its vehicles: none, one or many."""
    each = [data[VEHICLE_POSITION.name].values for data in _datasets(source) if holds(data, VEHICLE_POSITION.name)]
    return np.ravel(each[:1])


def parked(source: Source, position: float | None = None) -> Source:
    """With any vehicles at one position: by default their first, for what does not depend on where they are."""
    if not vehicle_cases(source):
        return source
    source = source if position is None else placed(source, np.array([position]))
    return cast(Source, each_dataset(source, lambda data: data.isel({POSITION: 0}, missing_dims="ignore")))


def without_vehicles(source: Source) -> Source:
    """Their load cases stay, with any other loads that they have."""
    if not vehicle_cases(source):
        return source

    def bare(data: xr.Dataset) -> xr.Dataset:
        names = [variable.name for variable in VEHICLES.variables if holds(data, variable.name)]
        return _without_positions(data).drop_vars([*names, AXLE] * bool(names), errors="ignore")

    return cast(Source, each_dataset(source, bare))


def without_idle_vehicles(source: Source, preload: object = None) -> Source:
    """Where neither the cases that a model has kept nor the preload have a vehicle, no position matters."""
    if not isinstance(source, xr.Dataset) or not vehicle_cases(source) or "case" not in source.coords:
        return source
    used = [*strings(source["case"].values).ravel(), as_label(preload)]
    return source if set(used) & set(cases_with_vehicles(source)) else cast(Source, without_vehicles(source))


def travelled_by(source: Source, result: xr.Dataset) -> Source:
    """With its vehicles at the positions of a result."""
    return placed(source, np.ravel(result[POSITION].values)) if is_travelled(result) else source


def of_cases(source: object, result: xr.Dataset, cases: Iterable[str]) -> xr.Dataset:
    """Some cases of a model's result: without `position`, if no vehicle acts in them."""
    chosen = result.sel(case=list(cases))
    if not is_travelled(result) or chosen["case"].isin(cases_with_vehicles(source)).any():
        return chosen
    return chosen.isel({POSITION: 0}, missing_dims="ignore").drop_vars(POSITION)


def with_vehicles_of(model: xr.Dataset, parts: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """For the parts that have been cut from a model: the first keeps its vehicles, whose paths may cross them all."""
    names = [variable.name for variable in (*VEHICLES.variables, VEHICLE_POSITION) if holds(model, variable.name)]
    if not names:
        return parts
    first = next(iter(parts))
    return parts | {first: parts[first].merge(model[names], join="exact", compat="override")}
