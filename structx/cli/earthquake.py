"""The options that choose a spectrum, and what `structx spectrum` prints."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click
import xarray as xr

import structx as sx
from structx.boundary.problem import Problem
from structx.boundary.vehicles import without_vehicles
from structx.cli.job import COLUMN, CORRECTION, IN_G, PRELOAD, RECORD_STEP, Job
from structx.errors import ModelError, listing
from structx.io.earthquake_summary import floor_beams_note, method_of, reduction_note
from structx.io.excitations import spectrum_of_record
from structx.io.storey_summary import Storeys
from structx.tables.typed_numbers import plain_number

_FILE = click.Path(path_type=Path)
_OPTIONS = (
    click.option(
        "--code",
        "codes",
        metavar="TEXT",
        multiple=True,
        help="Such as 'EC8, ag=0.25 g, ground=B, q=4' or 'ASCE 7, SDS=1, SD1=0.6, TL=8'. "
        "For one ground case, add its name as in 'case=Ex', and repeat the option.",
    ),
    click.option(
        "--spectrum", "spectrum_file", type=_FILE, help="Or columns of period or frequency, and pseudo-acceleration."
    ),
    click.option("--record", type=_FILE, help="Or a ground motion, whose spectrum is taken at the damping ratio."),
    IN_G,
    COLUMN,
    RECORD_STEP,
    click.option("--modes", default=10, show_default=True),
    click.option("--damping-ratio", type=float, help="Of the modes, for CQC.  [default: 0.05]"),
    click.option("--rule", type=click.Choice(["cqc", "srss"], case_sensitive=False), help="[default: cqc]"),
    click.option(
        "--directions",
        type=click.Choice(["sum", "srss"], case_sensitive=False),
        help="How the ground cases of a combination are joined.  [default: sum]",
    ),
    CORRECTION,
    PRELOAD,
)
_OF_ANALYSIS = ("damping_ratio", "rule", "directions", "static_correction", "preload")
SOURCES = "--code, --spectrum or --record"


@dataclass(frozen=True)
class Earthquake:
    """What the options say."""

    codes: tuple[str, ...]
    spectrum_file: Path | None
    record: Path | None
    in_g: bool
    column: str | None
    record_step: float | None
    modes: int
    options: dict[str, Any]
    """The other arguments of `response_spectrum` that have been given."""

    def peaks(self, job: Job) -> xr.Dataset | None:
        """None where no spectrum has been chosen."""
        if (spectrum := self._spectrum(job)) is None:
            return None
        for curve in spectrum.values() if isinstance(spectrum, dict) else [spectrum]:
            job.report.series(curve)
        return sx.response_spectrum(job.solved, spectrum, self.modes, mass=job.mass, **self.options)

    def _spectrum(self, job: Job) -> xr.DataArray | dict[str, xr.DataArray] | None:
        file = self.spectrum_file or self.record
        if sum(source is not None for source in (self.codes or None, self.spectrum_file, self.record)) > 1:
            raise ModelError(f"Give only one of {SOURCES}.")
        idle = {"--record-step": self.record_step is not None and self.record is None}
        idle |= {"--in-g": self.in_g and not file, "--column": self.column is not None and not file}
        idle |= {f"--{name.replace('_', '-')}": not file and not self.codes for name in self.options}
        if flags := [flag for flag, is_idle in idle.items() if is_idle]:
            raise ModelError(f"{listing(flags)} would have no effect here. See which of {SOURCES} you need.")
        if file is None:
            return _of_codes(self.codes, job) if self.codes else None
        job.protect(file)
        if self.record is None:
            return sx.read_spectrum(file, job.model, self.column, self.in_g)
        record = sx.read_record(file, job.model, self.record_step, self.column, self.in_g)
        natural = job.natural(self.modes, self.options.get("preload"))
        return spectrum_of_record(record, natural, self.options.get("damping_ratio", 0.05))


def _of_codes(texts: tuple[str, ...], job: Job) -> xr.DataArray | dict[str, xr.DataArray]:
    each = dict(_of_code(text, job) for text in texts)
    if len(each) < len(texts) or ("" in each and len(each) > 1):
        raise ModelError("--code: give it once, or once for each ground case, with its name as in 'case=Ex'.")
    return each.get("", each)


def _of_code(text: str, job: Job) -> tuple[str, xr.DataArray]:
    """With its ground case, which is empty if it serves all."""
    code, *entries = text.split(",")
    parameters: dict[str, Any] = {}
    for entry in entries:
        name, equals, value = (part.strip() for part in entry.partition("="))
        if not equals or name in (*parameters, "code", "units"):
            raise ModelError(
                f'--code: expected the code, and then NAME=VALUE for each parameter, but got "{entry.strip()}".'
            )
        parameters[name] = value if (number := plain_number(value)) is None or name == "case" else number
    return parameters.pop("case", ""), sx.design_spectrum(code, job.model, **parameters)


def earthquake_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command the options of a spectrum. It receives them as `earthquake`."""

    @wraps(command)
    def run(job: Job, **own: Any) -> Any:
        sources = {
            name: own.pop(name)
            for name in ("codes", "spectrum_file", "record", "in_g", "column", "record_step", "modes")
        }
        given = {name: value for name in _OF_ANALYSIS if (value := own.pop(name)) is not None and value is not False}
        return command(job, Earthquake(**sources, options=given), **own)

    decorated: Callable[..., Any] = run
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def print_peaks(job: Job, peaks: xr.Dataset) -> None:
    report = job.report
    report.note(method_of(peaks))
    report.array("Base shear", peaks["base_shear"])
    report.columns("Mass that the modes capture", {"share": (100 * peaks["captured_mass"]).assign_attrs(units="%")})
    if Problem(without_vehicles(job.solved)).sweep.sizes:
        report.note("Storey shears and drifts are not printed for a sweep. sx.storey_shear and sx.drift take one.")
    elif peaks.sizes["case"] and (storeys := Storeys(job.solved, peaks, report.formatter)).exist:
        report.table("Storey shears, and the largest drifts", storeys.table())
    report.peaks("Largest peak accelerations", peaks["absolute_acceleration"].isel(dof=peaks["motion_units"] != "rad"))
    for note in filter(None, (reduction_note(peaks), floor_beams_note(job.solved))):
        report.note(note)
