"""A model that is chunked along its sweep gives a lazy result: one Dask task for each chunk."""

import inspect
import itertools
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, cast

import numpy as np
import xarray as xr

from structx._cores import cores_in_use
from structx.boundary.datasets import ModelOrAssembly, each_dataset, select_variants
from structx.boundary.in_parallel import in_parallel
from structx.boundary.labels import positions_among
from structx.boundary.matching import match_result
from structx.boundary.problem import Problem
from structx.errors import WARNINGS, ModelError, as_attribute, collected_warnings, noted_warnings, warn
from structx.schema.registry import MODEL_DIMS, RESERVED
from structx.schema.results import RESULT_DIMS

P = ParamSpec("P")
Region = dict[str, slice]


def _variables(source: ModelOrAssembly) -> list[xr.Variable]:
    nodes = source.subtree if isinstance(source, xr.DataTree) else [source]
    return [variable for node in nodes for variable in node.variables.values()]


def lazily(function: Callable[P, xr.Dataset]) -> Callable[P, xr.Dataset]:
    """For functions whose first argument is a model. Further Datasets are results, to be matched with it.

    What it returns keeps its warnings, and those of a spectrum or a record, for a report.
    """
    signature = inspect.signature(function)

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> xr.Dataset:
        given = [value for value in (*args, *kwargs.values()) if isinstance(value, xr.Dataset | xr.DataTree)]
        if not any(hasattr(variable._data, "dask") for source in given for variable in _variables(source)):
            others = args[1:]
            with noted_warnings() as messages:
                shared = None
                if cores_in_use() > 1 and len(given) == 1 and args and given[0] is args[0]:
                    shared = in_parallel(lambda part: cast(Any, wrapper)(part, *others, **kwargs), given[0])
                result = function(*args, **kwargs) if shared is None else shared
            result.attrs |= as_attribute([*_kept_warnings([*args, *kwargs.values()]), *messages])
            return result
        return _deferred(wrapper, dict(signature.bind(*args, **kwargs).arguments))

    return wrapper


def _kept_warnings(arguments: list[Any]) -> list[str]:
    each = [own for value in arguments for own in (value.values() if isinstance(value, dict) else [value])]
    return [own.attrs.get(WARNINGS, "") for own in each if isinstance(own, xr.DataArray)]


def _with_labels(data: xr.Dataset) -> xr.Dataset:
    """With labels and unswept variables in memory. `chunk` wraps them too, though they are small and needed now."""
    data, own = data.copy(), MODEL_DIMS | RESULT_DIMS
    for name, variable in data.variables.items():
        if variable.chunks and (set(variable.dims) <= own or (name in data.coords and name not in RESERVED)):
            variable.load(scheduler="synchronous")
    return data


def _deferred(function: Callable[..., xr.Dataset], arguments: dict[str, Any]) -> xr.Dataset:
    import dask.array
    from dask.delayed import delayed

    first, *others = (name for name, value in arguments.items() if name == "model" or isinstance(value, xr.Dataset))
    sources = {name: each_dataset(arguments.pop(name), _with_labels) for name in (first, *others)}
    for name in others:
        sources[first], _, sources[name] = match_result(
            sources[first], sources[name], broadcast=True, keep_vehicles=True
        )
    problem = Problem(sources[first])
    sweep = problem.sweep
    sizes = sweep.sizes
    chunks: dict[Any, tuple[int, ...]] = {}
    for variable in (variable for source in sources.values() for variable in _variables(source)):
        for dim, lengths in variable.chunksizes.items():
            if dim in sizes and len(lengths) > len(chunks.get(dim, ())):
                chunks[dim] = lengths

    def here(region: Region) -> dict[str, ModelOrAssembly]:
        def loaded(data: xr.Dataset) -> xr.Dataset:
            return data.compute(scheduler="synchronous")

        return {name: each_dataset(select_variants(source, region, sizes), loaded) for name, source in sources.items()}

    if not chunks:
        return function(**here({}), **arguments)
    # The first variant, solved now, gives the result's layout and finds most mistakes early.
    with collected_warnings() as messages:
        template = function(**here({dim: slice(1) for dim in sizes}), **arguments)
    for message in messages:
        warn(message)

    edges = {dim: np.cumsum([0, *chunks.get(dim, [size])]).tolist() for dim, size in sizes.items()}
    grid = {}
    for place in itertools.product(*(range(len(edges[dim]) - 1) for dim in sizes)):
        region = {dim: slice(*edges[dim][i : i + 2]) for dim, i in zip(sizes, place, strict=True)}
        pieces = {name: _packed(select_variants(source, region, sizes)) for name, source in sources.items()}
        task = delayed(_solve, name=function.__name__)(function, pieces, _Opaque(arguments), template.sizes.get("mode"))
        grid[place] = region, task

    def joined(name: str, variable: xr.Variable) -> xr.Variable:
        def along(place: tuple[int, ...]) -> Any:
            if len(place) == len(sizes):
                region, task = grid[place]
                shape = [
                    region[str(d)].stop - region[str(d)].start if d in sizes else n for d, n in variable.sizes.items()
                ]
                return dask.array.from_delayed(task[name], shape, variable.dtype)
            dim = list(sizes)[len(place)]
            if dim not in variable.dims:
                return along((*place, 0))
            parts = [along((*place, i)) for i in range(len(edges[dim]) - 1)]
            return dask.array.concatenate(parts, axis=variable.dims.index(dim))

        return xr.Variable(variable.dims, along(()), variable.attrs)

    known: dict[str, Any] = {dim: np.arange(size) for dim, size in sizes.items()} | sweep.coords
    if "node" in template.dims:  # from the model, so that reading them solves nothing
        nodes = positions_among(problem.labels["node"], template["node"].values, "node")
        known |= {axis: coord.isel(node=nodes) for axis, coord in problem.reader.own_coords("node").items()}
    variables = {
        name: variable
        if not set(variable.dims) & set(sizes)
        else known[name]
        if name in known
        else joined(name, variable)
        for name, variable in ((str(name), variable) for name, variable in template.variables.items())
    }
    return xr.Dataset(
        {n: variables[str(n)] for n in template.data_vars},
        {n: variables[str(n)] for n in template.coords},
        template.attrs,
    )


class _Opaque:
    """Keeps Dask from looking into a function's plain arguments."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _packed(source: ModelOrAssembly) -> Any:
    if isinstance(source, xr.Dataset):
        return source
    return {"/": xr.Dataset(attrs=source.attrs), **{name: part.to_dataset() for name, part in source.children.items()}}


def _solve(function: Callable[..., xr.Dataset], pieces: dict[str, Any], arguments: _Opaque, modes: int | None) -> Any:
    sources = {
        name: xr.DataTree.from_dict(piece) if isinstance(piece, dict) else piece for name, piece in pieces.items()
    }
    result = function(**sources, **arguments.value)
    if result.sizes.get("mode") != modes:
        raise ModelError(
            "The variants of this chunked sweep differ in their number of modes. Ask for no more than all have."
        )
    return {name: variable.values for name, variable in result.variables.items()}
