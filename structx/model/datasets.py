"""Datasets from arrays, without the inference that would take most of the time of a small analysis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex


def dataset(variables: Mapping[str, Any], coords: Mapping[str, Any], attrs: Mapping[str, str]) -> xr.Dataset:
    """Each entry is a Variable, a (dims, array[, attrs]) tuple or, for a dimension's labels, an array."""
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
