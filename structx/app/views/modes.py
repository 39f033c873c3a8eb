"""Natural modes, swinging, with their frequencies and the mass that they move."""

from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

import structx as sx
from structx.app import markup
from structx.app.data_table import ResultTable
from structx.app.live_model import LiveModel
from structx.app.views.base import View, ViewContent
from structx.app.views.request import Request
from structx.app.views.summaries import figure
from structx.app.widgets import compact, select
from structx.arrays import RealArray
from structx.io.formatter import Formatter
from structx.io.modal_summary import mass_shares, modal_loss_factors
from structx.io.vibration_summary import damped_modes_table
from structx.plot.browsing import state_title
from structx.plot.deformed_shape import DeformedShape

_PHASES = "Each point swings with its own phase, and the decay is not shown. Overdamped motions are left out."


class ModesView(View):
    title = "Modes"
    is_reported = True

    def build(self) -> Any:
        self.controls = {
            "mode": select("Mode", width=70),
            "count": select("Modes to find", [10, 20, 50, 100], 100),
            "kind": select("Kind", ["undamped", "damped"], 104),
            "mass": select("Mass", ["consistent", "lumped"], 110),
            "preload": select("Preload"),
            "animate": compact(pn.widgets.Toggle, "animate", value=True, align="end"),
        }
        return self.structure()

    def compute(self, request: Request) -> ViewContent:
        plain = isinstance(request.live.model, xr.Dataset)
        request.active = {"mass": plain}
        request.use_preload()
        options = request["count"], request["mass"] if plain else None
        is_damped = request["kind"] == "damped"

        def modes(live: LiveModel) -> xr.Dataset:
            if not is_damped:
                return live.modes(*options)
            return live.remember(
                ("damped", options), lambda: sx.damped_modal(live.model, *options, preload=live.theory.preload)
            )

        found, before = modes(request.live), request.before(modes)
        if not found.sizes["mode"]:
            return ViewContent(None, "")  # a warning says why
        mode = request.choose("mode", found["mode"].values.tolist())
        shape = request.shown(DeformedShape(request.live.drawing, found.sel(mode=mode)))
        scene = shape.deformed(state_title(shape.result), shape.fitting_scale(), animate=request["animate"])

        earlier = None if before is None else before.reindex(mode=found["mode"])
        if is_damped:
            side = _cards(request.live.formatter, found, earlier, mode) + markup.note(_PHASES)
            table = ResultTable("Damped modes", damped_modes_table(found).drop(columns="decay (1/s)"))
            return ViewContent(found, side, {"structure": scene}, table=table)
        loss_factors = request.live.remember(("loss", options), lambda: modal_loss_factors(request.live.model, found))
        note = markup.note("Σ is a share of all the mass, with what sits on supports; rx to rz are about its centre.")
        side = _cards(request.live.formatter, found, earlier, mode) + note
        return ViewContent(found, side, {"structure": scene}, table=_table(found, earlier, loss_factors))


def _cards(formatter: Formatter, found: xr.Dataset, baseline: xr.Dataset | None, mode: int) -> str:
    def value(modes: xr.Dataset | None, name: str) -> float | None:
        number = np.nan if modes is None else modes.sel(mode=mode)[name].item()
        return None if np.isnan(number) else number

    frequency = found["natural_frequency"].sel(mode=mode).item()
    period = f"period {formatter.amount(1 / frequency, 's')}" if frequency else "a motion without strain"
    first = figure(
        formatter, f"Frequency of mode {mode}", frequency, value(baseline, "natural_frequency"), "Hz", period
    )
    if "total_mass" not in found:
        ratio, earlier = (value(modes, "damping_ratio") for modes in (found, baseline))
        return markup.cards(
            [first, figure(formatter, "Damping ratio", 100 * (ratio or 0), earlier and 100 * earlier, "%")]
        )
    mass = found["total_mass"]
    return markup.cards(
        [first, figure(formatter, "Total mass", mass.item(), value(baseline, "total_mass"), mass.attrs["units"])]
    )


def _table(found: xr.Dataset, baseline: xr.Dataset | None, loss_factors: RealArray) -> ResultTable:
    columns = {"mode": found["mode"].values, "f (Hz)": found["natural_frequency"].values}
    if baseline is not None:
        columns["baseline (Hz)"] = baseline["natural_frequency"].values
    if found["damping_ratio"].any() or not loss_factors.any():
        columns["viscous (%)" if loss_factors.any() else "damping (%)"] = (100 * found["damping_ratio"].values).round(2)
    if loss_factors.any():
        columns["loss factor (%)"] = (100 * loss_factors).round(2)
        # At resonance, a loss factor damps as a viscous ratio of half its size.
        columns["damping (%)"] = (100 * (found["damping_ratio"].values + loss_factors / 2)).round(2)
    for dof, share in sorted(mass_shares(found).items(), key=lambda own: own[0] in ("rx", "ry")):  # of least interest
        columns[f"Σ {dof.removeprefix('u')} (%)"] = share.cumsum("mode").values.round(1)
    return ResultTable("Frequencies and effective mass", pd.DataFrame(columns))
