"""The response to a step, a pulse, a sine or an uploaded record."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import xarray as xr

import structx as sx
from structx._limits import limited
from structx.app import markup
from structx.app.live_model import LiveModel
from structx.app.sources import VISITORS
from structx.app.views.base import View, ViewContent
from structx.app.views.probe import Probe, probe_controls
from structx.app.views.request import Request
from structx.app.views.summaries import figure, on_one_scale
from structx.app.widgets import box, compact, entry, select
from structx.errors import ModelError, collected_warnings
from structx.io.excitations import HISTORY_SHAPES, elastic, shaped_history
from structx.io.files import require_size
from structx.io.formatter import Formatter
from structx.io.records import read_series, require_ground
from structx.io.tabular import NOISE, unit_of
from structx.plot.canvas import Click
from structx.plot.charts import against, chart, quantity
from structx.plot.deformed_shape import DeformedShape
from structx.plot.figures import thinned
from structx.plot.scene import Scene

MOST_SAMPLES = 20_000


def uploaded(request: Request, dim: str, in_g: bool, step: float | None = None) -> xr.DataArray:
    column, units = request["column"].strip() or None, request.live.drawing.problem.units
    with limited(VISITORS):
        require_size(request["file name"], len(request["file"]))
        return read_series(request["file"], request["file name"], dim, units, in_g, step, column)


class TransientView(View):
    title = "Transient"
    is_reported = True
    has_side = False

    def build(self) -> Any:
        self.controls = {
            "case": select("Case", width=100),
            "history": select("History", [*HISTORY_SHAPES, "file", "file in g"], 80),
            "file": compact(pn.widgets.FileInput, accept=".csv,.txt,.at2,.dat", width=190, align="end"),
            "column": entry("Column", "only one", 76),
            "record_step": entry("Record step (s)", "file's", 92),
            "frequency": entry("Frequency (Hz)", width=90),
            "duration": entry("Duration (s)", width=76),
            "method": select("Method", ["newmark", "modal"], 90),
            "step": entry("Step (s)", width=86),
            "damping_ratio": entry("Damping ratio", "model's", 86),
            "preload": select("Preload", width=100),
            **probe_controls(),
        }
        curves = box("fill half", self.display("response"), box("strip", self.display("history")))
        return box("beside", curves, box("fill half", self.structure()))

    def clicked(self, click: Click) -> None:
        if click.node in self.controls["node"].options:
            self.controls["node"].value = click.node

    def compute(self, request: Request) -> ViewContent:
        request.active = _active_controls(request["history"], request["method"])
        live, kind = request.use_preload(), request["history"]
        cases, hints = live.labels("case"), dict[str, float]()
        if kind in HISTORY_SHAPES:
            history = self._shaped(request, hints)
        elif not request["file"]:
            request.choose("case", cases)
            note = "Choose a file: columns of time and factor, values alone, or a PEER .AT2 record."
            return ViewContent(None, markup.note(note))
        else:
            history = uploaded(request, "time", kind == "file in g", request.given_number("record_step"))
            require_ground(live.model, history, request["file name"])
            if "length_units" in history.attrs:  # an acceleration is no factor on wind or snow
                cases = live.ground_cases or cases
        case = request.choose("case", cases)
        options = _options(request, case, history, hints)
        solved = partial(_solved, case=case, history=history, options=options)

        result = solved(live)
        probe = Probe.chosen(request, result, abs(result["displacement"].sel(case=case)).max("time"))
        now = _curve(result, case, probe)
        before = request.before(lambda baseline: _curve(solved(baseline), case, probe))
        shown = on_one_scale(live.formatter, {"model": now, "baseline": before})
        curves = {name: against(curve, "time") for name, curve in shown.items()}
        figures = {
            "response": chart(curves, ("time (s)", quantity(live.formatter.scaled(now))), title=probe.title),
            "history": chart({"history": against(history, "time")}, ("time (s)", "load factor")),
            "structure": self._film(request, result, case),
        }
        source = "each a factor on the case's loads" if kind in HISTORY_SHAPES else f"of {request['file name']}"
        return ViewContent(result, _cards(live.formatter, now, before, source), figures, hints, marked=probe.marked)

    def _shaped(self, request: Request, hints: dict[str, float]) -> xr.DataArray:
        """A step, a pulse or a sine. Empty boxes follow the first mode, and their values go to `hints`."""
        frequency = self.hold(request.live.theory, float(f"{elastic(request.live.natural())[0]:.3g}"))
        if request.active["frequency"]:
            frequency = request.number("frequency", frequency)
        duration = request.number("duration", float(f"{8 / frequency:.2g}"))
        hints |= {"frequency": frequency, "duration": duration}
        if (samples := max(400, round(100 * duration * frequency)) + 1) > MOST_SAMPLES:
            raise ModelError(f"Duration: that is more than {MOST_SAMPLES // 100} periods, which is the limit here.")
        return shaped_history(request["history"], frequency, duration, samples)

    def _film(self, request: Request, result: xr.Dataset, case: str) -> Scene:
        frames = int(np.clip(400_000 // request.live.drawing.frame.size, 30, 240))
        shape = DeformedShape(request.live.drawing, thinned(result.sel(case=case), frames))
        scale = self.hold((case, request["history"]), shape.fitting_scale() * (shape.largest > 0))
        return request.shown(shape).deformed(f"Case {case}", scale)


def _active_controls(kind: str, method: str) -> dict[str, bool]:
    active = dict.fromkeys(("file", "column", "record_step"), kind not in HISTORY_SHAPES)
    active |= {"frequency": kind in HISTORY_SHAPES[1:], "duration": kind in HISTORY_SHAPES}
    return active | {"step": method == "newmark", "damping_ratio": method == "modal"}


def _options(request: Request, case: str, history: xr.DataArray, hints: dict[str, float]) -> dict[str, Any]:
    """The arguments of `transient` that belong to its method."""
    if request["method"] == "modal":
        return {"method": "modal", "damping_ratio": request.given_number("damping_ratio", zero=True)}
    hints["step"] = step = request.given_number("step") or _fine_step(request.live, case, history)
    if step * 10 * MOST_SAMPLES < np.ptp(history["time"].values):
        raise ModelError(f"Step: that is more than {10 * MOST_SAMPLES:,} steps, which is the limit here.")
    return {"method": "newmark", "step": step}


def _fine_step(live: LiveModel, case: str, history: xr.DataArray) -> float:
    """That of the history, quartered for as long as `transient` finds it too coarse and the steps stay few enough."""
    times = history["time"].values
    step = float(np.diff(times).max())
    while np.ptp(times) / (step / 4) <= MOST_SAMPLES:
        with collected_warnings() as warnings:
            _solved(live, case, history, {"method": "newmark", "step": step})
        if not any("is too coarse" in warning for warning in warnings):
            break
        step /= 4
    return step


def _solved(live: LiveModel, case: str, history: xr.DataArray, options: dict[str, Any]) -> xr.Dataset:
    key = (
        "transient",
        *history.attrs,
        case,
        history["time"].values.tobytes(),
        history.values.tobytes(),
        *options.values(),
    )
    return live.remember(key, lambda: sx.transient(live.only(case), history, preload=live.theory.preload, **options))


def _curve(result: xr.Dataset, case: str, probe: Probe) -> xr.DataArray:
    """Flat where it is mere rounding."""
    variable = result[probe.quantity]
    values = variable.sel(case=case).sel(probe.labels)
    return values if abs(values).max() > NOISE * abs(variable).max() else values.copy(data=0 * values.values)


def _cards(formatter: Formatter, now: xr.DataArray, before: xr.DataArray | None, source: str) -> str:
    peak, earlier = now[int(abs(now.values).argmax())], None if before is None else abs(before.values).max()
    label, when = f"Peak {str(now.name).replace('_', ' ')}", f"at {formatter.amount(peak['time'].item(), 's')}"
    samples = markup.card("History", f"{len(now):,} samples", source)
    return markup.cards([figure(formatter, label, abs(peak.item()), earlier, unit_of(now), when), samples])
