"""A frequency response function, with a measured one laid over it."""

from dataclasses import dataclass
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
from structx.app.views.request import Request
from structx.app.views.steady import UNDAMPED, damping_ratios, fitting_top, method_for
from structx.app.views.summaries import figure, on_one_scale
from structx.app.widgets import box, compact, entry, select
from structx.errors import collected_warnings, quoted, warn
from structx.io.excitations import across_peaks
from structx.io.files import require_size
from structx.io.measured import node_names_in
from structx.io.read_frf import read_frfs
from structx.io.tabular import unit_of
from structx.plot.charts import bode, nyquist
from structx.plot.frf_curves import same_frf
from structx.schema.results import FRFS

_UPLOAD = "To lay a measured FRF over this one, choose a CSV or UFF file. Then move the sliders until the peaks meet."


@dataclass(frozen=True)
class _Run:
    """What is solved, for the model and for the baseline alike."""

    output: str
    input: str
    highest: float
    damping_ratio: float | None

    def __call__(self, live: LiveModel) -> xr.Dataset:
        natural = live.natural()
        ratios = damping_ratios(live) if self.damping_ratio is None else np.full(len(natural), self.damping_ratio)
        frequencies, method = across_peaks(natural, ratios, self.highest), method_for(self.damping_ratio)
        options: dict[str, Any] = {"damping_ratio": self.damping_ratio, "preload": live.theory.preload}
        return live.remember(self, lambda: sx.frf(live.model, frequencies, self.input, self.output, method, **options))


class FrfView(View):
    title = "FRF"
    is_reported = True
    has_side = False
    draws_structure = False

    def build(self) -> Any:
        self.controls = {
            "input": select("Load at", width=90),
            "input_dof": select("Dof", width=56),
            "node": select("Response at", width=90),
            "dof": select("Dof", width=56),
            "form": select("Form", list(FRFS), 104),
            "highest_frequency": entry("Up to (Hz)", width=76),
            "damping_ratio": entry("Damping ratio", "model's", 86),
            "preload": select("Preload", width=90),
            "file": compact(pn.widgets.FileInput, accept=".csv,.txt,.dat,.uff,.unv", width=190, align="end"),
            "unit": entry("File's unit", "as stated", 76),
            "names": entry("File's nodes", "101=tip, …", 110),
        }
        curves = box("fill half", self.display("magnitude"), box("strip", self.display("phase")))
        return box("beside", curves, box("fill half", self.display("nyquist")))

    def compute(self, request: Request) -> ViewContent:
        request.active = dict.fromkeys(("unit", "names"), bool(request["file"]))
        live, measured = request.use_preload(), _measured(request)
        output, force = _points(request)
        top = fitting_top(live) if measured is None else float(f"{measured['frequency'].max().item():.3g}")
        highest = request.number("highest_frequency", self.hold((live.theory, request["file name"]), top))
        run = _Run(output, force, highest, request.given_number("damping_ratio", zero=True))

        def curve(own: LiveModel) -> xr.DataArray:
            return run(own)[str(request["form"])].isel(output=0, input=0)

        now, before = curve(live), request.before(curve)
        test = None if measured is None else same_frf(request["file name"], measured, now)
        if test is not None:
            test = test.sel(frequency=slice(now["frequency"].min().item(), highest))
        elif measured is not None:
            known = quoted([*measured["input"].values]), quoted([*measured["output"].values])
            warn(
                f'{request["file name"]} has no FRF from "{force}" to "{output}". Its inputs are {known[0]}, and its '
                f"outputs {known[1]}. Choose those, or name its nodes as in 101=tip."
            )
        curves = on_one_scale(live.formatter, {"model": now, "measured": test, "baseline": before})
        title = f"From {force} to {output}"
        magnitude, phase = bode(curves, live.natural(), f"{title}; modes dotted", logx=True)
        figures = {
            "magnitude": magnitude,
            "phase": phase,
            "nyquist": nyquist(curves, live.natural(), "Nyquist plot; modes in red"),
        }

        side = _cards(live, now, before, test)
        side += markup.note(UNDAMPED) * (not run.damping_ratio and not damping_ratios(live).any())
        side += markup.note(_UPLOAD if measured is None else measured.attrs["source"])
        return ViewContent(run(live), side, figures, {"highest_frequency": highest})


def _measured(request: Request) -> xr.Dataset | None:
    if not request["file"]:
        return None
    data, name, units = request["file"], request["file name"], request.live.drawing.problem.units
    with limited(VISITORS):
        require_size(name, len(data))
        return read_frfs(
            data, name, units, unit=request["unit"].strip() or None, nodes=node_names_in(request["names"]) or None
        )


def _points(request: Request) -> tuple[str, str]:
    """The output and the input. Both open where the first elastic mode moves most."""
    live = request.live
    with collected_warnings():
        modes = live.modes(8)
    first = int((modes["natural_frequency"].values > 0).argmax())
    node, dof = request.place(abs(modes["displacement"].isel(mode=first)))
    loaded = request.choose("input", live.labels("node"), node), request.choose("input_dof", live.labels("dof"), dof)
    return f"{node}:{dof}", ":".join(loaded)


def _cards(live: LiveModel, now: xr.DataArray, before: xr.DataArray | None, test: xr.DataArray | None) -> str:
    def card(label: str, curve: xr.DataArray, earlier: xr.DataArray | None) -> str:
        peak = curve[int(abs(curve.values).argmax())]
        at = f"at {live.formatter.amount(peak['frequency'].item(), 'Hz')}"
        then = None if earlier is None else abs(earlier.values).max()
        return figure(live.formatter, label, abs(peak.item()), then, unit_of(now), at)

    cards = [card(f"Largest {now.name}", now, before)]
    if test is not None and test.size:
        cards.append(card("Largest measured", test, None))
        # Each measured line counts once, on the logarithmic axis on which the curves are compared.
        computed = np.interp(test["frequency"], now["frequency"], np.log10(np.maximum(abs(now.values), 1e-300)))
        decibels = 20 * (computed - np.log10(np.maximum(abs(test.values), 1e-300)))[(test != 0).values]
        if decibels.size and now.values.any():
            cards.append(markup.card("Model off by", f"{abs(decibels).mean():.2f} dB", "on average, in magnitude"))
    return markup.cards(cards)
