"""An analysis of a sweep, cut into runs of variants for several cores and joined again."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from structx._cores import Outcome, attempt_each, cores_in_use
from structx._limits import require_memory
from structx._progress import progress
from structx.boundary.datasets import ModelOrAssembly, select_variants
from structx.boundary.problem import FEWER_MODES, Problem
from structx.boundary.sweep import OfVariants, Sweep
from structx.errors import WARNINGS, warn
from structx.schema.loads import POSITION

RUNS_PER_CORE = 4  # so that none waits long for the last


def in_parallel(analysis: Callable[[ModelOrAssembly], xr.Dataset], model: ModelOrAssembly) -> xr.Dataset | None:
    """None, if there is no sweep to share out. A vehicle's positions share their work, so they stay together."""
    problem = Problem(model)
    sizes = problem.sweep.sizes
    dims = [dim for dim, size in sizes.items() if size > 1 and dim != POSITION]
    if not dims:
        return None
    dim = max(dims, key=lambda own: (own in problem.structure_dims, sizes[own]))
    runs = np.array_split(np.arange(sizes[dim]), min(sizes[dim], RUNS_PER_CORE * cores_in_use()))
    tasks = [partial(analysis, select_variants(model, {dim: slice(run[0], run[-1] + 1)}, sizes)) for run in runs]

    with progress("runs of variants", len(runs)) as advance:

        def finished(outcome: Outcome[xr.Dataset]) -> None:
            if outcome.error is not None:
                raise outcome.error
            assert outcome.value is not None
            require_memory(float(outcome.value.nbytes) * len(runs), "The result", "Sweep fewer values.")
            advance(1)

        outcomes = attempt_each(tasks, finished)
    _report([message for own in outcomes for message in own.warnings], problem.sweep)
    return _joined([own.value for own in outcomes if own.value is not None], dim)


def _report(messages: list[str], sweep: Sweep) -> None:
    """As if the sweep had been walked in one piece."""
    of_variants: dict[str, list[tuple[str, int]]] = {}
    for message in messages:
        if isinstance(message, OfVariants):
            text, first, count, _ = message.parts
            of_variants.setdefault(text, []).append((first, count))
        else:
            warn(message)
    sweep.report(
        [OfVariants(text, own[0][0], sum(n for _, n in own), sweep.count) for text, own in of_variants.items()]
    )


def _joined(results: list[xr.Dataset], dim: str) -> xr.Dataset:
    if len({own.sizes.get("mode") for own in results}) > 1:
        warn(FEWER_MODES)
    whole = xr.concat(results, dim, data_vars="minimal", coords="minimal", compat="override", join="outer")
    whole.attrs.pop(WARNINGS, None)
    return whole
