"""Peak responses to a spectrum of ground motion."""

from typing import Any

import numpy as np
import panel as pn
import xarray as xr

import structx as sx
from structx.app import markup
from structx.app.live_model import LiveModel
from structx.app.views.base import View, ViewContent
from structx.app.views.request import Request
from structx.app.views.summaries import figure, largest_displacement, nodal_table, overlay
from structx.app.views.transient import uploaded
from structx.app.widgets import box, compact, entry, select
from structx.errors import ModelError, collected_warnings
from structx.plot.charts import against, chart
from structx.plot.deformed_shape import DeformedShape

_PERIODS = np.concatenate([[0, 0.15], np.geomspace(0.5, 100, 120)])
_SAMPLE = np.minimum(1 + 10 * _PERIODS, 2.5 * np.minimum(1, 0.5 / np.maximum(_PERIODS, 0.5)))


def _shaken(live: LiveModel) -> xr.Dataset | xr.DataTree:
    """The model's own ground cases, or else one along each axis."""
    model = live.model
    if live.drawing.loading.ground.any() or not isinstance(model, xr.Dataset):
        return model
    cases = [f"ground {axis}" for axis in "XYZ"[: 2 if live.drawing.frame.plane else 3]]
    cases = [case + "'" * (case in model["load_case"].values) for case in cases]
    # The load cases and combinations stay, since a mass source or a preload may name them.
    loads = model[[name for name in model.data_vars if "load_case" in model[name].dims]]
    wider = loads.reindex(load_case=[*model["load_case"].values, *cases], fill_value=0)
    ground = xr.DataArray(np.eye(3)[: len(cases)], {"load_case": cases, "axis": list("xyz")})
    wider["ground_acceleration"] = ground.reindex(load_case=wider["load_case"], fill_value=0)
    others = model.drop_dims(["load_case", "case"], errors="ignore")
    return others.assign(wider.data_vars).assign_coords(case=cases)


class SpectrumView(View):
    title = "Spectrum"

    def build(self) -> Any:
        self.controls = {
            "case": select("Case", width=100),
            "spectrum": select("Spectrum", ["sample shape", "file", "file in g"], 125),
            "file": compact(pn.widgets.FileInput, accept=".csv,.txt,.dat", width=190, align="end"),
            "column": entry("Column", "only one", 76),
            "ground_acceleration": entry("Ground peak (g)", "0.2", 104),
            "count": select("Modes", [10, 20, 50, 100, 200], 70),
            "damping_ratio": entry("Damping ratio", "0.05", 86),
            "rule": select("Rule", ["cqc", "srss"], 70),
            "missing_mass": select("Static correction", ["off", "on"], 104),
            "preload": select("Preload", width=100),
            "table": select("Table", ["reactions", "displacements"], 112),
        }
        self.controls["count"].value = 20
        return box("fill", self.structure(), box("strip", self.display("spectrum")))

    def compute(self, request: Request) -> ViewContent:
        is_sample = request["spectrum"] == "sample shape"
        request.active = {"file": not is_sample, "column": not is_sample, "ground_acceleration": is_sample}
        live = request.use_preload()
        if is_sample:
            ground_peak = request.number("ground_acceleration", 0.2)
            units = live.drawing.problem.units
            levels = _SAMPLE * ground_peak * units.gravity
            spectrum = xr.DataArray(levels, {"period": _PERIODS}, attrs={"length_units": units.length})
        elif not request["file"]:
            note = "Choose a file with columns of period or frequency, and pseudo-acceleration."
            return ViewContent(None, markup.note(note))
        else:
            spectrum = uploaded(request, "period", request["spectrum"] == "file in g")
        options = {
            "modes": request["count"],
            "damping_ratio": request.number("damping_ratio", 0.05, zero=True),
            "rule": request["rule"],
            "static_correction": request["missing_mass"] == "on",
        }
        result = _solved(live, spectrum, options)
        if not result.sizes["case"]:
            raise ModelError("No case is made of ground motion alone.")
        case = request.choose("case", result["case"].values.tolist())

        def shape_of(own: LiveModel) -> DeformedShape:
            return DeformedShape(own.drawing, _solved(own, spectrum, options, case).sel(case=case))

        shape, before = shape_of(live), request.before(shape_of)
        scale = self.hold(case, shape.fitting_scale() * (shape.largest > 0))
        scene = request.shown(shape).deformed(f"Case {case}: peaks, without sign", scale)
        overlay(scene, before and request.shown(before), scale)
        figures = {"structure": scene, "spectrum": _curve(live, spectrum, request["count"])}
        side = _cards(shape, before)
        if is_sample:
            side += markup.note("The sample shape is for trying things out. For a design, upload your code's spectrum.")
        else:
            side += markup.note(f"The spectrum is that of {request['file name']}.")
        table = nodal_table(
            live.formatter, f"Peak {request['table']}", shape.result[request["table"].removesuffix("s")]
        )
        return ViewContent(result, side, figures, table=table)


def _solved(live: LiveModel, spectrum: xr.DataArray, options: dict[str, Any], case: str | None = None) -> xr.Dataset:
    """All cases, without their warnings; or one `case`, which is solved alone if a warning might be about another."""

    def solve(only: str | None) -> xr.Dataset:
        model = _shaken(live)
        model = model.sel(case=[only]) if only is not None and isinstance(model, xr.Dataset) else model
        return sx.response_spectrum(model, spectrum, preload=live.theory.preload, **options)

    key = "spectrum", *spectrum.attrs, spectrum["period"].values.tobytes(), spectrum.values.tobytes(), *options.values()
    with collected_warnings() as warnings:
        result = live.remember(key, lambda: solve(None))
    return live.remember((key, case), lambda: solve(case)) if warnings and case is not None else result


def _curve(live: LiveModel, spectrum: xr.DataArray, modes: int) -> Any:
    """Up to a little past the first mode."""
    periods = 1 / live.natural(modes)
    samples = int(np.searchsorted(spectrum["period"], max(3, 1.2 * periods[0]))) + 1
    scale = live.formatter.scale(f"{live.drawing.problem.units.length}/s^2", spectrum.values)
    axes = "period (s); modes dotted", f"acceleration ({scale.unit})"
    return chart({"spectrum": against(scale.array(spectrum[:samples]), "period")}, axes, marks=periods)


def _cards(shape: DeformedShape, before: DeformedShape | None) -> str:
    shear, force = shape.result["base_shear"].values, shape.drawing.problem.units.force
    axis = int(shear.argmax())
    earlier = before.result["base_shear"].values[axis] if before else None
    captured = f"{100 * shape.result['captured_mass'].item():.1f} %"
    return markup.cards(
        [
            figure(shape.drawing.formatter, f"Base shear along {'XYZ'[axis]}", shear[axis], earlier, force),
            largest_displacement(shape, before, "Peak displacement"),
            markup.card("Mass that the modes capture", captured, "of the mass that can move"),
        ]
    )
