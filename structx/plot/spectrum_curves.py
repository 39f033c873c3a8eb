"""A spectrum as a curve, with the modes on it."""

import numpy as np
import xarray as xr

from structx.arrays import RealArray


def visible_part(spectrum: xr.DataArray, periods: RealArray) -> tuple[RealArray, RealArray]:
    """Periods and levels, up to 3 s or a little past the first mode."""
    own = spectrum["period"].values
    last = min(max(3.0, 1.2 * periods.max()), own[-1])
    shown = np.union1d(own[own < last], [0.0, last])
    return shown, np.interp(shown, own, spectrum.values)


def marked_modes(spectrum: xr.DataArray, periods: RealArray) -> list[tuple[float, float, str]]:
    """Each mode's place on the curve, and its number."""
    levels = np.interp(periods, spectrum["period"].values, spectrum.values)
    return [(period, level, str(number)) for number, (period, level) in enumerate(zip(periods, levels, strict=True), 1)]
