"""The commands of steady and random vibration."""

from pathlib import Path
from typing import Any

import click
import numpy as np
import xarray as xr

import structx as sx
from structx.arrays import RealArray
from structx.boundary.cases import ground_cases
from structx.boundary.problem import Problem
from structx.cli.job import COLUMN, CORRECTION, PRELOAD, Job, job_command, values_in
from structx.cli.options import CASES, DAMPING, MODES, NODES
from structx.cli.statics import chosen_cases
from structx.errors import ModelError, warn
from structx.io.excitations import band, phase_factors
from structx.io.formatter import of_springs
from structx.io.records import require_ground
from structx.io.tabular import denoised, number, supported
from structx.io.vibration_summary import (
    damped_modes_table,
    frf_peaks_table,
    frf_table,
    harmonic_tables,
    largest_rms_tables,
    missed_peaks,
    overall_level,
    rms_values,
)
from structx.schema.results import FRFS
from structx.tables.typed_numbers import plain_number

_FREQUENCIES = click.option(
    "-f",
    "--frequencies",
    "--frequency",
    multiple=True,
    metavar="HZ",
    help="100, or 1,2,3, or 0.1:10:500.  [default: around the lowest modes]",
)
_METHOD = click.option("--method", type=click.Choice(["auto", "direct", "modal"]), default="auto", show_default=True)
FEW = 3  # frequencies, up to which every value is printed


def _points(job: Job, frequencies: tuple[str, ...], preload: str | None) -> RealArray:
    given = [value for text in frequencies for value in values_in(text, "--frequencies", "Hz")]
    return np.array(given) if given else band(job.natural(8, preload))


@click.command()
@job_command()
@_FREQUENCIES
@click.option(
    "--phase",
    "phases",
    multiple=True,
    metavar="CASE=DEGREES",
    help="Of a load case, such as across=-90 for one that lags by a quarter of a cycle.",
)
@click.option(
    "--unbalance",
    metavar="HZ",
    help="The loads are those at this speed, such as 25 or 1500rpm, and grow with the square of the speed.",
)
@_METHOD
@MODES
@DAMPING
@CORRECTION
@PRELOAD
@CASES
@NODES
def harmonic(
    job: Job,
    frequencies: tuple[str, ...],
    phases: tuple[str, ...],
    unbalance: str | None,
    cases: tuple[str, ...],
    nodes: tuple[str, ...],
    **options: Any,
) -> xr.Dataset:
    """The steady response to loads that vary as a sine."""
    points, chosen = _points(job, frequencies, options["preload"]), chosen_cases(job.solved, cases)
    options |= {"nodes": nodes or None, "mass": job.mass, "factors": _factors(job, points, phases, unbalance)}
    result = sx.harmonic(job.with_cases(chosen), points, **options).sel(case=chosen)
    if nodes or result.sizes["frequency"] <= FEW:
        for name in ("displacement", "velocity", "acceleration", "reaction"):
            array = supported(denoised(result[name])) if name == "reaction" else denoised(result[name])
            moving = (array != 0).any([dim for dim in array.dims if dim != "dof"]).values
            if moving.any() or name == "displacement":
                job.report.array(f"{name.capitalize()}s".replace("ys", "ies"), array.isel(dof=moving | ~moving.any()))
        if "spring_force" in result:
            job.report.array("Spring forces", of_springs(result))
    else:
        job.report.peaks("Largest displacement amplitudes", result["displacement"], "frequency")
        job.report.peaks("Largest velocity amplitudes", result["velocity"], "frequency")
        job.report.peaks("Largest reaction amplitudes", result["reaction"], "frequency")
        if "spring_force" in result:
            job.report.peaks("Largest amplitudes in springs", of_springs(result), "frequency")
    if result.sizes["frequency"] <= FEW:
        job.report.peaks("Largest velocity amplitudes", result["velocity"], "frequency")
    elif missed := missed_peaks(result["displacement"]):
        warn(missed)
    for heading, rows in harmonic_tables(job.solved, result, job.report.formatter).items():
        job.report.table(heading, rows)
    return result


