"""Tables of harmonic and random responses, FRFs and damped modes, for the command, the dashboard and the report."""

import numpy as np
import pandas as pd
import xarray as xr

from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.problem import Problem
from structx.io.formatter import Formatter, as_text, of_springs, peaks_table, with_superscripts
from structx.io.tabular import NOISE, keys, number, translational, unit_of, units_by_value
from structx.linalg.peak_quadrature import Density, peak_quadrature
from structx.recovery.diagrams import along_elements
from structx.schema.units import Units

MISSED = 0.05  # the share of a peak that the frequencies may miss unremarked
MOST_STRESSES = 1_000_000  # elements times states, up to which a summary seeks the largest stress
RMS_HEADINGS = {
    "displacement_rms": "RMS displacements",
    "velocity_rms": "RMS velocities",
    "absolute_acceleration_rms": "RMS absolute accelerations",
    "reaction_rms": "RMS reactions",
    "link_force_rms": "RMS forces of links",
    "spring_force_rms": "RMS spring forces",
    "end_force_rms": "RMS end forces",
}


def damped_modes_table(modes: xr.Dataset) -> pd.DataFrame:
    columns = {
        "natural (Hz)": modes["natural_frequency"],
        "damped (Hz)": modes["damped_frequency"],
        "damping (%)": 100 * modes["damping_ratio"],
        "decay (1/s)": -modes["eigenvalue"].real + 0.0,
    }
    labels = keys(modes["natural_frequency"])
    labels = as_text(labels).assign(mode=labels["mode"])
    return labels.assign(**{heading: values.values.ravel() for heading, values in columns.items()})


def frf_table(frfs: xr.DataArray) -> pd.DataFrame:
    """Magnitudes and phases, with each row's unit."""
    values = frfs.values.ravel()
    units = [with_superscripts(unit) for unit in units_by_value(frfs)]
    columns = {"magnitude": abs(values), "units": units, "phase (degrees)": np.degrees(np.angle(values)).round(1) + 0.0}
    return as_text(keys(frfs)).assign(**columns)


def frf_peaks_table(frfs: xr.DataArray) -> pd.DataFrame:
    """Each curve at its largest magnitude."""
    return frf_table(frfs.isel(frequency=abs(frfs).fillna(0).argmax("frequency")))


def rms_values(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """By heading, each over `dof`."""
    return {
        heading: of_springs(result, name) if name == "spring_force_rms" else result[name]
        for name, heading in RMS_HEADINGS.items()
        if name in result
    }


def largest_rms_tables(result: xr.Dataset, formatter: Formatter) -> dict[str, pd.DataFrame]:
    """By heading: for each case and dof, the largest value and its place."""
    tables = {}
    for heading, values in rms_values(result).items():
        values = values.max("side", keep_attrs=True) if "side" in values.dims else values
        tables[f"Largest {heading}"] = peaks_table(values, formatter).rename(columns={"peak": "RMS"})
    return tables


def overall_level(result: xr.Dataset) -> str:
    """The RMS of the density itself, to check a specification by."""
    psd = result["psd"]
    density = Density(psd["frequency"].values, psd.values)
    rms = float(np.sqrt(peak_quadrature(density, [np.zeros(0, complex)])[1].sum()))
    band = "from {} to {} Hz".format(*map(number, density.band))
    if "/s^2" not in unit_of(psd):
        return f"The RMS of the load factor, {band}, is {rms:.4g}."
    return f"Its RMS, {band}, is {rms / Units.of(result).gravity:.4g} g."


def total_reaction(result: xr.Dataset) -> xr.DataArray:
    """Of a harmonic result: the force on the ground along each axis, summed with its phases, as that of one node."""
    forces = translational(result["reaction"])
    total = forces.sum("node", keep_attrs=True)
    total = total.where(abs(total) > 10 * NOISE * abs(forces).max(["node", "dof"]), 0)
    return total.expand_dims(node=["all supports"])


def harmonic_tables(model: ModelOrAssembly, result: xr.Dataset, formatter: Formatter) -> dict[str, pd.DataFrame]:
    """By heading: the largest force on the ground and the largest stress. They need a result on all nodes."""
    problem = Problem(model)
    if result.sizes["node"] < problem.count("node"):
        return {}
    tables = {"Largest amplitudes of the total reaction": peaks_table(total_reaction(result), formatter, "frequency")}
    if 0 < problem.count("element") * result["displacement"].isel(node=0, dof=0).size <= MOST_STRESSES:
        stress = along_elements(model, result, 3)["stress_max"].max("station", skipna=False, keep_attrs=True)
        if stress.notnull().all():
            rows = peaks_table(stress.expand_dims(dof=["stress"]), formatter, "frequency")
            tables["Largest amplitudes of normal stress"] = rows.drop(columns="dof")
    return tables


def missed_peaks(amplitudes: xr.DataArray) -> str:
    """A remark, if the largest translation peaks between two frequencies, well above both.

    Near a resonance, `1 / |u|^2` is a parabola in the frequency. That through three samples estimates the true peak.
    """
    if "dof" in amplitudes.dims:
        amplitudes = translational(amplitudes)
    sizes = abs(amplitudes.drop_duplicates("frequency").sortby("frequency")).fillna(0)
    places = [dim for dim in ("node", "output") if dim in sizes.dims]
    sizes = (sizes.isel(sizes.max("frequency").argmax(places)) if places else sizes).transpose(..., "frequency")
    frequencies, curves = sizes["frequency"].values, sizes.values.reshape(-1, sizes.sizes["frequency"])
    for curve in curves[curves.max(axis=1) > 1e-6 * curves.max()]:
        three = slice(max(curve.argmax() - 1, 0), curve.argmax() + 2)
        if len(curve[three]) == 3 and curve[three].all():
            a, b, c = np.polyfit(frequencies[three] - frequencies[three][1], (curve.max() / curve[three]) ** 2, 2)
            if a > 0 and c - b**2 / (4 * a) < 1 / (1 + MISSED) ** 2:
                return (
                    f"A resonance near {frequencies[three][1]:.4g} Hz lies between two frequencies, and peaks higher "
                    "than any that is given. Use more frequencies there."
                )
    return ""
