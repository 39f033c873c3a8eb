"""Between a vehicle as the functions take it, with paths and axles, and its variables in a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from structx.arrays import label_array
from structx.boundary.added_cases import with_load_case
from structx.boundary.labels import strings
from structx.boundary.selection import APART
from structx.boundary.vehicles import vehicle_cases
from structx.errors import ModelError, suggest
from structx.schema.loads import AXLE
from structx.schema.registry import VARIABLES, holds
from structx.schema.units import Units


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
