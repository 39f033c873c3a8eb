"""What matters in the response to a spectrum, and in the storeys of any result, as tables for people."""

from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, IndexArray, RealArray
from structx.boundary.datasets import ModelOrAssembly, option_of
from structx.boundary.problem import Problem
from structx.boundary.spectra import KEPT, GroundSpectra, kept_options
from structx.io.formatter import SYMBOLS, Formatter, Scale
from structx.io.modal_summary import mass_shares
from structx.io.tabular import NOISE, titled
from structx.mechanics.storeys import LEVEL, Columns, heights_of, storey_feet
from structx.recovery.drift import drifts
from structx.recovery.storey_shear import storey_shear

FAINT = 1e-4  # of the largest drift: less reads 0
DAMPING_NOTE = "The damping ratio sets only how CQC correlates the modes: it does not change this spectrum."


def method_of(peaks: xr.Dataset) -> str:
    """In a sentence or two."""
    options, preload = kept_options(peaks), option_of(peaks, "preload_case")
    ratios = ", ".join(f"{100 * ratio:g}" for ratio in np.atleast_1d(options.ratios))
    rule = f"CQC with {ratios} % of damping" if options.rule == "cqc" else "SRSS"
    missing = "The missing mass is added by SRSS." if options.corrected else "The missing mass is not added."
    directions = "are joined by SRSS" if options.directions == "srss" else "add up"
    about = "" if preload is None else f' The structure vibrates about the case "{preload}".'
    return (
        f"Up to {options.modes} modes are combined by {rule}. {missing} In a combination, the peaks of the directions "
        f"times their factors {directions}.{about}"
    )


def _displacement_factors(result: xr.Dataset) -> RealArray:
    """The distinct ones of a result's spectra; 1 for any other result."""
    if KEPT not in result:
        return np.ones(1)
    own = result[KEPT]
    return np.unique(
        np.atleast_1d(own.attrs["displacement_factor"])[np.atleast_1d(own.any("period")) | (own.ndim == 1)]
    )


def reduction_note(peaks: xr.Dataset) -> str:
    """What must not be overlooked in the motions under a reduced spectrum. Empty for any other."""
    factors = _displacement_factors(peaks)
    if np.isnan(factors).any():
        return "The spectrum is a reduced one: multiply displacements and drifts by Cd / Ie, or give it Cd."
    times = (
        " or ".join(f"{factor:g}" for factor in factors)
        + " times the analysis's"
        + ", by direction" * (len(factors) > 1)
    )
    return f"The spectrum is a reduced one: design displacements and drifts are {times}." * bool((factors != 1).any())


def accelerations(model: ModelOrAssembly, peaks: xr.Dataset, formatter: Formatter) -> dict[str, xr.DataArray]:
    """The spectrum as it acts, for one variant: by the names of the load cases that share one."""
    problem = Problem(model)
    ground = problem.loading(problem.sweep.first, problem.frame(problem.sweep.first)).ground[0]
    spectra, sizes = GroundSpectra.kept(problem, peaks), np.linalg.norm(ground, axis=-1)
    levels = spectra.factors * sizes[:, None]
    scale = formatter.scale(problem.units.format("{L}/s^2"), levels)
    alike: dict[bytes, list[int]] = {}
    for index in np.flatnonzero(levels.any(axis=1)):
        alike.setdefault(levels[index].tobytes(), []).append(int(index))
    return {
        ", ".join(spectra.names[own]): scale.array(xr.DataArray(levels[own[0]], {"period": spectra.periods}))
        for own in alike.values()
    }


def modes_table(modes: xr.Dataset, curves: dict[str, xr.DataArray]) -> pd.DataFrame:
    """Periods, effective masses with their running sums, and what each mode reads on the `accelerations`."""
    frequency = modes["natural_frequency"]
    period = (1 / frequency.where(frequency > 0)).values
    columns = {"mode": modes["mode"].values, "frequency (Hz)": frequency.values, "period (s)": period}
    for name, curve in curves.items():
        heading = titled("Sa" + f", {name}" * (len(curves) > 1), curve.attrs["units"])
        columns[heading] = np.interp(period, curve["period"], curve)
    shares = mass_shares(modes)
    for dof, share in shares.items():
        if dof in ("ux", "uy", "uz", "rz"):
            columns[f"{'mass' if dof[0] == 'u' else 'about'} {dof[1]} (%)"] = share.values.round(1)
    columns |= {f"Σ {dof[1]} (%)": share.values.cumsum().round(1) for dof, share in shares.items() if dof[0] == "u"}
    return pd.DataFrame(columns)


