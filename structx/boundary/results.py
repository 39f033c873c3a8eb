"""A result Dataset, read by label into plain arrays."""

import math
from typing import Any

import numpy as np
import xarray as xr

from structx.arrays import AnyArray, IndexArray, NumberArray
from structx.boundary.labels import own_labels, positions_among, strings
from structx.boundary.problem import Problem
from structx.boundary.sweep import Block
from structx.errors import ModelError, quoted
from structx.schema.registry import RESERVED


class ResultReader:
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
        self._arrays: dict[str, tuple[tuple[str, ...], NumberArray]] = {}

    def order(self, dim: str) -> IndexArray:
        given, known = own_labels(self.result, dim, f"The {self.what}"), self.problem.labels[dim]
        found = positions_among(known, given, dim, self.what)
        if len(given) < len(known):
            lacking = quoted(np.delete(known, found))
            hint = " Solve without nodes=." if dim == "node" else ""
            raise ModelError(f"The {self.what} lacks the {dim} {lacking} of the model.{hint}")
        return np.argsort(found)

    def spread(self, variable: xr.Variable, own: tuple[str, ...] = ()) -> tuple[tuple[str, ...], AnyArray]:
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

    def get(self, name: str, block: Block, own: tuple[str, ...] = ("node", "dof")) -> NumberArray:
        """(variant, state, all of `own` in one axis)."""
        if name not in self.result.variables:
            raise ModelError(f'The {self.what} lacks "{name}".')
        if name not in self._arrays:
            swept, values = self.spread(self.result.variables[name], own)
            if values.dtype.kind not in "biufc" or not np.isfinite(values).all():
                raise ModelError(
                    f"{name} in the {self.what} must hold finite numbers everywhere. Select the part that does."
                )
            self._arrays[name] = swept, values
        swept, values = self._arrays[name]
        return np.asarray(block.pick(values, swept) * 1.0)

    def cases(self) -> IndexArray:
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

    def unflattened(self, values: NumberArray) -> NumberArray:
        """From (*sweep, state, ...) to (*sweep, *dims, ...)."""
        lead = len(self.problem.sweep.sizes)
        return values.reshape((*values.shape[:lead], *self.shape, *values.shape[lead + 1 :]))
