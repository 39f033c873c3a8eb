"""A spectrum and the options of its analysis: as they are given, and as a result keeps them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from structx.arrays import IndexArray, Labels, Mask, RealArray, label_array
from structx.boundary.arguments import choice, damping_ratios, reals, record_scales, series, switch, whole_number
from structx.boundary.labels import positions_among, strings
from structx.boundary.problem import Problem
from structx.errors import ModelError, quoted
from structx.mechanics.spectral import SpectralOptions, Spectrum
from structx.schema.results import RESULTS

KEPT = "spectrum_factor"
"""The coordinate in which a result keeps its spectrum. Its attributes hold the options."""


def spectral_options(
    modes: Any, damping_ratio: Any, rule: Any, static_correction: Any, directions: Any
) -> SpectralOptions:
    rule = choice("rule", rule, ("cqc", "srss"))
    count = whole_number("modes", modes)
    ratios = damping_ratios(damping_ratio)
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
    amplification: RealArray
    """(load case,): a code's factor on the displacements of a reduced spectrum. 1 for others, and NaN if not known."""
    source: str

    @classmethod
    def given(cls, problem: Problem, spectrum: Any) -> "GroundSpectra":
        """One for all load cases, or a dict by their names."""
        names = problem.labels["load_case"]
        if isinstance(spectrum, Mapping) and not isinstance(spectrum, xr.Dataset) and spectrum:
            listed = positions_among(names, label_array([str(name) for name in spectrum]), "load case", "spectrum")
            curves = [_curve(f'spectrum "{name}"', own) for name, own in spectrum.items()]
            sources = [f"{name}: {_source(own)}" for name, own in zip(spectrum, curves, strict=True)]
        else:
            listed, curves = np.arange(len(names)), [_curve("spectrum", spectrum)]
            sources = [_source(curves[0])]
        periods = reduce(np.union1d, [own["period"].values.astype(float) for own in curves])
        periods = periods[periods <= min(own["period"].values[-1] for own in curves)]
        factors, amplification = np.full((len(names), len(periods)), np.nan), np.ones(len(names))
        for cases, own in zip(np.split(listed, len(curves)), curves, strict=True):
            levels = np.interp(periods, own["period"].values, reals("spectrum", own.values))
            factors[cases] = record_scales("spectrum", own, problem, cases)[:, None] * levels
            amplification[cases] = own.attrs.get("displacement_factor", 1.0)
        return cls(names, periods, factors, amplification, "\n".join(sources))

    @classmethod
    def kept(cls, problem: Problem, result: xr.Dataset) -> "GroundSpectra":
        """Those of a result."""
        names, own = problem.labels["load_case"], result[KEPT]
        factors, amplification = np.full((len(names), own.sizes["period"]), np.nan), np.ones(len(names))
        listed: IndexArray = np.arange(len(names))
        if "load_case" in own.dims:
            listed = positions_among(names, strings(own["load_case"].values), "load case", "spectrum's result")
        factors[listed], amplification[listed] = own.transpose(..., "period").values, own.attrs["displacement_factor"]
        return cls(names, own["period"].values, factors, amplification, own.attrs["source"])

    def of(self, load_cases: IndexArray) -> Spectrum:
        if (lacking := np.isnan(self.factors[load_cases, 0])).any():
            raise ModelError(f"spectrum: it lacks the load case {quoted(self.names[load_cases][lacking])}.")
        return Spectrum(self.periods, self.factors[load_cases])

    def labelled(self, problem: Problem, load_cases: IndexArray, options: SpectralOptions) -> xr.DataArray:
        """It runs along `load_case` only if those that are shaken differ."""
        attrs: dict[str, Any] = {**problem.units.attrs(RESULTS[KEPT]), "source": self.source}
        attrs |= {"modes": options.modes, "damping_ratio": options.ratios[()], "rule": options.rule}
        attrs |= {"static_correction": int(options.corrected), "directions": options.directions}
        coords: dict[str, Any] = {"period": ("period", self.periods, {"long_name": "period", "units": "s"})}
        own, amplification = self.factors[load_cases], self.amplification[load_cases]
        if (own == own[0]).all() and len(np.unique(amplification)) == 1:
            return xr.DataArray(own[0], coords, "period", attrs=attrs | {"displacement_factor": amplification[0]})
        coords["load_case"], attrs["displacement_factor"] = self.names, self.amplification
        return xr.DataArray(np.nan_to_num(self.factors.T), coords, ("period", "load_case"), attrs=attrs)


def _curve(name: str, given: Any) -> xr.DataArray:
    if isinstance(given, xr.Dataset) and "pseudo_acceleration" in given:
        raise ModelError(f"{name}: this is a whole Dataset. Give its .pseudo_acceleration.")
    curve = series(name, given, "period")[1]
    if curve.name in ("displacement", "pseudo_velocity"):
        raise ModelError(f"{name}: it must be an acceleration, but this is a {curve.name}. Give .pseudo_acceleration.")
    return curve


def _source(curve: xr.DataArray) -> str:
    source, peak = str(curve.attrs.get("source", "A spectrum given by its samples")), curve.values.max()
    scale = peak / curve.attrs["cited_peak"] if "cited_peak" in curve.attrs else 1.0
    return source if abs(scale - 1) < 1e-3 else f"{source}; then changed, to {scale:.4g} times that peak"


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
