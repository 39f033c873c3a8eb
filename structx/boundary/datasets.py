"""Operations on whole Datasets and trees, which read no model variable."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from structx.boundary.labels import strings
from structx.errors import ModelError, quoted
from structx.schema.registry import RESERVED
from structx.schema.results import OWN_DIMS, RESULT_DIMS, RESULT_OPTIONS, RESULT_SETTINGS, RESULTS


def dataset(variables: Mapping[str, Any], coords: Mapping[str, Any], attrs: Mapping[str, str]) -> xr.Dataset:
    """A Dataset, without the inference that would take most of the time of a small analysis.

    Each entry is a Variable, a (dims, array[, attrs]) tuple or, for a dimension's labels, an array.
    """
    indexes: dict[Any, Any] = {}
    labels: dict[Any, Any] = {}
    for name, given in coords.items():
        labels[name] = variable = _variable((name, given) if isinstance(given, np.ndarray) else given)
        if variable.dims == (name,):
            values = variable.values
            index = pd.Index(values, dtype=values.dtype if values.dtype.kind != "U" else object, name=name)
            indexes[name] = PandasIndex(index, name, coord_dtype=values.dtype, fastpath=True)
            labels |= indexes[name].create_variables({name: variable})
    data = {name: _variable(given) for name, given in variables.items()}
    if construct := getattr(xr.Dataset, "_construct_direct", None):  # spares three copies of every variable
        built: xr.Dataset = construct(data | labels, set(labels), attrs=dict(attrs), indexes=indexes)
        return built
    return xr.Dataset(data, xr.Coordinates(labels, indexes), attrs)


def _variable(given: Any) -> xr.Variable:
    if isinstance(given, xr.Variable):
        return given.copy(deep=False)
    dims, values, *attrs = given
    return xr.Variable(dims, values, attrs[0] if attrs else None, fastpath=True)


ModelOrAssembly: TypeAlias = xr.Dataset | xr.DataTree


def without_multiindex(data: xr.Dataset) -> xr.Dataset:
    """Without the MultiIndex that `stack` leaves, whose levels stay as coordinates."""
    dims = [dim for dim in data.dims if dim not in RESERVED and isinstance(data.indexes.get(dim), pd.MultiIndex)]
    return data.reset_index(dims) if dims else data


def each_dataset(source: ModelOrAssembly, function: Callable[[xr.Dataset], xr.Dataset]) -> ModelOrAssembly:
    """Apply a function to a model, or to every part of an assembly."""
    if isinstance(source, xr.Dataset):
        return function(source)
    parts = {str(name): function(part.to_dataset()) for name, part in source.children.items()}
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=source.attrs), **parts})


def select_variants(source: ModelOrAssembly, indexers: dict[str, Any], sizes: dict[str, int]) -> ModelOrAssembly:
    """`isel` along sweep dimensions, of which those without labels are first labelled by position."""

    def select(data: xr.Dataset) -> xr.Dataset:
        data = without_multiindex(data)
        bare = {dim: np.arange(size) for dim, size in sizes.items() if dim in data.dims and dim not in data.coords}
        return data.assign_coords(bare).isel(indexers, missing_dims="ignore")

    return each_dataset(source, select)


def with_complex_numbers(data: xr.Dataset) -> xr.Dataset:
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
    own = OWN_DIMS.get(analysis_of(data) or "", ())
    data = data.drop_dims([*RESULT_DIMS, *own], errors="ignore").drop_vars(options_of(data), errors="ignore")
    return data.drop_vars([*(RESULTS.keys() & data.data_vars.keys()), *RESULT_SETTINGS], errors="ignore")


def with_model(model: ModelOrAssembly, result: xr.Dataset) -> xr.Dataset:
    """The two merged; or the result alone where they do not share their labels, as for an assembly."""
    shared = {str(dim): result[dim].values for dim in result.dims if dim in model.dims}
    if (
        isinstance(model, xr.DataTree)
        or analysis_of(result) in (None, "crossing")  # whose positions are no sweep of the model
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


def options_of(result: xr.Dataset | xr.DataArray) -> list[str]:
    """The `RESULT_OPTIONS` that a result has. They are words, which a swept parameter of the same name is not."""
    return [name for name in RESULT_OPTIONS if name in result.coords and result[name].dtype.kind in "OUST"]


def option_of(result: xr.Dataset, name: str) -> str | None:
    return analysis_of(result, name) if name in options_of(result) else None
