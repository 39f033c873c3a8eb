"""The shears and the drifts of the storeys, as a table and as curves."""

from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, IndexArray, RealArray
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.problem import Problem
from structx.io.earthquake_summary import displacement_factors
from structx.io.formatter import Formatter, Scale
from structx.io.tabular import NOISE, titled
from structx.mechanics.storeys import LEVEL, Columns, heights_of, storey_feet
from structx.recovery.drift import drifts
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
        self.axes, factors = (
            ["x"] if frame.plane else ["x", "y"],
            displacement_factors(result if peaks is None else peaks),
        )
        is_plain = np.isnan(factors).any() or (factors == 1).all()
        self.times = "" if is_plain else f"{factors[0]:.4g} × " if len(factors) == 1 else "design "
        """What stands before the word for a drift."""
        self.exist, self.have_drifts = bool(len(self._levels)), bool(len(self._columns.members))
        self.heights: Scale = formatter.scale(problem.units.length, frame.extent[0], "position")

    @cached_property
    def drifts(self) -> xr.Dataset:
        """With the code's factor."""
        found = drifts(self._model, self._result, self._peaks, amplified=bool(self.times))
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
        cases, order = self._result["case"].values, np.arange(len(self._levels))[::-1]
        rows = pd.DataFrame({"case": np.repeat(cases, len(order)), "storey": np.tile(order + 1, len(cases))})
        rows[titled("from", self.heights.unit)] = np.tile(self._levels[order], len(cases)) * self.heights.factor
        shears = self._shear_columns(order) if self._peaks is None else {}
        return rows.assign(**shears, **self._drift_columns(order) if self.have_drifts else {})

    def _shear_columns(self, order: IndexArray) -> dict[str, RealArray]:
        found = storey_shear(self._model, self._result)["storey_shear"].transpose("case", "storey_number", "axis")
        shear = np.where(abs(found) > NOISE * abs(found).max(), found, 0)[:, order]
        shear = self._formatter.rounded(shear, abs(shear).max(axis=-1, keepdims=True))[..., : len(self.axes)]
        scale = self._formatter.scale(self._units.force, shear)
        headings = [titled(f"shear {axis}", scale.unit) for axis in self.axes]
        return {heading: shear[..., index].ravel() * scale.factor for index, heading in enumerate(headings)}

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
