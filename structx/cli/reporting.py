"""The command that writes a report."""

from pathlib import Path
from typing import Any

import click
import xarray as xr

import structx as sx
from structx.boundary.cases import combinations, ground_cases, usual_cases
from structx.boundary.datasets import analysis_of
from structx.cli.earthquake import Earthquake, earthquake_options
from structx.cli.job import Job, job_command, open_model
from structx.cli.moving import LINES, PATH
from structx.cli.options import CASES
from structx.cli.statics import chosen_cases
from structx.errors import ModelError
from structx.io.netcdf import SUFFIXES as NETCDF


@click.command()
@job_command(writes_report=True)
@CASES
@click.option("--second-order", is_flag=True, help="For the static cases, but for those that a spectrum acts in.")
@click.option("--buckling", type=click.Choice(["flexural", "torsion"]), help="Add the buckling of the combinations.")
@click.option("--note", "notes", multiple=True, metavar="TEXT", help="A paragraph for the checker.")
@click.option(
    "--add",
    "added",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="FILE.nc",
    help="A chapter for the result that another command has written with -o.",
)
@click.option(
    "--compare",
    "compared",
    multiple=True,
    metavar="[NAME=]FILE",
    help="Another design: its model, and then each .nc file of its results in a further --compare.",
)
@LINES
@PATH
@earthquake_options
def report(
    job: Job,
    earthquake: Earthquake,
    cases: tuple[str, ...],
    second_order: bool,
    buckling: str | None,
    notes: tuple[str, ...],
    added: tuple[Path, ...],
    compared: tuple[str, ...],
    lines: tuple[str, ...],
    path: dict[str, float] | None,
) -> None:
    """One HTML file for a checker: the model, statics, envelopes and modes, and with a spectrum the earthquake."""
    from structx.reporting.contents import lowest_modes, of_one_variant

    assert job.output is not None  # the option is required
    if path and not lines:
        raise ModelError("--path is that of the unit force for influence lines, so give a --line too.")
    further, others = [_stored_result(file) for file in added], _other_designs(compared)
    for other in others.values():
        if not any(analysis_of(result) == "modal" for result in other[1:]):
            other += lowest_modes(other[0], earthquake.modes, job.mass)
    of_one_variant(job.solved, further)  # which refuses a sweep, before anything is solved
    peaks, chosen = earthquake.peaks(job), chosen_cases(job.solved, cases or tuple(usual_cases(job.solved)))
    shaken = [] if peaks is None else ground_cases(job.solved)
    calm = [case for case in chosen if case not in shaken]
    groups = [(calm, True), ([case for case in chosen if case in shaken], False)] if second_order else [(chosen, False)]
    results = [
        sx.static(job.with_cases(own), job.mass, second_order=order).sel(case=own) for own, order in groups if own
    ]
    results += lowest_modes(job.solved, earthquake.modes, job.mass) if peaks is None else [peaks]
    if buckling:
        combined = combinations(job.solved)
        own = [case for case in calm if case in combined] or calm
        results.append(sx.buckling(job.with_cases(own), mass=job.mass, torsion=buckling == "torsion"))
    options: dict[str, Any] = {"notes": "\n".join(notes), "lines": dict.fromkeys(lines, path), "compare": others}
    sx.report(job.solved, job.output, *results, *further, units=job.report.formatter.system, **options)
    job.report.note(f"Wrote {job.output}")


def _stored_result(path: Path) -> xr.Dataset:
    stored = sx.load(path)
    if not isinstance(stored, xr.Dataset) or analysis_of(stored) is None:
        raise ModelError(f"--add {path}: it holds no result.")
    return stored


def _other_designs(files: tuple[str, ...]) -> dict[str, list[Any]]:
    """By its name, or that of its file: each model, and the results that follow it."""
    designs: dict[str, list[Any]] = {}
    for given in files:
        name, _, file = given.partition("=") if "=" in given and not Path(given).exists() else (given, "", given)
        stored = sx.load(file) if Path(file).suffix.lower() in NETCDF else None
        if isinstance(stored, xr.Dataset) and analysis_of(stored) is not None:
            if not designs or name != file:
                raise ModelError(f"--compare {file}: it is a result. Name its model first, in a --compare of its own.")
            list(designs.values())[-1].append(stored)
        elif name in designs:
            raise ModelError(f"--compare {name}: it is named twice.")
        else:
            designs[name] = [open_model(file, {})]
    return designs
