"""The response spectrum of a ground motion."""

from __future__ import annotations  # so that help() shows the names of the types

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from structx._limits import require_memory
from structx.arrays import label_array
from structx.boundary.arguments import reals, series
from structx.boundary.datasets import dataset
from structx.errors import WARNINGS, ModelError, as_attribute
from structx.mechanics.oscillators import oscillator_peaks
from structx.schema.results import RESULTS
from structx.schema.units import Units

RIGID = 1e-9  # of the shortest step: an oscillator of a shorter period moves with the ground


def record_spectrum(record: xr.DataArray, periods: ArrayLike, damping_ratio: ArrayLike = 0.05) -> xr.Dataset:
    """The peak responses of single oscillators to a ground acceleration, from rest and over its duration.

    Parameters
    ----------
    record : DataArray
        The ground's acceleration over `time`. It is linear between samples, and peaks between those count.
    periods : float or array_like
        In s. A period of 0 gives the ground's own peak.
    damping_ratio : float or array_like, default 0.05
        Below 1. A list makes a dimension `damping_ratio`.

    Returns
    -------
    Dataset
        `displacement`, `pseudo_velocity`, `pseudo_acceleration` and `absolute_acceleration` (period), in the record's
        units. `response_spectrum` takes its `pseudo_acceleration`.

    Examples
    --------
    >>> import structx as sx
    >>> import xarray as xr
    >>> sudden = xr.DataArray([3.0, 3.0], {"time": [0, 2]})
    >>> sx.record_spectrum(sudden, [0, 0.3, 1], damping_ratio=0).pseudo_acceleration.values.round(6)
    array([3., 6., 6.])
    """
    times, record = series("record", record, "time")
    points, ratios = np.atleast_1d(reals("periods", periods)), reals("damping_ratio", damping_ratio)
    if (ratios >= 1).any():
        raise ModelError(f"damping_ratio: expected a share below 1, such as 0.05, but got {ratios.max():g}.")
    require_memory(400.0 * points.size * ratios.size, "The spectrum", "Use fewer periods.")
    damping, period = np.broadcast_arrays(ratios[..., None], points)
    swings = period > RIGID * np.diff(times).min()
    omega = 2 * np.pi / period[swings]
    displacement, acceleration = oscillator_peaks(times, record.values, omega, damping[swings])

    of_ground, variables = abs(record.values).max(), {}
    for name, of_rigid, found in (
        ("displacement", 0.0, displacement),
        ("pseudo_velocity", 0.0, omega * displacement),
        ("pseudo_acceleration", of_ground, omega**2 * displacement),
        ("absolute_acceleration", of_ground, acceleration),
    ):
        values = np.full(period.shape, of_rigid)
        values[swings] = found
        variables[name] = ("damping_ratio", "period")[1 - ratios.ndim :], values, _attrs(name, record)
    coords = {
        "period": ("period", points, {"long_name": "period", "units": "s"}),
        "damping_ratio": (("damping_ratio",) * ratios.ndim, ratios, Units().attrs(RESULTS["damping_ratio"])),
        "analysis": ((), label_array("record_spectrum")),
    }
    return dataset(variables, coords, {})


def _attrs(name: str, record: xr.DataArray) -> dict[str, str]:
    """A record that does not state its unit gives values without one."""
    attrs = {"long_name": RESULTS[name].long_name} | as_attribute([record.attrs.get(WARNINGS, "")])
    if length := record.attrs.get("length_units"):
        attrs |= {"units": Units(length).attrs(RESULTS[name])["units"].partition(" or ")[0], "length_units": length}
    return attrs | {"source": f"The spectrum of {record.attrs.get('source', 'a record')}"}
