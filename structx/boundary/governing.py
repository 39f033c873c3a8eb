"""An envelope at each position of a vehicle, as one over them all."""

import numpy as np
import xarray as xr

from structx.arrays import AnyArray, IndexArray, RealArray
from structx.schema.loads import POSITION, VEHICLE_POSITION
from structx.schema.units import Units


def over_positions(envelope: xr.Dataset, moving: list[str]) -> xr.Dataset:
    """Each extreme keeps its `_at` and its `_case`, and gains its `_position`. A lazy envelope stays lazy.

    That is NaN where the case that governs is none of those with a `moving` vehicle.
    """
    if POSITION not in envelope.coords:  # no vehicle acts in its cases
        return envelope
    if POSITION not in envelope.dims:
        envelope = envelope.expand_dims(POSITION)
    envelope = envelope.chunk({POSITION: -1}) if envelope.chunks else envelope
    each, found = envelope.variables, {}
    for name in (str(name).removesuffix("_case") for name in envelope.data_vars if str(name).endswith("_case")):
        sign = -1 if name.endswith("_min") else 1
        best = xr.apply_ufunc(
            _best, sign * each[name], input_core_dims=[[POSITION]], dask="parallelized", output_dtypes=[int]
        )
        for own in (own for own in (name, f"{name}_at", f"{name}_case") if own in each):
            found[own] = _taken(each[own], best)
        where = _taken(each[POSITION].to_base_variable(), best).where(_is_among(found[f"{name}_case"], moving))
        long_name = f"vehicle's position at the {each[name].attrs['long_name']}"
        where.attrs = Units.of(envelope).attrs(VEHICLE_POSITION) | {"long_name": long_name}
        found[f"{name}_{POSITION}"] = where
    return envelope.drop_dims(POSITION).assign(found)


def _is_among(cases: xr.Variable, names: list[str]) -> xr.Variable:
    found: xr.Variable = xr.apply_ufunc(
        lambda own: np.isin(own, names), cases, dask="parallelized", output_dtypes=[bool]
    )
    return found


def _best(values: RealArray) -> IndexArray:
    """The first of those that tie but for rounding."""
    highest = values.max(axis=-1, keepdims=True)
    return np.asarray((np.isnan(values) | (values >= highest - 1e-12 * abs(highest))).argmax(axis=-1))


def _taken(variable: xr.Variable, index: xr.Variable) -> xr.Variable:
    def take(values: AnyArray, at: IndexArray) -> AnyArray:
        values = np.broadcast_to(values, (*at.shape, values.shape[-1]))
        return np.take_along_axis(values, at[..., None], axis=-1)[..., 0]

    found: xr.Variable = xr.apply_ufunc(
        take,
        variable,
        index,
        input_core_dims=[[POSITION], []],
        dask="parallelized",
        output_dtypes=[variable.dtype],
        keep_attrs=True,
    )
    return found
