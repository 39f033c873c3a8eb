"""What matters in the response to a spectrum, as tables for people."""

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.datasets import ModelOrAssembly, option_of
from structx.boundary.problem import Problem
from structx.boundary.spectra import KEPT, GroundSpectra, kept_options
from structx.errors import quoted
from structx.io.formatter import SYMBOLS, Formatter, Scale
from structx.io.modal_summary import mass_shares
from structx.io.tabular import NOISE, titled

DAMPING_NOTE = "The damping ratio sets only how CQC correlates the modes: it does not change this spectrum."


def method_of(peaks: xr.Dataset) -> str:
    """In a sentence or two."""
    options, preload = kept_options(peaks), option_of(peaks, "preload_case")
    ratios = ", ".join(f"{100 * ratio:g}" for ratio in np.atleast_1d(options.ratios))
    rule = f"CQC with {ratios} % of damping" if options.rule == "cqc" else "SRSS"
    missing = "The missing mass is added by SRSS." if options.corrected else "The missing mass is not added."
    directions = "are joined by SRSS" if options.directions == "srss" else "add up"
    about = "" if preload is None else f' The structure vibrates about the case "{preload}".'
    return (
        f"Up to {options.modes} modes are combined by {rule}. {missing} In a combination, the peaks of the directions "
        f"times their factors {directions}.{about}"
    )


def displacement_factors(result: xr.Dataset) -> RealArray:
    """The distinct ones of a result's spectra; 1 for any other result."""
    if KEPT not in result:
        return np.ones(1)
    own = result[KEPT]
    return np.unique(
        np.atleast_1d(own.attrs["displacement_factor"])[np.atleast_1d(own.any("period")) | (own.ndim == 1)]
    )


def reduction_note(peaks: xr.Dataset) -> str:
    """What must not be overlooked in the motions under a reduced spectrum. Empty for any other."""
    factors = displacement_factors(peaks)
    if np.isnan(factors).any():
        return "The spectrum is a reduced one: multiply displacements and drifts by Cd / Ie, or give it Cd."
    times = (
        " or ".join(f"{factor:.4g}" for factor in factors)
        + " times the analysis's"
        + ", by direction" * (len(factors) > 1)
    )
    return f"The spectrum is a reduced one: design displacements and drifts are {times}." * bool((factors != 1).any())


def floor_beams_note(model: ModelOrAssembly) -> str:
    """Of the beams that a floor's mass bends sideways, though its slab would hold them. Empty if there are none."""
    problem = Problem(model)
    frame = problem.frame(problem.sweep.first)
    e = frame.elements
    if frame.links is None or frame.plane or not e.carried:
        return ""
    is_held = np.isin(e.ends, frame.links.ends[frame.links.kinds == "diaphragm"]) & e.outer_ends
    is_loaded = np.isin(np.arange(len(e)), np.concatenate([own.element for own in e.carried]))
    names = frame.members_of(is_held.all(axis=1) & is_loaded & ~e.bar & (abs(e.axes[0, :, 0, 2]) < 1e-3))
    return (
        f"A diaphragm holds the beams {quoted(names)} only at their ends, so the floor's mass bends them sideways, and "
        "their stresses are too high. Give them divisions, and name a group of them as the follower."
    ) * bool(len(names))


def accelerations(model: ModelOrAssembly, peaks: xr.Dataset, formatter: Formatter) -> dict[str, xr.DataArray]:
    """The spectrum as it acts, for one variant: by the names of the load cases that share one."""
    problem = Problem(model)
    ground = problem.loading(problem.sweep.first, problem.frame(problem.sweep.first)).ground[0]
    spectra, sizes = GroundSpectra.kept(problem, peaks), np.linalg.norm(ground, axis=-1)
    levels = spectra.factors * sizes[:, None]
    scale = formatter.scale(problem.units.format("{L}/s^2"), levels)
    if formatter.system == "US":
        scale = Scale("g", 1 / problem.units.gravity)
    alike: dict[bytes, list[int]] = {}
    for index in np.flatnonzero(levels.any(axis=1)):
        alike.setdefault(levels[index].tobytes(), []).append(int(index))
    return {
        ", ".join(spectra.names[own]): scale.array(xr.DataArray(levels[own[0]], {"period": spectra.periods}))
        for own in alike.values()
    }


def modes_table(modes: xr.Dataset, curves: dict[str, xr.DataArray]) -> pd.DataFrame:
    """Periods, effective masses with their running sums, and what each mode reads on the `accelerations`."""
    frequency = modes["natural_frequency"]
    period = (1 / frequency.where(frequency > 0)).values
    columns = {"mode": modes["mode"].values, "frequency (Hz)": frequency.values, "period (s)": period}
    for name, curve in curves.items():
        heading = titled("Sa" + f", {name}" * (len(curves) > 1), curve.attrs["units"])
        columns[heading] = np.interp(period, curve["period"], curve)
    shares = mass_shares(modes)
    for dof, share in shares.items():
        if dof in ("ux", "uy", "uz", "rz"):
            columns[f"{'mass' if dof[0] == 'u' else 'about'} {dof[1]} (%)"] = share.values.round(1)
    columns |= {f"Σ {dof[1]} (%)": share.values.cumsum().round(1) for dof, share in shares.items() if dof[0] == "u"}
    return pd.DataFrame(columns)


def member_peaks(diagrams: xr.Dataset, formatter: Formatter) -> pd.DataFrame:
    """A row for each member, with the largest of each section force at its stations, in one case."""
    names = [name for name in SYMBOLS if name in diagrams]
    largest = pd.DataFrame({name: diagrams[name].max("station").values for name in names})
    largest = largest.groupby(diagrams["member"].values, sort=False).max()
    rows = pd.DataFrame({"member": largest.index})
    for name in names:
        unit = diagrams[name].attrs["units"]
        alike = largest[[other for other in names if diagrams[other].attrs["units"] == unit]].to_numpy()
        scale = formatter.scale(unit, alike)
        values = np.where(largest[name] < NOISE * largest.to_numpy().max(), 0, largest[name])
        rows[titled(SYMBOLS[name], scale.unit)] = formatter.rounded(values, alike.max()) * scale.factor
    return rows
