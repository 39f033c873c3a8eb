"""The frequency response at one dof, and the motion at one frequency."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

import structx as sx
from structx.app import markup
from structx.app.live_model import LiveModel
from structx.app.views.base import View, ViewContent
from structx.app.views.probe import Probe, probe_controls
from structx.app.views.request import Request
from structx.app.views.summaries import figure, on_one_scale
from structx.app.widgets import box, entry, select
from structx.arrays import RealArray
from structx.boundary.datasets import ModelOrAssembly
from structx.errors import ModelError, collected_warnings
from structx.io.excitations import band, elastic
from structx.io.formatter import Formatter
from structx.io.modal_summary import modal_loss_factors
from structx.io.tabular import denoised, unit_of
from structx.plot.canvas import Click
from structx.plot.charts import bode
from structx.plot.deformed_shape import DeformedShape

_KEPT = ["off", "0", "1", "2", "3", "4", "5", "6", "8", "12", "20"]


@dataclass(frozen=True)
class _Run:
    """What is solved, for the model and for the baseline alike."""

    case: str
    highest: float
    damping_ratio: float | None
    """None for the model's own damping."""
    preload: str | None

    def _solve(self, model: ModelOrAssembly, frequencies: ArrayLike, node: str | None = None) -> xr.Dataset:
        if self.damping_ratio is None:
            return sx.harmonic(model, frequencies, nodes=node, preload=self.preload)
        return sx.harmonic(
            model, frequencies, "modal", damping_ratio=self.damping_ratio, nodes=node, preload=self.preload
        )

    def _band(self, live: LiveModel) -> RealArray:
        if self.damping_ratio is None:
            return band(live.natural(), top=self.highest, damped=bool((_damping(live) > 1e-4).all()))
        return band(live.natural(), top=self.highest, damped=self.damping_ratio > 0)

    def at(self, live: LiveModel, frequency: float) -> xr.Dataset:
        key = "at", self.case, self.damping_ratio, frequency
        result = live.remember(key, lambda: self._solve(live.only(self.case), frequency))
        return result.sel(case=self.case).isel(frequency=0)

    def on_node(self, live: LiveModel, node: str, reduction: tuple[int, float] | None = None) -> xr.Dataset:
        """Over the band. A `reduction` gives the modes of each part, and the frequency of its constraint modes."""

        def solve() -> xr.Dataset:
            model = live.only(self.case)
            return self._solve(
                model if reduction is None else sx.substructure(model, *reduction), self._band(live), node
            )

        return live.remember((self, node, reduction), solve)

    def on_all_nodes(self, live: LiveModel) -> xr.Dataset:
        if live.drawing.frame.size > 50_000:
            raise ModelError("This result is too large to download here. Use structx harmonic with -o.")
        return self._solve(live.only(self.case), self._band(live))


class HarmonicView(View):
    title = "Harmonic"
    is_reported = True
    has_side = False

    def build(self) -> Any:
        self.controls = {
            "case": select("Case", width=100),
            **probe_controls(),
            "frequency": entry("Show (Hz)", width=76),
            "highest_frequency": entry("Up to (Hz)", width=76),
            "damping_ratio": entry("Damping ratio", "model's", 86),
            "preload": select("Preload", width=100),
            "kept": select("Modes per part", _KEPT, 96),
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
        shape = request.shown(DeformedShape(live.drawing, state))
        motion = shape.deformed(f"{frequency:.5g} Hz", shape.fitting_scale(), animate=True)

        side = _summary(live.formatter, denoised(state[probe.quantity]).sel(probe.labels), curves)
        if not run.damping_ratio and not _damping(live).any():
            side += markup.note(
                "This model has no damping, so its true peaks have no bound. Type a damping ratio to give it some."
            )
        figures = {"magnitude": magnitude, "phase": phase, "structure": motion}
        hints = {"frequency": frequency, "highest_frequency": run.highest}
        return ViewContent(partial(run.on_all_nodes, live), side, figures, hints, marked=probe.marked)

    def _run(self, request: Request) -> _Run:
        """An empty box follows the lowest modes."""
        case = request.choose("case", request.live.labels("case"))
        lowest = elastic(request.live.natural())[:5]
        fitting_top = float(f"{max(1.3 * lowest[-1], 4 * lowest[0]):.2g}")
        highest = request.number("highest_frequency", self.hold(("top", request.live.theory.preload), fitting_top))
        return _Run(case, highest, request.given_number("damping_ratio", zero=True), request.live.theory.preload)


def _damping(live: LiveModel) -> RealArray:
    """The ratios of the lowest modes, where a loss factor counts for half its size."""
    with collected_warnings():
        modes = live.modes(8)
        loss_factors = live.remember("loss factors", lambda: modal_loss_factors(live.model, modes))
    return np.asarray(modes["damping_ratio"].values + loss_factors / 2)


def _peak(curve: xr.DataArray | None) -> xr.DataArray:
    assert curve is not None  # only a baseline's may be absent
    return curve[int(abs(curve.values).argmax())]


def _curves(request: Request, run: _Run, probe: Probe) -> dict[str, xr.DataArray | None]:
    def curve(live: LiveModel, reduction: tuple[int, float] | None = None) -> xr.DataArray:
        return denoised(run.on_node(live, probe.node, reduction)[probe.quantity]).sel(case=run.case).sel(probe.labels)

    model = request.live.model
    has_parts = isinstance(model, xr.Dataset) and "part" in model.coords and bool((model["part"] != "").any())
    has_parts &= run.preload is None  # which parts cannot carry
    in_parts = has_parts and request["kept"] != "off"
    request.active |= {"kept": has_parts, "constraint_frequency": in_parts}
    curves = {"model": curve(request.live), "baseline": request.before(curve), "substructured": None}
    if in_parts:
        reduction = int(request["kept"]), request.number("constraint_frequency", 0, zero=True)
        curves["substructured"] = curve(request.live, reduction)
    return curves


def _summary(formatter: Formatter, value: xr.DataArray, curves: dict[str, xr.DataArray | None]) -> str:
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
    return markup.cards(cards)
