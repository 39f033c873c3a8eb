"""The histories of `structx transient`: one for all cases, or one for each of some load cases."""

from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np
import xarray as xr

import structx as sx
from structx.boundary.problem import Problem
from structx.cli.job import Job
from structx.errors import ModelError, suggest
from structx.io.excitations import HISTORY_SHAPES, elastic, shaped_history
from structx.io.records import require_ground


@dataclass(frozen=True)
class Histories:
    """What the options say."""

    given: tuple[str, ...]
    in_g: bool
    column: str | None
    record_step: float | None
    frequency: float | None
    duration: float | None

    def read(self, job: Job, preload: str | None) -> xr.DataArray:
        first, load_cases = self.given[0], Problem(job.solved).labels["load_case"]
        if len(self.given) == 1 and ("=" not in first or Path(first).exists()):
            return self._shaped(job, first, preload) if first in HISTORY_SHAPES else self._of_file(job, first)
        each = {}
        for text in self.given:
            case, equals, name = text.partition("=")
            if not equals or case in each:
                raise ModelError(
                    f'--history: expected one file, or CASE=FILE once for each load case, but got "{text}".'
                )
            if case not in load_cases:
                raise ModelError(f'--history: there is no load case "{case}".{suggest(case, load_cases)}')
            each[case] = self._of_file(job, name)
        return _side_by_side(each)

    def _shaped(self, job: Job, shape: str, preload: str | None) -> xr.DataArray:
        of_files = {
            "--in-g": self.in_g,
            "--column": self.column is not None,
            "--record-step": self.record_step is not None,
        }
        for flag, given in (of_files | {"--frequency": shape == "step" and self.frequency}).items():
            if given:
                raise ModelError(f"{flag} does not apply to a {shape}.")
        frequency = self.frequency or float(elastic(job.natural(8, preload))[0])
        duration = self.duration or 10 / frequency
        if not duration * frequency <= 1e5:
            raise ModelError(f"--duration: {duration:g} s is more than 100,000 periods.")
        return shaped_history(shape, frequency, duration, max(200, round(100 * duration * frequency)) + 1)

    def _of_file(self, job: Job, name: str) -> xr.DataArray:
        if not (path := Path(name)).suffix and not path.exists():
            raise ModelError(f'--history: there is no file or shape "{name}".{suggest(name, HISTORY_SHAPES)}')
        if self.frequency or self.duration:
            raise ModelError("--frequency and --duration apply to a step, a pulse or a sine, not to a file.")
        job.protect(path)
        factors = sx.read_record(path, job.model, self.record_step, self.column, self.in_g)
        require_ground(job.model, factors, path.name)
        job.report.series(factors)
        return factors


def _side_by_side(each: dict[str, xr.DataArray]) -> xr.DataArray:
    """At the times of them all."""
    times = [own["time"].values.round(12) for own in each.values()]
    if len({(own[0], own[-1]) for own in times}) > 1:
        spans = ", ".join(f'{own[0]:g} to {own[-1]:g} s for "{case}"' for case, own in zip(each, times, strict=True))
        raise ModelError(f"--history: the files must start and end together, but run from {spans}.")
    if len({"length_units" in own.attrs for own in each.values()}) > 1:
        raise ModelError(
            "--history: some of the files state an acceleration, and some do not. Give all or none a unit."
        )
    common = reduce(np.union1d, times)
    values = [np.interp(common, own["time"], own) for own in each.values()]
    return xr.DataArray(values, {"load_case": list(each), "time": common}, attrs=next(iter(each.values())).attrs)


def cases_of(job: Job, history: xr.DataArray) -> tuple[str, ...]:
    """Those that are made of its load cases alone; none if it serves all."""
    if "load_case" not in history.dims:
        return ()
    problem = Problem(job.solved)
    weights = problem.loading(problem.sweep.first, problem.frame(problem.sweep.first)).weights[0]
    lacking = ~np.isin(problem.labels["load_case"], history["load_case"].values)
    return tuple(problem.labels["case"][~weights[:, lacking].any(axis=1)])
