"""Buckling factors and shapes."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import structx as sx
from structx.app import markup
from structx.app.data_table import ResultTable
from structx.app.live_model import LiveModel
from structx.app.views.base import View, ViewContent
from structx.app.views.request import Request
from structx.app.views.summaries import figure
from structx.app.widgets import select
from structx.arrays import RealArray
from structx.io.formatter import Formatter
from structx.plot.browsing import state_title
from structx.plot.deformed_shape import DeformedShape

FLEXURAL, WITH_TORSION = "flexural", "with torsion"


class BucklingView(View):
    title = "Buckling"
    is_reported = True

    def build(self) -> Any:
        self.controls = {
            "case": select("Case"),
            "mode": select("Mode", width=70),
            "count": select("Modes to find", [4, 10, 20], 100),
            "kind": select("Kind", (FLEXURAL, WITH_TORSION), 120),
        }
        return self.structure()

    def compute(self, request: Request) -> ViewContent:
        live = request.live
        case = request.choose("case", live.labels("case"), live.usual_cases[0])

        request.active = {"kind": not live.drawing.frame.plane}
        torsion = request.active["kind"] and request["kind"] == WITH_TORSION

        def solved(own: LiveModel) -> xr.Dataset:
            key = "buckling", case, request["count"], torsion
            return own.remember(key, lambda: sx.buckling(own.only(case), request["count"], torsion=torsion))

        result, before = solved(live), request.before(lambda own: solved(own)["load_factor"].values[0])
        factors = result["load_factor"].values[0]
        count = int(np.isfinite(factors).sum())
        mode = request.choose("mode", list(range(1, max(count, 1) + 1)))
        scope = markup.note("Flexural buckling only: torsional, lateral-torsional and local buckling are not found.")
        if torsion:
            scope = markup.note(
                "Sections are drawn as an I, and not to scale, to show the twist. Local buckling is not found."
            )
        if not count:
            scene = request.drawing.annotate(request.drawing.structure(f"Case {case}: no buckling"), case)
            card = markup.card("Lowest load factor", "none", "nothing is compressed that can move sideways")
            return ViewContent(result, markup.cards([card]) + scope, {"structure": scene})
        shape = request.shown(DeformedShape(live.drawing, result.sel(case=case, mode=mode)))
        scene = shape.deformed(state_title(shape.result), shape.fitting_scale())
        request.drawing.annotate(scene, case if live.drawing.frame.plane else None)  # in space, loads hide the shape
        side = _card(live.formatter, factors, before) + scope
        return ViewContent(result, side, {"structure": scene}, table=_table(factors, before, count))


def _card(formatter: Formatter, factors: RealArray, baseline: RealArray | None) -> str:
    earlier = None if baseline is None or np.isnan(baseline[0]) else baseline[0]
    detail = "below 1: it buckles under this case" if factors[0] < 1 else "times this case"
    return markup.cards([figure(formatter, "Lowest load factor", factors[0], earlier, detail=detail)])


def _table(factors: RealArray, baseline: RealArray | None, count: int) -> ResultTable:
    """Of the `count` that exist."""
    table = pd.DataFrame({"mode": np.arange(1, len(factors) + 1), "load factor": factors})
    if baseline is not None:
        table["baseline"] = baseline
    return ResultTable("Load factors", table[:count])
