"""A model and a result, matched by label."""

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, IndexArray
from structx.boundary.datasets import (
    ModelOrAssembly,
    option_of,
    select_variants,
    with_complex_numbers,
    without_multiindex,
)
from structx.boundary.labels import strings
from structx.boundary.problem import Problem
from structx.boundary.vehicles import cases_with_vehicles, without_vehicles
from structx.errors import ModelError, listing
from structx.schema.loads import POSITION
from structx.schema.units import Units


def match_result(
    model: ModelOrAssembly, result: object, broadcast: bool = False, keep_vehicles: bool = False
) -> tuple[ModelOrAssembly, Problem, xr.Dataset]:
    """The variants of the model that the result belongs to, in its order.

    With `broadcast`, a result that lacks one of the model's sweeps applies to all of it. A result in which no
    vehicle acts belongs to the model without them, unless `keep_vehicles`.
    """
    if not isinstance(result, xr.Dataset):
        raise ModelError(f"A result is an xarray Dataset, but this is a {type(result).__name__}.")
    if not keep_vehicles and POSITION not in result.coords and _is_without_vehicles(model, result):
        model = without_vehicles(model)
    problem, result = Problem(model), with_complex_numbers(without_multiindex(result))
    if (theirs_in := Units.stated_by(result)) and theirs_in != problem.units:
        raise ModelError(
            f"The result is in {theirs_in.force} and {theirs_in.length}, but the model is in {problem.units.force} and "
            f"{problem.units.length}. Convert both, or neither."
        )
    sweep, indexers = problem.sweep, {}
    for name, coord in sweep.coords.items():
        if not coord.ndim and name in result.dims:  # the model has been narrowed to one variant
            result = result.isel({name: _positions(name, result[name].values, coord.values, "result")})
    for dim, size in sweep.sizes.items():
        own = sweep.coords[dim].values if dim in sweep.coords else np.arange(size)
        if dim in result.coords:
            theirs = result[dim].variable
            if theirs.dims != (dim,) or not np.array_equal(own, theirs.values):
                indexers[dim] = xr.Variable(theirs.dims, _positions(dim, own, theirs.values, "model"))
        elif dim in result.dims:
            if dim in sweep.coords or result.sizes[dim] != size:
                raise ModelError(f'The result has no labels along "{dim}", so it cannot be matched with the model.')
        elif not broadcast:
            raise ModelError(
                f'The model is swept over "{dim}", but the result does not say for which value it holds. '
                "Select without drop=True."
            )
    if indexers:
        model = select_variants(model, indexers, sweep.sizes)
        problem = Problem(model)
    for name, coord in problem.sweep.coords.items():
        if (
            name in result.coords
            and set(result[name].dims) == set(coord.dims)
            and not result[name].variable.broadcast_equals(coord)
        ):
            raise ModelError(f'The result belongs to other values of "{name}" than the model has.')
    return model, problem, result


def _is_without_vehicles(model: ModelOrAssembly, result: xr.Dataset) -> bool:
    moving = cases_with_vehicles(model)
    if not moving or option_of(result, "preload_case") in moving:
        return False
    return "case" not in result.coords or not np.isin(strings(result["case"].values), moving).any()


def _positions(dim: str, own: AnyArray, wanted: AnyArray, owner: str) -> IndexArray:
    index = pd.Index(own)
    repeated = index.duplicated(keep=False)
    found = index[~repeated].get_indexer(wanted.ravel())
    for label in wanted.ravel()[found < 0]:
        has = "more than once" if label in index else f"nowhere: it has {listing(own)}"
        raise ModelError(f"The {owner} has the variant {dim}={label} {has}.")
    return np.asarray(np.flatnonzero(~repeated)[found]).reshape(wanted.shape)


def same_variants(problem: Problem, result: xr.Dataset, what: str) -> xr.Dataset:
    """Those of a further result that a problem has, in its order."""
    result = without_multiindex(result)
    for dim, size in problem.sweep.sizes.items():
        if dim not in result.dims:
            raise ModelError(f'The {what} does not run along "{dim}", as the other does. Select the same of both.')
        own = problem.sweep.coords[dim].values if dim in problem.sweep.coords else np.arange(size)
        if not np.array_equal(result[dim].values, own):
            result = result.isel({dim: _positions(dim, result[dim].values, own, what)})
    return result
