"""Any result against a parameter."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import structx as sx
from structx._progress import progress
from structx.app import markup
from structx.app.controls import Value
from structx.app.live_model import LiveModel
from structx.app.views.base import View, ViewContent
from structx.app.views.request import Request
from structx.app.widgets import entry, select
from structx.arrays import RealArray
from structx.errors import ModelError, StructxError, collected_warnings, warn
from structx.io.formatter import Purpose, name_of_force, with_superscripts
from structx.io.tabular import denoised, number, titled, unit_of
from structx.plot.charts import chart
from structx.recovery.diagrams import force_names
from structx.recovery.envelope import member_envelope
from structx.schema.results import RESULTS, SECTION_FORCES
from structx.tables.parameters import Parameter

POINTS = 21
_FORCES = {f"largest {name_of_force(name)}": name for name in SECTION_FORCES}
_STRESSES = {"largest von Mises stress": "von_mises_max", "largest utilization": "utilization"}
# The controls that each quantity needs.
_NEEDS = {
    "displacement": "case node dof",
    "reaction": "case node dof",
    **dict.fromkeys(_FORCES, "case"),
    "largest normal stress": "case",
    **dict.fromkeys(_STRESSES, "case"),
    "strain energy": "case",
    "natural frequency": "mode",
    "total mass": "",
    "harmonic amplitude": "case node dof frequency",
    "buckling factor": "case mode",
}
# Their names in the download.
_VARIABLES = {
    name: (f"largest {RESULTS[_FORCES[name]].long_name}" if name in _FORCES else name).replace(" ", "_")
    for name in _NEEDS
}


@dataclass(frozen=True)
class _Measure:
    """One number of a model. `_NEEDS` says which of its settings each name uses."""

    name: str
    case: str
    node: str
    dof: str
    mode: int
    frequency: float

    def of(self, live: LiveModel) -> xr.DataArray:
        model, at = live.only(self.case), {"case": self.case, "node": self.node, "dof": self.dof}
        match self.name:
            case "natural frequency":
                return sx.modal(model, self.mode)["natural_frequency"].reindex(mode=[self.mode])
            case "total mass":
                return sx.modal(model, 1)["total_mass"]
            case "harmonic amplitude":
                amplitudes = sx.harmonic(model, self.frequency)["displacement"]
                return abs(denoised(amplitudes)).assign_attrs(amplitudes.attrs).sel(at)
            case "buckling factor":
                return sx.buckling(model, self.mode)["load_factor"].sel(mode=self.mode)
            case "displacement" | "reaction":
                return denoised(sx.static(model)[self.name]).sel(at)
        result = sx.static(model).sel(case=self.case)
        if self.name == "strain energy":
            return sx.energy(model, result)["strain_energy"]
        if self.name in _STRESSES:
            if (name := _STRESSES[self.name]) not in (exact := sx.envelope(model, result)):
                raise ModelError("There is no utilization: it needs a material with fy.")
            return exact[name].max(skipna=False, keep_attrs=True)
        force = _FORCES.get(self.name, "stress")
        found = sx.diagrams(model, result, 21) if force == "stress" else member_envelope(model, result)
        high, low = found[f"{force}_max"], found[f"{force}_min"]
        return xr.DataArray(np.maximum(high.values.max(), -low.values.min()), attrs=high.attrs)

    def along(self, live: LiveModel, parameter: str, grid: list[Value]) -> RealArray:
        """NaN where the model cannot be solved. The first mistake or warning is told."""

        def solve() -> RealArray:
            values, troubles = np.full(len(grid), np.nan), []
            with progress("values", len(grid)) as advance:
                for index, value in enumerate(grid):
                    variant = LiveModel(live.source, live.values | {parameter: value})
                    try:
                        with collected_warnings() as warnings:
                            values[index] = self.of(variant).item()
                    except StructxError as error:
                        warnings.insert(0, str(error))
                    troubles += [f"{variant.in_words(parameter)}: {message}" for message in warnings]
                    advance(1)
            if troubles:
                warn(troubles[0] + (f" ({len(troubles) - 1} more like this.)" if len(troubles) > 1 else ""))
            return np.array([float(f"{value:.9g}") for value in values])  # a flat line, not a plot of its rounding

        return live.remember((self, parameter, tuple(grid)), solve)


class SweepView(View):
    title = "Sweep"
    side_width = 300

    def build(self) -> Any:
        self.controls = {
            "parameter": select("Parameter"),
            "quantity": select("Quantity", width=190),
            "case": select("Case", width=100),
            "node": select("Node", width=90),
            "dof": select("Dof", width=56),
            "mode": select("Mode", range(1, 11), 60),
            "frequency": entry("Frequency (Hz)", "1", 90),
        }
        return self.display("curve")

    def compute(self, request: Request) -> ViewContent:
        live = request.live
        if not live.source.parameters:
            raise ModelError("This model has no parameters to sweep.")
        key = request.choose("parameter", list(live.source.parameters))
        measure, parameter = _chosen_measure(request), live.source.parameters[key]
        grid, now = _grid(parameter), measure.of(live)
        values, before = measure.along(live, key, grid), None
        if request.baseline and key in request.baseline.values:
            before = request.before(lambda baseline: measure.along(baseline, key, grid))

        name, unit = measure.name, unit_of(now)
        where = ", ".join(f"{control} {getattr(measure, control)}" for control in _NEEDS[name].split())
        if (values == values[0]).all():
            where += f": it does not depend on {key}"
        purpose: Purpose = "energy" if name == "strain energy" else ""
        scale = live.formatter.scale(unit, values, purpose)
        shown = {"model": values * scale.factor, "baseline": None if before is None else before * scale.factor}
        along = titled(key, with_superscripts(parameter.units))
        curve = _chart(grid, live.values[key], shown, (along, titled(name, scale.unit)), where[:1].upper() + where[1:])

        value = "none" if np.isnan(now.item()) else live.formatter.amount(now.item(), unit, purpose)
        card = markup.card(name[0].upper() + name[1:], value, f"at {live.in_words(key)}")
        table = pd.DataFrame({along: [number(value, 5) for value in grid], titled("value", scale.unit): shown["model"]})
        if before is not None:
            table["baseline"] = shown["baseline"]
        side = markup.cards([card]) + markup.table("Values", table, 0, live.formatter.digits_for(scale))
        result = xr.Dataset(
            {_VARIABLES[name]: ("parameter", values, {"units": unit, "long_name": f"{name}, {where}"})},
            {"parameter": ("parameter", grid, {"long_name": key, "units": parameter.units})},
        )
        return ViewContent(result, side, {"curve": curve})


def _chart(
    grid: list[Value], chosen: Value, curves: dict[str, RealArray | None], axes: tuple[str, str], title: str
) -> Any:
    """Labels stand at even steps."""
    names = [value for value in grid if isinstance(value, str)]
    places = np.arange(len(names)) if names else grid
    series = {name: None if values is None else (places, values) for name, values in curves.items()}
    cursor = names.index(chosen) if isinstance(chosen, str) else chosen
    return chart(series, axes, title=title, cursor=cursor, dots=True, names=names)


def _chosen_measure(request: Request) -> _Measure:
    live, elements = request.live, request.live.drawing.frame.elements
    case = request.choose("case", live.labels("case"))
    own_forces = force_names(live.drawing.problem.labels["dof"]) if len(elements) else {}
    absent = [name for name, force in _FORCES.items() if force not in own_forces]
    if not len(elements) or not elements.section_height.all():
        absent.append("largest normal stress")
    name = request.choose("quantity", [name for name in _NEEDS if name not in absent])
    request.active = {
        control: control in _NEEDS[name].split() for control in ("case", "node", "dof", "mode", "frequency")
    }
    sizes = None
    if request["node"] is None and request.active["node"]:
        sizes = abs(live.static()["displacement"].sel(case=case))
    node, dof = request.place(sizes)
    return _Measure(name, case, node, dof, request["mode"], request.number("frequency", 1.0, zero=True))


def _grid(parameter: Parameter) -> list[Value]:
    """Its options; or the range of its slider, and like that on a logarithmic scale if it is wide."""
    if parameter.options is not None:
        return list(parameter.options)
    low, high = float(parameter.min or 0), float(parameter.max or 0)
    is_wide = parameter.step is None and 0 < 1000 * low <= high
    grid = np.geomspace(low, high, POINTS) if is_wide else np.linspace(low, high, POINTS)
    return [float(value) for value in np.unique(grid.round() if parameter.step == 1 else grid)]
