"""Peak responses to a spectrum of ground motion, alone or beside the other loads."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import structx as sx
from structx.app import markup
from structx.app.data_table import ResultTable
from structx.app.live_model import LiveModel
from structx.app.views.base import View, ViewContent
from structx.app.views.envelopes import Envelope
from structx.app.views.request import Request
from structx.app.views.spectrum_choice import active_controls, chosen_spectrum, spectrum_controls, wanted_file
from structx.app.views.summaries import figure, largest_displacement, nodal_table, overlay, rows
from structx.app.widgets import box, entry, select
from structx.boundary.added_cases import with_load_cases
from structx.boundary.cases import combinations, with_cases
from structx.boundary.datasets import ModelOrAssembly
from structx.errors import ModelError, collected_warnings
from structx.io.earthquake_summary import accelerations, floor_beams_note, member_peaks, modes_table, reduction_note
from structx.io.formatter import name_of_force, of_springs
from structx.io.reaction_summary import bounds_table
from structx.io.storey_summary import Storeys
from structx.io.tabular import number, titled, unit_of
from structx.plot.charts import chart
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing
from structx.plot.spectrum_curves import marked_modes, visible_part
from structx.recovery.diagrams import force_names

ALL_COMBINATIONS, MOTION, UTILIZATION = "(all combinations)", "displacements", "utilization"


def _with_ground(live: LiveModel, model: ModelOrAssembly) -> ModelOrAssembly:
    """The model; or, if it has no ground rows, the model with a further case along each axis."""
    if live.drawing.loading.ground.any() or not isinstance(model, xr.Dataset):
        return model
    cases = [f"ground {axis}" for axis in "XYZ"[: 2 if live.drawing.frame.plane else 3]]
    cases = [case + "'" * (case in live.labels("case") + live.labels("load_case")) for case in cases]
    ground = xr.DataArray(np.eye(3)[: len(cases)], {"load_case": cases, "axis": list("xyz")})
    return with_load_cases(model, {"ground_acceleration": ground})


@dataclass(frozen=True)
class _Shaking:
    """A spectrum with the options of its analysis, for the model and its baseline alike."""

    spectrum: xr.DataArray
    options: dict[str, Any]

    @property
    def key(self) -> tuple[Any, ...]:
        curve = self.spectrum
        return repr(curve.attrs), curve["period"].values.tobytes(), curve.values.tobytes(), *self.options.values()

    def drawing(self, live: LiveModel) -> ModelDrawing:
        model = _with_ground(live, live.model)
        return (
            live.drawing if model is live.model else live.remember("shaken", lambda: ModelDrawing(model, live.system))
        )

    def peaks(self, live: LiveModel, case: str | None = None) -> xr.Dataset:
        def solve() -> xr.Dataset:
            model = self.drawing(live).model if case is None else with_cases(self.drawing(live).model, [case])
            return sx.response_spectrum(model, self.spectrum, preload=live.theory.preload, **self.options)

        return live.remember(("spectrum", self.key, case), solve)

    def shape(self, live: LiveModel, case: str) -> DeformedShape:
        """A case is solved alone if a warning might be about another."""
        with collected_warnings() as warnings:
            result = self.peaks(live)
        own = self.peaks(live, case) if warnings else result
        return live.remember(("peaks", self.key, case), lambda: DeformedShape(self.drawing(live), own.sel(case=case)))

    def storeys(self, live: LiveModel, shape: DeformedShape) -> Storeys:
        key, result = ("storeys", self.key, shape.result["case"].item()), shape.result.expand_dims("case")
        return live.remember(key, lambda: Storeys(shape.drawing.model, result, live.formatter))


class SpectrumView(View):
    title = "Spectrum"
    is_reported = True

    def build(self) -> Any:
        self.controls = {
            **spectrum_controls(),
            "count": select("Modes", [10, 20, 50, 100, 200], 62),
            "damping_ratio": entry("Damping ratio", "0.05", 86),
            "rule": select("Rule", ["cqc", "srss"], 64),
            "directions": select("Directions", ["sum", "srss"], 68),
            "missing_mass": select("Static correction", ["off", "on"], 100),
            "preload": select("Preload", width=92),
            "case": select("Case", width=140),
            "picture": select("Picture", width=160),
            "table": select("Table", width=125),
        }
        self.controls["count"].value = 20
        return box("fill", self.structure(), box("strip across", self.display("spectrum"), self.display("drifts")))

    def compute(self, request: Request) -> ViewContent:
        request.active = active_controls(request)
        live = request.use_preload()
        if wanted := wanted_file(request):
            return ViewContent(None, markup.note(wanted))
        options = {"modes": request["count"], "damping_ratio": request.number("damping_ratio", 0.05, zero=True)}
        options |= {"rule": request["rule"], "directions": request["directions"]}
        options["static_correction"] = request["missing_mass"] == "on"
        chosen = chosen_spectrum(request, options["damping_ratio"])
        shaking = _Shaking(chosen.curve, options)
        with collected_warnings():  # the chosen case gives its own
            peaks = shaking.peaks(live)
        if not (alone := peaks["case"].values.tolist()):
            raise ModelError("No case is made of ground motion alone.")
        mixed = [case for case in live.ground_cases if case not in alone and len(live.drawing.elements)]
        case = request.choose("case", [*alone, *mixed, *[ALL_COMBINATIONS] * bool(mixed)])
        content = self._alone(request, shaking, case) if case in alone else self._with_others(request, shaking, case)
        model = shaking.drawing(live).model
        content.result, content.extended = peaks, partial(_with_ground, live)
        content.figures["spectrum"] = _curve(live, accelerations(model, peaks, live.formatter), request["count"])
        notes = f"{chosen.curve.attrs['source']}.", chosen.on_damping, reduction_note(peaks), floor_beams_note(model)
        content.side += markup.note(" ".join(notes))
        return content

    def _alone(self, request: Request, shaking: _Shaking, case: str) -> ViewContent:
        live = request.live
        shape, before = shaking.shape(live, case), request.before(lambda baseline: shaking.shape(baseline, case))
        storeys, forces = shaking.storeys(live, shape), _forces(live)
        picture = request.choose("picture", [MOTION, *forces])
        if picture == MOTION:
            scale = self.hold(case, shape.fitting_scale() * (shape.largest > 0))
            scene = request.shown(shape).deformed(f"Case {case}: peaks, without sign", scale)
            overlay(scene, before and request.shown(before), scale)
        else:
            fit = shape.diagram_scale(forces[picture])
            scene = request.shown(shape).diagram(
                f"Case {case}", forces[picture], fit and self.hold((case, picture), fit)
            )
        tables = ["member forces"] * bool(forces) + ["reactions", "displacements", "accelerations"]
        tables += ["springs"] * ("spring_force" in shape.result) + ["storeys"] * storeys.exist + ["modes"]
        table = _table(request, request.choose("table", tables), shape, storeys)
        figures = {"structure": scene} | ({"drifts": _drifts(storeys, case)} if storeys.have_drifts else {})
        return ViewContent(None, _cards(shape, before), figures, table=table)

    def _with_others(self, request: Request, shaking: _Shaking, case: str) -> ViewContent:
        live, forces = request.live, _forces(request.live)
        over, cases = ("all combinations", combinations(live.model)) if case == ALL_COMBINATIONS else (case, [case])
        envelope = Envelope(live, over, cases, shaking.peaks(live), shaking.key)
        picture = request.choose("picture", [*forces, *[UTILIZATION] * (UTILIZATION in envelope.exact)])
        if picture == UTILIZATION:
            scene = envelope.colours(request.drawing, UTILIZATION, UTILIZATION)
        else:
            fit = envelope.depth(forces[picture])
            scene = envelope.diagram(request.drawing, forces[picture], fit and self.hold((case, picture), fit))
        match request.choose("table", ["member forces", "stresses", "reactions"]):
            case "reactions":
                bounds = bounds_table(envelope.exact, "reaction", live.formatter)
                table = ResultTable("Envelope of reactions", bounds, live.formatter.digits, "node")
            case name:
                table = envelope.stresses() if name == "stresses" else envelope.forces(forces.get(picture))
        side = markup.cards([envelope.worst(request.drawing).card])
        return ViewContent(
            None, side + markup.note("The other loads, plus and minus the peaks."), {"structure": scene}, table=table
        )


def _forces(live: LiveModel) -> dict[str, str]:
    return {
        name_of_force(name): name
        for name in force_names(live.drawing.problem.labels["dof"])
        if len(live.drawing.elements)
    }


def _table(request: Request, name: str, shape: DeformedShape, storeys: Storeys) -> ResultTable:
    formatter, result = request.live.formatter, shape.result
    match name:
        case "member forces":
            return ResultTable(
                "Peak section forces", member_peaks(shape.diagrams, formatter), formatter.digits, "member"
            )
        case "storeys":
            return ResultTable(
                "Storey shears and largest drifts", storeys.table().drop(columns="case"), formatter.digits
            )
        case "springs":
            return ResultTable("Peak spring forces", rows(formatter, of_springs(result)), formatter.digits)
        case "modes":
            curves = accelerations(shape.drawing.model, result, formatter)
            with collected_warnings():  # of damping, which a spectrum does not use
                modes = request.live.modes(request["count"])
            return ResultTable("Modes on the spectrum", modes_table(modes, curves), lambda value: number(value, 4))
    variable = "absolute_acceleration" if name == "accelerations" else name.removesuffix("s")
    return nodal_table(formatter, f"Peak {variable.replace('_', ' ')}s", result[variable])


def _curve(live: LiveModel, curves: dict[str, xr.DataArray], modes: int) -> Any:
    """That of the first ground case."""
    periods = 1 / live.natural(modes)
    name, first = next(iter(curves.items()), ("", xr.DataArray([0.0, 0.0], {"period": [0, 3]})))
    axes = "period (s); red dots are modes", titled("Sa" + f", {name}" * (len(curves) > 1), unit_of(first))
    return chart(
        {"spectrum": visible_part(first, periods)}, axes, points=[own[:2] for own in marked_modes(first, periods)]
    )


def _drifts(storeys: Storeys, case: str) -> Any:
    curves = {f"along {axis.upper()}": storeys.profile(case, axis) if axis in storeys.axes else None for axis in "xy"}
    labels = f"{storeys.times}drift ratio (%)", titled("height", storeys.heights.unit)
    return chart(curves, labels, points=[]).opts(legend_position="bottom_left")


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
