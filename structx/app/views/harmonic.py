"""The frequency response at one dof, and the motion at one frequency."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

import structx as sx
from structx.app import markup
from structx.app.live_model import LiveModel
from structx.app.views.base import View, ViewContent
from structx.app.views.probe import Probe, probe_controls
from structx.app.views.request import Request
from structx.app.views.steady import UNDAMPED, damping_ratios, fitting_top, method_for
from structx.app.views.summaries import figure, on_one_scale
from structx.app.views.unbalance import CASE as UNBALANCE
from structx.app.views.unbalance import Unbalance, unbalance_controls
from structx.app.widgets import box, entry, select
from structx.arrays import RealArray
from structx.boundary.cases import with_cases
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.problem import Problem
from structx.errors import ModelError
from structx.io.excitations import band, elastic, phase_factors
from structx.io.formatter import Formatter
from structx.io.tabular import denoised, unit_of
from structx.io.vibration_summary import total_reaction
from structx.plot.canvas import Click
from structx.plot.charts import bode
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing

_KEPT = ["off", "0", "1", "2", "3", "4", "5", "6", "8", "12", "20"]


class _Reduction(NamedTuple):
    modes: int
    """Of each part."""
    frequency: float
    """Of the constraint modes."""
    interface: Literal["fixed", "free"]


@dataclass(frozen=True)
class _Run:
    """What is solved, for the model and for the baseline alike."""

    case: str
    highest: float
    damping_ratio: float | None
    """None for the model's own damping."""
    preload: str | None
    unbalance: Unbalance | None
    phases: str
    """Of a combination's load cases, as they were typed."""

    def whole_model(self, live: LiveModel) -> ModelOrAssembly:
        return live.model if self.unbalance is None else self.unbalance.on(live.model)

    def _model(self, live: LiveModel) -> ModelOrAssembly:
        return live.only(self.case) if self.unbalance is None else with_cases(self.whole_model(live), [self.case])

    def drawing(self, live: LiveModel) -> ModelDrawing:
        if self.unbalance is None:
            return live.drawing
        return live.remember(self.unbalance, lambda: ModelDrawing(self.whole_model(live), live.system))

    def _solve(self, model: ModelOrAssembly, frequencies: ArrayLike, node: str | None = None) -> xr.Dataset:
        factors = None if self.unbalance is None else self.unbalance.factors(np.atleast_1d(frequencies))
        if self.phases:
            factors = phase_factors(self.phases.split(","), Problem(model).labels["load_case"], "Phases")
        method = method_for(self.damping_ratio)
        return sx.harmonic(
            model,
            frequencies,
            method,
            damping_ratio=self.damping_ratio,
            nodes=node,
            factors=factors,
            preload=self.preload,
        )

    def _band(self, live: LiveModel) -> RealArray:
        if self.damping_ratio is None:
            return band(live.natural(), top=self.highest, damped=bool((damping_ratios(live) > 1e-4).all()))
        return band(live.natural(), top=self.highest, damped=self.damping_ratio > 0)

    def at(self, live: LiveModel, frequency: float) -> xr.Dataset:
        key = "at", self.case, self.unbalance, self.phases, self.damping_ratio, frequency
        result = live.remember(key, lambda: self._solve(self._model(live), frequency))
        return result.sel(case=self.case).isel(frequency=0)

    def on_node(self, live: LiveModel, node: str, reduction: _Reduction | None = None) -> xr.Dataset:
        """Over the band."""

        def solve() -> xr.Dataset:
            model = self._model(live)
            if reduction is not None:
                model = sx.substructure(model, reduction.modes, reduction.frequency, interface=reduction.interface)
            return self._solve(model, self._band(live), node)

        return live.remember((self, node, reduction), solve)

    def on_all_nodes(self, live: LiveModel) -> xr.Dataset:
        if live.drawing.frame.size > 50_000:
            raise ModelError("This result is too large to download here. Use structx harmonic with -o.")
        return self._solve(self._model(live), self._band(live))


