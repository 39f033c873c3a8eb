"""What every analysis command shares: its model, its options for parts, and its output."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click
import numpy as np
import xarray as xr

import structx as sx
from structx._cores import using_cores
from structx.arrays import RealArray
from structx.boundary.argument_types import MassModel
from structx.boundary.cases import with_cases
from structx.boundary.datasets import ModelOrAssembly, with_model, without_results
from structx.boundary.problem import Problem
from structx.cli.options import JOBS
from structx.cli.report import Report
from structx.errors import ModelError, collected_warnings, listing, warn
from structx.io.export import MOST_FIELDS
from structx.io.export import SUFFIXES as EXPORTS
from structx.io.files import INPUTS, refuse_overwriting
from structx.io.formatter import SYSTEMS, Formatter
from structx.io.models import is_example
from structx.io.netcdf import SUFFIXES as NETCDF
from structx.tables.parameters import expressed_in
from structx.tables.typed_numbers import number_and_unit, plain_number

Command = Callable[..., xr.Dataset | None]
MOST_VALUES = 1_000_000
_EXPECTED = "expected a number, a list as 1,2,3 or a range as start:stop:count"
UNITS = click.option(
    "--units",
    "system",
    type=click.Choice(SYSTEMS, case_sensitive=False),
    help="Of what is printed, and not of files.  [default: SI, or US for feet and inches]",
)
IN_G = click.option("--in-g", is_flag=True, help="The file's values are in g, though it does not say so.")
COLUMN = click.option(
    "--column",
    metavar="NAME",
    multiple=True,  # or else all but the last would be ignored
    callback=lambda _context, _option, given: _one_column(given),
    help="Which of the file's columns: its heading, or its number from 1.",
)
CORRECTION = click.option(
    "--static-correction", is_flag=True, help="Add the static response of the modes that are left out."
)
PRELOAD = click.option(
    "--preload", metavar="CASE", help="Vibrate about this case: with its axial forces, and without its slack members."
)
RECORD_STEP = click.option(
    "--record-step", type=float, metavar="S", help="Time between the values of a file that has no times."
)


def _one_column(given: tuple[str, ...]) -> str | None:
    if len(given) > 1:
        raise click.BadParameter(
            "give one. For several components, put each in a file, and give --history CASE=FILE for each."
        )
    return given[0] if given else None


def _entries(text: str, option: str) -> list[float | str]:
    """ "1,2,3", or "start:stop:count". What is no bare number stays text."""
    found: list[float | str] = []
    for part in text.split(","):
        words = [word.strip() for word in part.split(":")]
        if len(words) == 1 and words[0]:
            found.append(words[0] if (value := plain_number(words[0])) is None else value)
            continue
        count = plain_number(words[2]) if len(words) == 3 else None
        if count is None or not 1 <= count <= MOST_VALUES or not count.is_integer():
            raise ModelError(f'{option}: {_EXPECTED}, but got "{text}".')
        found += _evenly_spaced(words[0], words[1], int(count), option)
    return found


def _evenly_spaced(start: str, stop: str, count: int, option: str) -> list[float] | list[str]:
    first, last = plain_number(start), plain_number(stop)
    if first is not None and last is not None:
        return [float(value) for value in np.linspace(first, last, count)]
    if not (typed := number_and_unit(start)) or not number_and_unit(stop):
        raise ModelError(f'{option}: {_EXPECTED}, with a unit on both ends or on neither, but got "{start}:{stop}".')
    try:
        return [f"{value:.15g} {typed[1]}" for value in np.linspace(typed[0], expressed_in(stop, typed[1]), count)]
    except ModelError as error:
        raise ModelError(f"{option}: {error}") from None


def values_in(text: str, option: str, unit: str) -> list[float]:
    """A number, a list or a range, in that unit."""
    try:
        found = [expressed_in(entry, unit) for entry in _entries(text, option)]
    except ModelError as error:
        raise ModelError(f"{option}: {str(error).removeprefix(f'{option}: ')}") from None
    if any(isinstance(entry, str) for entry in found):
        raise ModelError(f'{option}: {_EXPECTED}, but got "{text}".')
    return found


def settings(given: tuple[str, ...]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for entry in given:
        name, equals, text = (part.strip() for part in entry.partition("="))
        if not equals or name in found:
            raise ModelError(f'--set: expected NAME=VALUE, once for each name, but got "{entry}".')
        values = _entries(text, f"--set {name}")
        if len({isinstance(value, str) for value in values if value}) > 1:
            warn(
                f'--set {name}: "{text}" is {len(values)} values, and those without a unit are in the model\'s own. '
                "Write decimals with a point, and a unit on each value."
            )
        found[name] = values if len(values) > 1 else values[0]
    return found


def open_model(name: str, parameters: dict[str, Any]) -> ModelOrAssembly:
    if is_example(name):
        return sx.example(name, parameters)
    if Path(name).suffix.lower() in NETCDF and not parameters:
        data = sx.load(name)
        if isinstance(data, xr.Dataset):  # an earlier result may ride along
            data = without_results(data)
        data.encoding[INPUTS] = [name]
        return data
    return sx.read_model(name, parameters)


@dataclass(frozen=True)
class Job:
    model: ModelOrAssembly
    solved: ModelOrAssembly
    """The model, or the assembly of its parts."""
    mass: MassModel | None
    output: Path | None
    report: Report

    def with_cases(self, cases: list[str]) -> ModelOrAssembly:
        return with_cases(self.solved, cases)

    def natural(self, count: int, preload: str | None) -> RealArray:
        """The lowest frequencies, for choosing others."""
        with collected_warnings():
            return sx.modal(self.solved, count, self.mass, preload=preload)["natural_frequency"].values

    def protect(self, path: Path) -> None:
        if self.output is not None:
            refuse_overwriting(self.output, [path])

    def finish(self, result: xr.Dataset | None) -> None:
        if self.output is None or result is None:
            return
        for dim in {"time", "frequency"} & set(result.dims) if self.output.suffix.lower() == ".vtu" else ():
            fields = sum(array.size for array in result.data_vars.values() if "node" in array.dims)
            fields = fields * (4 if dim == "frequency" else 2) // (result.sizes["node"] * result.sizes["dof"])
            if (every := math.ceil(fields / (0.9 * MOST_FIELDS))) > 1:
                result = result.isel({dim: slice(None, None, every)})
                self.report.note(f"The .vtu file holds one {dim} in {every}. A .nc file would hold them all.")
        if self.output.suffix.lower() in EXPORTS:
            sx.export(self.model, result, self.output)
        else:
            sx.save(with_model(self.model, result), self.output)
        self.report.note(f"Wrote {self.output}")


def _mode_counts(text: str) -> int | dict[str, int]:
    pairs = [part.rpartition("=") for part in text.split(",")]
    if not all(count.strip().isdecimal() for _, _, count in pairs) or (len(pairs) > 1 and not all(p[0] for p in pairs)):
        raise ModelError(f'--substructure: expected a number of modes, or PART=N,PART=N, but got "{text}".')
    return {name.strip(): int(count) for name, _, count in pairs} if pairs[0][0] else int(text)


def _interfaces(text: str) -> Any:
    pairs = [[word.strip() for word in part.rpartition("=")] for part in text.split(",")]
    if len(pairs) > 1 and (not all(name for name, _, _ in pairs) or len({name for name, _, _ in pairs}) < len(pairs)):
        raise ModelError(f'--interface: expected fixed or free, or PART=fixed,PART=free, but got "{text}".')
    return {name: kind for name, _, kind in pairs} if pairs[0][0] else text.strip()


def job_command(parts: bool = True, writes_report: bool = False) -> Callable[[Command], Callable[..., None]]:
    """Give a command MODEL and the shared options. It receives a `Job`, and returns the result that -o writes."""
    suffixes, named = ((".html", ".htm"), [".html"]) if writes_report else ((*NETCDF, *EXPORTS), [".nc", *EXPORTS])

    def decorate(command: Command) -> Callable[..., None]:
        @wraps(command)
        def run(
            model: str, sets: tuple[str, ...], output: Path | None, mass: MassModel | None, all_rows: bool, **own: Any
        ) -> None:
            counts, kinds, frequency, plain, system = (
                own.pop(name, None)
                for name in ("substructure", "interface", "constraint_frequency", "no_residual", "system")
            )
            if output is not None and output.suffix.lower() not in suffixes:
                raise ModelError(f"-o {output}: the name must end in {listing(named, joint='or')}.")
            solved = source = open_model(model, settings(sets))
            if output is not None:
                refuse_overwriting(output, source.encoding.get(INPUTS, ()))
            if counts is not None:
                if isinstance(source, xr.DataTree):
                    raise ModelError("--substructure: this file holds an assembly already.")
                solved = sx.substructure(
                    source,
                    _mode_counts(counts),
                    frequency or 0.0,
                    not plain,
                    mass,
                    interface=_interfaces(kinds or "fixed"),
                )
            elif frequency is not None or plain:
                raise ModelError("--constraint-frequency and --no-residual need --substructure.")
            elif kinds is not None:
                raise ModelError("--interface needs --substructure.")
            formatter = Formatter.of(Problem(source).units, system)
            job = Job(source, solved, mass, output, Report(str(source.attrs.get("title", "")), all_rows, formatter))
            with using_cores(own.pop("jobs", 1)):
                job.finish(command(job, **own))

        options = [
            click.argument("model"),
            click.option(
                "--set",
                "sets",
                multiple=True,
                metavar="NAME=VALUE",
                help="Set a parameter, as in L=3 or L=10ft. L=1,2,3 or L=1:3:21 sweeps it.",
            ),
            click.option(
                "-o",
                "--output",
                type=click.Path(path_type=Path),
                required=writes_report,
                help="The .html file." if writes_report else "Write .nc (model and result), .csv, .xlsx, .vtu or .uff.",
            ),
            click.option(
                "--mass", type=click.Choice(["consistent", "lumped"]), help="Mass model.  [default: consistent]"
            ),
            click.option(
                "--all", "all_rows", is_flag=True, hidden=writes_report, help="Print every row of long tables."
            ),
            UNITS,
            *[JOBS] * (not writes_report),
        ]
        if parts:
            options += [
                click.option("--substructure", metavar="MODES", help="Reduce each part to N modes, or left=5,right=4."),
                click.option(
                    "--interface",
                    metavar="KIND",
                    help="Of the parts' modes: fixed or free, or left=fixed,right=free.  [default: fixed]",
                ),
                click.option(
                    "--constraint-frequency",
                    type=float,
                    metavar="HZ",
                    help="Harmonic constraint modes at this frequency.",
                ),
                click.option("--no-residual", is_flag=True, help="Reduce without residual vectors."),
            ]
        decorated: Callable[..., None] = run
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate
