"""Kinds of cases in a model."""

import numpy as np
import xarray as xr

from structx.arrays import label_array
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.problem import Problem


def combinations(model: ModelOrAssembly) -> list[str]:
    labels = Problem(model).labels
    return [case for case in labels["case"] if case not in labels["load_case"]]


def usual_cases(model: ModelOrAssembly) -> list[str]:
    """With one-way members the combinations, since a load case by itself may leave too few taut. Else all."""
    problem = Problem(model)
    return (combinations(model) if problem.has_one_way_members else []) or list(problem.labels["case"])


def ground_cases(model: ModelOrAssembly) -> list[str]:
    """Those that a ground row acts in, in the first variant."""
    problem = Problem(model)
    loading = problem.loading(problem.sweep.first, problem.frame(problem.sweep.first))
    return list(problem.labels["case"][loading.shaken_cases])


def with_cases(model: ModelOrAssembly, cases: list[str]) -> ModelOrAssembly:
    """So that one which cannot be solved does not stop the others. An assembly keeps all of its own."""
    return model.sel(case=cases) if isinstance(model, xr.Dataset) else model


def with_load_cases(model: xr.Dataset, added: dict[str, xr.DataArray], combination: str | None = None) -> xr.Dataset:
    """With further load cases, whose variables are `added`. They are further cases, or else one `combination` is."""
    new = next(iter(added.values()))["load_case"].values.tolist()
    loads = model[[name for name in model.data_vars if "load_case" in model[name].dims]]
    wider = loads.reindex(load_case=label_array([*model["load_case"].values, *new]), fill_value=0)
    for name, values in added.items():
        own = values.reindex(load_case=wider["load_case"], fill_value=0)
        wider[name] = (wider[name] + own).assign_attrs(wider[name].attrs) if name in wider else own
    cases = [*model["case"].values, *([combination] if combination else new)]
    whole = model.drop_dims(["load_case", "case"]).assign(wider.data_vars).assign_coords(case=label_array(cases))
    if combination:
        rows = {
            "combination_name": [combination] * len(new),
            "combination_case": new,
            "combination_factor": [1.0] * len(new),
        }
        old = {name: whole[name].variable for name in rows if name in whole.variables}
        whole = whole.drop_dims("combination", errors="ignore")
        for name, cells in rows.items():
            own_rows = xr.Variable("combination", np.array(cells, float if name.endswith("factor") else object))
            whole[name] = xr.Variable.concat([old[name], own_rows], "combination") if name in old else own_rows
        numbers = label_array([str(row + 1) for row in range(whole.sizes["combination"])])
        whole = whole.set_coords(["combination_name", "combination_case"]).assign_coords(combination=numbers)
    whole.encoding = model.encoding
    return whole