class HarmonicView(View):
    title = "Harmonic"
    is_reported = True
    has_side = False

    def build(self) -> Any:
        self.controls = {
            "case": select("Case", width=100),
            "phases": entry("Phases (degrees)", "load case=-90", 124),
            **unbalance_controls(),
            **probe_controls(),
            "frequency": entry("Show (Hz)", width=76),
            "highest_frequency": entry("Up to (Hz)", width=76),
            "damping_ratio": entry("Damping ratio", "model's", 86),
            "preload": select("Preload", width=100),
            "kept": select("Modes per part", _KEPT, 96),
            "interface": select("Interface", ["fixed", "free"], 76),
            "constraint_frequency": entry("Constraint (Hz)", "0", 92),
        }

        def tapped(x: float) -> None:
            self.controls["frequency"].value = f"{x:.4g}"

        phase = box("strip", self.display("phase", tapped=tapped))
        curves = box("fill half", self.display("magnitude", tapped=tapped), phase)
        return box("beside", curves, box("fill half", self.structure()))

    def clicked(self, click: Click) -> None:
        if click.node in self.controls["node"].options:
            self.controls["node"].value = click.node

    def compute(self, request: Request) -> ViewContent:
        live, run = request.use_preload(), self._run(request)
        near_first_mode = run.at(live, 0.95 * elastic(live.natural())[0])
        probe = Probe.chosen(request, near_first_mode, abs(near_first_mode["displacement"]))
        curves = _curves(request, run, probe)
        frequency = request.number("frequency", _peak(curves["model"])["frequency"].item(), zero=True)
        state = run.at(live, frequency)
        title = f"{probe.title}; modes dotted; click to see a motion"
        magnitude, phase = bode(
            on_one_scale(live.formatter, curves), live.natural(), title, frequency or None, logx=True
        )
        drawing = run.drawing(live)
        shape = DeformedShape(drawing, state).on(drawing.only(request.focus.subset_of(drawing)))
        motion = shape.deformed(f"{frequency:.5g} Hz", shape.fitting_scale(), animate=True)

        side = _summary(live.formatter, denoised(state[probe.quantity]).sel(probe.labels), curves, _of_whole(shape))
        if not run.damping_ratio and not damping_ratios(live).any():
            side += markup.note(UNDAMPED)
        figures = {"magnitude": magnitude, "phase": phase, "structure": motion}
        hints = {"frequency": frequency, "highest_frequency": run.highest}
        content = ViewContent(partial(run.on_all_nodes, live), side, figures, hints, marked=probe.marked)
        return content if run.unbalance is None else replace(content, extended=run.unbalance.on)

    def _run(self, request: Request) -> _Run:
        """An empty box follows the lowest modes."""
        live, is_model = request.live, isinstance(request.live.model, xr.Dataset)
        case = request.choose("case", [*live.labels("case"), *[UNBALANCE] * is_model])
        highest = request.number("highest_frequency", self.hold(("top", live.theory.preload), fitting_top(live)))
        ratio = request.given_number("damping_ratio", zero=True)
        request.active["phases"] = case not in (*live.labels("load_case"), UNBALANCE)
        phases = request["phases"].strip() * request.active["phases"]
        return _Run(case, highest, ratio, live.theory.preload, Unbalance.chosen(request, case), phases)


def _peak(curve: xr.DataArray | None) -> xr.DataArray:
    assert curve is not None  # only a baseline's may be absent
    return curve[int(abs(curve.values).argmax())]


def _curves(request: Request, run: _Run, probe: Probe) -> dict[str, xr.DataArray | None]:
    def curve(live: LiveModel, reduction: _Reduction | None = None) -> xr.DataArray:
        return denoised(run.on_node(live, probe.node, reduction)[probe.quantity]).sel(case=run.case).sel(probe.labels)

    model = request.live.model
    has_parts = isinstance(model, xr.Dataset) and "part" in model.coords and bool((model["part"] != "").any())
    has_parts &= run.preload is None  # which parts cannot carry
    in_parts = has_parts and request["kept"] != "off"
    is_fixed = request["interface"] == "fixed"
    request.active |= {"kept": has_parts, "interface": in_parts, "constraint_frequency": in_parts and is_fixed}
    curves = {"model": curve(request.live), "baseline": request.before(curve), "substructured": None}
    if in_parts:
        frequency = request.number("constraint_frequency", 0, zero=True) if is_fixed else 0.0
        reduction = _Reduction(int(request["kept"]), frequency, request["interface"])
        curves["substructured"] = curve(request.live, reduction)
    return curves


def _of_whole(shape: DeformedShape) -> list[str]:
    """Cards of the force on the ground and of the largest stress, at the frequency that is shown."""
    total, formatter = abs(total_reaction(shape.result).isel(node=0)), shape.drawing.formatter
    along = f"along {total.idxmax('dof').item()[1].upper()}, at that frequency"
    cards = [figure(formatter, "Total reaction", total.max().item(), None, unit_of(shape.result["reaction"]), along)]
    if len(shape.drawing.elements) and (stress := shape.diagrams["stress_max"]).notnull().all():
        where = f"in member {shape.drawing.members[stress.values.max(axis=1).argmax()]}, at that frequency"
        cards.append(figure(formatter, "Normal stress", stress.max().item(), None, unit_of(stress), where))
    return cards


def _summary(formatter: Formatter, value: xr.DataArray, curves: dict[str, xr.DataArray | None], more: list[str]) -> str:
    own, before, parts = curves.values()
    assert own is not None
    unit, peak = unit_of(value), _peak(own)
    cards = [
        figure(
            formatter,
            f"Amplitude at {value['frequency'].item():.5g} Hz",
            abs(value.item()),
            None,
            unit,
            f"phase {np.degrees(np.angle(value.item())):.1f}°",
        ),
        figure(
            formatter,
            "Largest on the curve",
            abs(peak.item()),
            None if before is None else abs(before.values).max(),
            unit,
            f"at {formatter.amount(peak['frequency'].item(), 'Hz')}",
        ),
    ]
    if parts is not None and peak.item():
        cards.append(
            markup.card(
                "Substructured, off by",
                f"{100 * abs(parts.values - own.values).max() / abs(peak.item()):.2g} %",
                "at most, of that largest value",
            )
        )
    return markup.cards([*cards, *more])
