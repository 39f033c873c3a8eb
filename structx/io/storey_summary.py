"""The shears and the drifts of the storeys, as a table and as curves."""

from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, IndexArray, Mask, RealArray
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.problem import Problem
from structx.boundary.spectral_recovery import is_spectral
from structx.io.earthquake_summary import displacement_factors
from structx.io.formatter import Formatter, Scale
from structx.io.tabular import NOISE, titled
from structx.mechanics.storeys import LEVEL, Columns, heights_of, storey_feet
from structx.recovery.drift import drift
from structx.recovery.storey_shear import storey_shear

FAINT = 1e-4  # of the largest drift: less reads 0


class Storeys:
    """For one variant of a static or a spectrum result. A static one with the `peaks` of a spectrum has drifts only."""

    def __init__(
        self, model: ModelOrAssembly, result: xr.Dataset, formatter: Formatter, peaks: xr.Dataset | None = None
    ) -> None:
        problem, self._peaks = Problem(model), peaks
        self._model, self._result, self._formatter, self._units = model, result, formatter, problem.units
        self._frame = frame = problem.frame(problem.sweep.first)
        self._columns, self._levels = Columns.of(frame), heights_of(frame)[storey_feet(frame)]
        self.axes = ["x"] if frame.plane else ["x", "y"]
        factors = displacement_factors(result if peaks is None else peaks)
        is_plain = np.isnan(factors).any() or (factors == 1).all()
        self.times = "" if is_plain else f"{factors[0]:.4g} × " if len(factors) == 1 else "design "
        """What stands before the word for a drift."""
        self.exist, self.have_drifts = bool(len(self._levels)), bool(len(self._columns.members))
        self.heights: Scale = formatter.scale(problem.units.length, frame.extent[0], "position")

    @cached_property
    def drifts(self) -> xr.Dataset:
        """With the code's factor."""
        found = drift(self._model, self._result, spectrum=self._peaks, design=bool(self.times))
        return abs(found).transpose("case", "member_name", "axis")

    @cached_property
    def _passes(self) -> Mask:
        """(storey, column): beside a split level, a column passes through several."""
        heights, cuts = heights_of(self._frame), self._levels[:, None] + 2 * LEVEL * self._frame.extent[0]
        return np.asarray((heights[self._columns.foot] < cuts) & (cuts < heights[self._columns.top]))

    def profile(self, case: str, axis: str) -> tuple[RealArray, RealArray]:
        """A stepped line: each storey's largest drift ratio in %, against the height in `heights`."""
        ratios = 100 * self.drifts["drift_ratio"].sel(case=case, axis=axis).values
        edges = np.append(self._levels, max(self._levels[-1], heights_of(self._frame)[self._columns.top].max()))
        return np.pad(np.repeat((self._passes * ratios).max(axis=1), 2), 1), np.repeat(edges, 2) * self.heights.factor

    def tables(self) -> dict[str, pd.DataFrame]:
        """By caption: of the shears and of the drifts, with a row for each case and storey from the top down."""
        cases, order = self._result["case"].values, np.arange(len(self._levels))[::-1]
        rows = pd.DataFrame({"case": np.repeat(cases, len(order)), "storey": np.tile(order + 1, len(cases))})
        rows[titled("from", self.heights.unit)] = np.tile(self._levels[order], len(cases)) * self.heights.factor
        found = {"Storey shears": rows.assign(**self._shear_columns(order))} if self._peaks is None else {}
        if self.have_drifts:
            found["Drifts, of the member with each storey's largest ratio"] = rows.assign(**self._drift_columns(order))
        return found

    def table(self) -> pd.DataFrame:
        """Both, side by side."""
        both = pd.concat(self.tables().values(), axis=1)
        return both.loc[:, ~both.columns.duplicated()]

    def _shear_columns(self, order: IndexArray) -> dict[str, RealArray]:
        found = storey_shear(self._model, self._result)["storey_shear"].transpose("case", "storey_number", "axis")
        reactions = self._result["reaction"].isel(dof=self._result["motion_units"] != "rad")
        shear = np.where(abs(found) > NOISE * max(abs(found).max(), abs(reactions).max()), found, 0)[:, order]
        shear = self._formatter.rounded(shear, abs(shear).max(axis=-1, keepdims=True))
        forces = {f"shear {axis}": shear[..., index] for index, axis in enumerate(self.axes)}
        if not is_spectral(self._result):
            forces["carries"] = 0.0 - shear @ self._frame.up
        scale = self._formatter.scale(self._units.force, list(forces.values()))
        return {titled(name, scale.unit): values.ravel() * scale.factor for name, values in forces.items()}

    def _drift_columns(self, order: IndexArray) -> dict[str, AnyArray]:
        """Along each axis, of the member with the largest ratio. NaN in a storey that has springs alone."""
        passes, names = self._passes[order], self.drifts["member_name"].values
        scale = self._formatter.scale(self._units.length, self.drifts["drift"].values)
        all_ratios = self.drifts["drift_ratio"].values
        least = FAINT * np.maximum(all_ratios.max(axis=(1, 2)), FAINT * all_ratios.max())[:, None]
        columns: dict[str, AnyArray] = {}
        for axis, mark in zip(self.axes, ("", " "), strict=False):
            moves, ratios = (self.drifts[name].sel(axis=axis).values for name in ("drift", "drift_ratio"))
            within = np.where(passes, ratios[:, None], -1)
            worst = (within >= within.max(axis=-1, keepdims=True) * (1 - 1e-9)).argmax(axis=-1)
            moves, ratios = (np.take_along_axis(own, worst, 1) for own in (moves, ratios))
            counts = np.where(passes.any(axis=1), ratios > least, np.nan)
            columns[titled(f"{self.times}drift {axis}", scale.unit)] = (counts * moves).ravel() * scale.factor
            columns[f"{self.times}ratio {axis} (%)"] = 100 * (counts * ratios).ravel()
            columns["in" + mark] = np.where(counts == 1, names[worst], "").ravel()
        return columns
