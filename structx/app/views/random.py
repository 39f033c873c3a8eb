"""The response to random loads: a density at one dof, and RMS values."""

from typing import Any

import panel as pn
import xarray as xr

import structx as sx
from structx._limits import limited
from structx.app import markup
from structx.app.data_table import ResultTable
from structx.app.live_model import LiveModel
from structx.app.sources import VISITORS
from structx.app.views.base import View, ViewContent
from structx.app.views.request import Request
from structx.app.views.steady import damping_ratios, fitting_top
from structx.app.views.summaries import figure, on_one_scale, rows
from structx.app.widgets import box, compact, entry, select
from structx.errors import ModelError
from structx.io.excitations import elastic
from structx.io.files import require_size
from structx.io.read_psd import psd_in
from structx.io.records import require_ground
from structx.io.tabular import denoised, supported, unit_of
from structx.io.vibration_summary import overall_level, rms_values
from structx.plot.charts import density_chart

_FLAT, _FILES = "flat", ("file", "file in g²/Hz")
USUAL_LEVEL = 0.01  # per Hz
USUAL_RATIO = 0.02  # for a model that has no damping


class RandomView(View):
    title = "Random"
    is_reported = True
    draws_structure = False

    def build(self) -> Any:
        self.controls = {
            "case": select("Case", width=100),
            "density": select("Density", [_FLAT, *_FILES], 104),
            "level": entry("Level (1/Hz)", f"{USUAL_LEVEL:g}", 80),
            "lowest_frequency": entry("From (Hz)", width=70),
            "highest_frequency": entry("Up to (Hz)", width=70),
            "file": compact(pn.widgets.FileInput, accept=".csv,.txt,.dat", width=190, align="end"),
            "column": entry("Column", "only one", 76),
            "damping_ratio": entry("Damping ratio", "model's", 86),
            "preload": select("Preload", width=90),
            "node": select("Node", width=90),
            "dof": select("Dof", width=56),
            "quantity": select("Quantity", ["absolute_acceleration", "displacement"], 160),
            "table": select("Table", width=190),
        }
        self._placed_for: str | None = None
        return box("fill", self.display("response"), self.display("input", sizing_mode="stretch_width", height=170))

    def compute(self, request: Request) -> ViewContent:
        is_flat = request["density"] == _FLAT
        request.active = dict.fromkeys(("level", "lowest_frequency", "highest_frequency"), is_flat)
        request.active |= dict.fromkeys(("file", "column"), not is_flat)
        live, hints = request.use_preload(), dict[str, float]()
        if not is_flat and not request["file"]:
            request.choose("case", live.labels("case"))
            return ViewContent(None, markup.note("Choose a file with columns of frequency and density per Hz."))
        psd = self._flat(request, hints) if is_flat else _uploaded(request)
        shaken = live.ground_cases if "length_units" in psd.attrs else []  # an acceleration is no factor on wind
        case = request.choose("case", shaken or live.labels("case"))
        is_undamped = not damping_ratios(live).any()
        ratio = request.given_number("damping_ratio") or (USUAL_RATIO if is_undamped else None)

        def solved(own: LiveModel) -> xr.Dataset:
            key = "random", case, ratio, repr(psd.attrs), psd["frequency"].values.tobytes(), psd.values.tobytes()
            preload = own.theory.preload
            return own.remember(
                key, lambda: sx.random_response(own.only(case), psd, damping_ratio=ratio, preload=preload)
            )

        result, name = solved(live), request["quantity"]
        if self._placed_for not in (None, case):  # another case moves other dofs
            request.values |= {"node": None, "dof": None}
        self._placed_for = case
        node, dof = request.place(result[f"{name}_rms"].sel(case=case))
        now = result.sel(case=case, node=node, dof=dof)
        before = request.before(lambda baseline: solved(baseline).sel(case=case, node=node, dof=dof))
        densities = {"model": now[f"{name}_psd"], "baseline": None if before is None else before[f"{name}_psd"]}
        natural = live.natural(30)
        title = f"Node {node}, {dof}; modes dotted"
        figures = {"response": density_chart(on_one_scale(live.formatter, densities), natural, title)}
        if not is_flat:
            given = on_one_scale(live.formatter, {"input": result["psd"].assign_attrs(long_name="input")})
            figures["input"] = density_chart(given, natural[:0], "")
        notes = [psd.attrs.get("source", ""), overall_level(result)]
        notes += [f"This model has no damping, so each mode is given {ratio:.1%}."] if is_undamped and ratio else []
        side = _cards(live, now, before) + markup.note(" ".join(f"{own.rstrip('.')}." for own in notes if own))
        return ViewContent(result, side, figures, hints, _table(request, result.sel(case=case)))

    def _flat(self, request: Request, hints: dict[str, float]) -> xr.DataArray:
        """Empty boxes follow the lowest modes, and their values go to `hints`."""
        live = request.live
        fitting = {
            "lowest_frequency": float(f"{elastic(live.natural())[0] / 5:.1g}"),
            "highest_frequency": fitting_top(live),
        }
        hints |= {
            name: request.number(name, self.hold((name, live.theory), own), zero=True) for name, own in fitting.items()
        }
        low, high = hints.values()
        if low >= high:
            raise ModelError(f"The band must rise, but runs from {low:g} to {high:g} Hz.")
        return xr.DataArray([request.number("level", USUAL_LEVEL)] * 2, {"frequency": [low, high]})


def _uploaded(request: Request) -> xr.DataArray:
    data, name, live = request["file"], request["file name"], request.live
    with limited(VISITORS):
        require_size(name, len(data))
        in_g, column = request["density"] == _FILES[1], request["column"].strip() or None
        psd = psd_in(data, name, live.drawing.problem.units, in_g, column)
    require_ground(live.model, psd, name)
    return psd


def _cards(live: LiveModel, now: xr.Dataset, before: xr.Dataset | None) -> str:
    labels = {
        "displacement_rms": "RMS displacement",
        "velocity_rms": "RMS velocity",
        "absolute_acceleration_rms": "RMS acceleration",
    }
    where = f"at {now['node'].item()}, {now['dof'].item()}"
    return markup.cards(
        figure(
            live.formatter,
            label,
            now[name].item(),
            None if before is None else before[name].item(),
            unit_of(now[name]),
            where,
        )
        for name, label in labels.items()
    )


def _table(request: Request, result: xr.Dataset) -> ResultTable:
    tables, formatter = rms_values(result), request.live.formatter
    heading = request.choose("table", list(tables), "RMS reactions")
    values = tables[heading]
    values = supported(denoised(values)) if values.name in ("reaction_rms", "link_force_rms") else values
    return ResultTable(heading, rows(formatter, values), formatter.digits)
