"""Kinds of cases in a model."""

import xarray as xr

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
