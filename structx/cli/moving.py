"""The commands of moving loads."""

from dataclasses import replace
from typing import Any

import click
import numpy as np
import xarray as xr

import structx as sx
from structx.boundary.axles import vehicle_of
from structx.boundary.crossings import SPEED
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.problem import Problem
from structx.boundary.vehicles import cases_with_vehicles, given_positions, placed, vehicle_cases
from structx.cli.job import PRELOAD, Job, job_command, values_in
from structx.cli.options import CASES, NODES
from structx.cli.statics import chosen_cases, print_envelope, print_moving
from structx.errors import ModelError, quoted, warn
from structx.io.moving_summary import (
    STEP_LENGTH,
    crossing_in_words,
    crossing_tables,
    influence_table,
    peak_accelerations,
    positions_in_words,
    vertical_dof,
)
from structx.recovery.envelope import whole_envelope

LARGE = 100e6  # bytes of a file, that are worth a remark
PATH = click.option(
    "--path",
    multiple=True,
    metavar="MEMBERS",
    callback=lambda _context, _option, given: {path: given.count(path) / len(given) for path in given} or None,
    help="In the order of travel, as in 'AB,BC' or 'deck *'. Several share each axle's force equally.",
)
_AXLES = click.option(
    "--axle",
    "axles",
    multiple=True,
    metavar="BEHIND:FORCE",
    help="Its distance behind the first and its downward force, as in 3.5m:140kN; or a force alone.",
)
_POSITIONS = click.option(
    "--positions", metavar="LIST", help="Of the first axle: 5, or 1,2,3, or 0:30:61.  [default: until the last leaves]"
)
LINES = click.option(
    "--line",
    "lines",
    multiple=True,
    metavar="NAME=PLACE",
    help="An influence line, such as reaction=B:uy, moment_z=AB or moment_z=AB@2.5.",
)


def _axles(given: tuple[str, ...]) -> list[list[str]]:
    pairs = [[word.strip() for word in (text if ":" in text else f"0:{text}").split(":")] for text in given]
    for text in (text for text, pair in zip(given, pairs, strict=True) if len(pair) != 2 or not all(pair)):
        raise ModelError(f'--axle: expected BEHIND:FORCE, as in 3.5m:140kN, but got "{text}".')
    return pairs


@click.command("moving-load")
@job_command()
@PATH
@_AXLES
@_POSITIONS
@LINES
@CASES
def moving_load(
    job: Job,
    path: dict[str, float] | None,
    axles: tuple[str, ...],
    positions: str | None,
    lines: tuple[str, ...],
    cases: tuple[str, ...],
) -> None:
    """Envelopes and influence lines of the model's vehicles, or of a further one: by default a unit force."""
    length = Problem(job.model).units.length
    where = None if positions is None else given_positions(values_in(positions, "--positions", length))
    if path is None and (axles or not vehicle_cases(job.model)):
        raise ModelError("Give a --path, or give the model a table of vehicles.")

    def loaded(model: ModelOrAssembly) -> ModelOrAssembly:
        if path is None:
            return model if where is None else placed(model, where)
        return sx.moving_load(model, path, _axles(axles or ("1",)), where)

    job = replace(job, model=loaded(job.model), solved=loaded(job.solved))
    with_vehicles = cases_with_vehicles(job.solved)
    chosen = chosen_cases(job.solved, cases)
    if not cases:
        chosen = ["vehicle"] if path else [case for case in with_vehicles if case in chosen]
    moving = [case for case in chosen if case in with_vehicles]
    if not moving:
        raise ModelError(f"--case: no vehicle acts in {quoted(chosen)}.")
    result = sx.static(job.with_cases(chosen), job.mass).sel(case=chosen)
    if lines:
        _print_lines(job, result, lines)
    else:
        print_moving(job.report, job.solved, result.sel(case=moving), each_case=False)
        print_envelope(job.report, job.solved, whole_envelope(job.solved, result), len(chosen))
    job.finish(result)


