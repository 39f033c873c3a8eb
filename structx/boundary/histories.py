"""A history of load factors and an initial state, read by label into plain arrays."""

import numpy as np
import xarray as xr

from structx.arrays import IndexArray, RealArray
from structx.boundary.arguments import record_scales, series
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.labels import own_labels, positions_among
from structx.boundary.matching import match_result
from structx.boundary.problem import Problem, Variants
from structx.boundary.results import ResultReader
from structx.errors import ModelError, quoted, warn
from structx.mechanics.loading import Loading
from structx.mechanics.transient import InitialStates
from structx.schema.results import RESULTS


class LoadHistory:
    def __init__(self, problem: Problem, history: xr.DataArray) -> None:
        self._problem = problem
        self.times, self._given = series("history", history, "time", also="load_case")
        self._scales = record_scales("history", self._given, problem)
        known = problem.labels["load_case"]
        self._factors = np.zeros((len(self.times), len(known)))
        listed: IndexArray = np.arange(len(known))
        if "load_case" in self._given.dims:
            own = own_labels(self._given.to_dataset(name="_"), "load_case", "The history")
            listed = positions_among(known, own, "load case", "history")
        self._factors[:, listed] = self._given.values.reshape(len(self.times), -1)
        self._factors *= self._scales
        self._lacking = ~np.isin(np.arange(len(known)), listed)

    def factors(self, loading: Loading) -> RealArray:
        """(time, load case): 0 for the load cases that no case uses."""
        used = loading.weights.any(axis=(0, 1))
        if (used & self._lacking).any():
            names = quoted(loading.names[used & self._lacking])
            raise ModelError(f"history: it lacks the load case {names}. Give zeros for one that is at rest.")
        is_acceleration = "length_units" in self._given.attrs
        if is_acceleration and not (loading.ground[:, used].any() or loading.gravity[:, used].any()):
            warn("history: it is an acceleration, but its cases have no ground row, so it only scales the loads.")
        return np.asarray(self._factors * used)

    def labelled(self) -> xr.DataArray:
        """As a result keeps it."""
        attrs = self._problem.units.attrs(RESULTS["history"])
        if self._given.ndim == 1 and (self._scales == self._scales[0]).all():
            return xr.DataArray(self._factors[:, 0], dims="time", attrs=attrs)
        coords = {"load_case": self._problem.labels["load_case"]}
        return xr.DataArray(self._factors, coords, ("time", "load_case"), attrs=attrs)


def with_initial(model: ModelOrAssembly, initial: xr.Dataset | None) -> tuple[Problem, ResultReader | None]:
    """The variants of the model that an initial state belongs to, and a reader of that state."""
    if initial is None:
        return Problem(model), None
    _, problem, initial = match_result(model, initial, broadcast=True, keep_vehicles=True)
    if not (names := [name for name in ("displacement", "velocity") if name in initial]):
        raise ModelError('initial: it must hold "displacement", "velocity" or both.')
    states = ResultReader(problem, initial, names, what="initial state")
    for dim in set(states.dims) - {"case"}:
        raise ModelError(f'initial: select one entry along "{dim}".')
    if states.dims and sorted(states.cases()) != list(range(problem.count("case"))):
        raise ModelError("initial: give one state for each case of the model, or select one for all.")
    return problem, states


def read_initial(variants: Variants, states: ResultReader | None) -> InitialStates:
    """Without `states` there are none, and every case starts at rest."""
    count = 0 if states is None else states.count

    def read(name: str) -> RealArray:
        if states is None or name not in states.result:
            return np.zeros((1, count, variants.problem.size))
        values = states.get(name, variants.block)
        if values.dtype.kind == "c":
            raise ModelError(f"initial: {name} must be real. Take the real part of a harmonic result.")
        return values

    if states is not None and states.dims:  # one for each case, in its own order
        weights = np.eye(count)[states.cases().argsort()]
    else:
        weights = np.ones((variants.problem.count("case"), count))
    return InitialStates(read("displacement"), read("velocity"), weights)
