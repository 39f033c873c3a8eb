"""Tables of damped modes, FRFs and random responses, for the command, the dashboard and the report."""

import numpy as np
import pandas as pd
import xarray as xr

from structx.io.formatter import Formatter, as_text, of_springs, peaks_table, with_superscripts
from structx.io.tabular import keys, number, unit_of, units_by_value
from structx.linalg.peak_quadrature import Density, peak_quadrature
from structx.schema.units import Units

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