def _print_lines(job: Job, result: xr.Dataset, given: tuple[str, ...]) -> None:
    from structx.plot.influence import Line  # the plotting libraries would double every command's start-up

    length = Problem(job.model).units.length
    lines = {text: Line.read(text, length, "--line").of(job.solved, result) for text in given}
    lines = {text: job.report.formatter.scaled(line) for text, line in lines.items()}
    job.report.table("Extremes of the influence lines", influence_table(lines, job.report.formatter))
    if job.report.most_rows is None:
        shown = {text: line.reset_coords(drop=True) for text, line in lines.items()}
        job.report.columns("Ordinates", shown)
    else:
        job.report.note(f"{positions_in_words(result)} Use --all to print the ordinates.")


@click.command()
@job_command(parts=False)
@click.option("--vehicle", metavar="CASE", help="One of the model's, for its axles and its path.")
@PATH
@_AXLES
@click.option("--speed", metavar="LIST", help="20, or 72km/h, or 10:50:21.  [default: the pace times the step length]")
@click.option("--pace", metavar="HZ", help="For a walker, whose force pulses: steps per s, as 2 or 1.6:2.4:17.")
@click.option("--step-length", metavar="LENGTH", help=f"Of a walker.  [default: {STEP_LENGTH}]")
@click.option("--harmonics", metavar="LIST", help="Of a walker, as shares of the force.  [default: 0.4,0.1,0.1]")
@_POSITIONS
@click.option("--modes", type=int, help="Keep so many, with no correction.  [default: enough]")
@click.option("--damping-ratio", type=click.FloatRange(0, 1), help="Such as 0.01. Replaces the model's damping.")
@PRELOAD
@NODES
def crossing(
    job: Job,
    vehicle: str | None,
    path: dict[str, float] | None,
    axles: tuple[str, ...],
    speed: str | None,
    pace: str | None,
    step_length: str | None,
    harmonics: str | None,
    positions: str | None,
    nodes: tuple[str, ...],
    **options: Any,
) -> xr.Dataset:
    """The vibration as a vehicle or a walker crosses."""
    if not isinstance(job.solved, xr.Dataset):
        raise ModelError("crossing takes a model, not an assembly.")
    if (vehicle is None) != bool(path and axles) or (vehicle and axles):
        raise ModelError("Give either a --vehicle of the model, or a --path with each --axle.")
    own_path, pairs = ({}, _axles(axles)) if vehicle is None else vehicle_of(job.solved, vehicle)
    length = Problem(job.solved).units.length
    speeds, paces = _speeds_and_paces(speed, pace, step_length, length)
    options |= {"pace": paces, "harmonics": harmonics and values_in(harmonics, "--harmonics", "1")}
    options |= {"positions": positions and values_in(positions, "--positions", length)}
    result = sx.crossing(job.solved, path or own_path, pairs, speeds, nodes=nodes or None, mass=job.mass, **options)

    job.report.note(crossing_in_words(result))
    if SPEED in result.dims:
        peaks = job.report.formatter.scaled(peak_accelerations(result, vertical_dof(result)))
        job.report.columns("Vertical acceleration", {"peak": peaks.drop_vars("dof")})
    for heading, rows in crossing_tables(result, job.report.formatter).items():
        job.report.table(heading, rows)
    if job.output is not None and result.nbytes > LARGE:
        job.report.note(f"The result takes {result.nbytes / 1e6:,.0f} MB. For less, name some nodes with --node.")
    return result


def _speeds_and_paces(speed: str | None, pace: str | None, step_length: str | None, length: str) -> tuple[Any, Any]:
    """Each is one number, or several."""
    paces = None if pace is None else np.squeeze(values_in(pace, "--pace", "Hz"))
    if paces is not None and speed is None and paces.min() > 30:
        warn(f"--pace: {pace} is in steps per second. If it is per minute, divide it by 60.")
    if speed is not None and step_length is None:
        speeds = np.squeeze(values_in(speed.replace("km/h", "kph"), "--speed", f"{length}/s"))
    elif paces is not None and speed is None:
        steps = values_in(step_length or STEP_LENGTH, "--step-length", length)
        if len(steps) > 1:
            raise ModelError(f'--step-length: give one, with a decimal point, but got "{step_length}".')
        speeds = paces * steps[0]
    else:
        raise ModelError("Give either a --speed, or a --pace with an optional --step-length.")
    return speeds, paces if paces is None or paces.ndim else paces.item()
