"""A model and a result, matched by label."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from structx.analysis.problem import Problem, Source, flattened, problem_of
from structx.errors import ModelError, listing, quoted, suggest
from structx.linalg.stack import Array
from structx.model.boundary import own_labels, strings
from structx.model.names import index_of
from structx.model.schema import RESERVED, RESULT_DIMS, RESULTS
from structx.model.sweep import Block


def each_dataset(source: Source, function: Callable[[xr.Dataset], xr.Dataset]) -> Source:
    """Apply a function to a model, or to every part of an assembly."""
    if isinstance(source, xr.Dataset):
        return function(source)
    parts = {str(name): function(part.to_dataset()) for name, part in source.children.items()}
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=source.attrs), **parts})


def selected(source: Source, indexers: dict[str, Any], sizes: dict[str, int]) -> Source:
    """`isel` along sweep dimensions, of which those without labels are first labelled by position."""

    def select(data: xr.Dataset) -> xr.Dataset:
        data = flattened(data)
        bare = {dim: np.arange(size) for dim, size in sizes.items() if dim in data.dims and dim not in data.coords}
        return data.assign_coords(bare).isel(indexers, missing_dims="ignore")

    return each_dataset(source, select)


def rejoined(data: xr.Dataset) -> xr.Dataset:
    """With complex numbers, where a netCDF reader has left them as pairs or records."""
    changed = {}
    for name, variable in data.variables.items():
        if variable.sizes.get("complex") == 2 and name != "complex":
            real, imaginary = (variable.isel(complex=index) for index in (0, 1))
            changed[name] = xr.Variable(real.dims, (real + 1j * imaginary).data, variable.attrs)
        elif variable.dtype.names is not None and len(variable.dtype.names) == 2:
            real, imaginary = (variable.values[field] for field in variable.dtype.names)
            changed[name] = xr.Variable(variable.dims, (real + 1j * imaginary), variable.attrs)
    return data.assign(changed) if changed else data


def without_results(data: xr.Dataset) -> xr.Dataset:
    """The model, from a Dataset into which a result has been merged."""
    data = data.drop_dims(RESULT_DIMS, errors="ignore")
    return data.drop_vars([*RESULTS, "analysis", "mass_model", "damping_model"], errors="ignore")


def with_model(model: Source, result: xr.Dataset) -> xr.Dataset:
    """The two merged; or the result alone where they do not share their labels, as for an assembly."""
    shared = {str(dim): result[dim].values for dim in result.dims if dim in model.dims}
    if (
        isinstance(model, xr.DataTree)
        or "analysis" not in result.coords
        or result.sizes.get("node", np.inf) < model.sizes["node"]
    ):
        return result
    if not all(np.isin(labels, model[dim].values).all() for dim, labels in shared.items()):
        return result
    return xr.merge([result, model.sel(shared)], join="exact", compat="override", combine_attrs="override")


def analysis_of(result: xr.Dataset, name: str = "analysis") -> str | None:
    """The value of a scalar coordinate such as `analysis`."""
    if name not in result.variables:
        return None
    values = set(strings(result[name].values).ravel())
    if len(values) != 1:
        raise ModelError(f"The result mixes several values of {name}: {quoted(sorted(values))}. Select one.")
    return str(values.pop())


def matched(model: Source, result: object, broadcast: bool = False) -> tuple[Source, Problem, xr.Dataset]:
    """The variants of the model that the result belongs to, in its order.

    With `broadcast`, a result that lacks one of the model's sweeps applies to all of it.
    """
    if not isinstance(result, xr.Dataset):
        raise ModelError(f"A result is an xarray Dataset, but this is a {type(result).__name__}.")
    problem, result = problem_of(model), rejoined(flattened(result))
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
        model = selected(model, indexers, sweep.sizes)
        problem = problem_of(model)
    for name, coord in problem.sweep.coords.items():
        if (
            name in result.coords
            and set(result[name].dims) == set(coord.dims)
            and not result[name].variable.broadcast_equals(coord)
        ):
            raise ModelError(f'The result belongs to other values of "{name}" than the model has.')
    return model, problem, result


def _positions(dim: str, own: Array, wanted: Array, owner: str) -> Array:
    index = pd.Index(own)
    repeated = index.duplicated(keep=False)
    found = index[~repeated].get_indexer(wanted.ravel())
    for label in wanted.ravel()[found < 0]:
        has = "more than once" if label in index else f"nowhere: it has {listing(own)}"
        raise ModelError(f"The {owner} has the variant {dim}={label} {has}.")
    return np.asarray(np.flatnonzero(~repeated)[found]).reshape(wanted.shape)


def positions_among(known: Array, given: Array, dim: str, what: str = "result") -> Array:
    found = np.asarray(index_of(known).get_indexer(index_of(given.ravel())))
    for label in given.ravel()[found < 0]:
        raise ModelError(f'The {what} has a {dim} "{label}", which the model lacks.{suggest(label, known)}')
    return found.reshape(given.shape)


class States:
    """A result's variables as (variant, state, ...) arrays. A state is one entry along all its further dimensions."""

    def __init__(
        self, problem: Problem, result: xr.Dataset, names: list[str], last: str = "", what: str = "result"
    ) -> None:
        self.problem, self.result, self.what = problem, result, what
        for name in names:
            if name not in result.variables:
                raise ModelError(f'The {what} lacks "{name}".')
            for dim in {"node", "dof"} - set(result[name].dims):
                raise ModelError(f'{name} in the {what} lacks the dimension "{dim}". It must cover the whole model.')
        dims = dict.fromkeys(str(dim) for name in names for dim in result[name].dims)
        own = {"node", "dof", *problem.sweep.sizes}
        self.dims = tuple(sorted((dim for dim in dims if dim not in own), key=lambda dim: dim == last))
        self.shape = tuple(result.sizes[dim] for dim in self.dims)
        self.count = math.prod(self.shape)
        self._arrays: dict[str, tuple[tuple[str, ...], Array]] = {}

    def order(self, dim: str) -> Array:
        given, known = own_labels(self.result, dim, f"The {self.what}"), self.problem.labels[dim]
        found = positions_among(known, given, dim, self.what)
        if len(given) < len(known):
            lacking = quoted(np.delete(known, found))
            hint = " Solve without nodes=." if dim == "node" else ""
            raise ModelError(f"The {self.what} lacks the {dim} {lacking} of the model.{hint}")
        return np.argsort(found)

    def spread(self, variable: xr.Variable, own: tuple[str, ...] = ()) -> tuple[tuple[str, ...], Array]:
        """A variable's sweep dimensions, and its values over those, the states, and `own` in the model's order."""
        swept = tuple(dim for dim in self.problem.sweep.sizes if dim in variable.dims)
        sizes = {dim: self.result.sizes[dim] for dim in (*swept, *self.dims, *own)}
        for dim in set(variable.dims) - set(sizes):
            raise ModelError(f'The {self.what} has a dimension "{dim}" that its motions lack.')
        values = np.asarray(variable.to_base_variable().set_dims(sizes).values)
        for axis, dim in enumerate(own, values.ndim - len(own)):
            if not np.array_equal(order := self.order(dim), np.arange(len(order))):
                values = values.take(order, axis)
        return swept, values.reshape(*values.shape[: len(swept)], self.count, math.prod(sizes[dim] for dim in own))

    def get(self, name: str, block: Block, own: tuple[str, ...] = ("node", "dof")) -> Array:
        """(variant, state, all of `own` in one axis)."""
        if name not in self.result.variables:
            raise ModelError(f'The {self.what} lacks "{name}".')
        if name not in self._arrays:
            swept, values = self.spread(self.result.variables[name], own)
            if values.dtype.kind not in "iufc" or not np.isfinite(values).all():
                raise ModelError(
                    f"{name} in the {self.what} must hold finite numbers everywhere. Select the part that does."
                )
            self._arrays[name] = swept, values
        swept, values = self._arrays[name]
        return np.asarray(block.pick(values, swept) * 1.0)

    def cases(self) -> Array:
        """Each state's position among the model's cases."""
        if "case" not in self.result.coords:
            raise ModelError(f"The {self.what} does not say which case it belongs to. Select without drop=True.")
        variable = self.result.variables["case"].to_base_variable()
        found = positions_among(self.problem.labels["case"], strings(variable.values), "case", self.what)
        swept, values = self.spread(xr.Variable(variable.dims, found))
        if swept:
            raise ModelError(f"The {self.what} has another case in each variant. Select one variant at a time.")
        return values[:, 0]

    def coords(self) -> dict[str, Any]:
        """The result's own labels, for what is recovered from it."""
        kept = {*self.dims, *self.problem.sweep.sizes}
        carried = {"case", "mode", "frequency", "time", "analysis", "damping_model"}
        return {
            str(name): coord
            for name, coord in self.result.coords.variables.items()
            if set(coord.dims) <= kept and (name not in RESERVED or name in carried)
        }

    def unflattened(self, values: Array) -> Array:
        """From (*sweep, state, ...) to (*sweep, *dims, ...)."""
        lead = len(self.problem.sweep.sizes)
        return values.reshape((*values.shape[:lead], *self.shape, *values.shape[lead + 1 :]))
