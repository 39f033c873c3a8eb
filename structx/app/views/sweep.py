"""Any result against one parameter, as a map over two, or as the effect of each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from structx.app import markup
from structx.app.controls import Value, Values
from structx.app.data_table import ResultTable
from structx.app.live_model import LiveModel
from structx.app.views.base import View, ViewContent
from structx.app.views.buckling import FLEXURAL, WITH_TORSION
from structx.app.views.measures import Measure, chosen_measure
from structx.app.views.request import Request
from structx.app.widgets import BokehDisplay, box, entry, select
from structx.arrays import RealArray
from structx.errors import ModelError
from structx.io.formatter import Purpose, Scale, with_superscripts
from structx.io.tabular import number, titled, unit_of
from structx.plot.charts import chart
from structx.plot.parameter_charts import effect_bars, value_map
from structx.tables.parameters import Parameter

POINTS, MAP_POINTS = 21, 7  # along a parameter
NUDGE = 0.1  # of a slider's value, for its effect
_CURVE, _MAP, _EFFECTS = "curve", "map", "sensitivity"


@dataclass(frozen=True)
class _Study:
    """A measure of a model, and its value at the sliders."""

    live: LiveModel
    measure: Measure
    now: xr.DataArray

    @property
    def purpose(self) -> Purpose:
        return "energy" if self.measure.name == "strain energy" else ""

    @property
    def title(self) -> str:
        return self.measure.settings[:1].upper() + self.measure.settings[1:]

    def scale(self, values: RealArray) -> Scale:
        return self.live.formatter.scale(unit_of(self.now), values, self.purpose)

    def axis(self, key: str) -> str:
        return titled(key, with_superscripts(self.live.source.parameters[key].units))

    def coordinate(self, dim: str, key: str, grid: list[Value]) -> dict[str, Any]:
        return {dim: (dim, grid, {"long_name": key, "units": self.live.source.parameters[key].units})}

    def content(
        self, values: RealArray, coords: dict[str, Any], figures: dict[str, Any], table: ResultTable, note: str = ""
    ) -> ViewContent:
        name, unit = self.measure.name, unit_of(self.now)
        value = "none" if np.isnan(self.now.item()) else self.live.formatter.amount(self.now.item(), unit, self.purpose)
        card = markup.card(name[0].upper() + name[1:], value, "with the sliders as they stand")
        attrs = {"units": unit, "long_name": f"{name}, {self.measure.settings}"}
        result = xr.Dataset({self.measure.variable: (list(coords), values, attrs)}, coords)
        return ViewContent(result, markup.cards([card]) + markup.note(note), figures, table=table)


class SweepView(View):
    title = "Sweep"
    draws_structure = False

    def build(self) -> Any:
        self.controls = {
            "chart": select("Chart", width=104),
            "parameter": select("Parameter"),
            "second": select("Second parameter"),
            "quantity": select("Quantity", width=190),
            "case": select("Case", width=170),
            "node": select("Node", width=90),
            "dof": select("Dof", width=56),
            "mode": select("Mode", range(1, 11), 60),
            "frequency": entry("Frequency (Hz)", "1", 90),
            "order": select("Order", width=80),
            "preload": select("Preload", width=100),
            "kind": select("Kind", (FLEXURAL, WITH_TORSION), 110),
        }
        self.displays["overview"] = BokehDisplay()
        return box("fill", self.display("curve"), self.displays["overview"].panel)

    def compute(self, request: Request) -> ViewContent:
        live, keys = request.live, list(request.live.source.parameters)
        measure = chosen_measure(request)
        if not keys:
            raise ModelError("This model has no parameters to sweep.")
        kind = request.choose("chart", [_CURVE, *[_MAP] * (len(keys) > 1), _EFFECTS])
        key, study = request.choose("parameter", keys), _Study(live, measure, measure.of(live))
        request.active |= {"parameter": kind != _EFFECTS, "second": kind == _MAP}
        if kind == _MAP:
            return _map(study, key, request.choose("second", [other for other in keys if other != key]))
        return _curve(study, key, request) if kind == _CURVE else _effects(study)


def _curve(study: _Study, key: str, request: Request) -> ViewContent:
    live, measure, grid = study.live, study.measure, _grid(study.live.source.parameters[key], POINTS)
    changes: list[Values] = [{key: value} for value in grid]
    values, before = measure.over(live, changes), None
    if request.baseline and key in request.baseline.values:
        before = request.before(lambda baseline: measure.over(baseline, changes))
    scale = study.scale(values)
    curves = {"model": values * scale.factor, "baseline": None if before is None else before * scale.factor}

    names, chosen = [value for value in grid if isinstance(value, str)], live.values[key]
    places = np.arange(len(names)) if names else grid  # labels stand at even steps
    figure = chart(
        {name: None if own is None else (places, own) for name, own in curves.items()},
        (study.axis(key), titled(measure.name, scale.unit)),
        title=study.title + f": it does not depend on {key}" * bool((values == values[0]).all()),
        cursor=names.index(chosen) if isinstance(chosen, str) else chosen,
        dots=True,
        names=names,
    )
    rows = pd.DataFrame({study.axis(key): _labels(grid), titled("value", scale.unit): curves["model"]})
    if before is not None:
        rows[titled("baseline", scale.unit)] = curves["baseline"]
    table = ResultTable("Values", rows, live.formatter.digits_for(scale))
    return study.content(values, study.coordinate("parameter", key, grid), {"curve": figure}, table)


def _map(study: _Study, key: str, second: str) -> ViewContent:
    live = study.live
    across, up = (_around(live.source.parameters[own], live.values[own]) for own in (key, second))
    values = study.measure.over(live, [{key: x, second: y} for x in across for y in up]).reshape(len(across), len(up))
    scale = study.scale(values)
    digits, quantity = live.formatter.digits_for(scale), titled(study.measure.name, scale.unit)
    axes = {study.axis(key): _labels(across), study.axis(second): _labels(up)}
    chosen = across.index(live.values[key]), up.index(live.values[second])
    figure = value_map(axes, values * scale.factor, chosen, quantity, study.title, digits)
    rows = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    rows[titled("value", scale.unit)] = values.ravel() * scale.factor
    coords = study.coordinate("parameter", key, across) | study.coordinate("second_parameter", second, up)
    note = "Each cell is solved. The framed one is that of the sliders."
    return study.content(values, coords, {"overview": figure}, ResultTable("Values", rows, digits), note)


def _effects(study: _Study) -> ViewContent:
    live, parameters = study.live, study.live.source.parameters
    moves = {key: _nudged(parameter, live.values[key]) for key, parameter in parameters.items()}
    values = study.measure.over(live, [{key: value} for key, pair in moves.items() for value in pair]).reshape(-1, 2)
    changes = values - study.now.item()
    changes = np.where(abs(changes) < 1e-8 * abs(study.now.item()), 0, changes)
    order = np.argsort(-np.nan_to_num(abs(changes)).max(axis=1), kind="stable")
    scale, keys = study.scale(np.append(values, study.now.item())), np.array(list(moves), object)
    lower, higher = (np.array(_labels(list(own)))[order] for own in zip(*moves.values(), strict=True))
    names = [f"{study.axis(key)}: {low} to {high}" for key, low, high in zip(keys[order], lower, higher, strict=True)]
    figure = effect_bars(
        names, changes[order] * scale.factor, titled(f"change of {study.measure.name}", scale.unit), study.title
    )
    rows = pd.DataFrame({"parameter": keys[order], "down to": lower, "up to": higher})
    rows[[titled("down", scale.unit), titled("up", scale.unit)]] = changes[order] * scale.factor
    note = f"Each slider alone moves by about {NUDGE:.0%} of its value, and a drop-down to its neighbours."
    table = ResultTable("Changes of the result", rows, live.formatter.digits_for(scale))
    return study.content(values, {"parameter": keys, "move": ["down", "up"]}, {"overview": figure}, table, note)


def _labels(grid: list[Value]) -> list[str]:
    return [number(value, 5) for value in grid]


def _grid(parameter: Parameter, points: int) -> list[Value]:
    """Its options; or the range of its slider, and like that on a logarithmic scale if it is wide."""
    if parameter.options is not None:
        return list(parameter.options)
    low, high = float(parameter.min or 0), float(parameter.max or 0)
    is_wide = parameter.step is None and 0 < 1000 * low <= high
    grid = np.geomspace(low, high, points) if is_wide else np.linspace(low, high, points)
    return [float(value) for value in np.unique(grid.round() if parameter.step == 1 else grid)]


def _around(parameter: Parameter, value: Value) -> list[Value]:
    """For a map: the options next to the chosen one, or a grid in which the slider's value replaces the nearest."""
    grid = _grid(parameter, MAP_POINTS)
    if isinstance(value, str):
        first = int(np.clip(grid.index(value) - MAP_POINTS // 2, 0, max(len(grid) - MAP_POINTS, 0)))
        return grid[first : first + MAP_POINTS]
    rounded = np.array([float(f"{own:.3g}") for own in grid])
    numbers = rounded if len(set(rounded)) == len(grid) else np.array(grid, float)
    numbers[abs(numbers - value).argmin()] = value
    return list(numbers.tolist())


def _nudged(parameter: Parameter, value: Value) -> tuple[Value, Value]:
    """A little below and above; but no further from an end of its range."""
    if isinstance(value, str):
        options, index = parameter.options, parameter.options.index(value)
        return options[max(index - 1, 0)], options[min(index + 1, len(options) - 1)]
    step = NUDGE * (abs(value) or (parameter.max or 0) - (parameter.min or 0))
    step = max(1, round(step)) if parameter.step == 1 else step  # it may count something
    return value - step * (value != parameter.min), value + step * (value != parameter.max)
