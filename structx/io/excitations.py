"""Frequencies, histories and periods that suit a model, for when the user names none."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from structx.analysis.record_spectrum import record_spectrum
from structx.arrays import Labels, RealArray
from structx.errors import ModelError, suggest
from structx.tables.typed_numbers import plain_number

HISTORY_SHAPES = ("step", "pulse", "sine")


def elastic(natural: RealArray) -> RealArray:
    found = np.unique(natural[natural > 0])
    if not len(found):
        raise ModelError("The lowest modes are all rigid motions, so they suggest no frequency. Give one.")
    return found


def band(natural: RealArray, count: int = 240, top: float | None = None, damped: bool = False) -> RealArray:
    """Frequencies on a logarithmic scale from below the first mode to above the last, dense beside each one.

    Unless they are `damped`, the modes' own frequencies are avoided.
    """
    found = elastic(natural)
    top = top or 1.3 * found[-1]
    spread = np.geomspace(min(found[0], top) / 5, top, count)
    close = np.outer(found[:12], 1 + np.array([-0.01, -0.004, -0.001, 0.001, 0.004, 0.01])).ravel()
    chosen = np.union1d(spread, close[close < top])
    if damped:
        return np.union1d(chosen, found[found < top])
    return np.asarray(chosen[abs(chosen[:, None] / found - 1).min(axis=1) > 5e-4])


def shaped_history(shape: str, frequency: float, duration: float, samples: int) -> xr.DataArray:
    """A unit step, a sine of this frequency, or a pulse: the first half wave of that sine."""
    time = np.linspace(0, duration, samples)
    wave = np.sin(2 * np.pi * frequency * time)
    factors = {"step": np.ones_like(time), "pulse": wave * (time < 0.5 / frequency), "sine": wave}
    return xr.DataArray(factors[shape], {"time": time})


def spectrum_of_record(record: xr.DataArray, natural: RealArray, damping_ratio: float) -> xr.DataArray:
    """Its pseudo-acceleration as a curve. That is jagged, so it has a sample at each of the modes' own periods."""
    own = 1 / elastic(natural)
    periods = np.union1d([0, *own], np.geomspace(0.02, max(4, 1.2 * own.max()), 100))
    spectrum = record_spectrum(record, periods, damping_ratio)["pseudo_acceleration"].reset_coords(drop=True)
    return spectrum.assign_attrs(source=f"{spectrum.attrs['source']}, at {100 * damping_ratio:g} % of damping")


def across_peaks(natural: RealArray, ratios: RealArray, top: float) -> RealArray:
    """A `band` that also goes round each damped mode's Nyquist circle in even steps."""
    ratios, natural = ratios[natural > 0], natural[natural > 0]
    angles = np.linspace(-1.45, 1.45, 31)
    circles = (natural * (1 + ratios * np.tan(angles)[:, None]))[:, ratios > 1e-5].ravel()
    spread = band(natural, top=top)
    return np.union1d(spread, circles[(circles > spread[0]) & (circles < top)])


def phase_factors(given: Iterable[str], load_cases: Labels, where: str) -> xr.DataArray:
    """For `harmonic`, from texts such as "across=-90". The other load cases are in phase."""
    turns: dict[str, complex] = {}
    for text in given:
        case, _, angle = (part.strip() for part in text.rpartition("="))
        if (degrees := plain_number(angle)) is None or not case or case in turns:
            raise ModelError(f'{where}: expected CASE=DEGREES, once for each load case, but got "{text}".')
        if case not in load_cases:
            raise ModelError(f'{where}: there is no load case "{case}".{suggest(case, load_cases)}')
        turns[case] = np.exp(1j * np.radians(degrees))
    return xr.DataArray([turns.get(case, 1 + 0j) for case in load_cases], {"load_case": load_cases})
