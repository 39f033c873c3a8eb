"""Further load cases and combinations, for a model that has been built."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from structx.arrays import label_array
from structx.boundary.labels import strings
from structx.schema.registry import VARIABLES, holds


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


def with_load_cases(model: xr.Dataset, added: dict[str, xr.DataArray], combination: str | None = None) -> xr.Dataset:
    """With further load cases, whose variables are `added`. They are further cases, or else one `combination` is."""
    new, whole = next(iter(added.values()))["load_case"].values.tolist(), model
    for case in new:
        whole = with_load_case(whole, case)
    for name, values in added.items():
        own = values.reindex(load_case=whole["load_case"], fill_value=0)
        whole = whole.assign({name: (whole[name] + own).assign_attrs(whole[name].attrs) if name in whole else own})
    if combination:
        whole = _with_sum(whole.drop_sel(case=new), combination, new)
    whole.encoding = model.encoding
    return whole


def _with_sum(model: xr.Dataset, name: str, load_cases: list[str]) -> xr.Dataset:
    """With a last case, which combines these load cases with factors of 1."""
    rows = {
        "combination_name": xr.Variable("combination", label_array([name] * len(load_cases))),
        "combination_case": xr.Variable("combination", label_array(load_cases)),
        "combination_factor": xr.Variable("combination", np.ones(len(load_cases))),
    }
    if "combination_name" in model.variables:
        rows = {key: xr.Variable.concat([model[key].variable, own], "combination") for key, own in rows.items()}
    numbers = label_array([str(row + 1) for row in range(rows["combination_name"].size)])
    model = model.drop_dims("combination", errors="ignore").assign(rows).assign_coords(combination=numbers)
    model = model.set_coords(["combination_name", "combination_case"])
    return model.reindex(case=label_array([*model["case"].values, name]))
