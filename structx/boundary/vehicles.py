"""A model's vehicles as Dataset variables: putting them on, and taking them off."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, cast

import numpy as np
import xarray as xr

from structx.arrays import RealArray, label_array
from structx.boundary.datasets import each_dataset
from structx.boundary.labels import as_label, strings
from structx.boundary.selection import APART
from structx.errors import ModelError, suggest
from structx.schema.loads import AXLE, CROSSING_SPEED, POSITION, VEHICLE_POSITION, VEHICLES
from structx.schema.registry import VARIABLES, holds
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


def vehicle_of(data: xr.Dataset, case: str) -> tuple[dict[tuple[str, ...], float], list[list[Any]]]:
    """The paths and the axles of one of a model's vehicles, as `crossing` takes them."""
    if case not in vehicle_cases(data):
        raise ModelError(f'The model has no vehicle "{case}".{suggest(case, vehicle_cases(data))}')
    rows = data[["axle_behind", "axle_force"]].isel({AXLE: data["axle_case"].values == case})
    paths, rows = strings(rows["axle_path"].values), rows.reset_coords(drop=True).drop_vars(AXLE, errors="ignore")
    each = {path: rows.isel({AXLE: paths == path}) for path in dict.fromkeys(paths)}
    first, whole = next(iter(each.values())), rows["axle_force"].sum().item()
    shares = {path: own["axle_force"].sum().item() / whole if whole else 1.0 for path, own in each.items()}
    forces = first["axle_force"] / next(iter(shares.values()))
    for own, share in zip(each.values(), shares.values(), strict=True):
        if not (own["axle_behind"].equals(first["axle_behind"]) and np.allclose(own["axle_force"], share * forces)):
            raise ModelError(
                f'The vehicle "{case}" has other axles on one path than on another. Let each path\'s axles cross by '
                "themselves, at the same positions, and add the results."
            )
    axles = [[own[{AXLE: row}] for own in (first["axle_behind"], forces)] for row in range(first.sizes[AXLE])]
    numbers = [[own if own.ndim else own.item() for own in pair] for pair in axles]
    return {tuple(path.split(APART)): share for path, share in shares.items()}, numbers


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


def with_axles(
    data: xr.Dataset, case: str, paths: Mapping[str, float], behind: xr.DataArray, force: xr.DataArray
) -> xr.Dataset:
    """With further axles, whose numbers run along `AXLE`, and of which each path takes its share."""
    for path, share in paths.items():
        data = _on_one_path(data, case, path, behind, share * force)
    return data


def _on_one_path(data: xr.Dataset, case: str, path: str, behind: xr.DataArray, force: xr.DataArray) -> xr.Dataset:
    count, units = behind.sizes[AXLE], Units.of(data)
    texts = {"axle_case": case, "axle_path": path}
    new = {name: xr.DataArray(label_array([text] * count), dims=AXLE) for name, text in texts.items()}
    new |= {"axle_behind": behind, "axle_force": force}
    if holds(data, "axle_case"):
        old = {name: data[name].reset_coords(drop=True).drop_vars(AXLE, errors="ignore") for name in new}
        new = {name: xr.concat([old[name], new[name]], AXLE, join="exact", coords="minimal") for name in new}
        data = data.drop_vars([*new, AXLE], errors="ignore")
    new = {name: own.transpose(..., AXLE).assign_attrs(units.attrs(VARIABLES[name])) for name, own in new.items()}
    numbers = label_array([str(number + 1) for number in range(new["axle_case"].size)])
    try:
        xr.align(data, *new.values(), join="exact", copy=False)
    except ValueError:
        raise ModelError("axles: the labels of their sweep differ from the model's. Align them first.") from None
    return with_load_case(data, case).assign(new).set_coords(list(texts)).assign_coords({AXLE: numbers})


def with_load_case(data: xr.Dataset, case: str) -> xr.Dataset:
    """It comes after the other load cases, and before the combinations."""
    for dim in ("load_case", "case"):
        if dim not in data.dims:
            data = _spread(data, dim) if dim in data.coords else data
    load_cases, cases = (strings(data[dim].values).tolist() for dim in ("load_case", "case"))
    if case not in load_cases:
        empty = {name: VARIABLES[str(name)].default for name in data.variables if holds(data, name)}
        data = data.reindex(load_case=label_array([*load_cases, case]), fill_value=empty)
    if case not in cases:
        before = sum(name in load_cases for name in cases)
        data = data.reindex(case=label_array([*cases[:before], case, *cases[before:]]))
    return data


def _spread(data: xr.Dataset, dim: str) -> xr.Dataset:
    """With the dimension that the selection of one label has taken away."""
    names: Iterable[str] = [
        str(name) for name in data.data_vars if holds(data, name) and dim in VARIABLES[str(name)].dims
    ]
    along = {name: data.variables[name].set_dims((dim, *data.variables[name].dims)) for name in names}
    return data.assign_coords({dim: label_array([data[dim].item()])}).assign(along)