def _factors(job: Job, points: RealArray, phases: tuple[str, ...], unbalance: str | None) -> xr.DataArray | None:
    if not phases and unbalance is None:
        return None
    factors = phase_factors(phases, Problem(job.solved).labels["load_case"], "--phase")
    if unbalance is None:
        return factors
    speeds = values_in(unbalance, "--unbalance", "Hz")
    if len(speeds) != 1 or not speeds[0] > 0:
        raise ModelError(f'--unbalance: expected one speed above 0, such as 25 or 1500rpm, but got "{unbalance}".')
    if speeds[0] > 20 * points.max() and plain_number(unbalance) is not None:
        warn(f"--unbalance: {unbalance} is in Hz, far above all frequencies. If it is in rpm, write {unbalance}rpm.")
    if not phases:
        job.report.note("Without --phase, these forces act along a line, and do not turn.")
    return factors * xr.DataArray((points / speeds[0]) ** 2, {"frequency": points})


@click.command()
@job_command()
@click.option("--input", "inputs", multiple=True, required=True, metavar="NODE:DOF", help="Where a unit load acts.")
@click.option("--response", "outputs", multiple=True, metavar="NODE:DOF", help="The outputs.  [default: the inputs]")
@_FREQUENCIES
@click.option("--form", type=click.Choice(FRFS), default=FRFS[0], show_default=True, help="Of what is printed.")
@_METHOD
@MODES
@DAMPING
@CORRECTION
@PRELOAD
def frf(
    job: Job, inputs: tuple[str, ...], outputs: tuple[str, ...], frequencies: tuple[str, ...], form: str, **options: Any
) -> xr.Dataset:
    """Frequency response functions: the motion at some points, per unit load at others."""
    points = _points(job, frequencies, options["preload"])
    result = sx.frf(job.solved, points, inputs, outputs or None, mass=job.mass, **options)
    if len(points) <= FEW or job.report.most_rows is None:
        job.report.table(form.capitalize(), frf_table(result[form]), number)
    else:
        job.report.table(f"Largest {form}", frf_peaks_table(result[form]), number)
        job.report.note(f"Of {len(points):,} frequencies. Use --all to print them, or -o to write them.")
        if missed := missed_peaks(result[form]):
            warn(missed)
    return result


@click.command("damped-modal")
@job_command()
@click.option("--modes", default=10, show_default=True)
@PRELOAD
def damped_modal(job: Job, modes: int, preload: str | None) -> xr.Dataset:
    """Damped modes, with their frequencies and damping ratios."""
    result = sx.damped_modal(job.solved, modes, job.mass, preload=preload)
    job.report.table("Damped modes", damped_modes_table(result), number)
    return result


@click.command()
@job_command()
@click.option(
    "--psd", required=True, type=click.Path(path_type=Path), metavar="FILE", help="Columns of frequency and density."
)
@click.option("--in-g", is_flag=True, help="The file's levels are in g^2/Hz, though it does not say so.")
@COLUMN
@click.option("--modes", type=int, help="Superpose so many modes.  [default: the whole model]")
@click.option("--damping-ratio", type=click.FloatRange(0, 1), help="Such as 0.02. Replaces the model's damping.")
@CORRECTION
@PRELOAD
@CASES
@NODES
def random(
    job: Job, psd: Path, in_g: bool, column: str | None, cases: tuple[str, ...], nodes: tuple[str, ...], **options: Any
) -> xr.Dataset:
    """RMS responses to loads or a ground motion with a power spectral density."""
    job.protect(psd)
    density = sx.read_psd(psd, job.solved, column, in_g)
    require_ground(job.solved, density, psd.name)
    # An acceleration is no factor on wind or snow.
    shaken = tuple(ground_cases(job.solved)) if "length_units" in density.attrs else ()
    chosen = chosen_cases(job.solved, cases or shaken)
    result = sx.random_response(job.with_cases(chosen), density, nodes=nodes or None, mass=job.mass, **options)
    result = result.sel(case=chosen)
    job.report.note(f"{density.attrs['source']}. {overall_level(result)}")
    if nodes or job.report.most_rows is None:
        for heading, values in rms_values(result).items():
            job.report.array(
                heading, supported(values) if values.name in ("reaction_rms", "link_force_rms") else values
            )
    else:
        for heading, rows in largest_rms_tables(result, job.report.formatter).items():
            job.report.table(heading, rows)
    return result
