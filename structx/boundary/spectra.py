"""A spectrum and the options of its analysis: as they are given, and as a result keeps them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from structx.arrays import IndexArray, Labels, Mask, RealArray
from structx.boundary.arguments import choice, damping_ratios, reals, record_scales, series, switch, whole_number
from structx.boundary.labels import own_labels, positions_among
from structx.boundary.problem import Problem
from structx.errors import ModelError, quoted
from structx.mechanics.spectral import SpectralOptions, Spectrum
from structx.schema.results import RESULTS

KEPT = "spectrum_factor"
"""The coordinate in which a result keeps its spectrum. Its attributes hold the options."""
_CARRIED = ("source", "behavior_factor", "displacement_factor")


def spectral_options(
    modes: Any, damping_ratio: Any, rule: Any, static_correction: Any, directions: Any
) -> SpectralOptions:
    rule, count, ratios = (
        choice("rule", rule, ("cqc", "srss")),
        whole_number("modes", modes),
        damping_ratios(damping_ratio),
    )
    if ratios is None or (ratios >= 1).any():
        raise ModelError(f"damping_ratio: expected a share below 1, such as 0.05, but got {damping_ratio!r}.")
    if str(directions).lower() not in ("sum", "srss"):
        raise ModelError(f'directions: expected "sum" or "srss", but got {directions!r}.')
    return SpectralOptions(count, ratios, rule, switch("static_correction", static_correction), str(directions).lower())


@dataclass(frozen=True)
class GroundSpectra:
    """The spectrum of each load case, as a factor on its ground row."""

    names: Labels
    periods: RealArray
    factors: RealArray
    """(load case, period); NaN where a load case has no spectrum."""
    attrs: dict[str, Any]

    @classmethod
    def given(cls, problem: Problem, spectrum: Any) -> "GroundSpectra":
        periods, spectrum = series("spectrum", spectrum, "period", also="load_case")
        reals("spectrum", spectrum.values.ravel())
        names = problem.labels["load_case"]
        factors = np.full((len(names), len(periods)), np.nan)
        listed: IndexArray = np.arange(len(names))
        if "load_case" in spectrum.dims:
            own = own_labels(spectrum.to_dataset(name="_"), "load_case", "The spectrum")
            listed = positions_among(names, own, "load case", "spectrum")
        factors[listed] = spectrum.values.T
        attrs = {name: spectrum.attrs[name] for name in _CARRIED if name in spectrum.attrs}
        return cls(names, periods, factors * record_scales("spectrum", spectrum, problem)[:, None], attrs)

    def of(self, load_cases: IndexArray) -> Spectrum:
        if (lacking := np.isnan(self.factors[load_cases, 0])).any():
            raise ModelError(f"spectrum: it lacks the load case {quoted(self.names[load_cases][lacking])}.")
        return Spectrum(self.periods, self.factors[load_cases])

    def labelled(self, problem: Problem, load_cases: IndexArray, options: SpectralOptions) -> xr.DataArray:
        """It runs along `load_case` only if those that are shaken differ."""
        attrs = problem.units.attrs(RESULTS[KEPT]) | self.attrs
        attrs |= {"modes": options.modes, "damping_ratio": options.ratios[()], "rule": options.rule}
        attrs |= {"static_correction": int(options.corrected), "directions": options.directions}
        coords: dict[str, Any] = {"period": ("period", self.periods, {"long_name": "period", "units": "s"})}
        own = self.factors[load_cases]
        if (own == own[0]).all():
            return xr.DataArray(own[0], coords, "period", attrs=attrs)
        coords["load_case"] = self.names
        return xr.DataArray(np.nan_to_num(self.factors.T), coords, ("period", "load_case"), attrs=attrs)


def kept_options(result: xr.Dataset) -> SpectralOptions:
    """Those that a result of `response_spectrum` was made with."""
    names = ("modes", "damping_ratio", "rule", "static_correction", "directions")
    if KEPT not in result or not set(names) <= set(attrs := result[KEPT].attrs):
        raise ModelError(
            "A response spectrum holds peaks that do not occur together, so what follows from it must be combined "
            f'from the modes anew. That needs its coordinate "{KEPT}", which this result lacks. '
            "Solve again, and pass the result whole."
        )
    modes, ratios, rule, corrected, directions = (attrs[name] for name in names)
    return spectral_options(modes, ratios, rule, bool(corrected), directions)


def refuse_other_loads(names: Labels, shaken: Mask, loaded: Mask) -> None:
    for name in names[shaken & loaded]:
        raise ModelError(
            f'ground, case "{name}": it has other loads too, which a response spectrum cannot honour. '
            "Give them a case of their own."
        )