def member_peaks(diagrams: xr.Dataset, formatter: Formatter) -> pd.DataFrame:
    """A row for each member, with the largest of each section force at its stations, in one case."""
    names = [name for name in SYMBOLS if name in diagrams]
    largest = pd.DataFrame({name: diagrams[name].max("station").values for name in names})
    largest = largest.groupby(diagrams["member"].values, sort=False).max()
    rows = pd.DataFrame({"member": largest.index})
    for name in names:
        unit = diagrams[name].attrs["units"]
        alike = largest[[other for other in names if diagrams[other].attrs["units"] == unit]].to_numpy()
        scale = formatter.scale(unit, alike)
        values = np.where(largest[name] < NOISE * largest.to_numpy().max(), 0, largest[name])
        rows[titled(SYMBOLS[name], scale.unit)] = formatter.rounded(values, alike.max()) * scale.factor
    return rows


class Storeys:
    """The shears and the largest drifts of each storey, for one variant of a static or a spectrum result."""

    def __init__(self, model: ModelOrAssembly, result: xr.Dataset, formatter: Formatter) -> None:
        problem = Problem(model)
        self._model, self._result, self._formatter, self._units = model, result, formatter, problem.units
        self._frame = frame = problem.frame(problem.sweep.first)
        self._columns, self._levels = Columns.of(frame), heights_of(frame)[storey_feet(frame)]
        self.axes, factors = ["x"] if frame.plane else ["x", "y"], _displacement_factors(result)
        is_plain = np.isnan(factors).any() or (factors == 1).all()
        self.times = "" if is_plain else f"{factors[0]:g} × " if len(factors) == 1 else "design "
        """What stands before the word for a drift."""
        self.exist, self.have_drifts = bool(len(self._levels)), bool(len(self._columns.members))
        self.heights: Scale = formatter.scale(problem.units.length, frame.extent[0], "position")

    @cached_property
    def drifts(self) -> xr.Dataset:
        """With the code's factor."""
        found = drifts(self._model, self._result, amplified=bool(self.times))
        return abs(found).transpose("case", "member_name", "axis")

    @cached_property
    def _storey_of_columns(self) -> IndexArray:
        feet = heights_of(self._frame)[self._columns.foot]
        return np.asarray(np.searchsorted(self._levels, feet + 2 * LEVEL * self._frame.extent[0]) - 1)

    def profile(self, case: str, axis: str) -> tuple[RealArray, RealArray]:
        """A stepped line: each storey's largest drift ratio in %, against the height in `heights`."""
        ratios = 100 * self.drifts["drift_ratio"].sel(case=case, axis=axis).values
        storeys, tops = np.unique(self._storey_of_columns), heights_of(self._frame)[self._columns.top]
        largest = [ratios[self._storey_of_columns == storey].max() for storey in storeys]
        edges = np.append(self._levels[storeys], tops.max())
        return np.pad(np.repeat(largest, 2), 1), np.repeat(edges, 2) * self.heights.factor

    def table(self) -> pd.DataFrame:
        """A row for each case and storey, from the top down."""
        formatter, count = self._formatter, len(self._levels)
        shear = storey_shear(self._model, self._result)["storey_shear"].transpose("case", "storey_number", "axis")
        cases, order = shear["case"].values, np.arange(count)[::-1]
        rows = pd.DataFrame({"case": np.repeat(cases, count), "storey": np.tile(order + 1, len(cases))})
        rows[titled("from", self.heights.unit)] = np.tile(self._levels[order], len(cases)) * self.heights.factor
        shear = shear.where(abs(shear) > NOISE * abs(shear).max(), 0)
        scale = formatter.scale(self._units.force, shear.sel(axis=self.axes).values)
        for axis in self.axes:
            values = formatter.rounded(shear.sel(axis=axis).values, abs(shear.values).max(axis=-1))[:, order]
            rows[titled(f"shear {axis}", scale.unit)] = values.ravel() * scale.factor
        return rows.assign(**self._drift_columns(order)) if self.have_drifts else rows

    def _drift_columns(self, order: IndexArray) -> dict[str, AnyArray]:
        """NaN in a storey that has springs alone."""
        moves, ratios = (self.drifts[name].sel(axis=self.axes).values for name in ("drift", "drift_ratio"))
        within = (self._storey_of_columns == order[:, None])[None, :, :, None]
        scale = self._formatter.scale(self._units.length, moves)
        columns: dict[str, AnyArray] = {}
        for name, values, shown in (("drift", moves, scale), ("ratio", ratios, Scale("%", 100))):
            largest = np.where(within.any(axis=2), (values[:, None] * within).max(axis=2), np.nan)
            of_case = np.maximum(values.max(axis=(1, 2), keepdims=True), FAINT * values.max())
            largest = np.where(largest < FAINT * of_case, 0, largest)
            for index, axis in enumerate(self.axes):
                columns[titled(f"{self.times}{name} {axis}", shown.unit)] = largest[..., index].ravel() * shown.factor
        worst = (ratios[:, None] * within).max(axis=-1)
        first = (worst >= worst.max(axis=-1, keepdims=True) * (1 - 1e-9)).argmax(axis=-1)
        drifts_at_all = np.nan_to_num(largest).any(axis=-1)
        return columns | {"largest in": np.where(drifts_at_all, self.drifts["member_name"].values[first], "").ravel()}
