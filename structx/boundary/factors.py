"""The complex factors on the loads of a harmonic analysis, read by label into a plain array."""

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import ComplexArray, IndexArray, RealArray
from structx.boundary.arguments import reals
from structx.boundary.labels import own_labels, positions_among
from structx.boundary.problem import Problem
from structx.errors import ModelError, quoted
from structx.mechanics.loading import Loading
from structx.schema.results import RESULTS

_DIMS = ("frequency", "load_case")
SAME = 1e-9  # the relative difference up to which two frequencies are one


class HarmonicFactors:
    def __init__(self, problem: Problem, factors: object, frequencies: RealArray) -> None:
        self._problem, given = problem, _checked(factors)
        self._source = {key: text for key, text in given.attrs.items() if key == "source"}
        known = problem.labels["load_case"]
        listed: IndexArray = np.arange(len(known))
        if "load_case" in given.dims:
            own = own_labels(given.to_dataset(name="_"), "load_case", "factors: it")
            listed = positions_among(known, own, "load case", "list of factors")
        if "frequency" in given.dims:
            given = given.isel(frequency=_positions(given, frequencies))
        self._dims = tuple(dim for dim in _DIMS if dim in given.dims)
        self._factors: ComplexArray = np.zeros((len(frequencies), len(known)), complex)
        self._factors[:, listed] = given.variable.set_dims(_DIMS).values
        self._lacking = ~np.isin(np.arange(len(known)), listed)

    def on(self, loading: Loading) -> ComplexArray:
        """(frequency, load case)."""
        if (missed := loading.weights.any(axis=(0, 1)) & self._lacking).any():
            raise ModelError(
                f"factors: it lacks the load case {quoted(loading.names[missed])}. Give 0 for one that does not act, "
                "or select the model's cases, as in model.sel(case=[...])."
            )
        return self._factors

    def kept_in(self, result: xr.Dataset) -> xr.Dataset:
        if "factors" in result.coords:
            raise ModelError('This result has a variable "factors", as the sweep has. Rename the swept parameter.')
        whole = xr.DataArray(self._factors, {"load_case": self._problem.labels["load_case"]}, _DIMS)
        own = whole.isel({dim: 0 for dim in _DIMS if dim not in self._dims}, drop=True)
        return result.assign(factors=own.assign_attrs(self._problem.units.attrs(RESULTS["factors"]) | self._source))


def _checked(factors: object) -> xr.DataArray:
    if not isinstance(factors, xr.DataArray):
        raise ModelError(
            'factors: expected a DataArray over "load_case", "frequency" or both, as '
            'xr.DataArray([1, -1j], {"load_case": ["along", "across"]}).'
        )
    for dim in set(factors.dims) - set(_DIMS):
        raise ModelError(f'factors: it cannot vary along "{dim}". Its dimensions are load_case and frequency.')
    for dim in _DIMS:  # what has been selected at one label says nothing of the others
        if dim in factors.coords and not factors[dim].ndim:
            factors = factors.expand_dims(dim)
    if factors.dtype.kind not in "iufc":
        raise ModelError(f"factors: it must hold numbers, but holds {factors.dtype}.")
    for place in np.argwhere(~np.isfinite(np.atleast_1d(factors.values)))[:1]:
        where = ", ".join(f"{dim} {factors[dim].values[at]}" for dim, at in zip(factors.dims, place, strict=False))
        raise ModelError(f"factors: it is not finite{' at ' * bool(where)}{where}. NaN and inf are not allowed.")
    return factors


def _positions(factors: xr.DataArray, frequencies: RealArray) -> IndexArray:
    """Of each frequency, among those of the factors. None is interpolated."""
    if "frequency" not in factors.coords:
        raise ModelError('factors: its dimension "frequency" has no labels. Give them, in Hz.')
    own, first, which = np.unique(reals("factors, frequency", factors["frequency"].values), True, True)
    if not factors.variable.equals(factors.variable.isel(frequency=first[which])):
        raise ModelError("factors: it lists a frequency twice, with different factors.")
    nearest = pd.Index(own).get_indexer(frequencies, method="nearest")
    for frequency in frequencies[abs(own[nearest] - frequencies) > SAME * frequencies][:1]:
        raise ModelError(
            f"factors: it lacks the frequency {frequency:.10g} Hz. Give one for each frequency that is solved, as "
            "factors.interp(frequency=frequencies) does."
        )
    return np.asarray(first[nearest])
